/* The population of life_span.c, with no header and nothing linked: life_span_dlopen <library>. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef int32_t (*Rate)(int64_t, const double*, double*, void*);
typedef const char* (*Message)(const void*);

static struct {
  int32_t (*model_create)(const char*, void**);
  int32_t (*model_set_real)(void*, const char*, double);
  int32_t (*model_set_constant)(void*, const char*, const char*, double);
  int32_t (*model_set_function)(void*, const char*, const char*, const char*, Rate, void*);
  int32_t (*solver_create)(void**);
  int32_t (*solver_set_times)(void*, int64_t, const double*);
  int32_t (*solver_set_real)(void*, const char*, double);
  int32_t (*solve)(void*, void*, void**);
  int32_t (*result_get)(void*, const char*, int64_t, double*);
  Message model_message, solver_message, result_message;
  void (*model_free)(void*), (*solver_free)(void*), (*result_free)(void*);
} lotka;

static void fail(const char* message) {
  (void)fprintf(stderr, "%s\n", message);
  exit(1);
}

static void* find(void* library, const char* name) {
  void* address = dlsym(library, name);
  if (address == NULL) fail(dlerror());
  return address;
}

/* ISO C has no cast from void* to a function pointer. POSIX allows this one. */
#define FIND(name) (*(void**)& lotka.name = find(library, "lotka_" #name))

static void find_all(void* library) {
  FIND(model_create), FIND(model_message), FIND(model_free);
  FIND(model_set_real), FIND(model_set_constant), FIND(model_set_function);
  FIND(solver_create), FIND(solver_message), FIND(solver_free);
  FIND(solver_set_times), FIND(solver_set_real), FIND(solve);
  FIND(result_get), FIND(result_message), FIND(result_free);
}

static int32_t mortality(int64_t n, const double* age, double* rate, void* life_span) {
  for (int64_t i = 0; i < n; ++i) rate[i] = 1 / (*(const double*)life_span - age[i]);
  return 0;
}

static int32_t initial(int64_t n, const double* age, double* density, void* user) {
  (void)user;
  for (int64_t i = 0; i < n; ++i) {
    const double x = 2 * age[i] - 1;
    density[i] = (x < 0 ? -1 : 31) * x * x * x * (1 - age[i]);
  }
  return 0;
}

int main(int argc, char** argv) {
  void* library = dlopen(argc > 1 ? argv[1] : "liblotka.so.1", RTLD_NOW | RTLD_LOCAL);
  if (library == NULL) fail(dlerror());
  find_all(library);

  double life_span = 1;
  void* model = NULL;
  if (lotka.model_create("age", &model) || lotka.model_set_real(model, "max_age", life_span) ||
      lotka.model_set_constant(model, "fertility", NULL, 2) ||
      lotka.model_set_function(model, "mortality", NULL, "age", mortality, &life_span) ||
      lotka.model_set_function(model, "initial", NULL, "age", initial, NULL)) {
    fail(lotka.model_message(model));
  }

  const double times[] = {0, 0.5, 1, 2};
  void* solver = NULL;
  void* result = NULL;
  if (lotka.solver_create(&solver) || lotka.solver_set_times(solver, 4, times) ||
      lotka.solver_set_real(solver, "tol", 1e-10) || lotka.solve(solver, model, &result)) {
    fail(lotka.solver_message(solver));
  }

  double births[4];
  if (lotka.result_get(result, "births", 4, births)) fail(lotka.result_message(result));
  for (int i = 0; i < 4; ++i) printf("%4.1f  %.16f\n", times[i], births[i]);

  lotka.result_free(result);
  lotka.solver_free(solver);
  lotka.model_free(model);
  return dlclose(library);
}
