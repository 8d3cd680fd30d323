test_that("SDMX-CSV is read with codes, with labels, or with both in one cell", {
  expect_equal(read_office("sdmx.csv", location = "EE")$value, c(100, 110, 900))
  rows <- function(sex, ages, power) {
    paste("AG:POP(1.0)", sex, ages, 2020, c(1.5, 2, 9, 12.5), power, sep = ",")
  }
  codes <- c("Y0T4", "Y5T9", "Y_GE10", "_T")
  coded <- c("DATAFLOW,SEX,AGE,TIME_PERIOD,OBS_VALUE,UNIT_MULT", rows("F", codes, 3))
  both <- c(
    "DATAFLOW,SEX: Sex,AGE: Age,TIME_PERIOD: Time,OBS_VALUE,UNIT_MULT: Multiplier",
    rows("2: Females", c("A04: 0-4", "A59: 5-9", "10: 10 and over", "TT: All ages"), "3: Thousands")
  )
  expected <- data.frame(
    sex = "female", time = 2020, age = c(0, 5, 10), age_end = c(5, 10, Inf),
    value = c(1500, 2000, 9000)
  )
  expect_equal(read_lines_as_file(coded), expected)
  expect_equal(read_lines_as_file(both), expected)
})

test_that("Eurostat's flags are not part of a figure", {
  table <- read_office("estat_demo_pjan.tsv")
  expect_equal(table$value, c(100, 110, 900, 101, 111, 901))
  expect_refusal(counts_in(c("10", "2 m", "12")), "\"2 m\" at age 1 is not a number")
})

pc_axis <- function(..., data = "DATA=1 2 3 4 5 6 7 8;") {
  c(
    "CHARSET=\"ANSI\";", "CODEPAGE=\"iso-8859-2\";", "TITLE=\"Counts; by place, \"", "\"and age\";",
    "STUB=\"region\",\"age\";", "STUB[fi]=\"alue\",\"ika\";", "HEADING=\"contents\",\"year\";",
    "CONTVARIABLE=\"contents\";", "VALUES(\"region\")=\"\u0141\u00f3d\u017a\",\"Other, north\";",
    "CODES(\"region\")=\"01\",\"02\";", "VALUES(\"age\")=\"0\",", "\"1+\";",
    "VALUES(\"contents\")=\"Population\",\"Deaths\";", "VALUES(\"year\")=\"2020\";",
    "UNITS(\"Population\")=\"thousands\";", "UNITS(\"Deaths\")=\"number\";",
    "REFPERIOD(\"Population\")=\"31 December\";", ..., data
  )
}

test_that("PC-Axis is read with its codes, units, dates and code page", {
  expect_equal(read_office("table.px")$value, c(200, 630, 160, 210, 640, 120))
  for (encoding in c("ISO-8859-2", "UTF-8", "UTF-16LE")) {
    path <- saved_lines(pc_axis(), "table.px", encoding, "\r\n")
    expect_equal(value_at(read_quietly(path, "population", "lodz"), 1, time = 2021), 3000)
  }
  expect_equal(read_quietly(path, "deaths", "02")$value, c(6, 8))
  expect_equal(read_quietly(path, "mortality", 2)$value, c(6 / 5000, 8 / 7000))
  expect_equal(unique(read_quietly(path, "deaths", regions = TRUE)$region)[1], "Other, north")
})

test_that("PC-Axis tells nil from missing, and may leave out rows of zeros", {
  deaths <- function(..., place = "01") read_lines_as_file(pc_axis(...), "deaths", place)$value
  expect_equal(deaths(data = "DATA=1 \"-\" 3 4.125 5 6 7 8;"), c(0, 4.125))
  expect_refusal(deaths(data = "DATA=1 2 3 \"..\" 5 6 7 8;"), "age 1\\+, 2020 is missing")
  expect_refusal(deaths(data = "DATA=1 2 3 4 5 6 7;"), "call for 8 figures, but it has 7")
  expect_refusal(deaths(data = NULL), "DATA")
  keys <- c("KEYS(\"region\")=CODES;", "KEYS(\"age\")=VALUES;")
  sparse <- c("DATA=", "\"02\",\"1+\",7 8", "\"01\",\"0\",1 2", ";")
  expect_equal(deaths(keys, data = sparse), c(2, 0))
  expect_equal(deaths(keys, data = sparse, place = "02"), c(0, 8))
})

test_that("JSON-stat is read in both versions, dense or sparse", {
  skip_if_not_installed("jsonlite")
  outline <- '"id": ["s", "a", "c", "t"], "size": [2, 2, 2, 1],
    "role": {"metric": ["c"], "time": ["t"]}'
  dimensions <- '
    "s": {"label": "sex", "category": {"index": {"2": 1, "1": 0},
          "label": {"2": "Women", "1": "Men"}}},
    "a": {"label": "age", "category": {"index": ["y", "o"], "label": {"o": "65+", "y": "0-64"}}},
    "c": {"category": {"index": ["n", "p"], "label": {"n": "Population", "p": "Population weight"},
          "unit": {"n": {"multiplier": 3}, "p": {"label": "%"}}}},
    "t": {"category": {"label": {"2020": "2020"}}}'
  dataset <- function(value) {
    sprintf('{"class": "dataset", %s, "dimension": {%s}, "value": %s}', outline, dimensions, value)
  }
  values <- "[1.125, 36, 2, 64, 3, 43, 4, 57]"
  expected <- data.frame(
    sex = rep(c("female", "male"), each = 2), time = 2020, age = c(0, 65), age_end = c(65, Inf),
    value = c(3000, 4000, 1125, 2000)
  )
  expect_equal(read_lines_as_file(dataset(values)), expected)
  expect_equal(read_lines_as_file(dataset('{"6": 4, "0": 1.125, "2": 2, "4": 3}')), expected)
  first <- '{"label": "A", "dimension": {%s, %s}, "value": %s}'
  first <- sprintf(first, outline, dimensions, values)
  expect_equal(read_lines_as_file(sprintf('{"dataset": %s}', first)), expected)
  two <- sprintf('{"x": %s, "y": %s}', first, sub('"A"', '"B"', first))
  expect_refusal(read_lines_as_file(two), "\"A\", \"B\"; choose with `sheet`")
  expect_equal(read_lines_as_file(two, sheet = "B"), expected)
  expect_refusal(read_lines_as_file(dataset("[1, 36, null, 64, 3, 43, 4, 57]")), "is missing")
  expect_refusal(read_lines_as_file(dataset("[1, 2, 3]")), "call for 8 figures")
  expect_refusal(read_lines_as_file(dataset('{"8": 1}')), "position")
  expect_refusal(read_lines_as_file('{"age": [1, 2]}'), "no JSON-stat dataset")
  expect_refusal(read_lines_as_file('{"age": [1, 2'), "JSON cannot be read")
})
