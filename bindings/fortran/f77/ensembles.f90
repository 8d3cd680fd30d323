! Fortran 77: ensembles.

recursive subroutine ltk_ensemble_create(ensemble, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(out) :: ensemble
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_ensemble_create(made)
  ensemble = new_handle(made, ensemble_kind)
end subroutine

recursive subroutine ltk_ensemble_free(ensemble)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(inout) :: ensemble

  call lotka_ensemble_free(address(ensemble, ensemble_kind))
  call discard(ensemble, ensemble_kind)
end subroutine

recursive subroutine ltk_ensemble_message(ensemble, message)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  character(*), intent(out) :: message

  call copy_string(lotka_ensemble_message(address(ensemble, ensemble_kind)), message)
end subroutine

recursive subroutine ltk_ensemble_add_model(ensemble, model, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble, model
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_add_model(address(ensemble, ensemble_kind), address(model, model_kind))
  if (ierr == lotka_ok) call share_callbacks(ensemble, model)
end subroutine

recursive subroutine ltk_ensemble_set_factors(ensemble, rate, n_intervals, n_trajectories, &
                                              factors, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  character(*), intent(in) :: rate
  integer, intent(in) :: n_intervals, n_trajectories
  real(c_double), intent(in) :: factors(*)
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_set_factors(address(ensemble, ensemble_kind), c_string(rate), &
                                    wide(n_intervals), wide(n_trajectories), factors)
end subroutine

recursive subroutine ltk_ensemble_set_levels(ensemble, indicator, group, n_intervals, &
                                             n_trajectories, levels, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  character(*), intent(in) :: indicator, group
  integer, intent(in) :: n_intervals, n_trajectories
  real(c_double), intent(in) :: levels(*)
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_set_levels(address(ensemble, ensemble_kind), c_string(indicator), &
                                   c_string(group), wide(n_intervals), wide(n_trajectories), levels)
end subroutine

recursive subroutine ltk_ensemble_set_rates(ensemble, rate, group, n_edges, edges, n_periods, &
                                            starts, n_trajectories, rates, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  character(*), intent(in) :: rate, group
  integer, intent(in) :: n_edges, n_periods, n_trajectories
  real(c_double), intent(in) :: edges(*), starts(*), rates(*)
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_set_rates(address(ensemble, ensemble_kind), c_string(rate), &
                                  c_string(group), wide(n_edges), edges, wide(n_periods), starts, &
                                  wide(n_trajectories), rates)
end subroutine

recursive subroutine ltk_ensemble_set_probabilities(ensemble, n, probabilities, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  integer, intent(in) :: n
  real(c_double), intent(in) :: probabilities(*)
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_set_probabilities(address(ensemble, ensemble_kind), wide(n), probabilities)
end subroutine

recursive subroutine ltk_ensemble_set_integer(ensemble, option, value, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  character(*), intent(in) :: option
  integer, intent(in) :: value
  integer, intent(out) :: ierr

  ierr = lotka_ensemble_set_integer(address(ensemble, ensemble_kind), c_string(option), wide(value))
end subroutine

recursive subroutine ltk_solve_ensemble(solver, ensemble, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: solver, ensemble
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_solve_ensemble(address(solver, solver_kind), address(ensemble, ensemble_kind), made)
  result = new_handle(made, result_kind)
end subroutine

recursive subroutine ltk_ensemble_quantiles(ensemble, n_rows, n_trajectories, values, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: ensemble
  integer, intent(in) :: n_rows, n_trajectories
  real(c_double), intent(in) :: values(*)
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_ensemble_quantiles(address(ensemble, ensemble_kind), wide(n_rows), &
                                  wide(n_trajectories), values, made)
  result = new_handle(made, result_kind)
end subroutine

recursive subroutine ltk_random_walk(solver, n_trajectories, sd, drift, seed, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n_trajectories, seed
  real(c_double), intent(in) :: sd, drift
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_random_walk(address(solver, solver_kind), wide(n_trajectories), sd, drift, &
                           wide(seed), made)
  result = new_handle(made, result_kind)
end subroutine

recursive subroutine ltk_lee_carter(solver, n_ages, n_times, rates, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n_ages, n_times
  real(c_double), intent(in) :: rates(*)
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_lee_carter(address(solver, solver_kind), wide(n_ages), wide(n_times), rates, made)
  result = new_handle(made, result_kind)
end subroutine

recursive subroutine ltk_lee_carter_simulate(solver, n_ages, start, bx, drift, sd, drift_sd, &
                                             n_trajectories, seed, result, ierr)
  use lotka_f77_support
  implicit none
  integer(c_int64_t), intent(in) :: solver
  integer, intent(in) :: n_ages, n_trajectories, seed
  real(c_double), intent(in) :: start(*), bx(*), drift, sd, drift_sd
  integer(c_int64_t), intent(out) :: result
  integer, intent(out) :: ierr
  type(c_ptr) :: made

  ierr = lotka_lee_carter_simulate(address(solver, solver_kind), wide(n_ages), start, bx, drift, &
                                   sd, drift_sd, wide(n_trajectories), wide(seed), made)
  result = new_handle(made, result_kind)
end subroutine
