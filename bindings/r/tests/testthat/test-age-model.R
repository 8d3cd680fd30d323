test_that("finite-life-span meets each tolerance, with and without breaks", {
  exact <- c(1, 0.485845050410967, 0.497586792934140, 0.499939075881895, 0.499999999382225)
  for (model in list(finite_life_span(), finite_life_span(breaks = list(age = 0.5)))) {
    for (tol in c(1e-4, 1e-8, 1e-11)) {
      fit <- project(model, c(0, 0.5, 1, 2, 5), tol = tol)
      expect_lte(relative_error(c(fit$totals$births, 2 * fit$totals$population), exact), fit$error)
      expect_lte(fit$error, tol)
      expect_lte(imbalance(fit), tol)
    }
  }
})

test_that("argument names say what a function depends on, in any order", {
  model <- age_model(
    mortality = function(time, age, level = 1, ...) 1 / (1 - age) + age + level + time,
    fertility = function(time) (1 + time)^2 / (time + exp(-1 - time)),
    initial = function(age) (1 - age) * exp(-age), max_age = 1
  )
  fit <- project(model, c(0, 2), at = list(age = c(0.7, 0.2)))
  expect_lt(relative_error(fit$density$density[3:4], c(0.3, 0.8) * exp(-3 * c(0.7, 0.2))), 1e-8)
})

test_that("a window of fertility may be a table, a vector function or a scalar one", {
  windows <- list(
    data.frame(age = 20, age_end = 40, value = 0.1),
    data.frame(age = c(30, 20), value = 0.1),
    function(age) 0.1 * (age >= 20 & age <= 40),
    function(age) if (age >= 20 && age <= 40) 0.1 else 0,
    function(age) 0.1 * all(age >= 20, age <= 40),
    function(age) (age >= 20) * 0.1 * (max(age, 0) <= 40)
  )
  for (fertility in windows) {
    model <- age_model(function(age) 0.01 + 0.0003 * age, fertility, initial = 500, max_age = 100)
    expect_silent(fit <- project(model, c(0, 20, 100)))
    expect_lt(relative_error(fit$totals$population[2:3], c(39465.2711102405, 61816.23004931)), 1e-8)
  }
})

test_that("inflow and migration add up with no maximum age", {
  model <- age_model(
    mortality = function() 0.5, initial = 0, max_age = Inf,
    inflow = data.frame(time = c(0, 4), value = c(1, 0)), migration = function(age) 2 * exp(-age)
  )
  fit <- project(model, c(0, 4, 6))
  at_four <- 6 * (1 - exp(-2))
  at_six <- 4 + (at_four - 4) * exp(-1)
  expect_lt(relative_error(fit$totals$population[2:3], c(at_four, at_six)), 1e-8)
  expect_equal(fit$events$births, c(4, 0))
  expect_equal(fit$events$migration, c(8, 4))
})

test_that("results have the promised columns", {
  fit <- project(finite_life_span(), 0:2, at = list(age = 0.5), groups = list(age = c(0, 0.3, Inf)))
  expect_named(fit$totals, c("time", "population", "births", "deaths"))
  expect_named(fit$events, c("from", "to", "births", "deaths", "migration", "exits"))
  expect_named(fit$counts, c("time", "age", "age_end", "count"))
  expect_named(fit$density, c("time", "age", "density"))
  expect_equal(as.vector(tapply(fit$counts$count, fit$counts$time, sum)), fit$totals$population)
  expect_identical(nrow(project(finite_life_span(), 3)$events), 0L)
})

test_that("models and results survive saving", {
  file <- tempfile()
  fit <- project(finite_life_span(), 0:1)
  saveRDS(list(finite_life_span(), fit), file)
  saved <- readRDS(file)
  expect_identical(project(saved[[1]], 0:1), saved[[2]])
  saved[[1]]$format <- 99L
  expect_refusal(project(saved[[1]], 0:1), "newer lotka")
})

test_that("a tolerance out of reach gives a warning and an honest error", {
  expect_warning(
    fit <- project(finite_life_span(), c(0, 5), tol = 1e-16), class = "lotka_accuracy_warning"
  )
  expect_gt(fit$error, 1e-16)
  expect_lte(relative_error(fit$totals$births[2], 0.499999999382225), fit$error)
  expect_output(print(fit), "NOT MET")
})

test_that("a function that takes one value for all is found out, even within a window", {
  rates <- list(
    function(time) 0.1 + 0 * time + 5 * isTRUE(time > 4 & time < 4.05),
    function(time) 0.1 + 0 * time + 5 * all(time > 4, time < 4.05),
    function(time) 0.1 + 0 * time + 5 * (time[1] > 4 && time[1] < 4.05),
    function(age, time) 0.1 + 0 * age + 5 * (time[[1]] > 4) * (time[[1]] < 4.05)
  )
  for (rate in rates) {
    fit <- project(age_model(rate, 0, function(age) 1 * (age < 1), 10), c(0, 6), tol = 1e-6)
    expect_equal(fit$totals$population[2], exp(-0.85), tolerance = 1e-6)
  }
})
