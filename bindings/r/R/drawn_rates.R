# Draws that are levels of an indicator, or arrays of rates. Each becomes a list of entries, with a
# `name`, a `group` and `values`.

drawn_indicators <- c("tfr", "e0", "net_migration")

# A last group of death rates from this age on is open, whatever its label.
human_open_age <- 100
oldest_age <- 130

is_rate_array <- function(value) {
  length(dim(value)) == 3 || (is.list(value) && !is.data.frame(value))
}

# The names by which a list may take these draws apart.
drawn_labels <- function(name, model) {
  sexes <- if (is_demographic(model)) {
    switch(name, e0 = , mortality = model_sexes(model$population), fertility = "female")
  }
  c(if (!is.null(sexes)) list(sex = sexes), model_strata(model, model_kind(model)))
}

# Lists by sex, region and state may lie within one another. `clean` makes an entry of each value.
entries_by_group <- function(value, name, model, clean) {
  walk <- function(value, path, labels, group) {
    if (!is.list(value) || is.data.frame(value)) {
      if (name == "fertility") group <- group[names(group) != "sex"]
      group <- paste(core_names(group), collapse = ",")
      return(list(c(list(name = name, group = group), clean(value, path))))
    }
    by <- listed_by(value, path, labels, any(names(group) != "sex"))
    entries <- lapply(names(value), function(label) {
      within <- c(group, stats::setNames(label, by))
      walk(value[[label]], paste0(path, "$", label), labels[names(labels) != by], within)
    })
    unlist(entries, recursive = FALSE)
  }
  walk(value, paste0("draws$", name), drawn_labels(name, model), character())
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

# bayesTFR and its kin name each row by a year, and begin with the last that was observed.
rows_for_intervals <- function(levels, path, times) {
  bounds <- label_bounds(rownames(levels))
  years <- rowMeans(cbind(bounds$first, bounds$last), na.rm = TRUE)
  if (length(years) == 0 || !identical(column_by_values(bounds$first), "time")) {
    return(levels)
  }
  from <- times[-length(times)]
  to <- times[-1]
  if (length(years) == length(from) && all(years >= floor(from) & years <= to)) {
    return(levels)
  }
  found <- tabulate(findInterval(years, times), length(from))
  if (any(found != 1)) {
    i <- which(found != 1)[1]
    abort(
      "the rows of `", path, "` are named by years, and each interval of `times` needs one, but ",
      found[i], " lie from ", from[i], " to ", to[i]
    )
  }
  levels[match(seq_along(from), findInterval(years, times)), , drop = FALSE]
}

level_entries <- function(value, name, model, times) {
  if (!is_demographic(model)) {
    abort("`draws$", name, "` needs a demographic model, but this is a ", model_kind(model), " one")
  }
  entries_by_group(value, name, model, function(levels, path) {
    if (is.data.frame(levels)) levels <- as.matrix(levels)
    if (is.matrix(levels) && isFALSE(is.unsorted(times))) {
      levels <- rows_for_intervals(levels, path, times)
    }
    levels <- clean_matrix(levels, path, length(times) - 1)
    check_drawn_values(levels, "level", path, signed = name == "net_migration")
    warn_of_levels(levels, name, path)
    list(values = levels)
  })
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

rate_entries <- function(value, name, model) {
  check_kind(model, c("age", "demographic"))
  if (name == "migration") {
    abort("`draws$migration` takes a matrix of multipliers; for numbers, use `net_migration`")
  }
  entries_by_group(value, name, model, function(rates, path) {
    if (length(dim(rates)) != 3 || !is.numeric(rates) || length(rates) == 0) {
      abort(
        "`", path, "` must be an array of rates, ages by years by trajectories, but is ",
        describe(rates), if (is.matrix(rates)) "; multipliers are one matrix for everyone"
      )
    }
    ages <- array_bounds(rates, path, 1, "ages")
    starts <- array_bounds(rates, path, 2, "years")$first
    if (is_demographic(model) && ages$first[1] > oldest_age) {
      abort("`", path, "` has ages from ", ages$first[1], "; aperm() puts the ages first")
    }
    if (!is.double(rates)) storage.mode(rates) <- "double"
    if (is_demographic(model)) voice(unit_doubts(stats::setNames(list(max(rates)), name)))
    list(
      edges = array_edges(ages, name, open_age(model)), period_starts = starts, values = rates,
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
