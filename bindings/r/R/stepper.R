# A stepper is a value: each call leaves it new bytes. The C library loads them only if they are
# not those that its last advance left.

stepper <- function(model, start, tol = 1e-8, at = NULL, groups = NULL, control = list(),
                    initial = NULL) {
  check_given(model = missing(model), start = missing(start))
  check_model(model)
  model <- review(model)
  start <- check_number(start, "start")
  core <- starting_core(model, start[is.finite(start)], initial)
  settings <- run_settings(core, tol, at, groups, control)
  reply <- call_core("step", core, c(settings, list(start = start)))
  # Later calls must not ask again which rows of a dated population to take.
  for (name in intersect(starting_parts, names(model))) {
    dated <- if (is.null(initial)) start
    model[[name]] <- suppressWarnings(rows_at_start(model[[name]], name, dated))
  }
  made <- c(
    list(time = start),
    interval_tables(without_events(reply$outputs), list(from = double(), to = double()), core),
    list(model = model, settings = settings, format = current_format, statistics = reply$statistics)
  )
  made <- structure(made, class = "lotka_stepper", sums = table_sums(model), settings = settings)
  with_state(made, reply, core)
}

without_events <- function(outputs) {
  timed <- grepl("interval_", names(outputs), fixed = TRUE)
  replace(outputs, timed, list(double()))
}

starting_parts <- c("initial", "population")

with_state <- function(stepper, reply, core) {
  state <- c(
    state_tables(reply$outputs, stepper$time, stepper$settings, core),
    list(error = reply$outputs$error, bytes = reply$bytes)
  )
  stepper[names(state)] <- state
  attr(stepper, "time") <- stepper$time
  stepper
}

review_stepper <- function(stepper, name = "stepper") {
  if (!inherits(stepper, "lotka_stepper")) {
    abort("`", name, "` must come from stepper(), but is ", describe(stepper))
  }
  check_format(stepper, name)
  if (!is.raw(stepper[["bytes"]])) abort("`", name, "` has lost its `bytes`; make it again")
  is_known <- identical(list(stepper$model, attr(stepper, "sums")), last_advanced$reviewed)
  more <- c(stepper_doubts(stepper), if (!is_known) edited_rates(stepper))
  if (length(more) > 0 || !is_known) {
    stepper$model <- review(stepper$model, more = more)
    last_advanced$reviewed <- if (length(more) == 0) list(stepper$model, attr(stepper, "sums"))
  }
  for (element in names(fixed_elements)) {
    if (is_edited(stepper, element)) stepper[[element]] <- attr(stepper, element, TRUE)
  }
  stepper
}

# Enough to notice that a number or a table was edited, without a second copy of it.
table_sums <- function(model) {
  vapply(model_rates(unclass(model), model_kind(model)), function(rate) {
    values <- if (is.list(rate)) .subset2(rate, "value") else rate
    if (is.numeric(values)) sum(values) else 0
  }, 0)
}

# Sums of the same numbers differ by less than this from one processor to another.
sum_rounding <- 1e-12

# These have a copy in an attribute, unless an earlier release saved the stepper.
fixed_elements <- c(settings = "give them to stepper()", time = "use advance()")

is_edited <- function(stepper, element) {
  given <- attr(stepper, element, TRUE)
  !is.null(given) && !identical(given, .subset2(stepper, element))
}

# The time, settings, numbers and tables that a stepper runs on are those in its bytes.
stepper_doubts <- function(stepper) {
  known <- c("time", table_names, "error", "model", "settings", "bytes", "format", "statistics")
  found <- element_doubts(stepper, "the stepper", known)
  for (element in names(fixed_elements)) {
    if (!is_edited(stepper, element)) next
    found <- c(found, doubts("lotka_ignored_warning", paste0(
      "the edit to the stepper's `", element, "` is ignored; ", fixed_elements[[element]]
    )))
  }
  found
}

edited_rates <- function(stepper) {
  # A stepper that was saved without them has none to compare.
  before <- c(double(), attr(stepper, "sums"))
  now <- table_sums(stepper$model)[names(before)]
  edited <- names(before)[which(abs(now - before) > sum_rounding * abs(before))]
  doubts("lotka_ignored_warning", sprintf(
    "the edit to `%s` in the stepper's model is ignored; use update() or adjust()", edited
  ))
}

resume <- function(stepper, core, ...) {
  call_with_progress("step", core, list(bytes = stepper$bytes, ...))
}

last_advanced <- new.env(parent = emptyenv())

# The very same object as last time if the model is unchanged, by which the C library knows it.
running_core <- function(model) {
  if (!identical(model, last_advanced$model)) {
    last_advanced$core <- core_model(model)
    last_advanced$model <- model
  }
  last_advanced$core
}

advance <- function(stepper, to) {
  check_given(stepper = missing(stepper), to = missing(to))
  stepper <- review_stepper(stepper)
  core <- running_core(stepper$model)
  interval <- list(from = stepper$time, to = check_number(to, "to"))
  reply <- resume(stepper, core, to = interval$to)
  announce_carried_periods(core$parts, interval$to, since = interval$from)
  moved <- c(
    list(time = interval$to, statistics = reply$statistics),
    interval_tables(reply$outputs, interval, core)
  )
  stepper[names(moved)] <- moved
  stepper <- with_state(stepper, reply, core)
  warn_of_faults(stepper, reply$warning)
  stepper
}

