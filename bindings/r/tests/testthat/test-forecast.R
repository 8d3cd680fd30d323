years <- c(2020, 2025, 2035, 2050)
starts <- years[-4]
tfr <- cbind(c(1.5, 1.7, 2), c(2.6, 2.2, 0), c(1, 1, 1))
female <- cbind(c(70, 75, 91), c(50, 40, 62), c(80, 80, 80))
net <- cbind(c(2, -1, 0), c(0.5, 4, 9), c(0, 0, 0))

# A path that holds each level for the calendar years of its interval.
stepped <- function(levels) {
  stats::setNames(levels[findInterval(2020:2049, starts)], 2020:2049 + 0.5)
}

totals_of <- function(models) {
  do.call(rbind, lapply(models, function(model) project(model, years, tol = 1e-10)$totals))
}

expect_trajectories <- function(fit, models) {
  testthat::expect_lt(max(abs(fit$totals$population / totals_of(models)$population - 1)), 1e-8)
}

# Ages by years by trajectories.
rate_array <- function(rates, ages, times, trajectories = 2) {
  factors <- outer(1 + sin(seq_along(rates)) / 5, 0.9^seq_along(times)) %o% seq_len(trajectories)
  array(rates * factors, dim(factors), list(ages, times, NULL))
}

as_table <- function(rates, i, ages = as.double(dimnames(rates)[[1]])) {
  cbind(expand.grid(age = ages, time = as.double(dimnames(rates)[[2]])), value = c(rates[, , i]))
}

single_years <- function(mortality) {
  # Nobody starts in the open group, which a model would share out by its own mortality.
  population <- data.frame(
    sex = rep(c("female", "male"), each = 21), age = seq(0, 100, 5), value = 5 * 20:0
  )
  demographic_model(population, mortality, data.frame(age = c(20, 30), value = c(0.12, 0.09)))
}
gompertz <- 0.02 * exp(-2 * 0:100) + 1e-4 * exp(0.08 * 0:100)

test_that("levels are met, whatever the model's own rates do within an interval", {
  mortality <- as_table(rate_array(gompertz, 0:100, c(2020, 2022, 2040)), 1)
  draws <- list(tfr = tfr, e0 = list(female = female, male = female - 4), net_migration = net)
  fit <- project_ensemble(single_years(mortality), years, draws)
  met <- subset(indicators(fit, trajectories = TRUE), time < 2050)
  expect_equal(met$tfr, c(tfr), tolerance = 1e-12)
  expect_equal(c(met$e0_female, met$e0_male), c(female, female - 4), tolerance = 1e-10)
  expect_equal(met$net_migration, c(net * diff(years)), tolerance = 1e-8)
  expect_identical(project_ensemble(single_years(mortality), years, draws, threads = 2), fit)
})

test_that("a trajectory of levels is the model that assumes them, under its scenario", {
  improvement <- data.frame(age = c(0, 15, 60), value = c(3, 2, 0.5))
  migration <- data.frame(age = c(15, 30, 45), value = c(2, 1, 0.2))
  for (model in list(toy_model(migration = migration), toy_model(mortality = 0.02))) {
    shocked <- function(model) {
      scenario(model, data.frame(age = 0, age_end = 50, value = 2), 1.1, 0.5, from = 2030)
    }
    base <- assume(model, tfr = 9, e0 = 60, improvement = improvement)
    draws <- list(tfr = tfr, e0 = list(male = female), net_migration = net)
    expect_trajectories(project_ensemble(shocked(base), years, draws), lapply(1:3, function(i) {
      shocked(assume(base, stepped(tfr[, i]), list(male = stepped(female[, i])), stepped(net[, i])))
    }))
  }
})

