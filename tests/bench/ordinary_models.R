# Ordinary changes to ordinary models, each timed against the unchanged model in the same run.
# Usage: Rscript ordinary_models.R [pattern of families]. A case is stopped after 40 s.
library(lotka)

years <- seq(2020, 2100, 5)
japan <- wpp_model("Japan")
tonga <- wpp_model("Tonga")
country <- function(times = years) project(japan, times)
factored <- function(model, ...) project(scenario(model, ...), years)
replaced <- function(part, rate) {
  japan[[part]] <- rate
  project(japan, years)
}
stepped <- function() Reduce(advance, 2021:2100, stepper(japan, 2020))
fan <- function(sd) {
  project_ensemble(tonga, years, list(migration = random_walk(years, 100, sd, seed = 1)))
}

herd <- function(fertility = function(age) 0.5 * (age >= 2), max_age = 20, ...) {
  project(age_model(function(age, total) 0.1 + 0.01 * age + total / 1e4, fertility,
                    function(age) 100 * exp(-age / 4), max_age, ...), seq(0, 50, 5))
}

intake <- function(food) food / (1 + food)
pond <- function(growth = function(size, food) intake(food) - size, mortality = 0.1,
                 times = seq(0, 100, 10)) {
  food <- list(initial = 3, change = function(food, load) {
    food * (1 - food / 3) / 2 - intake(food) * load
  })
  project(size_model(growth, mortality, function(size, food) 0.75 * intake(food) * size^2,
                     function(size) exp(-8 * size^3), c(0, 1),
                     sums = list(load = function(size) size^2),
                     resources = list(food = food)), times, tol = 1e-6)
}

spawning <- function(season) {
  first <- data.frame(age = 0, age_end = 1, value = 1)
  project(age_model(0.2, function(time) 0.2 * season(time), first, 40), 0:5, tol = 1e-4)
}

days <- 0:730 / 365
set.seed(1)
warmth <- approxfun(days, 0.6 * sin(2 * pi * days) + rnorm(length(days), sd = 0.1), rule = 2)
fish <- function(warmth, mortality = 0.2) {
  project(size_model(function(size, time) 0.3 * 2^warmth(time) * (100 - size), mortality, 0,
                     data.frame(size = 5, size_end = 50, value = 10), c(5, 100), inflow = 1000,
                     sums = list(length = function(size) size)), c(0, 2), tol = 1e-4)
}

# Water fleas on algae, after Kooijman and Metz. The population cycles.
daphnia <- function(tol) {
  fed <- function(algae) algae / (algae + 0.164)
  algae <- list(initial = 0.25, change = function(algae, load) {
    0.5 * algae * (1 - algae / 0.25) - 0.007 * fed(algae) * load
  })
  project(size_model(function(size, algae) pmax(0, 0.11 * (3.5 * fed(algae) - size)), 0.05,
                     function(size, algae) (size >= 1.4) * fed(algae) * size^2,
                     data.frame(size = 0.6, size_end = 1.6, value = 5), c(0.6, 3.5),
                     sums = list(load = function(size) size^2), resources = list(algae = algae)),
          seq(0, 300, 5), tol = tol)
}

# A table of mortality whose edges share no step.
tabled <- function(rows, ...) {
  edges <- cumsum(c(0, 1 + sin(seq_len(rows)^2) / 2))
  edges <- 100 * edges / max(edges)
  ages <- edges[-length(edges)]
  mortality <- data.frame(age = ages, age_end = edges[-1], value = 0.005 + 1e-4 * ages)
  project(age_model(mortality, function(age) 0.06 * (age > 20 & age < 40),
                    function(age) exp(-age / 40), 100, ...), c(0, 25, 50), tol = 1e-6)
}

