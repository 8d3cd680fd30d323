!> @file
!! What every handle shares: its lifetime, and how its failures reach the caller.

!> The parent of every handle.
module lotka_handles
  use, intrinsic :: iso_c_binding
  use, intrinsic :: iso_fortran_env, only: error_unit
  use lotka_c_api
  use lotka_callbacks, only: callback_list, close_list, open_list
  use lotka_strings, only: fortran_string, lotka_status_text
  implicit none
  private
  public :: lotka_handle, adopt, check, make, report, refuse, decimal, length

  !> A handle acts like a pointer: assignment makes an alias, and each one made is freed once.
  type, abstract :: lotka_handle
    type(c_ptr) :: address = c_null_ptr !< The C handle, for calls from C. It is null until made.
    !> @cond
    type(callback_list) :: callbacks
    !> @endcond
  contains
    !> Frees the handle, and the contexts that only it holds. Does nothing to a null one.
    procedure :: free
    !> @cond
    procedure(free_call), deferred, nopass :: c_free
    procedure(message_call), deferred, nopass :: c_message
    !> @endcond
  end type

contains

  !> @cond
  recursive subroutine free(self)
    class(lotka_handle), intent(inout) :: self

    call self%c_free(self%address)
    self%address = c_null_ptr
    call close_list(self%callbacks)
  end subroutine

  ! Follows each C call that writes `address`. `source` is the handle whose callbacks C copied.
  recursive subroutine adopt(self, source)
    class(lotka_handle), intent(inout) :: self
    class(lotka_handle), intent(in), optional :: source

    if (.not. c_associated(self%address)) return
    if (present(source)) then
      call open_list(self%callbacks, source%callbacks)
    else
      call open_list(self%callbacks)
    end if
  end subroutine

  ! Makes a handle that needs no arguments.
  recursive subroutine make(self, create, stat, errmsg)
    class(lotka_handle), intent(inout) :: self
    procedure(create_call) :: create
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    integer(c_int32_t) :: status

    status = create(self%address)
    call adopt(self)
    call report(status, lotka_status_text(int(status)), stat, errmsg)
  end subroutine

  ! Passes on the status of a C call that left its message on `self`.
  recursive subroutine check(self, status, stat, errmsg)
    class(lotka_handle), intent(in) :: self
    integer(c_int32_t), intent(in) :: status
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg
    type(c_ptr) :: message

    if (status == lotka_ok) then
      if (present(stat)) stat = lotka_ok
    else
      message = self%c_message(self%address)
      call report(status, fortran_string(message), stat, errmsg)
    end if
  end subroutine

  recursive subroutine report(status, message, stat, errmsg)
    integer(c_int32_t), intent(in) :: status
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    if (present(stat)) stat = status
    if (status == lotka_ok) return
    if (present(errmsg)) errmsg = message
    if (present(stat)) return
    if (status == lotka_inaccurate .or. status == lotka_incomplete) then
      write (error_unit, "(2a)") "lotka: warning: ", message
    else
      write (error_unit, "(2a)") "lotka: error: ", message
      flush (error_unit)
      error stop "a call to lotka failed, and had no stat argument"
    end if
  end subroutine

  ! For a fault that C cannot see.
  recursive subroutine refuse(message, stat, errmsg)
    character(*), intent(in) :: message
    integer, intent(out), optional :: stat
    character(*), intent(inout), optional :: errmsg

    call report(int(lotka_invalid_input, c_int32_t), message, stat, errmsg)
  end subroutine

  pure recursive integer(c_int64_t) function length(array)
    real(c_double), intent(in) :: array(:)

    length = size(array, kind=c_int64_t)
  end function

  pure recursive character(20) function decimal(number)
    integer(c_int64_t), intent(in) :: number

    write (decimal, "(i0)") number
  end function
  !> @endcond
end module lotka_handles
