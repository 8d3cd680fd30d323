# A part is one rate, for one sex or for everyone, in the form that the C library takes.

# What a part may depend on. `shared` is the time and the environment.
part_variables <- function(name, axes = "age", shared = c("time", "total"), kernels = NULL) {
  switch(name,
    initial = if ("size" %in% axes) "size" else axes,
    population = ,
    age_pattern = ,
    mortality_improvement = ,
    diffusion = "age",
    offspring = "trait",
    inflow = ,
    sex_ratio = shared,
    mortality = ,
    fertility = c(axes, shared, if ("x" %in% axes) "local_total", kernels),
    c(axes, shared, kernels)
  )
}

# What a model stores of a rate: a number, a function or a clean table.
clean_rate <- function(rate, name, axes = "age") {
  if (is.data.frame(rate)) {
    return(clean_table(rate, name, axes))
  }
  if (is.function(rate)) {
    return(rate)
  }
  if (length(rate) != 1 || !(is.numeric(rate) || identical(rate, NA))) {
    abort(
      "`", name, "` must be one number, a function or a data frame with a column `value`, but is ",
      describe(rate)
    )
  }
  as.double(rate)
}

constant_part <- function(value) {
  list(edges = double(), period_starts = double(), values = value)
}

# Tables of people who move. Like fertility, they end with their last group.
migrant_parts <- c("migration", "immigration", "extra_migration", "age_pattern")

unsigned_parts <- c(
  "population", "initial", "mortality", "fertility", "sex_ratio", "immigration", "emigration",
  "inflow", "diffusion", "offspring", "national"
)

check_table_values <- function(table, name, signed) {
  values <- .subset2(table, "value")
  if (!is.finite(sum(values)) || !signed && min(values) < 0) {
    must <- if (signed) "finite" else "finite and not negative"
    check_rows(table, "value", name, !is.finite(values) | !signed & values < 0, must)
  }
  ages <- .subset2(table, "age")
  if (any(ages < 0)) check_rows(table, "age", name, ages < 0, "by ages that are not negative")
}

rate_part <- function(rate, name, group = "", known = part_variables(name)) {
  label <- if (nzchar(group)) paste(group, name) else name
  part <- if (is.function(rate)) {
    function_part(rate, label, known)
  } else if (is.double(rate) && length(rate) == 1) {
    constant_part(rate)
  } else if (is.data.frame(rate)) {
    check_table_values(rate, label, signed = !name %in% unsigned_parts)
    any_table_part(rate, label, known, open = !name %in% c("fertility", migrant_parts))
  } else {
    constant_part(clean_rate(rate, name))
  }
  c(list(part = name, group = group), part)
}

# The C library has tables along a part's first axis only.
any_table_part <- function(table, name, known, open) {
  axes <- among(all_axes, names(table))
  unknown <- c(axes, among("time", names(table)))
  unknown <- unknown[!unknown %in% known]
  if (length(unknown) > 0) {
    abort("`", name, "` cannot depend on ", unknown[1], ", but has a column of that name")
  }
  if (all(axes == known[1])) {
    return(table_part(table, name, open, c(axes, "age")[1]))
  }
  step_function_part(table, name, open, axes)
}

sexes_in <- function(rate) if (is.data.frame(rate)) unique(.subset2(rate, "sex"))

rows_of_sex <- function(table, sex) take_rows(table, .subset2(table, "sex") == sex)

# A starting population keeps only its rows for the start. With none yet, any one time serves.
rows_at_start <- function(table, name, start) {
  if (is_by_state(table)) {
    return(lapply(table, rows_at_start, name, start))
  }
  if (!is.data.frame(table) || is.null(table[["time"]])) {
    return(table)
  }
  times <- unique(table[["time"]])
  if (length(start) == 0) {
    start <- times[1]
  } else if (!start %in% times) {
    # A year stands for the one count within it, such as that of 1 July.
    if (sum(floor(times) == start) == 1) times <- times[floor(times) == start]
    if (length(times) > 1) {
      abort(
        "`", name, "` has no rows for the start at time ", start, "; its times run from ",
        min(times), " to ", max(times)
      )
    }
    warn(
      "lotka_start_warning",
      "`", name, "` is dated ", times, ", but is taken as that of the start at time ", start
    )
    start <- times
  }
  take_rows(table[setdiff(names(table), c("time", "time_end"))], table[["time"]] == start)
}

# Tells of the tables that end before `last_time`, but not before `since`.
announce_carried_periods <- function(parts, last_time, since = -Inf) {
  if (!any(unlist(lapply(parts, `[[`, "time_end")) < last_time, na.rm = TRUE)) {
    return()
  }
  ends <- vapply(parts, function(part) c(part[["time_end"]], NA_real_)[1], 0)
  ended <- which(ends >= since & ends < last_time)
  if (length(ended) > 0) {
    notes <- paste0("`", vapply(parts[ended], `[[`, "", "part"), "` ends at ", ends[ended])
    message(paste(unique(notes), collapse = ", "), "; the last period is carried forward.")
  }
}
