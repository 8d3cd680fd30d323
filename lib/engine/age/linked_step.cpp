#include "engine/age/linked_step.hpp"

#include <utility>

#include "engine/age/linked_bands.hpp"
#include "model/national.hpp"

namespace lotka::age {
namespace {

// Of the tolerance. A join is judged by its last terms alone, and may be repeated at every step.
constexpr double kLinkedJoinBelow = 0.3;
// In too long a step the sums swing below zero, and each sweep cuts the newborn's bands at new
// kinks. A shorter step is then cheaper. With migrants, cohorts that empty have true kinks.
constexpr size_t kBandGrowth = 4;

// The first context gets the edges of all, and of any classes whose events are wanted.
void share_edges(const std::vector<Context*>& contexts) {
  Context& lead = *contexts[0];
  Values more;
  if (lead.pass.request.events_by_group) more = lead.pass.request.edges[kAge];
  more.erase(std::remove(more.begin(), more.end(), kInfinity), more.end());
  for (const auto list : {&Context::edges, &Context::barriers}) {
    Values all = more;
    for (const Context* context : contexts) append(all, context->*list);
    sort_unique(all);
    const auto same = [&](double a, double b) { return b - a <= lead.close(a); };
    all.erase(std::unique(all.begin(), all.end(), same), all.end());
    lead.*list = std::move(all);
  }
  for (const Context* context : contexts) lead.take_in_noise(context->noise);
}

Piecewise cut_at(const Basis& nodes, const Piecewise& pieces, const Values& cuts, double close) {
  Piecewise parts;
  for (const Piece& piece : pieces) {
    for (const Interval ages : cut_up({piece.lo, piece.hi}, cuts, close)) {
      Nodal values{};
      for (size_t j = 0; j < nodes.size(); ++j) values[j] = piece.at(ages.at(nodes.node(j)));
      parts.push_back(Piece::between(ages.lo, ages.hi, {}, nodes.series(values.data())));
    }
  }
  return parts;
}

double count_of(const Piece& piece) {
  return piece.series.antiderivative(0, (piece.hi - piece.lo) / 2).at(1);
}

// The class that holds a piece, if any does.
std::optional<size_t> class_of(const Piece& piece, const Values& edges) {
  const size_t above = count_up_to(edges, (piece.lo + piece.hi) / 2);
  return above == 0 || above == edges.size() ? std::nullopt : std::optional(above - 1);
}

}  // namespace

class LinkedStep {
 public:
  LinkedStep(LinkedGroups& groups, Interval step)
      : groups_(groups), lead_(*groups.contexts[0]), size_(groups.contexts.size()), step_(step) {}

  // Bands on which neither births nor the environment act are followed once.
  void sweep() {
    with_newborn();
    if (!whole_) start();
    const bool may_give_up = lead_.environment.feeds_back();
    has_swept_ = whole_->follow(steered_, may_give_up) && whole_->follow(newborn_, may_give_up);
    const size_t bands = newborn_.spans.size();
    if (first_bands_ == 0) first_bands_ = bands;
    if (may_give_up && !whole_->lines().has_migration() && bands > kBandGrowth * (first_bands_ + 1))
      has_swept_ = false;
  }

  // The first stratum has the environment's entries for all.
  [[nodiscard]] std::optional<Sweep> swept(size_t stratum) const {
    if (!has_swept_) return std::nullopt;
    const size_t n = lead_.basis.size();
    const Nodal offspring = sum_at_nodes(stratum);
    Sweep found{{{}, {offspring.begin(), offspring.begin() + static_cast<std::ptrdiff_t>(n)}}};
    if (stratum > 0 || !lead_.model.has_environment()) return found;
    const size_t entries = lead_.environment.size();
    found.sums.entries.resize(n * entries);
    for (size_t i = 0; i < entries; ++i) {
      const Nodal own = sum_at_nodes(size_ + i);
      for (size_t k = 0; k < n; ++k) found.sums.entries[k * entries + i] = own[k];
    }
    return found;
  }

