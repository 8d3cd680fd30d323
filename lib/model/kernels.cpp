#include "model/kernels.hpp"

#include <map>

namespace lotka {
namespace {

// Each multiplies the cost of a search. They are chosen from more, since K may be mostly zero.
constexpr size_t kSampledPairs = 8;
constexpr size_t kTriedPairs = 512;
constexpr double kFaintestPair = 1e-3;  // of the largest
// Where there is no maximum age, in any unit from days to years.
constexpr Interval kSampledAges{0.05, 2000};
constexpr double kWideRatio = 100;  // a range beyond this is sampled in its logarithm
// The inverse of the plastic number, and its square, spread points evenly over a square.
constexpr std::array<double, 2> kSpreads{0.7548776662466927, 0.5698402909980532};

Rate as_function(const Rate& given, const Argument& axis) {
  const Table* table = given.table();
  if (table == nullptr || table->period_starts().empty()) return given;
  Function kernel;
  kernel.arguments = {axis, {kOther, "other"}};
  kernel.polynomial_edges = table->period_starts();
  if (table->has_groups()) append(kernel.polynomial_edges, table->edges());
  sort_unique(kernel.polynomial_edges);
  kernel.call = [given, own = axis.variable](const double* const* columns, size_t count,
                                             double* values) {
    const Table& cells = *given.table();
    for (size_t i = 0; i < count; ++i) {
      const double other = columns[kOther][i];
      values[i] = other < cells.period_starts().front()
                      ? 0
                      : cells.at(cells.has_groups() ? columns[own][i] : 0, other);
    }
    return 0;
  };
  return {given.name(), std::move(kernel), Sign::kAny};
}

double sampled_position(Interval range, size_t pair, size_t side) {
  if (range.hi == kInfinity) range = kSampledAges;
  const double fraction = std::fmod(kOffRound + real(pair) * kSpreads[side], 1);
  return range.lo > 0 && range.hi > kWideRatio * range.lo
             ? range.lo * std::pow(range.hi / range.lo, fraction)
             : range.at(fraction);
}

// One K, and the pairs of individuals at which it is sampled.
struct Source {
  Rate kernel;
  std::array<Interval, 2> ranges;
  std::array<Values, 2> pairs{};

  // At each of the `count` points of `columns`. An earlier kernel's value counts as 1.
  [[nodiscard]] Values sample(size_t axis, size_t first_kernel, const double* const* columns,
                              size_t count) const {
    const std::vector<Argument>& arguments = kernel.function()->arguments;
    const size_t each = pairs[0].size();
    std::vector<Values> inputs(arguments.back().variable + 1);
    Columns all(inputs.size());
    for (const Argument& argument : arguments) {
      const size_t variable = argument.variable;
      for (size_t i = 0; i < count; ++i) {
        if (variable < kTime)
          append(inputs[variable], pairs[variable == axis ? 0 : 1]);
        else
          inputs[variable].resize((i + 1) * each,
                                  variable < first_kernel ? columns[variable][i] : 1);
      }
      all[variable] = inputs[variable].data();
    }
    Values found(count * each);
    kernel.sample(all.data(), found.size(), found.data());
    return found;
  }

  // Those where it is not zero at this point come first.
  void choose_pairs(size_t axis, size_t first_kernel, const double* const* columns) {
    for (size_t p = 0; p < 2 * kTriedPairs; ++p)
      pairs[p % 2].push_back(sampled_position(ranges[p % 2], p / 2, p % 2));
    const Values values = sample(axis, first_kernel, columns, 1);
    const double faint = kFaintestPair * largest_magnitude(values.data(), values.size());
    std::array<Values, 2> kept;
    for (const bool is_felt : {true, false}) {
      for (size_t p = 0; p < values.size() && kept[0].size() < kSampledPairs; ++p) {
        if ((std::abs(values[p]) > faint) != is_felt) continue;
        for (const size_t side : {size_t{0}, size_t{1}}) kept[side].push_back(pairs[side][p]);
      }
    }
    pairs = kept;
  }
};

Rate summed_over_pairs(size_t axis, size_t first_kernel, std::vector<Source> given) {
  Function sum;
  for (const Source& source : given) {
    for (const Argument& argument : source.kernel.function()->arguments) {
      if (argument.variable >= kTime && argument.variable < first_kernel) sum.depend_on(argument);
    }
  }
  if (sum.arguments.empty()) return Rate::constant("kernel", 0);
  const std::string name = given[0].kernel.name();
  sum.call = [=, sources = std::make_shared<std::vector<Source>>(std::move(given))](
                 const double* const* columns, size_t count, double* values) {
    std::fill_n(values, count, 0);
    for (Source& source : *sources) {
      if (source.pairs[0].size() != kSampledPairs) {
        source.pairs = {};
        source.choose_pairs(axis, first_kernel, columns);
      }
      const Values found = source.sample(axis, first_kernel, columns, count);
      for (size_t p = 0; p < found.size(); ++p) values[p / kSampledPairs] += found[p];
    }
    return 0;
  };
  return {name, std::move(sum), Sign::kAny};
}

}  // namespace

Interval range_of(const Model& model, size_t group, size_t axis) {
  if (model.species.empty() || axis > kTrait) return model.range(axis);
  const Species& own = model.species[model.strata.region_of(group)];
  return axis == kAge ? Interval{0, own.max_age} : own.range;
}

void finish_kernels(Model& model) {
  for (Quantity& kernel : model.environment) {
    if (!kernel.is_kernel) continue;
    if (kernel.by_group.empty()) kernel.by_group.assign(model.groups.size(), kernel.rate);
    std::map<const Table*, Rate> converted;
    std::vector<Source> changing;
    for (size_t group = 0; group < kernel.by_group.size(); ++group) {
      Rate& own = kernel.by_group[group];
      if (own.table() != nullptr) {
        const Argument axis{kernel.axis, model.axis_name(kernel.axis)};
        own = converted.try_emplace(own.table(), as_function(own, axis)).first->second;
      }
      const auto is_same = [&](const Source& one) {
        return one.kernel.function() == own.function();
      };
      if (own.function() != nullptr && (own.by_time() || own.by_environment()) &&
          std::none_of(changing.begin(), changing.end(), is_same))
        changing.push_back({own, {model.range(kernel.axis), range_of(model, group, kernel.axis)}});
    }
    const size_t first_kernel = kTotal + 1 + model.environment.size() - model.kernels();
    kernel.rate = summed_over_pairs(kernel.axis, first_kernel, std::move(changing));
  }
}

}  // namespace lotka
