# Measures the published schemes, and fills page.md's {{fields}} to make docs/published-schemes.md.
# Run it from the top of the repository.
problems <- new.env()
sys.source("tests/bench/schemes/problems.R", problems)
fields <- list()

markdown <- function(...) {
  columns <- list(...)
  line <- function(cells) paste0("| ", do.call(paste, c(unname(cells), sep = " | ")), " |")
  rule <- paste0("|", strrep("---|", length(columns)))
  paste(c(line(as.list(names(columns))), rule, line(columns)), collapse = "\n")
}
small <- function(x) sub("e-0", "e-", sprintf("%.2e", x))
fixed <- function(x, digits = 2) {
  ifelse(is.na(x), "", formatC(x, digits, format = "f", big.mark = ","))
}
one_over <- function(step) paste0("1/", round(1 / step))

draw <- function(family, study) {
  grDevices::png(sprintf("docs/work-precision-%s.png", family), 640, 360, res = 96)
  on.exit(grDevices::dev.off())
  plot(study)
}
tolerances <- c(1e-3, 1e-6, 1e-9)

# Pelovska, Boyadzhiev and Iannelli. Here v = 2 B(t - a) / B(t), with B before the start given by
# the initial density.
life_span_errors <- function(steps, end) {
  times <- seq(0, end * steps) / steps
  ages <- c(seq(0, steps - 1) / steps, 1 - 1e-8)
  solve <- function(...) lotka::project(problems$finite_life_span, times, ...)
  births <- solve(tol = 1e-12)$totals$births
  before <- seq(steps, 1) / steps
  history <- c(ifelse(before <= 0.5, -1, 31) * (2 * before - 1)^3, births)
  exact <- 2 * outer(0:steps, seq_along(times), function(i, n) history[steps + n - i] / births[n])
  control <- list(step = 1 / steps)
  renewal <- solve(method = "renewal_rk4", control = control)
  profile <- solve(method = "profile_rk2", control = control, at = list(age = ages))
  found <- profile$density$density / outer(1 - ages, profile$totals$population)
  c(max(abs(renewal$totals$births - births)), max(abs(found - exact)))
}
steps <- c(60, 120, 150)
to_one <- sapply(steps, life_span_errors, 1)
to_three <- sapply(steps, life_span_errors, 3)
orders <- log2(to_one / sapply(2 * steps, life_span_errors, 1))
life_span_table <- function(i, printed, printed_order) {
  markdown(
    h = one_over(1 / steps), `Error, printed` = small(printed),
    `Ours, to t = 1` = small(to_one[i, ]), `Ours, to t = 3` = small(to_three[i, ]),
    `Order, printed` = fixed(printed_order), `Ours, to t = 1` = fixed(orders[i, ])
  )
}
fields$renewal <- life_span_table(1, c(1.72e-6, 2.36e-7, 1.23e-7), c(1.92, 2.94, 2.95))
fields$profile <- life_span_table(2, c(3.68e-2, 9.98e-3, 6.49e-3), c(1.88, 1.94, 1.95))

births <- c(1, 0.497586792934140, 0.499939075881895)
draw("age", convergence_study(
  problems$finite_life_span,
  c("renewal_rk4", "newton_cotes", "profile_rk2", "upwind_rk4", "upwind_euler"),
  1 / (20 * 2^(0:6)), 0:2, list(population = births / 2, births = births), tol = tolerances
))

# Sahani, Sah and Mandal
upwind_answers <- function(...) {
  inflow <- lotka::project(problems$constant_inflow, c(0, 10), at = list(age = 50), ...)
  window <- lapply(c(1, 0.8), function(scale) {
    lotka::project(problems$fertility_window(scale), c(0, 20), at = list(age = c(30, 60)), ...)
  })
  totals <- vapply(window, function(fit) fit$totals$population[2], 0)
  c(
    inflow$density$density[2], totals[1], window[[1]]$density$density[3:4],
    100 * (totals[2] / totals[1] - 1)
  )
}
on_grid <- function(age_step) {
  control <- list(step = age_step / 10, age_step = age_step)
  fixed(upwind_answers(method = "upwind_rk4", control = control))
}
fields$upwind <- markdown(
  Quantity = c(
    "Problem 1: p(50, 10)", "Problem 2: total at t = 20", "Problem 2: p(30, 20)",
    "Problem 2: p(60, 20)", "Problem 3: gain in the total, %"
  ),
  Printed = c("548", "53,120", "420", "210", "4.8"), `Ours, age step 1` = on_grid(1),
  `0.1` = on_grid(0.1), `0.01` = on_grid(0.01), Exact = fixed(upwind_answers(tol = 1e-10))
)

