# What derivatives cost, whether a fit's intervals cover, and a fit against optim() with deSolve.
library(lotka)
source("tests/bench/timing.R")
# nolint start: object_usage_linter. It cannot see what that file defines.

say <- function(...) writeLines(sprintf(...))
lettered <- function(...) stats::setNames(c(...), letters[seq_along(c(...))])

# The error is against Richardson's extrapolation of whole solves, relative to each parameter's own.
derivatives <- function(label, build, p, times) {
  totals <- function(p, tol = 1e-8) unlist(project(build(p), times, tol)$totals[-1])
  found <- sensitivity(build, p, times = times)
  rounds <- replicate(3, c(
    cpu_seconds(function() totals(p), 12),
    cpu_seconds(function() sensitivity(build, p, times = times))
  ))
  own <- totals(p)
  errors <- vapply(seq_along(p), function(i) {
    moved <- function(h) totals(replace(p, i, p[i] + h), 1e-10)
    central <- function(h) (moved(h) - moved(-h)) / (2 * h)
    exact <- ((4 * central(1e-3 * p[i]) - central(2e-3 * p[i])) / 3 / own)[own != 0]
    slopes <- (found$sensitivity[found$parameter == names(p)[i]] / own)[own != 0]
    max(abs(slopes - exact)) / max(abs(exact))
  }, 0)
  say("  %-34s %4.1f solves, error %.0e", label, median(rounds[2, ] / rounds[1, ]), max(errors))
}

say("Derivatives of the totals by ten parameters")
derivatives("Ages, in tables", function(p) {
  age_model(
    data.frame(age = 0:4 * 10, value = p[1:5]), data.frame(age = 1:5 * 5, value = p[6:10]), 100, 50
  )
}, lettered(2, 1, 2, 4, 10, 2, 6, 8, 5, 2) / 100, seq(0, 60, 5))
derivatives("Ages, with crowding", function(p) {
  age_model(
    function(age, total) p[1] + p[2] * exp(p[3] * age) + p[4] * total,
    function(age) p[5] * exp(-((age - p[6]) / p[7])^2), function(age) p[8] * exp(-p[9] * age), 20,
    inflow = p[[10]]
  )
}, lettered(0.1, 0.01, 0.2, 0.001, 0.6, 5, 2, 10, 0.3, 1), seq(0, 30, 2))
derivatives("Ages, with four jumps that move", function(p) {
  age_model(
    function(age, time) p[1] + p[2] * (age > p[3]) + p[4] * (time > p[9]),
    function(age) p[5] * (age > p[6]) * (age < p[7]), p[[8]], 20, inflow = p[[10]]
  )
}, lettered(0.1, 0.1, 8.3, 0.05, 0.4, 2.2, 9.1, 10, 7.3, 1), seq(0, 30, 2))
derivatives("Sizes, with a resource", function(p) {
  size_model(
    function(size, food) p[1] * food / (p[2] + food) - p[3] * size, p[[4]],
    function(size, food) p[5] * food / (p[2] + food) * size^p[6],
    function(size) exp(-p[7] * size^3), c(0, 1), sums = list(load = function(size) size^2),
    resources = list(food = list(initial = p[[8]], change = function(food, load) {
      p[10] * food * (1 - food / p[9]) - food / (1 + food) * load
    }))
  )
}, lettered(1, 1, 1.1, 0.1, 0.75, 2, 8, 3, 3, 0.5), seq(0, 30, 2))
derivatives("Ages and places, with crowding", function(p) {
  spatial_model(
    diffusion = function(age) p[1] + p[7] * age, max_age = 1, domain = list(x = c(0, 1)),
    mortality = function(age, x, total) p[2] + p[3] * x + p[4] * total + p[8] * age,
    fertility = function(age) p[5] * age + p[9],
    initial = function(age, x) p[10] * sin(pi * x) * exp(-p[6] * age)
  )
}, lettered(0.05, 0.5, 1, 0.5, 5, 1, 0.02, 0.4, 0.3, 1), 0:2)

