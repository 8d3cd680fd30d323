# Bifurcation diagrams.

bifurcation_labels <- c(branch = "Branch point", fold = "Fold", hopf = "Hopf point")
stability_lines <- c(Stable = "solid", Unstable = "22", Unknown = "13")

plot.lotka_continuation <- function(x, what = NULL, ...) {
  warn_of_arguments("plot")
  amounts <- setdiff(names(diagram_table(x, "branches")), c("branch", "parameter", "stable"))
  if (is.null(what)) what <- if (is.null(x$curves)) "population" else "curves"
  if (identical(what, "curves")) {
    return(draw(plot_bifurcation_curves(x), "Bifurcations in two parameters"))
  }
  if (length(what) == 0) abort("`what` is empty")
  for (name in what) check_choice(name, "what", amounts)
  draw(plot_branches(x, what), "Bifurcation diagram")
}

# Rows for paths along which the stability stays the same. A step takes that of its ends which are
# not bifurcations.
stability_runs <- function(branches, points) {
  is_point <- paste(branches$parameter, branches$population) %in%
    paste(points$parameter, points$population)
  first <- which(diff(branches$branch) == 0)
  stable <- branches$stable[ifelse(is_point[first], first + 1, first)]
  style <- ifelse(is.na(stable), "Unknown", ifelse(stable, "Stable", "Unstable"))
  key <- paste(branches$branch[first], style)
  run <- cumsum(key != c("", key[-length(key)]))
  rows <- unique(data.frame(row = c(rbind(first, first + 1)), run = rep(run, each = 2)))
  rows$stability <- factor(style[match(rows$run, run)], names(stability_lines))
  rows
}

plot_branches <- function(x, what) {
  labels <- replace(what, what %in% total_names, capitalised(what[what %in% total_names]))
  in_panels <- function(table, extra) {
    data.frame(
      parameter = rep(table$parameter, length(what)),
      value = unlist(table[what], use.names = FALSE),
      panel = factor(rep(labels, each = nrow(table)), labels), lapply(extra, rep, length(what))
    )
  }
  runs <- stability_runs(x$branches, x$points)
  paths <- in_panels(x$branches[runs$row, ], runs[c("run", "stability")])
  points <- in_panels(x$points, list(label = unname(bifurcation_labels[x$points$type])))
  notes <- Map(joined_labels, split(points, points$panel), split(paths, paths$panel))
  ggplot2::ggplot(paths, ggplot2::aes(.data$parameter, .data$value)) +
    ggplot2::geom_path(
      ggplot2::aes(group = .data$run, linetype = .data$stability),
      colour = sex_colours[["male"]], linewidth = 0.7
    ) +
    ggplot2::geom_point(data = points, colour = scenario_colours[2], size = 2.5) +
    ggplot2::geom_text(
      ggplot2::aes(label = .data$label, hjust = .data$lean),
      data = do.call(rbind, notes), vjust = -0.8, size = 3.4, colour = scenario_colours[2]
    ) +
    ggplot2::scale_linetype_manual(NULL, values = stability_lines, limits = force) +
    ggplot2::scale_y_continuous(expand = ggplot2::expansion(c(0.04, 0.12))) +
    (if (is_wide_range(x$ranges[[1]])) ggplot2::scale_x_log10()) +
    ggplot2::facet_wrap(
      ggplot2::vars(.data$panel),
      ncol = ceiling(length(what) / 3), scales = "free_y", strip.position = "left"
    ) +
    ggplot2::labs(x = names(x$ranges)[1], y = NULL)
}

# One label for points that all but coincide in a panel. It stands to their left, clear of a rising
# branch, unless there is no room.
joined_labels <- function(points, paths) {
  near <- function(column) {
    abs(outer(points[[column]], points[[column]], "-")) <= 0.04 * diff(range(paths[[column]]))
  }
  first <- max.col(near("parameter") & near("value"), "first")
  notes <- points[unique(first), ]
  notes$label <- vapply(unique(first), function(i) {
    counts <- table(points$label[first == i])
    toString(ifelse(counts > 1, paste0(counts, " ", names(counts), "s"), names(counts)))
  }, "")
  is_cramped <- notes$parameter < sum(range(paths$parameter) * c(0.85, 0.15))
  notes$lean <- ifelse(is_cramped, 0, 1.1)
  notes
}

capitalised <- function(words) sub("^(.)", "\\U\\1", words, perl = TRUE)

# As the C library measures it.
is_wide_range <- function(range) range[1] > 0 && range[2] >= 100 * range[1]

plot_bifurcation_curves <- function(x) {
  curves <- diagram_table(x, "curves")
  curves$label <- factor(bifurcation_labels[curves$type], bifurcation_labels)
  colours <- stats::setNames(scenario_colours[c(3, 4, 2)], bifurcation_labels)
  ggplot2::ggplot(curves, ggplot2::aes(.data$parameter, .data$second)) +
    ggplot2::geom_path(ggplot2::aes(group = .data$point, colour = .data$label), linewidth = 0.7) +
    ggplot2::scale_colour_manual(NULL, values = colours, limits = force) +
    (if (is_wide_range(x$ranges[[1]])) ggplot2::scale_x_log10()) +
    (if (is_wide_range(x$ranges[[2]])) ggplot2::scale_y_log10()) +
    ggplot2::coord_cartesian(xlim = x$ranges[[1]], ylim = x$ranges[[2]]) +
    ggplot2::labs(x = names(x$ranges)[1], y = names(x$ranges)[2])
}
