!> @file
!! Solving to a tolerance.

!> The procedures of a lotka_solver.
module lotka_solvers
  use, intrinsic :: iso_c_binding
  use lotka_builders
  use lotka_c_api
  use lotka_callbacks
  use lotka_ensembles, only: lotka_ensemble
  use lotka_handles
  use lotka_models, only: lotka_model
  use lotka_results, only: lotka_result
  use lotka_strings
  implicit none
  private

  !> The outputs wanted of a model, and the accuracy.
  type, public, extends(lotka_handle) :: lotka_solver
  contains
    !> @cond
    procedure :: create, set_times, set_classes, set_points, set_real, set_text, set_progress
    procedure :: solve, solve_ensemble, random_walk, equilibrium
    procedure :: life_table, stable_population, sensitivity, indicators, to_leslie, from_leslie
    procedure :: continuation, jacobian, lee_carter, lee_carter_simulate
    procedure, nopass :: c_free => lotka_solver_free
    procedure, nopass :: c_message => lotka_solver_message
    !> @endcond
  end type

contains

  !> Makes a solver with the default options and no times.
  recursive subroutine create(self, stat, errmsg)
    class(lotka_solver), intent(out) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call make(self, lotka_solver_create, stat, errmsg)
  end subroutine

  !> Sets the increasing output times. The first is the start.
  recursive subroutine set_times(self, times, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: times(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solver_set_times(self%address, length(times), times), stat, errmsg)
  end subroutine

  !> Asks for counts between edges, as lotka_solver_set_classes().
  recursive subroutine set_classes(self, axis, edges, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: edges(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solver_set_classes(self%address, c_string(axis), length(edges), edges), &
               stat, errmsg)
  end subroutine

  !> Asks for densities at points, as lotka_solver_set_points().
  recursive subroutine set_points(self, axis, points, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: points(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solver_set_points(self%address, c_string(axis), length(points), &
                                             points), stat, errmsg)
  end subroutine

  !> Sets a real option, as lotka_solver_set_real().
  recursive subroutine set_real(self, option, value, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    character(*), intent(in) :: option
    real(c_double), intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solver_set_real(self%address, c_string(option), value), stat, errmsg)
  end subroutine

  !> Sets the progress procedure, or without one removes it. `context` is copied.
  recursive subroutine set_progress(self, progress, context, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    procedure(lotka_progress), optional :: progress
    class(*), intent(in), optional :: context
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_progress(lotka_solver_set_progress, self%address, self%callbacks, &
                                      progress, context), stat, errmsg)
  end subroutine

  !> Sets a text option, as lotka_solver_set_text().
  recursive subroutine set_text(self, option, value, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    character(*), intent(in) :: option, value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solver_set_text(self%address, c_string(option), c_string(value)), &
               stat, errmsg)
  end subroutine

  !> Projects the model into a new result, for the caller to free, as lotka_solve().
  recursive subroutine solve(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solve(self%address, model%address, result%address), stat, errmsg)
  end subroutine

  !> Projects every trajectory into a new result, as lotka_solve_ensemble().
  recursive subroutine solve_ensemble(self, ensemble, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_ensemble), intent(in) :: ensemble
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_solve_ensemble(self%address, ensemble%address, result%address), &
               stat, errmsg)
  end subroutine

  !> Draws factors for so many trajectories, as lotka_random_walk().
  recursive subroutine random_walk(self, trajectories, sd, drift, seed, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    integer, intent(in) :: trajectories, seed
    real(c_double), intent(in) :: sd, drift
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_random_walk(self%address, int(trajectories, c_int64_t), sd, drift, &
                                       int(seed, c_int64_t), result%address), stat, errmsg)
  end subroutine

  !> Finds the steady state as a new result, for the caller to free, as lotka_equilibrium().
  recursive subroutine equilibrium(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_equilibrium(self%address, model%address, result%address), stat, errmsg)
  end subroutine

  !> Follows the equilibria of the models that `build` makes, as lotka_continuation(). `ranges` has
  !! the least and the greatest value of each parameter whose number is in `varied`.
  recursive subroutine continuation(self, parameters, varied, ranges, build, result, context, &
                                    stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: parameters(:), ranges(:)
    integer, intent(in) :: varied(:)
    procedure(lotka_build) :: build
    type(lotka_result), intent(out) :: result
    class(*), intent(in), optional :: context
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (size(ranges) /= 2 * size(varied)) then
      call refuse("ranges must have two numbers for each parameter that varies", stat, errmsg)
      return
    end if
    call check(self, follow(self%address, parameters, varied, ranges, build, context, &
                            result%address), stat, errmsg)
  end subroutine

  !> Makes life tables, as lotka_life_table().
  recursive subroutine life_table(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_life_table(self%address, model%address, result%address), stat, errmsg)
  end subroutine

  !> Finds the stable population, as lotka_stable_population().
  recursive subroutine stable_population(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stable_population(self%address, model%address, result%address), &
               stat, errmsg)
  end subroutine

  !> Projects the median age and other indicators, as lotka_indicators().
  recursive subroutine indicators(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_indicators(self%address, model%address, result%address), stat, errmsg)
  end subroutine

  !> Makes a Leslie matrix, as lotka_to_leslie().
  recursive subroutine to_leslie(self, model, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    type(lotka_model), intent(in) :: model
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_to_leslie(self%address, model%address, result%address), stat, errmsg)
  end subroutine

  !> Differentiates the growth rate of the models that `build` makes, as lotka_sensitivity().
  recursive subroutine sensitivity(self, parameters, build, result, context, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: parameters(:)
    procedure(lotka_build) :: build
    type(lotka_result), intent(out) :: result
    class(*), intent(in), optional :: context
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, differentiate(lotka_sensitivity, self%address, parameters, build, context, &
                                   result%address), stat, errmsg)
  end subroutine

  !> Projects the model that `build` makes, and differentiates every output, as lotka_jacobian().
  recursive subroutine jacobian(self, parameters, build, result, context, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: parameters(:)
    procedure(lotka_build) :: build
    type(lotka_result), intent(out) :: result
    class(*), intent(in), optional :: context
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, differentiate(lotka_jacobian, self%address, parameters, build, context, &
                                   result%address), stat, errmsg)
  end subroutine

  !> Fits Lee and Carter's model to `rates(age, time)`, as lotka_lee_carter().
  recursive subroutine lee_carter(self, rates, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: rates(:, :)
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_lee_carter(self%address, size(rates, 1, c_int64_t), &
               size(rates, 2, c_int64_t), rates, result%address), stat, errmsg)
  end subroutine

  !> Carries such a model on from the rates `start`, as lotka_lee_carter_simulate().
  recursive subroutine lee_carter_simulate(self, start, bx, drift, sd, drift_sd, trajectories, &
                                           seed, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: start(:), bx(:), drift, sd, drift_sd
    integer, intent(in) :: trajectories, seed
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (size(start) /= size(bx)) then
      call refuse("start and bx must each have one value for each age", stat, errmsg)
      return
    end if
    call check(self, lotka_lee_carter_simulate(self%address, length(start), start, bx, drift, sd, &
               drift_sd, int(trajectories, c_int64_t), int(seed, c_int64_t), result%address), &
               stat, errmsg)
  end subroutine

  !> Turns a square Leslie matrix into tables, as lotka_from_leslie().
  recursive subroutine from_leslie(self, matrix, step, result, stat, errmsg)
    class(lotka_solver), intent(in) :: self
    real(c_double), intent(in) :: matrix(:, :), step
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (size(matrix, 1) /= size(matrix, 2)) then
      call refuse("a Leslie matrix must be square", stat, errmsg)
      return
    end if
    call check(self, lotka_from_leslie(self%address, size(matrix, 1, c_int64_t), matrix, step, &
                                       result%address), stat, errmsg)
  end subroutine
end module lotka_solvers
