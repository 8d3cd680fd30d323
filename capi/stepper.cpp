#include "engine/driver/stepper.hpp"

#include <memory>

#include "arguments.hpp"
#include "engine/driver/routes.hpp"
#include "format_1.hpp"
#include "model.hpp"
#include "model/limits.hpp"
#include "numerics/failure.hpp"
#include "result.hpp"
#include "settings.hpp"

using lotka::refuse;
using lotka::Values;
using lotka::capi::choose;
using lotka::capi::copy_array;
using lotka::capi::Description;
using lotka::capi::guarded;
using lotka::capi::Names;
using lotka::capi::Part;
using lotka::capi::require_pointer;

struct lotka_stepper : lotka::capi::Handle {
  lotka_stepper(Description given, lotka::Stepper started)
      : description(std::move(given)),
        model(description.metered(points).build_running(started.time())),
        population(std::move(started)) {}

  Description description;
  double points = 0;          // at which the model's functions have been called
  double advance_points = 0;  // those of the last advance
  lotka::Model model;
  lotka::Stepper population;
  lotka::Request request;
  std::optional<lotka::capi::Outputs> outputs;  // kept until something changes
  std::optional<lotka::capi::Outputs> clock;    // the time alone
};

namespace {

// Any change to what is saved needs a new number, and code that still reads the old.
constexpr uint64_t kFormat = 2;

// The outputs that hold this one. The time is known without a call to any rate.
const lotka::capi::Outputs& outputs_with(lotka_stepper& stepper, const char* output) {
  if (stepper.outputs) return *stepper.outputs;
  const Values times{stepper.population.time()};
  if (output != nullptr && std::string_view(output) == "time")
    return stepper.clock.emplace(lotka::capi::bare_outputs(times, 0));
  lotka::Projection now = stepper.population.read(stepper.model, stepper.request);
  now.statistics.rate_points = stepper.advance_points;
  return stepper.outputs.emplace(
      lotka::capi::Outputs{times, std::move(now), stepper.description.names()});
}

// The frame of a call that changes what the outputs would be.
template <class Body>
lotka_status changing(lotka_stepper* stepper, const Body& body) {
  return guarded(stepper, [&] {
    body();
    stepper->outputs.reset();
    return LOTKA_OK;
  });
}

void ask(lotka_stepper& stepper, decltype(lotka::capi::set_classes) set, const char* axis,
         int64_t n, const double* values) {
  lotka::Request request = stepper.request;
  set(request, axis, n, values);
  require_axes(stepper.model, request);
  request.times = {stepper.population.time()};
  require_within_limits(stepper.model, request);
  stepper.request = std::move(request);
}

lotka::Coverage coverage_from_now(const lotka_stepper& stepper, const Description& description,
                                  const lotka::Model& model) {
  return description.coverage().past_fertility(model,
                                               {stepper.population.time(), lotka::kInfinity});
}

void replace(lotka_stepper& stepper, const Part& part, lotka::Rate rate) {
  if (part.is_start()) {
    refuse(part.key + " was used at the start, and cannot be replaced; add or scale individuals");
  }
  Description description = stepper.description;
  description.parts().set(part, std::move(rate));
  lotka::Model model = description.metered(stepper.points).build_running(stepper.population.time());
  validate(model, stepper.population.time());
  coverage_from_now(stepper, description, model)
      .exclude_present([&](const lotka::Request& request) {
        return stepper.population.read(stepper.model, request);
      });
  stepper.description = std::move(description);
  stepper.model = std::move(model);
}

// An intervention that as yet changes nothing, with a class for each of the `values`.
lotka::Intervention classes_for(const lotka_stepper& stepper, const char* group, const char* axis,
                                int64_t n_edges, const double* edges, const Values& values) {
  lotka::Request request;
  lotka::capi::set_classes(request, axis, n_edges, edges);
  require_axes(stepper.model, request);
  const size_t along = lotka::capi::output_axis("axis", axis);
  if (values.empty() || request.edges[along].empty() || request.classes(along) != values.size()) {
    refuse("there must be one value for each class, and a class at least, but there are " +
           std::to_string(values.size()) + " values and " + std::to_string(n_edges) + " edges");
  }
  lotka::Intervention intervention{std::nullopt, along, request.edges[along],
                                   Values(values.size(), 1), Values(values.size())};
  if (group != nullptr && *group != '\0') {
    Names sexes{"female", "male"};
    sexes.resize(stepper.description.has_sexes() ? stepper.model.groups.size() : 0);
    intervention.group = choose("group", group, sexes);
  }
  return intervention;
}

Values checked(const char* what, int64_t n, const double* values, lotka::Sign sign) {
  Values copy = copy_array(what, n, values);
  for (size_t i = 0; i < copy.size(); ++i) {
    if (!is_allowed(copy[i], sign)) {
      refuse_value(what, copy[i], sign, " in class " + std::to_string(i + 1));
    }
  }
  return copy;
}

std::string saved(const lotka_stepper& stepper) {
  lotka::ArchiveWriter archive;
  stepper.description.write(archive);
  stepper.population.write(archive);
  for (size_t axis = lotka::kAge; axis < lotka::kTime; ++axis) {
    archive.numbers(stepper.request.edges[axis]);
    archive.numbers(stepper.request.points[axis]);
  }
  return lotka::seal(archive.bytes(), kFormat);
}

}  // namespace

