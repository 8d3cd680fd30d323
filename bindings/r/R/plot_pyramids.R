# Population pyramids, side by side or laid over one another. A bar's area is its count.

# An open group of people is drawn no further than this age, or than so many years past its start.
drawn_life_span <- 100
drawn_open_years <- 5

# Ages at which there are fewer than this share of the most numerous would not show.
least_drawn_share <- 1e-4

# Within that limit, an open group is drawn as wide as the widest closed one.
drawn_widths <- function(starts, ends, in_years = FALSE) {
  width <- ends - starts
  open <- !is.finite(width)
  width[open] <- if (all(open)) 1 else max(width[!open])
  if (isTRUE(in_years)) {
    width[open] <- pmin(width[open], pmax(drawn_life_span - starts[open], drawn_open_years))
  }
  width
}

# Without the rows above the oldest age that anyone reaches.
within_lived_ages <- function(table, density) {
  shown <- which(density >= least_drawn_share * max(density, na.rm = TRUE))
  if (length(shown) == 0) table else table[table$age <= max(table$age[shown]), ]
}

# With each bar's `top` and `length`, which is negative for males.
pyramid_bars <- function(fit, counts) {
  if (!identical(table_axes(counts), "age")) {
    abort("a pyramid needs counts by age alone; plot \"counts\" instead")
  }
  width <- drawn_widths(counts$age, counts$age_end, fit$in_years)
  side <- if (is.null(counts[["sex"]])) 1 else ifelse(counts$sex == "male", -1, 1)
  counts$top <- counts$age + width
  counts$length <- side * counts$count / width
  if (isTRUE(fit$in_years)) within_lived_ages(counts, abs(counts$length)) else counts
}

# For a narrow panel: zero, and one round number on each side that has people.
few_breaks <- function(span) {
  reach <- 0.7 * max(abs(span))
  unit <- 10^floor(log10(reach))
  c(-1, 0, 1) * unit * floor(reach / unit)
}

pyramid_frame <- function(fit, bars) {
  both_sides <- "male" %in% bars[["sex"]]
  is_wide <- is.null(bars[["stratum"]])
  list(
    ggplot2::scale_x_continuous(
      labels = magnitudes, n.breaks = if (is_wide) 4,
      breaks = if (is_wide) ggplot2::waiver() else few_breaks,
      guide = ggplot2::guide_axis(check.overlap = TRUE),
      limits = if (both_sides) function(span) c(-1, 1) * max(abs(span))
    ),
    ggplot2::labs(x = density_label(fit, "age"), y = axis_label(fit, "age"))
  )
}

bar_corners <- function() {
  ggplot2::aes(xmin = 0, xmax = .data$length, ymin = .data$age, ymax = .data$top)
}

plot_pyramids <- function(fit, counts) {
  counts <- pyramid_bars(fit, counts)
  # Outlines would wash out thin bars.
  outline <- if (length(unique(counts$age)) <= 40) "white" else NA
  bars <- if (!is.null(counts[["sex"]])) {
    list(
      ggplot2::geom_rect(ggplot2::aes(fill = .data$sex), colour = outline, linewidth = 0.1),
      ggplot2::scale_fill_manual(NULL, values = sex_colours, breaks = c("male", "female"))
    )
  } else {
    ggplot2::geom_rect(fill = sex_colours[["male"]], colour = outline, linewidth = 0.1)
  }
  ggplot2::ggplot(counts, bar_corners()) +
    bars +
    pyramid_panels(counts) +
    pyramid_frame(fit, counts)
}

pyramid_panels <- function(counts) {
  if (is.null(counts[["stratum"]])) {
    return(ggplot2::facet_wrap(ggplot2::vars(.data$time)))
  }
  ggplot2::facet_grid(ggplot2::vars(.data$time), ggplot2::vars(.data$stratum), scales = "free_x")
}

plot_overlaid_times <- function(fit, counts) {
  counts$layer <- factor(counts$time)
  plot_overlaid(fit, counts, counts$time == min(counts$time))
}

# The start is shaded, under each scenario's outline at the `times`.
plot_overlaid_scenarios <- function(x, times) {
  if (is.null(x[["projections"]])) abort("this comparison holds no counts; make it again")
  all <- by_scenario(lapply(x$projections, projection_table, "counts"))
  all <- with_stratum(all, "count")
  start <- all[all$time == min(all$time) & all$scenario == all$scenario[1], ]
  later <- rows_at_times(all, if (is.null(times)) max(all$time) else times, 0)
  start$layer <- format(start$time)
  later$layer <- paste0(later$scenario, ", ", vapply(later$time, format, ""))
  counts <- rbind(start, later)
  counts$layer <- factor(counts$layer, unique(counts$layer))
  plot_overlaid(x, counts, counts$layer == counts$layer[1])
}

# The `shaded` rows are filled bars, and each other `layer` is an outline.
plot_overlaid <- function(fit, counts, shaded) {
  counts$shaded <- shaded
  bars <- pyramid_bars(fit, counts)
  corners <- bars[rep(which(!bars$shaded), each = 2), ]
  corners$height <- ifelse(seq_len(nrow(corners)) %% 2 == 1, corners$age, corners$top)
  corners$line <- paste(corners$layer, corners[["sex"]])
  outline <- ggplot2::aes(
    .data$length, .data$height,
    group = .data$line, colour = .data$layer, linetype = .data$layer
  )
  is_one <- is.null(bars[["stratum"]])
  sides <- if (is_one && "male" %in% bars[["sex"]]) {
    ggplot2::annotate(
      "text",
      x = c(-0.85, 0.85) * max(abs(bars$length)), y = max(bars$top), vjust = 1,
      label = c("Males", "Females")
    )
  }
  ggplot2::ggplot() +
    ggplot2::geom_rect(
      utils::modifyList(bar_corners(), ggplot2::aes(fill = .data$layer)), bars[bars$shaded, ]
    ) +
    ggplot2::geom_vline(xintercept = 0, colour = "white") +
    sides +
    (if (!is_one) ggplot2::facet_wrap(ggplot2::vars(.data$stratum), scales = "free_x")) +
    ggplot2::geom_path(outline, corners, linewidth = 0.6) +
    ggplot2::scale_fill_manual(NULL, values = "grey80", guide = ggplot2::guide_legend(order = 1)) +
    scenario_scales(length(unique(corners$layer))) +
    pyramid_frame(fit, bars)
}
