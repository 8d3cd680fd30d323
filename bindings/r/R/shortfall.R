# The warning that emigration called for more people than there were.

people_per_unit <- c(thousands = 1e3, millions = 1e6)

# The least shortfall worth a warning: one person, in a model of people.
least_shortfall <- function(in_years, unit) {
  people <- c(people_per_unit[intersect(unit, names(people_per_unit))], 1)[[1]]
  if (isTRUE(in_years)) 1 / people else 0
}

# A stepper holds its model, and a projection what it needs of one.
counted_in <- function(fit) c(fit[["unit"]], fit[["model"]][["unit"]])

# The first interval by whose end the shortfall is worth a warning, or NULL.
first_shortfall <- function(fit) {
  missed <- fit$shortfall$shortfall
  if (!any(missed > 0, na.rm = TRUE)) {
    return()
  }
  real <- which(missed > 1e-3 * max(fit$error, 0, na.rm = TRUE) * abs(fit$events$migration))
  model <- fit[["model"]]
  least <- least_shortfall(isTRUE(fit[["in_years"]]) || is_demographic(model), counted_in(fit))
  if (length(real) == 0 || sum(missed) < least) {
    return()
  }
  real[which.max(cumsum(missed[real]) >= least)]
}

warn_of_shortfall <- function(fit, locate) {
  first <- first_shortfall(fit)
  if (is.null(first)) {
    return()
  }
  total <- format(sum(fit$shortfall$shortfall), digits = 3)
  warn(
    "lotka_shortfall_warning",
    "emigration emptied some cohorts, first between times ", fit$events$from[first], " and ",
    fit$events$to[first], "; the shortfall of emigrants is ",
    paste(c(total, counted_in(fit)), collapse = " "), " in all (see `$shortfall`)",
    if (!is.null(locate)) locate()
  )
}

# Enough to tell which class lacks the most. The search is given up rather than cost much more than
# a tenth of a second, or than the projection did.
locating_tol <- 0.1
least_locating_work <- 2e6
most_located_years <- 500
# About half a second. Events by class cost several projections, so a dearer run is searched only as
# far as its first shortfall.
most_points_located <- 1e7

located_times <- function(fit) {
  times <- fit$totals$time
  is_dear <- fit$statistics$rate_points > most_points_located
  if (is_dear) times[seq_len(first_shortfall(fit) + 1)] else times
}

# Projects again, by single years for people, and else in the classes of the table of migrants.
worst_shortfall <- function(fit, core) {
  if (!is.null(core[["strata"]])) {
    worst <- take_rows(fit$strata_events, which.max(fit$strata_events$shortfall))
    return(paste0(
      ". It is greatest in ", toString(worst[names(core$strata)]), " between times ", worst$from,
      " and ", worst$to, " (see `$strata_events`)"
    ))
  }
  times <- located_times(fit)
  is_cut <- length(times) < nrow(fit$totals)
  ages <- if (fit$in_years) {
    c(0:110, Inf)
  } else {
    own <- Find(function(part) part$part == "migration", core$parts)[["edges"]]
    oldest <- c(Filter(is.finite, core$ranges$age[2]), diff(range(times)))[1]
    unique(c(0, if (length(own) > 0) own else pretty(c(0, oldest), 20), Inf))
  }
  span <- range(times)
  if (fit$in_years && diff(span) <= most_located_years) {
    times <- unique(pmin(pmax(seq(floor(span[1]), ceiling(span[2])), span[1]), span[2]))
  }
  groups <- list(age = ages)
  work <- max(least_locating_work, fit$statistics$rate_points)
  request <- list(
    tol = locating_tol, method = "auto", control = list(work_limit = work), at = list(),
    groups = groups, times = times, choices = list(events = "by_group"),
    outputs = "interval_shortfall_by_group"
  )
  found <- tryCatch(call_core("solve", core, request)$outputs, lotka_error = function(e) NULL)
  if (is.null(found)) {
    return(NULL)
  }
  table <- group_events(found, times, groups, core, "shortfall")
  worst <- take_rows(table, which.max(table$shortfall))
  paste0(
    if (is_cut) paste(". Until time", span[2], "it") else ". It", " is greatest ",
    if (fit$in_years) paste0("among ", worst$sex, "s "), "at age ", worst$age,
    if (fit$in_years && worst$to - worst$from <= 1) {
      paste(" in", floor(worst$from))
    } else {
      paste(" to", worst$age_end, "between times", worst$from, "and", worst$to)
    },
    ", where it is ", format(worst$shortfall, digits = 3)
  )
}
