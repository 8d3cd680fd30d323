! What the Fortran 77 routines share. A handle is the address of a record of the C handle, its kind
! and its callbacks. The compiler cannot tell one INTEGER*8 from another, so a handle of the wrong
! kind reaches C as NULL, and is refused there.
module lotka_f77_support
  use, intrinsic :: iso_c_binding
  use lotka, only: lotka_infinity
  use lotka_c_api
  use lotka_callbacks
  use lotka_strings, only: c_string, fortran_string
  implicit none
  private :: record, rate_routine, progress_routine, record_of, forward_rate, forward_progress

  integer, parameter :: model_kind = 1, solver_kind = 2, result_kind = 3, stepper_kind = 4
  integer, parameter :: ensemble_kind = 5

  abstract interface
    subroutine external_rate(n, k, points, values, parameters, ierr)
      import
      integer, intent(in) :: n, k
      real(c_double), intent(in) :: points(n, k), parameters(*)
      real(c_double), intent(out) :: values(n)
      integer, intent(inout) :: ierr
    end subroutine

    subroutine external_progress(fraction, cancel)
      import
      real(c_double), intent(in) :: fraction
      integer, intent(inout) :: cancel
    end subroutine
  end interface

  type :: record
    integer :: kind = 0
    type(c_ptr) :: address = c_null_ptr
    type(callback_list) :: callbacks
  end type

  type :: rate_routine
    procedure(external_rate), pointer, nopass :: routine => null()
    real(c_double), allocatable :: parameters(:)
  end type

  type :: progress_routine
    procedure(external_progress), pointer, nopass :: routine => null()
  end type

contains

  ! Gives 0 if C made nothing. `source` is the model whose callbacks C copied.
  recursive integer(c_int64_t) function new_handle(made, kind, source) result(handle)
    type(c_ptr), intent(in) :: made
    integer, intent(in) :: kind
    integer(c_int64_t), intent(in), optional :: source
    type(record), pointer :: new
    type(record) :: model

    handle = 0
    if (.not. c_associated(made)) return
    allocate (new)
    new%kind = kind
    new%address = made
    if (present(source)) then
      model = record_of(source, model_kind)
      call open_list(new%callbacks, model%callbacks)
    else
      call open_list(new%callbacks)
    end if
    handle = transfer(c_loc(new), 0_c_intptr_t)
  end function

  recursive subroutine share_callbacks(ensemble, model)
    integer(c_int64_t), intent(in) :: ensemble, model
    type(record) :: holder, source

    holder = record_of(ensemble, ensemble_kind)
    source = record_of(model, model_kind)
    call share_list(holder%callbacks, source%callbacks)
  end subroutine

  recursive subroutine discard(handle, kind)
    integer(c_int64_t), intent(inout) :: handle
    integer, intent(in) :: kind
    type(record), pointer :: old

    if (.not. c_associated(address(handle, kind))) return
    call c_f_pointer(transfer(int(handle, c_intptr_t), c_null_ptr), old)
    call close_list(old%callbacks)
    deallocate (old)
    handle = 0
  end subroutine

  recursive type(record) function record_of(handle, kind)
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: kind
    type(record), pointer :: stored

    if (handle == 0) return
    call c_f_pointer(transfer(int(handle, c_intptr_t), c_null_ptr), stored)
    if (stored%kind == kind) record_of = stored
  end function

  recursive type(c_ptr) function address(handle, kind)
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: kind
    type(record) :: found

    found = record_of(handle, kind)
    address = found%address
  end function

  pure recursive integer(c_int64_t) function wide(n)
    integer, intent(in) :: n

    wide = n
  end function

  ! A size beyond an INTEGER is cut short, so that the call which then uses it is refused.
  pure recursive integer function narrow(n)
    integer(c_int64_t), intent(in) :: n

    narrow = int(min(n, wide(huge(narrow))))
  end function

  recursive subroutine copy_string(string, text)
    type(c_ptr), intent(in) :: string
    character(*), intent(out) :: text

    text = fortran_string(string)
  end subroutine

  recursive integer function set_external_rate(set_function, handle, kind, part, group, &
                                               variables, rate, parameters) result(status)
    procedure(set_function_call) :: set_function
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: kind
    character(*), intent(in) :: part, group, variables
    procedure(external_rate) :: rate
    real(c_double), intent(in) :: parameters(:)
    type(record) :: found
    type(rate_routine) :: context

    found = record_of(handle, kind)
    context%routine => rate
    allocate (context%parameters, source=parameters)
    status = install_rate(set_function, found%address, found%callbacks, part, group, variables, &
                          context, forward_rate)
  end function

  recursive integer function set_external_progress(set_progress, handle, kind, progress) &
    result(status)
    procedure(set_progress_call) :: set_progress
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: kind
    procedure(external_progress), optional :: progress
    type(record) :: found
    type(progress_routine) :: context

    found = record_of(handle, kind)
    if (present(progress)) then
      context%routine => progress
      status = install_progress(set_progress, found%address, found%callbacks, forward_progress, &
                                context)
    else
      status = install_progress(set_progress, found%address, found%callbacks)
    end if
  end function

  recursive subroutine forward_rate(points, values, context, stat)
    real(c_double), intent(in) :: points(:, :)
    real(c_double), intent(out) :: values(:)
    class(*), intent(in) :: context
    integer, intent(inout) :: stat

    select type (context)
    type is (rate_routine)
      call context%routine(size(points, 1), size(points, 2), points, values, context%parameters, &
                           stat)
    end select
  end subroutine

  recursive subroutine forward_progress(fraction, context, cancel)
    real(c_double), intent(in) :: fraction
    class(*), intent(in) :: context
    logical, intent(inout) :: cancel
    integer :: flag

    flag = 0
    select type (context)
    type is (progress_routine)
      call context%routine(fraction, flag)
    end select
    cancel = flag /= 0
  end subroutine
end module lotka_f77_support
