# What each row of a calibration's data is, as a sum of cells of a projection's tables.

observed_groups <- c("sex", "region", "state", "species")

refuse_row <- function(name, wrong, ...) {
  row <- which(wrong)[1]
  if (is.na(row)) {
    return(invisible())
  }
  at_row <- function(text) if (length(text) == length(wrong)) text[row] else text
  abort("row ", row, " of `", name, "` ", paste0(unlist(lapply(list(...), at_row)), collapse = ""))
}

# The known columns, with NA for what a row does not have, and the `table` that it is of.
clean_observations <- function(data, name, start, core, needs_value = TRUE) {
  needed <- c("time", "output", if (needs_value) "value")
  if (!is.data.frame(data) || !all(needed %in% names(data)) || nrow(data) == 0) {
    found <- if (is.data.frame(data)) paste(nrow(data), "rows of", quoted(names(data)))
    abort(
      "`", name, "` must be a data frame with rows of ", quoted(needed), ", but ",
      if (is.null(found)) paste("is", describe(data)) else paste("has", found)
    )
  }
  numeric <- c("time", "time_end", "value", "weight", all_axes, paste0(all_axes, "_end"))
  warn_of_data_columns(data, name, c(numeric, "output", observed_groups), core)
  present <- function(columns) stats::setNames(nm = intersect(columns, names(data)))
  rows <- c(
    lapply(present(numeric), function(column) clean_column(data[[column]], column, name)),
    lapply(present(c("output", observed_groups)), function(column) as.character(data[[column]]))
  )
  if (is.null(rows[["time_end"]])) rows$time_end <- rep(NA_real_, nrow(data))
  if (!is.null(rows[["sex"]])) {
    rows$sex <- clean_sex(replace(rows$sex, is.na(rows$sex), "both"), name)
    rows$sex[rows$sex == "both"] <- NA
  }
  for (column in c("species", "state")) rows <- with_named_totals(rows, column, name, core)
  rows <- new_frame(rows)
  check_observed_times(rows, name, start)
  check_observed_classes(rows, name, core)
  has_class <- rowSums(!is.na(rows[intersect(c(all_axes, observed_groups), names(rows))])) > 0
  rows$output[has_class & rows$output == "population"] <- "count"
  rows$table <- ifelse(
    is.na(rows$time_end), ifelse(has_class | rows$output %in% "count", "counts", "totals"),
    ifelse(has_class | rows$output %in% "exposure", "events_by_group", "events")
  )
  if (!is.null(core[["strata"]])) rows$table[is_of_strata_events(rows, core)] <- "strata_events"
  check_observed_places(rows, name, core)
  rows$table[is_by_childs_sex(rows, name, core)] <- "births_by_sex"
  refuse_row(
    name, rows$table == "events_by_group" & !core$kind %in% c("age", "demographic"),
    "is of events in a class, which only an age or demographic model has"
  )
  rows
}

# The name of a state or species stands for its total, as it does in a rate.
with_named_totals <- function(rows, column, name, core) {
  named <- rows$output %in% core[["strata"]][[column]]
  if (!any(named)) {
    return(rows)
  }
  state <- if (is.null(rows[[column]])) rep(NA_character_, length(named)) else rows[[column]]
  refuse_row(
    name, named & state != rows$output, "has the output \"", rows$output, "\", but the ", column,
    " \"", state, "\""
  )
  refuse_row(
    name, named & !is.na(rows$time_end), "is of the total of \"", rows$output, "\", which has no ",
    "`time_end`; for those who enter it, give it as `", column, "`, with the output ",
    if (column == "state") "\"arrivals\"" else "\"births\""
  )
  rows[[column]] <- ifelse(named, rows$output, state)
  rows$output[named] <- "count"
  rows
}

# The sex in a row of births is the child's, unless the row has the mother's age.
is_by_childs_sex <- function(rows, name, core) {
  if (is.null(rows[["sex"]]) || !"male" %in% core[["sexes"]]) {
    return(FALSE)
  }
  has_age <- if (is.null(rows[["age"]])) FALSE else !is.na(rows[["age"]])
  has_sex <- rows$output %in% "births" & !is.na(rows$sex)
  refuse_row(
    name, has_sex & has_age & rows$sex == "male", "is of births by both the mother's age and the ",
    "child's sex; give them by one or the other"
  )
  refuse_row(name, has_sex & is.na(rows$time_end), "is of births by sex, so it needs `time_end`")
  has_sex & !has_age
}

check_observed_places <- function(rows, name, core) {
  for (column in setdiff(names(core[["strata"]]), "species")) {
    is_unnamed <- if (is.null(rows[[column]])) TRUE else is.na(rows[[column]])
    refuse_row(
      name, rows$output %in% c("arrivals", "departures") & is_unnamed, "needs its `", column,
      "`: a sum of ", rows$output, " would count those who go from one ", column, " to another"
    )
  }
}

