#include "engine/integrate/population.hpp"

#include <utility>

#include "model/species.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka {
namespace {

// The polynomials' own sums, just inside the step's ends.
Sums interpolate_near_ends(const Basis& basis, const Sums& at_nodes) {
  Sums found;
  for (const auto part : {&Sums::entries, &Sums::offspring}) {
    const size_t width = (at_nodes.*part).size() / basis.size();
    (found.*part).resize(2 * width);
    if (width == 0) continue;
    row_at(basis, at_nodes.*part, kNearEnd, (found.*part).data());
    row_at(basis, at_nodes.*part, 1 - kNearEnd, (found.*part).data() + width);
  }
  return found;
}

}  // namespace

void Sums::add(const Sums& more) {
  for (const auto part : {&Sums::entries, &Sums::offspring, &Sums::local_totals}) {
    Values& own = this->*part;
    own.resize(std::max(own.size(), (more.*part).size()));
    for (size_t i = 0; i < (more.*part).size(); ++i) own[i] += (more.*part)[i];
  }
  deaths += more.deaths;
}

Population::Population(const Pass& pass, std::optional<size_t> species,
                       const Environment& environment, Discretise discretise, const States& states,
                       bool is_weighed_first)
    : species_(species ? std::optional(of_species(pass.model, *species)) : std::nullopt),
      pass_{species_ ? *species_ : pass.model,
            pass.request,
            pass.start,
            pass.horizon,
            pass.resolution,
            pass.finder,
            pass.work,
            pass.history,
            pass.is_fresh},
      has_strata_(!pass_.model.strata.empty()),
      renewal_(pass_, environment, groups_),
      tally_(pass_, environment, groups_, renewal_),
      sums_(pass_.model.groups.size()),
      strata_events_(no_events()),
      result_(pass_.request, pass_.model) {
  for (size_t i = 0; i < sums_.size(); ++i) {
    const size_t first = has_strata_ ? i % pass_.model.sexes() : 0;
    groups_.push_back(discretise({pass_, environment, i, states[i],
                                  i > first ? groups_[first].get() : nullptr, is_weighed_first}));
  }
}

void Population::survey(const Intervention* intervention, const States& states) {
  for (size_t i = 0; i < groups_.size(); ++i) {
    const GroupState* origin = nullptr;
    if (intervention != nullptr && intervention->origins.count(i) > 0)
      origin = states[intervention->origins.at(i)];
    const bool acts = origin != nullptr || (intervention != nullptr && intervention->applies_to(i));
    groups_[i]->survey(acts ? intervention : nullptr, origin);
  }
}

StrataEvents Population::no_events() const {
  const Request& request = pass_.request;
  if (!has_strata_) return {};
  return {pass_.model, request.events_by_group ? request.classes(kAge) : 0};
}

void Population::open(const Attempt& attempt, double factor) {
  renewal_.open(attempt);
  local_totals_.clear();
  for (size_t i = 0; i < groups_.size(); ++i)
    groups_[i]->open(attempt, renewal_.births(i), local_totals_);
  for (double& crowd : local_totals_) crowd *= factor;
}

std::optional<Sweep> Population::sweep(double last_change) {
  Sweep all;
  offspring_.clear();
  kernels_.clear();
  for (size_t i = 0; i < groups_.size(); ++i) {
    std::optional<Sweep> swept = groups_[i]->sweep(last_change);
    if (!swept) return std::nullopt;
    all.change = std::max(all.change, swept->change);
    all.is_cut_short = all.is_cut_short || swept->is_cut_short;
    kernels_.push_back(std::move(swept->kernel));
    all.sums.add(sums_[i] = std::move(swept->sums));
    add_offspring(i, sums_[i].offspring, offspring_);
  }
  all.change = std::max(all.change, relative_change(local_totals_, all.sums.local_totals));
  local_totals_ = std::exchange(all.sums.local_totals, {});
  return all;
}

void Population::add_offspring(size_t group, const Values& own, Renewal::Offspring& all) const {
  all.resize(pass_.model.strata.size(), Values(own.size()));
  Values& sum = all[group / pass_.model.sexes()];
  for (size_t i = 0; i < own.size(); ++i) sum[i] += own[i];
}

// The groups' sums take the correction too, or it would pass for an error of their polynomials.
void Population::correct_offspring(const Values* by_stratum) {
  for (size_t stratum = 0; stratum < offspring_.size(); ++stratum) {
    Values& first = sums_[pass_.model.group(0, stratum)].offspring;
    const Values& better = by_stratum[stratum];
    for (size_t k = 0; k < first.size(); ++k)
      first[k] += better[k] - std::exchange(offspring_[stratum][k], better[k]);
  }
}

std::optional<Sweep> Population::reweigh() {
  std::optional<Sweep> own = groups_.size() == 1 ? groups_[0]->reweigh() : std::nullopt;
  if (own) sums_[0] = own->sums;
  return own;
}

