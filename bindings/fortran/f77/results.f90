! Fortran 77: results.

recursive subroutine ltk_result_free(result)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(inout) :: result

  call lotka_result_free(address(result, result_kind))
  call discard(result, result_kind)
end subroutine

recursive subroutine ltk_result_message(result, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(out) :: message

  call copy_string(lotka_result_message(address(result, result_kind)), message)
end subroutine

recursive subroutine ltk_result_size(result, output, n, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(in) :: output
  integer, intent(out) :: n
  integer, intent(out) :: ierr
  integer(c_int64_t) :: wide_n

  wide_n = 0
  ierr = lotka_result_size(address(result, result_kind), c_string(output), wide_n)
  n = narrow(wide_n)
end subroutine

recursive subroutine ltk_result_get(result, output, capacity, values, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(in) :: output
  integer, intent(in) :: capacity
  real(c_double), intent(inout) :: values(*)
  integer, intent(out) :: ierr

  ierr = lotka_result_get(address(result, result_kind), c_string(output), wide(capacity), values)
end subroutine

recursive subroutine ltk_result_probability(result, output, relation, level, base, capacity, &
                                            probabilities, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(in) :: output, relation
  real(c_double), intent(in) :: level
  integer, intent(in) :: base, capacity
  real(c_double), intent(inout) :: probabilities(*)
  integer, intent(out) :: ierr

  ierr = lotka_result_probability(address(result, result_kind), c_string(output), &
                                  c_string(relation), level, wide(base), wide(capacity), &
                                  probabilities)
end subroutine

recursive subroutine ltk_result_route(result, name)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(out) :: name

  call copy_string(lotka_result_route(address(result, result_kind)), name)
end subroutine

recursive subroutine ltk_result_failure(result, trajectory, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  integer, intent(in) :: trajectory
  character(*), intent(out) :: message

  call copy_string(lotka_result_failure(address(result, result_kind), wide(trajectory)), message)
end subroutine

recursive subroutine ltk_result_note(result, subject, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: result
  character(*), intent(in) :: subject
  character(*), intent(out) :: message

  call copy_string(lotka_result_note(address(result, result_kind), c_string(subject)), message)
end subroutine
