two_years <- data.frame(
  sex = rep(c("female", "male"), each = 6), time = rep(c(2020, 2021), each = 3),
  age = c(0, 5, 10), age_end = c(5, 10, Inf), value = 11:22
)

test_that("long, wide, stacked and sectioned layouts give the same table", {
  labels <- c("0-4", "5-9", "10+")
  long <- paste(two_years$sex, two_years$time, labels, two_years$value, sep = ",")
  wide <- paste(labels, 11:13, 14:16, 17:19, 20:22, sep = ",")
  women <- paste(labels, 11:13, 14:16, sep = ",")
  men <- paste(labels, 17:19, 20:22, sep = ",")
  layouts <- list(
    long = c("sex,year,age,n", rev(long)),
    numbered = c(",Gender,Vuosi,Age group,Value", paste0(1:12, ",", long)),
    headless = long,
    merged_rows = c(
      "Sex,Age,2020,2021", paste0(c("Women", "", "", "Men", "", ""), ",", c(women, men))
    ),
    merged_header = c(",Females,,Males,", "Age,2020,2021,2020,2021", wide),
    named_rows = c("Sex,F,F,M,M", "Year,2020,2021,2020,2021", wide),
    compound = c("age,female_2020,female_2021,male_2020,male_2021", wide),
    sections = c("Age,2020,2021", "Females,,", women, "Males,,", men),
    centred = c("Age,2020,2021", ",Females,", women, ",Males,", men),
    stacked = c("SEX,Females", "AGE/TIME,2020,2021", women, "SEX,Males", "AGE/TIME,2020,2021", men),
    side_by_side = c("Females,,,,Males", "Age,2020,2021,,Age,2020,2021", paste0(women, ",,", men)),
    flagged = c(
      "Sex,TIME,2020,,2021,", ",AGE (Labels),,,,",
      paste0(rep(c("F", "M"), each = 3), ",", sub(",([0-9]+)$", ",p,\\1,", c(women, men)))
    ),
    across = c(
      "Sex,Year,0-4,5-9,10+,Total", "F,2020,11,12,13,36", ",2021,14,15,16,45",
      "M,2020,17,18,19,54", ",2021,20,21,22,63"
    ),
    across_stacked = c(
      ",0-4,,5-9,,10+,", "Year,F,M,F,M,F,M", "2020,11,17,12,18,13,19", "2021,14,20,15,21,16,22"
    ),
    across_sections = c(
      "Females", ",0-4,5-9,10+", "2020,11,12,13", "2021,14,15,16",
      "Males", ",0-4,5-9,10+", "2020,17,18,19", "2021,20,21,22"
    ),
    eurostat = c(
      "unit,sex,age,geo\\TIME_PERIOD\t2020 \t2021 ",
      paste0("NR,", rep(c("F", "M"), each = 3), ",", c("Y_LT5", "Y5-9", "Y_OPEN"), ",UT\t",
             c(11:13, 17:19), " p\t", c(14:16, 20:22), " ")
    )
  )
  for (name in names(layouts)) {
    expect_equal(read_lines_as_file(layouts[[name]], "population"), two_years, info = name)
  }
})

test_that("a table written by write.csv() or write.table() reads back as it was", {
  for (name in c("mortality.txt", "population.csv")) {
    table <- read_quietly(utopia_file(name))
    for (write in c(utils::write.csv, utils::write.csv2, utils::write.table)) {
      path <- tempfile()
      write(table, file = path)
      expect_equal(read_quietly(path, sub("\\..*", "", name)), table)
    }
  }
})

test_that("counts that look like years or ages stay counts", {
  table <- read_lines_as_file(c("age,pop", "0,2020", "1,2021", "2,1999", "3,2000"))
  expect_equal(table$value, c(2020, 2021, 1999, 2000))
  lines <- c("age,2018,2019,2020,2021", "0,1,2,3,4", "1,5,5,5,5", "2,6,6,6,6", "3,7,7,7,7")
  expect_equal(value_at(read_lines_as_file(lines, "deaths"), 0), 1:4)
})

test_that("a table that continues beside itself is refused, not cut", {
  expect_refusal(read_lines_as_file(c("Age,Pop,Age,Pop", "0,1,2,3", "1,2,3+,4")), "side by side")
})

test_that("titles and units are not mistaken for a sex", {
  for (title in c("Population of the Isle of Man", "Table F", "Total population")) {
    expect_null(read_lines_as_file(c(title, "Age,Pop (m)", "0,1", "1+,2"))$sex)
  }
})

test_that("several places are refused until one is chosen, wherever they are named", {
  rows <- c("Country,ISO3,Age,Pop", "C\u00f4te,COT,0,1", ",,1+,2", "Utopia,UTO,0,3", ",,1+,4")
  expect_refusal(read_lines_as_file(rows), "2 locations.*Utopia.*`location`")
  expect_equal(read_lines_as_file(rows, location = "cote")$value, 1:2)
  expect_equal(read_lines_as_file(rows, location = "UTO")$value, 3:4)
  expect_refusal(read_lines_as_file(rows, location = "Utopa"), "nearest are \"Utopia\"")
  columns <- c("Age,Erewhon,Utopia", "0,1,3", "1+,2,4")
  expect_refusal(read_lines_as_file(columns, "population"), "Utopia.*`column`")
  expect_equal(read_lines_as_file(columns, "population", "Utopia")$value, 3:4)
  expect_refusal(read_quietly(utopia_file("mortality.txt"), location = "Erewhon"), "does not name")
})

