!> @file
!! The one module that a host uses.

!> lotka for Fortran 2008. Procedures are bound to the handles: lotka_model_set_real() in C is
!! `call model%%set_real(option, value)`.
!!
!! Each takes the optional `stat` and `errmsg` last. `stat` gets the status, and `errmsg` a message
!! unless that is lotka_ok. Without `stat`, a failure prints its message and stops the program, and
!! lotka_inaccurate or lotka_incomplete prints a warning. Trailing blanks in names do not count.
module lotka
  use, intrinsic :: iso_c_binding, only: c_double, c_int64_t
  use lotka_c_api, only: lotka_ok, lotka_inaccurate, lotka_invalid_input, lotka_callback_failed, &
                         lotka_cancelled, lotka_work_limit, lotka_overflow, lotka_out_of_memory, &
                         lotka_busy, lotka_internal_error, lotka_incomplete
  use lotka_builders, only: lotka_build
  use lotka_callbacks, only: lotka_rate, lotka_point_rate, lotka_progress
  use lotka_ensembles, only: lotka_ensemble
  use lotka_models, only: lotka_model
  use lotka_results, only: lotka_result
  use lotka_solvers, only: lotka_solver
  use lotka_steppers, only: lotka_stepper
  use lotka_strings, only: lotka_status_text, lotka_version
  implicit none
  private :: c_double, c_int64_t

  !> The kind of every real argument.
  integer, parameter :: lotka_real = c_double

  !> For an open last age group. Dividing by zero would stop a host that traps.
  real(c_double), parameter :: lotka_infinity = transfer(shiftl(2047_c_int64_t, 52), 1.0_c_double)
end module lotka
