# The methods of a fitted model.

vcov.lotka_calibration <- function(object, ...) {
  warn_of_arguments("vcov")
  covariance <- object$covariance
  covariance[object$unidentified, ] <- NA
  covariance[, object$unidentified] <- NA
  covariance
}

coef.lotka_calibration <- function(object, ...) {
  warn_of_arguments("coef")
  object$coefficients
}

# Student's, where the residuals estimate the spread.
interval_multiplier <- function(fit, level) {
  level <- check_number(level, "level")
  if (level <= 0 || level >= 1) abort("`level` must be between 0 and 1, but is ", level)
  stats::qt((1 + level) / 2, if (is.null(fit[["sigma"]])) Inf else fit$df.residual)
}

confint.lotka_calibration <- function(object, parm, level = 0.95, ...) {
  warn_of_arguments("confint")
  margin <- interval_multiplier(object, level) * sqrt(diag(stats::vcov(object)))
  estimates <- object$coefficients
  bounds <- cbind(pmax(estimates - margin, object$lower), pmin(estimates + margin, object$upper))
  colnames(bounds) <- sub("%", " %", percent((1 + c(-1, 1) * level) / 2))
  if (missing(parm)) {
    return(bounds)
  }
  if (is.numeric(parm)) parm <- names(estimates)[parm]
  for (name in parm) check_choice(name, "parm", names(estimates))
  bounds[parm, , drop = FALSE]
}

logLik.lotka_calibration <- function(object, ...) {
  warn_of_arguments("logLik")
  rows <- nrow(object$data)
  structure(
    object$log_likelihood, df = rows - object$df.residual + (object$family != "poisson"),
    nobs = rows, class = "logLik"
  )
}

nobs.lotka_calibration <- function(object, ...) {
  warn_of_arguments("nobs", also = "use.fallback")
  nrow(object$data)
}

predict.lotka_calibration <- function(object, newdata = NULL, interval = "none", level = 0.95,
                                      ...) {
  warn_of_arguments("predict")
  check_format(object, "object")
  check_choice(interval, "interval", c("none", "confidence"))
  mean <- object$fitted.values
  slopes <- object$jacobian
  outputs <- object$data$output
  if (!is.null(newdata)) {
    values <- unname(object$coefficients)
    model_for <- bounded_builder(object$build, object$parameters, object[c("lower", "upper")])
    observed <- observer(
      model_for, values, newdata, "newdata", object$start, object$tol, object$control, FALSE
    )
    if (observed$first$error > object$tol) {
      warn("lotka_accuracy_warning", trimws(error_line(observed$first)))
    }
    outputs <- observed$rows$output
    mean <- observed$values(observed$first)
    if (interval != "none") slopes <- observed$slopes(values)
  }
  if (interval == "none") {
    return(mean)
  }
  if (!is.null(newdata) && length(object$unidentified) > 0) {
    warn(
      "lotka_identifiability_warning", "the intervals leave out what the data cannot tell of ",
      quoted(object$unidentified)
    )
  }
  # By the delta method.
  error <- sqrt(pmax(rowSums(slopes %*% object$covariance * slopes), 0))
  margin <- interval_multiplier(object, level) * error
  unsigned <- c(
    total_names, gross_flows, "count", "exposure", "exits", "arrivals", "departures"
  )
  least <- ifelse(outputs %in% unsigned, pmin(mean, 0), -Inf)
  data.frame(fit = mean, lwr = pmax(mean - margin, least), upr = mean + margin)
}

simulate.lotka_calibration <- function(object, nsim = 1, seed = NULL, ...) {
  warn_of_arguments("simulate")
  nsim <- check_whole(nsim, "nsim", 1)
  if (!is.null(seed)) {
    # As R's own methods do, a seed leaves the session's stream as it was.
    if (!exists(".Random.seed", globalenv())) stats::runif(1)
    before <- get(".Random.seed", globalenv())
    on.exit(assign(".Random.seed", before, globalenv())) # nolint: object_name_linter. R's name.
    set.seed(check_whole(seed, "seed"))
  }
  mean <- object$fitted.values
  values <- likelihoods[[object$family]]$quantile(
    stats::runif(length(mean) * nsim), mean, object[["sigma"]] / sqrt(object$data$weight),
    c(object[["size"]], Inf)[1]
  )
  columns <- split(values, rep(seq_len(nsim), each = length(mean)))
  new_frame(stats::setNames(columns, paste0("sim_", seq_len(nsim))))
}

calibration_title <- function(fit) {
  paste0(
    families[[model_kind(fit$model)]]$title, " fitted to ", nrow(fit$data), " observations, ",
    sub("_", " ", fit$family)
  )
}

# Pearson's statistic over its degrees of freedom, which Poisson's errors take to be 1.
dispersion_note <- function(fit) {
  if (fit$family != "poisson" || fit$df.residual < 1) {
    return(NULL)
  }
  pearson <- sum((fit$residuals^2 / fit$fitted.values)[fit$fitted.values > 0])
  paste0(
    "Dispersion ", format(pearson / fit$df.residual, digits = 3), ", taken to be 1",
    if (stats::pchisq(pearson, fit$df.residual) > 0.99) {
      "; the standard errors are too small, so try \"negative_binomial\""
    }
  )
}

