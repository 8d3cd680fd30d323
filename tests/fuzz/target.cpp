// libFuzzer's entry points. FUZZ_SAVED_STATES picks the harness.

#include <cstdint>
#include <cstdlib>
#include <fstream>

#include "fuzz/harnesses.hpp"

// NOLINTBEGIN(readability-identifier-naming): the names are libFuzzer's
extern "C" {

#ifdef FUZZ_SAVED_STATES

size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t most);

// Writes the seeds into the folder that LOTKA_FUZZ_SEEDS names, before libFuzzer reads it.
int LLVMFuzzerInitialize(int* /*argc*/, char*** /*argv*/) {
  const char* folder = std::getenv("LOTKA_FUZZ_SEEDS");
  if (folder == nullptr) return 0;
  int number = 0;
  for (const std::string& state : lotka::test::sound_states())
    std::ofstream(folder + ("/sound-" + std::to_string(++number)), std::ios::binary) << state;
  return 0;
}

size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t most, unsigned seed) {
  if (seed % 2 == 0) return LLVMFuzzerMutate(data, size, most);
  lotka::test::alter_a_number(reinterpret_cast<char*>(data), size, seed);
  return size;
}

#endif

int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view input(reinterpret_cast<const char*>(data), size);
#ifdef FUZZ_SAVED_STATES
  lotka::test::run_saved_state(input);
#else
  lotka::test::run_calls(input);
#endif
  return 0;
}
}
// NOLINTEND(readability-identifier-naming)
