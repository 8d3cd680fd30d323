#include "engine/transport/arc_rates.hpp"

namespace lotka::transport {
namespace {

constexpr size_t kPointsPerBatch = 20000;
constexpr double kFaceRounding = 1e-14;  // relative: a trait this near a face is on it

// A rate is continued past a face by the polynomial through this many points inside. Their spacing
// is half the distance past it, so that five derivatives match at the face.
constexpr size_t kStencil = 6;
constexpr double kMostSpacings = 6;

struct Ghost {
  size_t point = 0;
  double spacings = 0;  // how far past the face it is
};

double continued(double at_face, const double* further_in, double spacings) {
  std::array<double, kStencil> differences{at_face};
  std::copy_n(further_in, kStencil - 1, &differences[1]);
  double value = at_face;
  double factor = 1;
  for (size_t order = 1; order < kStencil; ++order) {
    for (size_t i = 0; i + order < kStencil; ++i) differences[i] -= differences[i + 1];
    factor *= (spacings + real(order) - 1) / real(order);
    value += factor * differences[0];
  }
  return value;
}

class ArcBatch {
 public:
  ArcBatch(const Context& context, ArcRate which, Interval step, const Values& fractions, Face face,
           size_t loss)
      : context_(context),
        which_(which),
        loss_(loss),
        rate_(which == ArcRate::kLoss ? context.loss(loss) : context.model.trait.growth),
        step_(step),
        fractions_(fractions),
        face_(face),
        at_nodes_(fractions[0] == context.basis.node(0)),
        points_(context.scratch.points),
        values_(context.scratch.values) {
    if (at_nodes_ || face != kNeither) return;
    weights_.reserve(fractions.size());
    for (const double fraction : fractions) weights_.push_back(context.course.lagrange(fraction));
  }

  // At the points of so many arcs, and then at those of their ghosts' stencils.
  const double* evaluate(Arc* const* arcs, size_t count, size_t points) {
    const bool by_clock = rate_.by_age() || rate_.by_time() || rate_.by_environment() ||
                          (which_ == ArcRate::kLoss && context_.life.exponent() != 0);
    const bool by_trait = rate_.by(kTrait);
    // The stencils of any ghosts are added at the end.
    points_.reserve(2 * points);
    points_.resize(points);
    ghosts_.clear();
    for (size_t i = 0, first = 0; i < count; first += arcs[i++]->nodes() * fractions_.size()) {
      if (by_clock) add_clocks(*arcs[i], first);
      if (by_trait) add_traits(*arcs[i], first);
    }
    context_.pass.work.spend(points_.size());
    values_.resize(std::max(values_.size(), points_.size()));
    if (which_ != ArcRate::kLoss) {
      context_.evaluate(rate_, points_, values_.data());
    } else {
      context_.evaluate_loss(loss_, points_, values_.data());
    }
    for (size_t i = 0; i < ghosts_.size(); ++i) {
      double& value = values_[ghosts_[i].point];
      value = continued(value, &values_[points + i * (kStencil - 1)], ghosts_[i].spacings);
    }
    return values_.data();
  }

 private:
  void add_clocks(const Arc& arc, size_t first) {
    const size_t count = fractions_.size();
    const Interval times = step_.inside();
    const Interval ages =
        Interval{context_.age_edges[arc.stage], context_.age_edges[arc.stage + 1]}.inside();
    for (size_t i = 0, p = first; i < arc.nodes(); ++i) {
      const double age = arc.cohorts.age_of(context_.basis, i);
      for (size_t k = 0; k < count; ++k, ++p) {
        const double lapse = arc.start[i] + fractions_[k] * (arc.end[i] - arc.start[i]);
        points_.ages[p] = ages.nearest(age + lapse);
        points_.times[p] = times.nearest(step_.lo + lapse);
      }
    }
  }

  // Where the rate is asked for. Growth needs no continuing past an edge that is mortality's alone.
  [[nodiscard]] Interval smooth_traits(const Arc& arc) const {
    Interval zone = arc.cohorts.zone;
    if (which_ == ArcRate::kLoss || face_ != kNeither) return zone.inside();
    const Interval own = cell_at(context_.growth_traits, zone.middle());
    const Interval range = context_.model.trait.range;
    zone.include(Interval{range.nearest(own.lo), range.nearest(own.hi)});
    return zone.inside();
  }

  void add_traits(const Arc& arc, size_t first) {
    const Interval zone = smooth_traits(arc);
    const double shift = which_ == ArcRate::kNudgedGrowth ? nudge(context_, arc) : 0;
    const double rounding = kFaceRounding * std::max(-zone.lo, zone.hi);
    const size_t count = fractions_.size();
    const size_t end = first + arc.nodes() * count;
    double* traits = &points_.traits[first];
    if (face_ != kNeither) {
      std::fill_n(traits, end - first, zone.nearest(arc.face(face_)));
      return;
    }
    Interval reached = kNowhere;
    for (size_t i = 0; i < arc.nodes(); ++i) {
      const double* path = &arc.trait[i * context_.course.size()];
      for (size_t k = 0; k < count; ++k)
        reached.include(*traits++ =
                            shift + (at_nodes_ ? path[k + 1]
                                               : on_course(context_.course, weights_[k], path)));
    }
    if (reached.lo >= zone.lo && reached.hi <= zone.hi) return;
    for (size_t p = first; p < end; ++p) {
      const double trait = points_.traits[p];
      const double inside = points_.traits[p] = zone.nearest(trait);
      const double past = std::abs(trait - inside);
      if (past <= rounding || rate_.table() != nullptr) continue;
      const double spacing = std::min(past / 2, zone.width() / real(kStencil));
      ghosts_.push_back({p, std::min(past / spacing, kMostSpacings)});
      for (size_t j = 1; j < kStencil; ++j) {
        points_.add(points_.ages[p], inside - std::copysign(real(j) * spacing, trait - inside),
                    points_.times[p]);
      }
    }
  }

  const Context& context_;
  ArcRate which_;
  size_t loss_;
  const Rate& rate_;
  Interval step_;
  const Values& fractions_;
  Face face_;
  bool at_nodes_;
  std::vector<Nodal> weights_;
  Batch& points_;
  Values& values_;
  std::vector<Ghost> ghosts_;
};

}  // namespace

void evaluate_on_arcs(const Context& context, ArcRate which, const std::vector<Arc*>& arcs,
                      Interval step, const Values& fractions, const ArcValues& use, Face face,
                      size_t loss) {
  if (arcs.empty()) return;
  ArcBatch batch(context, which, step, fractions, face, loss);
  for (size_t first = 0; first < arcs.size();) {
    size_t end = first;
    size_t points = 0;
    while (end < arcs.size() && points < kPointsPerBatch)
      points += arcs[end++]->nodes() * fractions.size();
    const double* values = batch.evaluate(&arcs[first], end - first, points);
    for (size_t offset = 0; first < end; offset += arcs[first++]->nodes() * fractions.size()) {
      use(*arcs[first], &values[offset]);
    }
  }
}

}  // namespace lotka::transport
