# Ensembles of levels and of rates against those of multipliers, and against bayesPop if that is
# installed.
library(lotka)
source("tests/bench/country.R")
source("tests/bench/timing.R")
# nolint start: object_usage_linter. It cannot see what those files define.

n <- 1000
factors <- draw(times, n)
levels <- list(
  tfr = 1.8 * factors$fertility,
  e0 = list(female = 82 + years / 10 + 20 * log(factors$mortality),
            male = 78 + years / 10 + 20 * log(factors$mortality)),
  net_migration = 50 * random_walk(times, n, sd = 0.05, seed = 3)
)
as_array <- function(rates, ages, factors) {
  values <- c(rates) * rep(factors, each = length(ages))
  dim(values) <- c(length(ages), dim(factors))
  dimnames(values) <- list(ages, 2020 + years, NULL)
  values
}
rates <- list(
  mortality = list(
    female = as_array(female_rates, ages, factors$mortality),
    male = as_array(male_rates, ages, factors$mortality)
  ),
  fertility = as_array(birth_rates, mothers, factors$fertility)
)
shorter <- list(mortality = lapply(rates$mortality, function(values) {
  values <- values[1:91, , ]
  dimnames(values)[[1]][91] <- "90+"
  values
}))
moving <- assume(country, net_migration = 50)
patterned <- assume(moving, e0 = 80, improvement = data.frame(age = ages, value = exp(-ages / 60)))
with_migration <- c(factors, list(migration = levels$net_migration / 50))

compare <- function(title, times, ...) {
  runs <- list(...)
  for (counts in c(TRUE, FALSE)) {
    jobs <- lapply(runs, function(run) {
      function() suppressWarnings(project_ensemble(run[[1]], times, run[[2]], counts = counts))
    })
    took <- unlist(do.call(race, c(list(5), jobs)))
    memory <- vapply(jobs, function(job) peak_megabytes(job) - peak_megabytes(list), 0)
    say("%s, %s counts", title, if (counts) "with" else "without")
    line <- "  %-26s %6.0f ms, %4.1f times, %3.0f MB more"
    say(line, names(jobs), 1000 * took, took / took[1], memory)
  }
}
compare(
  "1,000 trajectories by single years", times, multipliers = list(moving, with_migration),
  levels = list(moving, levels), "levels, by an age pattern" = list(patterned, levels),
  arrays = list(moving, rates), "arrays, open from age 90" = list(moving, shorter)
)
rm(rates, shorter)
by_age <- function() {
  suppressWarnings(project_ensemble(moving, times, levels, events_by_group = TRUE))
}
seconds <- NULL
before <- peak_megabytes(list)
memory <- peak_megabytes(function() seconds <<- cpu_seconds(by_age)) - before
say("  levels, with events by age %6.0f ms, %3.0f MB more", 1000 * seconds, memory)

periods <- seq(2020, 2100, 5)
# Random walks about a country's own course in the UN's projection.
levels_of <- function(model, n, spread = 1) {
  own <- indicators(project(model, periods))[-length(periods), ]
  shift <- 50 * log(random_walk(periods, n, sd = 0.008 * spread, seed = 2))
  list(
    tfr = own$tfr * random_walk(periods, n, sd = 0.02 * spread, seed = 1),
    e0 = list(female = own$e0_female + shift, male = own$e0_male + shift)
  )
}

if (nzchar(system.file(package = "wpp2019"))) {
  kenya <- wpp_model("Kenya")
  abridged <- lapply(split(kenya$mortality, kenya$mortality$sex), function(table) {
    own <- tapply(table$value, table[c("age", "time")], c)
    values <- c(own) * rep(draw(periods, n)$mortality, each = nrow(own))
    array(values, c(dim(own), n), c(dimnames(own), list(NULL)))
  })
  compare(
    "1,000 of Kenya by five years", periods, multipliers = list(kenya, draw(periods, n)),
    levels = list(kenya, levels_of(kenya, n)),
    "abridged arrays" = list(kenya, list(mortality = abridged))
  )
}

# bayesPop reads trajectories from files, which begin with the last period before the run.
with_bayespop <- function(code, draws, ...) {
  as_file <- function(levels, column) {
    rows <- expand.grid(Year = periods - 2, Trajectory = seq_len(ncol(levels)), LocID = code)
    rows[[column]] <- c(rbind(levels[1, ], levels))
    file <- tempfile(fileext = ".csv")
    utils::write.csv(rows, file, row.names = FALSE)
    file
  }
  inputs <- list(
    tfr.file = as_file(draws$tfr, "TF"), e0F.file = as_file(draws$e0$female, "e0"),
    e0M.file = as_file(draws$e0$male, "e0")
  )
  utils::capture.output(prediction <- bayesPop::pop.predict(
    countries = code, inputs = inputs, nr.traj = ncol(draws$tfr), output.dir = tempfile(),
    fixed.pasfr = TRUE, verbose = FALSE, ...
  ))
  prediction
}

# bayesPop turns a life expectancy into death rates by its own rotated Lee-Carter model, and has its
# own ages of migrants. These are its rates in every trajectory, and its migrants.
its_inputs <- function(code, draws) {
  prediction <- with_bayespop(code, draws, keep.vital.events = TRUE)
  events <- new.env()
  load(envir = events, file.path(
    prediction$base.directory, prediction$output.directory,
    paste0("vital_events_country", code, ".rda")
  ))
  starts <- periods[-length(periods)]
  rates <- lapply(c(female = "mxf", male = "mxm"), function(name) {
    values <- events[[name]][, -1, ]
    array(values, dim(values), list(c(0, 1, 1:26 * 5), starts, NULL))
  })
  migrants <- expand.grid(age = 0:20 * 5, time = starts, sex = sexes)
  migrants$value <- c(events$migf[, -1, 1], events$migm[, -1, 1]) / 5
  list(mortality = rates, migration = migrants)
}

# Both start from the levels and the UN's tables, and end with quantiles of totals and counts. A
# step of five years errs by 1e-3, so lotka is not asked for more than 1e-4.
against_bayespop <- function(name, code) {
  draws <- levels_of(wpp_model(name), n)
  probs <- c(0.1, 0.5, 0.9)
  with_lotka <- function(model = wpp_model(name), given = draws) {
    fit <- suppressWarnings(project_ensemble(model, periods, given, probs, tol = 1e-4))
    matrix(fit$quantiles$population, 3)
  }
  its <- its_inputs(code, draws)
  alike <- wpp_model(name)
  alike$migration <- its$migration
  prediction <- NULL
  seconds <- cpu_seconds(function() prediction <<- with_bayespop(code, draws))
  peer <- apply(bayesPop::pop.trajectories(prediction, code), 1, stats::quantile, probs)
  gap <- function(found) 100 * max(abs(found / peer - 1))
  say(
    "  %-12s %4.1f s, %3.0f times lotka's; largest gap %.2f%%, or %.2f%% from its own rates",
    name, seconds, seconds / median(replicate(5, cpu_seconds(with_lotka))), gap(with_lotka()),
    gap(with_lotka(alike, list(tfr = draws$tfr, mortality = its$mortality)))
  )
}

if (suppressMessages(suppressWarnings(require("bayesPop", quietly = TRUE)))) {
  say("bayesPop's median and 80%% interval of the total, from 1,000 levels of fertility and e0")
  countries <- c(Kenya = 404, Japan = 392, Brazil = 76, Netherlands = 528, India = 356)
  invisible(Map(against_bayespop, names(countries), countries))
} else {
  say("bayesPop is not installed, so the comparison with it is left out")
}
# nolint end
