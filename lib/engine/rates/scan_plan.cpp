#include "engine/rates/scan_plan.hpp"

namespace lotka {
namespace {

// Steps of time or age are shorter than a day if the unit is a year or less, up to a century.
constexpr double kStepsPerUnit = 400;
constexpr double kMostSteps = 40'000;
// Time alone takes one line, so it can afford that in any unit, and a day in a thousand years.
constexpr double kMostStepsInTimeAlone = 400'000;
// These serve models whose unit is a life or a whole run. Staggered lines multiply the first.
constexpr double kLeastStepsInTime = 256;
constexpr double kLeastSteps = 1000;
constexpr double kStepsAlongEnvironment = 4000;
// Past this age, which is 2,900 years in days, the full scan would cost more than most solves.
constexpr double kRemoteAge = 1.1e6;
// Sizes have no unit, and need fewer blocks than ages.
constexpr double kGrowthOfTraitBlocks = 4;

constexpr double kFirstBlock = 131.07;  // a human life, and not a number that a jump is put at
constexpr double kWideRatio = 30;       // past which an even scan starves the lower end
constexpr int kMostDecades = 8;         // of a sum or resource, which may fall without end

// Multiples of the golden ratio, modulo 1, leave a largest gap of 0.146 in any 8 in a row, and of
// 0.035 in any 34: the three-distance theorem. Further axes take other quadratic irrationals, as
// in a Kronecker sequence.
constexpr double kGolden = 0.6180339887;
constexpr std::array<double, 3> kOtherIrrationals{0.4142135624, 0.7320508076, 0.3027756377};

struct Density {
  size_t lines;
  double share;
};
constexpr Density kAlongTime{256, 0.146};  // eight lines in each 32nd of an axis
// Lines across two axes or more fall less evenly, so each part needs more of them.
constexpr Density kAlongTimeAcrossSeveral{1024, 0.146};
constexpr Density kAlongTimeAcrossStates{32, 0.146};
constexpr Density kAlongOthers{68, 0.035};  // 34 lines in each half

double fractional(double x) { return x - std::floor(x); }

// Most individuals are young and small, and a band of them may be a small part of the range.
double toward_lower_end(Interval range, double fraction) {
  return is_wide(range) ? sample_position(kTrait, range, fraction)
                        : range.at(fraction * fraction * fraction);
}

bool is_graded(size_t axis) { return axis == kAge || axis == kTrait; }

void add_lines(size_t count, bool graded, const std::vector<size_t>& across,
               const std::vector<Interval>& ranges, const std::vector<Values>& states,
               std::vector<ScanLine>& lines) {
  for (size_t i = 0; i < count; ++i) {
    const double turn = real(i) + kOffRound;
    const auto fraction = [&](size_t rank) {
      return rank == 0 ? turn / real(count) : kronecker(turn, rank - 1);
    };
    ScanLine line{states[static_cast<size_t>(fraction(across.size()) * real(states.size()))],
                  fractional((turn + (graded ? kOffRound : 0)) * kGolden)};
    for (size_t rank = 0; rank < across.size(); ++rank) {
      const size_t axis = across[rank];
      line.point[axis] = graded && is_graded(axis) ? toward_lower_end(ranges[axis], fraction(rank))
                                                   : ranges[axis].at(fraction(rank));
    }
    lines.push_back(std::move(line));
  }
}

}  // namespace

double scan_block_end(double from, double to) {
  constexpr double kGrowth = 4;
  constexpr double kStretched = 1.25;  // rather than leave a short last block
  const double end = std::max(kGrowth * from, kFirstBlock);
  return to < kStretched * end ? to : end;
}

std::vector<Interval> scan_blocks(size_t variable, Interval range) {
  Values cuts;
  if (variable == kAge || (variable == kTrait && range.lo == 0)) {
    const double growth = variable == kAge ? 2 : kGrowthOfTraitBlocks;
    for (double end = kFirstBlock; end < range.hi;) end = growth * cuts.emplace_back(end);
  } else if (variable == kTrait) {
    for (double end = range.lo; is_wide({end, range.hi});) end = cuts.emplace_back(kDecade * end);
  } else if (variable > kTime) {
    for (double end = range.hi; is_wide({range.lo, end}) && cuts.size() < kMostDecades;)
      end = cuts.emplace_back(end / kDecade);
    sort_unique(cuts);
  }
  return cut_up(range, cuts);
}

size_t scan_steps(size_t variable, Interval block, bool alone) {
  const double days = kStepsPerUnit * block.width();
  double steps = variable > kTime ? kStepsAlongEnvironment : kLeastSteps;
  if (variable == kTime) {
    steps = alone ? std::clamp(days, kMostSteps, kMostStepsInTimeAlone)
                  : std::clamp(days, kLeastStepsInTime, kMostSteps);
  } else if (variable == kAge && block.lo < kRemoteAge) {
    // The first block is longer than a century.
    steps = std::clamp(days, kLeastSteps, std::max(kMostSteps, block.lo < kFirstBlock ? days : 0));
  }
  return static_cast<size_t>(std::ceil(steps));
}

size_t scan_steps_since(double since, Interval part, bool alone) {
  const Interval run{since, part.hi};
  const double share = real(scan_steps(kTime, run, alone)) * part.width() / run.width();
  return std::max(static_cast<size_t>(std::round(share)), scan_steps(kTime, part, false));
}

double kronecker(double turn, size_t rank) {
  return fractional(turn * kOtherIrrationals[rank % kOtherIrrationals.size()]);
}

bool is_wide(Interval range) { return range.lo > 0 && range.hi > kWideRatio * range.lo; }

double sample_position(size_t axis, Interval range, double fraction) {
  return axis == kTrait && is_wide(range) ? range.lo * std::pow(range.hi / range.lo, fraction)
                                          : range.at(fraction);
}

ParallelLines parallel_lines(size_t variable, const std::vector<size_t>& across,
                             const std::vector<Interval>& ranges,
                             const std::vector<Values>& states) {
  if (across.empty() && states.size() == 1) return {{{states[0], kOffRound}}};
  const Density density = variable != kTime    ? kAlongOthers
                          : across.empty()     ? kAlongTimeAcrossStates
                          : across.size() == 1 ? kAlongTime
                                               : kAlongTimeAcrossSeveral;
  ParallelLines found{{}, density.share};
  add_lines(density.lines, false, across, ranges, states, found.lines);
  if (std::any_of(across.begin(), across.end(), is_graded))
    add_lines(density.lines / 2, true, across, ranges, states, found.lines);
  // The first line is fitted in full, and should be a typical one.
  std::swap(found.lines[0], found.lines[density.lines / 2]);
  return found;
}

size_t course_steps(double since, Interval times, bool by_time) {
  const double share = times.width() / (times.hi - since);
  return std::max(static_cast<size_t>(std::ceil(kStepsAlongEnvironment * share)),
                  by_time ? scan_steps(kTime, times, false) : 0);
}

std::vector<ScanLine> course_lines(const std::vector<size_t>& across,
                                   const std::vector<Interval>& ranges) {
  constexpr size_t kLines = 8;  // each has every sample, so these cost a sixth of a full search
  const std::vector<Values> states{Values(kTime)};
  std::vector<ScanLine> lines;
  add_lines(across.empty() ? 1 : kLines, false, across, ranges, states, lines);
  if (std::any_of(across.begin(), across.end(), is_graded))
    add_lines(kLines / 2, true, across, ranges, states, lines);
  return lines;
}

size_t count_far_points(Interval times) {
  constexpr size_t kPointsPerStep = 34;  // leave no gap of a doubling in 25 doublings
  return kPointsPerStep * scan_steps(kTime, times, false);
}

AgeAndTime far_point(size_t index, size_t count, Interval ages, Interval times) {
  const double turn = real(index) + kOffRound;
  return {ages.lo * std::exp(fractional(turn * kGolden) * std::log(ages.hi / ages.lo)),
          times.at(turn / real(count))};
}

}  // namespace lotka
