#include "model.hpp"

#include <new>

#include "arguments.hpp"
#include "numerics/failure.hpp"
#include "result.hpp"

using lotka::capi::Description;
using lotka::capi::Part;

namespace {

template <class Body>
lotka_status describing(lotka_model* model, const Body& body) {
  return guarded(model, [&] {
    body(model->description);
    return LOTKA_OK;
  });
}

}  // namespace

lotka_status lotka_model_create(const char* kind, lotka_model** model) {
  if (model == nullptr) return LOTKA_INVALID_INPUT;
  *model = nullptr;
  try {
    std::optional<Description> empty = Description::of_kind(kind);
    if (!empty) return LOTKA_INVALID_INPUT;
    *model = new lotka_model(std::move(*empty));
    return LOTKA_OK;
  } catch (const std::bad_alloc&) {
    return LOTKA_OUT_OF_MEMORY;
  }
}

void lotka_model_free(lotka_model* model) { delete model; }

const char* lotka_model_message(const lotka_model* model) { return lotka::capi::message_of(model); }

lotka_status lotka_model_set_constant(lotka_model* model, const char* part, const char* group,
                                      double value) {
  return lotka_model_set_table(model, part, group, 0, nullptr, 0, nullptr, 1, &value);
}

lotka_status lotka_model_set_table(lotka_model* model, const char* part, const char* group,
                                   int64_t n_edges, const double* edges, int64_t n_periods,
                                   const double* period_starts, int64_t n_values,
                                   const double* values) {
  return describing(model, [&](Description& description) {
    const Part found = description.part(part, group);
    description.parts().set(
        found, found.from_arrays(n_edges, edges, n_periods, period_starts, n_values, values));
  });
}

lotka_status lotka_model_set_function(lotka_model* model, const char* part, const char* group,
                                      const char* variables, lotka_rate_function function,
                                      void* user) {
  return describing(model, [&](Description& description) {
    const Part found = description.part(part, group);
    description.parts().set(found, found.from_function(variables, function, user));
  });
}

lotka_status lotka_model_add_sum(lotka_model* model, const char* name) {
  return describing(model, [&](Description& description) { description.add_quantity(name, {}); });
}

lotka_status lotka_model_add_resource(lotka_model* model, const char* name, double initial) {
  return describing(model,
                    [&](Description& description) { description.add_quantity(name, initial); });
}

lotka_status lotka_model_add_kernel(lotka_model* model, const char* name, const char* axis) {
  return describing(model, [&](Description& description) { description.add_kernel(name, axis); });
}

lotka_status lotka_model_set_cohorts(lotka_model* model, int64_t n, const double* cohorts) {
  return describing(model, [&](Description& description) {
    description.start_from(lotka::capi::copy_array("cohorts", n, cohorts), {});
  });
}

lotka_status lotka_model_start_from_result(lotka_model* model, lotka_result* result) {
  return guarded(model, [&] {
    return holding(*model, result, "result", [&] {
      const lotka::capi::Outputs& outputs = result->outputs;
      const std::vector<std::string> names = outputs.names();
      if (std::count(names.begin(), names.end(), "profile_cohorts") == 0)
        lotka::refuse("the result must be an equilibrium or a stable population");
      model->description.start_from(outputs.values("profile_cohorts"), outputs.amounts());
      return LOTKA_OK;
    });
  });
}

lotka_status lotka_model_set_breaks(lotka_model* model, const char* axis, int64_t n,
                                    const double* breaks) {
  return describing(model, [&](Description& description) {
    description.set_breaks(axis, lotka::capi::copy_array("breaks", n, breaks));
  });
}

lotka_status lotka_model_set_real(lotka_model* model, const char* option, double value) {
  return describing(model, [&](Description& description) { description.set_real(option, value); });
}

lotka_status lotka_model_set_integer(lotka_model* model, const char* option, int64_t value) {
  return describing(model,
                    [&](Description& description) { description.set_integer(option, value); });
}

lotka_status lotka_model_set_text(lotka_model* model, const char* option, const char* value) {
  return describing(model, [&](Description& description) { description.set_text(option, value); });
}
