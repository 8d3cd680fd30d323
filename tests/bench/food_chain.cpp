// The food chain's whole diagram from C, for bifurcations.R. Prints the least processor time of
// five runs, the number of points, and the parameter at each bifurcation but the Hopf points.

#include <cstdio>
#include <ctime>

#include "support/continuation.hpp"

int main() try {
  using namespace lotka::test;
  const SolverHandle solver = new_solver({0});
  ResultHandle result(nullptr, lotka_result_free);
  double seconds = HUGE_VAL;
  for (int run = 0; run < 5; ++run) {
    const std::clock_t start = std::clock();
    result = continued(solver, food_chain, {3e-4, 0.01}, {0, 4e-4});
    seconds = std::min(seconds, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  std::printf("%g %zu", seconds, output(result, "branches:parameter").size());
  const Numbers types = output(result, "points:type");
  for (size_t i = 0; i < types.size(); ++i) {
    if (types[i] != 3) std::printf(" %.10g", output(result, "points:parameter")[i]);
  }
  std::printf("\n");
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