# Events of whole regions or states, which `events_by_group` does not have.
is_of_strata_events <- function(rows, core) {
  has <- function(columns) rowSums(!is.na(rows[intersect(columns, names(rows))])) > 0
  by_age <- core$kind %in% c("age", "demographic")
  only_there <- rows$output %in% c("arrivals", "departures") |
    has(strata_columns) & (!by_age | rows$output %in% "exits")
  !is.na(rows$time_end) & !has(c(all_axes, "sex")) & only_there
}

warn_of_data_columns <- function(data, name, known, core) {
  other_axes <- setdiff(all_axes, core$output_axes)
  fitting <- setdiff(known, c(other_axes, paste0(other_axes, "_end")))
  for (column in setdiff(names(data), c(known, NA))) {
    near <- suspected_column(column, data, fitting)
    if (tolower(column) %in% upper_bound_words) {
      ends <- paste0(intersect(c(all_axes, "time"), names(data)), "_end")
      near <- utils::head(setdiff(ends, names(data)), 1)
    }
    if (is.null(near)) next
    warn(
      "lotka_ignored_warning", "`", name, "` has a column `", column, "`, which is ignored",
      name_advice(near, fitting)
    )
  }
}

check_observed_times <- function(rows, name, start) {
  refuse_row(name, !is.finite(rows$time), "has the time ", rows$time, ", but needs a finite one")
  refuse_row(
    name, rows$time < start & !is_same_time(rows$time, start), "is of time ", rows$time,
    ", before the run's `start` at ", start
  )
  refuse_row(
    name, rows$time_end <= rows$time | rows$time_end == Inf, "runs from time ", rows$time, " to ",
    rows$time_end, ", but `time_end` must be later, and finite"
  )
}

check_observed_classes <- function(rows, name, core) {
  for (axis in all_axes) {
    column <- function(name) c(rows[[name]], rep(NA_real_, nrow(rows)))[seq_len(nrow(rows))]
    lower <- column(axis)
    upper <- column(paste0(axis, "_end"))
    refuse_row(
      name, !is.na(lower) & !axis %in% core$output_axes, "has a class of ", axis,
      ", but the model's classes are of ", quoted(core$output_axes)
    )
    refuse_row(
      name, is.na(lower) != is.na(upper), "needs both `", axis, "` and `", axis, "_end` for a class"
    )
    range <- c(core[["ranges"]][[axis]], 0, Inf)
    refuse_row(
      name, upper <= pmax(lower, range[1]) | lower >= range[2] | (axis == "age" & lower < 0),
      "has the class from ", axis, " ", lower, " to ", upper, ", but that must rise, within the ",
      "model's range from ", range[1], " to ", range[2]
    )
  }
}

# The 0.3 that is typed is not the 0.3 of seq(0, 1, 0.1).
is_same_time <- function(a, b) abs(a - b) <= 1e-12 * pmax(abs(a), abs(b))

distinct_values <- function(values) {
  values <- sort(unique(values))
  finite <- is.finite(values[-1] - values[-length(values)])
  values[c(TRUE, !(finite & is_same_time(values[-1], values[-length(values)])))]
}

# Said before the first run, which may be long.
announce_observed_times <- function(rows, name, start) {
  times <- range(rows$time, rows$time_end, na.rm = TRUE)
  is_dated <- function(time) identical(column_by_values(floor(time)), "time")
  is_far <- times[1] - start > 100 * diff(times) && diff(times) > 0
  if (is_far || (is_dated(times) && times[1] - start > 1000)) {
    message(
      "`", name, "` begins at time ", times[1], ", long after `start` at ", start,
      "; check that they are on the same clock."
    )
  }
  row <- which(rows$table == "totals" & rows$output %in% c("births", "deaths"))[1]
  if (!is.na(row)) {
    message(
      "Row ", row, " of `", name, "` has no `time_end`, so its ", rows$output[row], " are a rate ",
      "at that instant; for the number in an interval, give `time_end`."
    )
  }
}

# The arguments of project() that give all that the rows need.
observed_run <- function(rows, start, core, control) {
  by_class <- rows$table %in% c("counts", "events_by_group")
  axes <- Filter(function(axis) !all(is.na(rows[[axis]])), core$output_axes)
  asked <- if (length(axes) > 0) axes else core$output_axes[1]
  groups <- lapply(stats::setNames(nm = asked), function(axis) {
    whole <- length(axes) == 0 || anyNA(rows[[axis]][by_class])
    ends <- if (whole) c(if (axis == "age") 0 else -Inf, Inf)
    distinct_values(c(rows[[axis]], rows[[paste0(axis, "_end")]], ends))
  })
  list(
    times = distinct_values(c(start, pmax(rows$time, start), rows$time_end)), control = control,
    groups = if (any(by_class)) groups else if (core$kind == "demographic") list(age = c(0, Inf)),
    events_by_group = any(rows$table == "events_by_group")
  )
}

