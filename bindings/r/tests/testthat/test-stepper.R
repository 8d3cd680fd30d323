# One individual per unit of age up to 10, who die at the rate 0.1.
flat_stepper <- function(...) stepper(age_model(0.1, initial = 1, max_age = 10), 0, ...)

test_that("stepping through finite-life-span meets the exact births", {
  exact <- c(0.485845050410967, 0.497586792934140, 0.499939075881895, 0.499999999382225)
  for (tol in c(1e-4, 1e-8)) {
    now <- stepper(finite_life_span(), 0, tol = tol)
    for (i in 1:4) {
      before <- now$totals
      now <- advance(now, c(0.5, 1, 2, 5)[i])
      expect_lte(relative_error(now$totals$births, exact[i]), now$error)
      expect_lte(now$error, tol)
      expect_lte(imbalance(list(totals = rbind(before, now$totals), events = now$events)), tol)
    }
  }
})

test_that("a stepper's tables are those of project()", {
  model <- toy_model(migration = 5)
  tables <- c("totals", "events", "counts", "density", "shortfall")
  now <- stepper(model, 2020, at = list(age = c(2.5, 40.5)))
  expect_equal(now[tables], project(model, 2020, at = list(age = c(2.5, 40.5)))[tables])
  now <- advance(now, 2032)
  fit <- project(model, c(2020, 2032), at = list(age = c(2.5, 40.5)))
  expect_equal(now$events, fit$events, tolerance = 1e-8)
  for (name in c("totals", "counts", "density")) {
    last <- fit[[name]][fit[[name]]$time == 2032, ]
    expect_equal(now[[name]], last, tolerance = 1e-8, ignore_attr = "row.names")
  }
  expect_output(print(now), "Stepper at time 2032.*Estimated relative error")
})

test_that("update() replaces a rate from now on, in every form", {
  now <- advance(flat_stepper(), 1)
  forms <- list(0.3, function(time) 0.15 * time, data.frame(time = 1:2, value = c(0.2, 0.4)))
  for (first in list(0.7, function(age) age)) {
    for (mortality in forms) {
      later <- advance(update(update(now, mortality = first), mortality = mortality), 3)
      expect_lt(relative_error(later$totals$population, 7 * exp(-0.7)), 1e-8)
    }
  }
  expect_equal(update(now, inflow = 2, fertility = 1)$totals$births, 2 + 9 * exp(-0.1))
  expect_equal(advance(now, 3)$totals$population, 7 * exp(-0.3))
})

test_that("update() takes rates by sex, and can stop migration", {
  now <- stepper(toy_model(fertility = 0, migration = 8), 0, groups = list(age = c(0, Inf)))
  expect_equal(advance(now, 2)$events$migration, 16)
  by_sex <- data.frame(sex = c("male", "female"), value = c(0.2, 0.1))
  later <- advance(update(now, mortality = by_sex, migration = NULL), 2)
  expect_equal(later$counts$count, c(1035, 954) * exp(-c(0.2, 0.4)))
})

test_that("adjust() scales, then adds and removes", {
  now <- flat_stepper(groups = list(age = c(0, 2, 4, 6, Inf)))
  expect_equal(adjust(now, scale = 0.5)$counts$count, c(1, 1, 1, 2))
  now <- adjust(
    now,
    add = data.frame(age = c(2, 4), value = c(6, -0.25)), scale = data.frame(age = 4, value = 0.5)
  )
  expect_equal(now$counts$count, c(2, 8, 0.75, 2))
  expect_equal(advance(now, 2)$counts$count, c(0, 2, 8, 1.75) * exp(-0.2))
})

test_that("adjust() goes by sex, and shares numbers that are for both", {
  now <- stepper(toy_model(), 0, groups = list(age = c(0, Inf)))
  young <- data.frame(age = 20, age_end = 25, value = 10)
  expect_equal(adjust(now, add = young)$counts$count, c(1040, 959))
  expect_equal(adjust(now, add = cbind(young, sex = "M"))$counts$count, c(1035, 964))
  expect_equal(adjust(now, scale = data.frame(sex = "F", value = 2))$counts$count, c(2070, 954))
  expect_equal(adjust(now, scale = 2)$counts$count, c(2070, 1908))
})

test_that("women alone take half of what is added for both sexes, as they do of migrants", {
  young <- data.frame(age = 20, age_end = 25, value = 10)
  both <- cbind(young, sex = "both")
  now <- stepper(demographic_model(data.frame(age = 0:1, value = 50), 0, 0, migration = both), 0)
  expect_equal(advance(now, 1)$totals$population, 105)
  expect_equal(adjust(now, add = both)$totals$population, 105)
  expect_equal(adjust(now, add = young)$totals$population, 110)
  expect_equal(adjust(now, scale = data.frame(sex = "both", value = 2))$totals$population, 200)
})

