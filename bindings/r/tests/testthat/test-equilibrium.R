test_that("an age model's equilibrium has the exact profile", {
  found <- equilibrium(gurtin_maccamy(), at = list(age = 0.5), groups = list(age = 0:1))
  rate <- gurtin_maccamy_rate
  exact <- function(age) 4 * rate * (1 - age) * exp(-rate * age)
  expect_lt(relative_error(c(found$population, found$counts$count), rate), 1e-8)
  expect_lte(found$error, 1e-8)
  expect_equal(found$density, data.frame(age = 0.5, density = exact(0.5)), tolerance = 1e-7)
  expect_equal(as.data.frame(found)$density, exact(found$profile$age), tolerance = 1e-6)
  curve <- drawn(found)
  expect_equal(curve$y, exact(curve$x), tolerance = 1e-6)
})

test_that("daphnia and forest have their known equilibria", {
  found <- equilibrium(consumer_resource(function(size, food) pmax(food / (1 + food) - size, 0)))
  expect_lt(relative_error(found$environment[["food"]], 1.15522276934935), 1e-8)
  expect_lt(relative_error(found$births, 0.266391082653109), 1e-8)
  expect_named(found$profile, c("age", "size", "density"))
  expect_output(print(found), "population +births +deaths +load +food")
  found <- equilibrium(forest())
  expect_lt(relative_error(found$population, 1089.409629), 1e-8)
  expect_lt(relative_error(found$environment[["shade"]], 0.2366178244), 1e-8)
  expect_equal(drawn(found)$y[1], log10(38.12933701 / 0.0838), tolerance = 1e-6)
})

test_that("rates that change are held as at `time`", {
  model <- age_model(1, initial = 1, max_age = 1, inflow = function(time) time)
  expect_equal(equilibrium(model, time = 3)$population, 3 * (1 - exp(-1)))
  expect_refusal(equilibrium(model), "time")
})

test_that("extinction is said, and a demographic model is refused", {
  model <- gurtin_maccamy(function(total) 10 + total)
  expect_warning(found <- equilibrium(model), "only extinction", class = "lotka_extinction_warning")
  expect_identical(found$population, 0)
  expect_refusal(plot(found), "no profile")
  expect_refusal(equilibrium(toy_model()), "must be an age, size, trait or spatial model")
})

test_that("a harvest of a few ages and sizes is found", {
  harvest <- function(age, size) 5 * (age > 5.2 & age < 5.5 & size > 5.1 & size < 5.4)
  model <- size_model(1, harvest, initial = 1, size_range = c(0, 10), inflow = 1)
  exact <- 5.2 + (1 - exp(-1)) / 5 + 4.6 * exp(-1)
  expect_lt(relative_error(equilibrium(model, tol = 1e-8)$population, exact), 1e-8)
})

test_that("an Allee threshold is passed, and a disease that is there becomes endemic", {
  mortality <- function(total) 1 + (total / 99.5 - 1) * (total / 100 - 1)
  expect_equal(equilibrium(age_model(mortality, 1, 1, 60))$population, 100)
  epidemic <- function(ill) {
    change <- function(ill, total) (5 * total - 1) * ill
    age_model(function(ill) 0.1 + 5 * ill, 0, 0.002, 400, inflow = 0.1,
              resources = list(ill = list(initial = ill, change = change)))
  }
  expect_equal(equilibrium(epidemic(0.01))$environment[["ill"]], 0.08)
  expect_equal(equilibrium(epidemic(0))$population, 1)
})
