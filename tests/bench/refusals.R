# How soon a request past the limits is refused. `./run bench` caps this process at 1 GB.
library(lotka)

ages <- age_model(0.5, 0.5, 1, max_age = 3)
line <- spatial_model(1e-3, 1, 1.5, 1, max_age = 1, domain = list(x = 0:1))
many <- seq(0, 1, length.out = 40000)
jobs <- list(
  "a step of 1e-12" = function() {
    project(ages, 0:1, method = "upwind_rk4", control = list(step = 1e-12))
  },
  "a billion output times" = function() project(ages, 0:1e9),
  "a billion classes" = function() project(ages, 0:1, groups = list(age = 0:1e9)),
  "a billion counts in all" = function() project(ages, many, groups = list(age = many)),
  "a horizon of 1e15" = function() project(ages, c(0, 1e15)),
  "a horizon of a billion lives" = function() project(line, c(0, 1e9)),
  "a billion cells" = function() project(line, 0:1, control = list(cells = 1e9)),
  "a billion trajectories" = function() random_walk(0:10, 1e9, sd = 0.1),
  "a billion rows of a life table" = function() life_table(ages, ages = 0:1e9)
)

cat("Refusals (target: 1,000 ms)\n")
for (name in names(jobs)) {
  seconds <- system.time(
    refusal <- tryCatch(stop("not refused: ", class(jobs[[name]]())), lotka_error = identity)
  )[["elapsed"]]
  cat(sprintf("  %-31s %4.0f ms: %s\n", name, 1000 * seconds, conditionMessage(refusal)))
}
