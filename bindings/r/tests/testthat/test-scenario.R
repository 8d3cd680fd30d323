totals_of <- function(model, times = c(0, 10, 40)) project(model, times)$totals$population

test_that("scaled mortality gives the reference values of the fertility window", {
  model <- age_model(
    function(age) 0.01 + 0.0003 * age, function(age) 0.1 * (age >= 20 & age <= 40), 500, 100
  )
  for (factor in list(0.8, function(age, time) 0.8)) {
    fit <- project(scenario(model, factor), c(0, 20, 100), 1e-10, at = list(age = c(30, 60)))
    found <- c(fit$totals$births[2], fit$totals$population[2:3], fit$density$density[3:4])
    exact <- c(
      774.439273555707, 42840.2945272556, 84187.92868721, 387.070984396124, 335.160023017820
    )
    expect_lt(relative_error(found, exact), 1e-10)
  }
  cat(sprintf("\nFertility window, mortality times 0.8: %.1e\n", relative_error(found, exact)))
})

test_that("a scenario starts as its baseline does, however its factor is written", {
  model <- toy_model(migration = 3)
  table <- totals_of(scenario(model, data.frame(age = 65, value = 0.5), from = 10))
  expect_equal(table[1:2], totals_of(model)[1:2], tolerance = 1e-12)
  expect_gt(table[3], totals_of(model)[3])
  expect_equal(totals_of(scenario(model, function(age) if (age < 65) 1 else 0.5, from = 10)), table)
  halved <- function(age, time) 1 - (age >= 65 & time >= 10) / 2
  expect_equal(totals_of(scenario(model, halved)), table)
  twice <- scenario(scenario(model, migration = 4), migration = 0.5, fertility = 0)
  expect_equal(totals_of(twice), totals_of(toy_model(migration = 6, fertility = 0)))
  expect_output(print(twice), "with migration times 4\n.*fertility times 0")
})

test_that("a smooth factor on single-year tables is followed to the tolerance", {
  founders <- data.frame(sex = "female", age = 20, age_end = 21, value = 1)
  ages <- 0:100
  rates <- data.frame(age = ages, value = 1e-3 * exp(0.06 * ages))
  factor <- function(age, time) exp(-time / 30) * (1 + 0.01 * age)
  model <- scenario(demographic_model(founders, rates, fertility = 0), factor)
  fit <- project(model, c(0, 25), tol = 1e-9)
  # The founder aged 20 + x, followed through each year of age.
  alive <- Vectorize(function(x) {
    ends <- c(0, seq_len(25) - x, 25)
    exp(-sum(vapply(seq_len(26), function(i) {
      year <- integrate(function(t) factor(20 + x + t, t), ends[i], ends[i + 1], rel.tol = 1e-13)
      rates$value[20 + i] * year$value
    }, 0)))
  })
  dying <- function(x) alive(x) * rates$value[46] * factor(45 + x, 25)
  exact <- vapply(list(alive, dying), function(f) integrate(f, 0, 1, rel.tol = 1e-12)$value, 0)
  expect_lt(relative_error(c(fit$totals$population[2], fit$totals$deaths[2]), exact), 1e-9)
  expect_lt(fit$error, 1e-9)
})

test_that("a table of factors touches only its own sex and period", {
  shock <- data.frame(sex = "male", time = 5, time_end = 7, value = 2)
  rates <- life_table(scenario(toy_model(), shock), time = c(4, 5, 7), ages = 30:31)
  plain <- life_table(toy_model(), ages = 30:31)
  expect_equal(rates$mx[rates$age == 30] / plain$mx[plain$age == 30], c(1, 1, 1, 2, 1, 1))
})

test_that("a factor that keeps falling with age makes nobody immortal", {
  falling <- scenario(toy_model(), function(age) exp(-age / 10))
  level <- scenario(toy_model(), function(age) exp(-pmin(age, 130) / 10))
  expect_equal(life_table(falling)$ex, life_table(level)$ex)
})

test_that("scenarios serve size models and steppers", {
  model <- size_model(0.01, 0.1, initial = function(size) 2 * (size < 0.5), size_range = c(0, 1))
  culled <- scenario(model, mortality = function(size) 3 + 0 * size, from = 2)
  expect_equal(totals_of(culled, c(0, 3))[2], exp(-0.5))
  saved <- unserialize(serialize(advance(stepper(culled, 0), 1), NULL))
  expect_equal(advance(update(saved, mortality = 0.2), 3)$totals$population, exp(-0.9))
})

test_that("a factor that cannot serve is refused", {
  expect_refusal(scenario(toy_model(), -1), "mortality_factor must be finite and not negative")
  expect_refusal(scenario(toy_model(), function(year) 1), "unknown argument `year`")
  expect_refusal(scenario(toy_model(), from = NA), "`from` must be one number")
  expect_refusal(scenario(forest(), migration = 2), "no migration")
  men <- data.frame(sex = "male", value = 2)
  expect_refusal(scenario(toy_model(), fertility = men), "sex \"male\"")
})

test_that("the summary's indicators do not depend on the groups asked for", {
  fit <- project(toy_model(), c(0, 30), groups = list(age = c(0, 50)))
  found <- summary(fit)$indicators
  edges <- c(0, 15, found$median_age[2], 65, Inf)
  counts <- project(toy_model(), c(0, 30), groups = list(age = edges))$counts
  people <- unname(with(counts[counts$time == 30, ], tapply(count, age, sum)))
  expect_equal(sum(people[1:2]) / sum(people), 0.5, tolerance = 1e-4)
  ratios <- c(found$youth_dependency[2], found$old_age_dependency[2])
  expect_equal(ratios, as.double(people[c(1, 4)] / sum(people[2:3])), tolerance = 1e-6)
  expect_equal(found$total_fertility, c(2.1, 2.1))
  expect_equal(found$life_expectancy_male[1], life_table(toy_model())$ex[20])
  expect_equal(found$growth_rate, c(diff(log(fit$totals$population)) / 30, NA), tolerance = 1e-6)
  expect_output(print(summary(fit)), "Median age")
})

test_that("projections are compared and drawn side by side", {
  baseline <- project(toy_model(), c(0, 10, 20))
  fewer <- project(scenario(toy_model(), fertility = 0.5), c(0, 10, 20))
  both <- compare_projections(baseline, low = fewer)
  table <- as.data.frame(both)
  expect_identical(levels(table$scenario), c("baseline", "low"))
  expect_equal(table$difference[4:6], fewer$totals$population - baseline$totals$population)
  expect_equal(table$total_fertility, rep(c(2.1, 1.05), each = 3))
  expect_output(print(both), "time +baseline +low")
  expect_equal(drawn(both, "median_age")$y, table$median_age)
  expect_refusal(compare_projections(baseline, other = project(toy_model(), 0:1)), "other times")
  expect_refusal(compare_projections(list(baseline, fewer)), "name of its own")
  cells <- drawn(baseline, "lexis")
  expect_equal(sum((cells$xmax - cells$xmin) * (cells$ymax - cells$ymin)), 2 * 20 * 90)
})
