# Life tables as offices publish them: infants, `ax`, late starts, cohorts and the oldest ages.

published_table <- function(file) {
  read.table(file, header = TRUE, skip = grep("Year +Age", readLines(file, 5)) - 1)
}

test_that("infants follow Andreev and Kingkade's rule for their sex", {
  rates <- data.frame(
    sex = rep(c("female", "male"), each = 6), time = rep(1:3, each = 2), age = 0:1,
    value = c(0.004, 0.02, 0.03472, 0.02, 0.15, 0.02)
  )
  infants <- subset(life_table(rates), age == 0)
  rule <- c(0.14080892, 0.1413082, 0.18141450, 0.14151449, 0.31411, 0.29915)
  expect_equal(infants$ax, rule, tolerance = 1e-7)
  expect_equal(infants$mx, rep(c(0.004, 0.03472, 0.15), each = 2))
  expect_equal(c(round(infants$qx[4], 5), round(infants$Lx[4])), c(0.03372, 97106))
  expect_equal(subset(life_table(rates, FALSE), age == 0)$qx, -expm1(-infants$mx))
})

test_that("a given ax is returned, with its probability", {
  rates <- data.frame(age = c(0, 1, 5, 6, 10), value = c(0.08, 0.01, 0.6, 0.02, 0.2))
  rates$ax <- c(0.2, 1.4, 0.5, NA, NA)
  table <- life_table(rates, radix = 1)
  width <- c(1, 4, 1)
  expect_equal(table$mx, rates$value)
  expect_equal(table$ax[1:3], rates$ax[1:3])
  expect_equal(table$qx[1:3], with(rates[1:3, ], width * value / (1 + (width - ax) * value)))
  expect_refusal(life_table(replace(rates, "ax", 1.5)), "is 1.5 at age 0 .column `ax`, row 1")
  expect_warning(life_table(transform(rates, value = 4 * value)), "age 5 in row 3")
})

test_that("a projection has the survival of its life table, on either route", {
  rates <- data.frame(age = c(0, 1, 2, 20), value = c(0.1, 0.5, 0, 0), ax = c(NA, 0.5, NA, NA))
  # These mothers do not die, so 10 girls are born a year.
  mothers <- data.frame(age = 30, age_end = 40, value = 100)
  fertility <- data.frame(age = 20, age_end = 60, value = 0.2)
  table <- life_table(replace(rates, "value", list(c(0.1, 0.5, 0, 1))), radix = 1)
  for (ratio in list(1, function(time) 1 + 0 * time)) {
    model <- demographic_model(mothers, rates, fertility, sex_ratio = ratio)
    fit <- project(model, c(0, 3, 4), groups = list(age = 0:3), events_by_group = TRUE)
    expect_equal(fit$counts$count[c(7, 9)], 10 * c(table$Lx[1], table$lx[3]))
    expect_equal(fit$events$births, c(30, 10))
    expect_equal(fit$events_by_group$deaths[4:5], 10 * table$dx[1:2])
    expect_equal(fit$totals$births, rep(10, 3))
    expect_equal(fit$totals$deaths[3], 10 * (1 - table$lx[3]))
  }
  expect_identical(fit$statistics$route, "age")
})

test_that("published probabilities come back", {
  file <- file.path(data_folder("formats"), "estonia", "LT_Male_2024.txt")
  theirs <- subset(published_table(file), Year == 1959)
  ours <- life_table(read_as_it_is(file, "mortality", time = 1959))
  expect_equal(c(round(ours$qx[1], 5), round(ours$Lx[1])), c(0.03372, 97106))
  expect_lt(max(abs(ours$qx - theirs$qx)), 1.1e-5)
  expect_lt(max(abs(ours$ex - theirs$ex)), 0.006)
  file <- file.path(data_folder("formats"), "cdc", "Table01.xlsx")
  ours <- life_table(read_as_it_is(file, "mortality"))
  expect_equal(round(ours$qx[1], 7), 0.0055746)
})

