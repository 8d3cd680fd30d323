#include <gtest/gtest.h>
#include <pthread.h>

#include <system_error>
#include <thread>

#include "faults/scenarios.hpp"

namespace lotka::test {
namespace {

struct Mishap {
  Scenario scenario;
  Fault fault;
};

std::vector<Mishap> mishaps() {
  std::vector<Mishap> all;
  for (const auto& scenarios : {single_run_scenarios(), ensemble_scenarios()}) {
    for (const Scenario& scenario : scenarios) {
      for (const Fault fault : scenario.faults) all.push_back({scenario, fault});
    }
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

// While it lives, each new thread asks for a stack larger than any address space.
class ThreadShortage {
 public:
  ThreadShortage() {
    pthread_getattr_default_np(&usual_);
    pthread_attr_t greedy;
    pthread_attr_init(&greedy);
    pthread_attr_setstacksize(&greedy, std::numeric_limits<size_t>::max() / 4);
    pthread_setattr_default_np(&greedy);
    pthread_attr_destroy(&greedy);
  }
  ThreadShortage(const ThreadShortage&) = delete;
  ThreadShortage& operator=(const ThreadShortage&) = delete;
  ~ThreadShortage() {
    pthread_setattr_default_np(&usual_);
    pthread_attr_destroy(&usual_);
  }

 private:
  pthread_attr_t usual_{};
};

TEST(Threads, ThatCannotStartLeaveTheWorkToTheCaller) {
  for (const Scenario& scenario : ensemble_scenarios()) {
    const Numbers usual = scenario.run(call_plainly);
    const ThreadShortage shortage;
    ASSERT_THROW(std::thread([] {}).join(), std::system_error);
    EXPECT_EQ(scenario.run(call_plainly), usual) << scenario.name;
  }
}

}  // namespace
}  // namespace lotka::test
