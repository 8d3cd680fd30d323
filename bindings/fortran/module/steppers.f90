!> @file
!! Stepping under a host's own loop.

!> The procedures of a lotka_stepper.
module lotka_steppers
  use, intrinsic :: iso_c_binding
  use lotka_c_api
  use lotka_callbacks
  use lotka_handles
  use lotka_models, only: lotka_model
  use lotka_results, only: lotka_outputs
  use lotka_strings
  use lotka_tables
  implicit none
  private

  !> A population at one time, with its own copy of a model's rates.
  type, public, extends(lotka_outputs) :: lotka_stepper
  contains
    !> @cond
    procedure :: create, advance, set_classes, set_points, set_real, set_progress
    procedure :: set_constant, set_function, set_point_function, add, scale => scale_classes
    procedure :: move, set_resource, start_model, save => save_bytes, load
    procedure, private :: set_table_1d, set_table_2d
    generic :: set_table => set_table_1d, set_table_2d
    procedure, nopass :: c_free => lotka_stepper_free
    procedure, nopass :: c_message => lotka_stepper_message
    procedure, nopass :: c_size => lotka_stepper_size
    procedure, nopass :: c_get => lotka_stepper_get
    procedure, nopass :: c_route => lotka_stepper_route
    !> @endcond
  end type

