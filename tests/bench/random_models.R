# Models drawn at random from the parts that ecologists and demographers write, with jumps, kinks,
# seasons and feedback. It reports the share that is slow.
# Usage: Rscript random_models.R [first seed] [count]. A model is stopped after 10 s.
library(lotka)

between <- function(low, high) signif(stats::runif(1, low, high), 3)
one_of <- function(...) {
  options <- eval(substitute(alist(...)))
  chosen <- sample(length(options), 1)
  parts <<- c(parts, names(options)[chosen])
  eval(options[[chosen]], parent.frame())
}
parts <- NULL

# Of a year, with the mean 1.
season <- function() {
  start <- between(0.1, 0.5)
  span <- between(0.1, 0.4)
  one_of(
    wave = function(time) 1 + 0.8 * sin(2 * pi * (time - start)),
    box = function(time) (time %% 1 > start & time %% 1 < start + span) / span,
    half_wave = function(time) pi * pmax(0, sin(2 * pi * (time - start)))
  )
}

age_mortality <- function(life) {
  base <- between(0.5, 2) / life
  edge <- between(0.1, 0.5) * life
  crowd <- between(0.5, 2) * 1e3
  one_of(
    constant = base,
    gompertz = function(age) base / 4 * exp(4 * age / life),
    siler = function(age) 8 * base * exp(-15 * age / life) + base / 5 * exp(4 * age / life),
    table = data.frame(age = 0:9 * life / 10, age_end = 1:10 * life / 10, value = base * 1:10 / 4),
    fished = function(age) base + 3 * base * (age >= edge),
    crowded = function(age, total) base * (1 + age / life + total / crowd),
    cannibal = function(age, total) base + 10 * base * total / crowd * (age < edge / 2),
    threshold = function(total) base * (1 + 2 * pmax(total / crowd - 1, 0)),
    winter = {
      cold <- season()
      function(age, time) base * (0.5 + age / life) * (0.5 + cold(time) / 2)
    }
  )
}

age_fertility <- function(life) {
  mature <- between(0.1, 0.35) * life
  rate <- between(3, 8) / life
  crowd <- between(0.5, 2) * 1e3
  one_of(
    knife_edge = function(age) rate * (age >= mature),
    bell = function(age) rate * life / 2 * stats::dnorm(age, 1.5 * mature, mature / 3),
    ramp = function(age) rate * pmin(pmax(age / mature - 1, 0), 1),
    ricker = function(age, total) 4 * rate * (age >= mature) * exp(-total / crowd),
    beverton_holt = function(age, total) {
      3 * rate * stats::plogis(8 * (age / mature - 1)) / (1 + total / crowd)
    },
    seasonal = {
      spring <- season()
      function(age, time) rate * (age >= mature) * spring(time)
    }
  )
}

by_age <- function() {
  life <- round(between(4, 15))
  arrivals <- between(2, 20)
  mortality <- age_mortality(life)
  model <- age_model(
    mortality, age_fertility(life),
    one_of(
      falling = function(age) 200 * exp(-3 * age / life),
      stocked = data.frame(age = 0, age_end = life / 3, value = 300)
    ),
    if (is.data.frame(mortality)) life else one_of(finite = life, finite = life, endless = Inf),
    migration = one_of(
      closed = NULL, closed = NULL,
      arrivals = function(age) arrivals * stats::dnorm(age, life / 4, life / 10),
      departures = function(age) -arrivals / life * (age > life / 5 & age < life / 2)
    )
  )
  list(model = model, times = seq(0, between(2, 4) * life, length.out = sample(c(11, 51), 1)))
}

fed <- function(food) food / (1 + food)

size_growth <- function(rate, mature) {
  one_of(
    bertalanffy = function(size) rate * (1 - size),
    by_food = function(size, food) rate * (1.3 * fed(food) - size),
    no_shrinking = function(size, food) rate * pmax(1.3 * fed(food) - size, 0),
    allometric = function(size, food) rate * fed(food) * (size^0.75 - size),
    slower_adults = function(size) rate * (1 - size) * ifelse(size < mature, 1, 0.5),
    crowded = function(size, total) rate * (1 - size) / (1 + total / 10),
    seasonal = {
      summer <- season()
      function(size, time) rate * (1 - size) * summer(time)
    }
  )
}

size_mortality <- function(base, edge) {
  one_of(
    constant = base,
    lorenzen = function(size) base / 2 / sqrt(size),
    fished = function(size) base + 2 * base * (size >= edge),
    selected = function(size) base + 2 * base * stats::plogis((size - edge) / 0.02),
    starving = function(size, food) base + pmax(size - 1.3 * fed(food), 0),
    cannibal = function(size, load) base * (1 + load * exp(-10 * size)),
    closed_season = function(size, time) base + 3 * base * (size >= edge) * (time %% 1 < 0.5)
  )
}

