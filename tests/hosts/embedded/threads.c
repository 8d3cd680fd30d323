/* Separate handles on separate threads, each solving, stepping, saving and loading, and running an
 * ensemble on threads of its own. */
#include <lotka.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { kThreads = 4 };

static void expect(int holds, const char* what) {
  if (holds) return;
  (void)fprintf(stderr, "FAILED: %s\n", what);
  abort();
}

static int32_t given_rate(int64_t n, const double* points, double* values, void* rate) {
  (void)points;
  for (int64_t i = 0; i < n; ++i) values[i] = *(const double*)rate;
  return 0;
}

static double solved(lotka_model* model) {
  const double times[] = {0, 1};
  double totals[] = {0, 0};
  lotka_solver* solver = NULL;
  lotka_result* result = NULL;
  expect(!lotka_solver_create(&solver) && !lotka_solver_set_times(solver, 2, times) &&
             !lotka_solve(solver, model, &result) &&
             !lotka_result_get(result, "population", 2, totals),
         "a solve");
  lotka_result_free(result);
  lotka_solver_free(solver);
  return totals[1];
}

static double stepped(lotka_model* model) {
  lotka_stepper* first = NULL;
  lotka_stepper* second = NULL;
  int64_t size = 0;
  double total = 0;
  expect(!lotka_stepper_create(model, 0, 1e-8, &first) && !lotka_stepper_advance(first, 0.5) &&
             !lotka_stepper_saved_size(first, &size),
         "a step");
  char* bytes = malloc((size_t)size + 1);
  expect(
      !lotka_stepper_save(first, size, bytes) && !lotka_stepper_load(model, size, bytes, &second) &&
          !lotka_stepper_advance(second, 1) && !lotka_stepper_get(second, "population", 1, &total),
      "a step after loading");
  free(bytes);
  lotka_stepper_free(first);
  lotka_stepper_free(second);
  return total;
}

/* The median of trajectories whose fertility is 0, 1/8, ... 2 times the model's. */
static double median(lotka_model* model) {
  enum { kTrajectories = 17 };
  const double times[] = {0, 1};
  const double half = 0.5;
  double factors[kTrajectories];
  double medians[] = {0, 0};
  lotka_solver* solver = NULL;
  lotka_ensemble* ensemble = NULL;
  lotka_result* result = NULL;
  for (int i = 0; i < kTrajectories; ++i) factors[i] = i / 8.0;
  expect(!lotka_solver_create(&solver) && !lotka_solver_set_times(solver, 2, times) &&
             !lotka_ensemble_create(&ensemble) && !lotka_ensemble_add_model(ensemble, model) &&
             !lotka_ensemble_set_factors(ensemble, "fertility", 1, kTrajectories, factors) &&
             !lotka_ensemble_set_probabilities(ensemble, 1, &half) &&
             !lotka_ensemble_set_integer(ensemble, "threads", 3) &&
             !lotka_solve_ensemble(solver, ensemble, &result) &&
             !lotka_result_get(result, "quantile_population", 2, medians),
         "an ensemble");
  lotka_result_free(result);
  lotka_ensemble_free(ensemble);
  lotka_solver_free(solver);
  return medians[1];
}

/* No rate depends on age, so the total grows by exp(fertility - mortality). */
static void* work(void* mortality) {
  const double rate = *(const double*)mortality;
  const double edges[] = {0, 1};
  const double one = 1;
  lotka_model* model = NULL;
  expect(!lotka_model_create("age", &model) &&
             !lotka_model_set_table(model, "initial", NULL, 2, edges, 0, NULL, 1, &one) &&
             !lotka_model_set_constant(model, "fertility", NULL, 1) &&
             !lotka_model_set_constant(model, "mortality", NULL, rate),
         "a model");
  expect(fabs(solved(model) / exp(1 - rate) - 1) < 1e-7, "the total from tables");
  expect(fabs(median(model) / exp(1 - rate) - 1) < 1e-7, "the median of an ensemble");
  expect(!lotka_model_set_function(model, "mortality", NULL, "age,time", given_rate, mortality),
         "a function");
  expect(fabs(solved(model) / exp(1 - rate) - 1) < 1e-7, "the total from a function");
  expect(fabs(stepped(model) / exp(1 - rate) - 1) < 1e-7, "the total from a stepper");
  expect(lotka_model_set_real(model, "colour", 1) == LOTKA_INVALID_INPUT, "a refusal");
  lotka_model_free(model);
  return NULL;
}

int main(void) {
  pthread_t threads[kThreads];
  double mortality[kThreads];
  for (int i = 0; i < kThreads; ++i) {
    mortality[i] = 0.2 * (i + 1);
    expect(!pthread_create(&threads[i], NULL, work, &mortality[i]), "a thread");
  }
  for (int i = 0; i < kThreads; ++i) expect(!pthread_join(threads[i], NULL), "a join");
  return 0;
}
