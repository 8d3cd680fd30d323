years <- 2020:2040
middles <- years + 0.5

# The line from one level in 2020 to another in 2030, at the middle of each year.
ramp <- function(from, to) from + (to - from) * pmin((middles - 2020) / 10, 1)
to_2030 <- function(value) c("2020" = NA, "2030" = value)

test_that("paths of fertility, mortality and migration are met in every year", {
  model <- toy_model(migration = 10)
  own <- indicators(project(model, 2020))
  assumed <- assume(
    model,
    tfr = to_2030(1.5), mean_age_of_mothers = to_2030(31), net_migration = to_2030(-2),
    e0 = list(female = to_2030(85), male = 70)
  )
  fit <- project(assumed, years)
  expect_identical(fit$statistics$route, "lattice")
  expect_equal(fit$events$migration, ramp(10, -2)[-21], tolerance = 1e-10)
  found <- indicators(fit)
  expect_equal(found$tfr, ramp(2.1, 1.5), tolerance = 1e-10)
  expect_equal(found$mean_age_of_mothers, ramp(own$mean_age_of_mothers, 31), tolerance = 1e-10)
  # The life table integrates the hazard by another method than the one that meets the path.
  table <- life_table(assumed, time = years, ages = 0)
  expect_equal(table$ex, c(rbind(ramp(own$e0_female, 85), 70)), tolerance = 1e-9)
  expect_equal(c(rbind(found$e0_female, found$e0_male)), table$ex, tolerance = 1e-9)
  expect_output(print(assumed), "assuming female e0: its own in 2020, 85 in 2030")
})

test_that("the rates that meet a path are the model's, scaled", {
  flat <- demographic_model(data.frame(age = 0, age_end = 1, value = 100), 0.02, 0)
  expect_equal(project(assume(flat, e0 = 80), c(0, 8))$totals$population[2], 100 * exp(-0.1))
  by_factor <- project(scenario(toy_model(), fertility = 0.5), years)
  expect_equal(project(assume(toy_model(), tfr = 1.05), years)$counts, by_factor$counts)
  halved <- scenario(assume(toy_model(), tfr = 2), fertility = 0.5)
  expect_equal(indicators(project(halved, 2020))$tfr, 1)
})

test_that("mortality may improve by a given age pattern", {
  pattern <- data.frame(age = c(0, 40, 70), value = c(0, 2, 1))
  rates <- function(model) subset(life_table(model, ages = 0:90), sex == "female")
  before <- rates(toy_model())
  after <- rates(assume(toy_model(), e0 = 85, improvement = pattern))
  change <- log(after$mx / before$mx)[c(1, 40, 41, 70, 71, 90)]
  expect_equal(change / change[6], c(0, 0, 2, 2, 1, 1))
  expect_equal(after$ex[1], 85)
  young <- data.frame(age = 0:1, value = 1:0)
  expect_refusal(project(assume(toy_model(), e0 = 95, improvement = young), 0:1), "no amount of")
})

test_that("the model's own values hold before a path, after an NA, and under a second path", {
  fertility <- data.frame(time = c(2000, 2025, 2035), age = 20, age_end = 40, value = 2:4 / 40)
  tfr <- function(model) indicators(project(model, years))$tfr[c(1, 6, 11, 13, 21)]
  model <- toy_model(fertility = fertility)
  expect_equal(tfr(assume(model, tfr = c("2030" = 3))), c(1, 1.5, 3, 3, 3))
  expect_equal(tfr(assume(model, tfr = c("2032" = NA, "2030" = 3))), c(1, 1.5, 2.625, 1.5, 2))
  twice <- assume(assume(model, tfr = 2), tfr = c("2030" = NA, "2040" = 3))
  expect_equal(tfr(twice), c(2, 2, 2.05, 2.25, 3))
})

