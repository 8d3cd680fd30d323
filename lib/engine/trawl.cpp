#include "engine/trawl.hpp"

#include "numerics/failure.hpp"

namespace lotka {
namespace {

constexpr size_t kPerHaul = 128;  // points, and as many hauls
constexpr size_t kStencil = 5;

// Even points on slanting lines, the hauls. Their irrational slopes and offsets leave no large box
// empty, whatever its shape.
class Net {
 public:
  Net(const Rate& rate, const Ranges& ranges, const Values& point)
      : axes_(axes_of(rate, ranges)), point_(point), positions_(point.size()), values_(kSize) {
    Columns columns(point.size());
    for (size_t variable = 0; variable < point.size(); ++variable) {
      if (rate.by(variable)) positions_[variable].assign(kSize, point[variable]);
      columns[variable] = positions_[variable].data();
    }
    for (size_t rank = 0; rank < axes_.size(); ++rank) lay_out(rank, ranges[axes_[rank]]);
    rate.evaluate(columns.data(), kSize, values_.data());
  }

  // The first point of each stencil that holds a jump or a kink, the roughest first.
  [[nodiscard]] std::vector<size_t> rough_stencils() const {
    const double least = 1e-6 * largest_magnitude(values_.data(), kSize);
    std::vector<std::pair<double, size_t>> rough;
    for (size_t first = 0; first + kStencil <= kSize; ++first) {
      const std::array<double, 3> bend = bends(first);
      const double fourth = std::abs(bend[0] - 2 * bend[1] + bend[2]);
      if (fourth > least && fourth > 0.7 * largest_magnitude(bend.data(), bend.size()) &&
          is_inside_a_haul(first))
        rough.emplace_back(-fourth, first);
    }
    std::sort(rough.begin(), rough.end());
    std::vector<size_t> firsts(rough.size());
    for (size_t i = 0; i < rough.size(); ++i) firsts[i] = rough[i].second;
    return firsts;
  }

  [[nodiscard]] bool crosses(size_t first, const AxisLists& breaks) const {
    return std::any_of(axes_.begin(), axes_.end(), [&](size_t axis) {
      const Values& own = positions_[axis];
      return cell_at(breaks[axis], own[first]).hi <= own[first + kStencil - 1];
    });
  }

  [[nodiscard]] Values odd_point(size_t first) const {
    Values point = point_;
    for (const size_t axis : axes_) point[axis] = positions_[axis][odd_one(first)];
    return point;
  }

  static constexpr size_t kSize = kPerHaul * kPerHaul;

 private:
  void lay_out(size_t rank, Interval range) {
    constexpr std::array<double, 4> kIrrational{0.6180339887, 0.4142135624, 0.7320508076,
                                                0.3027756377};
    const auto part = [](double x) { return x - std::floor(x); };
    const size_t axis = axes_[rank];
    for (size_t haul = 0; haul < kPerHaul; ++haul) {
      const double turn = real(haul) + 0.447;
      const double stagger = part(turn * kIrrational[0]);
      const double offset = rank < 2 ? turn / real(kPerHaul) : part(turn * kIrrational[rank - 1]);
      for (size_t j = 0; j < kPerHaul; ++j) {
        const double along = (real(j) + stagger) / real(kPerHaul);
        positions_[axis][haul * kPerHaul + j] = sample_position(
            axis, range, rank == 0 ? along : part(offset + along * kIrrational[rank - 1]));
      }
    }
  }

  [[nodiscard]] std::array<double, 3> bends(size_t first) const {
    const double* v = &values_[first];
    return {v[0] - 2 * v[1] + v[2], v[1] - 2 * v[2] + v[3], v[2] - 2 * v[3] + v[4]};
  }

  // The point of a stencil that is most out of line with the others.
  [[nodiscard]] size_t odd_one(size_t first) const {
    std::array<double, 3> bend = bends(first);
    for (double& size : bend) size = std::abs(size);
    if (bend[1] >= std::max(bend[0], bend[2])) return first + 2;
    const size_t from_end = bend[1] < std::max(bend[0], bend[2]) / 4 ? 0 : 1;
    return bend[0] > bend[2] ? first + from_end : first + kStencil - 1 - from_end;
  }

  // A haul is broken where it leaves a range. Its point next to that end may feel a singularity.
  [[nodiscard]] bool is_inside_a_haul(size_t first) const {
    const size_t odd = odd_one(first);
    if (odd == 0 || odd + 1 == kSize) return false;
    const size_t from = std::min(first, odd - 1);
    const size_t to = std::max(first + kStencil - 1, odd + 1);
    return std::all_of(axes_.begin(), axes_.end(),
                       [&](size_t axis) { return positions_[axis][from] < positions_[axis][to]; });
  }

  std::vector<size_t> axes_;
  Values point_;
  std::vector<Values> positions_;
  Values values_;
};

size_t count_all(const AxisLists& lists) {
  size_t count = 0;
  for (size_t axis = kAge; axis <= kTime; ++axis) count += lists[axis].size();
  return count;
}

}  // namespace

double sample_position(size_t axis, Interval range, double fraction) {
  return axis == kTrait && is_wide(range) ? range.lo * std::pow(range.hi / range.lo, fraction)
                                          : range.at(fraction);
}

std::vector<size_t> axes_of(const Rate& rate, const Ranges& ranges) {
  std::vector<size_t> axes;
  for (size_t axis = kAge; axis <= kTime; ++axis) {
    if (rate.by(axis) && ranges[axis].width() > 0) axes.push_back(axis);
  }
  return axes;
}

void trawl(const Rate& rate, const Ranges& ranges, const Values& point, AxisLists known,
           const Examine& examine, Work& work) {
  // A break that runs along no axis would ask for lines without end.
  constexpr int kMostExamined = 24;
  constexpr int kMostInVain = 4;
  work.spend(Net::kSize / 8);
  std::optional<Net> net;
  try {
    net.emplace(rate, ranges, point);
  } catch (const Failure& failure) {
    // The run may never reach the point at fault. If it does, it will say so.
    if (failure.cause() != Cause::kInvalidInput) throw;
    return;
  }
  int examined = 0;
  int in_vain = 0;
  for (const size_t first : net->rough_stencils()) {
    if (net->crosses(first, known)) continue;
    const size_t before = count_all(known);
    known = examine(net->odd_point(first));
    in_vain += count_all(known) > before ? 0 : 1;
    if (++examined == kMostExamined || in_vain == kMostInVain) return;
  }
}

Values in_empty_gaps(Interval range, Values breaks, Values lines) {
  constexpr size_t kMostLines = 96;
  sort_unique(breaks);
  sort_unique(lines);
  Values middles;
  for (const Interval gap : cut_up(range, breaks)) {
    if (count_up_to(lines, gap.lo) == count_up_to(lines, gap.hi) &&
        gap.width() > 1e-9 * range.width() && lines.size() + middles.size() < kMostLines)
      middles.push_back(gap.middle());
  }
  return middles;
}

}  // namespace lotka
