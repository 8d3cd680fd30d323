#pragma once

#include "faults/specimens.hpp"
#include "faults/tripwire.hpp"

namespace lotka::test {

// Scenarios ask for no more than this, so that they are cheap to repeat.
constexpr double kSweepTolerance = 1e-2;

// A user's program. It makes every call of the C API through `call`, frees its handles, and
// returns whatever it has read.
struct Scenario {
  std::string name;
  std::function<Numbers(const Caller& call)> run;
  std::vector<Fault> faults;  // those that it can meet
};

// Lets each call of the scenario meet the fault at its first chance, then at its second, and so on
// until the call has no more. Each failure must have the fault's status, and the same handles must
// go on to the undisturbed answer with nothing leaked. Returns the number of faults met.
//
// Of a long call it takes the first chances, the last, and some spread between. LOTKA_TEST_FAULTS
// sets how many of each.
int64_t sweep(const Scenario& scenario, Fault fault);

}  // namespace lotka::test