check_observed_outputs <- function(rows, name, projection) {
  kinds <- c(
    totals = "a row with no class or `time_end`", events = "a row with `time_end`",
    counts = "a row with a class", events_by_group = "a row with a class and `time_end`",
    strata_events = "a row with a region or state and `time_end`",
    births_by_sex = "a row of births by the child's sex"
  )
  for (table in unique(rows$table)) {
    cells <- projection[[table]]
    places <- c("time", "from", "to", observed_groups, all_axes, paste0(all_axes, "_end"))
    known <- setdiff(names(cells), places)
    unknown <- rows$table == table & !rows$output %in% known
    refuse_row(
      name, unknown, "has the output \"", rows$output, "\", but ", kinds[[table]], " takes ",
      paste0("\"", known, "\"", collapse = ", "),
      did_you_mean(stats::na.omit(rows$output[unknown][1]), known, "\"")
    )
    for (column in intersect(observed_groups, names(rows))) {
      refuse_row(
        name, rows$table == table & !rows[[column]] %in% c(NA, cells[[column]]), "has the ", column,
        " \"", rows[[column]], "\", which the model does not have"
      )
    }
  }
}

# For each output that is observed: its `table` and `column`, and the `cells` that add to `rows`.
observed_cells <- function(rows, name, run, projection) {
  check_observed_outputs(rows, name, projection)
  first <- findInterval(pmax(rows$time, run$times[1]), run$times)
  last <- ifelse(is.na(rows$time_end), first, findInterval(rows$time_end, run$times) - 1)
  sets <- split(seq_len(nrow(rows)), paste(rows$table, rows$output))
  lapply(unname(sets), function(members) {
    table <- rows$table[members[1]]
    cells <- as.list(projection[[table]])
    time <- match(cells[[if ("time" %in% names(cells)) "time" else "from"]], run$times)
    by_time <- split(seq_along(time), factor(time, seq_along(run$times)))
    found <- lapply(members, function(row) {
      within_class(unlist(by_time[first[row]:last[row]], use.names = FALSE), cells, rows, row, run)
    })
    list(
      table = table, column = rows$output[members[1]], cells = unlist(found),
      rows = rep(members, lengths(found))
    )
  })
}

within_class <- function(chosen, cells, rows, row, run) {
  for (column in intersect(c(observed_groups, all_axes), names(cells))) {
    wanted <- .subset2(rows, column)[row]
    if (length(wanted) == 0 || is.na(wanted)) next
    own <- cells[[column]][chosen]
    if (column %in% observed_groups) {
      chosen <- chosen[own == wanted]
    } else {
      edges <- run$groups[[column]]
      bounds <- edges[findInterval(c(wanted, .subset2(rows, paste0(column, "_end"))[row]), edges)]
      chosen <- chosen[own >= bounds[1] & own < bounds[2]]
    }
  }
  chosen
}

# `read` gives an output's values, with a column for each of several sets of them.
sum_cells <- function(outputs, read) {
  terms <- lapply(outputs, function(output) as.matrix(read(output))[output$cells, , drop = FALSE])
  unname(rowsum(do.call(rbind, terms), unlist(lapply(outputs, `[[`, "rows"))))
}

# What a model gives for the rows of `data`: their `values` and `slopes`, by the parameters.
observer <- function(model_for, parameters, data, name, start, tol, control, needs_value = TRUE) {
  model <- model_for(parameters)
  core <- quietly(core_model(model, start))
  rows <- clean_observations(data, name, start, core, needs_value)
  if (needs_value) announce_observed_times(rows, name, start)
  run <- observed_run(rows, start, core, control)
  project_at <- function(model) do.call(project, c(list(model, tol = tol), run))
  first <- suppressWarnings(
    project_at(model), classes = c("lotka_accuracy_warning", "lotka_shortfall_warning")
  )
  outputs <- observed_cells(rows, name, run, first)
  names <- vapply(outputs, function(output) output_name(output$table, output$column), "")
  # In a fit, any error of `build` means that there is no model there.
  model_or_refusal <- function(values) {
    tryCatch(model_for(values), error = function(e) {
      stop_if_out_of_time(e)
      abort(conditionMessage(e))
    })
  }
  list(
    rows = rows, first = first, project = function(values) project_at(model_for(values)),
    values = function(projection) {
      c(sum_cells(outputs, function(output) projection[[output$table]][[output$column]]))
    },
    slopes = function(values) {
      # The C library solves to a hundredth of the derivatives' tolerance.
      slope_tol <- min(max(100 * tol, 1e-6), 1e-2)
      reply <- call_jacobian(model_or_refusal, values, run, names, slope_tol)
      structure(error = reply$outputs$error, sum_cells(outputs, function(output) {
        slopes <- reply$outputs[[paste0("jacobian:", output_name(output$table, output$column))]]
        sexes <- if (output$table == "strata_events") max(length(core[["sexes"]]), 1) else 1
        matrix(colSums(matrix(slopes, sexes)), ncol = length(values))
      }))
    }
  )
}
