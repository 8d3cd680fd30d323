simple <- function(mortality = 0.1, ...) age_model(mortality, initial = 1, max_age = 10, ...)

test_that("bad rates are refused with their name, age and time", {
  expect_refusal(simple(-1), "mortality must be finite and not negative, but is -1")
  expect_refusal(simple(c(1, 2)), "`mortality` must be one number.*length 2")
  expect_refusal(
    simple(data.frame(age = c(0, 5), time = 3, value = c(1, NA))), "is NaN at age 5 and time 3"
  )
  expect_refusal(simple(function(a) 1), "unknown argument `a`; it may take `age`, `time`")
  expect_refusal(project(simple(function(age) 4 - age), 0:1), "mortality .* is -[0-9.e-]+ at age")
  expect_refusal(
    project(simple(fertility = function(age, time) ifelse(time > 2, NA, 1)), c(0, 3)),
    "fertility .* is NaN at age [0-9.]+ and time 2"
  )
  expect_refusal(
    project(simple(function(age) c(1, 2)), 0:1), "`mortality` must return one number.*at age"
  )
  expect_refusal(project(simple(function(age) "low"), 0:1), "returned \"low\"")
  expect_refusal(
    project(age_model(1, initial = 1, max_age = Inf), 0:1), "initial has no finite total"
  )
  expect_refusal(
    project(age_model(1, initial = function(age) 1, max_age = Inf), 0:1), "no finite total"
  )
})

test_that("tables that overlap, repeat or leave holes are refused", {
  expect_refusal(
    simple(data.frame(age = c(0, 4), age_end = c(5, 10), value = 1)), "age from 0 to 5 overlaps"
  )
  expect_refusal(
    simple(data.frame(age = c(0, 6), age_end = c(5, 10), value = 1)), "leaves a gap up to 6"
  )
  expect_refusal(
    simple(data.frame(time = 0:1, time_end = 2:3, value = 1)), "time from 0 to 2 overlaps"
  )
  expect_refusal(simple(data.frame(age = c(0, 5, 5), value = 1)), "2 rows for age 5")
  expect_refusal(
    simple(data.frame(age = c(0, 5, 0), time = c(0, 0, 1), value = 1)),
    "0 rows for age 5 and time 1"
  )
  expect_refusal(
    simple(data.frame(age = "0-4", value = 1)), "column `age` of `mortality` must be numbers"
  )
  expect_refusal(simple(data.frame(Age = 0, value = 1)), "`Age`")
  expect_refusal(simple(data.frame(age = 0, mx = 1)), "needs a column `value`")
  expect_refusal(project(simple(data.frame(age = 0, age_end = 5, value = 1)), 0), "ends at age 5")
  expect_refusal(toy_model(mortality = toy_tables()$mortality[1:19, ]), "no rows with sex \"male\"")
  expect_refusal(
    toy_model(population = data.frame(sex = "both", age = 0, value = 1)), "needs rows with sex"
  )
})

test_that("bad requests are refused", {
  expect_refusal(project(simple(), c(0, 2, 1)), "times must increase, but 1 follows 2")
  expect_refusal(project(simple(), c(0, NA)), "times .* entry 2 is NaN")
  expect_refusal(project(simple(), 0:1, tol = 0), "tol must be between")
  expect_refusal(project(simple(), 0:1, groups = list(age = c(0, 5, 3))), "groups must increase")
  expect_refusal(project(simple(), 0:1, at = list(size = 1)), "`at` has `size`")
  expect_refusal(project(simple(), 0:1, method = "euler"), "unknown method \"euler\"")
  expect_refusal(project(simple(), 0:1, control = list(stpe = 1)), "unknown real option \"stpe\"")
  expect_refusal(simple(brakes = list(age = 1)), "`brakes`")
  expect_refusal(age_model(1, initial = 1), "`max_age` must be given")
})

test_that("the user's own error arrives as it was raised, and the model works afterwards", {
  failing <- TRUE
  model <- simple(function(age, time) {
    if (failing && any(time > 0.9)) stop(errorCondition("my own", class = "mine"))
    0.1 + 0 * age
  })
  expect_error(project(model, 0:1), "my own", class = "mine")
  failing <- FALSE
  expect_equal(project(model, 0:1)$totals$population[2], 9 * exp(-0.1))
})

test_that("columns that would be misread are refused, with the cause", {
  expect_refusal(simple(data.frame(age_group = "0-4", value = 1)), "`age_group`, but no .*`age`")
  expect_refusal(simple(data.frame(time_end = 5, value = 1)), "no column `time`")
  expect_refusal(simple(data.frame(age = c("0", "5+"), value = 1)), "holds \"5\\+\" in row 2")
  expect_refusal(simple(data.frame(age = c(0, 5), age_end = c(4, 9), value = 1)), "exclusive")
  expect_refusal(simple(data.frame(sex = "W", value = 1)), "but is \"W\"")
  expect_refusal(project(simple(), as.Date("2020-01-01")), "the Date 2020-01-01")
})

test_that("a model that was edited is checked again", {
  model <- toy_model()
  model$fertility <- data.frame(age = 15:49, rate = 0.1)
  expect_refusal(project(model, 0:1), "`fertility` needs a column `value`")
})

test_that("a billion numbers are refused before they take any memory", {
  words <- "has 1000000001 values, and no list may have more than 10000000"
  expect_refusal(project(simple(), 0:1e9), paste("`times`", words))
  expect_refusal(project(simple(), 0:1, at = list(age = 0:1e9)), words)
  expect_refusal(life_table(simple(), ages = 0:1e9), paste("`ages`", words))
  expect_refusal(random_walk(0:1e9, 1, sd = 1), words)
})

test_that("a message about a table names the column, the row and what was expected", {
  edited <- function(name, column, row, value) {
    table <- toy_tables()[[name]]
    table[[column]][row] <- value
    do.call(toy_model, stats::setNames(list(table), name))
  }
  expect_refusal(edited("mortality", "value", 21, -1), "is -1 at age 1 .column `value`, row 21")
  expect_refusal(edited("population", "value", 30, NA), "column `value`, row 30, which is missing")
  expect_refusal(edited("population", "sex", 4, "femal"), "`sex`.*\"femal\" in row 4")
  expect_refusal(edited("population", "age", 20, 0), "rows 19 and 20 do not")
  expect_refusal(edited("fertility", "age", 1, -5), "is -5 .column `age`, row 1")
  gap <- data.frame(age = c(20, 30), age_end = c(25, 35), value = 0.1)
  expect_refusal(toy_model(fertility = gap), "gap up to 30 .column `age_end`, row 1")
  expect_refusal(
    toy_model(fertility = data.frame(age = 20, asfr = 0.1)),
    "has only `age`, `asfr`.*may have are `sex`, `time`, `time_end`, `age`, `age_end`, `value`"
  )
  expect_refusal(toy_model(population = data.frame(years = 1, n = 2)), "but has `years`, `n`")
})