window_total <- function(step, method) {
  control <- list(step = step, age_step = 1)
  fit <- lotka::project(problems$fertility_window(), c(0, 20), method = method, control = control)
  fit$totals$population[2]
}
for (method in c("upwind_rk4", "upwind_euler")) {
  changes <- diff(sapply(c(0.2, 0.1, 0.05), window_total, method))
  fields[[method]] <- fixed(log2(changes[1] / changes[2]))
}

japan <- convergence_study(
  wpp_model("Japan"), c("upwind_rk4", "upwind_euler"), 0.1 / 2^(0:3), seq(2020, 2100, 20),
  tol = tolerances
)
draw("demographic", japan)
fields$japan <- fixed(100 * japan$error[1])

# Iannelli, Kostova and Milner, and Tchuenche
study_table <- function(study) {
  rows <- study[study$method != "auto", ]
  markdown(h = one_over(rows$step), Error = small(rows$error), Order = fixed(rows$order))
}
size_study <- function(steps, times, ...) {
  lotka::convergence_study(
    problems$advective_size, "newton_cotes", steps, times, problems$advective_totals, ...
  )
}
steps <- 1 / (20 * 2^(0:4))
whole <- do.call(rbind, lapply(steps, function(step) size_study(step, seq(0, 3, step))))
first <- vapply(steps, function(step) size_study(step, step * 0:5)$error, 0)
halving <- function(errors) fixed(c(NA, -diff(log2(errors))))
fields$size <- markdown(
  h = one_over(steps), `Error, to t = 3` = small(whole$error), Order = halving(whole$error),
  `Error, first five steps` = small(first), Order = halving(first)
)
draw("size", size_study(c(0.1, steps), 0:3, tol = tolerances))

trait <- convergence_study(
  problems$drifting_trait, "semidiscrete", 1 / (25 * 2^(0:4)), c(0, 0.5, 1),
  problems$drifting_totals, tol = tolerances
)
fields$trait <- study_table(trait)
draw("trait", trait)

# Boyadzhiev and Pelovska
draw("spatial", convergence_study(
  problems$sine_mode, c("explicit_euler", "sts", "sts_fused"), 1 / (50 * 2^(0:4)),
  seq(0, 3, 0.5), problems$sine_totals, tol = tolerances
))
slow <- new.env()
sys.source("tests/bench/schemes/super_steps.R", slow)
fields$super_steps <- markdown(
  M = slow$printed$cells, K = slow$printed$substeps, nu = slow$printed$damping,
  `Error, printed` = small(slow$printed$error), Ours = small(slow$ours$error),
  `sts, s` = fixed(slow$ours$sts, 3), `sts_fused, s` = fixed(slow$ours$sts_fused, 3),
  `Speed-up, printed` = fixed(slow$printed$gain), Ours = fixed(slow$ours$gain)
)
fields$gap <- small(max(slow$ours$gap))

hardware <- if (file.exists("/proc/cpuinfo")) readLines("/proc/cpuinfo")
processor <- grep("^model name", hardware, value = TRUE)
fields$processor <- c(sub(".*: *", "", processor), Sys.info()[["machine"]])[1]

page <- paste(readLines("tests/bench/schemes/page.md", encoding = "UTF-8"), collapse = "\n")
for (name in names(fields)) page <- sub(sprintf("{{%s}}", name), fields[[name]], page, fixed = TRUE)
stopifnot(!grepl("{{", page, fixed = TRUE))
writeLines(page, "docs/published-schemes.md", useBytes = TRUE)
