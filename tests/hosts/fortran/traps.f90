! A host that traps, as with -ffpe-trap=invalid,zero,overflow, gets its floating-point state back.
program traps
  use, intrinsic :: ieee_arithmetic
  use problems
  implicit none
  type(lotka_model) :: model
  type(lotka_solver) :: solver
  type(lotka_result) :: result
  type(lotka_stepper) :: stepper
  real(dp) :: births(4)
  integer :: stat
  logical :: raised(5) ! overflow, division by zero, invalid, underflow, inexact

  ! All in the main program, since a procedure would restore the state by itself, and may find
  ! the flags cleared.
  call ieee_set_rounding_mode(ieee_up)
  call ieee_set_halting_mode(ieee_usual, .true.) ! flang has no option for it
  call ieee_set_flag(ieee_all, .false.)
  call ieee_set_flag(ieee_underflow, .true.)
  call ieee_get_flag(ieee_all, raised)
  call expect_own_state("before any call")

  model = finite_life_span()
  call solver%create()
  call solver%set_times(life_span_times)
  call solver%set_real("tol", 1e-10_dp)
  call solver%solve(model, result)
  call result%get("births", births)
  call result%free()
  call ieee_get_flag(ieee_all, raised)
  call expect_own_state("after a solve")

  call stepper%create(model, 0.0_dp, 1e-9_dp)
  call stepper%advance(2.0_dp)
  call stepper%get("births", births(1))
  call stepper%free()
  call ieee_get_flag(ieee_all, raised)
  call expect_own_state("after a step")

  call model%set_constant("fertility", 1e3_dp)
  call solver%solve(model, result, stat)
  call expect("an overflow is a status", stat == lotka_overflow)
  call solver%free()
  call model%free()
  call ieee_get_flag(ieee_all, raised)
  call expect_own_state("after a failure")

  call expect_near("solved", births(2:), life_span_births, 1e-10_dp)
  call expect_near("stepped", births(:1), life_span_births(3:), 1e-8_dp)

contains

  subroutine expect_own_state(when)
    character(*), intent(in) :: when
    type(ieee_round_type) :: rounding
    logical :: halting(3)

    call ieee_get_halting_mode(ieee_usual, halting)
    call ieee_get_rounding_mode(rounding)
    call expect("traps " // when, all(halting))
    call expect("flags " // when, raised(4) .and. count(raised) == 1)
    call expect("rounding " // when, rounding == ieee_up)
  end subroutine
end program traps
