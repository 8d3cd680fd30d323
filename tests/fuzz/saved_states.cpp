#include <random>

#include "faults/specimens.hpp"
#include "fuzz/choices.hpp"
#include "fuzz/harnesses.hpp"
#include "fuzz/promises.hpp"
#include "numerics/archive.hpp"

namespace lotka::test {
namespace {

constexpr uint64_t kSavedFormat = 2;
constexpr double kSavedAt = 0.125;
constexpr std::array kWholeClass{0.25, 0.75};

bool use(const StepperHandle& stepper, Specimen specimen) {
  must(lotka_stepper_set_real(stepper.get(), "work_limit", work_limit_for(specimen)));
  read_everything(stepper.get());
  const bool moved = change(
      stepper, [](lotka_stepper* own) { return lotka_stepper_advance(own, 1.5 * kSavedAt); });
  change(stepper, [&](lotka_stepper* own) {
    const double half = 0.5;
    return lotka_stepper_scale(own, nullptr, kSpecimenFacts[specimen].axis, 2, kWholeClass.data(),
                               1, &half);
  });
  if (moved) read_everything(stepper.get());
  return moved;
}

}  // namespace

bool run_saved_state(std::string_view input) {
  if (input.empty()) return false;
  const auto specimen = static_cast<Specimen>(Choices(input).below(kSpecimens));
  const ModelHandle model = new_specimen(specimen);
  // As they are, the bytes test the checks of the signature, length and checksum.
  try_to_load(model, std::string(input.substr(1)));
  const StepperHandle stepper = try_to_load(model, seal(input.substr(1), kSavedFormat));
  if (!stepper) return false;
  const bool moved = use(stepper, specimen);
  promise(try_to_load(model, saved(stepper)) != nullptr, "what was saved can be loaded");
  return moved;
}

std::vector<std::string> sound_states() {
  std::vector<std::string> inputs;
  for (size_t specimen = 0; specimen < kSpecimens; ++specimen) {
    const StepperHandle stepper =
        new_stepper(new_specimen(static_cast<Specimen>(specimen)), 0, 0.1);
    const char* axis = kSpecimenFacts[specimen].axis;
    must(lotka_stepper_set_classes(stepper.get(), axis, 2, kWholeClass.data()));
    must(lotka_stepper_set_points(stepper.get(), axis, 1, kWholeClass.data()));
    move_to(stepper, kSavedAt);
    inputs.push_back(static_cast<char>(specimen) +
                     std::string(unseal(saved(stepper), kSavedFormat).content));
  }
  return inputs;
}

void alter_a_number(char* input, size_t size, unsigned seed) {
  constexpr size_t kWord = sizeof(double);
  if (size <= kWord) return;
  std::minstd_rand random(seed);
  random.discard(2);  // the first draws follow the seed closely
  std::string bytes(3, ' ');
  for (char& byte : bytes) byte = static_cast<char>(random());
  Choices choices(bytes);
  // Names break the rhythm of words, so a number may start at any byte: one whose exponent is
  // small.
  const auto is_number = [](const char* at) {
    return (at[kWord - 1] & '\x7e') == '\x3e' || (at[kWord - 1] & '\x7f') == '\x40';
  };
  char* word = input + 1 + random() % (size - kWord);
  // Lengths and zeros have no such exponent, and get their turn by chance.
  for (size_t shift = 0; shift < kWord && word > input + 1 && !is_number(word); ++shift) --word;
  double value = 0;
  std::memcpy(&value, word, kWord);
  switch (choices.below(4)) {
    case 0: value *= choices.number(); break;
    case 1: value += choices.awkward_number(); break;
    default: value = choices.awkward_number();
  }
  std::memcpy(word, &value, kWord);
}

}  // namespace lotka::test