test_that("at the last time, indicators are those of the model that assumes the levels", {
  model <- single_years(as_table(rate_array(gompertz, 0:100, c(2020, 2050)), 1))
  draws <- list(tfr = tfr, e0 = list(male = female))
  found <- indicators(project_ensemble(model, years, draws), trajectories = TRUE)
  assumed <- assume(model, stepped(tfr[, 2]), list(male = stepped(female[, 2])))
  columns <- c("tfr", "e0_female", "e0_male")
  expect_equal(
    unlist(found[found$trajectory == 2, columns]),
    unlist(indicators(project(assumed, years))[columns]), tolerance = 1e-8
  )
})

test_that("the sexes of draws and assumptions may be named as in a table", {
  run <- function(e0) project_ensemble(toy_model(), years, list(e0 = e0))$totals
  expect_identical(
    run(list(M = female - 4, F = female)), run(list(male = female - 4, female = female))
  )
  expect_refusal(run(list(F = female, female = female)), "one name for each entry")
  expect_identical(
    assume(toy_model(), e0 = list(Women = 80)), assume(toy_model(), e0 = list(female = 80))
  )
})

test_that("levels may be drawn for a function of age, and together with multipliers", {
  model <- toy_model(mortality = function(age) 1e-4 * exp(0.08 * age))
  draws <- list(e0 = female[, 1, drop = FALSE], tfr = cbind(1:3), fertility = cbind(3:1))
  met <- indicators(project_ensemble(model, years, draws, 0.5, tol = 1e-5))
  expect_equal(met$e0_male, c(70, 75, 91, 91), tolerance = 1e-6)
  expect_equal(met$tfr, c(3, 4, 3, 3), tolerance = 1e-6)
})

test_that("rows that are named by years go to their intervals", {
  named <- rbind("2018" = 5, "2023" = tfr[1, ], "2030" = tfr[2, ], "2035-2050" = tfr[3, ])
  run <- function(tfr) project_ensemble(toy_model(), years, list(tfr = tfr))$totals
  expect_identical(run(named), run(tfr))
  expect_refusal(run(named[1:3, ]), "named by years.*0 lie from 2035 to 2050")
})

test_that("a trajectory of an array is the model with that table", {
  women <- rate_array(gompertz, 0:100, 2020:2049)
  births <- rate_array(rep(0.06, 7), seq(15, 45, 5), 2020:2049)
  model <- single_years(data.frame(age = 0:100, value = gompertz))
  draws <- list(mortality = list(female = women, male = 1.2 * women), fertility = births)
  expect_trajectories(project_ensemble(model, years, draws), lapply(1:2, function(i) {
    model$mortality <- rbind(
      cbind(as_table(women, i), sex = "female"), cbind(as_table(1.2 * women, i), sex = "male")
    )
    model$fertility <- as_table(births, i)
    model
  }))
  ages <- c(0, 1, seq(5, 100, 5))
  abridged <- rate_array(gompertz[ages + 1], ages, starts)
  expect_message(fit <- project_ensemble(model, years, list(mortality = abridged)), "ends at 2045")
  expect_trajectories(fit, lapply(1:2, function(i) single_years(as_table(abridged, i))))
})

test_that("the model's own mortality holds at the ages and years that an array lacks", {
  own <- cbind(expand.grid(age = 0:100, time = 2020:2049), value = gompertz)
  for (ages in list(55:89, 0:40)) {
    drawn <- rate_array(gompertz[ages + 1], ages, 2030:2049)
    fit <- project_ensemble(single_years(own), years, list(mortality = drawn))
    expect_trajectories(fit, lapply(1:2, function(i) {
      own$value[own$age %in% ages & own$time >= 2030] <- drawn[, , i]
      single_years(own)
    }))
  }
  # One cohort, whose survival is known.
  newborn <- data.frame(age = 0, age_end = 1, value = 1)
  cohort <- age_model(function(age) 0.1 + 0 * age, 0, newborn, Inf)
  drawn <- array(c(0.3, 0), c(1, 1, 2), list("0-9", 2, NULL))
  fit <- suppressMessages(project_ensemble(cohort, c(0, 5), list(mortality = drawn)))
  expect_equal(fit$totals$population[c(2, 4)], exp(-0.2 - c(0.9, 0)), tolerance = 1e-8)
})

