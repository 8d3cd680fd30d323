! States through the module, and a move through the Fortran 77 layer.
program strata
  use, intrinsic :: iso_c_binding, only: c_int64_t
  use checks
  use lotka, dp => lotka_real
  implicit none

  call through_the_module()
  call through_fortran_77()

contains

  subroutine through_the_module()
    type(lotka_model) :: model
    type(lotka_stepper) :: stepper
    real(dp), parameter :: ill = 2 * exp(-1.0_dp)

    call model%create("age")
    call model%set_text("states", "well,ill")
    call model%set_table("initial", [1.0_dp], edges=[0.0_dp, 8.0_dp], group="well")
    call model%set_constant("mortality", 0.0_dp)
    call model%set_constant("to:well", 0.5_dp, group="ill")
    call stepper%create(model, 0.0_dp, 1e-8_dp)
    call stepper%move("well", "ill", "age", [2.0_dp, 6.0_dp], [0.5_dp])
    call stepper%advance(2.0_dp)
    call expect_near("the states", stepper%values("groups:population"), [8 - ill, ill], 1e-8_dp)
    call expect_near("recoveries", stepper%values("links:interval_count"), [2 - ill], 1e-8_dp)
    call stepper%free()
    call model%free()
  end subroutine

  subroutine through_fortran_77()
    integer(c_int64_t) :: model, stepper
    integer :: ierr
    real(dp) :: people(2)

    call ltk_model_create("age", model, ierr)
    call ltk_model_set_text(model, "states", "well,ill", ierr)
    call ltk_model_set_real(model, "max_age", 8.0_dp, ierr)
    call ltk_model_set_constant(model, "initial", "well", 1.0_dp, ierr)
    call ltk_model_set_constant(model, "mortality", " ", 0.0_dp, ierr)
    call ltk_stepper_create(model, 0.0_dp, 1e-8_dp, stepper, ierr)
    call ltk_stepper_move(stepper, "well", "ill", "age", 2, [2.0_dp, 6.0_dp], 1, [0.25_dp], ierr)
    call expect("a move", ierr == lotka_ok)
    call ltk_stepper_get(stepper, "groups:population", 2, people, ierr)
    call expect_near("those moved", people, [7.0_dp, 1.0_dp], 1e-8_dp)
    call ltk_stepper_free(stepper)
    call ltk_model_free(model)
  end subroutine
end program