double Population::weigh_near_ends(Sums& ends) {
  Renewal::Offspring offspring;
  for (size_t i = 0; i < groups_.size(); ++i) {
    std::optional<Sums> own = groups_[i]->weigh_near_ends();
    if (!own) own = interpolate_near_ends(pass_.resolution.gauss(), sums_[i]);
    ends.add(*own);
    add_offspring(i, own->offspring, offspring);
  }
  return renewal_.error(offspring);
}

Events Population::move(double time, Interval step, std::optional<double> usual_length,
                        StrataEvents& by_stratum) {
  if (!has_strata_) tally_.count_until(time, step);
  Events all;
  for (size_t i = 0; i < groups_.size(); ++i) {
    const double born = renewal_.born_by(time, i);
    Events own = usual_length ? groups_[i]->accept(*usual_length) : groups_[i]->move_to(time);
    own.births += born;
    if (i == 1 && !has_strata_) own.boys = own.births;
    all += own;
    if (!has_strata_) continue;
    const double lost = tally_.lost_at_birth(i, {step.lo, time}, step);
    by_stratum.groups[i] += own += {lost, lost};
    if (by_stratum.by_class.empty() || pass_.request.edges[kAge][0] > 0) continue;
    by_stratum.by_class[i][ClassEvents::kDeaths][0] += lost;
    by_stratum.by_class[i][ClassEvents::kBirths][0] += renewal_.inflow_by(time, i);
  }
  for (const auto& group : groups_) group->add_strata_events(by_stratum);
  return all;
}

void Population::move_to(double time, std::optional<Interval> step) {
  by_stratum_ = no_events();
  so_far_ = step ? move(time, *step, std::nullopt, by_stratum_) : Events{};
}

Sums Population::weigh(double time) {
  Sums all;
  for (const auto& group : groups_) all.add(group->weigh(time, Wanted::kNumbers, {}));
  local_totals_now_ = std::exchange(all.local_totals, {});
  return all;
}

bool Population::take_census(double time, Sums& all) {
  each_.clear();
  offspring_now_.clear();
  layers_.resize(groups_.size());
  for (size_t i = 0; i < groups_.size(); ++i) {
    const Sums own = groups_[i]->weigh(time, Wanted::kDeaths, local_totals_now_);
    each_.push_back({own.entries[0], 0, own.deaths});
    layers_[i] = own.layers;
    all.add({own.entries, {}});
    add_offspring(i, own.offspring, offspring_now_);
  }
  return std::any_of(groups_.begin(), groups_.end(), std::mem_fn(&Discretisation::refine_census));
}

// Since the step's start, so that a difference of two counts from there keeps few digits.
bool Population::has_lost_most() const {
  constexpr double kMostLostPerKept = 100;
  const double lost = so_far_.deaths + so_far_.exits - std::min(so_far_.migration, 0.0);
  double kept = so_far_.births + std::max(so_far_.migration, 0.0);
  for (const Totals& own : each_) kept += own.population;
  return lost > kMostLostPerKept * kept;
}

void Population::note_layers(size_t group, double time, const Totals& own) {
  const LayerEffects& layers = layers_[group];
  const auto note = [&](double absolute, double size) {
    if (absolute > 0) result_.error = std::max(result_.error, absolute / std::max(size, absolute));
  };
  note(layers.error + layers.error_per_birth * own.births, own.deaths);
  // The newborn's ages are differences of times, so those who die at once are hardly counted.
  if (layers.error_per_birth > 0)
    note(kEpsilon * (time - pass_.start) * own.births, own.population);
}

void Population::write(size_t output, bool tabulates) {
  const double time = pass_.request.times[output];
  if (has_strata_) {
    result_.write_events(output, strata_events_, std::move(by_stratum_));
  } else {
    result_.write_events(output, events_, so_far_);
    tally_.write(output, result_);
  }
  const Values births = renewal_.totals_at(time, offspring_now_);
  double population = 0;
  for (size_t i = 0; i < groups_.size(); ++i) {
    population += each_[i].population;
    const double deaths = each_[i].deaths + (layers_[i].kills_newborn ? births[i] : 0);
    const Totals own{each_[i].population, births[i], deaths};
    note_layers(i, time, own);
    each_[i] = tally_.complete(i, time, own);
  }
  result_.write_totals(output, each_);
  require_no_overflow(population + result_.totals[output].births, time);
  for (size_t i = 0; tabulates && i < groups_.size(); ++i)
    groups_[i]->tabulate(result_.counts_at(output, i), result_.density_at(output, i));
  if (output == 0) renewal_.start_from(births);
}

void Population::accept(Interval step, double usual_length) {
  events_ += move(step.hi, step, usual_length, strata_events_);
  renewal_.close(usual_length);
}

}  // namespace lotka
