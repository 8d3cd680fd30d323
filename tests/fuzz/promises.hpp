#pragma once

#include "faults/specimens.hpp"

// What lotka.h promises of any call, whatever its arguments. A broken promise throws.
namespace lotka::test {

// Enough for the specimen to be solved roughly, and little enough to try many inputs.
constexpr double work_limit_for(Specimen specimen) {
  return specimen == kMigrants || specimen == kTwoSexes ? 3e5 : 4e4;
}

void promise(bool kept, const std::string& what);

// Checks a status against its handle's message. Returns whether the call did its job.
bool succeeded(lotka_status status, const char* message);

// Owns the result of a call, which must have made one just if it `worked`, and reads all of it.
ResultHandle take_result(bool worked, lotka_result* made);

void read_everything(lotka_stepper* stepper);

// Makes a call on a stepper, which must be as it was if that fails.
template <class Call>
bool change(const StepperHandle& stepper, const Call& call) {
  const std::string before = saved(stepper);
  const lotka_status status = call(stepper.get());
  if (succeeded(status, lotka_stepper_message(stepper.get()))) return true;
  promise(saved(stepper) == before, "a call that fails leaves the stepper as it was");
  return false;
}

// None if the bytes are refused.
StepperHandle try_to_load(const ModelHandle& model, const std::string& bytes);

}  // namespace lotka::test
