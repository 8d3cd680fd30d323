# Totals, events and indicators over time, with what went before.

history_colour <- "grey45"

# Numbers in an interval. They are drawn per unit of time, and the rates are so already.
counted_courses <- c(
  "births", "deaths", "natural_change", "immigration", "emigration", "net_migration", "exits",
  "total_change"
)
interval_courses <- c(counted_courses, paste0(c("birth", "death", "migration", "growth"), "_rate"))

course_names <- c(
  population = "Population", population_female = "Females", population_male = "Males",
  births = "Births", deaths = "Deaths", natural_change = "Births less deaths",
  immigration = "Immigrants", emigration = "Emigrants", net_migration = "Net migrants",
  exits = "Exits", total_change = "Change in population", birth_rate = "Crude birth rate",
  death_rate = "Crude death rate", migration_rate = "Net migration rate", tfr = "Total fertility",
  mean_age_of_mothers = "Mean age of mothers", e0 = "Life expectancy",
  e0_female = "Female life expectancy", e0_male = "Male life expectancy",
  e65_female = "Female life expectancy at 65", e65_male = "Male life expectancy at 65",
  infant_mortality = "Infant deaths per birth", young_share = "Share under 15",
  working_age_share = "Share aged 15 to 64", old_share = "Share aged 65 and over",
  total_dependency = "Dependants per person aged 15 to 64"
)

course_labels <- function(x, columns) {
  years <- isTRUE(x$in_years)
  labels <- c(course_names, indicator_labels)
  if (!is.null(x[["table"]])) {
    labels[["difference"]] <- paste("Population less", levels(x$table$scenario)[1])
  }
  with_suffix <- function(pattern, suffix) {
    paste0(labels, ifelse(grepl(pattern, names(labels)), suffix, ""))
  }
  counted <- paste0("^(", paste(counted_courses, collapse = "|"), ")$")
  labels[] <- with_suffix(paste0(counted, "|^growth"), if (years) " per year" else " per unit time")
  if (!is.null(x$unit)) {
    labels[] <- with_suffix(paste0(counted, "|^population|^diff"), paste0(" (", x$unit, ")"))
  }
  if (years) {
    labels[] <- with_suffix("^(median|mean|life|e0|e65)", " (years)")
    labels[] <- with_suffix("^(tfr|total_fertility)$", " (births per woman)")
  }
  unname(ifelse(columns %in% names(labels), labels[columns], columns))
}

# A projection's own totals and events, and its indicators if `what` needs them.
course_table <- function(fit, what) {
  events <- fit$events[setdiff(names(fit$events), c("from", "to"))]
  names(events)[names(events) == "migration"] <- "net_migration"
  events <- events[!names(events) %in% environment_columns(fit$totals)]
  own <- c(fit$totals[setdiff(names(fit$totals), names(events))], lapply(events, c, NA))
  own <- own[!duplicated(names(own))]
  if (all(what %in% names(own)) || is.null(fit[["inputs"]])) {
    return(new_frame(own))
  }
  more <- indicators(fit)
  new_frame(c(own, more[setdiff(names(more), names(own))]))
}

# One column as points. An interval's stands at its middle, so a calendar year's at that year.
course_points <- function(table, column, in_years) {
  times <- sort(unique(table$time))
  span <- c(diff(times), NA)[match(table$time, times)]
  points <- data.frame(time = table$time, value = table[[column]])
  if (column %in% counted_courses) points$value <- points$value / span
  if (column %in% interval_courses) {
    points$time <- points$time + (span - (isTRUE(in_years) & span >= 1)) / 2
  }
  points
}

check_history <- function(history, what) {
  is_table <- is.data.frame(history)
  if (!is_table || is.null(history[["time"]]) || !any(c(what, "value") %in% names(history))) {
    abort(
      "`history` must be a data frame with a column `time`, and `value` or ", quoted(what),
      ", but ", if (is_table) paste("has", quoted(names(history))),
      if (!is_table) paste("is", describe(history))
    )
  }
}

# The rows of the sex that a column is about, or else those for both if there are any.
history_rows <- function(history, column) {
  if (is.null(history[["sex"]])) {
    return(history)
  }
  sex <- clean_sex(history$sex, "history")
  wanted <- c(intersect(sub(".*_", "", column), c("female", "male")), intersect("both", sex))[1]
  if (is.na(wanted)) history else history[sex == wanted, ]
}

