#include <gtest/gtest.h>

#include <random>

#include "faults/specimens.hpp"
#include "fuzz/harnesses.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

TEST(Seeded, SequencesOfCalls) {
  Reach all;
  for (int seed = 1; seed <= 50 + 10 * seeds(); ++seed) {
    SCOPED_TRACE(seed);
    std::mt19937 random(static_cast<unsigned>(seed));
    std::string input(100, ' ');
    for (char& byte : input) byte = static_cast<char>(random());
    Reach one;
    ASSERT_NO_THROW(one = run_calls(input));
    all = {all.results + one.results, all.advances + one.advances, all.ensembles + one.ensembles};
  }
  EXPECT_GT(all.results, seeds());
  EXPECT_GT(all.advances, seeds() / 4);
  EXPECT_GT(all.ensembles, seeds() / 4);
}

TEST(Seeded, AlteredStates) {
  int refused = 0;
  unsigned seed = 0;
  for (const std::string& sound : sound_states()) {
    EXPECT_TRUE(run_saved_state(sound));
    EXPECT_FALSE(run_saved_state(sound.substr(0, sound.size() - 1)));
    for (int round = 0; round < seeds(); ++round) {
      SCOPED_TRACE(++seed);
      std::string input = sound;
      alter_a_number(input.data(), input.size(), seed);
      ASSERT_NO_THROW(refused += run_saved_state(input) ? 0 : 1);
    }
  }
  EXPECT_GT(refused, 0);
}

TEST(Seeded, CohortsPastTheMaximumAgeAreRefused) {
  std::string input = sound_states()[kPlainTraits];
  const auto bytes_of = [](double value) {
    return std::string(reinterpret_cast<const char*>(&value), sizeof value);
  };
  const size_t stepper = input.find(bytes_of(0.125) + bytes_of(0.1));  // its time and tolerance
  ASSERT_NE(stepper, std::string::npos);
  // After the route's name come the number of groups and the state, whose sixth word is the first
  // patch's oldest age.
  const std::string route = "transport";
  const size_t oldest = input.find(route, stepper) + route.size() + (1 + 5) * sizeof(double);
  EXPECT_FALSE(run_saved_state(input.replace(oldest, sizeof(double), bytes_of(1000))));
}

}  // namespace
}  // namespace lotka::test
