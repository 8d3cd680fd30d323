# The layout of saved models and results. A change to either needs a new number and a migration.
current_format <- 1L

new_model <- function(kind, fields) {
  model <- structure(
    c(list(format = current_format), fields),
    class = c(paste0("lotka_", kind, "_model"), "lotka_model")
  )
  call_core("check", core_model(model))
  review(model)
}

check_format <- function(object, name) {
  if (!is.numeric(object[["format"]])) abort("`", name, "` has lost its `format`; make it again")
  if (!isTRUE(object[["format"]] <= current_format)) {
    abort(
      "`", name, "` has format ", describe(object[["format"]]),
      ", and this version of lotka reads up to ", current_format, "; it needs a newer lotka"
    )
  }
}

check_model <- function(model, name = "model") {
  if (!inherits(model, "lotka_model")) {
    abort("`", name, "` must come from a function such as age_model(), but is ", describe(model))
  }
  check_format(model, name)
}

is_demographic <- function(model) inherits(model, "lotka_demographic_model")

model_kind <- function(model) {
  kind <- names(families)[paste0("lotka_", names(families), "_model") %in% class(model)]
  if (length(kind) != 1) abort("`model` has lost the class that tells its kind; make it again")
  kind
}

# The model as the C library takes it, for a run from `start`.
core_model <- function(model, start = NULL) {
  kind <- model_kind(model)
  model <- unclass(model)
  strata <- model_strata(model, kind)
  # A function may have changed with the variables that it reads.
  if (is.null(strata) || length(rapply(model, function(f) TRUE, "function")) > 0) {
    return(make_core(model, kind, strata, start))
  }
  # Tables by region take far longer to take apart than to project, so the last core is kept.
  is_dated <- kind != "demographic" || !is.null(model$population[["time"]])
  key <- list(model[names(model)], kind, if (is_dated) start)
  if (!identical(key, last_with_strata$key)) {
    last_with_strata$key <- NULL
    last_with_strata$warned <- FALSE
    last_with_strata$core <- withCallingHandlers(
      make_core(model, kind, strata, start),
      warning = function(w) last_with_strata$warned <- TRUE
    )
    if (!last_with_strata$warned) last_with_strata$key <- key
  }
  last_with_strata$core
}

last_with_strata <- new.env(parent = emptyenv())

make_core <- function(model, kind, strata, start) {
  axes <- model_axes(model, kind)
  # A model is a plain list, so its tables may have been edited since it was made.
  for (name in families[[kind]]$rates) {
    if (!is.list(model[[name]])) next
    model[[name]] <- clean_by_state(model[[name]], name, axes, rate_labels(model), numbered_rate)
  }
  core <- if (kind == "demographic") {
    core_demographic_model(model, strata, start)
  } else {
    core_single_model(model, kind, axes, strata, start)
  }
  if (!is.null(strata)) {
    core$strata <- strata
    core[strata_plurals[names(strata)]] <- lapply(lapply(strata, core_names), paste, collapse = ",")
  }
  if (any(link_elements %in% names(model)) || !is.null(model[["national"]])) {
    core$parts <- c(
      core$parts, strata_parts(model, core, axes, shared_variables(core)),
      national_parts(numbered(national_table(model[["national"]])), core)
    )
  }
  core$parts <- c(core$parts, factor_parts(model[["changes"]], core, axes))
  core$breaks <- clean_breaks(model[["breaks"]], model, axes, named_totals(strata))
  for (part in core$parts) core$breaks <- join_breaks(core$breaks, part[["breaks"]])
  c(core, list(kind = kind, axes = axes, output_axes = if (kind == "size") "size" else axes))
}

numbered_rate <- function(rate, name, axes) numbered(clean_rate(rate, name, axes))

describe_rate <- function(rate) {
  if (is_by_state(rate)) {
    return(toString(paste0(names(rate), ": ", vapply(rate, describe_rate, "")), width = 200))
  }
  if (is.function(rate)) {
    return(paste0("function(", paste(names(formals(args(rate))), collapse = ", "), ")"))
  }
  if (!is.data.frame(rate)) {
    return(paste(vapply(rate, format, ""), collapse = " to "))
  }
  span <- function(axis, unit) {
    bounds <- unique(rate[[axis]])
    if (length(bounds) == 1) {
      paste(axis, bounds)
    } else if (length(bounds) > 1) {
      paste(length(bounds), unit, "from", min(bounds))
    }
  }
  sexes <- if (!is.null(sexes_in(rate))) paste(sexes_in(rate), collapse = " and ")
  groups <- unlist(Map(span, all_axes, paste(all_axes, "groups")))
  by <- Filter(function(column) has_several(rate[[column]]), c(strata_columns, link_columns))
  by <- if (length(by) > 0) paste("by", paste(by, collapse = " and "))
  paste(c("table", groups, span("time", "periods"), sexes, by), collapse = ", ")
}

print.lotka_model <- function(x, ...) {
  warn_of_arguments("print")
  family <- families[[model_kind(x)]]
  cat(family$title, if (!is.null(x[["location"]])) paste(" of", x$location), "\n", sep = "")
  shown <- Filter(Negate(is.null), x[intersect(names(x), c(family$rates, family$settings))])
  links <- x[intersect(c(link_elements, "national", "inputs"), names(x))]
  lines <- vapply(c(shown, x[["domain"]], links), describe_rate, "")
  strata <- model_strata(x, model_kind(x))
  for (column in names(strata)) {
    lines[[strata_plurals[[column]]]] <- toString(strata[[column]], width = 70)
  }
  for (name in names(x[["sums"]])) {
    lines[[name]] <- paste("sum weighted by", describe_rate(x$sums[[name]]))
  }
  for (name in names(x[["resources"]])) {
    resource <- vapply(x$resources[[name]][c("initial", "change")], describe_rate, "")
    lines[[name]] <- paste0("resource from ", resource[1], ", changing by ", resource[2])
  }
  kernels <- vapply(x[["kernels"]], describe_rate, "")
  lines[names(kernels)] <- paste("kernel of", kernels)
  breaks <- Filter(length, x[["breaks"]])
  if (length(breaks) > 0) lines <- c(lines, breaks = describe_breaks(breaks))
  cat(paste0("  ", format(names(lines)), "  ", lines, "\n"), sep = "")
  for (assumed in x[["assumptions"]]) cat("  assuming ", describe_assumed(assumed), "\n", sep = "")
  for (change in x[["changes"]]) cat("  with ", describe_change(change), "\n", sep = "")
  invisible(x)
}

# Has the C library do a job: "check" the model, "solve" it, "step" it, find its "equilibrium", run
# an "ensemble", or answer one of the questions of analyse(). `report` hears of the progress.
call_core <- function(job, model, request = list(), report = NULL) {
  if (is.null(request[["outputs"]])) request$outputs <- run_outputs(model)
  repeat {
    reply <- .Call(C_run, job, model, request, report) # nolint: object_usage_linter. useDynLib.
    more_parts <- lapply(request[["more_models"]], `[[`, "parts")
    if (!was_misled(c(model$parts, request[["parts"]], unlist(more_parts, FALSE)))) break
  }
  if (!is.null(reply$refusal)) abort(reply$refusal)
  # A fixed-step scheme has no estimate.
  if (isTRUE(is.nan(reply$outputs[["error"]]))) reply$outputs$error <- NA_real_
  reply
}
