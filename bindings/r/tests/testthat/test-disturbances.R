# Random models whose equilibria are near to cycling. In each, a `shock` to mortality disturbs the
# equilibrium, and `u` holds eight numbers between 0 and 1.
between <- function(share, least, most) least + share * (most - least)

# Grazers that grow faster with more food. Fertility and mortality jump along size.
random_grazers <- function(u, shock) {
  p <- between(u, c(0.1, 0.3, 0.5, 0.2, 0, 3, 0.4, 0.5), c(2, 1, 0.8, 0.4, 1.5, 6, 0.6, 1.5))
  p <- stats::setNames(
    as.list(p), c("half", "least", "deaths", "safe", "crowding", "births", "adult", "pace")
  )
  fed <- function(food) food / (p$half + food)
  size_model(
    growth = function(size, food) (p$least + fed(food)) * (1 - size),
    mortality = function(size, total, time) {
      p$deaths * (1 + (size < p$safe) * p$crowding * total) + shock * (time < 1)
    },
    fertility = function(size, food) p$births * (1 + p$half) * fed(food) * (size > p$adult),
    initial = 0.1, size_range = c(0, 1), sums = list(load = function(size) size^2),
    resources = list(food = list(initial = 1, change = function(food, load) {
      p$pace * food * (1 - food) - fed(food) * load
    }))
  )
}

# The others have adults whose crowd lowers their fertility.
broods <- function(u) {
  adult <- between(u[1], 1, 1.6)
  list(
    adult = adult, last = adult + between(u[2], 0.8, 2), deaths = between(u[3], 0.1, 0.5),
    fertility = function(age, crowd) exp(between(u[4], 2, 3.6) - crowd) * (age > adult)
  )
}

random_ages <- function(u, shock) {
  p <- broods(u)
  age_model(
    function(age, total, time) p$deaths * (1 + u[5] * total * (age < u[6]) / 5) + shock * (time < 1),
    p$fertility, 1, p$last,
    sums = list(crowd = function(age) (age > p$adult) * (1 + u[7] * age))
  )
}

random_states <- function(u, shock) {
  p <- broods(u)
  age_model(
    list(well = function(time) p$deaths + shock * (time < 1), ill = p$deaths + u[5] / 2),
    p$fertility, 1, p$last,
    sums = list(crowd = function(age) age > p$adult), states = c("well", "ill"), newborn = "well",
    transitions = list(
      "well -> ill" = function(age, ill) ill * (0.7 + u[6] * age), "ill -> well" = u[7] / 2
    )
  )
}

random_species <- function(u, shock) {
  p <- broods(u)
  age_model(
    list(
      a = function(b, time) p$deaths + u[5] * b / 10 + shock * (time < 1),
      b = function(a, b) (u[6] * a + b) / 20 + u[7] / 5
    ),
    list(a = p$fertility, b = function(age) (2 + u[8]) * (age > 0.5)), 1, list(a = p$last, b = 3),
    sums = list(crowd = list(a = function(age) age > p$adult, b = 0)), species = c("a", "b")
  )
}

random_kernels <- function(u, shock) {
  p <- broods(u)
  age_model(
    function(time) p$deaths + shock * (time < 1), p$fertility, 1, p$last,
    kernels = list(crowd = function(age, other) exp(-between(u[5], 0.5, 2) * (age - other)^2))
  )
}

# Prony's method: a sum of exponentials obeys a linear recurrence, whose roots are their factors.
# The one that is largest at the end is returned.
leading_rate <- function(values, step, order = 8) {
  lagged <- stats::embed(values, order + 1)
  weights <- qr.coef(qr(lagged[, -1], tol = 1e-12), lagged[, 1])
  roots <- polyroot(c(-rev(replace(weights, is.na(weights), 0)), 1))
  roots <- roots[Mod(roots) > 1e-3]
  powers <- outer(seq_along(values) - 1, roots, function(k, root) root^k)
  last <- Mod(qr.solve(powers, values + 0i) * roots^(length(values) - 1))
  root <- log(roots[which.max(last)]) / step
  complex(1, Re(root), abs(Im(root)))
}

test_that("on random models, a disturbance grows and swings as the eigenvalues say", {
  families <- list(
    grazers = random_grazers, ages = random_ages, states = random_states, species = random_species,
    kernels = random_kernels
  )
  first <- as.integer(Sys.getenv("LOTKA_TEST_FIRST_SEED", "0"))
  for (seed in first + seq_len(ceiling(as.integer(Sys.getenv("LOTKA_TEST_SEEDS", "40")) / 40))) {
    set.seed(seed)
    u <- stats::runif(8)
    for (family in names(families)) {
      steady <- equilibrium(families[[family]](u, 0), time = 0)
      times <- c(0, seq(6, 20, by = 0.5))
      course <- project(families[[family]](u, 1e-4), times, tol = 1e-7, initial = steady)
      totals <- course$totals$population
      seen <- leading_rate(totals[-1] - totals[1], 0.5)
      label <- paste(family, "of seed", seed)
      expect_identical(steady$stable, Re(seen) < 0, label = paste("the verdict on", label))
      expect_lt(Mod(seen - steady$eigenvalues[1]), 1e-3, label = paste("the gap in", label))
    }
  }
})
