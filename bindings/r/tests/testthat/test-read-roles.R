test_that("identifiers and a source's year are neither figures nor times", {
  expect_equal(read_office("portal-ids.csv")$value, c(3100, 900, 3150, 950))
  expect_equal(unique(read_office("portal-2000.csv")$time), 2000)
  coded <- c("Age,MethodCode,Women", "0,7,10", "1+,7,20")
  expect_equal(read_lines_as_file(coded, "population")$value, c(10, 20))
  published <- c("Release year,Age,Pop", "2024,0,10", "2024,1+,20")
  expect_null(read_lines_as_file(published)$time)
  cornered <- c("2019,Women,Men", "0-4,1,2", "5-9,3,4", "10+,5,6")
  expect_equal(unique(read_lines_as_file(cornered, "population")$time), 2019)
  wide <- c("Basis,Age,2001,2002", "2024,0,1,2", "2024,1+,3,4")
  expect_equal(unique(read_lines_as_file(wide, "population")$time), 2001:2002)
})

test_that("a column of unknown meaning beside the values is a label, unless it is asked for", {
  lines <- c("Indicator,Age,Level,Value", "Deaths,0,1,5", "Deaths,1+,1,6", "Deaths,0,2,7")
  expect_refusal(read_lines_as_file(lines), "differ by `Level`")
  expect_equal(read_lines_as_file(lines, where = list(Level = 1))$value, 5:6)
  expect_equal(read_lines_as_file(lines[1:3], column = "Level")$value, c(1, 1))
})

test_that("two columns of years are both named, and `roles` settles it", {
  lines <- c("Alpha,Beta,Age,Pop", "2024,2000,0,1", "2024,2000,1+,2")
  expect_refusal(read_lines_as_file(lines), "\"Alpha\" or in \"Beta\".*`roles")
  expect_equal(unique(read_lines_as_file(lines, roles = c(Beta = "time"))$time), 2000)
  expect_equal(unique(read_lines_as_file(lines, roles = c(beta = "ignored"))$time), 2024)
  expect_refusal(read_lines_as_file(lines, roles = c(Beta = "time", Gamma = "sex")), "`gamma`")
  expect_refusal(read_lines_as_file(lines, roles = c(Beta = "year")), "must be one of")
  unknown <- c("Umri,Idadi", "1,10", "2,20")
  expect_equal(read_lines_as_file(unknown, "population", roles = c(Umri = "age"))$age, 1:2)
})

test_that("a publisher's codes are read, and nobody else's", {
  table <- read_office("census-codes.csv")
  expect_equal(table$value[table$sex == "female" & table$time == 2020], c(100, 102, 950))
  expect_warning(read_lines_as_file(c("age,pop", "0,5", "1,6", "999,2")), "add up to 11")
  expect_refusal(read_lines_as_file(c("sex,age,pop", "1,0,5", "2,0,6")), "codes the sexes")
})

test_that("sex and age are read from within headings", {
  table <- read_office("series-in-header.csv")
  expect_equal(table$value[table$sex == "female" & table$time == 2020.5], c(100, 102, 950))
  groups <- c("0-4", "5-9", "10+")
  headings <- list(
    c("F0", "F5", "F10+"), c("f_0_4", "f_5_9", "f_10_plus"), paste("Women", groups),
    paste(groups, "female"), paste("Count - Sex: female - Age:", groups)
  )
  for (row in headings) {
    table <- read_lines_as_file(c(toString(c("Year", row)), "2020,70,20,300"), "population")
    expect_equal(table$age, c(0, 5, 10), info = row[1])
    expect_equal(unique(table$sex), "female", info = row[1])
  }
  series <- c(
    ",Population ; Male ; 0 ;,Population ; Male ; 1 ;,Population ; Male ; 2 and over ;",
    "Unit,000,000,000", "Collection Month,6,6,6", "Jun-2020,1.5,1.6,90"
  )
  expect_equal(value_at(read_lines_as_file(series), 0, time = 2020.5), 1500)
})

test_that("Japanese and Russian labels are read", {
  table <- read_office("sai.csv", "population")
  expect_equal(table$value[table$sex == "male" & table$time == 2020], c(105, 107, 900))
  expect_equal(unique(table$age_end), c(5, 10, Inf))
  women <- "\u0416\u0435\u043d\u0449\u0438\u043d\u044b"
  lines <- c(paste0("\u0412\u043e\u0437\u0440\u0430\u0441\u0442,", women), "0,1", "1+,2")
  expect_equal(read_lines_as_file(lines, "population")$sex, c("female", "female"))
})

test_that("every pattern in the vocabulary compiles, and can match plain text", {
  for (name in c("ages", "headings", "measures", "months", "multiples", "phrases", "sexes")) {
    patterns <- vocabulary_table(name)$pattern
    expect_identical(folded_text(patterns), patterns, info = name)
    expect_no_error(first_pattern("x", vocabulary(name)))
  }
})

