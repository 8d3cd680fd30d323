"""The population of life_span.c, through ctypes: python3 life_span.py <library>."""

import ctypes
import sys
from ctypes import POINTER, byref, c_char_p, c_double, c_int32, c_int64, c_void_p

lotka = ctypes.CDLL(sys.argv[1] if len(sys.argv) > 1 else "liblotka.so.1")
Doubles = POINTER(c_double)
Rate = ctypes.CFUNCTYPE(c_int32, c_int64, Doubles, Doubles, c_void_p)

# Without its argument types, ctypes would pass each number as an int.
lotka.lotka_model_set_real.argtypes = [c_void_p, c_char_p, c_double]
lotka.lotka_model_set_constant.argtypes = [c_void_p, c_char_p, c_char_p, c_double]
lotka.lotka_model_set_function.argtypes = [c_void_p, c_char_p, c_char_p, c_char_p, Rate, c_void_p]
lotka.lotka_solver_set_times.argtypes = [c_void_p, c_int64, Doubles]
lotka.lotka_solver_set_real.argtypes = [c_void_p, c_char_p, c_double]
lotka.lotka_result_get.argtypes = [c_void_p, c_char_p, c_int64, Doubles]

raised_in_rates = []


def rate(function):
    """Wraps a function of one point. An exception must not cross C, so it waits for check()."""
    n_variables = function.__code__.co_argcount

    def batch(n, points, values, _user):
        try:
            columns = [points[k * n:(k + 1) * n] for k in range(n_variables)]
            for i, point in enumerate(zip(*columns)):
                values[i] = function(*point)
            return 0
        except BaseException as error:
            raised_in_rates.append(error)
            return 1

    return Rate(batch)


def check(kind, handle, status):
    if raised_in_rates:
        raise raised_in_rates.pop()
    if status != 0:
        message = getattr(lotka, f"lotka_{kind}_message")
        message.restype = c_char_p
        raise RuntimeError(message(handle).decode())


@rate
def mortality(age):
    return 1 / (1 - age)


@rate
def initial(age):
    x = 2 * age - 1
    return (-1 if x < 0 else 31) * x**3 * (1 - age)


model, solver, result = c_void_p(), c_void_p(), c_void_p()
check("model", model, lotka.lotka_model_create(b"age", byref(model)))
check("model", model, lotka.lotka_model_set_real(model, b"max_age", 1))
check("model", model, lotka.lotka_model_set_constant(model, b"fertility", None, 2))
for part, callback in (b"mortality", mortality), (b"initial", initial):
    check("model", model, lotka.lotka_model_set_function(model, part, None, b"age", callback, None))

times = (c_double * 4)(0, 0.5, 1, 2)
check("solver", solver, lotka.lotka_solver_create(byref(solver)))
check("solver", solver, lotka.lotka_solver_set_times(solver, len(times), times))
check("solver", solver, lotka.lotka_solver_set_real(solver, b"tol", 1e-10))
check("solver", solver, lotka.lotka_solve(solver, model, byref(result)))

births = (c_double * len(times))()
check("result", result, lotka.lotka_result_get(result, b"births", len(births), births))
for time, value in zip(times, births):
    print(f"{time:4.1f}  {value:.16f}")

for kind, handle in ("result", result), ("solver", solver), ("model", model):
    free = getattr(lotka, f"lotka_{kind}_free")
    free.restype = None
    free(handle)
