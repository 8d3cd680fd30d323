# Pictures of tables whose rows are cells, with a lower and an upper bound on each axis.

# An open class ends with the model's range, or else where drawn_widths() has it.
closed_cells <- function(counts, fit) {
  ranges <- fit[["ranges"]]
  for (axis in table_axes(counts)) {
    end <- paste0(axis, "_end")
    range <- if (is.null(ranges[[axis]])) c(0, Inf) else ranges[[axis]]
    lower <- pmin(pmax(counts[[axis]], range[1]), range[2])
    upper <- pmin(pmax(counts[[end]], range[1]), range[2])
    upper <- ifelse(is.finite(upper), upper, lower + drawn_widths(lower, upper, fit$in_years))
    counts[c(axis, end)] <- list(lower, upper)
  }
  counts
}

# Each point's cell reaches halfway to its neighbours.
cells_around <- function(density, axes) {
  for (axis in utils::tail(axes, 2)) {
    points <- sort(unique(density[[axis]]))
    edges <- (c(points[1], points) + c(points, points[length(points)])) / 2
    i <- match(density[[axis]], points)
    density[paste0(axis, c("", "_end"))] <- list(edges[i], edges[i + 1])
  }
  density
}

time_panel <- function(fit, time) {
  labels <- paste(time_label(fit), vapply(unique(time), format, ""))
  factor(time, unique(time), labels)
}

plot_counts <- function(fit, counts) {
  axes <- table_axes(counts)
  counts <- closed_cells(counts, fit)
  if (isTRUE(fit$in_years)) counts <- within_lived_ages(counts, counts$count)
  label <- with_unit("Number in class", fit)
  if (length(axes) > 1) {
    return(plot_surfaces(fit, counts, axes, "count", label))
  }
  ends <- counts[[paste0(axes, "_end")]]
  counts$panel <- time_panel(fit, counts$time)
  bars <- ggplot2::aes(
    xmin = .data[[axes]], xmax = .data[[paste0(axes, "_end")]], ymin = 0, ymax = .data$count
  )
  ggplot2::ggplot(counts, bars) +
    ggplot2::geom_rect(
      fill = sex_colours[["male"]], colour = if (length(unique(ends)) <= 40) "white" else NA,
      linewidth = 0.1
    ) +
    count_panels(counts) +
    (if (axes == "size" && spans_decades(c(counts$size, ends))) {
      ggplot2::scale_x_log10(labels = powers)
    }) +
    ggplot2::scale_y_continuous(labels = magnitudes) +
    ggplot2::labs(x = axis_label(fit, axes), y = label)
}

# A small region or state needs a scale of its own, which only a row of panels can have.
count_panels <- function(counts) {
  if (is.null(counts[["stratum"]])) {
    return(ggplot2::facet_grid(ggplot2::vars(.data$panel), panel_variables(counts, "sex")))
  }
  columns <- panel_variables(counts, c("panel", "sex"))
  ggplot2::facet_grid(ggplot2::vars(.data$stratum), columns, scales = "free_y")
}

# A panel for each time. With three axes, also a row of maps for each of up to three ages.
plot_surfaces <- function(fit, cells, axes, value, label) {
  cells$panel <- time_panel(fit, cells$time)
  by_age <- length(axes) == 3
  if (by_age) {
    cells <- cells[cells$age %in% evenly_chosen(sort(unique(cells$age)), 3), ]
    ages <- paste("Age", signif(cells$age, 4))
    if (!is.null(cells[["age_end"]])) ages <- paste(ages, "to", signif(cells$age_end, 4))
    cells$row <- factor(ages, unique(ages[order(cells$age)]))
    axes <- axes[-1]
  }
  # Place runs across the page.
  if (axes[1] == "age" && axes[2] != "trait") axes <- rev(axes)
  ends <- paste0(axes, "_end")
  corners <- ggplot2::aes(
    xmin = .data[[axes[1]]], xmax = .data[[ends[1]]], ymin = .data[[axes[2]]],
    ymax = .data[[ends[2]]], fill = .data[[value]], colour = .data[[value]]
  )
  coordinates <- if (axes[2] == "y") ggplot2::coord_fixed else ggplot2::coord_cartesian
  ggplot2::ggplot(cells, corners) +
    # Without outlines in their own colour, cells show seams.
    ggplot2::geom_rect(linewidth = 0.2) +
    ggplot2::facet_grid(
      panel_variables(cells, c("stratum", if (by_age) "row")), ggplot2::vars(.data$panel)
    ) +
    ggplot2::scale_fill_viridis_c(
      label,
      limits = c(0, NA), labels = magnitudes, aesthetics = c("fill", "colour")
    ) +
    ggplot2::scale_x_continuous(n.breaks = 4, guide = ggplot2::guide_axis(check.overlap = TRUE)) +
    coordinates(expand = FALSE) +
    ggplot2::labs(x = axis_label(fit, axes[1]), y = axis_label(fit, axes[2]))
}
