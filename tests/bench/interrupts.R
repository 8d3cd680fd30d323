# How soon an interrupt stops a run that never enters R, and what memory it leaves behind.
library(lotka)

rounds <- 8
delay <- 0.5

resident_megabytes <- function() {
  gc()
  as.double(gsub("\\D", "", grep("^VmRSS", readLines("/proc/self/status"), value = TRUE))) / 1024
}

seconds_to_stop <- function(job) {
  due <- Sys.time() + delay
  system(sprintf("(sleep %s; kill -INT %d)", delay, Sys.getpid()), wait = FALSE)
  tryCatch(stop("the run ended by itself: ", class(job())), interrupt = function(signal) {
    as.double(Sys.time() - due, units = "secs")
  })
}

square <- spatial_model(1e-3, 1, 1.5, 1, max_age = 1, domain = list(x = 0:1, y = 0:1))
model <- age_model(0.5, 0.5, 1, max_age = 3)
draws <- list(fertility = matrix(1, 1, 1e5))
jobs <- list(
  "a spatial run" = function() {
    project(square, c(0, 50), control = list(cells = 128, work_limit = 1e11))
  },
  "an ensemble" = function() project_ensemble(model, c(0, 1000 * pi), draws),
  "an ensemble on two threads" = function() {
    project_ensemble(model, c(0, 1000 * pi), draws, threads = 2)
  }
)

for (name in names(jobs)) {
  seconds <- replicate(2, seconds_to_stop(jobs[[name]]))
  before <- resident_megabytes()
  seconds <- c(seconds, replicate(rounds, seconds_to_stop(jobs[[name]])))
  cat(sprintf(
    "Interrupting %s: %.0f ms at most (target: 1,000); memory %+.1f MB after %d more\n",
    name, 1000 * max(seconds), resident_megabytes() - before, rounds
  ))
}
