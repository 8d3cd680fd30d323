# Table 1 of Boyadzhiev and Pelovska (2011), fused against sub-steps, and the default solver against
# the table's finest row. Run it from the top of the repository.
problems <- new.env()
sys.source("tests/bench/schemes/problems.R", problems)

printed <- data.frame(
  cells = c(20, 20, 40, 60, 100, 100, 200), substeps = c(3, 10, 10, 30, 20, 40, 50),
  damping = c(0.004, 0.7, 0.06, 0.88, 0.06, 0.7, 0.7),
  error = c(2.62e-2, 1.12e-3, 4.61e-3, 8.98e-5, 7.41e-4, 4.66e-5, 1.22e-5),
  gain = c(1.25, 1.64, 1.48, 1.80, 1.77, 1.92, 1.97),
  independent = c(1.63e-2, 7.54e-4, 2.91e-3, 6.10e-5, 4.64e-4, 3.05e-5, 7.73e-6)
)

# Processor time, which other jobs disturb less than the clock. Quick runs are averaged.
timed <- function(times, ...) {
  used <- function() sum(proc.time()[c("user.self", "sys.self")])
  at <- list(age = c(0, 0.1, 0.5), x = c(0.25, 0.5))
  runs <- 0
  start <- used()
  while (runs == 0 || used() - start < 0.2) {
    found <- lotka::project(problems$sine_mode, times, at = at, ...)$density
    runs <- runs + 1
  }
  seconds <- (used() - start) / runs
  found$error <- abs(found$density - problems$sine_density(found$age, found$x, found$time))
  list(seconds = seconds, found = found)
}

control_of <- function(row) as.list(printed[row, c("cells", "substeps", "damping")])

# The paper's error is the largest at any level, so every level is an output.
levels_of <- function(cells, substeps, damping) {
  cosines <- cos((seq_len(substeps) - 0.5) * pi / substeps)
  steps <- ceiling(2 * cells^2 / sum(1 / ((damping - 1) * cosines + 1 + damping)))
  seq(0, 3 * steps) / steps
}

# The two take turns, so that both meet the same disturbances, and the median of each is kept.
compare <- function(row) {
  times <- do.call(levels_of, control_of(row))
  seconds <- NULL
  while (NROW(seconds) < 5 && sum(seconds) < 10) {
    apart <- timed(times, method = "sts", control = control_of(row))
    fused <- timed(times, method = "sts_fused", control = control_of(row))
    seconds <- rbind(seconds, c(apart$seconds, fused$seconds))
  }
  typical <- apply(seconds, 2, stats::median)
  list(found = fused$found, figures = data.frame(
    error = max(fused$found$error), gap = max(abs(fused$found$density - apart$found$density)),
    sts = typical[1], sts_fused = typical[2], gain = typical[1] / typical[2]
  ))
}
rows <- lapply(seq_len(nrow(printed)), compare)
ours <- do.call(rbind, lapply(rows, `[[`, "figures"))

cat("sine-mode to t = 3 (targets: gap under 1e-10; fused 1.5 times faster from 20 sub-steps on)\n")
print(cbind(printed[1:3], printed = printed$error, independent = printed$independent, ours),
  digits = 3, row.names = FALSE, width = 120
)

finest <- rows[[nrow(printed)]]
levels <- unique(finest$found$time)
times <- levels[round(seq(1, length(levels), length.out = 25))]
fused <- timed(times, method = "sts_fused", control = control_of(nrow(printed)))
fused_error <- max(fused$found$error)

# The loosest tolerance whose true error is smaller, and the one that a user would choose.
is_enough <- function(tol) max(timed(times, tol = tol)$found$error) < fused_error
tolerances <- unique(c(Find(is_enough, 10^(-2:-6)), 1e-6))
default <- lapply(tolerances, function(tol) timed(times, tol = tol))
race <- data.frame(
  method = c("sts_fused", sprintf("auto, tol %.0e", tolerances)),
  error = c(fused_error, vapply(default, function(run) max(run$found$error), 0)),
  seconds = c(fused$seconds, vapply(default, `[[`, 0, "seconds"))
)
race$gain <- race$seconds[1] / race$seconds
cat("The default solver on the last row, with 25 outputs each (target: 1,000 times faster)\n")
print(race, digits = 3, row.names = FALSE)
