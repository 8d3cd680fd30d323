lee_carter <- function(mortality, ages = NULL, years = NULL) {
  check_given(mortality = missing(mortality))
  table <- past_rates(mortality)
  unsure_age <- attr(table, "unsure_age")
  table <- within_chosen(within_chosen(table, "age", ages, "ages"), "time", years, "years")
  sexes <- sexes_in(table)
  if (length(sexes) > 1) sexes <- intersect(c("female", "male"), sexes)
  grids <- lapply(if (is.null(sexes)) list(NULL) else sexes, function(sex) {
    rows <- if (is.null(sex)) table else rows_of_sex(table, sex)
    table_grid(rows, trimws(paste(sex, "mortality")), open = TRUE, "age")
  })
  places <- lapply(grids, `[`, c("edges", "period_starts"))
  if (!identical(places[[1]], places[[length(places)]])) {
    abort("`mortality` must have the same ages and years for each sex")
  }
  edges <- grids[[1]]$edges$age
  times <- grids[[1]]$period_starts
  labels <- as.character(edges[-length(edges)])
  rates <- do.call(rbind, lapply(grids, function(grid) matrix(grid$values, length(labels))))
  check_gaps(rates, labels, sexes)
  found <- analyse(
    "lee_carter", bare_core("age"), c("ax", "bx", "kt", "drift", "sd", "drift_sd", "explained"),
    times, ages = nrow(rates), rates = c(rates)
  )
  by_age <- function(values) {
    if (length(sexes) > 1) {
      return(matrix(values, ncol = length(sexes), dimnames = list(labels, sexes)))
    }
    stats::setNames(values, labels)
  }
  structure(class = "lotka_lee_carter", c(
    list(ax = by_age(found$ax), bx = by_age(found$bx), kt = stats::setNames(found$kt, times)),
    found[c("drift", "sd", "drift_sd", "explained")],
    list(
      last_rates = by_age(rates[, length(times)]), edges = edges, times = times,
      sexes = intersect(c("female", "male"), sexes),
      is_end_known = !any(table$age %in% unsure_age), format = current_format
    )
  ))
}

# A clean table in which every age group has its end. That of its `unsure_age` is a guess.
past_rates <- function(mortality) {
  is_bare <- FALSE
  if (is.matrix(mortality) && is.numeric(mortality)) {
    ages <- array_bounds(mortality, "mortality", 1, "ages", "ages by years")
    times <- array_bounds(mortality, "mortality", 2, "years", "ages by years")$first
    edges <- array_edges(ages, "mortality", human_open_age)
    is_bare <- is.na(rev(ages$last)[1]) && !rev(ages$open)[1]
    mortality <- data.frame(
      age = ages$first, age_end = edges[-1], time = rep(times, each = nrow(mortality)),
      value = c(mortality)
    )
  }
  if (!is.data.frame(mortality) || !all(c("age", "time") %in% names(mortality))) {
    abort(
      "`mortality` must be a table with `age`, `time` and `value`, or a matrix of ages by years, ",
      "but ", if (is.data.frame(mortality)) "has " else "is ",
      if (is.data.frame(mortality)) quoted(names(mortality)) else describe(mortality)
    )
  }
  table <- given_rate(mortality, "mortality")
  if (identical(column_by_values(table$age), "time")) {
    abort(
      "`mortality` has ages from ", min(table$age), ", which look like years; a matrix is ages by ",
      "years, and t() turns it round"
    )
  }
  bad <- !is.na(table$value) & (table$value < 0 | table$value == Inf)
  check_rows(table, "value", "mortality", bad, "a death rate, finite and not negative")
  voice(unit_doubts(list(mortality = table$value)))
  if (is.null(table[["age_end"]])) {
    is_bare <- TRUE
    ages <- sort(unique(table$age))
    edges <- array_edges(label_bounds(ages), "mortality", human_open_age)
    table$age_end <- edges[match(table$age, ages) + 1]
  }
  table$time_end <- NULL
  structure(table, unsure_age = if (is_bare) max(table$age))
}

within_chosen <- function(table, column, chosen, name) {
  if (is.null(chosen)) {
    return(table)
  }
  chosen <- check_numbers(chosen, name)
  kept <- if (length(chosen) > 0) table[[column]] >= min(chosen) & table[[column]] <= max(chosen)
  if (!isTRUE(any(kept))) {
    abort(
      "`", name, "` leaves no rates: `mortality` has those from ", min(table[[column]]), " to ",
      max(table[[column]])
    )
  }
  take_rows(table, kept)
}

