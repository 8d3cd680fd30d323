# What gives each region or state a panel or a colour of its own.

# More panels or colours than this cannot be told apart.
most_drawn_strata <- 12

stratum_labels <- function(table) {
  columns <- intersect(strata_columns, names(table))
  if (length(columns) > 0) do.call(paste, c(unname(as.list(table)[columns]), sep = ", "))
}

# With a factor `stratum`, and only the rows of the largest in the column `size`.
with_stratum <- function(table, size) {
  labels <- stratum_labels(table)
  if (is.null(labels)) {
    return(table)
  }
  all <- unique(labels)
  if (length(all) > most_drawn_strata) {
    message(
      "The ", most_drawn_strata, " largest of ", length(all), " regions, species or states are ",
      "drawn; choose others with `strata`."
    )
    sizes <- rowsum(replace(table[[size]], !is.finite(table[[size]]), 0), labels, reorder = FALSE)
    all <- all[sort(order(-sizes)[seq_len(most_drawn_strata)])]
  }
  table$stratum <- factor(labels, all)
  table[!is.na(table$stratum), ]
}

# The result with the rows of these regions and states alone, in the tables that have such.
chosen_strata <- function(fit, names) {
  if (is.null(names)) {
    return(fit)
  }
  all <- projection_table(fit, "strata")
  columns <- intersect(strata_columns, names(all))
  for (name in as.character(names)) check_choice(name, "strata", unique(unlist(all[columns])))
  columns <- Filter(function(column) any(all[[column]] %in% names), columns)
  for (table in intersect(c("strata", "counts", "density"), names(fit))) {
    if (is.null(fit[[table]])) next
    fit[[table]] <- fit[[table]][Reduce(`&`, lapply(fit[[table]][columns], `%in%`, names)), ]
  }
  fit
}

# The columns among these that a table has, for facets.
panel_variables <- function(table, columns) {
  columns <- intersect(columns, names(table))
  if (length(columns) > 0) do.call(ggplot2::vars, lapply(columns, as.name))
}

group_panels <- function(table) {
  variables <- panel_variables(table, c("stratum", "sex"))
  scales <- if (is.null(table[["stratum"]])) "fixed" else "free_y"
  # The sexes of a stratum stand side by side.
  columns <- if (length(variables) == 2) 2 * ceiling(nlevels(table$stratum) / 4)
  if (!is.null(variables)) ggplot2::facet_wrap(variables, ncol = columns, scales = scales)
}

stratum_colours <- function(count) {
  if (count <= length(scenario_colours)) {
    ggplot2::scale_colour_manual(NULL, values = c(scenario_colours[-1], scenario_colours[1]))
  } else {
    ggplot2::scale_colour_viridis_d(NULL, option = "turbo")
  }
}

coloured_paths <- function(profile) {
  if (is.null(profile[["stratum"]])) {
    return(ggplot2::geom_path(colour = sex_colours[["male"]]))
  }
  list(
    ggplot2::geom_path(ggplot2::aes(colour = .data$stratum)),
    stratum_colours(nlevels(profile$stratum))
  )
}

# The population of each, as rows for plot_totals().
strata_courses <- function(fit) {
  if (is.null(fit[["strata"]])) {
    return(NULL)
  }
  table <- with_stratum(fit$strata, "population")
  data.frame(time = table$time, value = table$population, panel = table$stratum)
}
