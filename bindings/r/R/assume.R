# The rate that each assumption changes.
assumed_rates <- c(
  tfr = "fertility", mean_age_of_mothers = "fertility", e0 = "mortality",
  net_migration = "migration", immigration = "migration", emigration = "migration",
  extra_migration = "migration", improvement = "mortality"
)

# The model's own rates stay as they are. The C library makes those that meet the assumptions.
assume <- function(model, tfr = NULL, e0 = NULL, net_migration = NULL, immigration = NULL,
                   emigration = NULL, mean_age_of_mothers = NULL, improvement = NULL,
                   extra_migration = NULL, region = NULL, state = NULL) {
  check_given(model = missing(model))
  check_model(model)
  if (!is_demographic(model)) {
    abort("`model` must be a demographic model, but is a ", model_kind(model), " model")
  }
  model <- review(model)
  given <- Filter(Negate(is.null), mget(names(assumed_rates)))
  check_not_scaled(model, names(given))
  check_stray_places(given, model_strata(model, "demographic"))
  is_by_sex <- is.list(e0) && !is.data.frame(e0)
  if (is_by_sex) {
    given$e0 <- NULL
    e0 <- with_plain_sexes(e0, model_sexes(model$population))
  }
  assumed <- c(
    Map(given_assumption, names(given), given),
    if (is_by_sex) expectancies_by_sex(e0, model_sexes(model$population))
  )
  for (name in intersect(c("net_migration", "immigration"), names(given))) {
    warn_of_many_migrants(assumed[[name]]$value, name, model)
  }
  if (!is.null(improvement) && is_by_sex) assumed$improvement$sex <- names(e0)
  assumed <- in_each_place(unname(assumed), model, list(region = region, state = state))
  if (length(assumed) > 0) model$assumptions <- c(model[["assumptions"]], assumed)
  check_assumptions_fit(model)
  call_core("check", core_model(model))
  model
}

# A copy of each assumption for each region and state that it is made for.
in_each_place <- function(assumed, model, where) {
  where <- lapply(Filter(Negate(is.null), where), stratum_names)
  strata <- model_strata(model, "demographic")
  for (column in names(where)) {
    if (is.null(strata[[column]])) {
      abort("`", column, "` is given, but the model has no ", column, "s")
    }
    if (length(where[[column]]) == 0) abort("`", column, "` is empty")
    for (name in where[[column]]) check_choice(name, column, strata[[column]])
  }
  if (length(where) == 0) {
    return(assumed)
  }
  places <- crossed(lapply(where, unique))
  copies <- lapply(seq_len(nrow(places)), function(i) {
    lapply(assumed, c, list(place = unlist(places[i, , drop = FALSE])))
  })
  unlist(copies, recursive = FALSE)
}

# A scenario's factors act after every assumption, which would then not be met.
check_not_scaled <- function(model, names) {
  scaled <- vapply(model[["changes"]], `[[`, "", "rate")
  clash <- names[assumed_rates[names] %in% scaled]
  if (length(clash) > 0) {
    abort(
      "`", clash[1], "` cannot be met in a scenario that scales ", assumed_rates[[clash[1]]],
      "; call assume() first, and scenario() on its result"
    )
  }
}

check_assumptions_fit <- function(model) {
  names <- vapply(model[["assumptions"]], `[[`, "", "what")
  if ("improvement" %in% names && !"e0" %in% names) {
    abort("`improvement` is the age pattern by which `e0` is met, so it needs `e0` too")
  }
  own <- Filter(function(name) !is.null(model[[name]]) && !identical(model[[name]], 0), gross_flows)
  if ("net_migration" %in% names && any(gross_flows %in% c(names, own))) {
    abort(
      "`net_migration` cannot be met in a model with immigration or emigration; ",
      "assume those instead"
    )
  }
}

given_assumption <- function(what, value, sex = NULL) {
  value <- switch(what,
    improvement = {
      check_by_age(value, what)
      given_rate(value, what)
    },
    extra_migration = given_extra_migrants(value),
    given_path(value, paste(c(what, sex), collapse = "$"))
  )
  list(what = what, sex = sex, value = value)
}

expectancies_by_sex <- function(e0, sexes) {
  e0 <- check_entries(e0, "e0", sexes)
  Map(given_assumption, rep("e0", length(e0)), e0, names(e0))
}

# Numbers in the order of the years that name them, or one number with no name.
given_path <- function(path, name) {
  if (length(path) == 0 || !is.atomic(path) || !(is.numeric(path) || all(is.na(path)))) {
    abort(
      "`", name, "` must be a number, or numbers named by year as in c(\"2020\" = NA, ",
      "\"2050\" = 1.8), but is ", describe(path)
    )
  }
  if (is.null(names(path)) && length(path) == 1) {
    return(as.double(path))
  }
  years <- path_years(path, name)
  stats::setNames(as.double(path), names(path))[order(years)]
}

