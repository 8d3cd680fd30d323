# The distributions of an observation about the model's value `mean`. Each has
#   link, slope  the scale on which residuals are taken, and its derivative;
#   variance     on that scale, but for a `dispersion` that the residuals estimate;
#   loss         what the fit minimises: the negative log-likelihood, up to a constant or a factor.
# `size` is the negative binomial's, and `weight` divides the variance.

normal_family <- function(link, inverse, slope, allows, must) {
  list(
    link = link, slope = slope, allows = allows, must = must, has_dispersion = TRUE,
    variance = function(mean, size) 1,
    loss = function(value, mean, weight, size) sum(weight * (link(value) - link(mean))^2) / 2,
    log_likelihood = function(value, mean, weight, size) {
      sd <- sqrt(mean(weight * (link(value) - link(mean))^2) / weight)
      sum(stats::dnorm(link(value), link(mean), sd, log = TRUE) + log(slope(value)))
    },
    quantile = function(p, mean, sd, size) inverse(stats::qnorm(p, link(mean), sd))
  )
}

# Poisson's is the limit of an infinite size. Counts that are estimates need not be whole.
count_log_density <- function(value, mean, size) {
  common <- ifelse(value > 0, value * log(mean), 0) - lgamma(value + 1)
  if (size == Inf) {
    return(common - mean)
  }
  rising <- ifelse(value > 0, lgamma(value) - lbeta(size, value) - value * log(size), 0)
  common + rising - (size + value) * log1p(mean / size)
}

count_family <- list(
  link = identity, slope = function(mean) 1, has_dispersion = FALSE,
  allows = function(value) value >= 0, must = "a count, not negative",
  variance = function(mean, size) mean + mean^2 / size,
  loss = function(value, mean, weight, size) {
    sum(count_log_density(value, value, Inf) - count_log_density(value, mean, size))
  },
  log_likelihood = function(value, mean, weight, size) sum(count_log_density(value, mean, size)),
  quantile = function(p, mean, sd, size) {
    if (size == Inf) stats::qpois(p, mean) else stats::qnbinom(p, size, mu = mean)
  }
)

likelihoods <- list(
  gaussian = normal_family(identity, identity, function(mean) 1, is.finite, "finite"),
  lognormal = normal_family(log, exp, function(x) 1 / x, function(x) x > 0, "above 0"),
  poisson = count_family,
  negative_binomial = count_family
)

# The size of greatest likelihood for these means. It is infinite for a spread below Poisson's.
best_size <- function(value, mean) {
  log_sizes <- c(-10, 25)
  if (sum((value - mean)^2 - value) <= 0) {
    return(Inf)
  }
  likelihood <- function(log_size) sum(count_log_density(value, mean, exp(log_size)))
  exp(stats::optimize(likelihood, log_sizes, maximum = TRUE, tol = 1e-9)$maximum)
}

# The rows that have no likelihood at these means.
impossible_rows <- function(family, value, mean) {
  !is.finite(mean) | switch(family,
    gaussian = FALSE,
    lognormal = mean <= 0,
    mean < 0 | (mean == 0 & value > 0)
  )
}
