# What the benchmarks of ensembles share.

times <- 2020:2100

# The made-up country of single_years.cpp: a row for each age, a column for each year.
ages <- 0:100
mothers <- 15:49
years <- seq_len(80) - 1
hazard <- 0.02 * exp(-2 * ages) + 3e-4 + 2.5e-5 * exp(0.098 * ages)
female_rates <- outer(hazard, exp(-0.008 * years))
male_rates <- 1.3 * female_rates
birth_rates <- outer(mothers, years, function(age, year) {
  (0.13 - 4e-4 * year) * exp(-((age - 28 - year / 20) / 8)^2)
})
people <- (1000 + 60 * sin(ages)) * exp(-(ages / 72)^5)
sexes <- c("female", "male")
country <- demographic_model(
  cbind(expand.grid(age = ages, sex = sexes), value = people),
  cbind(
    expand.grid(age = ages, time = 2020 + years, sex = sexes), value = c(female_rates, male_rates)
  ),
  cbind(expand.grid(age = mothers, time = 2020 + years), value = c(birth_rates))
)

draw <- function(times, n, seed = 0) {
  list(
    fertility = lotka::random_walk(times, n, sd = 0.02, seed = 2 * seed),
    mortality = lotka::random_walk(times, n, sd = 0.015, seed = 2 * seed + 1)
  )
}

# The median seconds of each job. They take turns, so that all meet the same disturbances.
race <- function(rounds, ...) {
  jobs <- list(...)
  seconds <- replicate(rounds, vapply(jobs, function(job) {
    gc()
    start <- Sys.time()
    job()
    as.double(Sys.time() - start, units = "secs")
  }, 0))
  as.list(apply(seconds, 1, median))
}

# The most memory that the process holds during a job, in megabytes.
peak_megabytes <- function(job) {
  gc()
  cat("5", file = "/proc/self/clear_refs")
  job()
  as.double(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

say <- function(...) writeLines(sprintf(...))
