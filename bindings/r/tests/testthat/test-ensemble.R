years <- c(2020, 2025, 2035, 2050)
toy_draws <- function(n) {
  list(
    fertility = random_walk(years, n, sd = 0.05, seed = 1),
    mortality = random_walk(years, n, sd = 0.02, drift = -0.01, seed = 2)
  )
}
ageless <- function(mortality, fertility = 1) {
  age_model(mortality, fertility, data.frame(age = 0, age_end = 1, value = 1), Inf)
}

test_that("each trajectory is its scenario, and the quantiles are R's own", {
  model <- toy_model(migration = data.frame(time = 2020, value = 3))
  draws <- c(toy_draws(7), list(migration = random_walk(years, 7, sd = 0.2, seed = 3)))
  fit <- project_ensemble(model, years, draws, probs = c(0.1, 0.5, 0.77))
  singles <- lapply(1:7, function(i) {
    factors <- lapply(draws, function(rate) data.frame(time = years[-4], value = rate[, i]))
    project(do.call(scenario, c(list(model), factors)), years)
  })
  expect_equal(fit$totals$trajectory, rep(1:7, each = 4))
  expect_equal(fit$totals[-1], do.call(rbind, lapply(singles, `[[`, "totals")), tolerance = 1e-8)
  across <- function(table, column) {
    values <- sapply(singles, function(single) single[[table]][[column]])
    c(apply(values, 1, quantile, c(0.1, 0.5, 0.77)))
  }
  expect_equal(fit$quantiles$births, across("totals", "births"), tolerance = 1e-8)
  expect_equal(fit$count_quantiles$count, across("counts", "count"), tolerance = 1e-8)
  labels <- c("time", "sex", "age", "age_end")
  medians <- fit$count_quantiles[fit$count_quantiles$prob == 0.5, labels]
  expect_equal(medians, singles[[1]]$counts[labels], ignore_attr = TRUE)
  expect_identical(project_ensemble(model, years, draws, c(0.1, 0.5, 0.77), threads = 3), fit)
  expect_null(project_ensemble(model, years, draws, counts = FALSE)$count_quantiles)
})

test_that("draws may be whole models, of any kind", {
  fit <- project_ensemble(times = c(0, 2), draws = lapply(1:3, ageless))
  expect_lt(relative_error(fit$totals$population[c(2, 4, 6)], exp(2 * (1 - 1:3))), 1e-8)
  sizes <- project_ensemble(consumer_resource(), 0:1, list(mortality = cbind(1, 2)), tol = 1e-6)
  single <- project(scenario(consumer_resource(), mortality = 2), 0:1)
  expect_equal(sizes$totals$food[3:4], single$totals$food, tolerance = 1e-6)
})

test_that("a failed trajectory is named with its cause, and the others are kept", {
  models <- list(
    ageless(1), ageless(function(time) stop("no data")), ageless(function(time) 1 - time),
    ageless(2)
  )
  expect_warning(
    fit <- project_ensemble(times = c(0, 2), draws = models, probs = 0.5),
    "2 of 4 .* Trajectory 2: no data", class = "lotka_failure_warning"
  )
  expect_equal(fit$failures$trajectory, 2:3)
  expect_match(fit$failures$cause[2], "mortality")
  expect_equal(unique(fit$totals$trajectory), c(1, 4))
  expect_equal(fit$quantiles$population, c(1, (1 + exp(-2)) / 2), tolerance = 1e-8)
  expect_output(print(fit), "2 more failed")
  expect_refusal(project_ensemble(times = c(0, 2), draws = models[2:3]), "every trajectory failed")
})

test_that("bad draws are refused before any work", {
  model <- ageless(function(age) stop("work began"))
  refuses <- function(draws, pattern, ...) {
    expect_refusal(project_ensemble(model, 0:2, draws, ...), pattern)
  }
  good <- matrix(1, 2, 3)
  refuses(list(fertility = t(good)), "3 by 2; t\\(\\) turns it round")
  refuses(list(fertility = replace(good, 4, -1)), "row 2 of trajectory 2 is -1")
  refuses(list(fertility = replace(good, 5, NA)), "row 1 of trajectory 3 is NA")
  refuses(list(fertility = good, mortality = good[, 1:2]), "3 for fertility and 2 for mortality")
  refuses(list(fertlity = good), "fertlity")
  refuses(good, "list of matrices")
  refuses(list(model, toy_model()), "same kind")
  refuses(list(fertility = good), "probs", probs = 50)
  refuses(list(fertility = good), "threads", threads = 0)
  refuses(list(fertility = good), "tolerance", tolerance = 1e-3)
})