# Logistic growth, counted with normal errors or as Poisson's.
logistic <- function(p) {
  newborn <- data.frame(age = 0, age_end = 1, value = 10)
  age_model(function(total) 0.2 + p[["c"]] * total, p[["b"]], newborn, Inf)
}
truth <- c(b = 0.7, c = 0.004)
exact <- 125 / (1 + 11.5 * exp(-0.5 * 1:15))
say("The share of 200 data sets whose 95%% interval holds the truth (standard error 1.5%%)")
set.seed(1)
for (family in c("gaussian", "poisson")) {
  covered <- replicate(200, {
    value <- if (family == "poisson") stats::rpois(15, exact) else stats::rnorm(15, exact, 4)
    data <- data.frame(time = 1:15, output = "population", value = value)
    bounds <- confint(calibrate(logistic, c(b = 0.8, c = 0.005), data, 0, family, tol = 1e-4))
    bounds[, 1] < truth & truth < bounds[, 2]
  })
  say("  %-9s b %.1f%%, c %.1f%%", family, 100 * mean(covered[1, ]), 100 * mean(covered[2, ]))
}

# Von Bertalanffy's growth to the size 1, with crowding. Numbers and biomass are observed.
times <- 0:20
initial <- function(size) 20 * exp(-((size - 0.3) / 0.15)^2)
stock <- function(p) {
  size_model(
    function(size) p[["k"]] * (1 - size), function(biomass) p[["m"]] + p[["c"]] * biomass,
    function(size) p[["b"]] * size^2, initial, c(0, 1), sums = list(biomass = function(size) size^3)
  )
}
truth <- c(k = 0.4, m = 0.2, c = 0.05, b = 2)
start <- c(k = 0.5, m = 0.15, c = 0.07, b = 1.6)
totals <- project(stock(truth), times, 1e-10)$totals[-1, ]
data <- data.frame(
  time = times[-1], output = rep(c("population", "biomass"), each = 20),
  value = c(totals$population, totals$biomass) * exp(stats::rnorm(40, 0, 0.03))
)
with_lotka <- function(tol) coef(calibrate(stock, start, data, 0, "lognormal", 0, tol = tol))

# Finite volumes with third-order upwind-biased fluxes.
with_lines <- function(cells, rtol, method) {
  width <- 1 / cells
  sizes <- (seq_len(cells) - 0.5) * width
  faces <- 1 - seq_len(cells - 1) * width
  squares <- width * sizes^2
  cubes <- width * sizes^3
  inner <- seq_len(cells - 1)
  first <- initial(sizes)
  change <- function(time, u, p) {
    born <- p[4] * sum(squares * u)
    below <- c(2 * born / p[1] - u[1], u)[inner]
    flux <- c(born, p[1] * faces * (5 * u[inner] + 2 * u[inner + 1L] - below) / 6, 0)
    list((flux[-(cells + 1L)] - flux[-1L]) / width - (p[2] + p[3] * sum(cubes * u)) * u)
  }
  loss <- function(logs) {
    u <- deSolve::ode(first, times, change, unname(exp(logs)), method, rtol = rtol, atol = rtol)
    u <- u[-1, -1]
    sum((log(c(width * rowSums(u), u %*% cubes)) - log(data$value))^2)
  }
  logs <- log(start)
  exp(stats::optim(logs, loss, method = "L-BFGS-B", lower = logs - 2, upper = logs + 2)$par)
}

best <- with_lotka(1e-10)
say("A size model of four parameters, fitted to 40 observations")
target <- 1e-3
timed <- function(fit, setting) {
  estimates <- NULL
  seconds <- cpu_seconds(function() estimates <<- fit(setting))
  list(setting = setting, seconds = seconds, error = max(abs(estimates / best - 1)))
}
# Each gets its cheapest setting whose estimates are within the target of the exact ones.
cheapest <- function(settings, fit) {
  for (setting in settings) {
    found <- timed(fit, setting)
    if (found$error <= target) break
  }
  found
}
peers <- lapply(c(adams = "adams", ode45 = "ode45"), function(method) {
  cheapest(round(25 * 1.2^(0:8)), function(cells) with_lines(cells, target / 100, method))
})
for (method in names(peers)) {
  peer <- peers[[method]]
  report(sprintf("optim(), %s, %d cells", method, peer$setting), peer$seconds, peer$error)
}
fastest <- min(vapply(peers, `[[`, 0, "seconds"))
for (own in list(cheapest(10^(-3:-8), with_lotka), timed(with_lotka, 1e-6))) {
  report(sprintf("calibrate(), tol %.0e", own$setting), own$seconds, own$error, fastest)
}
# nolint end