# The first of each family is its base. A number is the most that a case may cost, in bases.
families <- list(
  japan = alist(
    base = list(1, country()),
    census_day = list(3, country(times = sort(c(years, 2021 + 200 / 365)))),
    weekly_for_ten_years = list(20, country(times = 2020 + 0:520 / 52)),
    sex_ratio_function = list(5, replaced("sex_ratio", function(time) 1.06 - 1e-4 * (time - 2020))),
    migration_ramp = list(
      10, replaced("migration", function(time) pmax(20, 100 - 8 * (time - 2020)))
    ),
    migration_per_head = list(20, replaced("migration", function(total) 0.003 * total)),
    gompertz = list(20, replaced("mortality", function(age) 5e-4 + 2e-5 * exp(0.095 * age))),
    crowded_fertility = list(20, factored(japan, fertility = function(total) 126000 / total)),
    winter_deaths = list(
      40, factored(japan, mortality = function(time) 1 + 0.1 * cos(2 * pi * time))
    ),
    eighty_advances = list(25, stepped())
  ),
  tonga = alist(
    base = list(1, factored(tonga)),
    emptied_cohorts = list(30, factored(tonga, migration = 2))
  ),
  fan = alist(base = list(1, fan(0.01)), emptied_cohorts = list(30, fan(0.05))),
  herd = alist(
    base = list(1, herd()),
    migration = list(5, herd(migration = function(age) 5 * dnorm(age, 3, 1))),
    no_maximum_age = list(5, herd(max_age = Inf)),
    birth_season = list(10, herd(function(age, time) 2 * (age >= 2) * (time %% 1 < 0.25)))
  ),
  pond = alist(
    base = list(1, pond()),
    thousand_outputs = list(3, pond(times = 0:1000 / 10)),
    steep_selection = list(
      10, pond(mortality = function(size) 0.1 + 0.2 * plogis((0.2 - size) / 0.01))
    ),
    no_shrinking = list(20, pond(function(size, food) pmax(intake(food) - size, 0))),
    daphnia_1e4 = list(30, daphnia(1e-4)),
    daphnia_1e6 = list(150, daphnia(1e-6))
  ),
  spawning = alist(
    base = list(1, spawning(function(time) (time %% 1 > 0.3 & time %% 1 < 0.37) / 0.07)),
    bell_season = list(15, spawning(function(time) dnorm(time %% 1, 0.3, 10 / 365)))
  ),
  fish = alist(
    base = list(1, fish(function(time) 0.6 * sin(2 * pi * time))),
    daily_temperatures = list(50, fish(warmth)),
    and_a_size_limit = list(100, fish(warmth, function(size) 0.2 + 0.3 * (size >= 40)))
  ),
  rows = alist(
    base = list(1, tabled(1e3)),
    ten_thousand = list(15, tabled(1e4)),
    hundred_thousand = list(150, tabled(1e5))
  ),
  rows_and_migrants = alist(
    base = list(1, tabled(1e2, migration = function(age) 0.01 * (age < 30))),
    thousand = list(15, tabled(1e3, migration = function(age) 0.01 * (age < 30))),
    ten_thousand = list(150, tabled(1e4, migration = function(age) 0.01 * (age < 30)))
  ),
  outputs = alist(
    base = list(1, pond(times = 0:1000 / 10)),
    ten_thousand = list(15, pond(times = 0:10000 / 100))
  ),
  horizon = alist(
    base = list(1, pond(times = c(0, 1000))),
    ten_times = list(15, pond(times = c(0, 10000)))
  )
)

timed <- function(call) {
  note <- ""
  once <- function() {
    setTimeLimit(cpu = 40, transient = TRUE)
    on.exit(setTimeLimit())
    start <- Sys.time()
    tryCatch(
      withCallingHandlers(suppressMessages(eval(call)), warning = function(w) {
        if (inherits(w, "lotka_accuracy_warning")) note <<- "accuracy warning"
        invokeRestart("muffleWarning")
      }),
      error = function(e) note <<- strtrim(conditionMessage(e), 50),
      interrupt = function(e) note <<- "stopped"
    )
    as.numeric(Sys.time() - start, units = "secs")
  }
  seconds <- once()
  if (seconds < 1) seconds <- min(replicate(3, once()))
  list(seconds = seconds, note = note)
}

pattern <- c(commandArgs(TRUE), "")[1]
for (family in grep(pattern, names(families), value = TRUE)) {
  for (name in names(families[[family]])) {
    case <- families[[family]][[name]]
    run <- timed(case[[3]])
    if (name == "base") base <- run$seconds
    cat(sprintf("%-9s %-22s %8.3f s %8.1f bases (at most %g) %s\n",
                family, name, run$seconds, run$seconds / base, case[[2]], run$note))
  }
}