test_that("a saved stepper goes on bit for bit in another process", {
  changed <- function(model) {
    now <- update(advance(stepper(model, 0), 0.3), fertility = function(age) 0.01 * age)
    adjust(now, add = data.frame(age = 0.2, age_end = 0.4, value = 1))
  }
  steppers <- lapply(list(finite_life_span(), toy_model(migration = 3)), changed)
  files <- c(tempfile(), tempfile())
  saveRDS(steppers, files[1])
  code <- "f <- commandArgs(TRUE); saveRDS(lapply(readRDS(f[1]), lotka::advance, 2), f[2])"
  code <- paste0(".libPaths(", deparse1(.libPaths()), "); ", code)
  status <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, files)))
  expect_identical(status, 0L)
  state <- function(now) now[c("totals", "events", "counts", "error", "bytes")]
  expect_identical(lapply(readRDS(files[2]), state), lapply(lapply(steppers, advance, 2), state))
})

test_that("a stepper warns as project() does", {
  expect_warning(
    advance(stepper(finite_life_span(), 0, tol = 1e-16), 0.5),
    class = "lotka_accuracy_warning"
  )
  leaving <- update(flat_stepper(tol = 1e-6), mortality = 0, migration = -1)
  expect_warning(now <- advance(leaving, 2), class = "lotka_shortfall_warning")
  expect_equal(c(now$events$migration, now$shortfall$shortfall), c(-9.5, 10.5), tolerance = 1e-6)

  dated <- toy_model(population = cbind(toy_tables()$population, time = 1))
  expect_warning(now <- stepper(dated, 0), class = "lotka_start_warning")
  now <- update(now, sex_ratio = data.frame(time = 0, time_end = 1, value = 1))
  expect_silent(now <- advance(now, 1))
  expect_message(now <- advance(now, 2), "`sex_ratio` ends at 1")
  expect_silent(advance(now, 3))
})

test_that("bad calls on a stepper are refused", {
  now <- advance(flat_stepper(), 1)
  one_year <- function(...) data.frame(age = 2, age_end = 3, ...)
  expect_refusal(stepper(now, 0), "`model` must come from")
  expect_refusal(stepper(toy_model(), Inf), "start must be finite")
  expect_refusal(flat_stepper(tol = 2), "tol must be between")
  expect_refusal(advance(toy_model(), 1), "must come from stepper")
  expect_refusal(advance(now, 0.5), "no earlier than the stepper's time of 1")
  expect_refusal(advance(now, 2:3), "`to` must be one number")
  expect_refusal(advance(flat_stepper(control = list(work_limit = 10)), 5), "work limit")
  expect_refusal(update(now, initial = 2), "has `initial`, but takes only `mortality`")
  expect_refusal(update(now, 2), "must each be named")
  expect_refusal(update(now, mortality = -1), "mortality .* -1")
  expect_refusal(update(now, mortality = data.frame(time = 2, value = 1)), "begins at time 2")
  expect_refusal(adjust(now), "`add` or `scale`")
  expect_refusal(adjust(now, add = 5), "columns `age` and `value`")
  expect_refusal(adjust(now, add = one_year(value = -5)), "cannot remove 5 .* from 2 to 3")
  expect_refusal(adjust(now, scale = -1), "not negative, but is -1")
  expect_refusal(adjust(now, scale = one_year(value = 1, sex = "male")), "sex \"male\"")
  expect_refusal(adjust(now, scale = one_year(value = 1, time = 1)), "column `time`")
  now$bytes[100] <- !now$bytes[100]
  expect_refusal(advance(now, 2), "checksum")
  now$format <- 99L
  expect_refusal(advance(now, 2), "newer lotka")
})

test_that("the user's own error passes through a stepper", {
  now <- update(flat_stepper(), mortality = function(time) {
    if (any(time > 2)) stop(errorCondition("my own", class = "mine"))
    0.2 + 0 * time
  })
  expect_error(advance(now, 3), "my own", class = "mine")
  expect_equal(advance(now, 2)$totals$population, 8 * exp(-0.4))
})

test_that("a live stepper, a branch and a stored copy all go on alike", {
  start <- stepper(age_model(function(age) 0.1 + age / 50, 0.2, initial = 1, max_age = 10), 0)
  first <- advance(start, 1)
  live <- advance(first, 2)
  expect_identical(advance(first, 2)$bytes, live$bytes)
  advance(live, 3)
  expect_identical(advance(unserialize(serialize(first, NULL)), 2)$bytes, live$bytes)
  expect_identical(advance(start, 1)$bytes, first$bytes)
})

test_that("an advance that fails leaves the stepper to go on from", {
  is_broken <- FALSE
  mortality <- function(age) if (is_broken) stop("no data") else 0.1 + 0 * age
  first <- advance(stepper(age_model(mortality, initial = 1, max_age = 10), 0), 1)
  is_broken <- TRUE
  expect_error(advance(first, 2), "no data")
  is_broken <- FALSE
  expect_equal(advance(first, 2)$totals$population, 8 * exp(-0.2))
})

test_that("a rate may advance another stepper", {
  inner <- advance(flat_stepper(), 1)
  mortality <- function(age) 0 * age + advance(inner, 2)$totals$population / 80
  outer <- advance(stepper(age_model(mortality, initial = 1, max_age = 10), 0, tol = 1e-4), 1)
  expect_equal(advance(outer, 2)$totals$population, 8 * exp(-0.2 * exp(-0.2)), tolerance = 1e-4)
})