test_that("probabilities alone come back, with early infant deaths for people", {
  qx <- c(0.03, 5e-4 * exp(0.08 * 1:79))
  lines <- c("age,qx female,qx male", paste(0:79, qx, 1.2 * qx, sep = ","), "80+,1,1")
  table <- life_table(read_lines_as_file(lines))
  expect_equal(table$qx[table$age < 80], c(qx, 1.2 * qx))
  expect_lt(max(table$ax[table$age == 0]), 0.2)
})

test_that("a table may start at any age", {
  rates <- data.frame(age = c(20, 50), value = c(0.01, 0.1))
  table <- life_table(rates, graduate = FALSE)
  expect_equal(table$lx, 1e5 * exp(c(0, -0.3)))
  expect_equal(table$ex, c(100 - 90 * exp(-0.3), 10))
  expect_equal(life_table(rates, FALSE, ages = 30)$lx, 1e5 * exp(-0.1))
  expect_equal(life_table(rates)$mx, rates$value)
  fund <- demographic_model(data.frame(age = 30, age_end = 40, value = 1), rates, 0, NULL, 1, FALSE)
  expect_equal(life_table(fund)[names(table)], table)
})

test_that("a cohort meets each period's rates at its own age", {
  rates <- data.frame(time = rep(c(2000, 2010), each = 2), age = c(0, 20), value = 1:4 / 100)
  table <- life_table(rates, FALSE, cohort = c(2000, 2004.5), radix = 1)
  expect_identical(table$cohort, rep(c(2000, 2004.5), each = 2))
  expect_equal(table$lx[c(2, 4)], exp(-c(0.1 + 0.3, 0.055 + 0.435)))
  expect_equal(table$ex[c(2, 4)], c(25, 25))
  rising <- life_table(function(time) 2 * (time - 1990), ages = 0:1, cohort = 1990)
  expect_equal(rising$ex[1], sqrt(pi) / 2)
  pensioners <- transform(rates, age = age + 60)
  expect_equal(life_table(pensioners, FALSE, cohort = 1940, radix = 1)$lx, table$lx[1:2])
  expect_refusal(life_table(rates, cohort = 1999), "begins at time 2000")
  expect_refusal(life_table(rates, time = 2000, cohort = 2000), "not both")
})

test_that("Estonia's tables cut at 85+ give about as many centenarians as the whole ones", {
  file <- file.path(data_folder("formats"), "estonia", "LT_Female_2024.txt")
  life <- subset(published_table(file), Year == 2019)
  rates <- data.frame(sex = "female", age = 0:85, value = c(life$mx[1:85], 1 / life$ex[86]))
  survivors <- life_table(rates, ages = 100)$lx
  people <- subset(published_table(file.path(dirname(file), "Population.txt")), Year == 2020)$Female
  cut <- data.frame(age = 0:85, value = c(people[1:85], sum(people[86:111])))
  fit <- project(demographic_model(cut, rates, 0), 2020, groups = list(age = c(100, Inf)))
  cat(sprintf(
    "\nEstonian women cut at 85+: l(100) %.0f for %.0f, centenarians %.0f for %.0f\n",
    survivors, life$lx[101], fit$counts$count, sum(people[101:111])
  ))
  expect_lt(relative_error(survivors, life$lx[101]), 0.1)
  expect_lt(relative_error(fit$counts$count, sum(people[101:111])), 0.3)
})

test_that("the open group of a stationary population is stationary too", {
  rates <- data.frame(age = 0:110, value = 1 / (1 + exp(-0.1 * (0:110 - 100))))
  lived <- life_table(rates)$Lx
  cut <- data.frame(age = 0:85, value = c(lived[1:85], sum(lived[86:111])))
  fit <- project(demographic_model(cut, rates, 0), 0, groups = list(age = 85:105))
  expect_equal(fit$counts$count, lived[86:105], tolerance = 1e-6)
})
