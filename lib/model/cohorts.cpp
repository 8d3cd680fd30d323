#include "model/cohorts.hpp"

#include "model/limits.hpp"
#include "numerics/basis.hpp"
#include "numerics/chebyshev_moments.hpp"
#include "numerics/failure.hpp"
#include "numerics/roots.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka {
namespace {

constexpr size_t kValuesOfStretch = 3 + 2 * kCohortNodes;
constexpr double kRangeRounding = 1e-9;  // of the range: as far as a life may overshoot its end

double density_at_age(const Cohorts& cohorts, double age) {
  const auto found = std::partition_point(
      cohorts.begin(), cohorts.end(), [=](const CohortStretch& one) { return one.ages.hi <= age; });
  if (found == cohorts.end() || age < found->ages.lo) return 0;
  return Basis::with_nodes(kCohortNodes).at(found->ages.fraction(age), found->numbers.data());
}

double density_at_size(const Cohorts& cohorts, double size) {
  const Basis& basis = Basis::with_nodes(kCohortNodes);
  double sum = 0;
  for (const CohortStretch& own : cohorts) {
    const auto [least, most] = std::minmax(own.sizes[0], own.sizes[kCohortNodes - 1]);
    if (!Interval{least, most}.holds(size)) continue;
    const double at =
        bracketed_root([&](double x) { return basis.at(x, own.sizes.data()) - size; }, 0, 1);
    const double slope = std::abs(basis.at(at, basis.derivative(own.sizes.data()).data()));
    if (slope > 0) sum += basis.at(at, own.numbers.data()) * own.ages.width() / slope;
  }
  return sum;
}

Rate density_of(const std::shared_ptr<const Cohorts>& cohorts, size_t axis) {
  if (cohorts->empty()) return Rate::constant("initial", 0);
  Function density;
  density.depend_on({axis, axis == kAge ? "age" : "size"});
  density.call = [=](const double* const* columns, size_t count, double* values) {
    for (size_t i = 0; i < count; ++i) {
      values[i] = std::max(
          (axis == kAge ? density_at_age : density_at_size)(*cohorts, columns[axis][i]), 0.0);
    }
    return 0;
  };
  for (size_t i = 0; axis == kAge && i < cohorts->size(); ++i)
    append(density.polynomial_edges, {(*cohorts)[i].ages.lo, (*cohorts)[i].ages.hi});
  sort_unique(density.polynomial_edges);
  return {"initial", std::move(density), Sign::kNonNegative};
}

void require_within(const Cohorts& cohorts, size_t axis, Interval range) {
  for (const CohortStretch& own : cohorts) {
    for (const size_t k : {size_t{0}, kCohortNodes - 1}) {
      const double at = axis == kTrait ? own.sizes[k] : k == 0 ? own.ages.lo : own.ages.hi;
      if (at == range.nearest(at) ||
          std::abs(at - range.nearest(at)) <= kRangeRounding * range.width())
        continue;
      refuse("the population to start from has individuals of " +
             std::string(axis == kAge ? "age " : "size ") + show(at) +
             ", outside the model's range from " + show(range.lo) + " to " + show(range.hi));
    }
  }
}

}  // namespace

Values flatten(const std::vector<Cohorts>& groups) {
  Values list{real(groups.size())};
  for (size_t group = 0; group < groups.size(); ++group) {
    for (const CohortStretch& own : groups[group]) {
      append(list, {real(group + 1), own.ages.lo, own.ages.hi});
      for (const Nodal* field : {&own.sizes, &own.numbers})
        list.insert(list.end(), field->data(), field->data() + kCohortNodes);
    }
  }
  return list;
}

