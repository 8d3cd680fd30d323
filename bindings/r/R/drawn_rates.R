# Draws that are levels of an indicator, or arrays of rates. Each becomes a list of entries, with a
# `name`, a `group` and `values`.

drawn_indicators <- c("tfr", "e0", "net_migration")

# A last group of death rates from this age on is open, whatever its label.
human_open_age <- 100
oldest_age <- 130

is_by_group <- function(value) is.list(value) && !is.data.frame(value)

# A list holds arrays, unless every value in it is a matrix.
is_rate_array <- function(value) {
  has_only_matrices <- function(value) {
    if (!is_by_group(value)) {
      return(length(dim(value)) == 2)
    }
    length(value) > 0 && all(vapply(value, has_only_matrices, TRUE))
  }
  length(dim(value)) == 3 || (is_by_group(value) && !has_only_matrices(value))
}

# The names by which a list may take these draws apart.
drawn_labels <- function(name, model) {
  sexes <- if (is_demographic(model)) {
    switch(name,
      e0 = ,
      migration = ,
      mortality = model_sexes(model$population),
      fertility = "female"
    )
  }
  c(if (!is.null(sexes)) list(sex = sexes), model_strata(model, model_kind(model)))
}

# Lists by sex, region and state may lie within one another. `clean` makes an entry of each value.
entries_by_group <- function(value, name, model, clean) {
  known <- drawn_labels(name, model)
  walk <- function(value, path, labels, group) {
    if (!is_by_group(value)) {
      if (name == "fertility") group <- group[names(group) != "sex"]
      group <- paste(core_names(group), collapse = ",")
      return(list(c(list(name = name, group = group), clean(value, path))))
    }
    value <- with_plain_sexes(value, labels[["sex"]], unlist(known))
    by <- listed_by(value, path, labels, any(names(group) != "sex"))
    entries <- lapply(names(value), function(label) {
      within <- c(group, stats::setNames(label, by))
      walk(value[[label]], paste0(path, "$", label), labels[names(labels) != by], within)
    })
    unlist(entries, recursive = FALSE)
  }
  path <- paste0("draws$", name)
  # A model without sexes may be of either.
  sexes <- c("female", "male")
  if (!is_demographic(model) && is.list(value) &&
        isTRUE(names(with_plain_sexes(value, sexes, unlist(known))) %in% sexes)) {
    path <- paste0(path, "$", names(value))
    value <- value[[1]]
  }
  walk(value, path, known, character())
}

# Which of the `labels` a list's names are.
listed_by <- function(value, path, labels, is_in_place) {
  if (length(labels) == 0 && is_in_place) {
    abort("`", path, "` cannot be taken further apart, so it cannot be a list")
  }
  if (length(labels) == 0) abort("`", path, "` is not by sex in this model, so it cannot be a list")
  if (length(value) == 0) abort("`", path, "` is an empty list")
  check_entries(value, path, unlist(labels, use.names = FALSE))
  by <- names(Filter(function(known) any(names(value) %in% known), labels))
  if (length(by) > 1) {
    abort("`", path, "` is by both ", by[1], " and ", by[2], "; put one list within the other")
  }
  by
}

# The numbers in labels such as "1-4", "2020-2025" or "110+": NA where there is no such number.
label_bounds <- function(labels) {
  number <- "([0-9]+[.]?[0-9]*)"
  pattern <- paste0("^ *", number, " *(- *", number, "|[+])? *$")
  part <- function(which) as.double(ifelse(grepl(pattern, labels), sub(pattern, which, labels), NA))
  list(first = part("\\1"), last = part("\\3"), open = grepl("[+] *$", labels))
}

level_entries <- function(value, name, model, times) {
  if (!is_demographic(model)) {
    abort("`draws$", name, "` needs a demographic model, not ", model_kind(model), "_model()'s")
  }
  entries_by_group(value, name, model, function(levels, path) {
    if (is.data.frame(levels)) levels <- as.matrix(levels)
    levels <- rows_for_intervals(levels, path, times)
    levels <- clean_matrix(levels, path, length(times) - 1)
    check_drawn_values(levels, "level", path, signed = name == "net_migration")
    warn_of_levels(levels, name, path)
    if (name == "net_migration") {
      warn_of_few_migrants(levels, path, model)
      warn_of_many_migrants(levels, path, model)
    }
    list(values = levels)
  })
}

factor_entries <- function(value, rate, model, times, drawn) {
  check_scalable(model, rate)
  entries <- entries_by_group(value, rate, model, function(factors, path) {
    list(values = clean_factors(factors, rate, model, times, drawn, path))
  })
  lapply(entries, replace, "name", paste0(rate, "_factor"))
}

# Multipliers, or changes, would run without complaint.
warn_of_levels <- function(levels, name, path) {
  plausible <- list(tfr = c(0, 15), e0 = c(10, 150))[[name]]
  odd <- if (!is.null(plausible)) levels[levels < plausible[1] | levels > plausible[2]]
  if (length(odd) > 0) {
    unit <- c(tfr = "births per woman", e0 = "years")[[name]]
    warn("lotka_unit_warning", "`", path, "` has ", format(odd[1], digits = 3), "; give ", unit)
  }
}

# A rate, even one per thousand, is a small number and next to nothing of the population.
warn_of_few_migrants <- function(levels, path, model) {
  most <- max(abs(levels))
  if (most > 0 && isTRUE(most < min(50, 1e-5 * people_at_one_time(model)))) {
    warn(
      "lotka_unit_warning", "`", path, "` reaches only ", format(most, digits = 3),
      "; give people a year, in the population's unit, not a rate"
    )
  }
}

