! Fortran 77: models. Each ltk_ routine takes the arguments of its lotka_ namesake, then ierr.

recursive subroutine ltk_model_create(kind, model, ierr)
  use lotka_f77_support
  implicit none
  character(*), intent(in) :: kind
  integer(c_int64_t), intent(out) :: model
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_model_create(c_string(kind), made)
  model = new_handle(made, model_kind)
end subroutine

recursive subroutine ltk_model_free(model)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(inout) :: model

  call lotka_model_free(address(model, model_kind))
  call discard(model, model_kind)
end subroutine

recursive subroutine ltk_model_message(model, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(out) :: message

  if (model == 0) then
    message = "the model is NULL: it was freed, never made, or of an unknown kind; " // known_kinds
  else
    call copy_string(lotka_model_message(address(model, model_kind)), message)
  end if
end subroutine

recursive subroutine ltk_model_set_constant(model, part, group, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: part, group
  real(c_double), intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_model_set_constant(address(model, model_kind), c_string(part), c_string(group), &
                                  value)
end subroutine

recursive subroutine ltk_model_set_table(model, part, group, n_edges, edges, n_periods, &
                                         period_starts, n_values, values, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: part, group
  integer, intent(in) :: n_edges, n_periods, n_values
  real(c_double), intent(in) :: edges(*), period_starts(*), values(*)
  integer, intent(out) :: ierr

  ierr = lotka_model_set_table(address(model, model_kind), c_string(part), c_string(group), &
                               wide(n_edges), edges, wide(n_periods), period_starts, &
                               wide(n_values), values)
end subroutine

recursive subroutine ltk_model_set_function(model, part, group, variables, rate, n_parameters, &
                                            parameters, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: part, group, variables
  procedure(external_rate) :: rate
  integer, intent(in) :: n_parameters
  real(c_double), intent(in) :: parameters(n_parameters)
  integer, intent(out) :: ierr

  ierr = set_external_rate(lotka_model_set_function, model, model_kind, part, group, &
                           variables, rate, parameters)
end subroutine

recursive subroutine ltk_model_set_breaks(model, axis, n, breaks, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: axis
  integer, intent(in) :: n
  real(c_double), intent(in) :: breaks(*)
  integer, intent(out) :: ierr

  ierr = lotka_model_set_breaks(address(model, model_kind), c_string(axis), wide(n), breaks)
end subroutine

recursive subroutine ltk_model_set_real(model, option, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: option
  real(c_double), intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_model_set_real(address(model, model_kind), c_string(option), value)
end subroutine

recursive subroutine ltk_model_set_integer(model, option, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: option
  integer, intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_model_set_integer(address(model, model_kind), c_string(option), wide(value))
end subroutine

recursive subroutine ltk_model_set_text(model, option, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: option, value
  integer, intent(out) :: ierr

  ierr = lotka_model_set_text(address(model, model_kind), c_string(option), c_string(value))
end subroutine

recursive subroutine ltk_model_add_sum(model, name, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: name
  integer, intent(out) :: ierr

  ierr = lotka_model_add_sum(address(model, model_kind), c_string(name))
end subroutine

recursive subroutine ltk_model_add_resource(model, name, initial, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: name
  real(c_double), intent(in) :: initial
  integer, intent(out) :: ierr

  ierr = lotka_model_add_resource(address(model, model_kind), c_string(name), initial)
end subroutine

recursive subroutine ltk_model_add_kernel(model, name, axis, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  character(*), intent(in) :: name, axis
  integer, intent(out) :: ierr

  ierr = lotka_model_add_kernel(address(model, model_kind), c_string(name), c_string(axis))
end subroutine

recursive subroutine ltk_model_set_cohorts(model, n, cohorts, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model
  integer, intent(in) :: n
  real(c_double), intent(in) :: cohorts(*)
  integer, intent(out) :: ierr

  ierr = lotka_model_set_cohorts(address(model, model_kind), wide(n), cohorts)
end subroutine

recursive subroutine ltk_model_start_from_result(model, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model, result
  integer, intent(out) :: ierr

  ierr = lotka_model_start_from_result(address(model, model_kind), address(result, result_kind))
end subroutine

recursive subroutine ltk_model_start_from_stepper(model, stepper, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: model, stepper
  integer, intent(out) :: ierr

  ierr = lotka_model_start_from_stepper(address(model, model_kind), address(stepper, stepper_kind))
end subroutine
