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
    function(age, total, time) {
      p$deaths * (1 + u[5] * total * (age < u[6]) / 5) + shock * (time < 1)
    },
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
      a = function(b, time) p$deaths + u[5] * b / 20 + shock * (time < 1),
      b = function(a, b, time) (u[6] * a / 4 + b) / 20 + u[7] / 20 + shock * (time < 1)
    ),
    list(a = p$fertility, b = function(age) between(u[8], 0.6, 0.8) * (age > 0.5)),
    1, list(a = p$last, b = 3),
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

# The matrix pencil method: the lagged copies of a sum of exponentials span a space that a shift
# maps to itself, with their factors as its eigenvalues. Of the terms that still show at the end,
# the fastest-growing is returned.
leading_rate <- function(values, step, noise = 1e-6) {
  parts <- svd(stats::embed(values, length(values) %/% 2))
  space <- parts$u[, parts$d > noise * parts$d[1], drop = FALSE]
  roots <- eigen(qr.solve(space[-nrow(space), , drop = FALSE], space[-1, , drop = FALSE]))$values
  powers <- outer(seq_along(values) - 1, roots + 0i, function(k, root) root^k)
  last <- Mod(qr.solve(powers, values + 0i) * roots^(length(values) - 1))
  roots <- roots[last > 0.01 * max(last)]
  root <- log(roots[which.max(Mod(roots))] + 0i) / step
  complex(1, Re(root), abs(Im(root)))
}

# That of the total after a shock. If it fades into the projection's error, the shock is raised.
seen_rate <- function(model_with, steady) {
  departure <- function(shock) {
    times <- c(0, seq(4, 18, by = 0.25))
    totals <- project(model_with(shock), times, tol = 1e-8, initial = steady)$totals$population
    totals[-1] / totals[1] - 1
  }
  course <- departure(1e-5)
  left <- max(abs(utils::tail(course, 12)))
  leading_rate(if (left > 1e-6) course else departure(min(1e-10 / left, 0.01)), 0.25)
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
      seen <- seen_rate(function(shock) families[[family]](u, shock), steady)
      label <- paste(family, "of seed", seed)
      expect_identical(steady$stable, Re(seen) < 0, label = paste("the verdict on", label))
      # There may be none to the right of the rate at which a disturbed profile dies out by itself.
      gap <- if (length(steady$eigenvalues) > 0) {
        Mod(seen - steady$eigenvalues[1])
      } else {
        Re(seen) - steady$stability$bound
      }
      expect_lt(gap, 1e-3, label = paste("the gap in", label))
    }
  }
})
