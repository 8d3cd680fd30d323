one <- data.frame(age = 0, age_end = 1, value = 10)

# The total is logistic, with r = b - m and K = r / c.
logistic <- function(p, m = 0.2) {
  age_model(function(total) m + p[["c"]] * total, p[["b"]], one, Inf)
}
logistic_total <- function(time, b, c) {
  (b - 0.2) / c / (1 + ((b - 0.2) / c / 10 - 1) * exp(-(b - 0.2) * time))
}
noisy <- function(values, sd) values + sd * stats::qnorm((seq_along(values) * 0.618034) %% 1)
counts <- data.frame(time = 1:15, output = "population")
counts$value <- noisy(logistic_total(1:15, 0.7, 0.004), 4)

# The total is n exp(-m t), on a lattice, and its logarithm is linear in log(n) and m.
decay <- function(p) {
  age_model(p[["m"]], 0, data.frame(age = 0, age_end = 1, value = exp(p[["log_n"]])), Inf)
}

# `exact` is the total as an expression in `time` and the parameters.
expect_derivatives <- function(build, parameters, times, exact) {
  found <- sensitivity(build, parameters, times = times)
  found <- found[found$output == "population", ]
  truth <- eval(stats::deriv(exact, names(parameters)), c(as.list(parameters), list(time = times)))
  slopes <- attr(truth, "gradient")
  gaps <- abs(found$sensitivity - slopes) / rep(apply(abs(slopes), 2, max), each = length(times))
  testthat::expect_lt(max(gaps), 1e-6)
  elasticities <- slopes * rep(parameters, each = length(times)) / c(truth)
  testthat::expect_equal(found$elasticity, c(elasticities), tolerance = 1e-6)
}

test_that("derivatives of the total are right in every family, with feedback", {
  p <- c(b = 0.7, m = 0.2, c = 0.004)
  exact <- quote((b - m) / c / (1 + ((b - m) / c / 10 - 1) * exp(-(b - m) * time)))
  crowded <- function(p) function(total) p[["m"]] + p[["c"]] * total
  young <- function(age) 10 * (age < 1)
  builds <- list(
    function(p) logistic(p, p[["m"]]),
    function(p) size_model(function(size) 1 - size, crowded(p), p[["b"]], 10, c(0, 1)),
    function(p) {
      trait_model(0, crowded(p), p[["b"]], young, max_age = 6, trait_range = c(0, 1))
    },
    function(p) {
      spatial_model(
        diffusion = 0.1, mortality = crowded(p), fertility = p[["b"]], initial = young,
        max_age = 6, domain = list(x = c(0, 1)), boundary = "reflecting"
      )
    }
  )
  for (build in builds) expect_derivatives(build, p, c(0, 1, 4), exact)
})

test_that("a parameter may move a jump, be 0 at its bound, or be tiny or huge", {
  shock <- function(p) {
    age_model(function(time) p[["m"]] + p[["extra"]] * (time > p[["from"]]), 0, one, Inf)
  }
  exact <- quote(10 * exp(-m * (time - 2020) - extra * (time - from)))
  found <- sensitivity(shock, c(m = 0, extra = 0.3, from = 2021.3), times = c(2020, 2023))
  expect_equal(
    subset(found, output == "population" & time == 2023)$sensitivity,
    10 * exp(-0.51) * c(-3, -1.7, 0.3), tolerance = 1e-6
  )
  inflow <- function(p) age_model(0.5, 0, one, Inf, inflow = 1 + p[["more"]] / 1e6 + p[["tiny"]])
  exact <- quote(10 * exp(-time / 2) + 2 * (1 + more / 1e6 + tiny) * (1 - exp(-time / 2)))
  expect_derivatives(inflow, c(more = 0, tiny = 1e-13), 0:2, exact)
})

test_that("ten parameters take the passes of fewer than twelve solves", {
  p <- stats::setNames(seq(0.1, 0.19, 0.01), letters[1:10])
  builds <- 0
  build <- function(p) {
    builds <<- builds + 1
    age_model(data.frame(age = 0:9, value = p), function(total) 1 / (1 + total / 20), 1, 10)
  }
  found <- sensitivity(build, p, times = 0:3)
  expect_lte(builds, 13)
  expect_lte(attr(found, "statistics")$passes, 12 * project(build(p), 0:3)$statistics$passes)
})

