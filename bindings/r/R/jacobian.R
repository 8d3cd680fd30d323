# Derivatives of a projection by the parameters of a function that builds its model.

# A function of plain numbers that gives the model.
model_builder <- function(build, parameters) {
  if (!is.function(build)) abort("`build` must be a function, but is ", describe(build))
  function(values) {
    parameters[] <- if (is.list(parameters)) as.list(values) else values
    model <- build(parameters)
    if (!inherits(model, "lotka_model")) {
      abort("`build` must return a model, but returned ", describe(model))
    }
    model
  }
}

# A model has said what there is to say at the first parameters.
quietly <- function(value) suppressMessages(suppressWarnings(value, classes = "lotka_warning"))

# Has the C library do a `job` that builds models near the `values`, whose own is `core`.
# One nearby may lie past a parameter's bound, so a refusal there means only that there is none.
call_nearby <- function(job, core, request, values, core_for, call = call_core) {
  built <- list()
  misled <- FALSE
  request$parameters <- values
  request$build <- function(moved) {
    if (identical(moved, values)) {
      return(core)
    }
    found <- tryCatch(quietly(core_for(moved)), lotka_error = function(e) NULL)
    # The last model's rates are called no more.
    misled <<- was_misled(built) || misled
    built <<- found$parts
    found
  }
  reply <- call(job, core, request)
  if (was_misled(built) || misled) {
    abort("a rate gives other values for a vector than for its entries; wrap it in Vectorize()")
  }
  reply
}

# The C library's name for a column of a projection's table, whose values are in the same order.
output_name <- function(table, column) {
  switch(table,
    events = paste0("interval_", column),
    events_by_group = paste0("interval_", column, "_by_group"),
    births_by_sex = "interval_births_by_sex",
    counts = "counts",
    strata = paste0("groups:", column),
    strata_events = paste0("groups:interval_", column),
    moves = ,
    transitions = "links:interval_count",
    column
  )
}

# `run` has the times, groups and other arguments of project(). The reply has the `outputs`, and for
# each its "jacobian:".
call_jacobian <- function(model_for, values, run, outputs, tol, core = quietly(core_for(values))) {
  core_for <- function(values) core_model(model_for(values), run$times[1])
  request <- c(run_settings(core, tol, run[["at"]], run$groups, run$control), list(
    times = run$times, method = "auto", outputs = c("error", outputs, paste0("jacobian:", outputs)),
    choices = list(events = if (run$events_by_group) "by_group" else "totals")
  ))
  call_nearby("jacobian", core, request, values, core_for)
}

# The C library knows parameters by their numbers.
with_parameter_names <- function(text, names) {
  for (i in rev(seq_along(names))) {
    text <- gsub(paste0("parameter ", i, "\\b"), paste0("`", names[i], "`"), text)
  }
  text
}
