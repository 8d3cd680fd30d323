#include "demography/shares.hpp"

#include "model/strata.hpp"
#include "numerics/failure.hpp"

namespace lotka {

void require_whole(const std::vector<const Rate*>& shares, const std::vector<const Rate*>& flows,
                   const std::string& what) {
  Values ages{0};
  Values times;
  double first = -kInfinity;
  for (const auto* rates : {&shares, &flows}) {
    for (const Rate* rate : *rates) {
      const Table* table = rate->table();
      if (table == nullptr) continue;
      ages.insert(ages.end(), table->edges().begin(),
                  table->edges().end() - (table->is_open() ? 1 : 0));
      append(times, table->period_starts());
      if (!table->period_starts().empty()) first = std::max(first, table->period_starts().front());
    }
  }
  if (times.empty()) times = {0};
  sort_unique(ages);
  sort_unique(times);
  for (const double time : times) {
    for (size_t i = 0; time >= first && i < ages.size(); ++i) {
      double sum = 0;
      for (const Rate* share : shares) sum += share->table()->at(ages[i], time);
      const auto flows_there = [&](const Rate* flow) {
        return flow->table() == nullptr || flow->table()->at(ages[i], time) > 0;
      };
      if (std::abs(sum - 1) <= kShareRounding ||
          std::none_of(flows.begin(), flows.end(), flows_there))
        continue;
      refuse(what + " must add up to 1, but add up to " + show(sum, 6) +
             (ages.size() > 1 ? " at age " + show(ages[i]) : "") +
             (first > -kInfinity ? " at time " + show(time) : ""));
    }
  }
}

}  // namespace lotka
