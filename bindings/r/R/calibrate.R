calibrate <- function(build, parameters, data, start, family = "gaussian", lower = -Inf,
                      upper = Inf, ..., tol = 1e-6, control = list(), max_iterations = 200) {
  check_given(
    build = missing(build), parameters = missing(parameters), data = missing(data),
    start = missing(start)
  )
  check_entries(list(...), "...", c("tol", "control", "max_iterations"))
  check_choice(family, "family", names(likelihoods))
  values <- check_parameters(parameters)
  names <- names(parameters)
  bounds <- clean_bounds(lower, upper, values, names)
  start <- check_number(start, "start")
  if (!is.finite(start)) abort("`start` must be finite, but is ", start)
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  model_for <- bounded_builder(build, parameters, bounds)
  observed <- observer(model_for, values, data, "data", start, tol, control)
  rows <- check_observed_values(observed$rows, family, length(values))
  problem <- list(
    observed = observed, family = family, value = rows$value, weight = rows$weight, tol = tol,
    bounds = bounds
  )
  best <- maximise_likelihood(problem, first_point(problem, values, names), max_iterations)
  fit <- c(estimates_at(problem, best, names), list(
    family = family, data = rows, start = start, lower = bounds$lower, upper = bounds$upper,
    model = quietly(model_for(best$values)), projection = best$projection, build = build,
    parameters = replace(parameters, names, best$values), tol = tol, control = control,
    iterations = best$iterations, failures = best$failures,
    converged = is_converged(problem, best, accepted_distance), format = current_format
  ))
  warn_of_fit(fit, best)
  structure(fit, class = "lotka_calibration")
}

# A bound is one number for all, one for each parameter, or named ones for some.
clean_bounds <- function(lower, upper, values, names) {
  clean <- function(bound, name, otherwise) {
    bound <- unlist(bound)
    given <- names(bound)
    bound <- check_numbers(bound, name)
    if (anyNA(bound) || (is.null(given) && !length(bound) %in% c(1, length(names)))) {
      abort(
        "`", name, "` must be one number, one for each of the ", length(names), " parameters, or ",
        "named ones, but is ", deparse1(bound)
      )
    }
    if (!is.null(given)) check_entries(as.list(stats::setNames(bound, given)), name, names)
    all <- stats::setNames(rep(otherwise, length(names)), names)
    replace(all, if (is.null(given)) names else given, bound)
  }
  bounds <- list(lower = clean(lower, "lower", -Inf), upper = clean(upper, "upper", Inf))
  i <- which(values < bounds$lower | values > bounds$upper | bounds$lower >= bounds$upper)[1]
  if (!is.na(i)) {
    abort(
      "`", names[i], "` starts at ", values[i], ", and needs bounds around that with room between ",
      "them, but has ", bounds$lower[i], " and ", bounds$upper[i]
    )
  }
  bounds
}

# Differences are then one-sided at a bound, past which `build` may make no sense.
bounded_builder <- function(build, parameters, bounds) {
  model_for <- model_builder(build, parameters)
  function(values) {
    if (any(values < bounds$lower | values > bounds$upper)) abort("a parameter is out of bounds")
    model_for(values)
  }
}

check_observed_values <- function(rows, family, parameters) {
  likelihood <- likelihoods[[family]]
  refuse_row(
    "data", !(is.finite(rows$value) & likelihood$allows(rows$value)), "has the value ", rows$value,
    ", but in the ", family, " family each must be ", likelihood$must
  )
  if (!likelihood$has_dispersion) {
    if (!is.null(rows[["weight"]])) abort("the ", family, " family takes no column `weight`")
    row <- which(abs(rows$value - round(rows$value)) > 1e-7 * pmax(rows$value, 1))[1]
    if (!is.na(row)) {
      warn(
        "lotka_unit_warning", "row ", row, " of `data` has the value ", format(rows$value[row]),
        ", but the ", family, " family is of whole counts; the standard errors depend on the unit"
      )
    }
  }
  if (is.null(rows[["weight"]])) rows$weight <- 1
  refuse_row(
    "data", !(is.finite(rows$weight) & rows$weight > 0), "has the weight ", rows$weight,
    ", but each must be finite and above 0"
  )
  if (nrow(rows) < parameters + likelihood$has_dispersion) {
    abort(
      "`data` has ", nrow(rows), " rows, too few for ", parameters, " parameters",
      if (likelihood$has_dispersion) " and the spread about the model"
    )
  }
  rows
}

first_point <- function(problem, values, names) {
  mean <- problem$observed$values(problem$observed$first)
  refuse_row(
    "data", impossible_rows(problem$family, problem$value, mean), "has the value ", problem$value,
    ", which the ", problem$family, " family cannot give from the model's ", mean,
    " at the first `parameters`"
  )
  tryCatch(
    with_slopes(problem, likelihood_point(problem, values, problem$observed$first)),
    lotka_error = function(e) abort(with_parameter_names(conditionMessage(e), names))
  )
}

# Standard errors are from Fisher's information, as those of nls() and glm() are.
estimates_at <- function(problem, point, names) {
  likelihood <- likelihoods[[problem$family]]
  directions <- informed_directions(point)
  freedom <- length(problem$value) - directions$rank
  dispersion <- if (likelihood$has_dispersion) 2 * point$loss / freedom else 1
  list(
    coefficients = stats::setNames(point$values, names),
    covariance = structure(dispersion * directions$inverse, dimnames = list(names, names)),
    unidentified = names[directions$unidentified], idle = names[directions$idle],
    fitted.values = point$mean, residuals = problem$value - point$mean,
    jacobian = matrix(point$slopes, ncol = length(names), dimnames = list(NULL, names)),
    df.residual = freedom, sigma = if (likelihood$has_dispersion) sqrt(dispersion),
    size = if (problem$family == "negative_binomial") point$size,
    log_likelihood = likelihood$log_likelihood(
      problem$value, point$mean, problem$weight, point$size
    )
  )
}

at_bounds <- function(fit) {
  names(which(fit$coefficients <= fit$lower | fit$coefficients >= fit$upper))
}

warn_of_fit <- function(fit, best) {
  if (!fit$converged) {
    warn(
      "lotka_convergence_warning", "the fit has not converged after ", fit$iterations,
      " iterations; try other `parameters` to start from, or bounds",
      if (fit$failures > 0) {
        paste0(". The model failed at ", fit$failures, " trial points, last with: ", best$cause)
      }
    )
  }
  confounded <- setdiff(fit$unidentified, fit$idle)
  if (length(fit$unidentified) > 0) {
    warn("lotka_identifiability_warning", paste(collapse = ", and ", c(
      if (length(confounded) > 0) paste("the data cannot tell apart", quoted(confounded)),
      if (length(fit$idle) > 0) paste("nothing in the data depends on", quoted(fit$idle))
    )), "; such estimates are arbitrary, and have no standard errors")
  }
  if (length(at_bounds(fit)) > 0) {
    warn(
      "lotka_bound_warning", "the fit ends at the bound of ", quoted(at_bounds(fit)),
      ", where standard errors and intervals are only a rough guide"
    )
  }
  rough_slopes <- 1e-2 # which would show in the second digit of a standard error
  error <- c(fit$projection$error / fit$tol, attr(best$slopes, "error") / rough_slopes)
  warn_of_faults(fit$projection, if (any(error > 1)) {
    paste0(
      "at the estimates, the projection's error is ", format(fit$projection$error, digits = 2),
      " (tol = ", format(fit$tol), "), and that of its derivatives ",
      format(attr(best$slopes, "error"), digits = 2)
    )
  } else {
    ""
  })
}
