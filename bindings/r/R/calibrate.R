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
  free <- bounds$lower < bounds$upper
  if (!any(free)) abort("`lower` equals `upper` for every parameter, so there is nothing to fit")
  fixed <- bounds$lower[!free]
  build <- with_fixed(build, replace(parameters, names(fixed), fixed), free)
  parameters <- parameters[free]
  values <- values[free]
  names <- names[free]
  bounds <- lapply(bounds, `[`, free)
  start <- check_number(start, "start")
  if (!is.finite(start)) abort("`start` must be finite, but is ", start)
  max_iterations <- check_whole(max_iterations, "max_iterations", 1)
  model_for <- bounded_builder(build, parameters, bounds)
  observed <- observer(model_for, values, data, "data", start, tol, control)
  observed <- only_rows(observed, check_observed_values(observed$rows, family, length(values)))
  rows <- observed$rows
  problem <- list(
    observed = observed, family = family, value = rows$value, weight = rows$weight, tol = tol,
    bounds = bounds
  )
  best <- maximise_likelihood(problem, first_point(problem, values, names), max_iterations)
  fit <- c(estimates_at(problem, best, names), list(
    family = family, data = rows, start = start, lower = bounds$lower, upper = bounds$upper,
    model = quietly(model_for(best$values)), projection = best$projection, build = build,
    parameters = replace(parameters, names, best$values), tol = tol, control = control,
    fixed = fixed, iterations = best$iterations, failures = best$failures,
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
  is_fixed <- bounds$lower == bounds$upper & is.finite(bounds$lower)
  i <- which(!is_fixed & (values < bounds$lower | values > bounds$upper))[1]
  if (!is.na(i)) {
    abort(
      "`", names[i], "` starts at ", values[i], ", and needs bounds around that, but has ",
      bounds$lower[i], " and ", bounds$upper[i]
    )
  }
  bounds
}

# `build` as a function of the `free` parameters alone.
with_fixed <- function(build, parameters, free) {
  force(build)
  force(parameters)
  if (all(free) || !is.function(build)) {
    return(build)
  }
  function(values) build(replace(parameters, free, values))
}

# The observer of the `rows` that are `used`.
only_rows <- function(observed, rows) {
  used <- which(rows$used)
  all <- observed
  observed$numbers <- used
  observed$rows <- new_frame(lapply(rows[names(rows) != "used"], `[`, used))
  observed$values <- function(projection) all$values(projection)[used]
  observed$slopes <- function(values) {
    slopes <- all$slopes(values)
    structure(slopes[used, , drop = FALSE], error = attr(slopes, "error"))
  }
  observed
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
  used <- !is.na(rows$value)
  if (!is.null(rows[["weight"]])) used <- used & !rows$weight %in% 0
  refuse_row(
    "data", used & !(is.finite(rows$value) & likelihood$allows(rows$value)), "has the value ",
    rows$value, ", but in the ", family, " family each must be ", likelihood$must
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
    "data", used & !(is.finite(rows$weight) & rows$weight > 0), "has the weight ", rows$weight,
    ", but each must be finite and not negative"
  )
  if (!all(used)) {
    message(
      "The fit leaves out ", sum(!used), " of ", length(used), " rows, with no value or a weight ",
      "of 0: ", toString(which(!used), 40), "."
    )
  }
  rows$used <- used
  if (sum(used) < parameters + likelihood$has_dispersion) {
    abort(
      "`data` has ", sum(used), " rows, too few for ", parameters, " parameters",
      if (likelihood$has_dispersion) " and the spread about the model"
    )
  }
  rows
}

# Said before the search, which would be long.
announce_scales <- function(rows, mean) {
  far <- 300
  for (output in unique(rows$output)) {
    own <- rows$output == output & rows$value > 0 & mean > 0
    ratio <- stats::median(rows$value[own] / mean[own])
    if (!isTRUE(abs(log(ratio)) > log(far))) next
    message(
      "The data on \"", output, "\" are about ", format(ratio, digits = 2), " times the model's ",
      "values at the first `parameters`; check those, and the units."
    )
  }
}

first_point <- function(problem, values, names) {
  mean <- problem$observed$values(problem$observed$first)
  i <- which(impossible_rows(problem$family, problem$value, mean))[1]
  if (!is.na(i)) {
    abort(
      "row ", problem$observed$numbers[i], " of `data` has the value ", problem$value[i],
      ", which the ", problem$family, " family cannot give from the model's ", mean[i],
      " at the first `parameters`"
    )
  }
  announce_scales(problem$observed$rows, mean)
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