check_gaps <- function(rates, labels, sexes) {
  fewest <- 3
  gaps <- is.na(rates) | rates == 0
  places <- paste0(
    "age ", labels, if (length(sexes) > 1) paste0(" of ", rep(sexes, each = length(labels)), "s")
  )
  sparse <- which(rowSums(!gaps) < fewest)[1]
  if (ncol(rates) >= fewest && !is.na(sparse)) {
    abort(
      "`mortality` needs at least ", fewest, " rates above 0 at each age, but ", places[sparse],
      " has ", sum(!gaps[sparse, ]), "; choose other `ages`"
    )
  }
  if (any(gaps)) {
    message(
      sum(gaps), " of ", length(gaps), " rates are 0 or missing, most at ",
      places[which.max(rowSums(gaps))], "; the fit leaves them out."
    )
  }
}

simulate.lotka_lee_carter <- function(object, nsim = 1, seed = NULL, h = 50, jump_off = "fitted",
                                      uncertain_drift = FALSE, ...) {
  warn_of_arguments("simulate")
  check_format(object, "object")
  nsim <- check_whole(nsim, "nsim", 1)
  last <- length(object$times)
  step <- diff(object$times)[last - 1]
  ahead <- ceiling(check_whole(h, "h", 1) / step)
  times <- check_numbers(object$times[last] + step * 0:ahead, "h")
  start <- as.matrix(exp(object$ax + object$bx * object$kt[[last]]))
  if (check_choice(jump_off, "jump_off", c("fitted", "observed")) == "observed") {
    known <- which(object$last_rates > 0)
    start[known] <- object$last_rates[known]
  }
  seed <- if (is.null(seed)) sample.int(1e15, 1) else check_whole(seed, "seed")
  drift_sd <- if (check_flag(uncertain_drift, "uncertain_drift")) object$drift_sd else 0
  # One seed gives each sex the same index.
  rates <- lapply(seq_len(ncol(start)), function(sex) {
    rates <- call_core("lee_carter_simulate", bare_core("age"), analysis_request(
      "rates", times, start = start[, sex], bx = as.matrix(object$bx)[, sex],
      drift = check_number(object$drift, "drift"), sd = check_number(object$sd, "sd"),
      drift_sd = drift_sd, trajectories = nsim, seed = seed
    ))$outputs$rates
    dim(rates) <- c(nrow(start), ahead, nsim)
    dimnames(rates) <- list(age_group_labels(object$edges, object$is_end_known), times[-1], NULL)
    rates
  })
  if (length(object$sexes) == 0) rates[[1]] else stats::setNames(rates, object$sexes)
}

# Lower bounds, of which the last tells where its group ends if that is known.
age_group_labels <- function(edges, is_end_known) {
  n <- length(edges) - 1
  width <- edges[n + 1] - edges[n]
  suffix <- if (width == Inf) "+" else if (is_end_known && width >= 1) paste0("-", edges[n + 1] - 1)
  paste0(edges[seq_len(n)], c(character(n - 1), paste0("", suffix)))
}

lee_carter_title <- function(x) {
  ages <- age_group_labels(x$edges, x$is_end_known && rev(diff(x$edges))[1] > 1)
  paste0(
    "Lee-Carter model of ages ", ages[1], " to ", ages[length(ages)], ", ", x$times[1], " to ",
    x$times[length(x$times)], if (is.matrix(x$ax)) ", with one index for both sexes"
  )
}

print.lotka_lee_carter <- function(x, ...) {
  warn_of_arguments("print")
  shown <- function(value) format(value, digits = 3)
  cat(
    lee_carter_title(x), "\nThe index drifts by ", shown(x$drift), " a year (standard error ",
    shown(x$drift_sd), "), in steps of sd ", shown(x$sd), "\nIt explains ",
    shown(100 * x$explained), "% of the variance of the log rates over time\n", sep = ""
  )
  invisible(x)
}

plot.lotka_lee_carter <- function(x, ...) {
  warn_of_arguments("plot")
  panels <- c("a, by age", "b, by age", "k, by year")
  ages <- x$edges[-length(x$edges)]
  sexes <- if (is.matrix(x$ax)) rep(colnames(x$ax), each = length(ages)) else "both"
  points <- rbind(
    data.frame(panel = panels[1], along = ages, sex = sexes, value = c(x$ax), row.names = NULL),
    data.frame(panel = panels[2], along = ages, sex = sexes, value = c(x$bx), row.names = NULL),
    data.frame(panel = panels[3], along = x$times, sex = "both", value = unname(x$kt))
  )
  picture <- ggplot2::ggplot(points, ggplot2::aes(.data$along, .data$value, colour = .data$sex)) +
    ggplot2::geom_line() +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free") +
    ggplot2::scale_colour_manual(
      NULL, values = c(sex_colours, both = "#003A5C"), breaks = names(sex_colours)
    ) +
    ggplot2::labs(x = NULL, y = NULL)
  draw(picture, lee_carter_title(x))
}
