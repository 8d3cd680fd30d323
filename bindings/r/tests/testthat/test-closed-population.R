# Populations whose tables start above the least age or size.

block <- function(from, to, value, ...) data.frame(age = from, age_end = to, value = value, ...)
adult_mortality <- data.frame(age = c(40, 60), value = c(0.01, 0.05))
members <- block(40, 50, 10)
fund <- function(initial = members, ...) {
  age_model(adult_mortality, initial = initial, max_age = Inf, ...)
}
last_total <- function(fit) utils::tail(fit$totals$population, 1)

# After 20 years, one who was 40 + s has spent s years past 60.
left_of_members <- function(factor = 1) {
  10 * exp(-0.2 * factor) * (1 - exp(-0.4 * factor)) / (0.04 * factor)
}

expect_total <- function(model, exact, tol = 1e-7) {
  runs <- list(
    project(model, c(0, 20), tol), advance(advance(stepper(model, 0, tol), 7), 20),
    project_ensemble(model, c(0, 20), list(mortality = matrix(1)), tol = tol)
  )
  for (run in runs) testthat::expect_equal(last_total(run), exact, tolerance = tol)
}

test_that("a closed population of adults is projected, whatever form its parts take", {
  exact <- left_of_members()
  expect_total(fund(), exact)
  expect_total(fund(function(age) 10 * (age >= 40 & age < 50)), exact)
  expect_total(fund(block(c(0, 40), c(40, 50), c(0, 10)), fertility = block(15, 40, 0.1)), exact)
  expect_total(fund(fertility = function(age) 0.1 * (age < 40), inflow = function(time) 0), exact)
  expect_total(scenario(fund(fertility = 0.1), fertility = 0), exact)
  expect_total(scenario(fund(), function(age, time) ifelse(age < 40, NA, 2)), left_of_members(2))
  expect_total(fund(0, migration = block(60, 61, 1)), (1 - exp(-1)) / 0.05)
  draws <- list(mortality = matrix(1:2, 1))
  ends <- subset(project_ensemble(fund(), c(0, 20), draws)$totals, time == 20)
  expect_equal(ends$population, left_of_members(1:2))
})

test_that("so is a demographic model, of one sex or two", {
  counts <- block(40, 50, 100)
  women <- demographic_model(counts, adult_mortality, 0, graduate = FALSE)
  expect_total(women, left_of_members())
  expect_total(scenario(women, block(0, Inf, 2)), left_of_members(2))
  both <- demographic_model(
    rbind(cbind(counts, sex = "female"), block(60, 70, 50, sex = "male")),
    rbind(cbind(adult_mortality, sex = "female"), data.frame(age = 60, value = 0.1, sex = "male")),
    fertility = 0, graduate = FALSE
  )
  expect_total(both, left_of_members() + 50 * exp(-2))

  # Graduation leaves a level table level.
  abridged <- data.frame(age = seq(40, 85, 5), value = 0.03)
  pyramid <- data.frame(age = seq(0, 90, 5), value = c(rep(0, 8), 11:1))
  graduated <- demographic_model(pyramid, abridged, 0)
  expect_total(graduated, 66 * exp(-0.6))
  expect_total(scenario(graduated, function(time) 1 + time / 20), 66 * exp(-0.9))
})

test_that("so are trait, spatial and size models", {
  exact <- left_of_members()
  drift <- data.frame(age = 40, value = 0)
  trait <- function(mortality) {
    trait_model(drift, mortality, initial = members, max_age = 100, trait_range = c(0, 1))
  }
  expect_total(trait(adult_mortality), exact, 1e-5)
  by_trait <- merge(adult_mortality, data.frame(trait = c(0, 0.5)))
  by_trait$value <- by_trait$value * (1 + 2 * by_trait$trait)
  expect_total(trait(by_trait), mean(left_of_members(1:2)), 1e-5)
  now <- update(stepper(trait(by_trait), 0, 1e-5), mortality = adult_mortality)
  expect_equal(last_total(advance(now, 20)), exact, tolerance = 1e-5)
  now <- update(now, mortality = by_trait)
  expect_equal(last_total(advance(now, 20)), mean(left_of_members(1:2)), tolerance = 1e-5)
  expect_refusal(update(now, fertility = 1), "starts at age 40, and some are born")

  spread <- data.frame(age = 40, value = 0.01)
  expect_total(
    spatial_model(spread, adult_mortality, 0, members, 100, boundary = "reflecting"), exact, 1e-5
  )

  by_size <- function(table) stats::setNames(table, sub("age", "size", names(table)))
  fish <- function(growth) {
    size_model(growth, by_size(adult_mortality), 0, by_size(members), c(0, 100))
  }
  expect_total(fish(data.frame(size = 30, value = 1)), exact, 1e-6)
  expect_total(fish(function(size) (45 - size) / 10), 100 * exp(-0.2), 1e-6)
  for (growth in list(-1, function(time) 1 - time)) {
    expect_refusal(project(fish(growth), c(0, 20)), "may shrink .* growth is negative at size 40")
  }
})