test_that("events and counts have derivatives too, and a rough one is reported", {
  p <- list(log_n = 0, m = 0.5)
  events <- subset(sensitivity(decay, p, times = c(0, 2), what = "events"), output == "deaths")
  expect_equal(events$sensitivity, c(1 - exp(-1), 2 * exp(-1)), tolerance = 1e-6)
  groups <- list(age = c(0, 2.25, 9))
  classes <- sensitivity(decay, p, times = c(0, 2), what = "counts", groups = groups)
  expect_equal(
    subset(classes, parameter == "m" & time == 2)$sensitivity, -2 * exp(-1) * c(0.25, 0.75),
    tolerance = 1e-6
  )
  jump <- function(p) age_model(function(time) 1 * (time > p[["from"]]), 0, one, Inf)
  expect_warning(sensitivity(jump, c(from = 1), times = 0:2), "rough in `from`")
  expect_refusal(sensitivity(decay, p, time = 1, times = 0:1), "`time` for the growth rate")
  expect_refusal(sensitivity(decay, p, groups = list(age = 0:1)), "needs `times`")
})

test_that("a logistic fit gives the estimates, errors and likelihood of nls()", {
  fit <- calibrate(logistic, c(b = 0.8, c = 0.005), counts, start = 0)
  peer <- nls(value ~ logistic_total(time, b, c), counts, c(b = 0.7, c = 0.004), list(tol = 1e-7))
  expect_lt(relative_error(coef(fit), coef(peer)), 1e-5)
  expect_lt(relative_error(vcov(fit), vcov(peer)), 1e-4)
  expect_equal(c(AIC(fit), BIC(fit)), c(AIC(peer), BIC(peer)))
  expect_equal(summary(fit)$coefficients, summary(peer)$coefficients, tolerance = 1e-4)
  margin <- qt(0.95, 13) * sqrt(vcov(peer)[1, 1])
  expect_equal(c(confint(fit, "b", 0.9)), coef(peer)[[1]] + c(-1, 1) * margin, tolerance = 1e-5)
  later <- data.frame(time = c(20, 0.5), output = "population")
  expect_equal(predict(fit, later), c(predict(peer, later)), tolerance = 1e-5)
  expect_output(print(summary(fit)), "13 degrees of freedom")
  expect_equal(drawn(fit)$y, fitted(fit))
  expect_equal(sd(unlist(simulate(fit, 500, seed = 1) - fitted(fit))), fit$sigma, tolerance = 0.04)
})

test_that("each family gives what lm(), glm() and glm.nb() give for a log-linear total", {
  seen <- data.frame(time = 0:19, output = "population")
  seen$value <- round(exp(noisy(5 - 0.1 * seen$time, 0.3)))
  fit_by <- function(family, data = seen) {
    calibrate(decay, c(log_n = 4, m = 0.3), data, 0, family, tol = 1e-8)
  }
  agree <- function(fit, peer, shift = 0) {
    expect_equal(unname(coef(fit)), unname(coef(peer)), tolerance = 1e-5)
    expect_equal(unname(vcov(fit)), unname(vcov(peer)), tolerance = 1e-4)
    expect_equal(AIC(fit), AIC(peer) + shift, tolerance = 1e-8)
  }
  weighted <- cbind(seen, weight = 1:2)
  fit <- fit_by("lognormal", weighted)
  peer <- lm(log(value) ~ I(-time), weighted, weights = weight)
  agree(fit, peer, 2 * sum(log(seen$value)))
  band <- predict(fit, seen[3, 1:2], "confidence")
  expect_equal(
    band$upr / band$fit - 1, diff(predict(peer, seen[3, ], interval = "confidence")[c(1, 3)]),
    tolerance = 1e-4
  )
  agree(fit_by("poisson"), glm(value ~ I(-time), poisson, seen, control = list(epsilon = 1e-12)))
  skip_if_not_installed("MASS")
  fit <- fit_by("negative_binomial")
  peer <- MASS::glm.nb(value ~ I(-time), seen)
  agree(fit, peer)
  expect_equal(fit$size, peer$theta, tolerance = 1e-4)
  spread <- apply(simulate(fit, 2000, seed = 1), 1, var)
  expect_equal(mean(spread / (fitted(fit) + fitted(fit)^2 / fit$size)), 1, tolerance = 0.04)
})

