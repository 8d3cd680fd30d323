! Constant rates, whose life table, stable population and Leslie matrix have closed forms.
module analysis_models
  use lotka, dp => lotka_real
  implicit none

contains

  ! The parameters are mortality and fertility. The context multiplies the second.
  subroutine build(parameters, model, context, stat)
    real(dp), intent(in) :: parameters(:)
    type(lotka_model), intent(inout) :: model
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    call model%create("age")
    call model%set_constant("mortality", parameters(1))
    call model%set_table("initial", [1.0_dp], [0.0_dp, 10.0_dp])
    select type (context)
    type is (real(dp))
      call model%set_constant("fertility_factor", context)
    end select
    call model%set_constant("fertility", parameters(2), stat=stat)
  end subroutine
end module analysis_models

program analysis
  use analysis_models
  use checks
  implicit none

  call ask_of_a_model()
  call ask_without_one()
  call project_as_an_office()

contains

  subroutine ask_of_a_model()
    type(lotka_model) :: model
    type(lotka_solver) :: solver
    type(lotka_result) :: result
    real(dp) :: leslie(2, 2)
    integer :: stat

    call build([0.1_dp, 0.2_dp], model, 1.5_dp, stat)
    call solver%create()
    call solver%set_classes("age", [0.0_dp, 5.0_dp, lotka_infinity])
    call solver%life_table(model, result)
    call expect_near("ex", result%values("ex"), [10.0_dp, 10.0_dp], 1e-9_dp)
    call result%free()
    call solver%stable_population(model, result)
    call expect_near("r", result%values("growth_rate"), [0.2_dp], 1e-9_dp)
    call result%free()
    call solver%to_leslie(model, result)
    call result%get("leslie", leslie)
    call expect_near("survival", leslie(2, :), [exp(-0.5_dp), exp(-0.5_dp)], 1e-9_dp)
    call result%free()
    call solver%set_times([0.0_dp])
    call solver%indicators(model, result)
    call expect_near("median", result%values("median_age"), [5.0_dp], 1e-7_dp)
    call result%free()
    call solver%free()
    call model%free()
  end subroutine

  subroutine ask_without_one()
    type(lotka_solver) :: solver
    type(lotka_result) :: result
    real(dp), parameter :: leslie(2, 2) = reshape([1.0_dp, 0.5_dp, 4.0_dp, 0.0_dp], [2, 2])
    character(200) :: errmsg
    integer :: stat

    call solver%create()
    call solver%sensitivity([0.1_dp, 0.2_dp], build, result, context=1.5_dp)
    call expect_near("dr/dp", result%values("sensitivity"), [-1.0_dp, 1.5_dp], 1e-8_dp)
    call result%free()
    call solver%sensitivity([0.1_dp, -1.0_dp], build, result, stat=stat, errmsg=errmsg)
    call expect_status(stat, errmsg, lotka_invalid_input, "no model for these parameters")
    call solver%from_leslie(leslie, 1.0_dp, result)
    call expect_near("mortality", result%values("mortality"), spread(log(2.0_dp), 1, 3), 1e-12_dp)
    call result%free()
    call solver%from_leslie(leslie(:, 1:1), 1.0_dp, result, stat, errmsg)
    call expect_status(stat, errmsg, lotka_invalid_input, "must be square")
    call solver%free()
  end subroutine

  subroutine project_as_an_office()
    use, intrinsic :: ieee_arithmetic, only: ieee_value, ieee_quiet_nan
    type(lotka_model) :: model
    type(lotka_solver) :: solver
    type(lotka_result) :: result
    real(dp) :: own

    own = ieee_value(own, ieee_quiet_nan)
    call model%create("demographic")
    call model%set_table("population", [100.0_dp], [20.0_dp, 30.0_dp], group="female")
    call model%set_constant("mortality", 0.01_dp)
    call model%set_constant("emigration", 0.08_dp)
    call model%set_table("assumed_e0", [own, 50.0_dp], period_starts=[-9.0_dp, 0.0_dp])
    call solver%create()
    call solver%set_times([0.0_dp, 1.0_dp])
    call solver%set_classes("age", [0.0_dp, lotka_infinity])
    call solver%set_text("events", "by_group")
    call solver%solve(model, result)
    call expect_near("emigrants", result%values("interval_emigration_by_group"), &
                     [80 * (1 - exp(-0.1_dp))], 1e-9_dp)
    call result%free()
    call solver%free()
    call model%free()
  end subroutine
end program analysis
