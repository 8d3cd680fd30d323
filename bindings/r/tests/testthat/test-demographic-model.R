test_that("graduation keeps the counts, and annual output comes from five-year input", {
  fit <- project(toy_model(), 2020:2030)
  expect_named(fit$counts, c("time", "sex", "age", "age_end", "count"))
  at_start <- fit$counts$count[fit$counts$time == 2020]
  expect_equal(at_start, toy_tables()$population$value, tolerance = 1e-12)
  expect_lt(imbalance(fit), 1e-8)
  years <- project(toy_model(), 2020, groups = list(age = 10:70))$counts
  expect_equal(diff(years$count[years$sex == "female"]), rep(-0.2, 59), tolerance = 0.02)
})

test_that("without graduation, rates act on counts as they stand", {
  tables <- toy_tables()
  mortality <- tables$mortality[tables$mortality$age != 1, ]
  totals <- project(toy_model(mortality = mortality, graduate = FALSE), 0)$totals
  expect_equal(totals$deaths, sum(mortality$value * tables$population$value))
  expect_equal(totals$births, sum(tables$fertility$value * tables$population$value[4:10]))
})

test_that("the sex ratio splits births, by period", {
  ratio <- data.frame(time = c(0, 2.5), value = c(1, 3))
  model <- toy_model(mortality = 0, sex_ratio = ratio)
  fit <- project(model, c(0, 5), groups = list(age = c(0, 2.5, 5)))
  born <- fit$counts$count[fit$counts$time == 5]
  expect_equal(born[3:4] / born[1:2], c(3, 1))
})

test_that("a population without sexes is of females alone", {
  both <- project(toy_model(), c(0, 40))$counts
  women <- toy_tables()$population[1:18, c("age", "value")]
  alone <- project(toy_model(population = women), c(0, 40))$counts
  expect_equal(alone$count, both$count[both$sex == "female"])
})

test_that("migrants arrive in the numbers given, in every form", {
  forms <- list(
    12, function(time) 4 + 1.6 * time, data.frame(time = c(0, 2), value = c(20, 10)),
    data.frame(sex = c("male", "female"), value = c(13, -1)),
    data.frame(sex = "both", age = c(10, 20, 25), value = c(5, -1, 8)),
    data.frame(age = c(0, 60), age_end = c(60, Inf), value = c(10, 2))
  )
  for (migration in forms) {
    fit <- project(toy_model(migration = migration), c(0, 10), tol = 1e-6)
    expect_equal(fit$events$migration, 120, tolerance = 1e-6)
    expect_lt(imbalance(fit), 1e-6)
  }
})

test_that("emigration larger than a cohort empties it, and the shortfall is reported", {
  model <- toy_model(migration = data.frame(age = 20, age_end = 30, value = -100))
  expect_warning(fit <- project(model, c(0, 10, 20), tol = 1e-7), class = "lotka_shortfall_warning")
  expect_equal(fit$events$migration - fit$shortfall$shortfall, c(-1000, -1000), tolerance = 1e-7)
  expect_lt(max(fit$counts$count[fit$counts$time == 20 & fit$counts$age %in% c(25, 30)]), 1e-6)
  expect_gte(min(fit$counts$count), 0)
  expect_lte(fit$error, 1e-7)
  expect_lt(imbalance(fit), 1e-7)
})

test_that("zero death rates and rates above one are taken", {
  mortality <- data.frame(age = c(0, 1, 5, 80, 85, 90), value = c(0, 0, 0, 0.9, 1.5, 2.5))
  fit <- project(toy_model(mortality = mortality), c(0, 20))
  counts <- fit$counts
  expect_equal(
    counts$count[counts$time == 20 & counts$age == 75],
    counts$count[counts$time == 0 & counts$age == 55]
  )
  expect_lte(fit$error, 1e-8)
})

test_that("row order, factors and letter case do not matter", {
  mortality <- toy_tables()$mortality[38:1, ]
  mortality$sex <- factor(toupper(mortality$sex))
  expect_identical(project(toy_model(mortality = mortality), 0:1), project(toy_model(), 0:1))
})

test_that("a last period carries forward with a message, and an early start is an error", {
  model <- toy_model(fertility = cbind(toy_tables()$fertility, time = 2000, time_end = 2010))
  expect_silent(project(model, c(2000, 2010)))
  expect_message(fit <- project(model, c(2000, 2030)), "`fertility` ends at 2010")
  expect_equal(fit$totals, project(toy_model(), c(2000, 2030))$totals)
  expect_refusal(
    project(model, c(1999, 2005)), "fertility begins at time 2000, after the start at time 1999"
  )
})

test_that("a population of several years gives its rows for the start", {
  population <- toy_tables()$population
  doubled <- transform(population, value = 2 * value)
  model <- toy_model(population = rbind(cbind(population, time = 1), cbind(doubled, time = 2)))
  expect_equal(project(model, 2)$totals$population, sum(doubled$value))
  expect_refusal(project(model, 3), "no rows for the start at time 3")
})

test_that("everyday labels for sex, and numbers held as text, are read as meant", {
  population <- toy_tables()$population
  population$sex <- rep(c("F", " Males"), each = 18)
  population$age <- factor(population$age)
  population$value <- format(population$value)
  expect_identical(toy_model(population = population), toy_model())
})

test_that("rates in the wrong unit get a warning", {
  for (name in c("mortality", "fertility")) {
    per_thousand <- lapply(toy_tables()[name], transform, value = 1000 * value)
    expect_warning(do.call(toy_model, per_thousand), name, class = "lotka_unit_warning")
  }
  expect_warning(toy_model(sex_ratio = 105), "boys per girl", class = "lotka_unit_warning")
})

test_that("a row that one sex alone lacks gets a warning that names it", {
  people <- data.frame(sex = rep(c("female", "male"), each = 4), age = 0:3 * 10, value = 100)
  expect_warning(
    demographic_model(people[-7, ], 0.01, 0), "`population` has no male row for age 20",
    class = "lotka_reading_warning"
  )
  expect_no_warning(demographic_model(people[-8, ], 0.01, 0))
})
