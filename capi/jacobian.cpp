#include "analysis.hpp"
#include "calibration/nearby_solver.hpp"

namespace lotka::capi {
namespace {

// Of its kin: a lesser value may be a difference of larger ones, and has their rounding.
constexpr double kLeastShare = 1e-2;
constexpr double kMostDerivatives = 2e8;

// Without any "groups:" or "links:".
std::string plain(const std::string& name) { return name.substr(name.find(':') + 1); }

bool is_by_interval(const std::string& name) { return plain(name).rfind("interval_", 0) == 0; }

// The times or intervals that an output has values for. The ends of links have no time.
size_t rows_of(const std::string& name, size_t times) {
  return is_by_interval(name) ? times - 1 : name.rfind("links:", 0) == 0 ? 1 : times;
}

bool has_links_of(const Outputs& one, const Outputs& other) {
  return one.values("links:origin") == other.values("links:origin") &&
         one.values("links:destination") == other.values("links:destination");
}

Values flattened(const Outputs& outputs) {
  Values all;
  for (const std::string& name : outputs.names()) append(all, outputs.values(name));
  return all;
}

double largest_of(const Values& values) { return largest_magnitude(values.data(), values.size()); }

// Each output is measured against its largest at that time, and has a floor from the whole run.
// Births, deaths and the other events have theirs from one another too.
Values scales_of(const Outputs& outputs) {
  const auto finite = [&](const std::string& name) {
    Values values = outputs.values(name);
    std::replace(values.begin(), values.end(), kInfinity, 0.0);
    return values;
  };
  const double rates = std::max(largest_of(finite("births")), largest_of(finite("deaths")));
  double events = 0;
  for (const char* name : {"interval_births", "interval_deaths", "interval_exits"})
    events = std::max(events, largest_of(outputs.values(name)));
  Values scales;
  for (const std::string& name : outputs.names()) {
    const Values values = finite(name);
    if (values.empty()) continue;
    const double kin = is_by_interval(name)                                 ? events
                       : plain(name) == "births" || plain(name) == "deaths" ? rates
                                                                            : 0;
    const double least = name == "population" ? 0 : kLeastShare * std::max(kin, largest_of(values));
    const size_t each = values.size() / rows_of(name, outputs.times.size());
    for (size_t first = 0; first < values.size(); first += each)
      scales.insert(scales.end(), each, std::max(largest_magnitude(&values[first], each), least));
  }
  return scales;
}

void add_derivatives(const Jacobian& jacobian, Outputs& outputs) {
  size_t first = 0;
  for (const std::string& name : outputs.names()) {
    const size_t count = outputs.values(name).size();
    Values derivatives;
    for (const Values& column : jacobian.columns)
      derivatives.insert(derivatives.end(), column.data() + first, column.data() + first + count);
    outputs.add("jacobian:" + name, std::move(derivatives));
    first += count;
  }
}

Outputs with_jacobian(const lotka_solver& solver, const Values& parameters,
                      const std::function<Description(const Values&)>& build) {
  NearbySolver nearby(solver.options);
  double points = 0;
  double latest_points = 0;
  const auto counted = [&](const Description& description, const Solve& solve) {
    Outputs found = project(solver, description, solve);
    points += latest_points = found.projection.statistics.rate_points;
    return found;
  };
  const Description centre = build(parameters);
  std::optional<Projection> whole;  // since the outputs take parts of theirs away
  Outputs outputs = counted(centre, [&](const Model& model, const Request& request) {
    return whole.emplace(nearby.solve_centre(model, request));
  });
  Response response{{}, scales_of(outputs), {}};
  require_at_most(real(response.scales.size() * parameters.size()), kMostDerivatives,
                  "derivatives");
  response.base = flattened(counted(centre, [&](const Model& model, const Request& /*request*/) {
    return nearby.reference(model, *whole);
  }));
  response.work = [&] { return latest_points; };
  // The first model's callbacks may be gone by now, and are not called again.
  response.at = [&](const Values& moved, Response::Kind kind) {
    const Description description = build(moved);
    if (!description.has_outputs_of(centre))
      refuse("build must give models of one kind, with the same groups, sums and resources");
    const Outputs found = counted(description, [&](const Model& model, const Request& /*request*/) {
      return nearby.solve(model, kind);
    });
    if (!centre.strata().empty() && !has_links_of(found, outputs))
      refuse("build must give models with the same moves and transitions, even if some are 0");
    return flattened(found);
  };
  const Jacobian jacobian = differentiate(response, parameters, solver.options.tolerance);
  add_derivatives(jacobian, outputs);
  Projection& answer = outputs.projection;
  if (jacobian.error > answer.error && answer.error <= solver.options.tolerance) {
    answer.diagnosis = "an output is rough in parameter " + std::to_string(jacobian.roughest + 1) +
                       ", as where that moves a jump onto an output time; or ask for a looser tol";
  }
  answer.error = std::max(answer.error, jacobian.error);
  answer.statistics = nearby.statistics();
  answer.statistics.rate_points = points;
  return outputs;
}

}  // namespace
}  // namespace lotka::capi

lotka_status lotka_jacobian(lotka_solver* solver, int64_t n, const double* parameters,
                            lotka_build_function build, void* user, lotka_result** result) {
  using namespace lotka::capi;
  if (result != nullptr) *result = nullptr;
  return guarded(solver, [&] {
    require_pointer("result", result != nullptr);
    require_pointer("build", build != nullptr);
    solver->require_no_scheme("a Jacobian");
    lotka::schemes::require_used(solver->method, solver->controls);
    lotka::check_times(solver->request.times);
    auto made = std::make_unique<lotka_result>(
        with_jacobian(*solver, copy_parameters(n, parameters),
                      [&](const lotka::Values& moved) { return built_with(moved, build, user); }));
    const lotka_status status = judge(*solver, made->outputs);
    *result = made.release();
    return status;
  });
}
