regional_tables <- function(states = NULL) {
  labels <- list(age = seq(0, 80, 20), sex = c("female", "male"), region = c("Coast", "Hills"))
  people <- expand.grid(c(labels, if (!is.null(states)) list(state = states)))
  people$age_end <- people$age + 20
  people$value <- ifelse(people$region == "Coast", 900, 300) * (1 - people$age / 100)
  list(
    population = people,
    mortality = data.frame(age = seq(0, 90, 10), value = 5e-5 * exp(0.09 * seq(5, 95, 10))),
    fertility = data.frame(
      region = c("Coast", "Hills"), age = 20, age_end = 40, value = c(0.08, 0.11)
    ),
    moves = data.frame(
      origin = c("Coast", "Hills"), destination = c("Hills", "Coast"), value = c(0.01, 0.04)
    )
  )
}

regional_model <- function(..., states = NULL) {
  do.call(demographic_model, replace(regional_tables(states), ...names(), list(...)))
}

years <- 2025:2028
level_draws <- function(first, step) matrix(first + step * c(0, 1, 3, -1, 2, -2), 3)
as_path <- function(levels, i) stats::setNames(levels[, i], years[-4] + 0.5)

# `model_of` gives the model of each of the two trajectories.
expect_trajectories <- function(model, draws, model_of, ...) {
  fit <- project_ensemble(model, years, draws, ...)
  for (i in 1:2) {
    own <- project(model_of(i), years)
    testthat::expect_equal(
      fit$strata$population[fit$strata$trajectory == i], own$strata$population, tolerance = 1e-7
    )
    births <- fit$totals$births[fit$totals$trajectory == i]
    testthat::expect_equal(births, own$totals$births, tolerance = 1e-7)
  }
  invisible(fit)
}

tfr <- level_draws(1.8, 0.2)
e0 <- level_draws(75, 2)
net <- level_draws(10, 8)

test_that("levels with no region are met as assumptions with none are", {
  migration <- expand.grid(region = c("Coast", "Hills"), time = years)
  model <- regional_model(migration = cbind(migration, value = c(9, -4, 20, 3, 1, 6, 1, 6)))
  expect_trajectories(model, list(tfr = tfr, e0 = e0, net_migration = net), function(i) {
    assume(model, tfr = as_path(tfr, i), e0 = as_path(e0, i), net_migration = as_path(net, i))
  })
})

test_that("levels by region, state and sex are met before a scenario's factors act", {
  model <- regional_model(states = c("a", "b"), transitions = list("a -> b" = 0.1))
  scaled <- function(model) {
    by_region <- data.frame(region = "Hills", value = 1.5)
    by_state <- data.frame(state = "b", value = 2)
    scenario(model, mortality = by_region, fertility = by_region, migration = by_state, moves = 2)
  }
  draws <- list(
    tfr = list(Hills = tfr), net_migration = list(Coast = net, Hills = list(b = -net / 9)),
    e0 = list(male = list(Hills = e0), female = list(b = e0 + 5))
  )
  expect_trajectories(scaled(model), draws, threads = 2, function(i) {
    own <- assume(model, tfr = as_path(tfr, i), e0 = list(male = as_path(e0, i)), region = "Hills")
    own <- assume(own, e0 = list(female = as_path(e0 + 5, i)), state = "b")
    own <- assume(own, net_migration = as_path(net, i), region = "Coast")
    scaled(assume(own, net_migration = as_path(-net / 9, i), region = "Hills", state = "b"))
  })
})

test_that("rates are drawn by region, and multipliers act on all", {
  tables <- regional_tables()
  deaths <- array(
    outer(tables$mortality$value, c(2, 3)), c(10, 1, 2), list(tables$mortality$age, 2025, NULL)
  )
  births <- array(c(0.05, 0.2), c(1, 1, 2), list("20-39", 2025, NULL))
  draws <- list(
    mortality = list(Hills = deaths), fertility = list(Coast = births),
    migration = matrix(rep(2:3, each = 3), 3)
  )
  model_of <- function(i) {
    tables$mortality <- rbind(
      cbind(tables$mortality, region = "Coast"),
      data.frame(age = tables$mortality$age, value = deaths[, 1, i], region = "Hills")
    )
    tables$fertility$value[1] <- births[i]
    do.call(demographic_model, c(tables, migration = 5 * (i + 1), graduate = FALSE))
  }
  model <- regional_model(migration = 5, graduate = FALSE)
  suppressMessages(expect_trajectories(model, draws, model_of))
})

test_that("multipliers by region and sex are those of a scenario", {
  factors <- level_draws(1, 0.1)
  draws <- list(
    fertility = list(Hills = factors), mortality = list(male = list(Coast = 2 * factors))
  )
  expect_trajectories(regional_model(), draws, function(i) {
    path <- data.frame(time = years[-4], value = factors[, i])
    scenario(
      regional_model(), fertility = cbind(path, region = "Hills"),
      mortality = cbind(path[1], value = 2 * path$value, region = "Coast", sex = "male")
    )
  })
})

