warnings_of <- function(code) {
  said <- character()
  withCallingHandlers(code, warning = function(w) {
    testthat::expect_s3_class(w, "lotka_warning")
    said <<- c(said, conditionMessage(w))
    invokeRestart("muffleWarning")
  })
  said
}

expect_one_warning <- function(code, pattern) {
  said <- warnings_of(code)
  testthat::expect_length(said, 1)
  testthat::expect_match(said, pattern)
}

plain <- function(mortality = 0.1, ...) age_model(mortality, 0.2, 1, max_age = 10, ...)

with_column <- function(...) data.frame(age = c(0, 5), value = 0.1, ..., check.names = FALSE)

test_that("a column that looks like an axis is warned of, with the nearest name", {
  meant <- list(
    time = list(
      year = 2051, Year = 2051, period = "2020-2025", tiem = 3, t = 3, start_year = 2020,
      Jahr = 2051, MidPeriod = 3, when = as.Date("2020-01-01"), year_id = 2020, yeer = 20
    ),
    sex = list(gender = "male", Gendre = 1, sx = "m", geschlecht = "Male", sex_code = 2),
    age = list(agegroup = c("0-4", "5+"), age_from = c(0, 5), AgeGrpStart = c(0, 5), aeg = 0),
    age_end = list(age_to = c(5, 10), age_edn = c(5, 10), age.end = c(5, 10), AgeGrpSpan = 5),
    time_end = list(year_end = 2030),
    value = list(vaule = 2, rate = 0.3)
  )
  for (right in names(meant)) {
    for (wrong in names(meant[[right]])) {
      expect_one_warning(
        plain(do.call(with_column, meant[[right]][wrong])),
        paste0("`mortality` has a column `", wrong, "`.*did you mean `", right, "`")
      )
    }
  }
  expect_one_warning(plain(with_column(smokers = c(0.3, 0.1))), "`smokers`.*lotka reads `sex`")
  expect_one_warning(plain(with_column(kind = c("young", "old"))), "`kind`, which is ignored")
  expect_one_warning(plain(with_column(older_than = 65)), "`older_than`, which is ignored")
  expect_one_warning(plain(with_column(size = 3)), "`size`, which is ignored")
  expect_one_warning(plain(with_column(value = 3)), "more than one column `value`")
})

test_that("labels and lotka's own tables pass in silence", {
  labels <- with_column(
    country = "Japan", country_code = 392, LocID = 392, ISO3_code = "JPN", Variant = "Medium",
    source = c("census", "survey"), unit = "per year", notes = c("", "revised"), revision = 2019,
    region = "Asia", age_label = c("0-4", "5+"), X = 1:2, name = "Japan", type = "rate",
    gear = "trawl"
  )
  expect_silent(project(plain(labels), 0:1))
  life <- life_table(toy_tables()$mortality)
  counts <- project(toy_model(), 0:1)$counts
  expect_silent(toy_model(
    mortality = transform(life, value = mx), population = transform(counts, value = count)
  ))
})

test_that("every kind of table is looked at", {
  dated <- data.frame(year = 2051, value = 1.2)
  pattern <- "`year`.*`time`"
  expect_one_warning(scenario(plain(), fertility = dated), pattern)
  expect_one_warning(toy_model(sex_ratio = dated), pattern)
  expect_one_warning(plain(sums = list(load = dated)), "`sums\\$load`")
  expect_one_warning(plain(resources = list(food = list(initial = 1, change = dated))), pattern)
  expect_one_warning(size_model(1, 0.1, 0, dated, c(0, 1)), "`initial`")
  expect_one_warning(life_table(with_column(year = 2020)), pattern)
  now <- stepper(toy_model(), 0)
  expect_one_warning(advance(update(now, mortality = dated), 1), pattern)
  expect_one_warning(adjust(now, scale = data.frame(gender = "male", value = 0.5)), "`sex`")
})

test_that("an edit is warned of once, by whatever takes the model", {
  misspelt <- modifyList(plain(), list(mortalty = 0.5))
  dated <- plain()
  dated$mortality <- data.frame(year = 2020, value = 0.1)
  draws <- list(fertility = matrix(1, 1, 3))
  uses <- list(
    function(model) summary(project(model, 0:1)),
    function(model) advance(update(advance(stepper(model, 0), 1), fertility = 0.1), 2),
    function(model) adjust(stepper(model, 0), scale = 0.5),
    function(model) project(scenario(scenario(model, 2), 0.5), 0:1),
    function(model) project_ensemble(model, 0:1, draws),
    function(model) project_ensemble(model, 0:1, list(model, plain(), model)),
    function(model) equilibrium(modifyList(model, list(inflow = 1, fertility = 0))),
    function(model) life_table(model, ages = 0:5),
    function(model) to_leslie(model, 1),
    function(model) sensitivity(function(p) modifyList(model, as.list(p)), c(fertility = 0.2)),
    function(model) convergence_study(model, "renewal_rk4", 1 / 4),
    stable_population
  )
  for (use in uses) {
    expect_one_warning(use(misspelt), "element `mortalty`.*did you mean `mortality`")
    expect_one_warning(use(dated), "column `year`")
  }
  fit <- suppressWarnings(project(misspelt, 0:1))
  expect_identical(fit$totals, project(plain(), 0:1)$totals)
})

