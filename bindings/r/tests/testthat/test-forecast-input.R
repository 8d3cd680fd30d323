times <- seq(2020, 2040, 5)
past <- expand.grid(age = 0:100, time = 2010:2019)
past$value <- 1e-4 * exp(0.085 * past$age - 0.02 * (past$time - 2010) + 0.03 * sin(past$time))
ages <- seq(0, 85, 5)
town <- demographic_model(
  data.frame(sex = rep(c("female", "male"), each = 18), age = ages, value = 100 * (100 - ages)),
  data.frame(age = ages, value = 5e-5 * exp(0.088 * (ages + 2))),
  data.frame(age = 20, age_end = 40, value = 0.09)
)
cleaned <- function(..., at = times, model = town) clean_draws(list(...), model, at)
by_year <- function(names) matrix(seq_along(names), dimnames = list(names, NULL))

test_that("a Lee-Carter fit keeps its sex, and the end of its last group", {
  future <- function(...) simulate(lee_carter(...), seed = 1, h = 2)
  end <- function(rates) max(cleaned(mortality = rates)$rates[[1]]$edges)
  men <- future(cbind(past, sex = "male"))
  expect_named(men, "male")
  expect_silent(cleaned(mortality = men, model = finite_life_span()))
  expect_equal(expect_silent(end(future(past, ages = 55:90))), 91)
  expect_warning(expect_equal(end(future(subset(past, age < 90))), 90), "taken as closed")
  expect_warning(expect_equal(end(future(subset(past, age <= 90))), Inf), "taken as open")
  expect_refusal(lee_carter(t(tapply(past$value, past[1:2], c))), "look like years")
})

test_that("rows that are named by years follow one rule", {
  taken <- function(names, at = times) c(cleaned(tfr = by_year(names), at = at)$levels[[1]]$values)
  expect_equal(taken(times), 1:4)
  expect_equal(taken(paste0("X", rev(times))), 5:2)
  expect_equal(taken(c(2020, 2025), 2020:2030), rep(1:2, each = 5))
  expect_equal(taken(c(2018, 2023, 2028), 2020:2030), rep(2:3, each = 5))
  expect_equal(taken(c("2020-2024", "2025-2029"), 2020:2030), rep(1:2, each = 5))
  expect_refusal(taken(times[-1]), "interval that starts then")
  expect_refusal(taken(paste0("X", times[-1] + 30)), "0 lie from 2020")
  square <- matrix(1, 4, 4, dimnames = list(NULL, times[-5]))
  expect_refusal(cleaned(tfr = square), "turns it round")
  expect_warning(cleaned(fertility = square), "turns it round")
  expect_warning(found <- cleaned(fertility = by_year(times[4:1])), "against their names")
  expect_equal(c(found$factors$fertility), 1:4)
  expect_equal(c(cleaned(fertility = by_year(times - 5))$factors$fertility), 2:5)
})

test_that("draws that do nothing, or are in other units, are reported", {
  all_of <- function(value) matrix(value, 4)
  expect_warning(clean_draws(list(town), toy_model(), times), "`model` is not projected")
  expect_warning(cleaned(migration = all_of(2)), "multiplies nothing")
  expect_silent(cleaned(migration = all_of(2), model = assume(town, net_migration = 100)))
  expect_warning(cleaned(mortality = all_of(0.01)), "rates are ages by years")
  expect_warning(cleaned(mortality = all_of(80)), "use `e0`")
  expect_warning(cleaned(net_migration = all_of(0.002)), "not a rate")
  expect_refusal(cleaned(TFR = all_of(2)), "did you mean `tfr`")
})

test_that("an event is of times that the run has", {
  fit <- project_ensemble(town, times, list(tfr = cbind(rep(0, 4), 6)))
  expect_refusal(probability(fit, any(population[time == 2050] > 0)), "times are 2020")
  expect_refusal(probability(fit, all(population[time > 2050] < 0)), "times are 2020")
  expect_refusal(probability(fit, any(time == 2032 & population > 0)), "times are 2020")
  expect_equal(probability(fit, any(natural_change < 0))$probability, 0.5)
  expect_refusal(probability(fit, natural_change[5] < 0), "none starts at 2040")
  expect_refusal(probability(fit, e0 > 78), "`e0_female` or `e0_male`")
  expect_equal(summary(fit, "tfr")$`50%`, rep(3, 5))
  expect_warning(expect_length(drawn(fit, "tfr", times = 2030)$x, 8), "ignores `times`")
})

test_that("births by the child's sex give fertility and the sex ratio", {
  women <- data.frame(sex = c("female", "male"), age = 20, age_end = 30, value = 1000)
  build <- function(p) {
    fertility <- data.frame(age = 15, age_end = 50, value = p[["f"]])
    demographic_model(women, 0.01, fertility, sex_ratio = p[["ratio"]])
  }
  born <- data.frame(
    time = 0, time_end = 2, sex = c("female", "male"), output = "births", value = c(90, 99)
  )
  fit <- calibrate(build, c(f = 0.08, ratio = 1), born, 0, "poisson")
  expect_equal(coef(fit), c(f = 189 / (1e5 * -expm1(-0.02)), ratio = 1.1), tolerance = 1e-5)
})

test_that("a name in the wrong case outranks a synonym", {
  expect_equal(nearest_name("Births", c("fertility", "births")), "births")
})

test_that("derivatives and fits say what they leave out", {
  decay <- function(p) age_model(p[["m"]], 0, data.frame(age = 0, age_end = 1, value = 99), Inf)
  expect_warning(sensitivity(decay, c(m = 1, z = 1), times = 0:1), "depends on `z`")
  expect_warning(sensitivity(decay, c(m = 1), times = 0:1, groups = list(age = 0:1)), "`groups`")
  boys <- data.frame(time = 2020, time_end = 2021, sex = "male", output = "births", value = 9)
  boys[c("age", "age_end")] <- list(20, 30)
  expect_refusal(calibrate(function(p) town, c(f = 1), boys, 2020), "child's sex")
  seen <- data.frame(time = 1:5, output = "population", value = c(70, NA, 15, 20, 1))
  whole <- calibrate(decay, c(m = 1), seen[c(1, 3, 4), ], 0)
  seen$weight <- c(1, 1, 1, 1, 0)
  expect_message(
    fit <- calibrate(decay, c(z = 1, m = 1), seen, 0, lower = c(z = 2), upper = c(z = 2)), "2 of 5"
  )
  expect_equal(c(coef(fit), vcov(fit), fit$fixed), c(coef(whole), vcov(whole), z = 2))
  expect_equal(predict(fit, data.frame(time = 20, output = "population"), "confidence")$lwr, 0)
  deaths <- data.frame(time = 0:2, output = "deaths", value = c(40, 22, 15))
  expect_message(fit <- calibrate(decay, c(m = 1), deaths, 0, "poisson"), "no `time_end`")
  expect_output(print(summary(fit)), "Dispersion")
  expect_message(announce_scales(transform(deaths, value = 1000), rep(1, 3)), "1000 times")
  expect_message(announce_observed_times(list(time = 2001:2005), "data", 0), "same clock")
})