lotka_status lotka_stepper_create(lotka_model* model, double start, double tol,
                                  lotka_stepper** stepper) {
  if (stepper != nullptr) *stepper = nullptr;
  return guarded(model, [&] {
    require_pointer("stepper", stepper != nullptr);
    if (!std::isfinite(start)) refuse("start must be finite, but is " + lotka::show(start));
    lotka::SolveOptions options;
    lotka::capi::set_tolerance(options, tol);
    lotka::Stepper started(model->description.build(start), start, options);
    Description description = model->description;
    description.parts().forget_initial();
    *stepper =
        std::make_unique<lotka_stepper>(std::move(description), std::move(started)).release();
    return LOTKA_OK;
  });
}

void lotka_stepper_free(lotka_stepper* stepper) { delete stepper; }

const char* lotka_stepper_message(const lotka_stepper* stepper) {
  return lotka::capi::message_of(stepper);
}

const char* lotka_stepper_route(const lotka_stepper* stepper) {
  return stepper == nullptr ? "" : lotka::general_route(stepper->model).name;
}

lotka_status lotka_stepper_advance(lotka_stepper* stepper, double time) {
  return guarded(stepper, [&] {
    Values times{time};
    std::vector<std::string> names = stepper->description.names();
    stepper->points = 0;
    lotka::Projection now = stepper->population.advance(stepper->model, time, stepper->request);
    now.statistics.rate_points = stepper->advance_points = stepper->points;
    stepper->outputs = {std::move(times), std::move(now), std::move(names)};
    return judge_error(*stepper, stepper->outputs->projection.error,
                       stepper->population.options().tolerance,
                       stepper->outputs->projection.diagnosis);
  });
}

lotka_status lotka_stepper_size(lotka_stepper* stepper, const char* output, int64_t* n) {
  return guarded(stepper, [&] { return outputs_with(*stepper, output).size(output, n); });
}

lotka_status lotka_stepper_get(lotka_stepper* stepper, const char* output, int64_t capacity,
                               double* values) {
  return guarded(stepper,
                 [&] { return outputs_with(*stepper, output).get(output, capacity, values); });
}

lotka_status lotka_stepper_set_classes(lotka_stepper* stepper, const char* axis, int64_t n,
                                       const double* edges) {
  return changing(stepper, [&] { ask(*stepper, lotka::capi::set_classes, axis, n, edges); });
}

lotka_status lotka_stepper_set_points(lotka_stepper* stepper, const char* axis, int64_t n,
                                      const double* points) {
  return changing(stepper, [&] { ask(*stepper, lotka::capi::set_points, axis, n, points); });
}

lotka_status lotka_stepper_set_real(lotka_stepper* stepper, const char* option, double value) {
  return guarded(stepper, [&] {
    choose("real option", option, {"work_limit"});
    lotka::capi::set_work_limit(stepper->population.options(), value);
    return LOTKA_OK;
  });
}

lotka_status lotka_stepper_set_progress(lotka_stepper* stepper, lotka_progress_function function,
                                        void* user) {
  return guarded(stepper, [&] {
    lotka::capi::set_progress(stepper->population.options(), function, user);
    return LOTKA_OK;
  });
}