test_that("edits are found at any depth, and notes are left alone", {
  model <- scenario(plain(resources = list(food = list(initial = 1, change = 0))), mortality = 2)
  edit <- function(...) project(modifyList(model, list(...)), 0:1)
  expect_silent(edit(note = "a trial", location = "here", version = 2))
  expect_one_warning(edit(maxage = 5), "`max_age`")
  expect_one_warning(edit(growth = 5), "`growth`, which is ignored")
  expect_refusal(edit(resources = list(food = list(intial = 2))), "did you mean `initial`")
  model$changes[[1]]$form <- 0.5
  expect_one_warning(edit(), "`changes\\[\\[1\\]\\]` has an element `form`.*`from`")
  model$changes[[1]] <- list(rate = "mortalty", factor = 2, from = 0)
  expect_refusal(edit(), "did you mean \"mortality\"")
})

test_that("an edit to a stepper is warned of, since it has no effect", {
  now <- stepper(plain(), 0)
  edited <- now
  edited$model$mortality <- 0.5
  expect_one_warning(advance(advance(edited, 1), 2), "edit to `mortality`.*use update")
  now$mortality <- 0.5
  expect_one_warning(advance(update(now, fertility = 0), 1), "stepper has an element `mortality`")
})

test_that("an edited model gets the checks of a new one, and a new one gets them once", {
  model <- toy_model()
  model$fertility$value <- 1000 * model$fertility$value
  expect_warning(project(model, 0:1), "`fertility` reaches 130", class = "lotka_unit_warning")
  expect_one_warning(made <- toy_model(fertility = model$fertility), "`fertility` reaches 130")
  expect_silent(advance(stepper(scenario(made, 0.9), 0), 1))

  model <- toy_model(fertility = 0, graduate = FALSE)
  model$mortality <- data.frame(age = 0, age_end = 50, value = 0.1)
  expect_message(fit <- project(model, c(0, 10)), "ends at age 50; its last group is taken as open")
  expect_equal(fit$totals$population[2] / fit$totals$population[1], exp(-1))
  model$population <- 100
  expect_refusal(suppressMessages(project(model, 0:1)), "`population` must be a data frame")
})

test_that("every method warns of an argument that it lacks", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  fit <- project(plain(), 0:1)
  fitted <- calibrate(
    function(p) age_model(p[["m"]], 0, 1, 5), c(m = 0.1),
    data.frame(time = 1:2, output = "population", value = c(3.5, 2.5)), 0
  )
  objects <- list(
    fitted, summary(fitted), lee_carter(matrix(6:1 / 9, 2, dimnames = list(0:1, 1:3))),
    plain(), fit, summary(fit), stepper(plain(), 0, at = list(age = 0:2)),
    stable_population(plain()),
    compare_projections(a = fit, b = fit), equilibrium(age_model(1, 0, 1, 5, inflow = 1)),
    continuation(function(p) age_model(1, 0, 1, 5, p[["b"]]), c(b = 1), "b", 1:2, steps = 4),
    project_ensemble(plain(), 0:1, list(fertility = matrix(1, 1, 3))),
    convergence_study(plain(), "renewal_rk4", 1 / 4), read_as_it_is(utopia_file("mortality.txt"))
  )
  methods <- getNamespaceInfo("lotka", "S3methods")
  for (i in which(!methods[, 1] %in% c("update", "[", "rbind"))) {
    object <- Find(function(object) inherits(object, methods[i, 2]), objects)
    expect_one_warning(
      utils::capture.output(invisible(match.fun(methods[[i, 1]])(object, nonsense = 1))),
      "ignores the argument `nonsense`"
    )
  }
  expect_one_warning(as.data.frame(fit, waht = "events"), "did you mean `what`")
  expect_one_warning(plot(fit, tiems = 1), "did you mean `times`")
  expect_one_warning(summary(fit, 20), "an argument without a name")
  expect_silent(data.frame(fit, stringsAsFactors = TRUE))
  expect_no_warning(utils::capture.output(print(objects, digits = 3, quote = FALSE)))
  expect_no_warning(utils::capture.output(print(summary(fit), big.mark = ",")))
})

test_that("a refusal of a name suggests the nearest", {
  expect_refusal(plain(brekas = list(age = 1)), "did you mean `breaks`")
  expect_refusal(update(stepper(plain(), 0), fertilty = 1), "did you mean `fertility`")
  expect_refusal(plain(function(year) 1), "function\\(time\\) f\\(time\\)")
  expect_refusal(plain(data.frame(age = 0, vaule = 1)), "rename `vaule`")
  expect_refusal(plot(project(plain(), 0:1), "piramid"), "did you mean \"pyramid\"")
  expect_refusal(project(plain(), 0:1, control = list(work_limt = 1)), "mean \"work_limit\"")
  expect_refusal(read_demography("a.csv", decimals = ","), "did you mean `decimal`")
})

test_that("a misspelt argument of a model is refused with the right name", {
  expect_error(age_model(0.1, fertilty = 0.1, initial = 1, max_age = 9), "mean `fertility`")
  expect_error(age_model(mortalty = 0.1, initial = 1, max_age = 9), "mean `mortality`")
  expect_error(size_model(1, 0.1, initial = 1, sizerange = 0:1), "mean `size_range`")
})

test_that("an edit to a stepper's settings is warned of, and undone", {
  herd <- stepper(age_model(0.1, 0, 1, 9), 0)
  herd$settings$tol <- 1e-3
  expect_warning(moved <- advance(herd, 1), "`settings` is ignored")
  expect_equal(moved$settings$tol, 1e-8)
})

test_that("an edit to a stepper's time is warned of, and undone", {
  herd <- advance(stepper(age_model(0.1, 0, 1, 9), 0), 1)
  herd$time <- 2
  expect_warning(moved <- advance(herd, 3), "`time` is ignored; use advance")
  expect_equal(moved$events$from, 1)
  expect_no_warning(advance(moved, 4))
})
