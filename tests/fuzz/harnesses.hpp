#pragma once

#include <string>
#include <string_view>
#include <vector>

// Each harness takes any bytes, throws if lotka breaks a promise, and says how far it got.
namespace lotka::test {

// How many calls of each sort succeeded.
struct Reach {
  int results = 0;
  int advances = 0;
  int ensembles = 0;
};

// Reads the bytes as a sequence of calls.
Reach run_calls(std::string_view input);

// The first byte picks the model that supplies callbacks. The rest are given a true length and
// checksum, and loaded. Returns whether the stepper could then advance.
bool run_saved_state(std::string_view input);

// Inputs for run_saved_state(): a sound state of each specimen.
std::vector<std::string> sound_states();

// Changes one number of such an input, which a change of single bytes seldom does to any purpose.
void alter_a_number(char* input, size_t size, unsigned seed);

}  // namespace lotka::test
