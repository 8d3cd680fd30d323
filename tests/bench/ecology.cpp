// lotka's side, from C, of the benchmarks whose peers run in R. Prints the median CPU seconds of
// some solves, the last population and food, the reported error, and the peak memory in MB.
// Usage: bench_ecology consumer|plane tol horizon repeats [cells]

#include <sys/resource.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <ctime>
#include <string>

#include "support/handles.hpp"

namespace {

using lotka::test::ModelHandle;
using lotka::test::must;

// Sets a part to a formula of up to three variables.
template <double (*Formula)(double, double, double), int64_t Variables>
void set(const ModelHandle& model, const char* part, const char* variables) {
  const auto call = [](int64_t n, const double* points, double* values, void* /*user*/) {
    for (int64_t i = 0; i < n; ++i) {
      values[i] = Formula(points[i], Variables > 1 ? points[n + i] : 0,
                          Variables > 2 ? points[2 * n + i] : 0);
    }
    return 0;
  };
  must(lotka_model_set_function(model.get(), part, nullptr, variables, call, nullptr));
}

double square(double size, double, double) { return size * size; }
double regrowth(double food, double load, double) {
  return food * (1 - food / 3) / 2 - food / (1 + food) * load;
}
double growth(double size, double food, double) { return food / (1 + food) - size; }
double fertility(double size, double food, double) {
  return 0.75 * food / (1 + food) * size * size;
}
double founders(double size, double, double) { return std::exp(-8 * size * size * size); }

ModelHandle consumer_resource() {
  ModelHandle model = lotka::test::new_model("size");
  must(lotka_model_set_real(model.get(), "max_size", 1));
  must(lotka_model_add_sum(model.get(), "load"));
  must(lotka_model_add_resource(model.get(), "food", 3));
  must(lotka_model_set_constant(model.get(), "mortality", nullptr, 0.1));
  set<square, 1>(model, "load", "size");
  set<regrowth, 2>(model, "food", "food,load");
  set<growth, 2>(model, "growth", "size,food");
  set<fertility, 2>(model, "fertility", "size,food");
  set<founders, 1>(model, "initial", "size");
  return model;
}

// patchy-habitat along both sides of a square, with enough more mortality to keep it positive. The
// total grows at the rate 1 less that.
constexpr double kExtraMortality = 0.1;
double patchiness(double x) {
  const double wave = std::cos(M_PI * x);
  return 0.01 * M_PI * M_PI * (2 - wave * wave - wave);
}
double mortality(double age, double x, double y) {
  return 1 / (1 - age) + patchiness(x) + patchiness(y) - 0.01 * M_PI * M_PI + kExtraMortality;
}
double initial_on_plane(double age, double x, double y) {
  return (1 - age) *
         std::exp(std::cos(M_PI * x) + std::cos(M_PI * y) - (1 + 0.01 * M_PI * M_PI) * age);
}

ModelHandle patchy_plane() {
  ModelHandle model = lotka::test::new_model("spatial");
  for (const char* end : {"max_age", "max_x", "max_y"})
    must(lotka_model_set_real(model.get(), end, 1));
  must(lotka_model_set_text(model.get(), "boundary", "reflecting"));
  must(lotka_model_set_constant(model.get(), "diffusion", nullptr, 0.01));
  must(lotka_model_set_constant(model.get(), "fertility", nullptr, 2.7942799011407));
  set<mortality, 3>(model, "mortality", "age,x,y");
  set<initial_on_plane, 3>(model, "initial", "age,x,y");
  return model;
}

}  // namespace

int main(int count, char** arguments) try {
  if (count < 5) throw std::runtime_error("too few arguments");
  const bool plane = std::string(arguments[1]) == "plane";
  const ModelHandle model = plane ? patchy_plane() : consumer_resource();
  const auto solver = lotka::test::new_solver({0, std::stod(arguments[3])});
  must(lotka_solver_set_real(solver.get(), "tol", std::stod(arguments[2])));
  if (count > 5) must(lotka_solver_set_real(solver.get(), "cells", std::stod(arguments[5])));
  lotka::test::Numbers seconds(std::stoul(arguments[4]));
  lotka::test::ResultHandle result(nullptr, lotka_result_free);
  for (double& taken : seconds) {
    const std::clock_t start = std::clock();
    result = lotka::test::solve(solver, model);
    taken = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
  }
  std::sort(seconds.begin(), seconds.end());
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  const auto last = [&](const char* name) { return lotka::test::output(result, name).back(); };
  std::printf("%.6g %.16g %.16g %.3g %.1f\n", seconds[seconds.size() / 2], last("population"),
              plane ? 0 : last("food"), last("error"), static_cast<double>(usage.ru_maxrss) / 1024);
} catch (const std::exception& failure) {
  std::fprintf(stderr, "%s\n", failure.what());
  return 1;
}
