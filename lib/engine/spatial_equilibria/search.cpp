// From each equilibrium, each species' total is held at a range of values while all else settles,
// and Newton's method starts where its growth changes sign. Each mode that grows without cycling is
// followed both ways, which leads to patterns and to the states with an invader.

#include "engine/spatial_equilibria/search.hpp"

#include <set>

#include "engine/spatial_equilibria/relaxation.hpp"
#include "numerics/krylov.hpp"

namespace lotka::spatial {
namespace {

using equilibria::obstacle_to;

constexpr double kSearchTolerance = 1e-4;
constexpr double kSearchAccuracy = 1e-6;
constexpr double kSameAmounts = 5e-4;  // relative: beyond the errors of two
constexpr size_t kMostFound = 30;
constexpr double kTotalRatio = 1.8;
constexpr Interval kScannedTotals{1e-4, 1e4};  // times the initial one, or that of the equilibrium
constexpr double kHopelessGrowth = -8;         // a factor of 3000 in each generation
constexpr double kDisturbance = 0.03;          // relative: within the reach of a mode

bool are_alike(const Values& one, const Values& other) {
  return std::equal(one.begin(), one.end(), other.begin(), [](double a, double b) {
    return std::abs(a - b) <= kSameAmounts * std::max(std::abs(a), std::abs(b));
  });
}

class Searcher {
 public:
  explicit Searcher(const State& initial) : initial_(initial), problem_(initial.mesh->problem()) {}

  std::vector<Refined> run(const std::vector<State>& known) && {
    State nobody = initial_;
    std::fill_n(nobody.values.begin(), nobody.mesh->entry(0), 0);
    obstacle_to([&] {
      follow_flow(nobody, kSearchAccuracy);
      add(nobody);
    });
    for (const State& state : known) obstacle_to([&] { add(state); });
    for (size_t i = 0; i < found_.size(); ++i) {
      const Refined own = refine_roughly(found_[i].state, true);
      for (size_t group = 0; group < problem_.groups(); ++group) scan(i, own.state, group);
      for (const Mode& mode : own.modes) {
        if (mode.value.imag() != 0 || mode.value.real() <= 0 || mode.shape.empty()) continue;
        for (const double sign : {1.0, -1.0}) obstacle_to([&] { disturb(own.state, mode, sign); });
      }
    }
    std::stable_sort(found_.begin(), found_.end(), [](const Refined& a, const Refined& b) {
      return a.state.entry(0) < b.state.entry(0);
    });
    return std::move(found_);
  }

 private:
  size_t add(const State& state) {
    Refined own = refine_roughly(state, false);
    for (size_t i = 0; i < found_.size(); ++i) {
      if (are_alike(found_[i].amounts(), own.amounts())) return i;
    }
    if (found_.size() == kMostFound) refuse("there are too many equilibria");
    found_.push_back(std::move(own));
    return found_.size() - 1;
  }

  // A species that is absent starts in each state that has births.
  void scan(size_t index, State state, size_t group) {
    const size_t species = group % problem_.species();
    double usual = species_total(state, species);
    if (usual > 0 ? !scanned_.insert({index, species}).second : !problem_.is_born(group)) return;
    if (usual == 0) {
      std::fill_n(&state.values[state.mesh->first(group)], state.mesh->nodes(group), 1);
      usual = species_total(initial_, species);
      if (usual == 0) usual = initial_.entry(0);
      scale_species(state, species, usual / species_total(state, species));
    }
    for (const double ratio : {kTotalRatio, 1 / kTotalRatio})
      obstacle_to([&] { scan_by(ratio, state, species); });
  }

  void scan_by(double ratio, State state, size_t species) {
    // The first steps find the shape.
    hold_species(state, species);
    double last = hold_species(state, species);
    for (int steps = 1; kScannedTotals.holds(std::pow(ratio, steps)); ++steps) {
      scale_species(state, species, ratio);
      const double growth = hold_species(state, species);
      if (growth * last < 0) {
        obstacle_to([&] {
          State root = state;
          scale_species(root, species, std::pow(ratio, growth / (last - growth)));
          hold_species(root, species);
          solve_by_newton(root, kSearchAccuracy);
          scanned_.insert({add(root), species});
        });
      }
      if (ratio > 1 && growth < std::min(last, kHopelessGrowth)) return;
      last = growth;
    }
  }

  // What is absent stays so, unless the mode is its own.
  void disturb(State state, const Mode& mode, double sign) {
    const Mesh& mesh = *state.mesh;
    const Linearisation system(state, {kSearchAccuracy});
    const double factor = sign * kDisturbance / weighted_norm(system.weights(), mode.shape);
    for (size_t i = 0; i < mesh.size(); ++i) {
      const double change = factor * mode.shape[i];
      if (state.values[i] != 0 ||
          change * std::sqrt(system.weights()[i]) > kDisturbance * kSearchTolerance)
        state.values[i] += change;
    }
    follow_flow(state, kSearchAccuracy, mode.value.real());
    add(state);
  }

  const State& initial_;
  const Problem& problem_;
  std::vector<Refined> found_;
  std::set<std::pair<size_t, size_t>> scanned_;  // an equilibrium, and a species
};

}  // namespace

Refined refine_roughly(const State& state, bool with_modes) {
  return refine(state, {{state.mesh->problem().time}}, kSearchTolerance, with_modes);
}

std::vector<Refined> search_from(const State& initial, const std::vector<State>& known) {
  return Searcher(initial).run(known);
}

}  // namespace lotka::spatial