test_that("rival figures are refused with the label that tells them apart", {
  lines <- c("Variant,Age,Pop", "Low,0,1", "Low,1+,2", "High,0,3", "High,1+,4")
  expect_refusal(read_lines_as_file(lines), "where = list\\(Variant = \"Low\"\\)")
  expect_equal(read_lines_as_file(lines, where = list(variant = "high"))$value, 3:4)
  expect_refusal(read_lines_as_file(lines, where = list(Variant = "Mid")), "only \"Low\", \"High\"")
  expect_refusal(read_lines_as_file(c("Age,Pop", "0,1", "1,2", "1,3")), "figures for age 1")
  lines <- c("Variant,Age,Pop", "Low,0-4,1", "Low,5+,2", "High,0-9,3", "High,10+,4")
  expect_refusal(read_lines_as_file(lines), "Variant")
})

test_that("cohorts and triangles need an argument", {
  cohorts <- c("Cohort Age ASFR", "1950 20 0.1", "1950 21 0.2", "1951 20 0.3", "1951 21 0.4")
  expect_refusal(read_lines_as_file(cohorts), "birth cohorts.*`cohort`")
  expect_equal(
    read_lines_as_file(cohorts, cohort = 1951),
    data.frame(age = 20:21, age_end = 21:22, value = c(0.3, 0.4))
  )
  titled <- c("Utopia, Death rates (cohort 1x1)", "Year Age Total", "1950 0 0.1", "1950 1+ 0.01")
  expect_refusal(read_lines_as_file(titled), "birth cohorts")
  rows <- paste(2000, c(20, 20, 21, 21), c(1980, 1979, 1979, 1978), c(0.1, 0.2, 0.3, 0.3))
  rates <- c("Year Age Cohort ASFR", rows)
  expect_refusal(read_lines_as_file(rates), "Lexis triangles.*`triangles")
  expect_equal(read_lines_as_file(rates, triangles = TRUE)$value, c(0.15, 0.3))
  counts <- c("Year Age Cohort Deaths", rows)
  expect_equal(read_lines_as_file(counts, triangles = TRUE)$value, c(0.3, 0.6))
  pyramid <- c("Year of birth,Age,Women", "2019,0,5", "2018,1,6", "2017 or before,2+,7")
  expect_equal(read_lines_as_file(pyramid, "population")$value, 5:7)
})

test_that("a workbook's sheets are chosen by name or number, and its numbers keep every digit", {
  path <- test_path("fixtures", "life_tables.xlsx")
  expect_refusal(read_demography(path), "sheets \"2015-2019\", \"2020-2024\"; choose with `sheet`")
  expect_refusal(read_demography(path, sheet = "2030"), "no `sheet`")
  expect_refusal(read_demography(path, sheet = "Notes"), "no ages")
  table <- read_quietly(path, sheet = 2:3)
  expect_equal(unique(table$time), c(2015, 2020))
  expect_equal(unique(table$age_end), c(1, 5, 10, Inf))
  expect_equal(value_at(table, 0, sex = "male", time = 2020), 1 / 300, tolerance = 1e-15)
  expect_equal(value_at(table, 5, sex = "female", time = 2015), 0.0002)
})

test_that("the example country goes straight into a model", {
  population <- read_quietly(utopia_file("population.csv"))
  fertility <- read_quietly(utopia_file("fertility.csv"), location = "Utopia")
  expect_equal(5 * sum(fertility$value[fertility$time == 2020]), 1.75, tolerance = 1e-3)
  model <- demographic_model(population, read_quietly(utopia_file("mortality.txt")), fertility)
  expect_silent(fit <- project(model, c(2020, 2025)))
  expect_equal(fit$totals$population[1], sum(population$value))
})

test_that("ages and sexes may be in the names of series", {
  ages <- c("00-04", "05-09", "10 and above")
  names <- paste0("Population ages ", ages, ", ", rep(c("female", "male"), each = 3))
  names <- c(names, "Population ages 00-04, male (% of male population)", "Population, total")
  rows <- paste0("\"", names, "\",S", 1:8, ",", rep(c("Peru", "Chad"), each = 8), ",", 1:16)
  table <- read_lines_as_file(c("Series Name,Series Code,Country,2020", rows), location = "Chad")
  expect_equal(table, data.frame(
    sex = rep(c("female", "male"), each = 3), time = 2020, age = c(0, 5, 10),
    age_end = c(5, 10, Inf), value = 9:14
  ))
})

test_that("summary rows and figures withheld in words do not stop the reading", {
  lines <- c("Age,Fertility per 1000", "15-29,90", "30-49,40", "TFR (15-49),2.15")
  expect_equal(read_lines_as_file(lines)$value, c(0.09, 0.04))
  lines <- c("Age,Deaths", "0-4,12", "5+,30", "Not Stated,Not Applicable")
  expect_equal(read_lines_as_file(lines)$value, c(12, 30))
  expect_refusal(read_lines_as_file(sub("12", "Suppressed", lines)), "age 0-4 is missing")
})