# One column's past. Counts are summed over the rows of a time, and events are per unit of time.
history_points <- function(column, history) {
  history <- history_rows(history, column)
  time <- clean_column(history$time, "time", "history")
  values <- clean_column(history[[column]], column, "history")
  if (column %in% counted_courses) {
    if (!is.null(history[["time_end"]])) values <- values / (history$time_end - time)
  } else if (!startsWith(column, "population") && anyDuplicated(time) > 0) {
    abort("`history` has several rows at time ", time[anyDuplicated(time)], " for `", column, "`")
  }
  times <- sort(unique(time))
  sums <- vapply(times, function(one) sum(values[which(time == one)]), 0)
  data.frame(time = times, value = sums, column = rep(column, length(times)))
}

# Its `value` stands for the first of `what`.
history_layers <- function(history, what, labels, start) {
  if (is.null(history)) {
    return(NULL)
  }
  check_history(history, what)
  history <- as.data.frame(history)
  if (!what[1] %in% names(history)) names(history)[names(history) == "value"] <- what[1]
  past <- do.call(rbind, lapply(intersect(what, names(history)), history_points, history))
  past <- past[past$time <= start & is.finite(past$value), ]
  if (nrow(past) == 0) abort("`history` has no figure at or before the start at time ", start)
  past$panel <- factor(labels[match(past$column, what)], labels)
  list(
    ggplot2::geom_vline(xintercept = start, colour = history_colour, linetype = "dotted"),
    ggplot2::geom_line(
      ggplot2::aes(.data$time, .data$value), past,
      colour = history_colour, linewidth = 0.8, inherit.aes = FALSE
    )
  )
}

# Dashes keep the lines apart in grey, and where they coincide.
scenario_scales <- function(count) {
  list(
    ggplot2::scale_colour_manual(NULL, values = rep_len(scenario_colours, count)),
    ggplot2::scale_linetype_manual(NULL, values = rep_len(c("solid", "42", "12", "4212"), count))
  )
}

# A line for each table, and a panel for each of `what`. `also` are the other pictures of `x`.
plot_course_tables <- function(x, tables, what, history, also) {
  known <- setdiff(Reduce(intersect, lapply(tables, names)), c("scenario", "time"))
  what <- unique(vapply(what, check_choice, "", "what", union(if (length(what) == 1) also, known)))
  labels <- make.unique(course_labels(x, what), " ")
  scenarios <- c(names(tables), "")[seq_along(tables)]
  courses <- do.call(rbind, Map(function(table, scenario) {
    do.call(rbind, Map(function(column, panel) {
      cbind(course_points(table, column, x$in_years), scenario, panel)
    }, what, labels))
  }, tables, scenarios))
  courses$scenario <- factor(courses$scenario, scenarios)
  courses$panel <- factor(courses$panel, labels)
  courses <- courses[is.finite(courses$value), ]
  lines <- ggplot2::aes(.data$time, .data$value, colour = .data$scenario, linetype = .data$scenario)
  is_lone <- nrow(courses) <= length(tables) * length(what)
  ggplot2::ggplot(courses, lines) +
    history_layers(history, what, labels, tables[[1]]$time[1]) +
    (if (is_lone) ggplot2::geom_point() else ggplot2::geom_line(linewidth = 0.8)) +
    (if (length(what) > 1) ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free_y")) +
    scenario_scales(length(tables)) +
    (if (length(tables) == 1) ggplot2::guides(colour = "none", linetype = "none")) +
    ggplot2::scale_y_continuous(labels = signed) +
    ggplot2::labs(x = time_label(x), y = if (length(what) == 1) labels)
}

plot.lotka_comparison <- function(x, what = "population", ..., times = NULL, history = NULL) {
  warn_of_arguments("plot")
  if (length(what) == 0) abort("`what` is empty")
  is_pyramid <- identical(what, "pyramid")
  check_plot_options(what, history, FALSE, !is_pyramid)
  if (is_pyramid) {
    return(draw(plot_overlaid_scenarios(x, times), comparison_title(x)))
  }
  if (!is.null(times)) abort("`times` is for `what = \"pyramid\"`")
  tables <- lapply(split(x$table, x$table$scenario), function(table) {
    # Without its projections, a comparison has only the rates at each time. Their mean stands in.
    for (column in c("births", "deaths")) {
      rates <- table[[column]]
      table[[column]] <- c(diff(table$time) * (rates[-1] + rates[-length(rates)]) / 2, NA)
    }
    table
  })
  for (name in names(x[["projections"]])) {
    own <- course_table(x$projections[[name]], setdiff(what, names(x$table)))
    tables[[name]][names(own)] <- own
  }
  draw(plot_course_tables(x, tables, what, history, "pyramid"), comparison_title(x))
}
