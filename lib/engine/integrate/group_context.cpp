#include "engine/integrate/group_context.hpp"

#include <utility>

#include "engine/rates/scan_plan.hpp"

namespace lotka {
namespace {

// A pulse of births is never shorter than the fertile ages, so steps of that order cannot miss one.
constexpr double kStepsOverFertileAges = 3;
constexpr double kLeastShareOfRun = 1e-4;  // that such a bound may force a step down to
// Breaking points come from pairs of edges. Those of a longer table of mortality lie too close for
// any step to end at each, and would cost the square of its rows.
constexpr size_t kMostTrackedAges = 400;

// A stepper's ages grow at every advance. They are scanned a little further, so that a survey
// lasts.
double rounded_up(double age) {
  constexpr double kStepsInDoubling = 16;
  return age > 0 ? std::exp2(std::ceil(kStepsInDoubling * std::log2(age)) / kStepsInDoubling) : 0;
}

// A jump has this order, and a kink one more.
void add_breaks(const RateBreaks& found, int order, Breaks& to) {
  const Values jumps = found.jumps();
  auto jump = jumps.begin();
  for (const double at : found.breaks) {
    const bool is_jump = jump != jumps.end() && *jump == at;
    to.push_back({at, is_jump ? order : order + 1});
    if (is_jump) ++jump;
  }
}

// Those of the tables in their sums and products.
Values edges_of_terms(std::vector<const Rate*> rates) {
  Values edges;
  while (!rates.empty()) {
    const Function* function = rates.back()->function();
    rates.pop_back();
    for (size_t i = 0; function != nullptr && i < function->terms.size(); ++i)
      unite(edges, rates.emplace_back(&function->terms[i])->edges());
  }
  return edges;
}

// A table times a factor has `lent` its edges to the model's breaks, and so to every weight.
void keep_own_breaks(const std::vector<const Rate*>& weights, const Values& lent, Breaks& breaks) {
  Values own = edges_of_terms(weights);
  for (const Rate* weight : weights) unite(own, weight->edges());
  const auto is_borrowed = [&](const Break& age) {
    return std::binary_search(lent.begin(), lent.end(), age.at) &&
           !std::binary_search(own.begin(), own.end(), age.at);
  };
  breaks.erase(std::remove_if(breaks.begin(), breaks.end(), is_borrowed), breaks.end());
}

// A fit that has closed in on a kink leaves edges beside it, and each would cost a step. Those stay
// that are not far nearer a break than the next edge beyond them.
Values clear_of_breaks(const RateBreaks& found) {
  constexpr double kFarNearer = 10;  // the edges of a true layer are graded more gently
  const Values& edges = found.edges;
  Values kept;
  for (size_t i = 0; i < edges.size(); ++i) {
    const Interval between = cell_at(found.breaks, edges[i]);
    const double after = i + 1 < edges.size() ? edges[i + 1] - edges[i] : 0;
    const double before = i > 0 ? edges[i] - edges[i - 1] : 0;
    if (kFarNearer * (edges[i] - between.lo) >= after &&
        kFarNearer * (between.hi - edges[i]) >= before)
      kept.push_back(edges[i]);
  }
  return kept;
}

// Sorts them, and keeps the sharpest at each place.
void sort_breaks(Breaks& breaks) {
  const auto before = [](const Break& a, const Break& b) {
    return std::tie(a.at, a.order) < std::tie(b.at, b.order);
  };
  // They come as a few sorted runs.
  for (auto end = breaks.begin(); end != breaks.end();) {
    const auto middle = std::exchange(end, std::is_sorted_until(end, breaks.end(), before));
    std::inplace_merge(breaks.begin(), middle, end, before);
  }
  const auto same = [](const Break& a, const Break& b) { return a.at == b.at; };
  breaks.erase(std::unique(breaks.begin(), breaks.end(), same), breaks.end());
}

}  // namespace

GroupContext::GroupContext(const Pass& given, const Environment& shared, size_t index)
    : pass(given),
      model(given.model),
      group(index),
      rates(model.groups[group]),
      environment(shared),
      basis(given.resolution.gauss()),
      relative(given.resolution.relative) {}

Scanner GroupContext::scanner(double oldest) const {
  if (pass.resolution.is_final) oldest = rounded_up(oldest);
  return {model,
          {0, model.max_age < kInfinity ? kSearchedShareOfLife * model.max_age : oldest},
          {pass.start, pass.start + pass.horizon},
          environment.now(),
          pass.work,
          &pass.finder};
}

std::vector<const Rate*> GroupContext::weights() const {
  std::vector<const Rate*> all{&rates.fertility};
  for (size_t i = 0; i < environment.size(); ++i) {
    if (const Rate* weight = model.weight(i, group)) all.push_back(weight);
  }
  return all;
}

RateBreaks GroupContext::scan_mortality(const Scanner& lines, size_t axis) {
  RateBreaks found = lines.scan(rates.mortality, axis);
  moving_rise = std::max(moving_rise, found.moving_rise);
  return found;
}

void GroupContext::survey_ages_and_times(const Scanner& lines) {
  life_ages = weighed_ages = times = {};
  edges_of_survival.clear();
  std::vector<const Rate*> of_life{&rates.mortality, &rates.migration,
                                   rates.growth ? &*rates.growth : &model.trait.growth,
                                   rates.diffusion ? &*rates.diffusion : &model.space.diffusion};
  for (const Rate& rate : rates.transfers) of_life.push_back(&rate);
  for (const Rate* rate : of_life) {
    const RateBreaks own =
        rate == &rates.mortality ? scan_mortality(lines, kAge) : lines.scan(*rate, kAge);
    life_ages.absorb(own);
    if (rate != &rates.migration && rate->edges().empty()) append(edges_of_survival, own.edges);
    times.absorb(lines.scan(*rate, kTime));
  }
  for (const Quantity& quantity : model.environment) {
    if (quantity.is_resource) times.absorb(lines.scan(quantity.rate, kTime));
  }
  RateBreaks of_births = lines.scan(rates.inflow, kTime);
  of_births.absorb(lines.scan(rates.birth_share, kTime));
  of_births.absorb(lines.scan(rates.birth_hazard, kTime));
  for (const Parentage& parent : rates.parents) of_births.absorb(lines.scan(parent.share, kTime));
  for (const Rate& counts : model.national) {
    const Values& years = counts.table()->period_starts();
    of_births.absorb({years, years, {}});
  }
  for (const Quantity& quantity : model.environment) {
    if (quantity.is_kernel) of_births.absorb(lines.scan(quantity.rate, kTime));
  }
  if (model.kernels() > 0) weighed_ages.absorb(lines.of_kernels(kAge));
  for (const Rate* weight : weights()) {
    weighed_ages.absorb(lines.scan(*weight, kAge));
    of_births.absorb(lines.scan(*weight, kTime));
  }
  jumps_per_head =
      lines.scan(rates.mortality, kTime).jump_sizes + lines.scan(rates.fertility, kTime).jump_sizes;
  jumps_in_births = of_births.jumps();
  times.absorb(of_births);
}

void GroupContext::add_to(Schedule& schedule) const {
  for (const double time : grid) schedule.stops.push_back({time, kSmooth});
  for (const double edge : clear_of_breaks(times)) schedule.stops.push_back({edge, kSmooth});
  for (const double edge : times.breaks) schedule.stops.push_back({edge, 1});
  for (const double jump : jumps_in_births) schedule.stops.push_back({jump, 0});
  const bool is_tracked = life_ages.breaks.size() <= kMostTrackedAges;
  if (is_tracked) add_breaks(life_ages, 0, schedule.survival_ages);
  if (!rates.fertility.is_zero() || model.has_environment()) {
    Breaks weighed;
    add_breaks(weighed_ages, 1, weighed);
    if (!is_tracked)
      keep_own_breaks(weights(), edges_of_terms({&rates.mortality, &rates.migration}), weighed);
    schedule.lags.insert(schedule.lags.end(), weighed.begin(), weighed.end());
    if (is_tracked) add_breaks(life_ages, 2, schedule.lags);
    if (model.max_age < kInfinity) schedule.lags.push_back({model.max_age, 1});
  }
  for (const Break& age : initial_breaks)
    schedule.discontinuities.push_back({pass.start - age.at, age.order});
  for (Breaks* list : {&schedule.stops, &schedule.lags, &schedule.survival_ages})
    sort_breaks(*list);
}

double GroupContext::longest_step(bool collocates) const {
  double longest = std::min(model.max_age, times.widest_span);
  for (const Interval hump : weighed_ages.humps) {
    if (!collocates) break;
    longest = std::min(
        longest, std::max(kStepsOverFertileAges * hump.width(), kLeastShareOfRun * pass.horizon));
  }
  return longest * stagger(basis);
}

}  // namespace lotka
