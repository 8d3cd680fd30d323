!> @file
!! Reading outputs, from a result or a stepper. lotka.h lists their names and shapes.

!> The procedures of a lotka_result, which a lotka_stepper has too.
module lotka_results
  use, intrinsic :: iso_c_binding
  use lotka_c_api
  use lotka_handles
  use lotka_models, only: lotka_model
  use lotka_strings, only: c_string, fortran_string
  implicit none
  private

  !> A handle with named outputs. Its generic `get` takes a number, or an array of rank 1 to 4.
  type, public, abstract, extends(lotka_handle) :: lotka_outputs
  contains
    !> @cond
    procedure :: size => output_size, values => output_values, route
    procedure, private :: get_scalar, get_1d, get_2d, get_3d, get_4d
    generic :: get => get_scalar, get_1d, get_2d, get_3d, get_4d
    procedure(size_call), deferred, nopass :: c_size
    procedure(get_call), deferred, nopass :: c_get
    procedure(message_call), deferred, nopass :: c_route
    !> @endcond
  end type

  !> The answer. It does not depend on the model or solver living on.
  type, public, extends(lotka_outputs) :: lotka_result
  contains
    !> @cond
    procedure :: failure, note, probability, start_model
    procedure, nopass :: c_free => lotka_result_free
    procedure, nopass :: c_message => lotka_result_message
    procedure, nopass :: c_size => lotka_result_size
    procedure, nopass :: c_get => lotka_result_get
    procedure, nopass :: c_route => lotka_result_route
    !> @endcond
  end type

contains

  !> Gives why a trajectory of an ensemble failed, or blanks.
  recursive subroutine failure(self, trajectory, cause)
    class(lotka_result), intent(in) :: self
    integer, intent(in) :: trajectory
    character(*), intent(out) :: cause
    type(c_ptr) :: text

    text = lotka_result_failure(self%address, int(trajectory, c_int64_t))
    cause = fortran_string(text)
  end subroutine

  !> The probability of an event, for each value of one trajectory's output, as
  !! lotka_result_probability(). It is empty after a failure.
  recursive function probability(self, output, relation, level, base, stat, errmsg) result(shares)
    class(lotka_result), intent(in) :: self
    character(*), intent(in) :: output, relation
    real(c_double), intent(in) :: level
    integer, intent(in), optional :: base
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), allocatable :: shares(:)
    integer(c_int32_t) :: status
    integer(c_int64_t) :: n, trajectories, time

    n = 0
    trajectories = 0
    time = 0
    if (present(base)) time = base
    ! Where either size is missing, the call below tells why.
    status = lotka_result_size(self%address, c_string(output), n)
    if (status == lotka_ok) &
      status = lotka_result_size(self%address, c_string("trajectory_error"), trajectories)
    allocate (shares(n / max(trajectories, 1_c_int64_t)))
    status = lotka_result_probability(self%address, c_string(output), c_string(relation), level, &
                                      time, size(shares, kind=c_int64_t), shares)
    if (status /= lotka_ok) shares = shares(:0)
    call check(self, status, stat, errmsg)
  end function

  !> Gives what the result has to say on a subject, or blanks, as lotka_result_note().
  recursive subroutine note(self, subject, remark)
    class(lotka_result), intent(in) :: self
    character(*), intent(in) :: subject
    character(*), intent(out) :: remark
    type(c_ptr) :: text

    text = lotka_result_note(self%address, c_string(subject))
    remark = fortran_string(text)
  end subroutine

  !> Gives the name of the discretisation, as lotka_result_route().
  recursive subroutine route(self, name)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(out) :: name
    type(c_ptr) :: text

    text = self%c_route(self%address)
    name = fortran_string(text)
  end subroutine

  !> Bound as `size`. The number of values in an output, or 0 after a failure.
  recursive function output_size(self, output, stat, errmsg) result(n)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int64_t) :: n

    n = 0
    call check(self, self%c_size(self%address, c_string(output), n), stat, errmsg)
  end function

  !> Bound as `values`. An output as a new array, which is empty if there is no such output.
  recursive function output_values(self, output, stat, errmsg) result(values)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double), allocatable :: values(:)
    integer(c_int32_t) :: status
    integer(c_int64_t) :: n

    n = 0
    status = self%c_size(self%address, c_string(output), n)
    allocate (values(n))
    if (status == lotka_ok) status = self%c_get(self%address, c_string(output), n, values)
    call check(self, status, stat, errmsg)
  end function

  !> Copies an output that is one number.
  recursive subroutine get_scalar(self, output, value, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    real(c_double), intent(out) :: value
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    real(c_double) :: values(1)

    values = 0
    call get_1d(self, output, values, stat, errmsg)
    value = values(1)
  end subroutine

  !> Copies an output into an array of just its size.
  recursive subroutine get_1d(self, output, values, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    real(c_double), intent(inout) :: values(:)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call get_exactly(self, output, size(values, kind=c_int64_t), values, stat, errmsg)
  end subroutine

  !> Copies an output into a matrix of just its size.
  recursive subroutine get_2d(self, output, values, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    real(c_double), intent(inout) :: values(:, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call get_exactly(self, output, size(values, kind=c_int64_t), values, stat, errmsg)
  end subroutine

  !> Copies an output into an array of rank 3 of just its size.
  recursive subroutine get_3d(self, output, values, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    real(c_double), intent(inout) :: values(:, :, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call get_exactly(self, output, size(values, kind=c_int64_t), values, stat, errmsg)
  end subroutine

  !> Copies an output into an array of rank 4 of just its size.
  recursive subroutine get_4d(self, output, values, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    real(c_double), intent(inout) :: values(:, :, :, :)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call get_exactly(self, output, size(values, kind=c_int64_t), values, stat, errmsg)
  end subroutine

  !> @cond
  ! C takes spare room, but that would misalign the columns of a Fortran array without a word.
  recursive subroutine get_exactly(self, output, room, values, stat, errmsg)
    class(lotka_outputs), intent(in) :: self
    character(*), intent(in) :: output
    integer(c_int64_t), intent(in) :: room
    real(c_double), intent(inout) :: values(room)
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t) :: status
    integer(c_int64_t) :: n

    n = room
    status = self%c_size(self%address, c_string(output), n)
    if (n /= room) then
      call refuse(trim(output) // " has " // trim(decimal(n)) // &
                  " values, but the array has " // trim(decimal(room)), stat, errmsg)
      return
    end if
    if (status == lotka_ok) status = self%c_get(self%address, c_string(output), n, values)
    call check(self, status, stat, errmsg)
  end subroutine
  !> @endcond

  !> Makes the `model` start from this population, as lotka_model_start_from_result().
  recursive subroutine start_model(self, model, stat, errmsg)
    class(lotka_result), intent(in) :: self
    type(lotka_model), intent(in) :: model
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call check(model, lotka_model_start_from_result(model%address, self%address), stat, errmsg)
  end subroutine
end module lotka_results
