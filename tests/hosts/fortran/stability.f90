! An Allee effect, whose two equilibria meet in a fold at b = 2.25.
module stability_models
  use lotka, dp => lotka_real
  implicit none

contains

  subroutine build(parameters, model, context, stat)
    real(dp), intent(in) :: parameters(:)
    type(lotka_model), intent(inout) :: model
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    call model%create("age")
    call model%set_table("initial", [4.0_dp], [0.0_dp, 1.0_dp])
    call model%set_function("mortality", "total", mortality, context)
    call model%set_function("fertility", "total", fertility, parameters(1), stat=stat)
  end subroutine

  subroutine mortality(points, values, context, stat)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: values(:)
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    select type (context)
    type is (real(dp))
      values = 1 + points(:, 1) / context
    class default
      stat = 1
    end select
  end subroutine

  subroutine fertility(points, values, context, stat)
    real(dp), intent(in) :: points(:, :)
    real(dp), intent(out) :: values(:)
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    select type (context)
    type is (real(dp))
      values = context * points(:, 1) / (1 + points(:, 1))
    class default
      stat = 1
    end select
  end subroutine
end module stability_models

program stability
  use stability_models
  use checks
  implicit none

  call follow_the_fold()
  call judge_a_habitat()

contains

  subroutine follow_the_fold()
    type(lotka_model) :: model
    type(lotka_solver) :: solver
    type(lotka_result) :: result
    character(200) :: text
    integer :: stat

    call build([2.5_dp], model, 4.0_dp, stat)
    call solver%create()
    call solver%set_real("continuation:steps", 5.0_dp)
    call solver%continuation([2.5_dp], [1], [2.0_dp, 3.0_dp], build, result, context=4.0_dp)
    call expect_near("fold", result%values("points:parameter"), [2.25_dp], 1e-8_dp)
    call result%note("branch:2:last", text)
    call expect("the reason for its end", text == "it reaches the end of the range")
    call result%free()
    call solver%continuation([2.5_dp], [1], [2.0_dp], build, result, stat=stat, errmsg=text)
    call expect_status(stat, text, lotka_invalid_input, "two numbers for each")
    call solver%set_real("guess:population", 1.01_dp)
    call solver%equilibrium(model, result)
    call expect_near("eigenvalue", result%values("stability:real"), [0.375_dp], 1e-8_dp)
    call result%free()
    call solver%free()
    call model%free()
  end subroutine

  ! Where nobody crosses the boundary, the totals are those of the model without places.
  subroutine judge_a_habitat()
    type(lotka_model) :: model
    type(lotka_solver) :: solver
    type(lotka_result) :: result

    call model%create("spatial")
    call model%set_real("max_age", 30.0_dp)
    call model%set_real("max_x", 1.0_dp)
    call model%set_text("boundary", "reflecting")
    call model%set_constant("diffusion", 0.1_dp)
    call model%set_constant("initial", 1.0_dp)
    call model%set_function("mortality", "total", mortality, 4.0_dp)
    call model%set_function("fertility", "total", fertility, 2.5_dp)
    call solver%create()
    call solver%set_real("guess:population", 1.01_dp)
    call solver%equilibrium(model, result)
    call expect_near("habitat", result%values("population"), [1.0_dp], 1e-8_dp)
    associate (rates => result%values("stability:real"))
      call expect_near("its eigenvalue", rates(1:1), [0.375_dp], 1e-8_dp)
    end associate
    call result%free()
    call solver%free()
    call model%free()
  end subroutine
end program stability