by_size <- function() {
  rate <- between(0.2, 1)
  mature <- between(0.3, 0.55)
  brood <- between(1, 4) * rate
  renewal <- between(0.2, 1)
  model <- size_model(
    size_growth(rate, mature), size_mortality(between(0.1, 0.3) * rate, between(0.3, 0.7)),
    one_of(
      smooth = function(size, food) brood * fed(food) * size^2,
      knife_edge = function(size, food) brood * fed(food) * size^2 * (size >= mature),
      surplus = function(size, food) 2 * brood * pmax(fed(food) * size^2 - 0.6 * size^3, 0),
      ogive = function(size, load) {
        brood * size^3 * stats::plogis((size - mature) / 0.05) / (1 + load)
      },
      spawning = {
        spring <- season()
        function(size, food, time) brood * fed(food) * size^2 * spring(time)
      }
    ),
    one_of(
      falling = function(size) exp(-8 * size^3),
      stocked = data.frame(size = 0.1, size_end = 0.4, value = 3)
    ),
    c(0.05, 1),
    sums = list(load = function(size) size^2),
    resources = list(food = list(initial = 3, change = one_of(
      logistic = function(food, load) renewal * food * (1 - food / 3) - fed(food) * load,
      chemostat = function(food, load) renewal * (3 - food) - fed(food) * load
    )))
  )
  list(model = model, times = seq(0, between(10, 25) / rate, length.out = sample(c(11, 51), 1)))
}

by_trait <- function() {
  rate <- between(0.2, 1)
  edge <- between(0.4, 0.7)
  model <- trait_model(
    growth = one_of(
      bertalanffy = function(trait) rate * (1 - trait),
      crowded = function(trait, total) rate * (1 - trait) / (1 + total)
    ),
    mortality = one_of(
      ageing = function(age) 0.1 + 0.05 * age,
      selective = function(trait, total) 0.1 + 0.3 * (trait - 0.5)^2 + total / 10,
      fished = function(trait) 0.1 + 0.4 * (trait >= edge)
    ),
    fertility = one_of(
      by_age = function(age) 0.6 * (age >= 1),
      by_trait = function(trait) 1.5 * trait^2
    ),
    offspring = function(trait) stats::dnorm(trait, 0.2, 0.06),
    initial = function(age, trait) exp(-age) * stats::dnorm(trait, 0.4, 0.15),
    trait_range = c(0, 1), max_age = 5
  )
  list(model = model, times = seq(0, between(5, 15), length.out = 11))
}

by_place <- function() {
  edge <- between(0.3, 0.7)
  model <- spatial_model(
    between(0.002, 0.05),
    one_of(
      patchy = function(age, x) 0.2 + 0.05 * age + 0.1 * cos(2 * pi * x),
      reserve = function(x) 0.2 + 0.4 * (x > edge),
      crowded = function(local_total) 0.2 + local_total / 5
    ),
    one_of(
      knife_edge = function(age) 0.8 * (age >= 1),
      bell = function(age) 2 * stats::dnorm(age, 2, 0.6)
    ),
    one_of(
      spread = function(age, x) exp(-age) * sin(pi * x),
      released = function(age, x) exp(-age) * stats::dnorm(x, 0.3, 0.05)
    ),
    max_age = 5, boundary = one_of(reflecting = "reflecting", absorbing = "absorbing")
  )
  list(model = model, times = seq(0, between(5, 15), length.out = 11))
}

draw <- function(seed) {
  set.seed(seed)
  parts <<- NULL
  case <- one_of(
    age = by_age(), age = by_age(), age = by_age(), age = by_age(), size = by_size(),
    size = by_size(), size = by_size(), size = by_size(), trait = by_trait(), place = by_place()
  )
  c(case, tol = sample(c(1e-3, 1e-4, 1e-6), 1), parts = paste(parts, collapse = " "))
}

time_one <- function(seed) {
  case <- draw(seed)
  note <- ""
  setTimeLimit(cpu = 10, transient = TRUE)
  on.exit(setTimeLimit())
  seconds <- system.time(gcFirst = FALSE, tryCatch(
    suppressWarnings(project(case$model, case$times, tol = case$tol), "lotka_shortfall_warning"),
    lotka_accuracy_warning = function(w) note <<- "accuracy warning",
    error = function(e) note <<- strtrim(conditionMessage(e), 60),
    interrupt = function(e) note <<- "stopped"
  ))[["user.self"]]
  data.frame(seed = seed, tol = case$tol, seconds = seconds, parts = case$parts, note = note)
}

if (sys.nframe() == 0) {
  given <- as.integer(commandArgs(TRUE))
  seeds <- seq(c(given, 1)[1], length.out = c(given[-1], 400)[1])
  runs <- do.call(rbind, lapply(seeds, time_one))
  print(runs[runs$seconds > 1 | nzchar(runs$note), ], row.names = FALSE, right = FALSE, width = 200)
  cat(sprintf(
    "%d random models: median %.2f s, %.1f%% over 2 s (target: under 2%%), %d warned or stopped\n",
    nrow(runs), stats::median(runs$seconds), 100 * mean(runs$seconds > 2), sum(nzchar(runs$note))
  ))
}
