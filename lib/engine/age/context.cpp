#include "engine/age/context.hpp"

#include "engine/age/end_law.hpp"
#include "engine/rates/scan_plan.hpp"

namespace lotka::age {
namespace {

// An integrand is a rate times a density, and of a higher degree than either.
constexpr size_t kSpareNodes = 2;
// Between the edges of fine tables, unless the rates need a new polynomial in time within this
// share of the way from one edge to the next.
constexpr size_t kSpareNodesIfShort = 1;
constexpr double kSlowInTime = 0.6;
constexpr double kCoverGrowth = 1.4142;  // so that fits are few, and end off round numbers
// Of a life that ends in a pole: takes in all but the first of the scale's grading.
constexpr double kDoomedAge = 0.97;
constexpr double kNoiseMargin = 10;  // nothing is asked to be smoother than the rates
// With fewer cells, or fewer alike, long steps cost less than the vector kernel saves.
constexpr size_t kFewestCellsOfGrid = 16;
constexpr double kLeastShareAlike = 0.7;
constexpr double kMostStepsOfGrid = 1e6;  // bounds the list; the work limit ends such a run

Piecewise as_pieces(const Table& table, double end) {
  Piecewise pieces;
  for (const Interval ages : cut_up({0, end}, table.edges()))
    pieces.push_back(Piece::between(ages.lo, ages.hi, {}, Series::constant(table.at(ages.lo, 0))));
  return pieces;
}

}  // namespace

Context::Context(const Discretisation::Origin& origin)
    : GroupContext(origin.pass, origin.environment, origin.group),
      axis(model.max_age),
      migration(rates.migration, environment),
      nodes_(&Basis::with_nodes(Resolution{relative}.gauss().size() + kSpareNodes)) {
  for (const Rate* weight : weights()) integrands.emplace_back(*weight, environment);
  integrands.emplace(integrands.begin() + kEveryone, Rate::constant("everyone", 1), environment);
  integrands.emplace_back(rates.mortality, environment);
  for (const Rate& rate : rates.transfers) transfers.emplace_back(rate, environment);
  find_edges();
}

void Context::survey(bool is_graded) {
  axis = AgeAxis(mortality().rate(), pass, is_graded);
  if (axis.has_pole()) integrands.back().make_singular(axis.mortality(), axis.scale());
  // Of linked groups, only the first one's is used.
  for (const Rate* rate : group < model.sexes() ? model.rates() : rates.rates())
    level_from = std::max(level_from, rate->level_from());
  if (!axis.scale().is_linear()) level_from = kDoomedAge * model.max_age;
  pass.finder.start_in(environment.now());
  reach_of_migrants =
      model.max_age < kInfinity ? axis.top() : pass.finder.reach(rates.migration, pass.work);
  reach = model.max_age < kInfinity ? axis.top() : std::max(reach, reach_of_migrants);
  // A short run, as a stepper's, is covered at once.
  const double oldest = reach + pass.horizon;
  cover(std::max(oldest < kCoverGrowth * reach ? oldest : reach, kTiny));
  const double age_span = covered_ / real(edges.size());
  if (pass.resolution.short_spans &&
      real(times.edges.size()) * kSlowInTime * age_span <= pass.horizon)
    nodes_ = &Basis::with_nodes(basis.size() + kSpareNodesIfShort);
}

// The finder is asked for a whole block of ages at once, since each search along time is costly. A
// fit grows only as fast as the cohorts do, so that mortality is not asked for where it overflows.
bool Context::cover(double age) {
  if (std::min(age, axis.top()) <= covered_) return false;
  const Interval ages{covered_, std::min(std::max(age, kCoverGrowth * covered_), axis.top())};
  while (scanned_ < ages.hi) {
    const double block_end = scan_block_end(scanned_, kInfinity);
    scanned_ = model.max_age < kInfinity
                   ? model.max_age
                   : std::min(block_end, std::max(ages.hi, reach + pass.horizon));
    survey_ages_and_times(scanner(scanned_));
  }
  covered_ = ages.hi;
  for (AgeRate& weight : integrands)
    weight.extend_fit(ages, &weight == &mortality() ? life_ages : weighed_ages, axis.scale(), pass);
  migration.extend_fit(ages, life_ages, axis.scale(), pass);
  for (AgeRate& rate : transfers) rate.extend_fit(ages, life_ages, axis.scale(), pass);
  if (is_autonomous()) {
    const Table* table = mortality().rate().table();
    cumulative_hazard =
        CumulativeHazard(table != nullptr ? as_pieces(*table, covered_) : mortality().fit());
  }
  take_in_noise(std::max({life_ages.noise, weighed_ages.noise, times.noise}));
  find_edges();
  is_separable =
      axis.scale().is_linear() && !is_autonomous() && migration.is_separable() &&
      std::all_of(integrands.begin(), integrands.end(), std::mem_fn(&AgeRate::is_separable));
  is_level = is_separable && migration.is_level_between_edges() &&
             std::all_of(integrands.begin(), integrands.end(),
                         std::mem_fn(&AgeRate::is_level_between_edges));
  if (is_separable) keep_to_grid();
  return true;
}

// If most cells of the tables are alike, steps of that length leave one band to a cell.
void Context::keep_to_grid() {
  if (barriers.size() < kFewestCellsOfGrid || has_cells()) return;
  const size_t middle = barriers.size() / 2;
  const double usual = barriers[middle] - barriers[middle - 1];
  size_t alike = 0;
  for (size_t i = 1; i < barriers.size(); ++i)
    alike += std::abs(barriers[i] - barriers[i - 1] - usual) <= close(barriers[i]) ? 1U : 0U;
  if (real(alike) < kLeastShareAlike * real(barriers.size()) ||
      pass.horizon > kMostStepsOfGrid * usual)
    return;
  cell = usual;
  const double origin = times.breaks.empty() ? pass.start : times.breaks.front();
  const double first = std::floor((pass.start - origin) / cell) + 1;
  for (size_t i = 0; origin + (first + real(i)) * cell < pass.start + pass.horizon; ++i)
    grid.push_back(origin + (first + real(i)) * cell);
}

void Context::take_in_noise(double found) {
  noise = std::max(noise, found);
  relative = std::max(relative, kNoiseMargin * noise);
}

// Migrants add to a density, so their far tails need no digits of their own. Every edge is crossed
// by many lines, which are halved anyway where a cohort has nobody else.
Piecewise Context::joined_migration() const {
  const Allowance allowed = [&](double /*largest*/, double peak, double /*width*/) {
    return relative * peak;
  };
  return join({Basis::with_nodes(kMostNodes), axis.scale(), pass.work}, migration.fit(),
              life_ages.breaks, allowed);
}

void Context::find_edges() {
  barriers = model.breaks[kAge];
  edges = {0};
  const auto take_in = [&](const AgeRate& rate, const Values& surveyed) {
    unite(barriers, rate.rate().edges());
    for (const Piece& piece : &rate == &migration ? joined_migration() : rate.fit())
      edges.push_back(piece.hi);
    if (rate.fit().empty() && rate.rate().edges().empty() && rate.rate().by_age())
      append(edges, surveyed);
  };
  for (const AgeRate& rate : integrands)
    take_in(rate, &rate == &mortality() ? edges_of_survival : weighed_ages.edges);
  take_in(migration, life_ages.edges);
  for (const AgeRate& rate : transfers) take_in(rate, edges_of_survival);
  for (const RateBreaks* surveyed : {&life_ages, &weighed_ages}) unite(barriers, surveyed->breaks);
  append(edges, barriers);
  // A pulse that moves could slip between the nodes of a wider span.
  const double widest = std::min(life_ages.widest_span, weighed_ages.widest_span);
  for (double i = 1; i * widest < covered_; ++i) edges.push_back(i * widest);
  sort_unique(edges);
}

Integrands Context::wanted(Wanted which) const {
  return {which == Wanted::kNumbers ? kEveryone : kFertility,
          integrands.size() - (which == Wanted::kDeaths ? 0 : 1)};
}

Integrands Context::coupled() const {
  return model.has_environment() ? wanted(Wanted::kBirths) : Integrands{kFertility, kEveryone};
}

Sums Context::to_sums(const Values& values, Integrands which) const {
  Sums sums;
  for (const double* own = values.data(); own < values.data() + values.size();) {
    if (which.first == kFertility) sums.offspring.push_back(*own++);
    for (size_t i = 0; which.end > kEveryone && i < environment.size(); ++i)
      sums.entries.push_back(i == 0 || model.weight(i, group) != nullptr ? *own++ : 0);
    if (which.end == integrands.size()) sums.deaths = *own++;
  }
  return sums;
}

double Context::close(double age) const {
  return snap_distance(std::max(std::abs(pass.start) + pass.horizon, std::abs(age))) *
         axis.scale().slope(std::min(age, axis.top()));
}

}  // namespace lotka::age