# Of a population, in a year. More are most likely persons beside a population in thousands.
most_migrant_share <- 0.25

warn_of_many_migrants <- function(levels, path, model) {
  most <- max(0, abs(levels), na.rm = TRUE)
  people <- people_at_one_time(model)
  if (isTRUE(people > 0 && most > most_migrant_share * people)) {
    warn(
      "lotka_unit_warning", "`", path, "` reaches ", format(most, digits = 3),
      " a year in a population of ", format(people, digits = 3),
      "; give it in the population's unit, which for the UN's tables is thousands"
    )
  }
}

people_at_one_time <- function(model) {
  sum(model$population[["value"]]) / max(1, length(unique(model$population[["time"]])))
}

array_bounds <- function(rates, path, dimension, what, shape = "ages by years by trajectories") {
  labels <- dimnames(rates)[[dimension]]
  bounds <- label_bounds(labels)
  if (length(labels) == 0 || anyNA(bounds$first) || is.unsorted(bounds$first, strictly = TRUE)) {
    abort(
      "`", path, "` is ", shape, ", and its dimnames must give rising ", what, ", but ",
      if (length(labels) == 0) "it has none" else paste("they are", toString(labels, 40))
    )
  }
  bounds
}

# The age from which the model's own mortality has one open group.
open_age <- function(model) {
  rates <- model[["mortality"]]
  if (!is_by_state(rates)) rates <- list(rates)
  ages <- unlist(lapply(Filter(is.data.frame, rates), `[[`, "age"))
  min(if (length(ages) > 0) max(ages), if (is_demographic(model)) human_open_age else Inf)
}

array_edges <- function(ages, name, open_from) {
  n <- length(ages$first)
  last <- ages$first[n]
  is_open <- name == "mortality" && is.na(ages$last[n]) && (ages$open[n] || last >= open_from)
  width <- if (!is.na(ages$last[n])) ages$last[n] + 1 - last else c(rev(diff(ages$first)), 1)[1]
  c(ages$first, if (is_open) Inf else last + width)
}

# A bare last label does not say whether its group of death rates is open. It is plain enough where
# the model's own opens, from 100 on, and well within the model's ages. Elsewhere it is a guess.
drawn_edges <- function(ages, name, path, model) {
  n <- length(ages$first)
  last <- ages$first[n]
  open_from <- open_age(model)
  people <- is_demographic(model)
  is_plain <- any(
    name != "mortality", ages$open[n], !is.na(ages$last[n]), last == open_from,
    people & last >= human_open_age, last < open_from & !(people & last >= 80 & last %% 5 == 0)
  )
  if (is_plain) {
    return(array_edges(ages, name, open_from))
  }
  closed <- array_edges(ages, name, Inf)
  # Nobody opens a group at 89.
  edges <- if (people && last %% 5 == 4) closed else array_edges(ages, name, open_from)
  warn(
    "lotka_reading_warning", "the last age group of `", path, "` is taken as ",
    if (edges[n + 1] == Inf) "open" else "closed, with the model's own mortality above it",
    "; label it \"", last, "+\" or \"", last, "-", closed[n + 1] - 1, "\" to say which it is"
  )
  edges
}

check_array_order <- function(rates, first_age, starts, path, model) {
  if (is.null(label_years(starts)) && !is.null(label_years(dimnames(rates)[[3]]))) {
    abort("`", path, "` has its years last; aperm() puts them before the trajectories")
  }
  if (first_age > if (is_demographic(model)) oldest_age else calendar_years[1]) {
    abort("`", path, "` has ages from ", first_age, "; aperm() puts the ages first")
  }
}

rate_entries <- function(value, name, model) {
  check_kind(model, c("age", "demographic"))
  if (name == "migration") {
    abort("`draws$migration` takes matrices of multipliers; for numbers, use `net_migration`")
  }
  entries_by_group(value, name, model, function(rates, path) {
    if (length(dim(rates)) != 3 || !is.numeric(rates) || length(rates) == 0) {
      abort(
        "`", path, "` must be an array of rates, ages by years by trajectories, but is ",
        describe(rates), if (is.matrix(rates)) "; a list has multipliers or rates, not both"
      )
    }
    ages <- array_bounds(rates, path, 1, "ages")
    starts <- array_bounds(rates, path, 2, "years")$first
    check_array_order(rates, ages$first[1], starts, path, model)
    if (!is.double(rates)) storage.mode(rates) <- "double"
    if (is_demographic(model)) voice(unit_doubts(stats::setNames(list(max(rates)), name)))
    list(
      edges = drawn_edges(ages, name, path, model), period_starts = starts, values = rates,
      time_end = starts[length(starts)] + c(rev(diff(starts)), 1)[1]
    )
  })
}

# The parts whose last period a run may outlast: drawn tables, and those that they leave in force.
parts_in_force <- function(parts, rates) {
  is_whole <- function(entry) entry$name == "fertility" || entry$edges[length(entry$edges)] == Inf
  names_in <- function(one) unlist(strsplit(c(one$group, "")[1], ",", fixed = TRUE))
  is_replaced <- function(part) {
    any(vapply(Filter(is_whole, rates), function(entry) {
      entry$name == part$part && all(names_in(entry) %in% names_in(part))
    }, TRUE))
  }
  drawn <- function(entry) list(part = paste0("draws$", entry$name), time_end = entry$time_end)
  c(Filter(Negate(is_replaced), parts), lapply(rates, drawn))
}
