#pragma once

#include <ostream>
#include <string_view>

#include "promise/problem.hpp"

// Random problems with exact answers, in units of one life and from time 0. None declares a break.
namespace lotka::test {

Problem age_problem(Random& random);
Problem steep_age_problem(Random& random);
Problem vast_age_problem(Random& random);
Problem nonlinear_age_problem(Random& random);
Problem lattice_problem(Random& random);
Problem irregular_table_problem(Random& random);
Problem emptying_problem(Random& random);
Problem size_problem(Random& random);
Problem drifting_size_problem(Random& random);
Problem trait_problem(Random& random);
Problem oblique_trait_problem(Random& random);
Problem interval_problem(Random& random);
Problem rectangle_problem(Random& random);

struct ProblemFamily {
  const char* name;
  Problem (*draw)(Random&);
  double finest;  // tolerance
  double share;   // of the seeds; the costly families take fewer
  // A few problems take a hundred times as long as most. The usual run starts clear of them.
  int quick_seed = 0;

  [[nodiscard]] int first_seed() const { return setting("LOTKA_TEST_FIRST_SEED", quick_seed); }

  // No two families draw the same numbers.
  [[nodiscard]] Random random(int seed) const {
    for (const char letter : std::string_view(name)) seed += 10007 * letter;
    return Random(seed);
  }

  friend std::ostream& operator<<(std::ostream& out, const ProblemFamily& family) {
    return out << family.name;
  }
};

inline const std::vector<ProblemFamily>& families() {
  static const std::vector<ProblemFamily> all{
      {"Age", age_problem, 1e-10, 0.25},
      {"SteepAge", steep_age_problem, 1e-10, 0.125},
      {"VastAge", vast_age_problem, 1e-10, 0.125},
      {"NonlinearAge", nonlinear_age_problem, 1e-9, 0.075, 5},
      {"Lattice", lattice_problem, 1e-10, 0.25},
      {"IrregularTables", irregular_table_problem, 1e-10, 0.25},
      {"Emptying", emptying_problem, 1e-10, 0.125},
      {"Size", size_problem, 1e-8, 0.1, 5},
      {"DriftingSize", drifting_size_problem, 1e-9, 0.25},
      {"Trait", trait_problem, 1e-7, 0.05, 5},
      {"Interval", interval_problem, 1e-8, 0.05, 5},
      {"Rectangle", rectangle_problem, 1e-6, 0.01, 1}};
  return all;
}

}  // namespace lotka::test
