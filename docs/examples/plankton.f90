! The host owns the plankton, and lotka the water fleas that graze it. They take turns, by Strang's
! splitting: half a step of the plankton, a whole one of the fleas, and the other half.
module fleas
  use lotka, dp => lotka_real
  implicit none
contains
  pure real(dp) function intake(plankton)
    real(dp), intent(in) :: plankton
    intake = plankton / (1 + plankton)
  end function

  ! Each takes the size, and then the plankton.
  real(dp) function growth(point, context)
    real(dp), intent(in) :: point(:)
    class(*), intent(in) :: context
    growth = intake(point(2)) - point(1)
  end function

  real(dp) function fertility(point, context)
    real(dp), intent(in) :: point(:)
    class(*), intent(in) :: context
    fertility = 0.75_dp * intake(point(2)) * point(1)**2
  end function

  real(dp) function surface(point, context)
    real(dp), intent(in) :: point(:)
    class(*), intent(in) :: context
    surface = point(1)**2
  end function

  real(dp) function founders(point, context)
    real(dp), intent(in) :: point(:)
    class(*), intent(in) :: context
    founders = exp(-8 * point(1)**3)
  end function
end module

program grazing
  use fleas
  implicit none
  integer, parameter :: steps_per_day = 20, days = 10
  real(dp), parameter :: step = 1.0_dp / steps_per_day
  type(lotka_model) :: model
  type(lotka_stepper) :: stepper
  real(dp) :: plankton, population
  integer :: i

  plankton = 3
  call model%create("size")
  call model%set_real("max_size", 1.0_dp)
  call model%add_sum("surface")
  call model%add_resource("plankton", plankton)
  call model%set_constant("plankton", 0.0_dp)
  call model%set_point_function("surface", "size", surface)
  call model%set_point_function("initial", "size", founders)
  call model%set_point_function("growth", "size,plankton", growth)
  call model%set_point_function("fertility", "size,plankton", fertility)
  call model%set_constant("mortality", 0.1_dp)
  call stepper%create(model, 0.0_dp, 1e-5_dp)

  print "(a4, 2a12)", "day", "fleas", "plankton"
  do i = 1, days * steps_per_day
    call advance_plankton(step / 2)
    call stepper%set_resource("plankton", plankton)
    call stepper%advance(i * step)
    call advance_plankton(step / 2)
    call stepper%get("population", population)
    if (mod(i, steps_per_day) == 0) print "(i4, 2f12.6)", i / steps_per_day, population, plankton
  end do
  call stepper%free()
  call model%free()

contains

  ! The midpoint rule, with the fleas as they stand.
  subroutine advance_plankton(length)
    real(dp), intent(in) :: length
    real(dp) :: grazers, halfway

    call stepper%get("surface", grazers)
    halfway = plankton + length / 2 * change(plankton, grazers)
    plankton = plankton + length * change(halfway, grazers)
  end subroutine

  pure real(dp) function change(amount, grazers)
    real(dp), intent(in) :: amount, grazers
    change = amount * (1 - amount / 3) / 2 - intake(amount) * grazers
  end function
end program
