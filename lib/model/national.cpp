#include "model/national.hpp"

#include "numerics/failure.hpp"

namespace lotka {

std::optional<NationalCounts> NationalCounts::at(const Model& model, size_t sex, double time) {
  if (model.national.empty()) return std::nullopt;
  const Values& times = model.national[sex].table()->period_starts();
  const double close = 4 * snap_distance(std::abs(time));
  const size_t next = count_up_to(times, time + close);
  if (next == 0 || times[next - 1] < time - close) return std::nullopt;
  return NationalCounts(model.national[sex], next - 1);
}

Values NationalCounts::factors(const Values& present) const {
  constexpr double kNobody = 1e-9;  // of the largest class: the far tail of a life table
  const Table& table = *counts_->table();
  const double* wanted = table.row(period_);
  Values found(present.size(), 1);
  for (size_t i = 0; i < found.size(); ++i) {
    if (present[i] > 0) {
      found[i] = wanted[i] / present[i];
    } else if (wanted[i] > kNobody * table.largest()) {
      refuse(counts_->name() + " has " + show(wanted[i], 6) + " people from age " +
             show(edges()[i]) + " at time " + show(table.period_starts()[period_]) +
             ", but no region or state has any");
    }
  }
  return found;
}

}  // namespace lotka
