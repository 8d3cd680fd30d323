#include "model/table.hpp"

#include <utility>

#include "model/limits.hpp"
#include "numerics/extremes.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

bool is_increasing(const Values& values) {
  const auto falls = [](double one, double next) { return !(one < next); };
  return values.size() == 1
             ? !std::isnan(values[0])
             : std::adjacent_find(values.begin(), values.end(), falls) == values.end();
}

}  // namespace

void require_increasing(const Values& values, const std::string& what) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) {
      refuse(what + " must be numbers, but entry " + std::to_string(i + 1) + " is NaN");
    }
    if (i > 0 && values[i] <= values[i - 1]) {
      refuse(what + " must increase, but " + show(values[i]) + " follows " + show(values[i - 1]));
    }
  }
}

void refuse_value(const std::string& name, double value, Sign sign, const std::string& where) {
  refuse(name + " must be finite" + (sign == Sign::kAny ? "" : " and not negative") + ", but is " +
         show(value) + where);
}

Table::Table(const std::string& name, Values edges, Values period_starts, Values values, Sign sign,
             const std::string& axis)
    : has_groups_(!edges.empty()),
      edges_(has_groups_ ? std::move(edges) : Values{0, kInfinity}),
      period_starts_(std::move(period_starts)),
      values_(std::move(values)) {
  if (edges_.size() < 2) refuse(name + " needs at least two " + axis + " edges, but has one");
  if (real(groups()) > kMostAlongAxis || real(periods()) > kMostTimes) {
    require_at_most(real(groups()), kMostAlongAxis, "groups in " + name);
    require_at_most(real(periods()), kMostTimes, "periods in " + name);
  }
  if (!is_increasing(edges_)) require_increasing(edges_, "the " + axis + " edges of " + name);
  if (!is_increasing(period_starts_))
    require_increasing(period_starts_, "the period starts of " + name);
  if (axis == "age" && edges_.front() < 0) {
    refuse("the ages of " + name + " must not be negative, but start at " + show(edges_[0]));
  }
  if (values_.size() != groups() * periods()) {
    refuse(name + " needs " + std::to_string(groups() * periods()) + " values (" +
           std::to_string(groups()) + " " + axis + " groups by " + std::to_string(periods()) +
           " periods), but has " + std::to_string(values_.size()));
  }
  check_values(name, sign, axis);
}

void Table::check_values(const std::string& name, Sign sign, const std::string& axis) {
  const Interval range = range_with_zero(values_.data(), values_.size());
  largest_ = std::max(-range.lo, range.hi);
  if (is_allowed(range.lo, sign)) return;

  size_t bad = 0;
  while (is_allowed(values_[bad], sign)) ++bad;
  std::string where = has_groups_ ? " at " + axis + " " + show(edges_[bad % groups()]) : "";
  if (!period_starts_.empty()) {
    where += (has_groups_ ? " and time " : " at time ") + show(period_starts_[bad / groups()]);
  }
  refuse_value(name, values_[bad], sign, where);
}

size_t Table::period_at(double time) const {
  return std::max<size_t>(count_up_to(period_starts_, time + 4 * kEpsilon * std::abs(time)), 1) - 1;
}

double Table::at(double position, double time) const {
  const size_t above = count_up_to(edges_, position);
  return above == 0 || above > groups() ? 0 : row(period_at(time))[above - 1];
}

double Table::reach() const {
  for (size_t group = groups(); group-- > 0;) {
    for (size_t period = 0; period < periods(); ++period) {
      if (row(period)[group] != 0) return edges_[group + 1];
    }
  }
  return 0;
}

}  // namespace lotka