with_rates <- function(model, rates) {
  for (name in names(rates)) {
    if (name %in% names(model[["sums"]])) {
      model$sums[[name]] <- rates[[name]]
    } else if (name %in% names(model[["kernels"]])) {
      model$kernels[[name]] <- rates[[name]]
    } else if (name %in% names(model[["resources"]])) {
      model$resources[[name]]$change <- rates[[name]]
    } else {
      model[[name]] <- rates[[name]]
    }
  }
  model
}

update.lotka_stepper <- function(object, ...) {
  object <- review_stepper(object, "object")
  core <- core_model(object$model)
  known <- c(setdiff(families[[core$kind]]$rates, starting_parts), environment_names(core))
  links <- c(region = "moves", state = "transitions")
  known <- c(known, names(core[["kernels"]]), links[names(links) %in% names(core[["strata"]])])
  rates <- check_entries(list(...), "...", known)
  if (length(rates) == 0) {
    return(object)
  }
  # Migration that is left out would stay as it was.
  for (name in intersect(c("migration", gross_flows), names(rates))) {
    if (is.null(rates[[name]])) rates[[name]] <- 0
  }
  if ("offspring" %in% names(rates) && is.null(rates$offspring)) rates$offspring <- 1
  check_stray_places(rates, core[["strata"]], rate_labels(object$model))
  rates <- Map(given_update, rates, names(rates), list(core$axes), list(object$model))
  if (is_demographic(object$model) && "mortality" %in% names(rates)) {
    rates$mortality <- given_mortality(rates$mortality)
  }
  object$model <- without_paths(with_rates(object$model, rates), names(rates))
  attr(object, "sums") <- table_sums(object$model)
  object <- review_stepper(object)
  parts <- replaced_parts(names(rates), core, core_model(object$model))
  reply <- resume(object, core, parts = late_tables_last(parts, core))
  announce_carried_periods(parts, object$time)
  with_state(object, reply, core)
}

given_update <- function(rate, name, axes, model) {
  if (name %in% names(model[["kernels"]])) {
    kernel <- clean_kernels(stats::setNames(list(rate), name), axes, given_rate, rate_labels(model))
    return(kernel[[1]])
  }
  if (!name %in% link_elements) {
    return(clean_by_state(rate, name, axes, rate_labels(model), given_rate))
  }
  if (is.null(rate)) {
    return(list())
  }
  merged_links(model[[name]], clean_links(rate, name, axes, given_rate, model[["species"]]))
}

# What the new rates leave out must not stay as it was.
ended_parts <- function(rates, before) {
  if (is.null(before[["strata"]])) {
    return(NULL)
  }
  links <- Filter(function(part) isTRUE(part[["element"]] %in% rates), before$parts)
  flows <- intersect(rates, c("fertility", "migration", gross_flows))
  c(
    lapply(links, function(part) c(part[c("part", "group")], constant_part(0))),
    lapply(flows, rate_part, rate = 0), lapply(intersect(rates, "offspring"), rate_part, rate = 1)
  )
}

replaced_parts <- function(rates, before, after) {
  named <- function(core, names) Filter(function(part) part$part %in% names, core$parts)
  paths <- paste0("assumed_", unlist(paths_of_rates[rates]))
  ended <- Filter(function(part) sub(":.*", "", part$part) %in% paths, after$parts)
  links <- Filter(function(part) isTRUE(part[["element"]] %in% rates), after$parts)
  parts <- c(ended, ended_parts(rates, before), named(after, rates), links)
  if (!"mortality" %in% rates) {
    return(parts)
  }
  steps <- named(after, late_steps_part)
  if (length(steps) == 0 && length(named(before, late_steps_part)) > 0) {
    steps <- list(rate_part(1, late_steps_part))
  }
  c(parts, steps, named(after, "mortality_ax"))
}

# The C library takes parts one by one, and a table of adults only once births have stopped.
late_tables_last <- function(parts, core) {
  least <- c(core$ranges[["size"]], 0)[1]
  is_late <- function(part) {
    part$part %in% c("mortality", "growth", "diffusion") && isTRUE(part[["edges"]][1] > least)
  }
  parts[order(vapply(parts, function(part) is_late(part) + 2 * (part$part == "mortality_ax"), 0))]
}

plot.lotka_stepper <- function(x, what = NULL, ..., strata = NULL) {
  warn_of_arguments("plot")
  check_format(x, "x")
  if (is.null(what)) what <- if (is.null(x[["density"]])) "counts" else "density"
  check_choice(what, "what", c("density", "counts", "pyramid"))
  now <- c(x[intersect(c(table_names, "format"), names(x))], list(
    location = x$model[["location"]], unit = x$model[["unit"]], in_years = is_demographic(x$model),
    ranges = running_core(x$model)[["ranges"]]
  ))
  draw(plot_classes(chosen_strata(now, strata), what), paste("Stepper at time", format(x$time)))
}

print.lotka_stepper <- function(x, ...) {
  warn_of_arguments("print")
  cat("Stepper", if (!is.null(x$model$location)) paste(" of", x$model$location),
    " at time ", format(x$time), if (!is.null(x$model$unit)) paste(", in", x$model$unit), "\n",
    sep = ""
  )
  print(x$totals, row.names = FALSE, ...)
  cat(error_line(list(error = x$error, tol = x$settings$tol)))
  invisible(x)
}
