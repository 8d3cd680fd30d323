# Each call of the rate takes a while, so that the run counts as long.
slow_model <- function() {
  mortality <- function(age, time) {
    Sys.sleep(0.003)
    0.1 + age
  }
  age_model(mortality, 1, 1, max_age = 1)
}

test_that("an ensemble reports each trajectory once", {
  skip_if_not_installed("progressr")
  draws <- list(fertility = matrix(1, 1, 4))
  steps <- progress_steps(project_ensemble(slow_model(), 0:1, draws, tol = 1e-3))
  expect_gt(length(steps), 1)
  expect_equal(sum(steps), 4)
})

test_that("each long run reports its own progress", {
  skip_if_not_installed("progressr")
  steps <- progress_steps(project(slow_model(), 0:16))
  expect_gt(length(steps), 1)
  expect_equal(sum(steps), 100)
  expect_no_warning(twice <- progress_steps(for (i in 1:2) project(slow_model(), 0:16)))
  expect_equal(sum(twice), 200)
})

hears_interrupts <- function() {
  tryCatch(
    {
      tools::pskill(Sys.getpid(), tools::SIGINT)
      # R looks for interrupts every thousand turns or so.
      for (turn in seq_len(1e5)) next
      FALSE
    },
    interrupt = function(signal) TRUE
  )
}

# Left alone, each of these runs would take minutes.
test_that("an interrupt stops a run that never enters R, and the next run is right", {
  skip_on_os("windows")
  skip_if_not(hears_interrupts(), "R was started in the background, and ignores interrupts")
  interrupted <- function(code) {
    system(sprintf("(sleep 1; kill -INT %d)", Sys.getpid()), wait = FALSE)
    tryCatch(is.null(code), interrupt = function(signal) TRUE)
  }
  model <- age_model(0.5, 0.5, 1, max_age = 3)
  before <- project(model, 0:1)
  square <- spatial_model(1e-3, 1, 1.5, 1, max_age = 1, domain = list(x = 0:1, y = 0:1))
  fine <- list(cells = 128, work_limit = 1e11)
  expect_true(interrupted(project(square, c(0, 50), control = fine)))
  draws <- list(fertility = matrix(1, 1, 1e5))
  for (threads in 1:2) {
    expect_true(interrupted(project_ensemble(model, c(0, 1000 * pi), draws, threads = threads)))
  }
  expect_identical(project(model, 0:1), before)
})
