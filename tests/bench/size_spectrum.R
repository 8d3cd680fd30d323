# The fish community over 50 years, against mizer on finer and finer grids; then the cost of more
# species. mizer needs R 4.3, so LOTKA_MIZER_RSCRIPT may name the Rscript of another R that has it.
library(lotka)
source("tests/bench/community.R")

times <- seq(0, 50, 10)
grids <- c(40, 80, 160, 320)
seconds <- function(job) sum(system.time(job)[1:2])

model <- community_model(fish)
columns <- paste0(rep(c("biomass_", "yield_"), each = nrow(fish)), fish$species)

with_lotka <- function(tol) {
  took <- seconds(fit <- project(model, times, tol = tol))
  list(seconds = took, outputs = unname(as.matrix(fit$totals[columns])), reported = fit$error)
}

# Its step shrinks with its cells, from its default of 0.1 year, or the error would stop falling.
with_mizer <- function(per_decade, second_order) {
  file <- tempfile()
  code <- paste0(
    "source('tests/bench/community.R'); library(mizer); took <- system.time(outputs <- ",
    sprintf("mizer_outputs(fish, %s, %d, ", deparse(times), per_decade),
    sprintf("%g, %s)); ", 4 / per_decade, second_order),
    sprintf("saveRDS(list(seconds = sum(took[1:2]), outputs = outputs), '%s')", file)
  )
  other <- Sys.getenv("LOTKA_MIZER_RSCRIPT")
  # Another R must not inherit this one's libraries.
  rscript <- if (nzchar(other)) c("-i", "PATH=\"$PATH\"", "TZ=UTC", other) else "Rscript"
  system2("env", c(rscript, "-e", shQuote(code)), stdout = FALSE, stderr = FALSE)
  if (file.exists(file)) readRDS(file)
}

finest <- with_lotka(1e-4)
gap <- function(outputs) max(abs(outputs / finest$outputs - 1)[-1, ])
loose <- with_lotka(1e-2)
cat(sprintf("lotka at tol 1e-4: %.1f s, reported error %.1e\n", finest$seconds, finest$reported))
cat(sprintf(
  "lotka at tol 1e-2: %.1f s, reported error %.1e, %.1e from the former\n",
  loose$seconds, loose$reported, gap(loose$outputs)
))

# The errors of its default scheme are a series in the cells' width, so Richardson's method gives
# its limit. Those of its second-order scheme are not, at such long steps.
runs <- lapply(grids, with_mizer, second_order = FALSE)
if (any(vapply(runs, is.null, TRUE))) {
  cat("mizer did not run; set LOTKA_MIZER_RSCRIPT\n")
} else {
  limit <- (8 * runs[[4]]$outputs - 6 * runs[[3]]$outputs + runs[[2]]$outputs) / 3
  cat(sprintf("mizer's limit is %.1e from lotka\n", gap(limit)))
  runs <- c(runs, lapply(grids, with_mizer, second_order = TRUE))
  cat(sprintf(
    "mizer, %s order, %d sizes a decade: %.1f s, %.1e from lotka\n",
    rep(c("first", "second"), each = length(grids)), grids, vapply(runs, `[[`, 0, "seconds"),
    vapply(runs, function(run) gap(run$outputs), 0)
  ), sep = "")
}

# Grazers on one food. With a kernel, each also suffers from those of twice its size.
grazers <- function(count, has_kernel) {
  halves <- stats::setNames(seq(0.6, 1, length.out = count), paste0("s", seq_len(count)))
  each <- function(make) lapply(halves, make)
  hunting <- function(half) function(size, other) 0.05 * half * exp(-(other - 2 * size)^2 / 0.2)
  size_model(
    growth = each(function(half) function(size, food) food / (half + food) - size),
    mortality = if (has_kernel) function(hunters) 0.1 + hunters else 0.1,
    fertility = each(function(half) function(size, food) 0.75 * food / (half + food) * size^2),
    initial = function(size) exp(-8 * size^3) / count, size_range = c(0, 1),
    species = names(halves), sums = list(load = function(size) size^2),
    resources = list(food = list(
      initial = 3,
      change = function(food, load) food * (1 - food / 3) / 2 - load * food / (1 + food)
    )),
    kernels = if (has_kernel) list(hunters = each(hunting))
  )
}
for (has_kernel in c(FALSE, TRUE)) {
  for (count in c(4, 16, if (!has_kernel) 64)) {
    took <- seconds(project(grazers(count, has_kernel), c(0, 20), tol = 1e-6))
    cat(sprintf("%d species%s: %.2f s\n", count, if (has_kernel) " and a kernel" else "", took))
  }
}
