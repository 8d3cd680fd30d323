#include "fuzz/promises.hpp"

#include <algorithm>
#include <cmath>

namespace lotka::test {
namespace {

template <class Handle, class Size, class Get, class Message>
void read_outputs(Handle* handle, Size size, Get get, Message message) {
  for (const std::string name : {"population", "births", "counts", "density", "interval_deaths",
                                 "error", "food", "ex", "leslie", "profile_density"}) {
    int64_t count = 0;
    const lotka_status status = size(handle, name.c_str(), &count);
    if (!succeeded(status, message(handle))) {
      // A stepper that cannot be read would do all the work again for each name.
      if (name == "population" && std::is_same_v<Handle, lotka_stepper>) return;
      continue;
    }
    Numbers values(static_cast<size_t>(count));
    promise(get(handle, name.c_str(), count, values.data()) == LOTKA_OK,
            "an output that has a size can be read");
    promise(name != "population" || std::all_of(values.begin(), values.end(),
                                                [](double total) { return std::isfinite(total); }),
            "a population is finite");
  }
}

}  // namespace

void promise(bool kept, const std::string& what) {
  if (!kept) throw std::logic_error("broken promise: " + what);
}

bool succeeded(lotka_status status, const char* message) {
  promise(status >= LOTKA_OK && status <= LOTKA_OVERFLOW,
          "no input is a fault in lotka, or exhausts memory: " + std::string(message));
  promise(status == LOTKA_OK || *message != '\0', "a failure has a message");
  return status <= LOTKA_INACCURATE;
}

ResultHandle take_result(bool worked, lotka_result* made) {
  ResultHandle result(made, lotka_result_free);
  promise(worked == (made != nullptr), "there is a result just if the call succeeds");
  if (worked) read_outputs(made, lotka_result_size, lotka_result_get, lotka_result_message);
  return result;
}

void read_everything(lotka_stepper* stepper) {
  read_outputs(stepper, lotka_stepper_size, lotka_stepper_get, lotka_stepper_message);
}

StepperHandle try_to_load(const ModelHandle& model, const std::string& bytes) {
  lotka_stepper* loaded = nullptr;
  const lotka_status status =
      lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded);
  StepperHandle stepper(loaded, lotka_stepper_free);
  promise(succeeded(status, lotka_model_message(model.get())) == (loaded != nullptr),
          "there is a stepper just if loading succeeds");
  return stepper;
}

}  // namespace lotka::test