test_that("a total that looks like a year, and numbered notes, do not break a table", {
  lines <- c("Sex,Age,Pop", "F,0,1000", "F,1+,990", "F,Total,1990", "M,0,7", "M,1+,8")
  expect_equal(read_lines_as_file(lines)$value, c(1000, 990, 7, 8))
  lines <- c("Country,Year,Age,Pop", "A,2020,0,1", "A,2020,1+,2", "Id,Footnote", "1,De jure.")
  expect_equal(read_lines_as_file(lines)$value, 1:2)
})

test_that("births are divided by the women at risk", {
  rates <- function(header, ...) {
    read_lines_as_file(c(header, "20-24,80,1000", "25-29,50,500"), "fertility", ...)$value
  }
  for (at_risk in c("Exposure", "Women", "Female population", "Person-years")) {
    expect_equal(rates(paste0("Age,Births,", at_risk)), c(0.08, 0.1))
  }
  expect_equal(rates("Age,Events,Exposure"), c(0.08, 0.1))
  expect_equal(read_lines_as_file(c("Age,Births,Deaths,Exposure", "20-24,9,1,100"))$value, 0.01)
  expect_refusal(rates("Age,Births,Male population"), "no women")
  by_sex <- c("Age,Sex,Births,Population", "20,F,40,1000", "20,M,42,1100")
  expect_refusal(read_lines_as_file(by_sex, "fertility"), "child's or the parent's")
  unexposed <- c("Age,Deaths,Exposure", "0,2,0", "1+,1,10")
  expect_refusal(read_lines_as_file(unexposed), "deaths but no exposure at age 0")
})

test_that("births have the groups of the same publisher's rates", {
  table <- read_office("births.txt")
  expect_equal(c(table$age, table$age_end), c(12:15, 13:16))
})

places <- c(
  "Code,Country,Age,Pop", "N1,North,0,1", "N1,North,1+,2", "S1,South,0,3", "S1,South,1+,4",
  "W1,West,0,50", "W1,West,1+,60"
)

test_that("several places are kept as regions when asked", {
  expect_equal(read_lines_as_file(places, location = c("south", "N1")), data.frame(
    region = rep(c("North", "South"), each = 2), age = 0:1, age_end = c(1, Inf), value = 1:4
  ))
  regions <- function(...) unique(read_lines_as_file(places, ...)$region)
  expect_equal(regions(regions = TRUE), c("North", "South", "West"))
  expect_equal(regions(location = c(a = "W1", b = "S1")), c("a", "b"))
  expect_equal(read_lines_as_file(places, location = "West", regions = TRUE)$region[1], "West")
  levels <- sub("West", "......0012 West", places)
  for (place in list("West", 12)) expect_equal(read_lines_as_file(levels, NULL, place)$value[1], 50)
  expect_refusal(read_lines_as_file(places, location = c("West", "East")), "no `location` \"East\"")
  expect_refusal(read_lines_as_file(places[-5], regions = TRUE), "stop short at age 0, South")
  columns <- c("Age,Erewhon,Utopia", "0,1,3", "1+,2,4")
  table <- read_lines_as_file(columns, "population", c("Utopia", "Erewhon"))
  expect_equal(value_at(table, 0, region = "Utopia"), 3)
  expect_refusal(read_lines_as_file(columns, "population", regions = TRUE), "no column of loc")
})

test_that("the whole is not counted among its regions in silence", {
  with_whole <- function(name) c(places, paste0("T,", name, c(",0,54", ",1+,66")))
  expect_equal(sum(read_lines_as_file(with_whole("Total"), regions = TRUE)$value), 120)
  expect_warning(read_lines_as_file(with_whole("Utopia"), regions = TRUE), "\"Utopia\" is the sum")
})

test_that("a large file gives a place by any form of code, as a small one does", {
  rows <- expand.grid(Age = 0:99, Year = 2001:2020, place = 1:60)
  path <- tempfile(fileext = ".csv")
  for (form in c("%d00000", "%03d", "%d.10", "%dE1", "C%d")) {
    table <- with(rows, data.frame(Code = sprintf(form, place), Country = paste("P", place)))
    table <- cbind(table, rows[1:2])
    table$Population <- seq_len(nrow(rows))
    data.table::fwrite(table, path)
    expect_gt(file.size(path), large_file_bytes)
    found <- read_quietly(path, location = sprintf(form, c(9, 58)))
    expect_equal(sort(found$value), which(rows$place %in% c(9, 58)), info = form)
    if (form == "%d00000") expect_equal(read_quietly(path, location = 4e6)$value[1], 78001)
  }
  # A cell of two lines puts the rows out of step with the lines.
  table$Note <- replace(character(nrow(rows)), c(5000, 110000), "two\nlines")
  data.table::fwrite(table, path)
  for (place in c(1, 9, 50, 60)) {
    found <- read_quietly(path, location = paste0("C", place))
    expect_equal(found$value, which(rows$place == place))
  }
})

test_that("S4 code takes a table that was read as a data frame", {
  path <- tempfile(fileext = ".csv")
  writeLines(c("age,population", "0,10", "1,20"), path)
  holder <- methods::setClass("Holder", slots = c(table = "data.frame"), where = new.env())
  expect_equal(holder(table = read_demography(path))@table$value, c(10, 20))
})
