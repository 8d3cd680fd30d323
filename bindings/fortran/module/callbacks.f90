!> @file
!! Fortran procedures as C callbacks. Each is stored with a copy of its context. A stepper or an
!! ensemble calls those of its models, so a callback lives until its last holder lets go.

!> The forms of the procedures that lotka calls. Without a context they get one of a private type.
!!
!! - `subroutine lotka_rate(points, values, context, stat)` computes a rate at many points.
!!   `points(:, :)` has a row for each, and a column for each variable in the order named. `stat`
!!   comes in as 0; any other value fails the call.
!! - `function lotka_point_rate(point, context)` computes it at one, whose variables are `point(:)`.
!! - `subroutine lotka_progress(fraction, context, cancel)` hears how far a pass has come, from 0
!!   to 1. `cancel` comes in false.
module lotka_callbacks
  use, intrinsic :: iso_c_binding
  use lotka_c_api, only: lotka_ok, set_function_call, set_progress_call
  use lotka_strings, only: c_string
  implicit none
  private
  public :: lotka_rate, lotka_point_rate, lotka_progress
  public :: callback_list, open_list, share_list, close_list, install_rate, install_progress

  !> @cond
  abstract interface
    subroutine lotka_rate(points, values, context, stat)
      import
      real(c_double), intent(in) :: points(:, :)
      real(c_double), intent(out) :: values(:)
      class(*), intent(in) :: context
      integer, intent(inout) :: stat
    end subroutine

    function lotka_point_rate(point, context) result(rate)
      import
      real(c_double), intent(in) :: point(:)
      class(*), intent(in) :: context
      real(c_double) :: rate
    end function

    subroutine lotka_progress(fraction, context, cancel)
      import
      real(c_double), intent(in) :: fraction
      class(*), intent(in) :: context
      logical, intent(inout) :: cancel
    end subroutine
  end interface

  type :: no_context
  end type

  type :: callback
    ! The next callback to take the same role on a handle replaces this one there.
    character(kind=c_char), allocatable :: role(:)
    integer :: holders = 1
    integer :: n_variables = 0
    procedure(lotka_rate), pointer, nopass :: rate => null()
    procedure(lotka_point_rate), pointer, nopass :: point_rate => null()
    procedure(lotka_progress), pointer, nopass :: progress => null()
    class(*), allocatable :: context
  end type

  type :: link
    type(callback), pointer :: held => null()
    type(link), pointer :: next => null()
  end type

  ! The head holds nothing. It is there so that every copy of a handle sees the same list.
  type :: callback_list
    private
    type(link), pointer :: head => null()
  end type
  !> @endcond