test_that("bad levels and arrays are refused by name and place", {
  refuses <- function(draws, pattern, model = toy_model()) {
    expect_refusal(project_ensemble(model, years, draws), pattern)
  }
  rates <- rate_array(gompertz, 0:100, 2020:2049, 3)
  refuses(list(tfr = replace(tfr, 5, NA)), "level in `draws\\$tfr`.*row 2 of trajectory 2 is NA")
  refuses(list(e0 = list(girls = female)), "girls")
  refuses(list(e0 = list(male = female), tfr = tfr[, 1:2]), "3 for male e0 and 2 for tfr")
  refuses(list(e0 = female, mortality = rates), "cannot both be drawn")
  refuses(list(mortality = unname(rates)), "dimnames must give rising ages")
  refuses(list(mortality = aperm(rates, c(2, 1, 3))), "aperm")
  refuses(list(mortality = replace(rates, 3032, -1)), "age 1 and time 2020 of trajectory 2")
  refuses(list(mortality = rate_array(gompertz, 0:100, 2050:2051)), "run ends at 2050")
  refuses(list(migration = rates), "net_migration")
  refuses(list(tfr = tfr), "demographic model", finite_life_span())
  refuses(list(net_migration = net), "immigration or emigration", toy_model(emigration = 0.01))
  young <- assume(toy_model(), e0 = 60, improvement = data.frame(age = c(0, 5), value = 1:0))
  refuses(list(e0 = female), "e0 is .* of trajectory .*no amount of", young)
  expect_warning(
    project_ensemble(toy_model(), years, list(tfr = 1000 * tfr)), class = "lotka_unit_warning"
  )
})

test_that("migrants in persons beside a population in thousands are doubted", {
  model <- toy_model()
  people <- sum(model$population$value)
  expect_warning(assume(model, net_migration = people), "thousands", class = "lotka_unit_warning")
  expect_warning(assume(model, immigration = c("2020" = NA, "2030" = people)), "`immigration`")
  expect_silent(assume(model, net_migration = people / 20))
  expect_warning(
    project_ensemble(model, c(2020, 2025), list(net_migration = matrix(people, 1, 2))),
    "thousands", class = "lotka_unit_warning"
  )
})

test_that("events by age have the quantiles of the single projections, in chunks too", {
  model <- toy_model(emigration = 0.002)
  run <- function(...) {
    project_ensemble(model, years, list(tfr = tfr, e0 = female), 0.3, events_by_group = TRUE, ...)
  }
  fit <- run()
  singles <- lapply(1:3, function(i) {
    assumed <- assume(model, stepped(tfr[, i]), stepped(female[, i]))
    project(assumed, years, events_by_group = TRUE)$events_by_group
  })
  for (event in c("births", "deaths", "exposure", "emigration")) {
    exact <- apply(sapply(singles, `[[`, event), 1, quantile, 0.3, names = FALSE)
    expect_equal(fit$event_quantiles[[event]], exact, tolerance = 1e-7)
  }
  expect_equal(fit$event_quantiles[1:5], singles[[1]][1:5])
  expect_equal(
    drawn(fit, "deaths_by_age", times = 2025)$y[1],
    subset(fit$event_quantiles, from == 2025)$deaths[1] / 10 / 5
  )
  expect_refusal(
    plot(project_ensemble(model, years, list(tfr = tfr)), "births_by_age"), "events_by_group"
  )
  skip_if_not_installed("future.apply")
  expect_identical(run(chunks = 2), fit)
})

test_that("a probability is the share of trajectories, with its standard error", {
  ageless <- age_model(1, 1, data.frame(age = 0, age_end = 1, value = 1), Inf)
  fit <- project_ensemble(ageless, 0:2, list(mortality = cbind(c(2, 2), c(1.1, 0), 0.5, c(0.9, 2))))
  expect_equal(probability(fit, population < population[1]), data.frame(
    time = 0:2, probability = c(0, 0.5, 0.5), std_error = c(0, 0.25, 0.25)
  ))
  least <- 0.95
  expect_equal(probability(fit, any(population < least))$probability, 0.75)
  people <- project_ensemble(toy_model(), years, list(tfr = tfr))
  expect_equal(probability(people, tfr < 1.6)$probability, c(2, 1, 2, 2) / 3)
  expect_refusal(probability(fit, population), "TRUE or FALSE")
  expect_refusal(probability(fit, populaton > 1), "did you mean `population`")
})