std::vector<std::shared_ptr<const Cohorts>> unflatten(const Values& list) {
  const auto expect = [](bool holds) {
    if (!holds) refuse("the cohorts are not as an equilibrium or a stable population gave them");
  };
  const auto count = [&](double value, double most) {
    expect(value >= 1 && value <= most && value == std::floor(value));
    return static_cast<size_t>(value);
  };
  expect(list.size() % kValuesOfStretch == 1 &&
         std::all_of(list.begin(), list.end(), [](double x) { return std::isfinite(x); }));
  std::vector<Cohorts> groups(count(list[0], 2 * kMostStrata));
  for (size_t i = 1; i < list.size(); i += kValuesOfStretch) {
    Cohorts& own = groups[count(list[i], list[0]) - 1];
    CohortStretch next{{list[i + 1], list[i + 2]}};
    expect(next.ages.width() > 0 &&
           next.ages.lo >= (own.empty() ? 0 : own.back().ages.inside().hi));
    std::copy_n(&list[i + 3], kCohortNodes, next.sizes.begin());
    std::copy_n(&list[i + 3 + kCohortNodes], kCohortNodes, next.numbers.begin());
    own.push_back(next);
  }
  std::vector<std::shared_ptr<const Cohorts>> shared;
  shared.reserve(groups.size());
  for (Cohorts& own : groups) shared.push_back(std::make_shared<const Cohorts>(std::move(own)));
  return shared;
}

Values moments_by_size(const Cohorts& cohorts, const Values& edges, size_t count) {
  const Basis& basis = Basis::with_nodes(kCohortNodes);
  const Basis& rule = Basis::gauss(kMostNodes - 1);
  Values sums((edges.size() - 1) * count);
  Values fractions(rule.size());
  Values values(rule.size() * count);
  for (const CohortStretch& own : cohorts) {
    const Series size = basis.series(own.sizes.data());
    const auto [least, most] = std::minmax(own.sizes[0], own.sizes[kCohortNodes - 1]);
    Values cuts;
    for (size_t i = count_up_to(edges, least); i < edges.size() && edges[i] < most; ++i)
      append(cuts, crossings(basis, size, edges[i]));
    sort_unique(cuts);
    for (const Interval part : cut_up({0, 1}, cuts)) {
      const size_t above = count_up_to(edges, size.at(2 * part.middle() - 1));
      const size_t i = std::clamp<size_t>(above, 1, edges.size() - 1) - 1;
      const Interval cell{edges[i], edges[i + 1]};
      for (size_t k = 0; k < rule.size(); ++k) {
        const double at = part.at(rule.node(k));
        values[k] = own.ages.width() * part.width() * basis.at(at, own.numbers.data());
        fractions[k] = cell.fraction(cell.nearest(size.at(2 * at - 1)));
      }
      multiply_out_chebyshev(fractions, count, values.data());
      for (size_t j = 0; j < count; ++j)
        sums[i * count + j] += rule.integral(&values[j * rule.size()]);
    }
  }
  return sums;
}

void start_from_cohorts(Model& model, const std::vector<std::shared_ptr<const Cohorts>>& groups) {
  if (model.family != Family::kAge && model.family != Family::kSize)
    refuse("only an age, demographic or size model can start from a steady population");
  if (groups.size() != model.groups.size()) {
    refuse("the population to start from has " + std::to_string(groups.size()) +
           " groups, but the model has " + std::to_string(model.groups.size()));
  }
  const size_t axis = model.family == Family::kSize ? kTrait : kAge;
  for (size_t i = 0; i < groups.size(); ++i) {
    const Species own = model.species.empty() ? Species{model.max_age, model.trait.range}
                                              : model.species[model.strata.region_of(i)];
    require_within(*groups[i], axis, axis == kAge ? Interval{0, own.max_age} : own.range);
    Group& group = model.groups[i];
    group.cohorts = groups[i];
    group.initial = groups[i]->empty() && axis == kAge
                        ? Rate("initial", Table("initial", {0, kTiny}, {}, {0}, Sign::kAny))
                        : density_of(groups[i], axis);
  }
}

}  // namespace lotka
