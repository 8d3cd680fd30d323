#include "engine/spatial_equilibria/equilibria.hpp"

#include "engine/spatial_equilibria/relaxation.hpp"
#include "engine/spatial_equilibria/search.hpp"
#include "engine/spatial_equilibria/start.hpp"

namespace lotka::spatial {
namespace {

constexpr double kStartAccuracy = 1e-6;  // enough for Newton's method to go on from

// Steps that are long beside the growth of a small population run against it, to extinction. The
// rate at which it could invade then tells how short they must be.
State reached_from(const State& initial) {
  State state = initial;
  follow_flow(state, kStartAccuracy);
  bool has_lost_any = false;
  for (size_t species = 0; species < initial.mesh->problem().species(); ++species) {
    has_lost_any =
        has_lost_any || (species_total(initial, species) > 0 && species_total(state, species) == 0);
  }
  if (!has_lost_any) return state;
  const std::vector<Mode> modes = refine_roughly(state, true).modes;
  if (modes.empty() || modes[0].value.real() <= 0) return state;
  follow_flow(state = initial, kStartAccuracy, modes[0].value.real());
  return state;
}

std::vector<State> chosen_states(const Problem& problem, const equilibria::Choice& choice) {
  const State initial = initial_state(problem);
  if (!choice.all && choice.guess.empty()) return {reached_from(initial)};
  const auto distance = [&](const Refined& one) {
    return choice.guess.distance_to(one.amounts(), problem.groups());
  };
  std::vector<State> known;
  bool is_close = false;
  equilibria::obstacle_to([&] {
    if (choice.guess.empty()) return;
    State state = guessed_state(initial, choice.guess);
    for (size_t species = 0; species < problem.species(); ++species) {
      if (species_total(state, species) > 0) hold_species(state, species);
    }
    solve_by_newton(state, kStartAccuracy);
    const Refined found = refine_roughly(state, false);
    known.push_back(found.state);
    is_close = distance(found) < equilibria::kCloseToGuess;
  });
  if (is_close && !choice.all) return known;
  const auto obstacle = equilibria::obstacle_to([&] { known.push_back(reached_from(initial)); });
  std::vector<Refined> all = search_from(initial, known);
  if (all.empty()) refuse(obstacle.value_or("no equilibrium was found"));
  if (!choice.all) {
    return {std::min_element(all.begin(), all.end(), [&](const Refined& a, const Refined& b) {
              return distance(a) < distance(b);
            })->state};
  }
  known.clear();
  for (Refined& one : all) known.push_back(std::move(one.state));
  return known;
}

}  // namespace

std::vector<equilibria::Found> find_equilibria(const Model& model, const Request& request,
                                               const SolveOptions& options,
                                               const equilibria::Choice& choice) {
  equilibria::check_for_equilibrium(model, request);
  Request held = request;
  held.times.resize(1);
  const Problem problem(model, held.times[0], options);
  std::vector<equilibria::Found> all;
  for (const State& state : chosen_states(problem, choice)) {
    all.push_back(refine(state, held, options.tolerance, choice.with_stability).found);
    Projection& answer = all.back().equilibrium.state;
    answer.diagnosis =
        equilibria::diagnose_steady(model, problem.time, answer.error, options.tolerance);
  }
  return all;
}

}  // namespace lotka::spatial
