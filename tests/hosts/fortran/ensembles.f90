! With rates that are the same at every age, a population grows by exp((births - deaths) time).
module ensemble_rates
  use lotka, only: dp => lotka_real
  implicit none

contains

  real(dp) function fertility(point, context)
    real(dp), intent(in) :: point(:)
    class(*), intent(in) :: context

    fertility = 0 * point(1)
    select type (context)
    type is (real(dp))
      fertility = context
    end select
  end function
end module ensemble_rates

program ensembles
  use checks
  use ensemble_rates
  use lotka
  implicit none
  type(lotka_model) :: model
  type(lotka_solver) :: solver
  type(lotka_ensemble) :: ensemble
  type(lotka_result) :: result
  real(dp) :: population(2, 3), counts(1, 1, 1, 2)
  character(200) :: errmsg
  integer :: stat, i

  call solver%create()
  call solver%set_times([0.0_dp, 2.0_dp])
  call solver%set_classes("age", [0.0_dp, lotka_infinity])
  call model%create("age")
  call model%set_table("initial", [1.0_dp], [0.0_dp, 1.0_dp])
  call model%set_constant("mortality", 0.1_dp)

  call ensemble%create()
  call ensemble%add_model(model)
  call ensemble%set_factors("mortality", reshape([3.0_dp, 1.0_dp, 2.0_dp], [1, 3]))
  call ensemble%set_probabilities([0.5_dp])
  call ensemble%set_integer("threads", 2)
  call solver%solve_ensemble(ensemble, result)
  call result%get("population", population)
  call result%get("quantile_counts", counts)
  call expect_near("chances", result%probability("population", "<", 0.75_dp, base=1), &
                   [0.0_dp, 2 / 3.0_dp], 1e-15_dp)
  call result%free()
  call expect_near("totals", population(2, :), exp([-0.6_dp, -0.2_dp, -0.4_dp]), 1e-8_dp)
  call expect_near("median counts", counts(1, 1, 1, :), [1.0_dp, exp(-0.4_dp)], 1e-8_dp)
  call ensemble%quantiles(population, result)
  call expect_near("medians", result%values("quantiles"), [1.0_dp, exp(-0.4_dp)], 1e-8_dp)
  call result%free()
  call ensemble%set_factors("fertility", reshape([-1.0_dp], [1, 1]), stat, errmsg)
  call expect_status(stat, errmsg, lotka_invalid_input, "not negative")
  call ensemble%free()

  ! Each context must outlive the model, whose next function replaces it.
  call ensemble%create()
  do i = 1, 3
    call model%set_point_function("fertility", "time", fertility, context=0.5_dp - 0.2_dp * i)
    call ensemble%add_model(model)
  end do
  call model%free()
  call solver%solve_ensemble(ensemble, result, stat, errmsg)
  call expect_status(stat, errmsg, lotka_incomplete, "trajectory 3 failed")
  call result%get("population", population)
  call expect_near("whole models", population(2, :2), [exp(0.4_dp), 1.0_dp], 1e-8_dp)
  call result%failure(3, errmsg)
  call expect("the cause", index(errmsg, "fertility must be finite and not negative") > 0)
  call result%route(errmsg)
  call expect("the route", errmsg == "age")
  call expect("two passes each", all(result%values("statistics:passes") >= 4))
  call result%free()
  call ensemble%free()

  call solver%random_walk(2, sd=0.0_dp, drift=0.3_dp, seed=1, result=result)
  call expect_near("drift", result%values("factors"), exp([0.3_dp, 0.3_dp]), 1e-14_dp)
  call result%free()
  call solver%free()
end program ensembles