  void carry_to(double time) {
    if (time == step_.hi) return gather(*whole_, {&fixed_, &steered_, &newborn_}, time);
    with_newborn();
    BandFollower part(groups_.contexts, panels_, sizes(), {step_.lo, time}, false);
    LinkedBands bands{part.all_bands()};
    part.follow(bands, false);
    gather(part, {&bands}, time);
  }

  std::pair<Panels, Events> take(size_t stratum, double time) {
    return {{*groups_.contexts[stratum], std::move(ends_[stratum]), time}, events_[stratum]};
  }

 private:
  [[nodiscard]] Values sizes() const {
    Values found;
    for (const double* size : groups_.sizes) found.push_back(*size);
    return found;
  }

  void with_newborn() {
    panels_.clear();
    for (size_t i = 0; i < size_; ++i)
      panels_.push_back(groups_.panels[i]->with_newborn(step_, *groups_.births[i]));
  }

  void start() {
    share_edges(groups_.contexts);
    whole_.emplace(groups_.contexts, panels_, sizes(), step_, true);
    for (const Span& band : whole_->all_bands()) {
      const double youngest = band.lo - (band.target == kStayers ? step_.width() : 0);
      const Interval ages{youngest, youngest + (band.hi - band.lo) + step_.width()};
      (band.source == 0                   ? newborn_
       : whole_->lines().is_steered(ages) ? steered_
                                          : fixed_)
          .spans.push_back(band);
    }
    whole_->follow(fixed_, false);
  }

  [[nodiscard]] Nodal sum_at_nodes(size_t weighed) const {
    const size_t n = lead_.basis.size();
    Nodal moments{};
    for (const LinkedBands* bands : {&fixed_, &steered_, &newborn_}) {
      for (size_t k = 0; k < n; ++k)
        moments[k] += bands->integrals[whole_->lines().first_moment() + weighed * n + k];
    }
    return from_moments(lead_.basis, moments.data(), step_.width());
  }

  void gather(BandFollower& follower, std::initializer_list<const LinkedBands*> parts,
              double time) {
    ends_.assign(size_, {});
    events_.assign(size_, {});
    groups_.transfers.assign(lead_.model.strata.links.size(), 0);
    const Request& request = lead_.pass.request;
    if (request.events_by_group) groups_.by_class.assign(size_, ClassEvents(request.classes(kAge)));
    for (const LinkedBands* bands : parts) {
      for (size_t i = 0; i < size_; ++i) {
        ends_[i].insert(ends_[i].end(), bands->ends[i].begin(), bands->ends[i].end());
        const double* own = &bands->integrals[i * LinkedLines::kPerStratum];
        const double emigrants = own[LinkedLines::kEmigrants];
        events_[i] += {0,
                       own[LinkedLines::kDeaths] - emigrants,
                       own[LinkedLines::kMigrants] - emigrants,
                       own[LinkedLines::kExits],
                       own[LinkedLines::kShortfall],
                       own[LinkedLines::kImmigrants],
                       emigrants};
      }
      for (size_t i = 0; i < groups_.transfers.size(); ++i)
        groups_.transfers[i] += bands->integrals[follower.lines().first_link() + i];
      if (request.events_by_group) follower.count_by_class(bands->spans, groups_.by_class);
    }
    for (Piecewise& pieces : ends_) sort_pieces(pieces);
    if (time < step_.hi || ends_[0].empty()) return;
    const size_t sex = lead_.group % lead_.model.sexes();
    if (const auto national = NationalCounts::at(lead_.model, sex, time)) scale_to(*national);
    join_panels();
  }