contains

  !> Makes a stepper, as lotka_stepper_create(). The model may then be changed or freed.
  recursive subroutine create(self, model, start, tol, stat, errmsg)
    class(lotka_stepper), intent(out) :: self
    type(lotka_model), intent(in) :: model
    real(c_double), intent(in) :: start, tol
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(model, lotka_stepper_create(model%address, start, tol, self%address), stat, errmsg)
    call adopt(self, model)
  end subroutine

  !> Moves on to `time`, as lotka_stepper_advance().
  recursive subroutine advance(self, time, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    real(c_double), intent(in) :: time
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_advance(self%address, time), stat, errmsg)
  end subroutine

  !> Asks for counts between edges, as lotka_stepper_set_classes().
  recursive subroutine set_classes(self, axis, edges, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: edges(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_set_classes(self%address, c_string(axis), length(edges), &
                                               edges), stat, errmsg)
  end subroutine

  !> Asks for densities at points, as lotka_stepper_set_points().
  recursive subroutine set_points(self, axis, points, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: points(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_set_points(self%address, c_string(axis), length(points), &
                                              points), stat, errmsg)
  end subroutine

  !> Sets a real option, as lotka_stepper_set_real().
  recursive subroutine set_real(self, option, value, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: option
    real(c_double), intent(in) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_set_real(self%address, c_string(option), value), stat, errmsg)
  end subroutine

  !> Sets the present amount of a resource, as lotka_stepper_set_resource().
  recursive subroutine set_resource(self, name, amount, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: name
    real(c_double), intent(in) :: amount
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_set_resource(self%address, c_string(name), amount), stat, errmsg)
  end subroutine

  !> Makes the `model` start from this population, as lotka_model_start_from_stepper().
  recursive subroutine start_model(self, model, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    type(lotka_model), intent(in) :: model
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(model, lotka_model_start_from_stepper(model%address, self%address), stat, errmsg)
  end subroutine

  !> Sets the progress procedure, or without one removes it. `context` is copied.
  recursive subroutine set_progress(self, progress, context, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    procedure(lotka_progress), optional :: progress
    class(*), intent(in), optional :: context
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_progress(lotka_stepper_set_progress, self%address, self%callbacks, &
                                      progress, context), stat, errmsg)
  end subroutine

  !> Replaces a rate by a number, as lotka_stepper_set_constant().
  recursive subroutine set_constant(self, part, value, group, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: value
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_set_constant(self%address, c_string(part), c_string(group), &
                                                value), stat, errmsg)
  end subroutine

  !> Replaces a rate by a table by group or by time, as lotka_stepper_set_table().
  recursive subroutine set_table_1d(self, part, values, edges, period_starts, group, stat, &
                                    errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: values(:)
    real(c_double), intent(in), optional :: edges(:), period_starts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call install_table(lotka_stepper_set_table, self, part, values, shape(values, c_int64_t), &
                       edges, period_starts, group, stat, errmsg)
  end subroutine

  !> Replaces a rate by a table of groups by periods, as lotka_stepper_set_table().
  recursive subroutine set_table_2d(self, part, values, edges, period_starts, group, stat, &
                                    errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: part
    real(c_double), intent(in) :: values(:, :)
    real(c_double), intent(in), optional :: edges(:), period_starts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call install_table(lotka_stepper_set_table, self, part, values, shape(values, c_int64_t), &
                       edges, period_starts, group, stat, errmsg)
  end subroutine

  !> Replaces a rate by a procedure, as lotka_stepper_set_function(). `context` is copied.
  recursive subroutine set_function(self, part, variables, rate, context, group, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: part, variables
    procedure(lotka_rate) :: rate
    class(*), intent(in), optional :: context
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_rate(lotka_stepper_set_function, self%address, self%callbacks, part, &
                                  group, variables, context, rate=rate), stat, errmsg)
  end subroutine

  !> As `set_function`, for a function of one point at a time.
  recursive subroutine set_point_function(self, part, variables, rate, context, group, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: part, variables
    procedure(lotka_point_rate) :: rate
    class(*), intent(in), optional :: context
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, install_rate(lotka_stepper_set_function, self%address, self%callbacks, part, &
                                  group, variables, context, point_rate=rate), stat, errmsg)
  end subroutine

  !> Adds individuals to classes, or takes them away, as lotka_stepper_add().
  recursive subroutine add(self, axis, edges, counts, group, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: edges(:), counts(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_add(self%address, c_string(group), c_string(axis), &
                                       length(edges), edges, length(counts), counts), &
               stat, errmsg)
  end subroutine

  !> Bound as `scale`. Multiplies each class by its factor, as lotka_stepper_scale().
  recursive subroutine scale_classes(self, axis, edges, factors, group, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: axis
    real(c_double), intent(in) :: edges(:), factors(:)
    character(*), intent(in), optional :: group
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_scale(self%address, c_string(group), c_string(axis), &
                                         length(edges), edges, length(factors), factors), &
               stat, errmsg)
  end subroutine

  !> Moves a share of each class to another region or state, as lotka_stepper_move().
  recursive subroutine move(self, group, destination, axis, edges, shares, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(*), intent(in) :: group, destination, axis
    real(c_double), intent(in) :: edges(:), shares(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(self, lotka_stepper_move(self%address, c_string(group), c_string(destination), &
                                        c_string(axis), length(edges), edges, length(shares), &
                                        shares), stat, errmsg)
  end subroutine

  !> Bound as `save`. Gives the stepper as bytes, as lotka_stepper_save().
  recursive subroutine save_bytes(self, bytes, stat, errmsg)
    class(lotka_stepper), intent(in) :: self
    character(:), allocatable, intent(out) :: bytes
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t) :: status
    integer(c_int64_t) :: n

    n = 0
    status = lotka_stepper_saved_size(self%address, n)
    allocate (character(n) :: bytes)
    if (status == lotka_ok) status = lotka_stepper_save(self%address, n, bytes)
    call check(self, status, stat, errmsg)
  end subroutine

  !> Makes a stepper from saved bytes and the model's procedures, as lotka_stepper_load().
  recursive subroutine load(self, model, bytes, stat, errmsg)
    class(lotka_stepper), intent(out) :: self
    type(lotka_model), intent(in) :: model
    character(*), intent(in) :: bytes
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(model, lotka_stepper_load(model%address, len(bytes, c_int64_t), bytes, &
                                         self%address), stat, errmsg)
    call adopt(self, model)
  end subroutine
end module lotka_steppers