path_years <- function(path, name) {
  if (is.null(names(path))) {
    abort("`", name, "` has ", length(path), " numbers, so each needs its year as its name")
  }
  years <- suppressWarnings(as.double(names(path)))
  wrong <- which(!is.finite(years))[1]
  if (!is.na(wrong)) {
    abort(
      "`", name, "` must be named by years, but entry ", wrong, " is named ",
      describe(names(path)[wrong]), if (name == "e0") "; give the sexes' paths in a list"
    )
  }
  if (anyDuplicated(years) > 0) {
    abort("`", name, "` has the year ", years[anyDuplicated(years)], " more than once")
  }
  years
}

# A table in which every row has its `time_end`. A period with none lasts a year.
given_extra_migrants <- function(extra) {
  name <- "extra_migration"
  if (!is.data.frame(extra)) {
    extra <- given_path(extra, name)
    if (is.null(names(extra))) abort("`", name, "` must be named by year, as in c(\"2022\" = 500)")
    extra <- data.frame(time = as.double(names(extra)), value = unname(extra))
  }
  extra <- given_rate(extra, name)
  if (is.null(extra[["time"]])) {
    abort("`", name, "` needs a column `time`, but has only ", quoted(names(extra)))
  }
  ends <- c(extra[["time_end"]], rep(NA, nrow(extra)))[seq_len(nrow(extra))]
  extra$time_end <- ifelse(is.na(ends), extra$time + 1, ends)
  extra
}

# With rows of zeros between and after its periods.
with_idle_periods <- function(extra) {
  idle <- extra[!extra$time_end %in% c(extra$time, Inf), ]
  starts <- c(sort(unique(extra$time)), Inf)
  idle$time <- idle$time_end
  idle$time_end <- starts[findInterval(idle$time, starts) + 1]
  idle$value <- 0 * seq_len(nrow(idle))
  rbind(extra, idle)
}

# Parts of one kind act in the order of their labels.
assumption_parts <- function(assumptions, sexes, graduate, strata) {
  parts <- list()
  names <- vapply(assumptions, function(one) check_assumed(one)$what, "")
  for (i in seq_along(assumptions)) {
    one <- assumptions[[i]]
    label <- if (one$what %in% names[seq_len(i - 1)]) sprintf(":%04d", i)
    made <- switch(one$what,
      improvement = improvement_parts(one, sexes, strata),
      extra_migration = lapply(
        place_parts(numbered(one$value), one$what, strata, function(rows) {
          movers_parts(with_idle_periods(rows), one$what, sexes, graduate)
        }),
        function(part) replace(part, "part", paste0(one$what, label))
      ),
      list(list(
        part = paste0("assumed_", one$what, label), group = c(one[["sex"]], "")[1],
        edges = double(), period_starts = as.double(names(one$value)), values = unname(one$value)
      ))
    )
    parts <- c(parts, in_place(made, one[["place"]]))
  }
  parts
}

# An improvement is for the sexes whose `e0` came with it.
improvement_parts <- function(assumed, sexes, strata) {
  paces <- numbered(clean_rate(assumed$value, "improvement"))
  place_parts(paces, "improvement", strata, function(rows) {
    lapply(if (is.null(assumed[["sex"]])) sexes else assumed$sex, function(sex) {
      rate_part(rows_for(rows, "improvement", sex), "mortality_improvement", sex)
    })
  })
}

# The paths that would undo a change to each rate.
paths_of_rates <- list(
  fertility = c("tfr", "mean_age_of_mothers"), mortality = "e0", migration = "net_migration",
  immigration = "immigration", emigration = "emigration"
)

# A stepper cannot lose a part, so these paths become the model's own values from now on.
without_paths <- function(model, rates) {
  for (i in seq_along(model[["assumptions"]])) {
    if (model$assumptions[[i]]$what %in% unlist(paths_of_rates[rates])) {
      model$assumptions[[i]]$value <- NA_real_
    }
  }
  model
}

check_assumed <- function(assumed) {
  check_choice(if (is.list(assumed)) assumed[["what"]], "assumptions$what", names(assumed_rates))
  assumed
}

describe_assumed <- function(assumed) {
  value <- assumed$value
  text <- if (is.data.frame(value)) {
    describe_rate(value)
  } else {
    levels <- ifelse(is.na(value), "its own", vapply(value, format, ""))
    toString(if (is.null(names(value))) levels else paste(levels, "in", names(value)), width = 70)
  }
  sex <- if (length(assumed[["sex"]]) == 1) assumed$sex
  place <- if (!is.null(assumed[["place"]])) c("in", assumed$place)
  what <- paste(c(assumed$what, place), collapse = " ")
  paste(c(sex, paste0(what, ":"), text), collapse = " ")
}