  void scale_to(const NationalCounts& national) {
    const Values& classes = lead_.pass.request.edges[kAge];
    Values cuts = national.edges();
    if (lead_.pass.request.events_by_group) append(cuts, classes);
    sort_unique(cuts);
    Values present(national.edges().size() - 1);
    for (Piecewise& pieces : ends_) {
      pieces = cut_at(lead_.nodes(), pieces, cuts, lead_.close(pieces.back().hi));
      for (const Piece& piece : pieces) {
        if (const auto own = class_of(piece, national.edges())) present[*own] += count_of(piece);
      }
    }
    const Values factors = national.factors(present);
    for (size_t i = 0; i < size_; ++i) {
      for (Piece& piece : ends_[i]) {
        const std::optional<size_t> own = class_of(piece, national.edges());
        if (!own) continue;
        const double added = (factors[*own] - 1) * count_of(piece);
        for (double& term : piece.series.coefficients) term *= factors[*own];
        events_[i].migration += added;
        events_[i].adjustment += added;
        if (const auto shown = class_of(piece, classes); shown && !groups_.by_class.empty())
          groups_.by_class[i][ClassEvents::kMigration][*shown] += added;
      }
    }
  }

  // A stratum keeps the edges that those before it need, so that all together have few.
  void join_panels() {
    const Allowance allowed =
        density_allowance(kLinkedJoinBelow * lead_.relative, ends_[0].back().hi);
    Values kept;
    for (const Context* context : groups_.contexts) append(kept, context->life_ages.breaks);
    for (size_t i = 0; i < size_; ++i) {
      sort_unique(kept);
      Piecewise& pieces = ends_[i];
      const auto old = std::partition_point(pieces.begin(), pieces.end(), [&](const Piece& piece) {
        return piece.lo < lead_.level_from;
      });
      const Allowance when_old = [&](double largest, double peak, double width) {
        return allowed(std::max(largest, whole_->old_density(i)), peak, width);
      };
      Piecewise all = join(lead_.mesher(), {pieces.begin(), old}, kept, allowed);
      for (const Piece& piece : join(lead_.mesher(), {old, pieces.end()}, kept, when_old))
        all.push_back(piece);
      pieces.swap(all);
      for (const Piece& piece : pieces) kept.push_back(piece.hi);
    }
  }

  LinkedGroups& groups_;
  const Context& lead_;
  size_t size_;
  Interval step_;
  std::vector<Panels> panels_;  // with the step's newborn
  std::optional<BandFollower> whole_;
  LinkedBands fixed_;
  LinkedBands steered_;
  LinkedBands newborn_;
  size_t first_bands_ = 0;  // of the newborn, after one sweep
  bool has_swept_ = false;
  std::vector<Piecewise> ends_;  // these two where the cohorts were last carried to
  std::vector<Events> events_;
};

namespace {

class StratumStep final : public AgeStep {
 public:
  StratumStep(LinkedGroups& groups, size_t stratum, Interval step, const Values& births)
      : AgeStep(*groups.contexts[stratum], *groups.panels[stratum], step, births),
        stratum_(stratum) {
    if (stratum == 0) groups.step = std::make_shared<LinkedStep>(groups, step);
    groups.births.resize(groups.contexts.size());
    groups.births[stratum] = &births;
    shared_ = groups.step;
  }

  std::optional<Sweep> sweep() override {
    if (stratum_ == 0) shared_->sweep();
    return shared_->swept(stratum_);
  }

  std::pair<Panels, Events> carry_to(double time) override {
    if (stratum_ == 0) shared_->carry_to(time);
    return shared_->take(stratum_, time);
  }

 private:
  size_t stratum_;
  std::shared_ptr<LinkedStep> shared_;
};

}  // namespace

double LinkedGroups::oldest(double time) const {
  double age = 0;
  for (const Panels* own : panels) age = std::max(age, own->oldest(time - own->origin()));
  return age;
}

std::unique_ptr<AgeStep> linked_step(LinkedGroups& groups, size_t stratum, Interval step,
                                     const Values& births) {
  return std::make_unique<StratumStep>(groups, stratum, step, births);
}

}  // namespace lotka::age
