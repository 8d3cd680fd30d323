#include "engine/integrate/renewal.hpp"

#include <utility>

#include "numerics/linear_system.hpp"

namespace lotka {
namespace {

constexpr double kShareOfPeak = 1e-3;  // lesser births are measured against this
constexpr double kForgettingRate = 2;  // of past births, for each usual step
constexpr double kTrendShare = 0.3;    // of a step, over which their growth rate is taken

}  // namespace

double relative_change(const Values& before, const Values& after, double least) {
  double gap = 0;
  for (size_t i = 0; i < after.size(); ++i) {
    if (!std::isfinite(after[i])) return kInfinity;
    gap = std::max(gap, std::abs(after[i] - before[i]));
  }
  return gap / std::max({largest_magnitude(after.data(), after.size()), gap, least, kTiny});
}

Renewal::Renewal(const Pass& pass, const Environment& environment,
                 const std::vector<std::unique_ptr<Discretisation>>& groups)
    : pass_(pass),
      environment_(environment),
      groups_(groups),
      basis_(pass.resolution.gauss()),
      births_(pass.model.groups.size()),
      past_(births_.size()) {}

Renewal::Terms Renewal::terms_at(size_t group, const Values& times) const {
  const Values zeros(times.size());
  Columns columns(kTime + 1, zeros.data());
  columns[kTime] = times.data();
  const Model& model = pass_.model;
  const auto values_of = [&](const Rate& rate) {
    Values values(times.size());
    environment_.evaluate(rate, columns, times.size(), values.data());
    return values;
  };
  const Group& rates = model.groups[group];
  Terms terms{{}, values_of(rates.inflow)};
  if (model.strata.empty()) terms.shares.emplace_back(0, values_of(rates.birth_share));
  for (const Parentage& parent : rates.parents) {
    Values share = values_of(parent.share);
    const Values of_sex =
        values_of(model.groups[model.group(group % model.sexes(), parent.stratum)].birth_share);
    for (size_t k = 0; k < times.size(); ++k) share[k] *= of_sex[k];
    terms.shares.emplace_back(parent.stratum, std::move(share));
  }
  if (rates.birth_hazard.is_zero()) return terms;
  const Values hazards = values_of(rates.birth_hazard);
  for (auto& [stratum, share] : terms.shares) {
    for (size_t k = 0; k < times.size(); ++k) share[k] *= std::exp(-hazards[k]);
  }
  return terms;
}

Values Renewal::Terms::births(const Offspring& offspring) const {
  Values fields(offspring[0].size());
  const size_t width = fields.size() / inflow.size();
  for (size_t k = 0; k < inflow.size(); ++k) {
    std::fill_n(&fields[k * width], width, inflow[k]);
    for (const auto& [stratum, share] : shares) {
      for (size_t p = k * width; p < (k + 1) * width; ++p)
        fields[p] += share[k] * offspring[stratum][p];
    }
  }
  return fields;
}

Nodal Renewal::totals(size_t group, const Values& fields, size_t count) const {
  Nodal found{};
  for (size_t k = 0; k < count; ++k)
    found[k] = groups_[group]->total(&fields[k * fields.size() / count]);
  return found;
}

Values Renewal::times_at(const Values& fractions) const {
  const Interval step = attempt_.step;
  Values times;
  for (const double fraction : fractions) times.push_back(step.inside().nearest(step.at(fraction)));
  return times;
}

Values Renewal::totals_at(double time, const Offspring& offspring) const {
  Values found;
  for (size_t group = 0; group < births_.size(); ++group) {
    const Terms terms = terms_at(group, {time});
    found.push_back(std::max(totals(group, terms.births(offspring), 1)[0], 0.0));
  }
  return found;
}

void Renewal::start_from(const Values& totals) {
  for (size_t group = 0; group < past_.size(); ++group)
    past_[group] = {totals[group], 0, 0, totals[group], groups_[group]->rough_size()};
}

void Renewal::open(const Attempt& attempt) {
  attempt_ = attempt;
  terms_.clear();
  for (size_t group = 0; group < births_.size(); ++group) {
    const double growth = std::clamp(past_[group].trend * attempt.step.width(), -1.0, 1.0);
    const Values last = std::exchange(births_[group], Values(basis_.size()));
    for (size_t k = 0; k < basis_.size(); ++k) {
      births_[group][k] = attempt.of_last
                              ? basis_.at(*attempt.of_last * basis_.node(k), last.data())
                              : past_[group].last * std::exp(growth * basis_.node(k));
    }
  }
}

// Solves  F = offspring + sum of kernel (share F + inflow - births)  for F, in one stratum.
bool Renewal::correct(const std::vector<Values>& kernels, Values& offspring) const {
  const size_t n = basis_.size();
  Values matrix;
  for (size_t group = 0; group < kernels.size(); ++group) {
    if (kernels[group].empty()) continue;
    matrix.resize(n * n);
    for (size_t j = 0; j < n; ++j) {
      for (size_t k = 0; k < n; ++k) {
        const double slope = kernels[group][k + n * j];
        matrix[k + n * j] -= slope * terms_[group].shares[0].second[j];
        offspring[k] += slope * (terms_[group].inflow[j] - births_[group][j]);
      }
    }
  }
  if (matrix.empty()) return true;
  for (size_t k = 0; k < n; ++k) matrix[k + n * k] += 1;
  return solve_linear(n, matrix, offspring);
}

double Renewal::update(Offspring offspring, const std::vector<Values>& kernels) {
  if (terms_.empty() || environment_.feeds_back()) {
    const Values times = times_at(basis_.nodes());
    terms_.clear();
    for (size_t group = 0; group < births_.size(); ++group)
      terms_.push_back(terms_at(group, times));
  }
  if (!correct(kernels, offspring[0])) return kInfinity;
  double change = 0;
  for (size_t group = 0; group < births_.size(); ++group) {
    Values next = terms_[group].births(offspring);
    // The past is of totals, which say nothing of a field's size.
    const double least = next.size() > basis_.size()
                             ? 0
                             : kShareOfPeak * std::max(past_[group].peak, past_[group].last);
    change = std::max(change, relative_change(births_[group], next, least));
    births_[group].swap(next);
  }
  return change;
}

double Renewal::error(const Offspring& near_ends) const {
  const Values ends{kNearEnd, 1 - kNearEnd};
  double worst = 0;
  for (size_t group = 0; group < births_.size(); ++group) {
    const GroupContext& context = groups_[group]->context();
    const Nodal course = totals(group, births_[group], basis_.size());
    const Nodal fitted{basis_.at(ends[0], course.data()), basis_.at(ends[1], course.data())};
    const Nodal found = near_ends.empty()
                            ? fitted
                            : totals(group, terms_at(group, times_at(ends)).births(near_ends), 2);
    const double size = std::max({largest_magnitude(course.data(), basis_.size()), found[0],
                                  found[1], kShareOfPeak * past_[group].peak});
    // Between seasons or broods, births may be no more than the errors of the rates' far tails.
    const double negligible =
        kNegligibleBirths * past_[group].size / std::min(pass_.model.max_age, pass_.horizon);
    const double scale = std::max({size / weight_in_pulse(attempt_.error_weight),
                                   std::min(size, past_[group].mean) / attempt_.error_weight,
                                   negligible / context.relative, kTiny});
    const double missed = std::max(std::abs(found[0] - fitted[0]), std::abs(found[1] - fitted[1]));
    worst = std::max(worst, context.truncation_in_births().error(basis_, course.data(), missed) /
                                (scale * context.slack_in_births * context.slack_in_time));
  }
  return worst;
}

double Renewal::births_at(double time, size_t group) const {
  return basis_.at(attempt_.step.fraction(time),
                   totals(group, births_[group], basis_.size()).data());
}

double Renewal::born_by(double time, size_t group) const {
  const Nodal course = totals(group, births_[group], basis_.size());
  return attempt_.step.width() * basis_.integral_to(attempt_.step.fraction(time), course.data());
}

double Renewal::inflow_by(double time, size_t group) const {
  return attempt_.step.width() *
         basis_.integral_to(attempt_.step.fraction(time), terms_[group].inflow.data());
}

void Renewal::close(double usual_length) {
  const double length = attempt_.step.width();
  const double kept = std::exp(-kForgettingRate * length / usual_length);
  for (size_t group = 0; group < births_.size(); ++group) {
    const Nodal course = totals(group, births_[group], basis_.size());
    const double largest = largest_magnitude(course.data(), basis_.size());
    require_no_overflow(largest, attempt_.step.hi);
    Past& past = past_[group];
    past.last = std::max(basis_.at(1, course.data()), 0.0);
    const double trend =
        std::log(past.last / basis_.at(1 - kTrendShare, course.data())) / (kTrendShare * length);
    past.trend = std::isfinite(trend) ? trend : 0;
    const double before = std::exchange(past.size, groups_[group]->rough_size());
    past.peak = std::max(largest, kept * past.peak) * (past.size < before ? past.size / before : 1);
    past.mean = kept * past.mean + (1 - kept) * basis_.integral(course.data());
  }
}

}  // namespace lotka
