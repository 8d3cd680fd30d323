// A real eigenvalue crosses the axis where a block's determinant at zero changes sign: an invasion
// if the block is absent, and else a fold. A Hopf point shows as a change by two in the number of
// eigenvalues to the right of the axis, and is the zero of that pair's real part.

#include "engine/equilibria/events.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kFinerLives = 30;
constexpr double kFinestLives = 1e-13;
constexpr double kClearOfAxis = 1e-3;  // per generation: far beyond the error of a located zero

class AccuracyScope {
 public:
  AccuracyScope(ModelFamily& family, double relative)
      : family_(family), usual_(family.accuracy().relative) {
    family.set_accuracy(relative);
  }
  AccuracyScope(const AccuracyScope&) = delete;
  AccuracyScope& operator=(const AccuracyScope&) = delete;
  ~AccuracyScope() { family_.set_accuracy(usual_); }

 private:
  ModelFamily& family_;
  double usual_;
};

std::optional<Bifurcation> real_crossing(const Step& step, const Block& block, double& error) {
  const Point& origin = step.from.origin();
  const double level = std::max(origin.matrix->log_determinant(block, 0).real(),
                                step.to.matrix->log_determinant(block, 0).real());
  const Test test = [&](const Point& point) { return determinant_at_zero(point, block, level); };
  const Interval values{test(origin), test(step.to)};
  if (!(values.lo * values.hi < 0)) return std::nullopt;
  Bifurcation found{block.is_absent || !step.turns_back ? Kind::kBranch : Kind::kFold,
                    locate_closely(step.from, test, {0, step.length}, values, error)};
  if (block.is_absent)
    found.invader = step.from.family().community().quantity_of(block.slots[0], origin.state);
  return found;
}

Bifurcation hopf_crossing(const Step& step, double& error) {
  Work& work = step.from.family().work();
  const bool gains = step.last.present->count > step.first.present->count;
  const Characteristic& more = *(gains ? step.to : step.from.origin()).matrix;
  const Characteristic& fewer = *(gains ? step.from.origin() : step.to).matrix;
  const Block& block = more.blocks()[0];
  Complexes roots;
  find_roots(more, block, *(gains ? step.last : step.first).present, roots, work);
  std::sort(roots.begin(), roots.end(), [](Complex a, Complex b) { return a.real() < b.real(); });
  for (const Complex root : roots) {
    if (root.real() <= 0 || root.imag() == 0) continue;
    const std::optional<Complex> other = polish_root(fewer, block, root, work);
    if (!other || other->real() > 0 || std::abs(other->imag() - root.imag()) > root.imag() / 2)
      continue;
    Complex tracked = root + (*other - root) * root.real() / (root.real() - other->real());
    const Test test = [&](const Point& point) {
      const std::optional<Complex> moved = polish_root(*point.matrix, block, tracked, work);
      if (!moved || moved->imag() == 0) refuse("a pair of eigenvalues could not be followed");
      return (tracked = *moved).real();
    };
    const Interval values =
        gains ? Interval{other->real(), root.real()} : Interval{root.real(), other->real()};
    Bifurcation found{Kind::kHopf,
                      locate_closely(step.from, test, {0, step.length}, values, error)};
    found.frequency = tracked.imag();
    return found;
  }
  refuse("a pair of eigenvalues could not be followed");
}

}  // namespace

Verdict judge_point(const Point& point, Work& work) {
  const Characteristic& matrix = *point.matrix;
  Verdict verdict;
  if (!matrix.flaw().empty()) return verdict;
  bool is_known = axis_of(matrix) == 0;
  for (const Block& block : matrix.blocks()) {
    if (block.is_absent && has_real_root_beyond(matrix, block, axis_of(matrix)))
      return {verdict.present, false};
    std::optional<Census> census = take_census(matrix, block, axis_of(matrix), work);
    is_known = is_known && census;
    if (census && census->count > 0) verdict.is_stable = false;
    if (!block.is_absent) verdict.present = std::move(census);
    if (verdict.is_stable) return verdict;
  }
  if (is_known) verdict.is_stable = true;
  return verdict;
}

Point locate_closely(const Chart& chart, const Test& test, Interval along, Interval values,
                     double& error) {
  ModelFamily& family = chart.family();
  const auto at = [&](double distance) { return chart.at({distance}); };
  const double relative = family.accuracy().relative;
  const Located rough = locate(at, test, along, values, kLocated * relative);
  const AccuracyScope finer(family, std::max(relative / kFinerLives, kFinestLives));
  Point fine = at(rough.along - test(at(rough.along)) / rough.slope);
  test(fine);
  const double size =
      std::max(std::abs(fine.parameters[0]), family.parameters()[0].range().width() / 1000);
  error = std::max({error, std::abs(fine.parameters[0] - rough.point.parameters[0]) / size,
                    distance_between(family.community(), fine.state, rough.point.state)});
  return fine;
}

std::vector<Bifurcation> find_bifurcations(const Step& step, double& error) {
  const Characteristic& first = *step.from.origin().matrix;
  const Characteristic& last = *step.to.matrix;
  std::vector<Bifurcation> found;
  if (axis_of(first) > 0 || axis_of(last) > 0) return found;
  std::vector<std::vector<size_t>> tested;
  for (const Characteristic* matrix : {&first, &last}) {
    for (const Block& block : matrix->blocks()) {
      const auto is_absent = [&](size_t slot) {
        return step.from.origin().state.size_of(slot) == 0;
      };
      if (!block.is_absent || !std::all_of(block.slots.begin(), block.slots.end(), is_absent))
        continue;
      const auto overlaps = [&](const std::vector<size_t>& slots) {
        return std::count(slots.begin(), slots.end(), block.slots[0]) > 0;
      };
      if (std::any_of(tested.begin(), tested.end(), overlaps)) continue;
      tested.push_back(block.slots);
      Work& work = step.from.family().work();
      if (invades(first, block, 0, work) == invades(last, block, 0, work)) continue;
      // Only the rightmost eigenvalue's crossing gives a branch with no negative amount.
      std::optional<Bifurcation> invasion = real_crossing(step, block, error);
      if (!invasion ||
          invades(*invasion->point.matrix, block, kClearOfAxis / first.generation(), work))
        refuse("several eigenvalues cross the axis at once");
      found.push_back(std::move(*invasion));
    }
  }
  if (first.blocks()[0].slots == last.blocks()[0].slots) {
    std::optional<Bifurcation> fold = real_crossing(step, first.blocks()[0], error);
    if (step.first.present && step.last.present) {
      const auto [least, most] = std::minmax(step.first.present->count, step.last.present->count);
      if (most - least == 2 && !fold) {
        found.push_back(hopf_crossing(step, error));
      } else if (most - least != (fold ? 1 : 0)) {
        refuse("several eigenvalues cross the axis at once");
      }
    }
    if (fold) found.push_back(std::move(*fold));
  }
  const Heading heading = step.from.heading({1});
  std::sort(found.begin(), found.end(), [&](const Bifurcation& a, const Bifurcation& b) {
    return dot(heading, step.from.heading_to(a.point)) <
           dot(heading, step.from.heading_to(b.point));
  });
  return found;
}

}  // namespace lotka::equilibria
