! Fortran 77: steppers.

recursive subroutine ltk_stepper_create(model, start, tol, stepper, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  real(c_double), intent(in) :: start, tol
  integer(c_int64_t), intent(out) :: stepper
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_stepper_create(address(model, model_kind), start, tol, made)
  stepper = new_handle(made, stepper_kind, source=model)
end subroutine

recursive subroutine ltk_stepper_free(stepper)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(inout) :: stepper

  call lotka_stepper_free(address(stepper, stepper_kind))
  call discard(stepper, stepper_kind)
end subroutine

recursive subroutine ltk_stepper_route(stepper, name)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(out) :: name

  call copy_string(lotka_stepper_route(address(stepper, stepper_kind)), name)
end subroutine

recursive subroutine ltk_stepper_message(stepper, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(out) :: message

  call copy_string(lotka_stepper_message(address(stepper, stepper_kind)), message)
end subroutine

recursive subroutine ltk_stepper_advance(stepper, time, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  real(c_double), intent(in) :: time
  integer, intent(out) :: ierr

  ierr = lotka_stepper_advance(address(stepper, stepper_kind), time)
end subroutine

recursive subroutine ltk_stepper_size(stepper, output, n, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: output
  integer, intent(out) :: n
  integer, intent(out) :: ierr
  integer(c_int64_t) :: wide_n

  wide_n = 0
  ierr = lotka_stepper_size(address(stepper, stepper_kind), c_string(output), wide_n)
  n = narrow(wide_n)
end subroutine

recursive subroutine ltk_stepper_get(stepper, output, capacity, values, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: output
  integer, intent(in) :: capacity
  real(c_double), intent(inout) :: values(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_get(address(stepper, stepper_kind), c_string(output), wide(capacity), values)
end subroutine

recursive subroutine ltk_stepper_set_classes(stepper, axis, n, edges, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: axis
  integer, intent(in) :: n
  real(c_double), intent(in) :: edges(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_classes(address(stepper, stepper_kind), c_string(axis), wide(n), edges)
end subroutine

recursive subroutine ltk_stepper_set_points(stepper, axis, n, points, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: axis
  integer, intent(in) :: n
  real(c_double), intent(in) :: points(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_points(address(stepper, stepper_kind), c_string(axis), wide(n), points)
end subroutine

recursive subroutine ltk_stepper_set_real(stepper, option, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: option
  real(c_double), intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_real(address(stepper, stepper_kind), c_string(option), value)
end subroutine

recursive subroutine ltk_stepper_set_progress(stepper, progress, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  procedure(external_progress) :: progress
  integer, intent(out) :: ierr

  ierr = set_external_progress(lotka_stepper_set_progress, stepper, stepper_kind, progress)
end subroutine

! Fortran 77 has no null routine to pass.
recursive subroutine ltk_stepper_clear_progress(stepper, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  integer, intent(out) :: ierr

  ierr = set_external_progress(lotka_stepper_set_progress, stepper, stepper_kind)
end subroutine

recursive subroutine ltk_stepper_set_constant(stepper, part, group, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: part, group
  real(c_double), intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_constant(address(stepper, stepper_kind), c_string(part), &
                                    c_string(group), value)
end subroutine

recursive subroutine ltk_stepper_set_table(stepper, part, group, n_edges, edges, &
                                           n_periods, period_starts, n_values, values, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: part, group
  integer, intent(in) :: n_edges, n_periods, n_values
  real(c_double), intent(in) :: edges(*), period_starts(*), values(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_table(address(stepper, stepper_kind), c_string(part), c_string(group), &
                                 wide(n_edges), edges, wide(n_periods), period_starts, &
                                 wide(n_values), values)
end subroutine

recursive subroutine ltk_stepper_set_function(stepper, part, group, variables, rate, &
                                              n_parameters, parameters, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: part, group, variables
  procedure(external_rate) :: rate
  integer, intent(in) :: n_parameters
  real(c_double), intent(in) :: parameters(n_parameters)
  integer, intent(out) :: ierr

  ierr = set_external_rate(lotka_stepper_set_function, stepper, stepper_kind, part, group, &
                           variables, rate, parameters)
end subroutine

recursive subroutine ltk_stepper_add(stepper, group, axis, n_edges, edges, n_counts, counts, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: group, axis
  integer, intent(in) :: n_edges, n_counts
  real(c_double), intent(in) :: edges(*), counts(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_add(address(stepper, stepper_kind), c_string(group), c_string(axis), &
                           wide(n_edges), edges, wide(n_counts), counts)
end subroutine

recursive subroutine ltk_stepper_scale(stepper, group, axis, n_edges, edges, n_factors, &
                                       factors, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: group, axis
  integer, intent(in) :: n_edges, n_factors
  real(c_double), intent(in) :: edges(*), factors(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_scale(address(stepper, stepper_kind), c_string(group), c_string(axis), &
                             wide(n_edges), edges, wide(n_factors), factors)
end subroutine

recursive subroutine ltk_stepper_move(stepper, group, destination, axis, n_edges, edges, n_shares, &
                                      shares, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: group, destination, axis
  integer, intent(in) :: n_edges, n_shares
  real(c_double), intent(in) :: edges(*), shares(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_move(address(stepper, stepper_kind), c_string(group), &
                            c_string(destination), c_string(axis), wide(n_edges), edges, &
                            wide(n_shares), shares)
end subroutine

recursive subroutine ltk_stepper_saved_size(stepper, n, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  integer, intent(out) :: n
  integer, intent(out) :: ierr
  integer(c_int64_t) :: wide_n

  wide_n = 0
  ierr = lotka_stepper_saved_size(address(stepper, stepper_kind), wide_n)
  n = narrow(wide_n)
end subroutine

recursive subroutine ltk_stepper_save(stepper, capacity, bytes, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  integer, intent(in) :: capacity
  character, intent(inout) :: bytes(*)
  integer, intent(out) :: ierr

  ierr = lotka_stepper_save(address(stepper, stepper_kind), wide(capacity), bytes)
end subroutine

recursive subroutine ltk_stepper_load(model, n, bytes, stepper, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  integer, intent(in) :: n
  character, intent(in) :: bytes(*)
  integer(c_int64_t), intent(out) :: stepper
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_stepper_load(address(model, model_kind), wide(n), bytes, made)
  stepper = new_handle(made, stepper_kind, source=model)
end subroutine

recursive subroutine ltk_stepper_set_resource(stepper, name, amount, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: stepper
  character(*), intent(in) :: name
  real(c_double), intent(in) :: amount
  integer, intent(out) :: ierr

  ierr = lotka_stepper_set_resource(address(stepper, stepper_kind), c_string(name), amount)
end subroutine
