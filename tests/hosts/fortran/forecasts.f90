! One cohort with no births, whose total falls by exp(-mortality time).
module cohort_model
  use lotka, only: dp => lotka_real, lotka_model
  implicit none

contains

  subroutine build(parameters, model, context, stat)
    real(dp), intent(in) :: parameters(:)
    type(lotka_model), intent(inout) :: model
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    call model%create("demographic")
    call model%set_integer("graduate", 0)
    call model%set_table("population", parameters(2:2), [20.0_dp, 30.0_dp], group="female")
    call model%set_constant("mortality", parameters(1), stat=stat)
  end subroutine
end module cohort_model

program forecasts
  use checks
  use cohort_model
  use lotka
  implicit none
  type(lotka_model) :: model
  type(lotka_solver) :: solver
  type(lotka_ensemble) :: ensemble
  type(lotka_result) :: result
  real(dp) :: slopes(3, 2), totals(3, 2), rates(1, 2, 2)
  character(200) :: errmsg
  integer :: stat

  call solver%create()
  call solver%set_times([0.0_dp, 1.0_dp, 2.0_dp])
  call solver%set_real("tol", 1e-6_dp)
  call solver%jacobian([0.5_dp, 3.0_dp], build, result)
  call result%get("jacobian:population", slopes)
  call result%free()
  call expect_near("derivatives", slopes(3, :), [-6.0_dp, 1.0_dp] * exp(-1.0_dp), 1e-6_dp)

  call solver%lee_carter(reshape(exp([-1.0_dp, -1.5_dp, -3.0_dp]), [1, 3]), result)
  call expect_near("drift", result%values("drift"), [-1.0_dp], 1e-12_dp)
  call result%free()
  call solver%lee_carter_simulate([0.4_dp], [1.0_dp], -log(2.0_dp), 0.0_dp, 0.0_dp, 2, 1, result)
  call result%get("rates", rates)
  call result%free()

  stat = 0
  call build([0.5_dp, 1.0_dp], model, 0, stat)
  call ensemble%create()
  call ensemble%add_model(model)
  call model%free()
  call ensemble%set_rates("mortality", rates, [0.0_dp, 50.0_dp], [0.0_dp], stat=stat, errmsg=errmsg)
  call expect_status(stat, errmsg, lotka_invalid_input, "a column for each period")
  call ensemble%set_rates("mortality", rates, [10.0_dp, 50.0_dp], [0.0_dp, 1.0_dp], "female")
  call ensemble%set_levels("net_migration", reshape([0.0_dp, 0.0_dp, 0.0_dp, 1.0_dp], [2, 2]))
  call ensemble%set_integer("indicators", 1)
  call solver%solve_ensemble(ensemble, result)
  call result%get("population", totals)
  call expect_near("survivors", totals(2, :), exp([-0.2_dp, -0.2_dp]), 1e-6_dp)
  call expect_near("migrants", result%values("interval_migration"), &
                   [0.0_dp, 0.0_dp, 0.0_dp, 1.0_dp], 1e-6_dp)
  call result%free()
  call ensemble%free()
  call solver%free()
end program forecasts
