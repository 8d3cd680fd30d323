#include <gtest/gtest.h>

#include "faults/sweep.hpp"

namespace lotka::test {
namespace {

struct Mishap {
  Scenario scenario;
  Fault fault;
};

std::vector<Mishap> mishaps() {
  std::vector<Mishap> all;
  for (const Scenario& scenario : scenarios()) {
    for (const Fault fault : scenario.faults) all.push_back({scenario, fault});
  }
  return all;
}

std::string name_of(const Mishap& mishap) {
  constexpr std::array kFaultNames{"", "Allocation", "RateStatus", "RateNan", "Progress", "Build"};
  return mishap.scenario.name + "_" + kFaultNames[static_cast<size_t>(mishap.fault)];
}

std::ostream& operator<<(std::ostream& out, const Mishap& mishap) { return out << name_of(mishap); }

class Faults : public testing::TestWithParam<Mishap> {};

TEST_P(Faults, GiveAStatusAndLeaveTheHandlesUsable) {
  const int64_t met = sweep(GetParam().scenario, GetParam().fault);
  EXPECT_GT(met, 0);
  RecordProperty("faults", std::to_string(met));
}

INSTANTIATE_TEST_SUITE_P(Each, Faults, testing::ValuesIn(mishaps()),
                         [](const auto& test) { return name_of(test.param); });

}  // namespace
}  // namespace lotka::test
