test_that("age labels are read in the offices' spellings", {
  spellings <- list(
    c("0", "1-4", "5+"), c("Y_LT1", "Y1-4", "Y_GE5"), c("<1 year", "1-4 years", "5+ years"),
    c("unter 1 Jahr", "1 bis unter 5 Jahre", "5 Jahre und mehr"), c("0", "1", "5"),
    c("Moins d'1 an", "1 \u00e0 4 ans", "5 ou plus"), c("0\u20131", "1\u20135", "5 and over"),
    c("Less than 1 year", "From 1 to 4 years", "Open-ended age class"), c("00", "01-04", "05-"),
    c("AGELT1", "AGE1-4", "AGE5PLUS"), c("[0,1)", "[1,5)", "[5,Inf)"), c("0", "04-Jan", ">4"),
    c("Under 1", "1 to 4", "Over 5"), c("0 a\u00f1os", "De 1 a 4 a\u00f1os", "5 y m\u00e1s"),
    c("0-1", "1-4", "\u2265 5*"), c("age_0", "age_1_4", "age_5_plus")
  )
  for (labels in spellings) expect_equal(age_edges_of(labels), c(0, 1, 5, Inf), info = labels[2])
  expect_equal(age_edges_of(c("0", "1-J\u00e4hrige", "2-J\u00e4hrige")), c(0, 1, 2, Inf))
})

test_that("fertility's open groups are as wide as their neighbours", {
  expect_equal(age_edges_of(c("12-", "13", "14", "15+"), "fertility"), 12:16)
  expect_equal(age_edges_of(c("Under 20", "20-24", "25 and over"), "fertility"), seq(15, 30, 5))
  expect_equal(age_edges_of(c("Under 20", "20", "21"), "fertility"), c(15, 20, 21, 22))
  expect_equal(age_edges_of(c(15, 20, 25), "fertility"), seq(15, 30, 5))
})

test_that("totals and wider groups among single ages count once", {
  labels <- c("Total", "0-4", 0:4, "5-9", 5:9, "5+", "10+", "Unknown")
  counts <- c(78, 15, 1:5, 40, 6:10, 63, 23, 0)
  table <- read_lines_as_file(c("age,pop", paste0(labels, ",", counts)))
  expect_equal(table$value, c(1:10, 23))
  counts[10] <- ":"
  table <- read_lines_as_file(c("age,pop", paste0(labels, ",", counts)))
  expect_equal(table$value, c(1:5, 40, 23))
})

test_that("lost rows, overlaps and unknown labels are refused", {
  expect_refusal(age_edges_of(c(0:3, 5:8)), "no age group starts at 4")
  expect_refusal(age_edges_of(c(0:6, 8)), "no age group starts at 7")
  expect_refusal(age_edges_of(c(0, 1, 5, 10, 20, 25)), "no age group starts at 15")
  expect_refusal(age_edges_of(c("0-4", "10-14", "15+")), "no age group starts at 5")
  expect_refusal(age_edges_of(c("0-9", "5-14", "15+")), "overlap")
  expect_refusal(age_edges_of(c("0-4", "5-9", "10 ja yli")), "\"10 ja yli\" is not an age")
  expect_refusal(age_edges_of(c("0-5 months", "6-11 months", "1-4", "5+")), "not an age")
  expect_equal(age_edges_of(c(0, 15, 65, 80)), c(0, 15, 65, 80, Inf))
  lines <- c("age,pop", "0-4,10", "5-9,10", "Total,30")
  expect_warning(read_lines_as_file(lines), "add up to 20", class = "lotka_reading_warning")
  lines <- c("year,age,pop", "2020,0,5", "2020,1,5", "2020,2,5", "2021,0,5", "2021,1,5")
  expect_refusal(read_lines_as_file(lines), "stop short.*`time` from 2020")
})

test_that("periods end where the next starts, however they are written", {
  expect_equal(times_of(c("2020-2025", "2025-2030"), "mortality"), c(2020, 2025, 2030))
  expect_equal(times_of(c("2020-2024", "2025-2029"), "mortality"), c(2020, 2025, 2030))
  expect_equal(times_of("2017\u201319", "mortality"), c(2017, 2020))
  expect_equal(times_of(c("2000", "2010 (p)"), "mortality"), c(2000, 2010, 2011))
  rolling <- c("2016-2018", "2017-2019")
  expect_refusal(times_of(rolling, "mortality"), "overlap.*`time`")
  expect_equal(times_of(rolling, "mortality", time = "2016-2018"), c(2016, 2019))
})

test_that("dates become times, and a doubtful one is refused", {
  dates <- c("31.12.2014", "2016-01-01", "30 June 2017", "July 1, 2018", "1er janvier 2020")
  expect_equal(times_of(dates, "population"), c(2015, 2016, 2017.5, 2018.5, 2020))
  expect_equal(times_of("43831", "population"), 2020)
  expect_refusal(times_of("01/07/2020", "population"), "`day_first")
  expect_equal(times_of("01/07/2020", "population", day_first = TRUE), 2020.5)
  expect_refusal(times_of(c("2020", "soon"), "population"), "\"soon\" is not a year")
})

test_that("a change of territory keeps the later count unless the earlier is asked for", {
  path <- saved_lines(c("Year Age Pop", "1925- 0 10", "1925- 1+ 20", "1925+ 0 11", "1925+ 1+ 22"))
  expect_message(table <- read_demography(path), "territory changed in 1925")
  expect_equal(table$value, c(11, 22))
  expect_equal(read_quietly(path, time = "1925-")$value, c(10, 20))
})

test_that("sexes come from labels or from the user, and their total is left out", {
  sexes_of <- function(codes, ...) {
    counts <- seq(2 * length(codes))
    if (codes[1] == "T") counts[1:2] <- counts[3:4] + counts[5:6]
    lines <- c("sex,age,pop", paste0(rep(codes, each = 2), ",", 0:1, ",", counts))
    table <- read_lines_as_file(lines, ...)
    stats::setNames(table$value, table$sex)[table$age == 0]
  }
  expect_equal(sexes_of(c("T", "M", "F")), c(female = 5, male = 3))
  expect_equal(sexes_of(c("T", "M", "F"), sex = "both"), c(both = 8))
  expect_equal(sexes_of(c("H", "M")), c(female = 3, male = 1))
  expect_refusal(sexes_of(1:2), "codes the sexes.*`where`")
  expect_equal(sexes_of(1:2, where = list(sex = 2), sex = "female"), c(female = 3))
  expect_refusal(sexes_of("Males", sex = "female"), "no `sex` \"female\"")
})
