# Ensembles from R: against a vectorised cohort-component loop, on two threads, at ten times the
# size, and for every country of the UN's 2019 projection. Times are elapsed ones, for the threads.
library(lotka)
source("tests/bench/country.R")
# nolint start: object_usage_linter. It cannot see what that file defines.

tol <- 1e-6

# What does not depend on the draws is worked out once, and all of a trajectory's survival at once.
# Infants who die are 0.12 years old on average.
passing <- function(rates) {
  means <- (rates[-1, ] + rates[-101, ]) / 2
  means[1, ] <- 0.12 * rates[1, ] + rates[2, ] / 2
  rbind(0.88 * rates[1, ], means, rates[101, ])
}
hazards <- rbind(passing(female_rates), passing(male_rates))
one_loop <- function(mortality, fertility, with_counts = FALSE) {
  survival <- exp(hazards * rep(-mortality, each = 204))
  # Each sex has a spare place after its last age, for those who were in the open group already.
  now <- c(people, 0, people, 0)
  from <- c(204L, 1:101, 204L, 103:203)
  fertile <- mothers + 1L
  totals <- numeric(81)
  totals[1] <- sum(now)
  counts <- if (with_counts) matrix(now, 204, 81)
  for (year in 1:80) {
    alive <- survival[, year]
    later <- now[from] * alive
    later[c(101L, 203L)] <- later[c(101L, 203L)] + later[c(102L, 204L)]
    later[c(102L, 204L)] <- 0
    births <- fertility[year] * sum(birth_rates[, year] * (now[fertile] + later[fertile])) / 2
    later[c(1L, 103L)] <- births * c(1, 1.05) / 2.05 * alive[c(1L, 103L)]
    now <- later
    totals[year + 1] <- sum(now)
    if (with_counts) counts[, year + 1] <- now
  }
  c(totals, counts[-c(102L, 204L), ])
}

with_loop <- function(draws, counts = FALSE) {
  found <- vapply(seq_len(ncol(draws$mortality)), function(i) {
    one_loop(draws$mortality[, i], draws$fertility[, i], counts)
  }, numeric(81 + counts * 81 * 202))
  list(found, apply(found, 1, quantile, c(0.025, 0.1, 0.5, 0.9, 0.975), names = FALSE))
}

with_lotka <- function(draws, ...) project_ensemble(country, times, draws, tol = tol, ...)

thousand <- draw(times, 1000)
ten_thousand <- draw(times, 10000)
fit <- with_lotka(thousand)
as_scenario <- function(i) {
  factor <- function(rate) data.frame(time = 2020 + years, value = thousand[[rate]][, i])
  project(scenario(country, factor("mortality"), factor("fertility")), times, 1e-12)$totals
}
exact <- unlist(lapply(1:20, function(i) as_scenario(i)$population))
error_of <- function(totals) max(abs(totals[seq_along(exact)] / exact - 1))
took <- race(
  15, loop = function() with_loop(thousand),
  totals = function() with_lotka(thousand, counts = FALSE),
  totals_on_two = function() with_lotka(thousand, counts = FALSE, threads = 2),
  loop_with_counts = function() with_loop(thousand, counts = TRUE),
  counts = function() with_lotka(thousand),
  tenfold = function() with_lotka(ten_thousand, counts = FALSE)
)
# A virtual machine may take back idle memory, and is slow to return it. Only the job that follows
# the long loop would pay for that, so the threads race on their own.
back_to_back <- race(
  15, one = function() with_lotka(thousand), two = function() with_lotka(thousand, threads = 2)
)
say("1,000 trajectories by single years, with totals and their quantiles")
say("  loop in R  %6.1f ms, error %.1e", 1000 * took$loop, error_of(with_loop(thousand)[[1]]))
say(
  "  lotka      %6.1f ms, error %.1e against project(): %.1f times faster (target: 6)",
  1000 * took$totals, error_of(fit$totals$population), took$loop / took$totals
)
say("  two threads: %.2f times one (target: 1.7)", took$totals / took$totals_on_two)
say("  ten times the trajectories: %.1f times the time (target: 11)", took$tenfold / took$totals)
say("With the quantiles of every count too")
say("  loop in R  %6.1f ms", 1000 * took$loop_with_counts)
say(
  "  lotka      %6.1f ms: %.1f times faster, or %.1f times faster than the loop without them",
  1000 * took$counts, took$loop_with_counts / took$counts, took$loop / took$counts
)
say("  lotka      %6.1f ms when run back to back", 1000 * back_to_back$one)
say("  two threads: %.2f times one", back_to_back$one / back_to_back$two)

many <- draw(times, 50000)
before <- peak_megabytes(list)
peak <- peak_megabytes(function() fit <<- with_lotka(many, counts = FALSE))
say(
  "50,000 trajectories without counts: %.0f MB more at the peak, for totals of %.0f MB",
  peak - before, object.size(fit$totals) / 2^20
)
rm(many, fit)

if (nzchar(system.file(package = "wpp2019"))) {
  utils::data("UNlocations", "pop", package = "wpp2019")
  places <- intersect(UNlocations$country_code[UNlocations$location_type == 4], pop$country_code)
  periods <- seq(2020, 2100, 5)
  models <- lapply(places, wpp_model)
  fits <- NULL
  seconds <- system.time(memory <- peak_megabytes(function() {
    fits <<- Map(function(model, seed) {
      suppressWarnings(project_ensemble(model, periods, draw(periods, 1000, seed), tol = tol))
    }, models, places)
  }))[["elapsed"]]
  trajectories <- do.call(rbind, lapply(fits, `[[`, "trajectories"))
  say(
    "%d countries by 1,000 trajectories, all kept: %.1f s on one thread, %.0f MB (target: 2,000)",
    length(places), seconds, memory
  )
  say(
    "  %d finished, with errors of up to %.1e; emigration emptied a cohort in %d",
    nrow(trajectories), max(trajectories$error), sum(trajectories$shortfall > 0)
  )
}
# nolint end