test_that("rates that are functions of age, or have an ax, meet a path too", {
  model <- toy_model(
    mortality = function(age) 1e-4 * exp(0.09 * age) + 0.01 * (age >= 30.3),
    fertility = function(age) 2 * dnorm(age, 28, 5)
  )
  found <- indicators(project(assume(model, tfr = 1.7, e0 = 72, mean_age_of_mothers = 30), 2020))
  found <- unlist(found[c("tfr", "e0_male", "mean_age_of_mothers")])
  expect_lt(max(abs(found - c(1.7, 72, 30))), 1e-6)
  stated <- data.frame(age = c(0, 1, 50, 51), value = c(0.02, 0.004, 0.5, 0.1))
  stated$ax <- c(0.1, 30, 0.5, NA)
  table <- life_table(assume(toy_model(mortality = stated), e0 = 55))
  expect_equal(table$ex[table$age == 0], c(55, 55))
})

test_that("a stepper and an ensemble keep the assumptions", {
  assumed <- assume(toy_model(), tfr = to_2030(1.2), e0 = to_2030(80))
  exact <- project(assumed, c(2020, 2023))$totals$population[2]
  moved <- advance(stepper(assumed, 2020, tol = 1e-6), 2023)
  expect_equal(moved$totals$population, exact, tolerance = 1e-6)
  fan <- project_ensemble(assumed, c(2020, 2023), list(fertility = rbind(1:3 / 2)), c(0, 0.5, 1))
  expect_equal(fan$quantiles$population[5], exact)
  expect_equal(indicators(fan)$tfr[1:3], 2.055 * 1:3 / 2)
})

test_that("assumptions that cannot be met are refused with their cause", {
  model <- toy_model()
  run <- function(...) project(assume(model, ...), 2020:2021)
  expect_refusal(assume(model, tfr = c(1.5, 2)), "each needs its year")
  expect_refusal(assume(model, tfr = c(soon = 2)), "entry 1 is named \"soon\"")
  expect_refusal(assume(model, tfr = c("2020" = 2, "2020" = 1)), "2020 more than once")
  expect_refusal(assume(model, tfr = c("2030" = -1)), "not negative, but is -1 in 2030")
  expect_refusal(assume(model, e0 = list(girls = 80)), "takes only `female`, `male`")
  expect_refusal(assume(model, emigration = 5000), "must be a rate per person-year")
  expect_refusal(assume(model, improvement = data.frame(age = 0, value = 1)), "needs `e0`")
  expect_refusal(assume(model, net_migration = 1, immigration = 2), "assume those instead")
  expect_refusal(assume(scenario(model, 0.9), e0 = 80), "call assume.. first")
  expect_refusal(assume(finite_life_span(), tfr = 2), "must be a demographic model")
  expect_refusal(run(mean_age_of_mothers = c("2020" = 60)), "60 in 2020, which lies outside")
  model <- toy_model(fertility = 0)
  expect_refusal(run(tfr = 2), "needs an age pattern of fertility")
  model <- toy_model(mortality = function(time) time / 1e5)
  expect_refusal(run(e0 = 80), "it depends on time")
})

test_that("a stepper's new rate ends the paths that act on it, and no others", {
  assumed <- assume(toy_model(migration = 10), tfr = 1.8, net_migration = 100)
  now <- advance(stepper(assumed, 2020), 2022)
  closed <- advance(update(now, migration = 0), 2023)
  expect_equal(closed$events$migration, 0)
  expect_equal(closed$events$births, advance(now, 2023)$events$births, tolerance = 0.05)
  barren <- advance(update(now, fertility = 0), 2023)
  expect_equal(barren$events$births, 0)
  expect_equal(barren$events$migration, 100)
})

test_that("an improvement leaves alone the sex whose e0 did not come with it", {
  paces <- data.frame(age = c(0, 60), value = c(3, 1))
  first <- assume(toy_model(), e0 = list(female = 85), improvement = paces)
  men <- data.frame(sex = "male", age = 0, value = 1)
  second <- assume(first, e0 = list(male = 80), improvement = men)
  before <- indicators(project(first, 2020))
  after <- indicators(project(second, 2020))
  expect_equal(after$e65_female, before$e65_female)
  expect_equal(after$e0_male, 80)
})
