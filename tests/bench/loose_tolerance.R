# Cycling and kinked size models at errors of 1e-3 and 1e-4, from R: lotka against a vectorised
# finite-volume loop and PSPManalysis's compiled Escalator Boxcar Train. Each gets its cheapest
# setting that reaches the error, in the total and the food at eleven times.
library(lotka)
source("tests/bench/timing.R")

times <- seq(0, 100, 10)
most_seconds <- 20
fed <- function(food) food / (1 + food)
initial <- function(size) exp(-8 * size^3)
cases <- list(
  cycling = list(capacity = 6, least_growth = -1),
  kinked = list(capacity = 3, least_growth = 0),
  "cycling and kinked" = list(capacity = 6, least_growth = 0)
)

rates_of <- function(case) {
  list(
    growth = if (case$least_growth == 0) {
      function(size, food) pmax(fed(food) - size, 0)
    } else {
      function(size, food) fed(food) - size
    },
    fertility = function(size, food) 0.75 * fed(food) * size^2,
    change = function(food, load) food * (1 - food / case$capacity) / 2 - fed(food) * load
  )
}

with_lotka <- function(case, tol) {
  rates <- rates_of(case)
  model <- size_model(
    rates$growth, 0.1, rates$fertility, initial, c(0, 1),
    sums = list(load = function(size) size^2),
    resources = list(food = list(initial = 3, change = rates$change))
  )
  as.matrix(project(model, times, tol = tol)$totals[c("population", "food")])
}

# Upwind fluxes with van Leer's slopes, and Heun's method at a Courant number below 0.9.
with_volumes <- function(case, cells) {
  rates <- rates_of(case)
  edges <- seq_len(cells - 1) / cells
  sizes <- (seq_len(cells) - 0.5) / cells
  change <- function(state) {
    u <- state[-1]
    food <- state[1]
    rises <- u[-1] - u[-cells]
    below <- c(rises[1], rises)
    above <- c(rises, 0)
    half <- pmax(below * above, 0) / (below + above + 1e-300)
    growth <- rates$growth(edges, food)
    flux <- pmax(growth, 0) * (u + half)[-cells] + pmin(growth, 0) * (u - half)[-1]
    births <- sum(rates$fertility(sizes, food) * u) / cells
    gain <- (c(births, flux) - c(flux, 0)) * cells - 0.1 * u
    c(rates$change(food, sum(sizes^2 * u) / cells), gain)
  }
  state <- c(3, initial(sizes))
  found <- c(mean(state[-1]), state[1])
  for (lapse in diff(times)) {
    for (i in seq_len(lapse * cells)) {
      first <- state + change(state) / cells
      state <- (state + first + change(first) / cells) / 2
    }
    found <- rbind(found, c(mean(state[-1]), state[1]))
  }
  found
}

folder <- tempfile()
dir.create(folder)
invisible(file.copy("tests/bench/consumer_resource.pspm", file.path(folder, "consumer.h")))
with_boxcars <- function(case, cycles) {
  home <- setwd(folder)
  on.exit(setwd(home))
  sizes <- (1:200 - 0.5) / 200
  start <- list(Environment = 3, Pop00 = cbind(initial(sizes) / 200, sizes))
  utils::capture.output(found <- suppressWarnings(suppressPackageStartupMessages(
    PSPManalysis::PSPMecodyn(
      "consumer", start, c(1 / cycles, 10, 0, 100),
      parameters = c(0.1, 0.75, case$capacity, case$least_growth), silent = TRUE
    )
  )))
  found$curvepoints[, c("I[0][1]", "E[0]")]
}

# The time and error at each setting, until the error is small enough or the time too long.
ladder <- function(solve, settings, exact) {
  runs <- NULL
  for (setting in settings) {
    seconds <- sum(system.time(found <- solve(setting))[c("user.self", "sys.self")])
    runs <- rbind(runs, data.frame(setting, seconds, error = max(abs(found / exact - 1))))
    if (min(runs$error) <= 1e-4 || seconds > most_seconds / 2) break
  }
  runs
}

invisible(with_boxcars(cases[[1]], 1))
for (name in names(cases)) {
  case <- cases[[name]]
  exact <- with_lotka(case, 1e-7)
  runs <- list(
    "lotka, tol" = ladder(function(tol) with_lotka(case, tol), 10^(-2:-4), exact),
    "finite volumes, cells" = ladder(
      function(cells) with_volumes(case, cells), round(25 * sqrt(2)^(0:12)), exact
    ),
    "PSPManalysis, cycles" = ladder(
      function(cycles) with_boxcars(case, cycles), unique(round(sqrt(2)^(0:16))), exact
    )
  )
  for (target in c(1e-3, 1e-4)) {
    cat(sprintf("%s, to an error of %.0e (target: lotka at least as fast)\n", name, target))
    for (solver in names(runs)) {
      own <- runs[[solver]]
      best <- own[c(which(own$error <= target), nrow(own))[1], ]
      report(paste(solver, best$setting), best$seconds, best$error)
    }
    chosen <- NULL
    seconds <- cpu_seconds(function() chosen <<- with_lotka(case, target))
    report("lotka, at tol = the error", seconds, max(abs(chosen / exact - 1)))
  }
}
