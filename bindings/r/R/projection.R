projection_title <- function(fit) {
  times <- range(fit$totals$time)
  paste0(
    "Projection", if (!is.null(fit$location)) paste(" of", fit$location),
    " from ", format(times[1]), " to ", format(times[2]),
    if (!is.null(fit$unit)) paste(", in", fit$unit)
  )
}

error_line <- function(fit) {
  if (is.na(fit$error)) {
    return("No error estimate: the method takes fixed steps\n")
  }
  paste0(
    "Estimated relative error ", format(fit$error, digits = 2), " (tol ", format(fit$tol),
    if (fit$error > fit$tol) ", NOT MET", ")\n"
  )
}

print_some_times <- function(table, ...) {
  n <- nrow(table)
  rows <- unique(round(seq(1, n, length.out = min(n, 17))))
  print(table[rows, ], row.names = FALSE, ...)
  if (length(rows) < n) cat(sprintf("(%d of %d times)\n", length(rows), n))
}

print.lotka_projection <- function(x, ...) {
  warn_of_arguments("print")
  cat(projection_title(x), "\n", sep = "")
  print_some_times(x$totals, ...)
  cat(error_line(x))
  invisible(x)
}

environment_columns <- function(totals) setdiff(names(totals), c("time", total_names))

environment_summary <- function(totals) {
  course <- function(x) c(start = x[1], least = min(x), greatest = max(x), end = x[length(x)])
  do.call(rbind, lapply(totals[environment_columns(totals)], course))
}

summary.lotka_projection <- function(object, ...) {
  warn_of_arguments("summary")
  population <- object$totals$population
  start <- population[1]
  end <- population[length(population)]
  span <- diff(range(object$totals$time))
  structure(
    list(
      title = projection_title(object),
      balance = c(start = start, colSums(object$events[event_names]), end = end),
      shortfall = sum(object$shortfall$shortfall),
      environment = environment_summary(object$totals),
      indicators = projection_indicators(object),
      growth_rate = if (span > 0 && start > 0) (log(end) - log(start)) / span else NA_real_,
      error = object$error,
      tol = object$tol
    ),
    class = "summary.lotka_projection"
  )
}

print.summary.lotka_projection <- function(x, ...) {
  warn_of_arguments("print", also = names(formals(format.default))[-1])
  lines <- paste(c(" ", "+", "-", "+", "-", "="), format(names(x$balance)), format(x$balance, ...))
  cat(x$title, "\n", paste0("  ", lines, "\n"), sep = "")
  if (x$shortfall > 0) cat("Shortfall of emigrants ", format(x$shortfall), "\n", sep = "")
  if (!is.null(x$environment)) print(x$environment, ...)
  if (!is.null(x$indicators)) {
    shown <- x$indicators[evenly_chosen(seq_len(nrow(x$indicators)), 3), ]
    print_indicators(shown, format(shown$time))
  }
  cat("Mean growth rate ", format(x$growth_rate, digits = 4), "\n", error_line(x), sep = "")
  invisible(x)
}

strata_table_names <- c("strata", "strata_events", "moves", "transitions")
table_names <- c(
  "totals", "events", "counts", "density", "shortfall", "events_by_group", strata_table_names,
  "kernels"
)

# One of a result's tables, or an error that says how to ask for it.
projection_table <- function(fit, what, known = table_names) {
  check_format(fit, "x")
  check_choice(what, "what", known)
  table <- fit[[what]]
  if (is.null(table) && what %in% c("events_by_group", "event_quantiles")) {
    abort("this result has no events by group; ask with `events_by_group = TRUE`")
  }
  if (is.null(table) && what == "births_by_sex") {
    abort("this result has no births by sex: they need two sexes, and `method = \"auto\"`")
  }
  if (is.null(table) && what %in% strata_table_names) {
    lacks <- c(moves = "regions", transitions = "states")[what]
    abort("this result has no ", what, ": its model has no ", c(lacks[!is.na(lacks)], "strata")[1])
  }
  if (is.null(table)) {
    argument <- if (what %in% c("density", "kernels")) "at" else "groups"
    axis <- c(names(fit[["ranges"]]), "age")[1]
    abort("this result has no ", what, "; ask with `", argument, " = list(", axis, " = ...)`")
  }
  table
}

result_frame <- function(fit, what, known, row_names, optional) {
  if (isTRUE(row_names %in% known)) {
    abort("name the table as `what = \"", row_names, "\"`: the second argument is for row names")
  }
  as.data.frame(projection_table(fit, what, known), row.names = row_names, optional = optional)
}

# nolint start: object_name_linter. The generic names this argument.
as.data.frame.lotka_projection <- function(x, row.names = NULL, optional = FALSE, ...,
                                           what = "totals") {
  warn_of_arguments("as.data.frame")
  result_frame(x, what, c(table_names, "births_by_sex"), row.names, optional)
}
# nolint end