test_that("rows add up the classes, sexes and intervals that they span", {
  build <- function(p) scenario(toy_model(migration = p[["net"]]), mortality = p[["deaths"]])
  truth <- project(
    build(c(net = 3, deaths = 1.3)), c(2020, 2022, 2025), groups = list(age = c(0, 20, 40, Inf)),
    events_by_group = TRUE
  )
  last <- subset(truth$counts, time == 2025)
  data <- data.frame(
    time = c(2025, 2025, 2025, 2020, 2020, 2022), time_end = c(NA, NA, NA, 2025, 2025, 2025),
    output = c("count", "count", "count", "deaths", "deaths", "births"),
    sex = c("male", NA, "F", NA, "female", NA), age = c(20, 0, NA, NA, 40, NA),
    age_end = c(40, 40, NA, NA, Inf, NA),
    value = c(
      last$count[5], sum(last$count[c(1, 2, 4, 5)]), sum(last$count[1:3]), sum(truth$events$deaths),
      sum(subset(truth$events_by_group, sex == "female" & age == 40)$deaths), truth$events$births[2]
    )
  )
  expect_silent(fit <- calibrate(build, list(net = 0, deaths = 1), data, 2020, tol = 1e-8))
  expect_equal(coef(fit), c(net = 3, deaths = 1.3), tolerance = 1e-6)
  expect_equal(fitted(fit), data$value, tolerance = 1e-7)

  # Size is age, so the sum of sizes is (t + 1/2) exp(-m t).
  grown <- function(p) {
    sums <- list(mass = function(size) size)
    size_model(1, p[["m"]], 0, function(size) 1 * (size < 1), c(0, 9), sums = sums)
  }
  data <- data.frame(
    time = c(1, 2, 2), output = c("mass", "mass", "count"), size = c(NA, NA, 2.5),
    size_end = c(NA, NA, Inf), value = c(1.5, 2.5, 0.5) * exp(-0.4 * c(1, 2, 2))
  )
  expect_equal(coef(calibrate(grown, c(m = 1), data, 0, tol = 1e-8)), c(m = 0.4), tolerance = 1e-6)
})

test_that("a trial point that fails is a step back, and bounds are never crossed", {
  seen <- data.frame(time = 1:4, output = "population", value = noisy(exp(-0.5 * 1:4), 0.01))
  tried <- NULL
  build <- function(p) {
    tried <<- c(tried, p[["m"]])
    if (p[["m"]] < 0.4) stop("no such model")
    decay(c(p, log_n = 0))
  }
  fit <- calibrate(build, c(m = 3), seen, 0)
  expect_gt(fit$failures, 0)
  expect_equal(coef(fit), coef(nls(value ~ exp(-m * time), seen, c(m = 0.5))), tolerance = 1e-5)
  tried <- NULL
  expect_warning(fit <- calibrate(build, c(m = 3), seen, 0, lower = c(m = 0.6)), "bound of `m`")
  expect_equal(c(coef(fit), min(tried), confint(fit)[1]), c(m = 0.6, 0.6, 0.6))
  expect_warning(calibrate(build, c(m = 3), seen, 0, max_iterations = 1), "not converged")
  seen$value <- seen$value^0.1
  expect_warning(calibrate(build, c(m = 3), seen, 0), "not converged.*last with: no such model")
})

test_that("parameters that the data cannot tell apart are named, and others keep their errors", {
  build <- function(p) logistic(p, p[["m"]])
  expect_warning(
    fit <- calibrate(build, c(b = 0.8, m = 0.28, c = 0.004, z = 1), counts, 0, tol = 1e-5),
    "cannot tell apart `b`, `m`, and nothing in the data depends on `z`",
    class = "lotka_identifiability_warning"
  )
  peer <- nls(value ~ logistic_total(time, b, c), counts, c(b = 0.7, c = 0.004))
  ratios <- diag(vcov(fit)) / vcov(peer)[2, 2]
  expect_equal(ratios, c(b = NA, m = NA, c = 1, z = NA), tolerance = 1e-3)
  expect_equal(coef(fit)[["b"]] - coef(fit)[["m"]], coef(peer)[["b"]] - 0.2, tolerance = 1e-4)
})

test_that("bad data are refused by their row", {
  refuses <- function(pattern, column, value, ...) {
    data <- counts
    data[3, column] <- value
    expect_refusal(calibrate(logistic, c(b = 1, c = 0.01), data, 0, ...), pattern)
  }
  refuses("row 3 of `data` is of time -1, before", "time", -1)
  refuses("row 3 .*\"popultion\".*did you mean \"population\"", "output", "popultion")
  refuses("row 3 .*\"population\", but a row with `time_end` takes \"births\"", "time_end", 5)
  refuses("row 3 .*`time_end` must be later", "time_end", 3)
  refuses("row 3 .*value Inf", "value", Inf)
  refuses("row 3 .*above 0", "value", 0, family = "lognormal")
  refuses("row 3 .*both `age` and `age_end`", "age", 1)
  refuses("row 3 .*class of size", c("size", "size_end"), 1:2)
  refuses("row 3 .*sex \"male\"", "sex", "male")
  refuses("`c` starts at 0.01", "value", 1, lower = 0.1)
  refuses("`upper` has `k`", "value", 1, upper = c(k = 1))
  expect_refusal(calibrate(logistic, c(b = 1, c = 0.01), counts[1:2, ], 0), "too few")
})