fit_notes <- function(fit) {
  shown <- function(value) format(value, digits = 4)
  c(
    if (!is.null(fit[["sigma"]])) {
      paste0(
        "Residual standard deviation ", if (fit$family == "lognormal") "of the logarithms ",
        shown(fit$sigma), ", on ", fit$df.residual, " degrees of freedom"
      )
    },
    if (!is.null(fit[["size"]])) paste("Size of the negative binomial", shown(fit$size)),
    dispersion_note(fit),
    paste0(
      "Log-likelihood ", format(fit$log_likelihood, digits = 6), ", after ", fit$iterations,
      " iterations", if (!fit$converged) "; NOT CONVERGED"
    ),
    if (length(fit$unidentified) > 0) paste("Not identified:", toString(fit$unidentified)),
    if (length(fit$fixed) > 0) paste("Fixed:", toString(paste(names(fit$fixed), "=", fit$fixed))),
    if (length(at_bounds(fit)) > 0) paste("At a bound:", toString(at_bounds(fit)))
  )
}

print.lotka_calibration <- function(x, ...) {
  warn_of_arguments("print")
  cat(calibration_title(x), "\n", sep = "")
  print(x$coefficients, ...)
  writeLines(fit_notes(x))
  invisible(x)
}

summary.lotka_calibration <- function(object, ...) {
  warn_of_arguments("summary")
  covariance <- stats::vcov(object)
  errors <- sqrt(diag(covariance))
  ratios <- object$coefficients / errors
  freedom <- if (is.null(object[["sigma"]])) Inf else object$df.residual
  table <- cbind(object$coefficients, errors, ratios, 2 * stats::pt(-abs(ratios), freedom))
  test <- if (freedom == Inf) "z" else "t"
  colnames(table) <- c("Estimate", "Std. Error", paste(test, "value"), paste0("Pr(>|", test, "|)"))
  structure(class = "summary.lotka_calibration", list(
    title = calibration_title(object), coefficients = table, sigma = object[["sigma"]],
    correlation = covariance / outer(errors, errors), notes = fit_notes(object)
  ))
}

print.summary.lotka_calibration <- function(x, ...) {
  warn_of_arguments("print")
  cat(x$title, "\n", sep = "")
  stats::printCoefmat(x$coefficients, signif.stars = FALSE, ...)
  writeLines(x$notes)
  invisible(x)
}

# Each row's `panel` and its place `along` it. An output runs along its classes if it has more of
# them than times, and otherwise along time.
observation_panels <- function(rows) {
  span <- function(axis) {
    end <- rows[[paste0(axis, "_end")]]
    ifelse(is.na(rows[[axis]]), "", paste0(
      if (axis != "time") paste0(axis, " "), signif(rows[[axis]], 6),
      ifelse(is.na(end), "", ifelse(end == Inf, "+", paste(" to", signif(end, 6))))
    ))
  }
  along <- rep("time", nrow(rows))
  for (members in split(seq_len(nrow(rows)), paste(rows$table, rows$output))) {
    axes <- Filter(function(axis) !anyNA(rows[[axis]][members]), c("time", table_axes(rows)))
    along[members] <- axes[which.max(lengths(lapply(rows[members, axes, drop = FALSE], unique)))]
  }
  panel <- rows$output
  place <- double(nrow(rows))
  add <- function(text) panel <<- ifelse(is.na(text) | text == "", panel, paste0(panel, ", ", text))
  for (column in intersect(observed_groups, names(rows))) add(rows[[column]])
  for (axis in c(table_axes(rows), "time")) {
    add(ifelse(along == axis, "", span(axis)))
    middle <- (rows[[axis]] + rows[[paste0(axis, "_end")]]) / 2
    place[along == axis] <- ifelse(is.finite(middle), middle, rows[[axis]])[along == axis]
  }
  panel <- paste0(panel, ifelse(rows$table == "events", " in each interval", ""), ", by ", along)
  data.frame(panel = factor(panel, unique(panel)), along = place)
}

plot.lotka_calibration <- function(x, ...) {
  warn_of_arguments("plot")
  most_panels <- 12
  points <- cbind(
    observation_panels(x$data), value = x$data$value, stats::predict(x, interval = "confidence")
  )
  panels <- levels(points$panel)
  if (length(panels) > most_panels) {
    message("Drawing ", most_panels, " of ", length(panels), " panels.")
    points <- points[points$panel %in% evenly_chosen(panels, most_panels), ]
  }
  is_alone <- !points$panel %in% points$panel[duplicated(points$panel)]
  band <- ggplot2::aes(ymin = .data$lwr, ymax = .data$upr)
  picture <- ggplot2::ggplot(points, ggplot2::aes(.data$along, .data$fit)) +
    ggplot2::geom_ribbon(band, points[!is_alone, ], fill = "#CFE3F0") +
    ggplot2::geom_pointrange(band, points[is_alone, ], colour = "#003A5C") +
    ggplot2::geom_point(ggplot2::aes(y = .data$value), colour = history_colour, size = 1.2) +
    ggplot2::geom_line(data = points[!is_alone, ], colour = "#003A5C") +
    ggplot2::facet_wrap(ggplot2::vars(.data$panel), scales = "free") +
    ggplot2::labs(x = NULL, y = NULL, caption = "Data, and the model with its 95% confidence band")
  draw(picture, calibration_title(x))
}