test_that("a random walk follows its seed, or else R's", {
  expect_equal(random_walk(c(0, 2, 10), 1, sd = 0, drift = 0.1), cbind(exp(c(0.1, 0.6))))
  unseeded <- function(seed) {
    set.seed(seed)
    random_walk(0:3, 2, 0.1)
  }
  expect_identical(unseeded(1), unseeded(1))
  expect_false(identical(unseeded(1), unseeded(2)))
  expect_refusal(random_walk(0:3, 2, -1), "sd")
})

test_that("an ensemble prints, sums up and draws its quantiles", {
  fit <- project_ensemble(toy_model(), years, toy_draws(20))
  medians <- fit$quantiles[fit$quantiles$prob == 0.5, ]
  expect_output(print(fit), "20 trajectories")
  expect_equal(summary(fit, "births")[["50%"]], medians$births)
  expect_equal(as.data.frame(fit, what = "quantiles"), fit$quantiles)
  expect_equal(drawn(fit)$y, medians$population)
  counts <- subset(fit$count_quantiles, prob == 0.5 & time == 2050 & sex == "female" & age == 0)
  expect_equal(drawn(fit, "counts", times = 2050)$y[1], counts$count / 5)
})

test_that("a cluster of two gives what one process does", {
  skip_if_not_installed("future.apply")
  skip_if_not_installed("progressr")
  alone <- project_ensemble(toy_model(), years, toy_draws(9))
  cluster <- parallel::makeCluster(2, master = "127.0.0.1")
  on.exit(parallel::stopCluster(cluster))
  before <- future::plan(future::cluster, workers = cluster)
  on.exit(future::plan(before), add = TRUE, after = FALSE)
  steps <- progress_steps(fit <- project_ensemble(toy_model(), years, toy_draws(9)))
  expect_identical(fit, alone)
  expect_equal(sum(steps), 9)
  expect_identical(project_ensemble(toy_model(), years, toy_draws(9), chunks = 4), alone)

  where <- lapply(1:2, function(i) ageless(function(time) stop(Sys.getpid())))
  draws <- c(where[1], list(ageless(1)), where)
  fit <- suppressWarnings(project_ensemble(times = 0:1, draws = draws))
  workers <- unlist(parallel::clusterCall(cluster, Sys.getpid))
  expect_setequal(as.integer(fit$failures$cause), workers)

  # A script's functions lean on its global variables.
  assign("lotka_test_level", 3, globalenv())
  on.exit(rm("lotka_test_level", envir = globalenv()), add = TRUE)
  model <- ageless(evalq(function(time) lotka_test_level, globalenv()))
  fit <- project_ensemble(model, 0:1, list(mortality = cbind(1, 2)))
  expect_lt(relative_error(fit$totals$population[c(2, 4)], exp(c(-2, -5))), 1e-8)
})

test_that("a scheduler's queue gets a job for each thousand trajectories, up to its workers", {
  skip_if_not_installed("future.apply")
  skip_if_not(future::supportsMulticore())
  queue <- future::tweak(future::multicore, workers = I(4))
  class(queue) <- c("batchtools_template", class(queue))
  before <- future::plan(queue)
  on.exit(future::plan(before))
  # Each job is a process of its own, and leaves a file of its number.
  jobs_for <- function(trajectories) {
    folder <- tempfile()
    dir.create(folder)
    sign <- bquote(file.create(file.path(.(folder), Sys.getpid())))
    suppressMessages(trace("run_chunk", sign, print = FALSE, where = asNamespace("lotka")))
    on.exit(suppressMessages(untrace("run_chunk", where = asNamespace("lotka"))))
    project_ensemble(toy_model(), years, toy_draws(trajectories), counts = FALSE)
    length(dir(folder))
  }
  expect_equal(vapply(c(9, 1001, 5000), jobs_for, 0), c(1, 2, 4))
})
