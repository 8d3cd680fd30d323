# The food chain's diagram, against PSPManalysis with its own example, in R and compiled.
#   Rscript bifurcations.R <path of bench_food_chain>
library(lotka)

food_chain <- function(p) {
  most <- p[["most"]]
  fed <- function(food) food / (food + 1.5e-5)
  size_model(
    growth = function(size, food) 0.006 * (300 * fed(food) - size),
    mortality = function(size, predators, prey) {
      0.01 + (size < 27) * 5000 * predators / (1 + 500 * prey)
    },
    fertility = function(size, food) (size > 110) * 0.003 * fed(food) * size^2,
    initial = 1e-6, size_range = c(7, 300),
    sums = list(
      intake = function(size, food) 1e-4 * fed(food) * size^2,
      prey = function(size) (size < 27) * 9e-6 * size^3
    ),
    resources = list(
      food = list(initial = 3e-4, change = function(food, intake) 0.1 * (most - food) - intake),
      predators = list(initial = 1e-5, change = function(predators, prey) {
        (2500 * prey / (1 + 500 * prey) - 0.01) * predators
      })
    )
  )
}

# The compiler's time is that of a child process, and is not counted.
report <- function(name, run) {
  seconds <- system.time(found <- run())[["user.self"]]
  cat(sprintf(
    "%-22s %7.2f s %4d points, with bifurcations at %s\n", name, seconds, found$rows,
    toString(sprintf("%.7e", sort(found$points)))
  ))
  invisible(seconds)
}

from_r <- report("lotka, R", function() {
  found <- continuation(food_chain, c(most = 3e-4), "most", c(0, 4e-4))
  list(rows = nrow(found$branches), points = found$points$parameter[found$points$type != "hopf"])
})
from_c <- scan(text = system2(normalizePath(commandArgs(TRUE)[1]), stdout = TRUE), quiet = TRUE)
cat(sprintf("%-22s %7.2f s %4d points\n", "lotka, C", from_c[1], from_c[2]))

# The three calls of that package's demonstration.
peer_diagram <- function(file) {
  model <- system.file("Models", file, package = "PSPManalysis")
  file.copy(model, ".")
  follow <- function(start, step, absent) {
    utils::capture.output(found <- PSPManalysis::PSPMequi(
      file, "EQ", start, step, c(1, 0, 4e-4), NULL,
      options = absent
    ))
    found
  }
  without <- c("envZE", "1", "envZE", "2")
  first <- follow(c(1e-6, 1e-6), 0.5, c("popZE", "0", without))
  second <- follow(first$bifpoints[c(1, 2, 5)], 0.2, without)
  third <- follow(second$bifpoints[c(1, 2, 3, 7, 5)], -0.1, NULL)
  all <- list(first, second, third)
  list(
    rows = sum(vapply(all, function(one) nrow(one$curvepoints), 0)),
    points = vapply(all, function(one) one$bifpoints[1, 1], 0)
  )
}

if (requireNamespace("PSPManalysis", quietly = TRUE)) {
  suppressPackageStartupMessages(library(PSPManalysis))
  dir.create(folder <- tempfile())
  setwd(folder)
  compiled <- report("PSPManalysis, compiled", function() peer_diagram("PNAS2002.h"))
  in_r <- report("PSPManalysis, R", function() peer_diagram("PNAS2002.R"))
  ratios <- c(in_r / from_r, compiled / from_c[1])
  cat(sprintf("Its time over lotka's: %.1f in R, %.1f compiled\n", ratios[1], ratios[2]))
} else {
  cat("Install PSPManalysis to compare with it.\n")
}
