# What varies from one trajectory of an ensemble to the next.

random_walk <- function(times, trajectories, sd, drift = 0, seed = NULL) {
  check_given(times = missing(times), trajectories = missing(trajectories), sd = missing(sd))
  trajectories <- check_whole(trajectories, "trajectories", 1)
  found <- analyse(
    "random_walk", bare_core("age"), "factors", check_numbers(times, "times"),
    trajectories = trajectories, drift = check_number(drift, "drift"), sd = check_number(sd, "sd"),
    seed = if (is.null(seed)) sample.int(1e15, 1) else check_whole(seed, "seed")
  )
  matrix(found$factors, ncol = trajectories)
}

is_model_list <- function(draws) {
  is.list(draws) && !is.object(draws) && any(vapply(draws, inherits, TRUE, "lotka_model"))
}

# One of `models` and `factors` has an entry, or a column, for each trajectory.
clean_draws <- function(draws, model, times) {
  if (is_model_list(draws)) {
    check_alike(draws)
    return(list(models = unname(draws), factors = list(), trajectories = length(draws)))
  }
  check_model(model)
  if (length(draws) == 0 || !is.list(draws) || is.object(draws)) {
    abort(
      "`draws` must be a list of matrices, as in list(fertility = ...), or a list of models, ",
      "but is ", describe(draws)
    )
  }
  factors <- check_entries(draws, "draws", scaled_rates)
  check_scalable(model, names(factors))
  factors <- Map(clean_factors, factors, paste0("draws$", names(factors)), length(times) - 1)
  columns <- vapply(factors, ncol, 0L)
  if (any(columns != columns[1])) {
    abort(
      "`draws` needs the same number of trajectories for each rate, but has ",
      paste(columns, "for", names(columns), collapse = " and ")
    )
  }
  list(models = list(model), factors = factors, trajectories = columns[[1]])
}

clean_factors <- function(factors, name, intervals) {
  if (is.data.frame(factors)) factors <- as.matrix(factors)
  if (!is.matrix(factors) || !(is.numeric(factors) || all(is.na(factors)))) {
    abort("`", name, "` must be a matrix of numbers, but is ", describe(factors))
  }
  if (nrow(factors) != intervals || ncol(factors) == 0) {
    abort(
      "`", name, "` needs a row for each of the ", intervals, " intervals of `times`, and a ",
      "column for each trajectory, but is ", nrow(factors), " by ", ncol(factors),
      if (ncol(factors) == intervals) "; t() turns it round"
    )
  }
  check_multipliers(factors, name)
  if (!is.double(factors)) storage.mode(factors) <- "double"
  factors
}

check_multipliers <- function(factors, name) {
  if (anyNA(factors) || min(factors, 0) < 0 || max(factors, 0) == Inf) {
    place <- which(!is.finite(factors) | factors < 0, arr.ind = TRUE)[1, ]
    abort(
      "each multiplier in `", name, "` must be finite and not negative, but row ", place[1],
      " of trajectory ", place[2], " is ", factors[place[1], place[2]]
    )
  }
}

# Quantiles need every trajectory to have the same outputs.
check_alike <- function(models) {
  outputs <- function(i) {
    model <- models[[i]]
    check_model(model, paste0("draws[[", i, "]]"))
    list(
      kind = model_kind(model), sums = names(model[["sums"]]),
      resources = names(model[["resources"]]), unit = model[["unit"]],
      sexes = if (is_demographic(model)) model_sexes(model$population)
    )
  }
  first <- outputs(1)
  for (i in seq_along(models)[-1]) {
    differs <- names(first)[!mapply(identical, outputs(i), first)]
    if (length(differs) > 0) {
      abort("`draws[[", i, "]]` must have the same ", differs[1], " as the first model")
    }
  }
}

take_draws <- function(draws, trajectories) {
  list(
    models = if (length(draws$factors) > 0) draws$models else draws$models[trajectories],
    factors = lapply(draws$factors, function(factors) factors[, trajectories, drop = FALSE]),
    trajectories = length(trajectories)
  )
}
