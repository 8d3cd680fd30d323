life_columns <- c("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")

life_table <- function(mortality, graduate = TRUE, time = NULL, ages = NULL, radix = 1e5) {
  check_given(mortality = missing(mortality))
  if (!(check_number(radix, "radix") > 0 && radix < Inf)) {
    abort("`radix` must be positive, but is ", radix)
  }
  time <- if (!is.null(time)) sort(unique(check_numbers(time, "time")), na.last = TRUE)
  table <- if (inherits(mortality, "lotka_model")) {
    if (!missing(graduate)) abort("`graduate` is the model's to say; give it to the model")
    model_life_table(mortality, time, ages)
  } else {
    rate_life_tables(mortality, check_flag(graduate, "graduate"), time, ages)
  }
  for (column in c("lx", "dx", "Lx", "Tx")) table[[column]] <- radix * table[[column]]
  table
}

rate_life_tables <- function(mortality, graduate, time, ages) {
  max_age <- closing_age(mortality)
  if (max_age < Inf) {
    mortality <- open_last_group(mortality)
    ages <- ages[ages < max_age]
  }
  mortality <- given_mortality(mortality)
  if (is.data.frame(mortality)) voice(unit_doubts(list(mortality = mortality)))
  of_sex <- function(sex) {
    rows <- if (is.null(sex)) mortality else rows_of_sex(mortality, sex)
    core <- bare_core("demographic", list(rate_part(rows, "mortality")), graduate = graduate)
    core$sexes <- sex
    core_life_table(core, time, ages, max_age)
  }
  if (is.null(sexes_in(mortality))) {
    return(of_sex(NULL))
  }
  table <- do.call(rbind, lapply(sexes_in(mortality), of_sex))
  if (is.null(table[["time"]])) table else take_rows(table, order(table$time))
}

model_life_table <- function(model, time, ages) {
  check_kind(model, c("age", "demographic"), "mortality")
  core <- held_core(model, time[1])
  max_age <- c(core$ranges$age[2], Inf)[1]
  if (is.null(ages) && !is.data.frame(model$mortality)) {
    ages <- if (is_demographic(model)) 0:110 else if (max_age < Inf) pretty(c(0, max_age), 20)
    ages <- ages[ages < max_age]
  }
  core_life_table(core, time, ages, max_age)
}

# By default the ages are those of the table of mortality, and the times are where it changes.
core_life_table <- function(core, time, ages, max_age = Inf) {
  parts <- Filter(function(part) startsWith(part$part, "mortality"), core$parts)
  own <- parts[[1]][["edges"]]
  ages <- if (is.null(ages)) own[-length(own)][own[-length(own)] < max_age] else ages
  ages <- setdiff(check_numbers(ages, "ages"), Inf)
  if (length(ages) == 0) abort("`ages` must be given, as the mortality has no age groups")
  if (!is.null(time)) announce_carried_periods(parts, max(time))
  if (is.null(time)) time <- sort(unique(unlist(lapply(parts, `[[`, "period_starts"))))
  if (length(time) == 0) time <- core[["held"]]
  found <- analyse(
    "life_table", core, life_columns, if (length(time) > 0) time,
    groups = list(age = c(ages, Inf))
  )
  classes <- list(age = ages, age_end = c(ages[-1], max_age))
  frame_at <- function(time) grid_frame(time, core[["sexes"]], list(classes), found[life_columns])
  if (length(time) > 0) frame_at(time) else frame_at(0)[-1]
}
