# patchy-habitat to t = 3 at an error of 1e-5, from R: lotka against a method of lines in deSolve,
# and against a spectral splitting loop.
# Then the same habitat on a square, from C, at two resolutions.
library(lotka)
source("tests/bench/timing.R")

target <- 1e-5
diffusion <- 0.01
fertility <- 2.7942799011407
exact <- function(age, x, time) exp(time - age + cos(pi * x) - diffusion * pi^2 * age) * (1 - age)
mortality <- function(age, x) 1 / (1 - age) + diffusion * pi^2 * (1 + sin(pi * x)^2 - cos(pi * x))
error_of <- function(newborn, x) max(abs(newborn - exact(0, x, 3))) / exact(0, 0, 3)

model <- spatial_model(
  diffusion, mortality, fertility, function(age, x) exact(age, x, 0),
  max_age = 1, boundary = "reflecting"
)
places <- seq(0, 1, 0.05)
with_lotka <- function(tol) {
  density <- project(model, c(0, 3), tol = tol, at = list(age = 0, x = places))$density
  error_of(density$density[density$time == 3], places)
}

# Third-order upwind-biased differences in age, Simpson's rule for births, and central differences
# on cells in space, as in ReacTran. Rows are places and columns are ages.
with_lines <- function(ages, cells) {
  step <- 1 / ages
  x <- (seq_len(cells) - 0.5) / cells
  inner <- seq_len(ages - 1)
  on_grid <- function(f, ...) outer(x, inner * step, function(x, age) f(age, x, ...))
  spread <- diffusion * cells^2
  loss <- on_grid(mortality) + 2 * spread + 1 / (2 * step)
  weights <- fertility * step / 3 * rep_len(c(4, 2), ages - 1) / (1 - fertility * step / 3)
  before <- c(1, seq_len(cells - 1))
  after <- c(seq_len(cells)[-1], cells)
  change <- function(time, p, parameters) {
    dim(p) <- dim(loss)
    born <- p %*% weights
    padded <- cbind(4 * born - 6 * p[, 1] + 4 * p[, 2] - p[, 3], born, p, 0)
    slope <- padded[, inner] - 6 * padded[, inner + 1L] + 2 * padded[, inner + 3L]
    list(spread * (p[before, ] + p[after, ]) - slope / (6 * step) - loss * p)
  }
  solved <- deSolve::ode(
    c(on_grid(exact, 0)), c(0, 3), change, NULL, "ode45",
    rtol = target, atol = target / 10, maxsteps = 1e6
  )
  error_of(drop(matrix(solved[2, -1], cells) %*% weights), x)
}

# The peer gets the first of these grids, from the cheapest up, that reaches the error. If none does
# within a minute, it is taken at the last one's.
grids <- expand.grid(ages = c(24, 32, 48, 64, 96), cells = c(120, 160, 200, 240, 300, 400))
grids <- grids[order(grids$ages * grids$cells^3), ]
for (i in seq_len(nrow(grids))) {
  peer <- cpu_seconds(function() peer_error <<- with_lines(grids$ages[i], grids$cells[i]))
  if (peer_error <= target || peer > 60) break
}

# Cohorts move by one age a step. Each step is Strang's: half the deaths, diffusion in cosine modes,
# and the other half. Survival by age is exact, and births follow the trapezoidal rule.
newborn_by_splitting <- function(ages, modes) {
  step <- 1 / ages
  x <- (seq_len(modes) - 0.5) / modes
  waves <- pi * (seq_len(modes) - 1)
  cosines <- cos(outer(x, waves))
  to_modes <- solve(cosines)
  spread <- cosines %*% (exp(-diffusion * waves^2 * step) * to_modes)
  age <- (seq_len(ages) - 1) * step
  half <- exp(-step / 2 * (mortality(0, x) - 1))
  survival <- half %o% (1 - step / (1 - age))[-ages]
  p <- outer(x, age, function(x, age) exact(age, x, 0))
  for (i in seq_len(3 * ages)) {
    older <- survival * (spread %*% (half * p[, -ages]))
    p <- cbind(rowSums(older) * fertility * step / (1 - fertility * step / 2), older)
  }
  drop(cos(outer(places, waves)) %*% (to_modes %*% p[, 1]))
}

# With Richardson's extrapolation from half the step.
with_splitting <- function(ages, modes) {
  newborn <- (4 * newborn_by_splitting(2 * ages, modes) - newborn_by_splitting(ages, modes)) / 3
  error_of(newborn, places)
}
splittings <- expand.grid(modes = c(6, 8, 12, 16), ages = round(8 * 1.2^(0:15)))
splitting <- splittings[Position(
  function(i) with_splitting(splittings$ages[i], splittings$modes[i]) <= target,
  seq_len(nrow(splittings))
), ]
split <- function() with_splitting(splitting$ages, splitting$modes)
best_peer <- cpu_seconds(split, 50)

cat("patchy-habitat to t = 3, from R (target: 300 times faster)\n")
label <- sprintf("splitting, %d ages by %d modes", splitting$ages, splitting$modes)
report(label, best_peer, split())
report(sprintf("deSolve, %d ages by %d cells", grids$ages[i], grids$cells[i]), peer, peer_error)
# A looser tolerance is not always cheaper, since it may take a third pass.
enough <- Filter(function(tol) with_lotka(tol) <= target, c(1e-3, 5e-4, 2e-4, 1e-4, target))
seconds_at <- function(tol) cpu_seconds(function() with_lotka(tol), 10)
cheapest <- enough[which.min(vapply(enough, seconds_at, 0))]
for (tol in unique(c(cheapest, target))) {
  seconds <- seconds_at(tol)
  report(sprintf("lotka, tol %.0e", tol), seconds, with_lotka(tol), peer)
  cat(sprintf("    and %.2g times as fast as the splitting loop\n", best_peer / seconds))
}

cat("The same on a square, for three life spans at tol 1e-4, from C (targets: 1 GB, ratio 10)\n")
total <- exp(3 * 0.9) * besselI(1, 0)^2 / fertility
runs <- lapply(c(64, 128), function(cells) from_c("plane", 1e-4, 3, 1, cells))
for (i in 1:2) {
  label <- sprintf("%d cells a side, %.0f MB", 64 * i, runs[[i]]$megabytes)
  report(label, runs[[i]]$seconds, abs(runs[[i]]$population / total - 1))
}
ratio <- runs[[2]]$seconds / runs[[1]]$seconds
cat(sprintf("  four times the cells take %.1f times the time\n", ratio))
