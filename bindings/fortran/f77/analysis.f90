! Fortran 77: life tables, stable populations, derivatives, continuation and Leslie matrices.

module lotka_f77_analysis
  use lotka_f77_support
  implicit none

  abstract interface
    subroutine external_build(n, parameters, model, ierr)
      import
      integer, intent(in) :: n
      real(c_double), intent(in) :: parameters(n)
      integer(c_int64_t), intent(inout) :: model
      integer, intent(inout) :: ierr
    end subroutine
  end interface

  type :: build_routine
    procedure(external_build), pointer, nopass :: routine => null()
    integer(c_int64_t) :: model = 0
  end type

contains

  recursive integer function ask(question, solver, model, result) result(status)
    procedure(solve_call) :: question
    integer(c_int64_t), intent(in) :: solver, model
    integer(c_int64_t), intent(out) :: result
    type(c_ptr) :: made

    status = question(address(solver, solver_kind), address(model, model_kind), made)
    result = new_handle(made, result_kind)
  end function

  recursive integer function differentiate(question, solver, n, parameters, build, result) &
    result(status)
    procedure(differentiate_call) :: question
    integer(c_int64_t), intent(in) :: solver
    integer, intent(in) :: n
    real(c_double), intent(in) :: parameters(*)
    procedure(external_build) :: build
    integer(c_int64_t), intent(out) :: result
    type(build_routine), target :: state
    type(c_ptr) :: made

    state%routine => build
    status = question(address(solver, solver_kind), wide(n), parameters, &
                      c_funloc(lotka_f77_call_builder), c_loc(state), made)
    call release(state)
    result = new_handle(made, result_kind)
  end function

  recursive subroutine release(state)
    type(build_routine), intent(inout) :: state

    call lotka_model_free(address(state%model, model_kind))
    call discard(state%model, model_kind)
  end subroutine

  recursive function lotka_f77_call_builder(n, parameters, model, user) result(status) bind(c)
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: parameters(n)
    type(c_ptr), intent(out) :: model
    type(c_ptr), value, intent(in) :: user
    integer(c_int32_t) :: status
    type(build_routine), pointer :: state
    integer :: ierr

    call c_f_pointer(user, state)
    call release(state)
    ierr = 0
    call state%routine(narrow(n), parameters, state%model, ierr)
    model = address(state%model, model_kind)
    status = int(ierr, c_int32_t)
  end function
end module lotka_f77_analysis

recursive subroutine ltk_life_table(solver, model, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver, model
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = ask(lotka_life_table, solver, model, result)
end subroutine

recursive subroutine ltk_stable_population(solver, model, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver, model
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = ask(lotka_stable_population, solver, model, result)
end subroutine

recursive subroutine ltk_indicators(solver, model, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver, model
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = ask(lotka_indicators, solver, model, result)
end subroutine

recursive subroutine ltk_to_leslie(solver, model, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver, model
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = ask(lotka_to_leslie, solver, model, result)
end subroutine

recursive subroutine ltk_from_leslie(solver, n, matrix, step, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n
  real(c_double), intent(in) :: matrix(*), step
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_from_leslie(address(solver, solver_kind), wide(n), matrix, step, made)
  result = new_handle(made, result_kind)
end subroutine

recursive subroutine ltk_sensitivity(solver, n, parameters, build, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n
  real(c_double), intent(in) :: parameters(*)
  procedure(external_build) :: build
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = differentiate(lotka_sensitivity, solver, n, parameters, build, result)
end subroutine

recursive subroutine ltk_jacobian(solver, n, parameters, build, result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n
  real(c_double), intent(in) :: parameters(*)
  procedure(external_build) :: build
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr

  ierr = differentiate(lotka_jacobian, solver, n, parameters, build, result)
end subroutine

recursive subroutine ltk_continuation(solver, n, parameters, n_varied, varied, ranges, build, &
                                      result, ierr)
  use lotka_f77_analysis
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n, n_varied
  real(c_double), intent(in) :: parameters(*), ranges(*)
  integer, intent(in) :: varied(*)
  procedure(external_build) :: build
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(build_routine), target :: state
  type(c_ptr) :: made
  integer(c_int64_t) :: numbers(2)

  ! The library refuses any other count.
  numbers = 0
  if (n_varied == 1 .or. n_varied == 2) numbers(:n_varied) = varied(:n_varied)
  state%routine => build
  ierr = lotka_continuation(address(solver, solver_kind), wide(n), parameters, wide(n_varied), &
                            numbers, ranges, c_funloc(lotka_f77_call_builder), c_loc(state), made)
  call release(state)
  result = new_handle(made, result_kind)
end subroutine
