equilibrium <- function(model, tol = 1e-8, time = NULL, at = NULL, groups = NULL) {
  check_given(model = missing(model))
  check_model(model)
  if (!model_kind(model) %in% c("age", "size")) {
    abort("`model` must be an age or size model, but is a ", model_kind(model), " model")
  }
  core <- core_model(review(model))
  settings <- run_settings(core, tol, at, groups, list())
  request <- c(settings, list(
    method = "auto",
    outputs = c(projection_outputs(core), paste0("profile_", c("age", "size", "density", "cohorts")))
  ))
  if (!is.null(time)) request$times <- check_number(time, "time")
  reply <- call_core("equilibrium", core, request)
  outputs <- reply$outputs
  tables <- state_tables(outputs, 0, settings, core)
  timeless <- function(table) if (!is.null(table)) table[names(table) != "time"]
  found <- list(
    population = outputs$population, births = outputs$births, deaths = outputs$deaths,
    environment = vapply(outputs[environment_names(core)], identity, 0),
    profile = equilibrium_profile(outputs, core),
    counts = timeless(tables$counts), density = timeless(tables$density),
    error = outputs$error, tol = settings$tol, ranges = core$ranges, format = current_format,
    statistics = reply$statistics
  )
  found$cohorts <- outputs$profile_cohorts
  found$strata <- timeless(tables[["strata"]])
  if (nzchar(reply$warning)) warn("lotka_accuracy_warning", reply$warning)
  if (found$population == 0) {
    warn(
      "lotka_extinction_warning",
      "only extinction exists: at no size of the population do its births replace it"
    )
  }
  structure(found, class = "lotka_equilibrium")
}

equilibrium_profile <- function(outputs, core) {
  states <- core[["strata"]]$state
  each <- function(values) rep(values, max(length(states), 1))
  new_frame(list(
    state = rep(states, each = length(outputs$profile_age)), age = each(outputs$profile_age),
    size = if (core$kind == "size") each(outputs$profile_size), density = outputs$profile_density
  ))
}

summary.lotka_equilibrium <- function(object, ...) {
  warn_of_arguments("summary")
  new_frame(c(unclass(object)[total_names], as.list(object$environment)))
}

print.lotka_equilibrium <- function(x, ...) {
  warn_of_arguments("print")
  cat(if (x$population > 0) "Equilibrium\n" else "Equilibrium: only extinction exists\n")
  print(summary(x), row.names = FALSE, ...)
  if (!is.null(x[["strata"]])) print(x$strata, row.names = FALSE, ...)
  cat(error_line(x))
  invisible(x)
}

plot.lotka_equilibrium <- function(x, ...) {
  warn_of_arguments("plot")
  if (x$population == 0) abort("only extinction exists, so there is no profile to plot")
  axis <- names(x$ranges)
  picture <- plot_curves(x, x$profile, axis, density_label(x, axis)) +
    coloured_paths(x$profile)
  # Where growth stops the density may be infinite, and would flatten the rest of the curve.
  if (axis == "size" && !spans_decades(x$profile$size)) {
    picture <- picture + ggplot2::coord_cartesian(ylim = c(0, profile_ceiling(x$profile)))
  }
  draw(picture, paste("Equilibrium, with a population of", format(x$population, digits = 4)))
}

# The peak, or three times the density that 95% of the sizes stay under if that is lower.
profile_ceiling <- function(profile) {
  profile <- profile[is.finite(profile$density), ]
  rank <- order(profile$density)
  covered <- cumsum(abs(diff(c(profile$size[1], profile$size)))[rank])
  usual <- profile$density[rank][which(covered >= 0.95 * max(covered))[1]]
  min(max(profile$density), 3 * usual)
}

# nolint start: object_name_linter. The generic names this argument.
as.data.frame.lotka_equilibrium <- function(x, row.names = NULL, optional = FALSE, ...,
                                            what = "profile") {
  warn_of_arguments("as.data.frame")
  result_frame(x, what, c("profile", "counts", "density", "strata"), row.names, optional)
}
# nolint end
