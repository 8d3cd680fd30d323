#include "model/kernels.hpp"

#include <map>

namespace lotka {
namespace {

// An event that acts on a twentieth of the pairs is then as good as certain to show.
constexpr size_t kSampledPairs = 64;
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

struct Source {
  Rate kernel;
  Interval range;
};

Rate summed_over_pairs(const std::string& name, size_t axis, Interval range,
                       const std::vector<Source>& sources) {
  Function sum;
  for (const Source& source : sources) {
    for (const Argument& argument : source.kernel.function()->arguments) {
      if (argument.variable >= kTime) sum.depend_on(argument);
    }
  }
  if (sum.arguments.empty()) return Rate::constant(name, 0);
  sum.call = [=, taken = sum.arguments](const double* const* columns, size_t count,
                                        double* values) {
    const size_t all = count * kSampledPairs;
    std::vector<Values> inputs(taken.back().variable + 1);
    for (const Argument& argument : taken) {
      for (size_t i = 0; i < count; ++i)
        inputs[argument.variable].resize((i + 1) * kSampledPairs, columns[argument.variable][i]);
    }
    std::fill_n(values, count, 0);
    Values found(all);
    for (const Source& source : sources) {
      for (const size_t side : {size_t{0}, size_t{1}}) {
        Values& own = inputs[side == 0 ? axis : kOther];
        own.resize(all);
        for (size_t p = 0; p < all; ++p)
          own[p] = p < kSampledPairs ? sampled_position(side == 0 ? range : source.range, p, side)
                                     : own[p - kSampledPairs];
      }
      Columns pairs;
      for (const Values& input : inputs) pairs.push_back(input.data());
      source.kernel.sample(pairs.data(), all, found.data());
      for (size_t p = 0; p < all; ++p) values[p / kSampledPairs] += found[p] / real(kSampledPairs);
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
        changing.push_back({own, range_of(model, group, kernel.axis)});
    }
    kernel.rate = summed_over_pairs(changing.empty() ? "kernel" : changing[0].kernel.name(),
                                    kernel.axis, model.range(kernel.axis), changing);
  }
}

}  // namespace lotka
