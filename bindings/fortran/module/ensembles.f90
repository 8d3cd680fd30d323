!> @file
!! Many trajectories at once.

!> The procedures of a lotka_ensemble.
module lotka_ensembles
  use, intrinsic :: iso_c_binding
  use lotka_c_api
  use lotka_callbacks, only: share_list
  use lotka_handles
  use lotka_models, only: lotka_model
  use lotka_results, only: lotka_result
  use lotka_strings
  implicit none
  private

  !> One model, or one for each trajectory, and factors that scale their rates.
  type, public, extends(lotka_handle) :: lotka_ensemble
  contains
    !> @cond
    procedure :: create, add_model, set_factors, set_probabilities, set_integer, quantiles
    procedure :: set_levels, set_rates
    procedure, nopass :: c_free => lotka_ensemble_free
    procedure, nopass :: c_message => lotka_ensemble_message
    !> @endcond
  end type

contains

  !> Makes an ensemble with no model.
  recursive subroutine create(self, stat, errmsg)
    class(lotka_ensemble), intent(out) :: self
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call make(self, lotka_ensemble_create, stat, errmsg)
  end subroutine

  !> Adds a copy of the model, which may then be changed or freed, as lotka_ensemble_add_model().
  recursive subroutine add_model(self, model, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    type(lotka_model), intent(in) :: model
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t) :: status

    status = lotka_ensemble_add_model(self%address, model%address)
    if (status == lotka_ok) call share_list(self%callbacks, model%callbacks)
    call check(self, status, stat, errmsg)
  end subroutine

  !> Scales a rate by `factors(interval, trajectory)`, as lotka_ensemble_set_factors().
  recursive subroutine set_factors(self, rate, factors, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    character(*), intent(in) :: rate
    real(c_double), intent(in) :: factors(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_ensemble_set_factors(self%address, c_string(rate), &
               size(factors, 1, c_int64_t), size(factors, 2, c_int64_t), factors), stat, errmsg)
  end subroutine

  !> Draws an indicator as `levels(interval, trajectory)`, as lotka_ensemble_set_levels().
  recursive subroutine set_levels(self, indicator, levels, group, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    character(*), intent(in) :: indicator
    real(c_double), intent(in) :: levels(:, :)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_ensemble_set_levels(self%address, c_string(indicator), c_string(group), &
               size(levels, 1, c_int64_t), size(levels, 2, c_int64_t), levels), stat, errmsg)
  end subroutine

  !> Draws a rate as `rates(age, period, trajectory)`, as lotka_ensemble_set_rates(). With
  !! "copy_rates" at 0, `rates` must be a whole array with the attribute `target`.
  recursive subroutine set_rates(self, rate, rates, edges, period_starts, group, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    character(*), intent(in) :: rate
    real(c_double), intent(in), contiguous, target :: rates(:, :, :)
    real(c_double), intent(in) :: edges(:), period_starts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (size(rates, 1) /= size(edges) - 1 .or. size(rates, 2) /= size(period_starts)) then
      call refuse("the rates of " // trim(rate) // " must have a row for each age group and a " // &
                  "column for each period", stat, errmsg)
      return
    end if
    call check(self, lotka_ensemble_set_rates(self%address, c_string(rate), c_string(group), &
               length(edges), edges, length(period_starts), period_starts, &
               size(rates, 3, c_int64_t), rates), stat, errmsg)
  end subroutine

  !> Sets the probabilities of the quantiles.
  recursive subroutine set_probabilities(self, probabilities, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    real(c_double), intent(in) :: probabilities(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_ensemble_set_probabilities(self%address, length(probabilities), &
                                                      probabilities), stat, errmsg)
  end subroutine

  !> Sets "threads" or another option, as lotka_ensemble_set_integer().
  recursive subroutine set_integer(self, option, value, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    character(*), intent(in) :: option
    integer, intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_ensemble_set_integer(self%address, c_string(option), &
                                                int(value, c_int64_t)), stat, errmsg)
  end subroutine

  !> Finds the quantiles of each row of `values(row, trajectory)`, as lotka_ensemble_quantiles().
  recursive subroutine quantiles(self, values, result, stat, errmsg)
    class(lotka_ensemble), intent(in) :: self
    real(c_double), intent(in) :: values(:, :)
    type(lotka_result), intent(out) :: result
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_ensemble_quantiles(self%address, size(values, 1, c_int64_t), &
               size(values, 2, c_int64_t), values, result%address), stat, errmsg)
  end subroutine
end module lotka_ensembles
