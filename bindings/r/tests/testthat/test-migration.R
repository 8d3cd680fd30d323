closed <- function(..., people = 100) {
  population <- data.frame(sex = c("female", "male"), age = 0, age_end = 50, value = people)
  demographic_model(population, mortality = 0.01, fertility = 0, ...)
}

migrants_by <- function(model, ages, times = 0:1) {
  project(model, times, groups = list(age = ages), events_by_group = TRUE)$events_by_group
}

test_that("gross flows have their exact numbers, as tables and as functions", {
  # Everyone obeys P' = 12 - 0.05 P.
  left <- 240 - 40 * exp(-0.1)
  lived <- 480 - 800 * (1 - exp(-0.1))
  pattern <- data.frame(age = 20, age_end = 30, value = 1)
  for (rate in list(0.04, function(time) 0.04 + 0 * time)) {
    model <- closed(immigration = 12, emigration = rate, age_pattern = pattern)
    fit <- project(model, c(0, 2), events_by_group = TRUE)
    expect_equal(fit$totals$population[2], left)
    expect_equal(fit$totals$deaths[2], 0.01 * left)
    exact <- c(0.01 * lived, 24 - 0.04 * lived, 24, 0.04 * lived)
    names <- c("deaths", "migration", "immigration", "emigration")
    expect_equal(unlist(fit$events[names]), exact, ignore_attr = TRUE)
    expect_equal(colSums(fit$events_by_group[names]), exact, ignore_attr = TRUE)
    expect_equal(sum(fit$events_by_group$exposure), lived)
  }
  moved <- advance(stepper(model, 0), 2)
  expect_equal(moved$events[c("deaths", "migration")], fit$events[c("deaths", "migration")])
  expect_equal(advance(update(moved, emigration = NULL), 3)$events$migration, 12)
})

test_that("a factor of migration scales both flows, and one of mortality neither", {
  model <- closed(immigration = 12, emigration = 0.04)
  same <- project(closed(immigration = 6, emigration = 0.02), 0:2)
  expect_equal(project(scenario(model, migration = 0.5), 0:2)$events, same$events)
  draws <- list(mortality = matrix(2, 2), migration = matrix(0.5, 2))
  fan <- project_ensemble(model, 0:2, draws)
  expect_equal(fan$totals$population, 150 + 50 * exp(-0.04 * 0:2))
  expect_equal(fan$totals$deaths, 0.02 * fan$totals$population)
  expect_equal(life_table(model, ages = 0)$ex, c(100, 100))
  expect_refusal(project(model, 0:1, method = "upwind_euler"), "net migration only")
})

test_that("gross flows meet their paths", {
  path <- c("0" = NA, "2" = 30)
  fit <- project(assume(closed(immigration = 10), immigration = path, emigration = 0.02), 0:3)
  expect_equal(fit$events$immigration, c(15, 25, 30))
  expect_equal(fit$events$emigration, 2 * fit$events$deaths)
  # The schedule gives the starting population a rate of 0.01.
  schedule <- data.frame(age = c(0, 25), value = c(0.02, 0))
  by_age <- migrants_by(assume(closed(emigration = schedule), emigration = 0.03), c(0, 25, Inf))
  expect_equal(by_age$emigration / by_age$exposure, c(0.06, 0, 0.06, 0))
})

test_that("a total follows the age pattern, by sex too", {
  pattern <- data.frame(sex = rep(c("female", "male"), each = 2), age = c(20, 30), value = 1:4)
  ages <- c(0, 20, 30, 40, Inf)
  expect_equal(
    migrants_by(closed(migration = 20, age_pattern = pattern), ages)$migration,
    c(0, 2, 4, 0, 0, 6, 8, 0)
  )
  by_sex <- data.frame(sex = c("female", "male"), value = c(3, 7))
  expect_equal(
    migrants_by(closed(immigration = by_sex, age_pattern = pattern), ages)$immigration,
    c(0, 1, 2, 0, 0, 3, 4, 0)
  )
  expect_refusal(closed(age_pattern = 1), "`age_pattern` must be a data frame")
  nothing <- closed(migration = 1, age_pattern = transform(pattern, value = 0))
  expect_refusal(project(nothing, 0:1), "adds up to 0")
})

test_that("a path keeps the shape of net migration by age", {
  own <- data.frame(age = c(10, 20), value = c(3, -1))
  found <- migrants_by(assume(closed(migration = own), net_migration = 4), c(10, 20, 30))
  expect_equal(found$migration, c(4.5, -0.5, 4.5, -0.5) / 2)
})