lotka_status lotka_stepper_set_constant(lotka_stepper* stepper, const char* part, const char* group,
                                        double value) {
  return lotka_stepper_set_table(stepper, part, group, 0, nullptr, 0, nullptr, 1, &value);
}

lotka_status lotka_stepper_set_table(lotka_stepper* stepper, const char* part, const char* group,
                                     int64_t n_edges, const double* edges, int64_t n_periods,
                                     const double* period_starts, int64_t n_values,
                                     const double* values) {
  return changing(stepper, [&] {
    const Part found = stepper->description.part(part, group);
    replace(*stepper, found,
            found.from_arrays(n_edges, edges, n_periods, period_starts, n_values, values));
  });
}

lotka_status lotka_stepper_set_function(lotka_stepper* stepper, const char* part, const char* group,
                                        const char* variables, lotka_rate_function function,
                                        void* user) {
  return changing(stepper, [&] {
    const Part found = stepper->description.part(part, group);
    replace(*stepper, found, found.from_function(variables, function, user));
  });
}

lotka_status lotka_stepper_add(lotka_stepper* stepper, const char* group, const char* axis,
                               int64_t n_edges, const double* edges, int64_t n_counts,
                               const double* counts) {
  return changing(stepper, [&] {
    Values values = checked("counts", n_counts, counts, lotka::Sign::kAny);
    lotka::Intervention intervention = classes_for(*stepper, group, axis, n_edges, edges, values);
    if (!intervention.group && stepper->model.groups.size() > 1) {
      refuse(R"(group must be "female" or "male" to add individuals to a model of two sexes)");
    }
    intervention.additions = std::move(values);
    coverage_from_now(*stepper, stepper->description, stepper->model)
        .exclude_additions(intervention);
    stepper->population.intervene(stepper->model, intervention);
  });
}

lotka_status lotka_stepper_scale(lotka_stepper* stepper, const char* group, const char* axis,
                                 int64_t n_edges, const double* edges, int64_t n_factors,
                                 const double* factors) {
  return changing(stepper, [&] {
    Values values = checked("factors", n_factors, factors, lotka::Sign::kNonNegative);
    lotka::Intervention intervention = classes_for(*stepper, group, axis, n_edges, edges, values);
    intervention.factors = std::move(values);
    stepper->population.intervene(stepper->model, intervention);
  });
}

lotka_status lotka_stepper_saved_size(lotka_stepper* stepper, int64_t* n) {
  return guarded(stepper, [&] {
    require_pointer("n", n != nullptr);
    *n = static_cast<int64_t>(saved(*stepper).size());
    return LOTKA_OK;
  });
}

lotka_status lotka_stepper_save(lotka_stepper* stepper, int64_t capacity, char* bytes) {
  return guarded(stepper, [&] {
    const std::string state = saved(*stepper);
    if (capacity < static_cast<int64_t>(state.size())) {
      refuse("the state has " + std::to_string(state.size()) +
             " bytes, but the buffer has room for " + std::to_string(capacity));
    }
    require_pointer("bytes", bytes != nullptr);
    state.copy(bytes, state.size());
    return LOTKA_OK;
  });
}

lotka_status lotka_stepper_load(lotka_model* model, int64_t n, const char* bytes,
                                lotka_stepper** stepper) {
  if (stepper != nullptr) *stepper = nullptr;
  return guarded(model, [&] {
    require_pointer("stepper", stepper != nullptr);
    require_pointer("bytes", bytes != nullptr);
    if (n < 0) refuse("the number of bytes must not be negative, but is " + std::to_string(n));
    const auto [content, format] = lotka::unseal({bytes, static_cast<size_t>(n)}, kFormat);
    const std::string converted = format == 1 ? lotka::capi::from_format_1(content) : "";
    lotka::ArchiveReader archive(format == 1 ? converted : content);
    Description description = model->description.read(archive);
    auto loaded = std::make_unique<lotka_stepper>(std::move(description), lotka::Stepper(archive));
    for (size_t axis = lotka::kAge; axis < lotka::kTime; ++axis) {
      lotka::check_edges(loaded->request.edges[axis] = archive.numbers(),
                         loaded->model.axis_name(axis));
      lotka::check_points(loaded->request.points[axis] = archive.numbers(),
                          loaded->model.axis_name(axis));
    }
    *stepper = loaded.release();
    return LOTKA_OK;
  });
}