test_that("a table that starts late is refused if anybody gets below it, with the way in", {
  refused <- function(model, why) {
    why <- paste0("mortality must start at age 0, but starts at age 40, and some ", why)
    expect_refusal(project(model, c(0, 20)), why)
    expect_refusal(advance(stepper(model, 0), 20), why)
    expect_refusal(project_ensemble(model, c(0, 20), list(mortality = matrix(1))), why)
  }
  refused(fund(block(39, 50, 1)), "start below that: initial is above 0 at age 39")
  refused(fund(function(age) age > 30 & age < 50), "start below")
  refused(fund(fertility = block(15, Inf, 0.1)), "are born .* fertility is above 0 at age 40")
  refused(fund(fertility = function(time) time > 10), "are born")
  refused(fund(inflow = function(time) time > 13.3 & time < 13.3 + 7 / 365), "are born")
  refused(fund(migration = function(age) age > 21.3 & age < 21.32), "migrants arrive")
  refused(scenario(fund(inflow = 1), function(age) 1 + age), "are born below that: inflow")
  refused(fund(migration = block(30, 50, 1)), "migrants arrive")
  refused(demographic_model(members, adult_mortality, 0, migration = 5), "migrants arrive")
  refused(demographic_model(block(35, 50, 1), adult_mortality, 0), "start below")
})

test_that("fertility does no harm if everyone is past it", {
  fertility <- block(15, 50, 0.1)
  retired <- fund(block(60, 70, 1), fertility = fertility)
  expect_total(retired, 10 * exp(-1))
  why <- "nobody may be born; but fertility is above 0 up to age 50, and"
  expect_refusal(project(fund(fertility = fertility), 0:1), paste(why, "some start below"))
  expect_refusal(adjust(stepper(retired, 0), add = members), paste(why, "some would be added"))
  expect_refusal(update(stepper(retired, 0), migration = members), "some migrants")
  now <- stepper(fund(), 0)
  expect_refusal(update(advance(now, 9), fertility = fertility), paste(why, "9.14 individuals"))
  now <- update(advance(now, 10), fertility = fertility)
  expect_equal(last_total(advance(now, 20)), left_of_members())
})

test_that("a stepper is refused births and younger individuals later on", {
  for (model in list(fund(), demographic_model(block(40, 50, 100), adult_mortality, 0, NULL, 1))) {
    now <- advance(stepper(scenario(model, function(age) 1 + age / 100), 0), 10)
    expect_refusal(update(now, fertility = 0.1), "some are born")
    expect_refusal(advance(update(now, fertility = function(time) time > 15), 20), "some are born")
    expect_refusal(adjust(now, add = block(30, 45, 1)), "some would be added")
    expect_refusal(update(now, mortality = data.frame(age = 55, value = 1)), "are below that now")
    expect_equal(last_total(adjust(now, add = block(40, 45, 1))), last_total(now) + 1)
  }
})

test_that("a stepper takes whatever table covers those who are left", {
  model <- demographic_model(block(40, 50, 100), 0.01, block(0, 40, 0.1), graduate = FALSE)
  older <- data.frame(age = 50, value = 0.1)
  now <- update(advance(stepper(model, 0), 10), mortality = older, fertility = 0)
  expect_equal(last_total(advance(now, 20)), 100 * exp(-1.1))
})

test_that("what follows individuals from birth is refused or missing", {
  model <- scenario(fund(), function(age) 1 + 0 * age)
  for (question in list(stable_population, equilibrium)) {
    expect_refusal(question(model), "starts at age 40, and this follows individuals from birth")
  }
  expect_refusal(to_leslie(model, 5, 100), "from birth")
  fit <- project(model, c(0, 20), groups = list(age = seq(0, 100, 10)))
  indicators <- summary(fit)$indicators
  expect_identical(indicators$life_expectancy, c(NA_real_, NA_real_))
  expect_equal(indicators$median_age[1], 45, tolerance = 1e-6)
  expect_output(print(summary(fit)), "Median age")
  expect_equal(max(drawn(fit, "pyramid")$xmax), 10)
})
