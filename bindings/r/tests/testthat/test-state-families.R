# States in size, trait and spatial models.

# A becomes B at the rate 1, and they die at 0.1 and 0.3.
two_states <- function(constructor, ...) {
  constructor(
    ...,
    mortality = list(A = 0.1, B = 0.3), states = c("A", "B"), transitions = list("A -> B" = 1)
  )
}
numbers_at <- function(time, a = 1, b = 0) {
  c(a * exp(-1.1 * time), b * exp(-0.3 * time) + a * (exp(-0.3 * time) - exp(-1.1 * time)) / 0.8)
}
young <- list(A = function(age) age < 1)
small <- list(A = function(size) size < 1)
state_models <- list(
  transport = two_states(size_model, growth = 0.3, initial = small, size_range = c(0, 2)),
  fronts = two_states(
    size_model,
    growth = list(A = 0.3, B = 0.1), initial = small, size_range = c(0, 2)
  ),
  transport = two_states(
    trait_model,
    growth = function(trait) 1 - trait, initial = young, max_age = 5, trait_range = c(0, 1)
  ),
  diffusion = two_states(
    spatial_model,
    diffusion = list(A = 0.1, B = 0), initial = young, max_age = 5, boundary = "reflecting"
  )
)

test_that("each family gives its states' numbers, flows and balance", {
  for (i in seq_along(state_models)) {
    result <- project(state_models[[i]], c(0, 2))
    expect_identical(result$statistics$route, names(state_models)[i])
    expect_equal(result$strata$population[3:4], numbers_at(2), tolerance = 1e-8)
    expect_equal(result$transitions$count, -expm1(-2.2) / 1.1, tolerance = 1e-8)
    events <- result$strata_events
    expect_equal(
      c(1, 0) - events$deaths - events$exits + events$arrivals - events$departures, numbers_at(2),
      tolerance = 1e-8
    )
  }
})

test_that("a state that grows more slowly is found at smaller sizes", {
  result <- project(state_models$fronts, c(0, 2), at = list(size = 1.4))
  # Those at size 1.4 have changed state after time 1.
  infected <- exp(-0.6) * (exp(-0.8) - exp(-1.6)) / 0.8
  expect_equal(tail(result$density$density, 2), c(exp(-2.2), infected), tolerance = 1e-8)
})

test_that("a stepper moves individuals between the states of each family", {
  for (model in state_models) {
    moved <- adjust(
      stepper(model, 0),
      move = data.frame(origin = "A", destination = "B", value = 0.25)
    )
    later <- advance(unserialize(serialize(moved, NULL)), 1)
    expect_equal(later$strata$population, numbers_at(1, 0.75, 0.25), tolerance = 1e-8)
  }
})

test_that("a trait model refuses growth that differs by state", {
  model <- two_states(
    trait_model,
    growth = list(A = 0, B = 0.1), initial = young, max_age = 5, trait_range = c(0, 1)
  )
  expect_error(project(model, c(0, 1)), "growth cannot differ by state in a trait model")
})

test_that("a wall of mortality kills those of every state who reach it", {
  model <- age_model(
    function(age) 1e10 * (age > 2.5), 0, list(A = 0), 10,
    inflow = list(A = 1), states = c("A", "B"),
    transitions = data.frame(origin = "A", destination = "B", value = 0.3)
  )
  result <- expect_no_warning(project(model, c(0, 5), tol = 1e-4))
  stayed <- -expm1(-0.3 * 2.5) / 0.3
  expect_equal(tail(result$strata$population, 2), c(stayed, 2.5 - stayed), tolerance = 1e-4)
  expect_equal(result$totals$deaths[2], 1, tolerance = 1e-4)
  expect_equal(result$events$deaths, 2.5, tolerance = 1e-4)
})
