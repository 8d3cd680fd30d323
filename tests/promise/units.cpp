#include "promise/units.hpp"

namespace lotka::test {
namespace {

// Each variable's new value is its zero plus its unit times the old value.
class Conversion {
 public:
  Conversion(const Model& model, const Units& units) {
    unit_.fill(1);
    for (const size_t axis : {kTrait, kX, kY}) {
      unit_[axis] = units.length;
      zero_[axis] = units.origin;
    }
    unit_[kAge] = unit_[kTime] = units.time;
    zero_[kTime] = units.start;
    unit_[kTotal] = units.heads;
    unit_[kLocalTotal] = units.heads / std::pow(units.length, real(model.space.domain.size()));
  }

  [[nodiscard]] double unit(size_t variable) const { return unit_[variable]; }

  void convert(size_t variable, double& value) const {
    value = zero_[variable] + unit_[variable] * value;
  }
  void convert(size_t variable, Values& values) const {
    for (double& value : values) convert(variable, value);
  }
  void convert(size_t variable, Interval& range) const {
    convert(variable, range.lo);
    convert(variable, range.hi);
  }
  // NOLINTNEXTLINE(misc-no-recursion)
  void convert(Rate& rate, double factor) const {
    rate = rate.table() != nullptr
               ? Rate(rate.name(), converted(*rate.table(), factor))
               : Rate(rate.name(), converted(*rate.function(), factor), Sign::kAny);
  }

 private:
  [[nodiscard]] Table converted(const Table& table, double factor) const {
    Values edges = table.has_groups() ? table.edges() : Values{};
    Values starts = table.period_starts();
    Values values(table.row(0), table.row(0) + table.groups() * table.periods());
    convert(kAge, edges);
    convert(kTime, starts);
    for (double& value : values) value *= factor;
    return {"rate", edges, starts, values, Sign::kAny};
  }

  // NOLINTNEXTLINE(misc-no-recursion): a product's terms are rates too
  [[nodiscard]] Function converted(const Function& old, double factor) const {
    Function function = old;
    // The first term takes the factor, so that a product is still that of its terms.
    for (Rate& term : function.terms) convert(term, &term == function.terms.data() ? factor : 1);
    convert(kAge, function.level_from);
    function.call = [*this, old, factor](const double* const* columns, size_t count,
                                         double* values) {
      std::array<Values, kResource + 1> former;
      Columns given(former.size());
      for (const Argument& argument : old.arguments) {
        const size_t variable = argument.variable;
        former[variable].assign(columns[variable], columns[variable] + count);
        for (double& value : former[variable]) value = (value - zero_[variable]) / unit_[variable];
        given[variable] = former[variable].data();
      }
      const int status = old.call(given.data(), count, values);
      for (size_t i = 0; i < count; ++i) values[i] *= factor;
      return status;
    };
    return function;
  }

  Point unit_{};
  Point zero_{};
};

// An advective model's births are a density by size.
double unit_of_births(const Model& model, const Units& units) {
  return units.heads / (model.trait.advective ? units.length : units.time);
}

void restate(Model& model, const Units& units, const Conversion& conversion) {
  double density = units.heads;
  for (size_t axis = kAge; axis < kTime; ++axis) {
    if (model.has_axis(axis)) density /= conversion.unit(axis);
  }
  for (Group& group : model.groups) {
    conversion.convert(group.initial, density);
    conversion.convert(group.mortality, 1 / units.time);
    conversion.convert(group.fertility, unit_of_births(model, units) / units.heads);
    conversion.convert(group.migration, density / units.time);
    conversion.convert(group.inflow, unit_of_births(model, units));
    conversion.convert(group.birth_share, 1);
    for (Rate& rate : group.transfers) conversion.convert(rate, 1 / units.time);
    if (group.growth) conversion.convert(*group.growth, units.length / units.time);
  }
  for (Quantity& quantity : model.environment) {
    conversion.convert(quantity.rate, 1 / (quantity.is_resource ? units.time : units.heads));
  }
  conversion.convert(kAge, model.max_age);
  conversion.convert(model.trait.growth, units.length / units.time);
  conversion.convert(model.trait.offspring, 1);
  conversion.convert(model.space.diffusion, units.length * units.length / units.time);
  if (model.has_axis(kTrait)) conversion.convert(kTrait, model.trait.range);
  for (Interval& side : model.space.domain) conversion.convert(kX, side);
}

}  // namespace

Units random_units(Random& random) {
  Units units{random.magnitude(1e-2, 1e3), random.magnitude(1e-3, 1e3),
              random.magnitude(1e-6, 1e9)};
  if (random.chance(0.5)) units.start = units.time * random.between(-10, 30);
  if (random.chance(0.5)) units.origin = units.length * random.between(-2, 3);
  return units;
}

Units year_units(Random& random) {
  Units units = random_units(random);
  units.time = 1;
  units.start = random.chance(0.5) ? 0 : std::floor(random.between(1950, 2050));
  return units;
}

Units calendar_units(Random& random) {
  constexpr std::array<double, 3> kPerYear{12, 52, 365};  // months, weeks and days
  Units units = year_units(random);
  if (random.chance(0.6)) return units;
  units.time = kPerYear.at(static_cast<size_t>(random.between(0, 3)));
  units.start = 0;
  return units;
}

Problem restated(const Problem& problem, const Units& units) {
  const Conversion conversion(problem.model, units);
  Problem other = problem;
  Model& model = other.model;
  Request& request = other.request;
  Projection& exact = other.exact;
  conversion.convert(kTime, other.switches);
  for (size_t axis = kAge; axis <= kTime; ++axis) {
    conversion.convert(axis, model.breaks[axis]);
    conversion.convert(axis, other.undeclared[axis]);
  }
  restate(model, units, conversion);
  conversion.convert(kTime, request.times);
  double density = units.heads;
  for (size_t axis = kAge; axis < kTime; ++axis) {
    conversion.convert(axis, request.edges[axis]);
    conversion.convert(axis, request.points[axis]);
    if (!request.points[axis].empty()) density /= conversion.unit(axis);
  }
  for (double& count : exact.counts) count *= units.heads;
  for (double& value : exact.density) value *= density;
  for (Totals& totals : exact.totals) {
    totals = {totals.population * units.heads, totals.births * unit_of_births(model, units),
              totals.deaths * units.heads / units.time};
  }
  for (Events& events : exact.events) {
    for (double* count :
         {&events.births, &events.deaths, &events.migration, &events.exits, &events.shortfall}) {
      *count *= units.heads;
    }
  }
  return other;
}

}  // namespace lotka::test
