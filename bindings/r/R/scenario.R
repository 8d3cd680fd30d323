scaled_rates <- c("mortality", "fertility", "migration")

# The model's own rates stay as they are. The C library applies the factors, after graduation.
scenario <- function(model, mortality = 1, fertility = 1, migration = 1, from = -Inf,
                     breaks = NULL, moves = 1, transitions = 1) {
  check_given(model = missing(model))
  check_model(model)
  model <- review(model)
  axes <- model_axes(model, model_kind(model))
  factors <- list(mortality = mortality, fertility = fertility, migration = migration)
  factors <- c(factors, list(moves = moves, transitions = transitions))
  strata <- model_strata(model, model_kind(model))
  states <- named_totals(strata)
  check_stray_places(factors, strata, states)
  factors <- Map(clean_factor, factors, names(factors), list(axes), list(states), list(given_rate))
  factors <- Filter(function(factor) !identical(factor, 1), factors)
  check_scalable(model, names(factors))
  check_from(from, "from")
  changes <- lapply(names(factors), function(rate) {
    list(rate = rate, factor = factors[[rate]], from = as.double(from))
  })
  if (length(changes) > 0) model$changes <- c(model[["changes"]], changes)
  breaks <- clean_breaks(breaks, model, axes, states)
  if (length(breaks) > 0) model$breaks <- join_breaks(as.list(model[["breaks"]]), breaks)
  call_core("check", core_model(model))
  model
}

# Whether a factor of moves or transitions names the links that it scales.
is_by_link <- function(factor, rate) {
  rate %in% link_elements && is.list(factor) &&
    any(names(factor) %in% link_columns | grepl("->", names(factor), fixed = TRUE))
}

clean_factor <- function(factor, rate, axes, states, clean, name = rate) {
  if (is_by_link(factor, rate)) {
    return(clean_links(factor, rate, axes, clean))
  }
  clean_by_state(factor, name, axes, states, clean)
}

check_from <- function(from, name) {
  if (check_number(from, name) == Inf) abort("`", name, "` must be a time, or -Inf, but is Inf")
}

check_scalable <- function(model, rates) {
  kind <- model_kind(model)
  absent <- setdiff(rates, c(families[[kind]]$rates, names(model)))
  if (any(absent %in% link_elements)) abort("the model has no ", absent[1], " to scale")
  if (length(absent) > 0) abort("a ", kind, " model has no ", absent, " to scale")
}

describe_change <- function(change) {
  paste0(
    change$rate, " times ", describe_rate(change$factor),
    if (change$from > -Inf) paste(" from", format(change$from))
  )
}

# The parts that multiply the rates of `core`.
factor_parts <- function(changes, core, axes) {
  parts <- list()
  for (i in seq_along(changes)) {
    change <- changes[[i]]
    rates <- c(scaled_rates, "moves", "transitions")
    check_choice(change$rate, paste0("changes[[", i, "]]$rate"), rates)
    check_from(change$from, paste0("changes[[", i, "]]$from"))
    name <- paste0(change$rate, "_factor", if (i > 1) paste0(":", i))
    known <- part_variables(change$rate, axes, shared_variables(core), names(core[["kernels"]]))
    make <- function(factor) {
      factors <- factors_by_group(factor, change$rate, core[["sexes"]])
      lapply(seq_along(factors), function(j) {
        part <- factor_part(factors[[j]], name, known, change$from)
        c(list(part = name, group = c(names(factors)[j], "")[1]), part)
      })
    }
    strata <- core[["strata"]]
    labels <- named_totals(strata)
    factor <- clean_factor(change$factor, change$rate, axes, labels, numbered_rate, name)
    parts <- c(parts, if (is_by_link(factor, change$rate)) {
      link_factor_parts(factor, change$rate, paste0(change$rate, "_factor:", i), core, make)
    } else {
      place_parts(factor, name, strata, make)
    })
  }
  parts
}

link_factor_parts <- function(factors, rate, name, core, make) {
  column <- if (rate == "moves") "region" else "state"
  others <- core$strata[names(core$strata) != column]
  links <- unlist(lapply(core$parts, function(part) {
    paste(strsplit(part$group, ",", fixed = TRUE)[[1]], part$part)
  }))
  parts <- lapply(unname(link_pieces(factors, rate, column, core$strata)), function(piece) {
    ends <- core_names(piece$ends)
    if (!paste0(ends[1], " to:", ends[2]) %in% links) {
      abort("the model's `", rate, "` have no \"", ends[1], " -> ", ends[2], "\" to scale")
    }
    own <- in_place(place_parts(piece$rate, rate, others, make), piece$ends[1])
    lapply(own, replace, "part", paste0(name, "->", ends[2]))
  })
  unlist(parts, recursive = FALSE)
}

# A sex that a table of factors leaves out keeps its rate.
factors_by_group <- function(factor, rate, sexes) {
  present <- sexes_in(factor)
  if (is.null(present) || identical(present, "both")) {
    return(list(factor))
  }
  if (rate == "fertility") sexes <- intersect(sexes, "female")
  strange <- setdiff(present, c(sexes, "both"))
  if (length(strange) > 0) {
    abort("the factor of `", rate, "` has sex \"", strange[1], "\", but the model has no such rate")
  }
  covered <- if ("both" %in% present) sexes else present
  rows <- lapply(covered, rows_for, rate = factor, name = rate)
  if (rate == "fertility") rows else stats::setNames(rows, covered)
}

factor_part <- function(factor, name, known, from) {
  if (is.function(factor)) {
    part <- function_part(factor, name, known)
    constant <- is.null(part[["callback"]])
    return(if (constant) table_from(part, from) else function_from(part, name, from))
  }
  if (!is.data.frame(factor)) {
    return(table_from(constant_part(factor), from))
  }
  if (!all(table_axes(factor) == known[1])) {
    abort("a table for `", name, "` may be by ", known[1], " and time only; write a function")
  }
  part <- table_part(factor, name, open = TRUE, known[1])
  # Unlike a rate, a factor is over when its last period is.
  if (is.finite(part$time_end)) {
    part$values <- c(part$values, rep(1, length(part$values) / length(part$period_starts)))
    part$period_starts <- c(part$period_starts, part$time_end)
  }
  table_from(part[c("edges", "period_starts", "values")], from)
}

# The C library takes a factor as 1 before its first period.
table_from <- function(part, from) {
  if (from == -Inf) {
    return(part)
  }
  starts <- if (length(part$period_starts) > 0) part$period_starts else from
  kept <- c(starts[-1], Inf) > from
  part$values <- as.double(matrix(part$values, ncol = length(starts))[, kept])
  part$period_starts <- pmax(starts[kept], from)
  part
}

function_from <- function(part, name, from) {
  if (from == -Inf) {
    return(part)
  }
  inner <- part$callback
  variables <- union(strsplit(part$variables, ",")[[1]], "time")
  delayed <- function(...) {
    points <- list(...)
    begun <- points$time >= from
    values <- rep(1, length(begun))
    if (any(begun)) {
      list2env(lapply(points, `[`, begun), inner$arguments)
      # Once it is trusted, the checks of this wrapper serve for both.
      quick <- if (inner$state$trusted) eval(inner$call, inner$arguments)
      values[begun] <- if (is_values(quick, sum(begun))) quick else inner$checked()
    }
    values
  }
  list(
    variables = paste(variables, collapse = ","),
    callback = batched(delayed, name, variables, inner$state$takes_one),
    breaks = list(time = from)
  )
}
