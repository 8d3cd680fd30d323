# Indicators of every trajectory of an ensemble, and the probabilities of events.

# The trajectories that did not fail are projected again, as a projection is for its indicators.
trajectory_indicators <- function(fit, working_age = c(15, 65)) {
  times <- unique(fit$quantiles$time)
  kept <- fit$trajectories$trajectory
  draws <- c(fit$inputs, list(trajectories = length(kept)))
  if (nrow(fit$failures) > 0) draws <- take_draws(draws, kept)
  cores <- lapply(draws$models, core_at, times[1])
  request <- list(
    tol = min(max(fit$tol, fit$error), 0.1), method = "auto", times = times, at = list(),
    groups = list(), probs = double(), threads = 1, keep_counts = FALSE, indicators = TRUE,
    control = list(min_working_age = working_age[1], max_working_age = working_age[2]),
    outputs = c("error", indicator_outputs), more_models = cores[-1]
  )
  core <- c(Filter(Negate(has_gross_flows), cores), cores)[[1]]
  if (!has_gross_flows(core)) {
    request$outputs <- setdiff(request$outputs, paste0("interval_", gross_flows))
  }
  reply <- call_core("ensemble", cores[[1]], with_draws(request, draws))
  failed <- which(nzchar(reply$causes))[1]
  if (!is.na(failed)) {
    abort("trajectory ", kept[failed], " has no indicators: ", reply$causes[failed])
  }
  if (reply$outputs$error > request$tol) {
    warn(
      "lotka_accuracy_warning", "the indicators have errors of up to ",
      format(reply$outputs$error, digits = 2), ", above tol = ", format(request$tol)
    )
  }
  found <- lapply(reply$outputs, function(values) replace(values, is.nan(values), NA))
  new_frame(c(
    list(trajectory = rep(kept, each = length(times))), indicator_columns(found, core, times)
  ))
}

# Each indicator's own quantiles.
ensemble_indicators <- function(fit, working_age = c(15, 65)) {
  times <- unique(fit$quantiles$time)
  probs <- fit$quantiles$prob[fit$quantiles$time == times[1]]
  table <- trajectory_indicators(fit, working_age)
  columns <- table[setdiff(names(table), c("trajectory", "time"))]
  grid_frame(times, NULL, list(list(prob = probs)), lapply(columns, function(values) {
    as.double(apply(matrix(values, length(times)), 1, function(row) {
      if (anyNA(row)) NA * probs else stats::quantile(row, probs, names = FALSE)
    }))
  }))
}

# Each trajectory's population in some regions and states together.
place_totals <- function(fit, place, event) {
  strata <- projection_table(fit, "strata", ensemble_tables)
  others <- c(names(fit$totals), names(course_names), names(indicator_labels))
  others <- setdiff(intersect(all.vars(event), others), c("trajectory", "time", "population"))
  if (length(others) > 0) {
    abort("the event of a region or state is in `population`, but `", others[1], "` is of everyone")
  }
  values <- strata$population
  for (column in names(place)) {
    known <- unique(strata[[column]])
    if (is.null(known)) abort("`", column, "` is given, but the model has no ", column, "s")
    if (length(place[[column]]) == 0) abort("`", column, "` is empty")
    for (name in as.character(place[[column]])) check_choice(name, column, known)
    values[!strata[[column]] %in% place[[column]]] <- 0
  }
  population <- colSums(matrix(values, ncol = nrow(fit$totals)))
  c(fit$totals[c("trajectory", "time")], list(population = population))
}

probability <- function(x, event, working_age = c(15, 65), region = NULL, state = NULL) {
  check_given(x = missing(x), event = missing(event))
  if (!inherits(x, "lotka_ensemble")) {
    abort("`x` must come from project_ensemble(), but is ", describe(x))
  }
  event <- substitute(event)
  scope <- parent.frame()
  table <- as.list(projection_table(x, "totals", ensemble_tables))
  place <- Filter(Negate(is.null), list(region = region, state = state))
  if (length(place) > 0) table <- place_totals(x, place, event)
  wanted <- setdiff(all.vars(event), names(table))
  if (!is.null(x[["inputs"]]) && any(wanted %in% names(c(course_names, indicator_labels)))) {
    more <- indicators(x, working_age, trajectories = TRUE)
    table <- c(table, more[setdiff(names(more), names(table))])
  }
  used <- intersect(all.vars(event), names(table))
  if (length(setdiff(used, "time")) == 0) {
    abort(
      "`event` must name a total or an indicator, as in population < population[1], but is ",
      deparse1(event), did_you_mean(wanted, c(names(table), names(course_names)))
    )
  }
  times <- unique(x$quantiles$time)
  outcomes <- lapply(split(seq_along(table$time), table$trajectory), function(rows) {
    eval(event, lapply(table[used], `[`, rows), scope)
  })
  each <- length(outcomes[[1]])
  wrong <- !vapply(outcomes, is.logical, TRUE) | lengths(outcomes) != each
  if (any(wrong) || !each %in% c(1, length(times))) {
    abort(
      "`event` must be TRUE or FALSE for a trajectory, or for each of its ", length(times),
      " times, but is ", describe(outcomes[[c(which(wrong), 1)[1]]])
    )
  }
  share <- rowMeans(matrix(unlist(outcomes, use.names = FALSE), each))
  new_frame(list(
    time = if (each == length(times)) times, probability = share,
    std_error = sqrt(share * (1 - share) / length(outcomes))
  ))
}
