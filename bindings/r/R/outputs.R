# What project() and the stepper ask of the C library, and the tables that they make of its answer.

total_names <- c("population", "births", "deaths")
event_names <- c("births", "deaths", "migration", "exits")
group_event_names <- c("births", "deaths", "migration", "exposure")
event_outputs <- paste0("interval_", event_names)
output_names <- c(total_names, event_outputs, "interval_shortfall", "counts", "density", "error")

projection_outputs <- function(core) {
  c(output_names, environment_names(core), strata_outputs(core))
}

# A run in time has these too.
run_outputs <- function(core) {
  c(projection_outputs(core), unname(integral_outputs(core)), names(core[["kernels"]]))
}

# By their columns in `events`. A sum may have the name of another column there, or of an event.
integral_outputs <- function(core) {
  sums <- core[["sums"]]
  if (length(sums) == 0) {
    return(character())
  }
  prefix <- ifelse(sums %in% c("exits", "shortfall"), "interval_sum:", "interval_")
  columns <- ifelse(sums %in% c("from", "to", "exits"), paste0(sums, "_sum"), sums)
  stats::setNames(paste0(prefix, sums), columns)
}

# Which names a method takes is for the C library to say.
check_control <- function(control) {
  if (length(control) == 0) {
    return(list())
  }
  if ("tol" %in% names(control)) abort("`tol` is an argument of its own, not an entry of `control`")
  control <- check_entries(control, "control", union("work_limit", names(control)))
  for (name in names(control)) control[[name]] <- check_number(control[[name]], name)
  control
}

run_settings <- function(core, tol, at, groups, control) {
  # The C library lays out a grid in the order of the model's axes.
  in_order <- function(value, name) {
    if (length(value) == 0) {
      return(list())
    }
    value <- check_axes(value, name, core$output_axes)
    value[intersect(core$output_axes, names(value)[lengths(value) > 0])]
  }
  list(
    tol = check_number(tol, "tol"), control = check_control(control), at = in_order(at, "at"),
    groups = in_order(if (length(groups) > 0) groups else core[["default_groups"]], "groups")
  )
}

# A row for every time, group and place. `groups` holds the columns that name each group, and `axes`
# those of each axis; the first runs fastest.
grid_frame <- function(times, groups, axes, values) {
  rows <- length(values[[1]])
  if (rows == 0) {
    return(NULL)
  }
  places <- list()
  each <- 1
  for (columns in axes) {
    places <- c(places, lapply(columns, rep, each = each, length.out = rows))
    each <- each * length(columns[[1]])
  }
  new_frame(c(
    list(time = rep(times, each = rows / length(times))),
    lapply(groups, function(labels) rep.int(rep(labels, each = each), length(times))),
    places, values
  ))
}

# The bounds of the classes on each axis.
class_columns <- function(groups) {
  lapply(names(groups), function(axis) {
    edges <- groups[[axis]]
    `names<-`(list(edges[-length(edges)], edges[-1]), c(axis, paste0(axis, "_end")))
  })
}

state_tables <- function(outputs, times, settings, core) {
  groups <- group_columns(core)
  points <- function(axis) settings$at[axis]
  counts <- list(count = outputs$counts)
  tables <- list(
    totals = new_frame(c(list(time = times), outputs[c(total_names, environment_names(core))])),
    counts = grid_frame(times, groups, class_columns(settings$groups), counts),
    density = grid_frame(times, groups, lapply(names(settings$at), points), outputs["density"])
  )
  c(tables, strata_totals(outputs, times, core), kernel_table_of(outputs, times, settings, core))
}

interval_tables <- function(outputs, intervals, core, flows = NULL) {
  names <- c(event_names, flows)
  wanted <- c(stats::setNames(paste0("interval_", names), names), integral_outputs(core))
  tables <- list(
    events = new_frame(c(intervals, stats::setNames(outputs[wanted], names(wanted)))),
    shortfall = new_frame(c(intervals, list(shortfall = outputs$interval_shortfall)))
  )
  c(tables, strata_interval_tables(outputs, intervals, core))
}

births_by_sex <- function(outputs, intervals, core) {
  groups <- group_columns(core)
  new_frame(c(
    lapply(intervals, rep, each = length(groups$sex)), lapply(groups, rep, length(intervals$from)),
    list(births = outputs$interval_births_by_sex)
  ))
}

group_events <- function(outputs, times, groups, core, names) {
  values <- stats::setNames(outputs[paste0("interval_", names, "_by_group")], names)
  if (length(times) == 1) {
    columns <- c("from", "to", names(group_columns(core)), "age", "age_end", names)
    return(new_frame(lapply(stats::setNames(nm = columns), function(name) double())))
  }
  interval <- seq_along(times[-1])
  table <- grid_frame(interval, group_columns(core), class_columns(groups), values)
  new_frame(c(list(from = times[table$time], to = times[table$time + 1]), table[-1]))
}

# `locate` gives a text on where the shortfall is.
warn_of_faults <- function(fit, inaccuracy, locate = NULL) {
  if (nzchar(inaccuracy)) warn("lotka_accuracy_warning", inaccuracy)
  warn_of_shortfall(fit, locate)
}
