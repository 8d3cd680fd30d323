#include "faults/sweep.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <cstdlib>
#include <limits>

#include "faults/heap.hpp"

namespace lotka::test {
namespace {

lotka_status status_after(Fault fault) {
  switch (fault) {
    case Fault::kAllocation: return LOTKA_OUT_OF_MEMORY;
    case Fault::kRateNan: return LOTKA_INVALID_INPUT;
    case Fault::kProgress: return LOTKA_CANCELLED;
    default: return LOTKA_CALLBACK_FAILED;
  }
}

// A call commits its changes last, so its last chances matter as much as its first.
int64_t chance_after(int64_t chance, int64_t chances) {
  static const char* const wanted = std::getenv("LOTKA_TEST_FAULTS");
  static const int64_t unbroken =
      std::max<int64_t>(wanted == nullptr ? 25 : std::strtoll(wanted, nullptr, 10), 1);
  const int64_t last_run = chances - unbroken;
  if (chance + 1 < unbroken || chance >= last_run) return chance + 1;
  return std::min(chance + 1 + chances / unbroken, last_run);
}

// For each call of the scenario.
std::vector<int64_t> count_chances(const Scenario& scenario, Fault fault) {
  constexpr int64_t kNever = std::numeric_limits<int64_t>::max();
  std::vector<int64_t> chances;
  scenario.run([&](const std::function<lotka_status()>& once) {
    tripwire.arm(fault, kNever);
    const lotka_status status = once();
    const int64_t passed = kNever - tripwire.chances_left();
    tripwire.disarm();
    must(status);
    chances.push_back(passed);
  });
  return chances;
}

// A solver also asks for rates where it is only looking around, or trying a step, and may do
// without them, as a stable sort does without its buffer. So a call can outlive a NaN or a failed
// allocation. The run then ends undisturbed, and the next one takes up the sweep from there.
class Sweeper {
 public:
  Sweeper(Fault fault, std::vector<int64_t> chances)
      : fault_(fault), chances_(std::move(chances)) {}

  Numbers run(const Scenario& scenario) {
    outlived_ = false;
    size_t calls = 0;
    return scenario.run([&](const std::function<lotka_status()>& once) {
      if (calls++ < call_ || outlived_) return must(once());
      disturb(once);
    });
  }

  [[nodiscard]] bool outlived() const { return outlived_; }
  [[nodiscard]] int64_t faults() const { return faults_; }
  [[nodiscard]] std::string place() const {
    return "call " + std::to_string(call_) + ", before chance " + std::to_string(chance_);
  }

 private:
  void disturb(const std::function<lotka_status()>& once) {
    while (true) {
      tripwire.arm(fault_, chance_);
      const lotka_status status = once();
      if (!tripwire.disarm()) {
        ++call_;
        chance_ = 0;
        return must(status);
      }
      ++faults_;
      chance_ = chance_after(chance_, chances_.at(call_));
      outlived_ = status == LOTKA_OK && (fault_ == Fault::kRateNan || fault_ == Fault::kAllocation);
      if (outlived_) return;
      if (status != status_after(fault_))
        throw std::runtime_error(place() + ": " + lotka_status_text(status));
    }
  }

  Fault fault_;
  std::vector<int64_t> chances_;
  size_t call_ = 0;
  int64_t chance_ = 0;
  int64_t faults_ = 0;
  bool outlived_ = false;
};

bool agree(const Numbers& found, const Numbers& expected, double tolerance) {
  return std::equal(found.begin(), found.end(), expected.begin(), expected.end(),
                    [=](double a, double b) { return std::abs(a - b) <= tolerance * std::abs(b); });
}

}  // namespace

int64_t sweep(const Scenario& scenario, Fault fault) {
  // This run also fills the tables that the library keeps for good.
  const Numbers undisturbed = scenario.run(call_plainly);
  Sweeper sweeper(fault, count_chances(scenario, fault));
  do {
    const int64_t before = bytes_in_use();
    const bool same = [&] {
      const Numbers found = sweeper.run(scenario);
      const bool took_other_steps = sweeper.outlived() && fault == Fault::kRateNan;
      return agree(found, undisturbed, took_other_steps ? kSweepTolerance : 0);
    }();
    const int64_t leaked = bytes_in_use() - before;
    EXPECT_TRUE(same) << sweeper.place();
    EXPECT_EQ(leaked, 0) << sweeper.place();
  } while (sweeper.outlived() && !testing::Test::HasFailure());
  return sweeper.faults();
}

}  // namespace lotka::test