test_that("an open group of migrants falls with age", {
  groups <- data.frame(age = c(0, 15, 65), value = c(0, 0, 100))
  for (table in list(groups, cbind(groups, age_end = c(15, 65, Inf)))) {
    found <- migrants_by(closed(migration = table), c(seq(65, 95, 5), Inf))$migration[1:7]
    expect_equal(sum(found), 50)
    expect_true(all(diff(found) < 0))
    expect_gt(found[1], 20)
  }
  steps <- migrants_by(closed(migration = groups, graduate = FALSE), c(65, 90, 115))
  expect_equal(steps$migration, rep(25, 4))
})

test_that("extra migrants come in their own years only", {
  model <- assume(closed(migration = 1), extra_migration = c("1" = 30, "3" = -1))
  expect_equal(project(model, 0:5)$events$migration, c(1, 31, 1, 0, 1))
  men <- data.frame(sex = "male", time = 2, time_end = 2.5, age = 20, age_end = 25, value = 8)
  found <- migrants_by(assume(closed(), extra_migration = men), c(20, 25), c(0, 10))
  expect_equal(found$migration, c(0, 4))
  again <- assume(model, extra_migration = men, net_migration = 2)
  expect_equal(project(again, 0:5)$events$migration, c(2, 32, 6, 1, 2))
})

test_that("one sex alone may migrate", {
  men <- data.frame(sex = "male", value = 5)
  expect_equal(migrants_by(closed(migration = men), c(0, Inf))$migration, c(0, 5))
  women <- data.frame(age = 0, age_end = 1, value = 1)
  expect_refusal(demographic_model(women, 0.01, 0, men), "only \"male\", which the model has not")
})

test_that("a shortfall is placed, unless it is a fraction of a person", {
  leaving <- function(number) {
    years <- c(2020, 2023, 2024)
    data.frame(sex = "male", time = years, age = 70, age_end = 71, value = c(0, -number, 0))
  }
  expect_warning(
    project(closed(migration = leaving(12)), c(2020, 2030)),
    "is 12 in all.*among males at age 70 in 2023, where it is 12", class = "lotka_shortfall_warning"
  )
  few <- closed(migration = leaving(0.4))
  expect_no_warning(fit <- project(few, c(2020, 2030)))
  expect_equal(fit$shortfall$shortfall, 0.4)
  few$unit <- "thousands"
  expect_warning(project(few, c(2020, 2030)), "0.4 thousands", class = "lotka_shortfall_warning")
})

test_that("a dear run places only its first shortfall", {
  model <- closed(migration = data.frame(
    sex = "male", time = c(2020, 2021, 2026, 2027), age = 70, age_end = 71, value = c(-3, 0, -12, 0)
  ))
  expect_warning(fit <- project(model, c(2020, 2025, 2030)), "It is greatest.* in 2026")
  fit$statistics$rate_points <- 2 * most_points_located
  expect_match(
    worst_shortfall(fit, core_at(model, 2020)),
    "Until time 2025 it is greatest among males at age 70 in 2020, where it is 3"
  )
})

test_that("with states too, a few emptied cohorts among many are counted", {
  # Those within `reach` of age 4.37 are emptied, and nobody is born to be taken.
  reach <- 0.02
  rate <- 1e-4 + reach^2
  thin <- function(age) 1e-4 + (age - 4.37)^2
  model <- age_model(
    0, 0, list(a = thin, b = thin), 9, migration = -rate, states = c("a", "b"),
    transitions = list("a -> b" = 0)
  )
  expect_warning(fit <- project(model, 0:1, tol = 1e-8), class = "lotka_shortfall_warning")
  expect_equal(fit$events$migration, 2 * (4 * reach^3 / 3 - 8.5 * rate), tolerance = 1e-8)
})

test_that("states that emigration has emptied lose nobody more", {
  model <- age_model(
    0.2, 0, list(a = function(age) 1e-3 * (age > 5), b = 0), 6, states = c("a", "b"),
    migration = function(age) -27.2 * pmax(0, 1 - abs(age - 2.2941) / 1.8819),
    transitions = list("a -> b" = 0.2)
  )
  expect_warning(fit <- project(model, c(0, 2, 9), tol = 1e-4), class = "lotka_shortfall_warning")
  expect_equal(fit$events$migration, c(0, 0), tolerance = 1e-15)
  expect_lte(fit$error, 1e-4)
})