contains

  !> @cond
  recursive subroutine open_list(list, inherited)
    type(callback_list), intent(out) :: list
    type(callback_list), intent(in), optional :: inherited

    allocate (list%head)
    if (present(inherited)) call share_list(list, inherited)
  end subroutine

  ! Holds the callbacks of `source` too, beside any that have the same roles.
  recursive subroutine share_list(list, source)
    type(callback_list), intent(in) :: list, source
    type(link), pointer :: at, new

    at => source%head%next
    do while (associated(at))
      !$omp atomic update seq_cst
      at%held%holders = at%held%holders + 1
      allocate (new)
      new%held => at%held
      new%next => list%head%next
      list%head%next => new
      at => at%next
    end do
  end subroutine

  recursive subroutine close_list(list)
    type(callback_list), intent(inout) :: list
    type(link), pointer :: first

    do while (associated(list%head))
      first => list%head
      list%head => first%next
      if (associated(first%held)) call let_go(first%held)
      deallocate (first)
    end do
  end subroutine

  ! Takes one of `rate` and `point_rate`.
  recursive function install_rate(set_function, handle, list, part, group, variables, context, &
                                  rate, point_rate) result(status)
    procedure(set_function_call) :: set_function
    type(c_ptr), intent(in) :: handle
    type(callback_list), intent(in) :: list
    character(*), intent(in) :: part, variables
    character(*), intent(in), optional :: group
    class(*), intent(in), optional :: context
    procedure(lotka_rate), optional :: rate
    procedure(lotka_point_rate), optional :: point_rate
    integer(c_int32_t) :: status
    type(callback), pointer :: new

    new => new_callback([c_string(part), c_string(group)], context)
    if (variables /= "") new%n_variables = 1 + count(c_string(variables) == ",")
    if (present(rate)) new%rate => rate
    if (present(point_rate)) new%point_rate => point_rate
    status = set_function(handle, c_string(part), c_string(group), c_string(variables), &
                          c_funloc(call_rate), c_loc(new))
    call hold_if_accepted(list, new, status)
  end function

  ! Without `progress`, removes the one that there is.
  recursive function install_progress(set_progress, handle, list, progress, context) result(status)
    procedure(set_progress_call) :: set_progress
    type(c_ptr), intent(in) :: handle
    type(callback_list), intent(in) :: list
    procedure(lotka_progress), optional :: progress
    class(*), intent(in), optional :: context
    integer(c_int32_t) :: status
    type(callback), pointer :: new

    new => new_callback(c_string("progress"), context)
    if (present(progress)) then
      new%progress => progress
      status = set_progress(handle, c_funloc(call_progress), c_loc(new))
    else
      status = set_progress(handle, c_null_funptr, c_null_ptr)
    end if
    call hold_if_accepted(list, new, status)
  end function

  recursive function new_callback(role, context) result(new)
    character(kind=c_char), intent(in) :: role(:)
    class(*), intent(in), optional :: context
    type(callback), pointer :: new

    allocate (new)
    new%role = role
    if (present(context)) then
      allocate (new%context, source=context)
    else
      allocate (no_context :: new%context)
    end if
  end function

  recursive subroutine hold_if_accepted(list, new, status)
    type(callback_list), intent(in) :: list
    type(callback), pointer, intent(inout) :: new
    integer(c_int32_t), intent(in) :: status

    if (status == lotka_ok) then
      call hold(list, new)
    else
      call let_go(new)
    end if
  end subroutine

  recursive subroutine hold(list, new)
    type(callback_list), intent(in) :: list
    type(callback), pointer, intent(in) :: new
    type(link), pointer :: at

    at => list%head
    do while (associated(at%next))
      at => at%next
      if (size(at%held%role) /= size(new%role)) cycle
      if (any(at%held%role /= new%role)) cycle
      call let_go(at%held)
      at%held => new
      return
    end do
    allocate (at%next)
    at%next%held => new
  end subroutine

  ! Steppers of one model may be freed on separate threads, hence the atomic count.
  recursive subroutine let_go(held)
    type(callback), pointer, intent(inout) :: held
    integer :: left

    !$omp atomic capture seq_cst
    held%holders = held%holders - 1
    left = held%holders
    !$omp end atomic
    if (left == 0) deallocate (held)
    nullify (held)
  end subroutine

  recursive integer(c_int32_t) function call_rate(n, points, values, user) &
    bind(c, name="lotka_fortran_call_rate") result(status)
    integer(c_int64_t), value, intent(in) :: n
    real(c_double), intent(in) :: points(n, *)
    real(c_double), intent(out) :: values(n)
    type(c_ptr), value, intent(in) :: user
    type(callback), pointer :: held
    integer(c_int64_t) :: i
    integer :: stat

    call c_f_pointer(user, held)
    stat = 0
    if (associated(held%rate)) then
      call held%rate(points(:, :held%n_variables), values, held%context, stat)
    else
      do i = 1, n
        values(i) = held%point_rate(points(i, :held%n_variables), held%context)
      end do
    end if
    status = int(stat, c_int32_t)
  end function

  recursive integer(c_int32_t) function call_progress(fraction, user) &
    bind(c, name="lotka_fortran_call_progress") result(status)
    real(c_double), value, intent(in) :: fraction
    type(c_ptr), value, intent(in) :: user
    type(callback), pointer :: held
    logical :: cancel

    call c_f_pointer(user, held)
    cancel = .false.
    call held%progress(fraction, held%context, cancel)
    status = merge(1_c_int32_t, 0_c_int32_t, cancel)
  end function
  !> @endcond
end module lotka_callbacks
