#include "engine/steady/cohort.hpp"

#include "numerics/adaptive_integral.hpp"
#include "numerics/failure.hpp"

namespace lotka::steady {
namespace {

constexpr int kYoungestPower = -20;  // of two: from half a minute in years
constexpr int kOldestPower = 45;     // to a million years in seconds

std::vector<const Rate*> vital_rates(const Model& model, size_t group) {
  const Group& own = model.groups[group];
  std::vector<const Rate*> rates{&own.mortality, &own.fertility, &own.birth_share,
                                 &model.trait.growth};
  for (const Rate& rate : own.transfers) rates.push_back(&rate);
  for (const Parentage& parent : own.parents) rates.push_back(&parent.share);
  return rates;
}

// A function that no longer takes time is scanned along one line, where it would need fourteen.
void hold_at(double time, size_t variables, Rate& rate) {
  if (rate.function() == nullptr || !rate.by_time()) return;
  Function held{{}, {}, rate.edges()};
  for (const Argument& argument : rate.function()->arguments) {
    if (argument.variable != kTime) held.depend_on(argument);
  }
  held.call = [=](const double* const* columns, size_t count, double* values) {
    const Values times(count, time);
    Columns all(variables);
    for (const Argument& argument : rate.function()->arguments)
      all[argument.variable] =
          argument.variable == kTime ? times.data() : columns[argument.variable];
    rate.evaluate(all.data(), count, values);
    return 0;
  };
  rate = {rate.name(), std::move(held), Sign::kAny};
}

Model closed_group(const Model& whole, size_t group, double time, bool has_environment) {
  Model model = whole;
  model.groups = {whole.groups[group]};
  model.groups[0].migration = Rate::constant("migration", 0);
  model.groups[0].inflow = Rate::constant("inflow", 0);
  for (Quantity& quantity : model.environment) quantity = {Rate::constant("unused", 0), true};
  validate(model, time);
  for (const Rate* rate : vital_rates(model, 0)) {
    if (has_environment || !rate->by_environment()) continue;
    refuse(rate->name() + " depends on " + rate->function()->arguments.back().name +
           ", but this needs a linear model; hold that at one value, or look for an equilibrium");
  }
  for (Rate* rate : {&model.groups[0].mortality, &model.groups[0].fertility, &model.trait.growth})
    hold_at(time, kTotal + 1 + model.environment.size(), *rate);
  return model;
}

}  // namespace

Cohort::Cohort(const Model& whole, size_t group, double time, const Request& request, Work& work,
               const Values& environment)
    : model_(closed_group(whole, group, time, !environment.empty())),
      environment_(environment.empty() ? Values(1 + whole.environment.size()) : environment),
      point_(kTotal),
      work_(work),
      course_(model_, time, environment_, request, work) {
  point_[kTime] = time;
  append(point_, environment_);
  share_ = course_.value_of(model_.groups[0].birth_share, environment_);
}

double Cohort::integral(const Rate& rate, Values cuts, double relative,
                        const std::function<double(double)>& weight) const {
  const size_t axis = model_.family == Family::kSize ? kTrait : kAge;
  sort_unique(cuts);
  const Interval range{cuts.front(), cuts.back()};
  const Scanner scanner(model_, {0, range.hi}, {time(), time()}, environment_, work_);
  append(cuts, rate.edges().empty() ? scanner.scan(rate, axis).edges : rate.edges());
  append(cuts, course_.stops(axis));
  sort_unique(cuts);
  Spans spans;
  cut_into_spans({range.lo, range.hi}, cuts, spans);
  const Sampler sampler = [&](const Nodes& nodes, double* values) {
    rate.along(axis, nodes.positions.data(), nodes.size(), point_, values);
    for (size_t i = 0; i < nodes.size(); ++i) {
      if (weight && values[i] != 0) values[i] *= weight(nodes.positions[i]);
    }
  };
  return integrate({LifeCourse::basis(), Scale(), work_}, std::move(spans), sampler, {relative})[0];
}

Values held_times(const Model& model, const Request& request) {
  if (!request.times.empty()) return request.times;
  for (size_t group = 0; group < model.groups.size(); ++group) {
    for (const Rate* rate : vital_rates(model, group)) {
      if (rate->by_time()) {
        refuse(rate->name() + " changes with time; give the time at which to hold the rates");
      }
    }
  }
  double time = 0;
  // A table of one period holds from its start, whenever that is.
  for (const Rate* rate : model.rates()) {
    const bool dated = rate->table() != nullptr && !rate->table()->period_starts().empty();
    if (dated) time = std::max(time, rate->table()->period_starts().front());
  }
  return {time};
}

double relative_gap(const Values& rough, const Values& fine, double least) {
  double gap = 0;
  for (size_t i = 0; i < fine.size(); ++i) {
    if (std::isfinite(fine[i])) least = std::max(least, std::abs(fine[i]));
    if (rough[i] == fine[i] || (std::isnan(rough[i]) && std::isnan(fine[i]))) continue;
    if (std::isnan(rough[i] - fine[i])) return kInfinity;
    gap = std::max(gap, std::abs(rough[i] - fine[i]));
  }
  return gap / std::max(least, kTiny);
}

Values doubling_edges() {
  Values edges{0};
  for (int power = kYoungestPower; power <= kOldestPower; ++power)
    edges.push_back(std::ldexp(1, power));
  edges.push_back(kInfinity);
  return edges;
}

}  // namespace lotka::steady
