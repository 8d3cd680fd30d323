!> @file
!! A Fortran procedure as the C callback that builds models for derivatives.

!> The form of the procedure that `sensitivity` and `jacobian` call.
!!
!! `subroutine lotka_build(parameters, model, context, stat)` creates `model` and describes it for
!! `parameters(:)`; lotka frees it. `stat` comes in as 0. Set it to lotka_invalid_input if there is
!! no model for these parameters, or to anything else to fail.
module lotka_builders
  use, intrinsic :: iso_c_binding
  use lotka_c_api, only: differentiate_call, lotka_continuation
  use lotka_models, only: lotka_model
  implicit none
  private
  public :: lotka_build, differentiate, follow

  !> @cond
  abstract interface
    subroutine lotka_build(parameters, model, context, stat)
      import
      real(c_double), intent(in) :: parameters(:)
      type(lotka_model), intent(inout) :: model
      class(*), intent(in) :: context
      integer, intent(inout) :: stat
    end subroutine
  end interface

  type :: nothing
  end type

  type :: builder
    procedure(lotka_build), pointer, nopass :: build => null()
    class(*), allocatable :: context
    type(lotka_model) :: model
  end type
  !> @endcond

contains

  !> @cond
  recursive function differentiate(question, solver, parameters, build, context, result) &
    result(status)
    procedure(differentiate_call) :: question
    type(c_ptr), intent(in) :: solver
    real(c_double), intent(in) :: parameters(:)
    procedure(lotka_build) :: build
    class(*), intent(in), optional :: context
    type(c_ptr), intent(out) :: result
    integer(c_int32_t) :: status
    type(builder), target :: state

    call prepare(state, build, context)
    status = question(solver, size(parameters, kind=c_int64_t), parameters, &
                      c_funloc(lotka_call_builder), c_loc(state), result)
    call state%model%free()
  end function

  recursive function follow(solver, parameters, varied, ranges, build, context, result) &
    result(status)
    type(c_ptr), intent(in) :: solver
    real(c_double), intent(in) :: parameters(:), ranges(:)
    integer, intent(in) :: varied(:)
    procedure(lotka_build) :: build
    class(*), intent(in), optional :: context
    type(c_ptr), intent(out) :: result
    integer(c_int32_t) :: status
    type(builder), target :: state

    call prepare(state, build, context)
    status = lotka_continuation(solver, size(parameters, kind=c_int64_t), parameters, &
                                size(varied, kind=c_int64_t), int(varied, c_int64_t), ranges, &
                                c_funloc(lotka_call_builder), c_loc(state), result)
    call state%model%free()
  end function

  recursive subroutine prepare(state, build, context)
    type(builder), intent(inout) :: state
    procedure(lotka_build) :: build
    class(*), intent(in), optional :: context

    state%build => build
    if (present(context)) then
      allocate (state%context, source=context)
    else
      allocate (nothing :: state%context)
    end if
  end subroutine

  recursive function lotka_call_builder(n, parameters, model, user) result(status) bind(c)
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: parameters(n)
    type(c_ptr), intent(out) :: model
    type(c_ptr), value, intent(in) :: user
    integer(c_int32_t) :: status
    type(builder), pointer :: state
    integer :: stat

    call c_f_pointer(user, state)
    call state%model%free()
    stat = 0
    call state%build(parameters, state%model, state%context, stat)
    model = state%model%address
    status = int(stat, c_int32_t)
  end function
  !> @endcond
end module lotka_builders
