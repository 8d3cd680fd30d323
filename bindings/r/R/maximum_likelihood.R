# Fisher's scoring, which for normal errors is the Gauss-Newton method, within the trust region and
# bounds of nlminb(). A point is a list of the parameters' `values` and what is known there.

# Distances to the maximum, in standard errors. The search ends at the first. Where the solver's
# error keeps it from going on, the second is still far below what the data can tell.
sought_distance <- 1e-4
accepted_distance <- 0.05

likelihood_point <- function(problem, values, projection) {
  mean <- problem$observed$values(projection)
  if (any(impossible_rows(problem$family, problem$value, mean))) {
    abort("the model gives a value at which the data have no likelihood")
  }
  size <- if (problem$family == "negative_binomial") best_size(problem$value, mean) else Inf
  loss <- likelihoods[[problem$family]]$loss(problem$value, mean, problem$weight, size)
  list(values = values, projection = projection, mean = mean, size = size, loss = loss)
}

# `design` and `residuals` are the slopes and residuals over their standard deviations, but for the
# dispersion. The negative binomial's size is at its best, so its change adds nothing to the score.
with_slopes <- function(problem, point) {
  likelihood <- likelihoods[[problem$family]]
  slopes <- problem$observed$slopes(point$values)
  if (!all(is.finite(slopes))) abort("the model's derivatives are not finite")
  precision <- sqrt(problem$weight / likelihood$variance(point$mean, point$size))
  precision[precision == Inf] <- 0
  scale <- precision * likelihood$slope(point$mean)
  c(point, list(
    slopes = slopes, design = scale * slopes, signal = sqrt(sum((scale * point$mean)^2)),
    residuals = precision * (likelihood$link(problem$value) - likelihood$link(point$mean))
  ))
}

loss_gradient <- function(point) -c(crossprod(point$design, point$residuals))

# The directions of the `free` parameters that the data inform, from the singular values of the
# design with columns of length 1, and the information's inverse along those.
informed_directions <- function(point, free = TRUE) {
  # Derivatives are good to about their estimated error, so a lesser singular value may be 0.
  least <- max(1e-5, min(10 * attr(point$slopes, "error"), 1e-3))
  least_loading <- 0.01
  least_elasticity <- 1e-9
  design <- point$design[, free, drop = FALSE]
  values <- point$values[free]
  lengths <- sqrt(colSums(design^2))
  idle <- lengths * pmax(abs(values), 1) <= least_elasticity * point$signal
  lengths[idle] <- Inf
  parts <- svd(design / rep(lengths, each = nrow(design)), nu = 0)
  kept <- parts$d > least
  axes <- parts$v[, kept, drop = FALSE] / lengths
  list(
    inverse = axes %*% (t(axes) / parts$d[kept]^2), rank = sum(kept), idle = idle,
    unidentified = rowSums(parts$v[, !kept, drop = FALSE]^2) > least_loading^2
  )
}

# Whether a full step of scoring would be within so many standard errors, or would change the
# fitted values by no more than the solver's error.
is_converged <- function(problem, point, distance) {
  gradient <- loss_gradient(point)
  free <- !(point$values <= problem$bounds$lower & gradient > 0) &
    !(point$values >= problem$bounds$upper & gradient < 0)
  if (!any(free)) {
    return(TRUE)
  }
  inverse <- informed_directions(point, free)$inverse
  step <- sqrt(abs(sum(gradient[free] * inverse %*% gradient[free])))
  spread <- if (likelihoods[[problem$family]]$has_dispersion) sqrt(mean(point$residuals^2)) else 1
  step <= max(distance * spread, problem$tol * point$signal)
}

# Returns the best point, with the `iterations`, the `failures` and the last one's `cause`.
maximise_likelihood <- function(problem, first, max_iterations) {
  best <- first
  record <- list(iterations = 0, failures = 0)
  is_done <- function() {
    record$iterations >= max_iterations || is_converged(problem, best, sought_distance)
  }
  failed <- function(error) {
    stop_if_out_of_time(error)
    record[c("failures", "cause")] <<- list(record$failures + 1, conditionMessage(error))
    list(loss = Inf)
  }
  # Slopes are found with the loss, so that a failure of either is a step back.
  loss <- function(values) {
    if (identical(values, best$values)) {
      return(best$loss)
    }
    point <- tryCatch(suppressMessages(suppressWarnings(trial_point(problem, values, best))),
      error = failed
    )
    if (point$loss < best$loss) {
      best <<- point
      record$iterations <<- record$iterations + 1
      if (is_done()) signalCondition(structure(class = c("lotka_done", "condition"), list()))
    }
    point$loss
  }
  # A search that stalls far from its start may have the wrong scales, so it begins again.
  repeat {
    before <- record$iterations
    if (!is_done()) tryCatch(search_from(problem, loss, function() best), lotka_done = identity)
    if (record$iterations == before || is_converged(problem, best, accepted_distance)) break
  }
  c(best, record)
}

trial_point <- function(problem, values, best) {
  lost <- 0.01 # an error at which a projection says too little of the likelihood
  projection <- problem$observed$project(values)
  if (projection$error > max(lost, problem$tol)) {
    abort("the projection's error is ", format(projection$error, digits = 2))
  }
  point <- likelihood_point(problem, values, projection)
  if (point$loss < best$loss) with_slopes(problem, point) else point
}

# nlminb() asks for derivatives only where it has moved to, which is the `best()` point so far.
search_from <- function(problem, loss, best) {
  most_trials <- 1e4 # the caller limits the iterations
  # Keeps a step from running off along a direction that the data do not inform.
  ridge <- 1e-10
  start <- best()
  unit <- start$loss
  # A first step may double a parameter or, from 0, do what would remove the whole loss.
  reach <- sqrt(2 * unit / colSums(start$design^2))
  typical <- ifelse(start$values == 0 & is.finite(reach), reach, abs(start$values))
  stats::nlminb(
    start$values, function(values) loss(unname(values)) / unit,
    function(values) loss_gradient(best()) / unit,
    function(values) {
      information <- crossprod(best()$design) / unit
      information + diag(ridge * diag(information), length(values))
    },
    scale = 1 / replace(typical, typical == 0, 1), lower = problem$bounds$lower,
    upper = problem$bounds$upper,
    control = list(eval.max = most_trials, iter.max = most_trials, rel.tol = 1e-14, sing.tol = 0)
  )
}
