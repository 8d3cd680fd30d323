# A stepper is a value. Each call has the C library load its bytes, act, and save new ones.

stepper <- function(model, start, tol = 1e-8, at = NULL, groups = NULL, control = list()) {
  check_given(model = missing(model), start = missing(start))
  check_model(model)
  start <- check_number(start, "start")
  core <- core_model(model, start[is.finite(start)])
  settings <- run_settings(core, tol, at, groups, control)
  reply <- call_core("step", core, c(settings, list(start = start)))
  # Later calls must not ask again which rows of a dated population to take.
  for (name in intersect(starting_parts, names(model))) {
    model[[name]] <- suppressWarnings(rows_at_start(model[[name]], name, start))
  }
  made <- c(
    list(time = start),
    interval_tables(lapply(reply$outputs, `[`, 0), list(from = double(), to = double())),
    list(model = model, settings = settings, format = current_format)
  )
  with_state(structure(made, class = "lotka_stepper"), reply, core)
}

starting_parts <- c("initial", "population")

with_state <- function(stepper, reply, core) {
  state <- c(
    state_tables(reply$outputs, stepper$time, stepper$settings, core),
    list(error = reply$outputs$error, bytes = reply$bytes)
  )
  stepper[names(state)] <- state
  stepper
}

stepper_core <- function(stepper, name = "stepper") {
  if (!inherits(stepper, "lotka_stepper")) {
    abort("`", name, "` must come from stepper(), but is ", describe(stepper))
  }
  check_format(stepper, name)
  if (!is.raw(stepper[["bytes"]])) abort("`", name, "` has lost its `bytes`; make it again")
  core_model(stepper$model)
}

resume <- function(stepper, core, ...) {
  call_with_progress("step", core, list(bytes = stepper$bytes, ...))
}

advance <- function(stepper, to) {
  check_given(stepper = missing(stepper), to = missing(to))
  core <- stepper_core(stepper)
  interval <- list(from = stepper$time, to = check_number(to, "to"))
  reply <- resume(stepper, core, to = interval$to)
  announce_carried_periods(core$parts, interval$to, since = interval$from)
  moved <- c(list(time = interval$to), interval_tables(reply$outputs, interval))
  stepper[names(moved)] <- moved
  stepper <- with_state(stepper, reply, core)
  warn_of_faults(stepper, reply$warning)
  stepper
}

with_rates <- function(model, rates) {
  for (name in names(rates)) {
    if (name %in% names(model[["sums"]])) {
      model$sums[[name]] <- rates[[name]]
    } else if (name %in% names(model[["resources"]])) {
      model$resources[[name]]$change <- rates[[name]]
    } else {
      model[[name]] <- rates[[name]]
    }
  }
  model
}

update.lotka_stepper <- function(object, ...) {
  core <- stepper_core(object, "object")
  known <- c(setdiff(families[[core$kind]]$rates, starting_parts), environment_names(core))
  rates <- check_entries(list(...), "...", known)
  if (length(rates) == 0) {
    return(object)
  }
  # Migration that is left out would stay as it was.
  if ("migration" %in% names(rates) && is.null(rates$migration)) rates$migration <- 0
  if ("offspring" %in% names(rates) && is.null(rates$offspring)) rates$offspring <- 1
  rates <- Map(clean_rate, rates, names(rates), list(core$axes))
  if (is_demographic(object$model)) {
    rates$mortality <- open_last_group(rates$mortality)
    warn_of_units(rates)
  }
  object$model <- with_rates(object$model, rates)
  parts <- Filter(function(part) part$part %in% names(rates), core_model(object$model)$parts)
  reply <- resume(object, core, parts = parts)
  announce_carried_periods(parts, object$time)
  with_state(object, reply, core)
}

print.lotka_stepper <- function(x, ...) {
  cat("Stepper", if (!is.null(x$model$location)) paste(" of", x$model$location),
    " at time ", format(x$time), if (!is.null(x$model$unit)) paste(", in", x$model$unit), "\n",
    sep = ""
  )
  print(x$totals, row.names = FALSE, ...)
  cat(error_line(list(error = x$error, tol = x$settings$tol)))
  invisible(x)
}