# Rates that are exactly of the model's form.
ax <- log(gompertz[61:70])
bx <- 10:1 / 55
kt <- c(4, 3.5, 1, 0.5, -2, -3, -4)
past <- matrix(exp(ax + outer(bx, kt)), 10, dimnames = list(60:69, 2001:2007))

test_that("Lee and Carter's model gives the published figures for England and Wales", {
  file <- read.csv(file.path(data_folder("peers"), "england-wales-males-1961-2011.csv"))
  rates <- data.frame(age = file$age, time = file$year, value = file$deaths / file$exposure)
  fit <- lee_carter(rates, ages = 55:89)
  expect_lt(relative_error(
    c(fit$ax[["65"]], fit$bx[["65"]], fit$kt[["2011"]], fit$drift, fit$sd),
    c(-3.6833288351, 0.0350825296, -20.741616957, -0.647927005, 0.831145688)
  ), 3e-9)
})

test_that("it recovers exact rates, through gaps and for two sexes", {
  expect_message(fit <- lee_carter(replace(past, c(1, 11, 35), c(0, NA, 0))), "3 of 70.*age 60")
  expect_equal(lapply(fit[c("ax", "bx", "kt")], unname), list(ax = ax, bx = bx, kt = kt))
  expect_equal(c(fit$drift, fit$sd), c(-8 / 6, sd(diff(kt))))
  both <- expand.grid(age = 60:69, time = 2001:2007, sex = c("m", "f"))
  both$value <- c(2 * past, past)
  fit <- lee_carter(both)
  expect_equal(unname(fit$ax[, "male"] - fit$ax[, "female"]), rep(log(2), 10))
  future <- simulate(fit, 3, seed = 1, h = 4)
  expect_equal(future$male, 2 * future$female)
  expect_output(print(fit), "one index for both sexes")
  expect_equal(utils::tail(drawn(fit)$y, 7), 2 * kt)
  expect_refusal(lee_carter(past[, 1:2]), "three times")
  expect_refusal(lee_carter(replace(past, 1:5 * 10, 0)), "age 69 has 2")
  expect_refusal(lee_carter(log(past)), "not negative")
  expect_refusal(lee_carter(both[-3, ]), "0 rows for age 62 and time 2001")
})

test_that("its simulations are random walks, and serve as draws", {
  fit <- lee_carter(past)
  n <- 4000
  index <- function(...) (log(simulate(fit, n, 1, h = 9, ...)["60", "2016", ]) - ax[1]) / bx[1]
  expect_lt(abs(mean(index()) - (kt[7] + 9 * fit$drift)), 4 * 3 * fit$sd / sqrt(n))
  expect_equal(sd(index()), 3 * fit$sd, tolerance = 4 / sqrt(2 * n))
  wider <- fit$sd * sqrt(9 + 81 / 6)
  expect_equal(sd(index(uncertain_drift = TRUE)), wider, tolerance = 4 / sqrt(2 * n))
  fit$sd <- 0
  fit$last_rates[1] <- 0.5
  observed <- simulate(fit, h = 1, jump_off = "observed")
  expect_equal(observed[1, 1, 1], 0.5 * exp(bx[1] * fit$drift))
  model <- age_model(0, 0, data.frame(age = 60, age_end = 61, value = 1), Inf)
  draws <- list(mortality = simulate(fit, h = 1))
  hazards <- draws$mortality[1:2]
  expect_equal(
    project_ensemble(model, 2008:2009, draws)$totals$population[2],
    -diff(exp(-hazards)) / diff(hazards), tolerance = 1e-8
  )
})
