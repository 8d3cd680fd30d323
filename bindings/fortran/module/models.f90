!> @file
!! Describing a population.

!> The procedures of a lotka_model.
module lotka_models
  use, intrinsic :: iso_c_binding
  use lotka_c_api
  use lotka_callbacks
  use lotka_handles
  use lotka_strings
  use lotka_tables
  implicit none
  private

  !> A population and its rates.
  type, public, extends(lotka_handle) :: lotka_model
  contains
    !> @cond
    procedure :: create, set_constant, set_function, set_point_function, set_breaks
    procedure :: add_sum, add_resource, add_kernel, set_cohorts, set_real, set_integer, set_text
    procedure, private :: set_table_1d, set_table_2d
    generic :: set_table => set_table_1d, set_table_2d
    procedure, nopass :: c_free => lotka_model_free
    procedure, nopass :: c_message => lotka_model_message
    !> @endcond
  end type

contains

  !> Makes an empty model, as lotka_model_create().
  recursive subroutine create(self, kind, stat, errmsg)
    class(lotka_model), intent(out) :: self
    character(*), intent(in) :: kind
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t) :: status

    status = lotka_model_create(c_string(kind), self%address)
    call adopt(self)
    if (status == lotka_invalid_input) then
      call refuse('unknown kind of model "' // trim(kind) // '"; ' // known_kinds, stat, errmsg)
    else
      call report(status, lotka_status_text(int(status)), stat, errmsg)
    end if
  end subroutine

  !> Sets a part to a number, as lotka_model_set_constant().
  recursive subroutine set_constant(self, part, value, group, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: value
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_constant(self%address, c_string(part), c_string(group), &
                                              value), stat, errmsg)
  end subroutine

  !> Sets a part to a table by group or by time, as lotka_model_set_table().
  recursive subroutine set_table_1d(self, part, values, edges, period_starts, group, stat, &
                                    errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: values(:)
    real(c_double), intent(in), optional :: edges(:), period_starts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call install_table(lotka_model_set_table, self, part, values, shape(values, c_int64_t), &
                       edges, period_starts, group, stat, errmsg)
  end subroutine

  !> Sets a part to a table of groups by periods, as lotka_model_set_table().
  recursive subroutine set_table_2d(self, part, values, edges, period_starts, group, stat, &
                                    errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: values(:, :)
    real(c_double), intent(in), optional :: edges(:), period_starts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call install_table(lotka_model_set_table, self, part, values, shape(values, c_int64_t), &
                       edges, period_starts, group, stat, errmsg)
  end subroutine

  !> Sets a part to a procedure, as lotka_model_set_function(). `context` is copied.
  recursive subroutine set_function(self, part, variables, rate, context, group, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: part, variables
    procedure(lotka_rate) :: rate
    class(*), intent(in), optional :: context
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_rate(lotka_model_set_function, self%address, self%callbacks, part, &
                                  group, variables, context, rate=rate), stat, errmsg)
  end subroutine

  !> As `set_function`, for a function of one point at a time.
  recursive subroutine set_point_function(self, part, variables, rate, context, group, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: part, variables
    procedure(lotka_point_rate) :: rate
    class(*), intent(in), optional :: context
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_rate(lotka_model_set_function, self%address, self%callbacks, part, &
                                  group, variables, context, point_rate=rate), stat, errmsg)
  end subroutine

  !> Adds a sum to the environment, as lotka_model_add_sum(). The part `name` is its weight.
  recursive subroutine add_sum(self, name, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: name
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_add_sum(self%address, c_string(name)), stat, errmsg)
  end subroutine

  !> Adds a resource, as lotka_model_add_resource(). The part `name` is its rate of change.
  recursive subroutine add_resource(self, name, initial, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: initial
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_add_resource(self%address, c_string(name), initial), stat, errmsg)
  end subroutine

  !> Adds a kernel along an `axis`, as lotka_model_add_kernel(). The part `name` is its weight.
  recursive subroutine add_kernel(self, name, axis, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: name, axis
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_add_kernel(self%address, c_string(name), c_string(axis)), &
               stat, errmsg)
  end subroutine

  !> Starts from a steady population that was stored, as lotka_model_set_cohorts().
  recursive subroutine set_cohorts(self, cohorts, stat, errmsg)
    class(lotka_model), intent(in) :: self
    real(c_double), intent(in) :: cohorts(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_cohorts(self%address, length(cohorts), cohorts), stat, errmsg)
  end subroutine

  !> Tells of jumps and kinks, as lotka_model_set_breaks().
  recursive subroutine set_breaks(self, axis, breaks, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: breaks(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_breaks(self%address, c_string(axis), length(breaks), breaks), &
               stat, errmsg)
  end subroutine

  !> Sets a real option, as lotka_model_set_real().
  recursive subroutine set_real(self, option, value, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: option
    real(c_double), intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_real(self%address, c_string(option), value), stat, errmsg)
  end subroutine

  !> Sets an integer option, as lotka_model_set_integer().
  recursive subroutine set_integer(self, option, value, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: option
    integer, intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_integer(self%address, c_string(option), &
                                             int(value, c_int64_t)), stat, errmsg)
  end subroutine

  !> Sets a text option, as lotka_model_set_text().
  recursive subroutine set_text(self, option, value, stat, errmsg)
    class(lotka_model), intent(in) :: self
    character(*), intent(in) :: option, value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_model_set_text(self%address, c_string(option), c_string(value)), &
               stat, errmsg)
  end subroutine
end module lotka_models