test_that("draws by region that cannot be met are refused", {
  refused <- function(draws, message) {
    expect_error(project_ensemble(regional_model(), years, draws), message)
  }
  refused(list(tfr = list(Hils = tfr)), "Hills")
  refused(list(e0 = list(male = e0, Hills = e0)), "by both sex and region")
  refused(list(tfr = list(Hills = list(female = tfr))), "cannot be a list")
  refused(list(fertility = list(Hills = tfr, Coast = array(1, 1:3))), "multipliers or rates")
  refused(list(fertility = list(Hills = -tfr)), "draws\\$fertility\\$Hills")
  refused(list(tfr = list(Hills = tfr, Coast = cbind(tfr, 1))), "same number of trajectories")
})

test_that("an ensemble has the quantiles, events and probabilities of each region", {
  model <- regional_model(immigration = data.frame(region = "Hills", value = 7))
  fit <- project_ensemble(
    model, years, list(tfr = list(Hills = tfr)), probs = c(0, 1), events_by_group = TRUE
  )
  own <- lapply(1:2, function(i) {
    project(assume(model, tfr = as_path(tfr, i), region = "Hills"), years, events_by_group = TRUE)
  })
  expect_top <- function(quantiles, table, column) {
    top <- quantiles[quantiles$prob == 1, ]
    expect_equal(top$region, own[[1]][[table]]$region)
    expected <- pmax(own[[1]][[table]][[column]], own[[2]][[table]][[column]])
    expect_equal(top[[column]], expected, tolerance = 1e-7)
  }
  expect_top(fit$strata_quantiles, "strata", "population")
  expect_top(fit$count_quantiles, "counts", "count")
  expect_top(fit$event_quantiles, "events_by_group", "births")
  expect_top(fit$event_quantiles, "events_by_group", "immigration")
  each <- indicators(fit, trajectories = TRUE)
  expect_equal(each$tfr[each$trajectory == 2], indicators(own[[2]])$tfr, tolerance = 1e-6)
  middle <- mean(fit$strata$population[fit$strata$region == "Hills" & fit$strata$time == 2028])
  expect_equal(probability(fit, population[4] > middle, region = "Hills")$probability, 0.5)
  expect_error(probability(fit, tfr > 2, region = "Hills"), "of everyone")
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  panels <- function(...) nrow(ggplot2::ggplot_build(plot(fit, ...))$layout$layout)
  expect_equal(panels("counts", times = 2028, strata = "Hills"), 2)
  expect_equal(panels("strata"), 2)
})

test_that("derivatives by a rate of moving are those of the exact solution", {
  build <- function(p) {
    regional_model(mortality = 0.01, fertility = 0, moves = list("Coast -> Hills" = p[["out"]]))
  }
  for (out in c(0.05, 0)) {
    found <- sensitivity(
      build, c(out = out), times = years, what = "counts", groups = list(age = c(0, Inf))
    )
    last <- found[found$time == 2028 & found$sex == "male", ]
    exact <- 2700 * 3 * exp(-3 * (0.01 + out))
    expect_equal(last$sensitivity, ifelse(last$region == "Coast", -exact, exact), tolerance = 1e-6)
  }
  moved <- sensitivity(build, c(out = 0), times = c(2025, 2028), what = "moves")
  expect_equal(moved$sensitivity, 5400 * (1 - exp(-0.03)) / 0.01, tolerance = 1e-6)
  expect_error(sensitivity(build, c(out = 0), times = years, what = "transitions"), "no states")
})

test_that("an epidemic's transmission is fitted to its infected", {
  build <- function(p) {
    beta <- p[["beta"]]
    age_model(
      mortality = 0, max_age = Inf, states = c("S", "I"),
      initial = lapply(list(S = 0.99, I = 0.01), function(n) {
        data.frame(age = 0, age_end = 1, value = n)
      }),
      transitions = list("S -> I" = function(I) beta * I) # nolint: object_name_linter.
    )
  }
  infected <- 1 / (1 + 99 * exp(-1.5 * 1:4))
  slopes <- sensitivity(build, c(beta = 1.5), times = 0:4, what = "strata")
  expect_equal(
    slopes$sensitivity[slopes$state == "I" & slopes$output == "population"],
    c(0, 1:4 * infected * (1 - infected)), tolerance = 1e-6
  )
  data <- data.frame(time = 1:4, output = "I", value = infected + c(1, -1, 1, -1) * 1e-6)
  expect_equal(coef(calibrate(build, c(beta = 1.2), data, 0)), c(beta = 1.5), tolerance = 1e-4)
  cases <- data.frame(time = 1:3, time_end = 2:4, state = "I", output = "arrivals")
  cases$value <- diff(data$value)
  expect_equal(coef(calibrate(build, c(beta = 1.2), cases, 0)), c(beta = 1.5), tolerance = 1e-4)
})
