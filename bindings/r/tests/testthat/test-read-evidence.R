test_that("a unit comes only from words about the column", {
  life <- c("Age,qx,lx", "0,0.1,100000", "1,0.2,90000")
  titles <- c(
    "Life table per 100,000 born alive", "Survivors per 100 000", "Annuities at 4% interest",
    "Life table (100,000 births)"
  )
  for (title in titles) {
    expect_equal(read_lines_as_file(c(dQuote(title, FALSE), life))$value, -log(c(0.9, 0.8)))
  }
  counts <- c("Age,Population,Deaths", "0,1.5,3", "1+,2,8")
  title <- "Population (thousands) and deaths"
  expect_equal(read_lines_as_file(c(title, counts), "deaths")$value, c(3, 8))
  expect_equal(read_lines_as_file(c(title, counts), "mortality")$value, c(0.002, 0.004))
  expect_equal(read_lines_as_file(c("A 5% sample", counts), "population")$value, c(1.5, 2))
  abbreviated <- c("Age,Male population,Female", "0,1,2", "1+,3,4")
  expect_equal(read_lines_as_file(abbreviated)$value, c(2, 4, 1, 3))
  two <- c("Death rates (per 1000); infants' (per 100 000)", "Age,2020", "0,300", "1,0.3")
  expect_refusal(read_lines_as_file(two), "per 1000 and per 100000.*`per`")
  half <- c("Age,Men (thousands),Women", "0,1.5,1.4", "1+,2,3")
  expect_refusal(read_lines_as_file(half, "population"), "none for \"Women\".*`scale`")
})

test_that("a rate never comes back as people", {
  expect_equal(read_office("movers.csv")$value, c(0.0025, 0.0081, -0.0012))
  expect_refusal(read_office("movers.csv", "migration"), "holds \"migration_rate\"")
  rows <- c("0-14,2.5", "15-39,8.1")
  titled <- c("Per 1000 inhabitants", "Age,Net migration", rows)
  expect_refusal(read_lines_as_file(titled, "migration"), "rates and not migration")
  expect_refusal(read_lines_as_file(c("Age,Movers per 1000", rows), "migration"), "rate")
  by_unit <- c("Unit,Age,Deaths", paste0("per 1000,", rows))
  expect_refusal(read_lines_as_file(by_unit, "deaths"), "holds \"mortality\"")
  expect_refusal(read_lines_as_file(c("Age,Net migration rate", rows)), "gives no unit")
})

test_that("shares of the total fertility rate are not rates", {
  shares <- c(5, 20, 35, 25, 10, 4, 1)
  lines <- c("Age,2020", paste0(seq(15, 45, 5), ",", shares))
  expect_refusal(read_lines_as_file(lines, "fertility"), "add up to 100.*fertility_share.*`per`")
  expect_equal(read_lines_as_file(lines, "fertility_share")$value, shares / 100)
  expect_equal(read_lines_as_file(lines, "fertility", per = 1000)$value, shares / 1000)
  expect_refusal(read_lines_as_file(c("Percentage of the TFR", lines[1:3]), "fertility"), "shares")
})

test_that("counts over several years are totals or yearly, as the file or the user says", {
  expect_warning(table <- read_office("migrationF5.txt"), "kept as written")
  expect_equal(table$value[table$sex == "female" & table$time == 2025], c(2, 6, 1))
  expect_equal(read_office("migrationF5.txt", scale = 1000)$value[1], 2000)
  lines <- c("Age,2020-2025", "0-19,10", "20-39,30")
  expect_refusal(read_lines_as_file(lines, "migration"), "total or a year's.*`per_year")
  expect_equal(read_lines_as_file(lines, "migration", per_year = FALSE)$value, c(2, 6))
  expect_equal(read_lines_as_file(c("Average annual net migration", lines))$value, c(10, 30))
  deaths <- c("Period,Age,Deaths,Population", "2020-2025,0,50,1000", "2020-2025,1+,100,1000")
  expect_refusal(read_lines_as_file(deaths, "mortality"), "`per_year")
  expect_equal(read_lines_as_file(deaths, "mortality", per_year = FALSE)$value, c(0.01, 0.02))
})

test_that("a population has the date that its file gives", {
  un <- "WPP2024_PopulationBySingleAgeSex.csv"
  expect_equal(unique(read_office(un, time = 2024)$time), 2024.5)
  expect_equal(unique(read_office(un, reference_date = "1 January")$time), 2024)
  time_under <- function(title, ...) {
    unique(read_lines_as_file(c(title, "Age,2019", "0,1", "1+,2"), "population", ...)$time)
  }
  expect_equal(time_under("Population on 31 December"), 2020)
  expect_equal(time_under("Mid-year population"), 2019.5)
  expect_equal(time_under("Stichtag 30. Juni"), 2019.5)
  others <- c("Population as recounted on 30 June 2021", "Table 3 Marital status of the population")
  for (title in others) expect_equal(time_under(title), 2019)
  expect_equal(time_under("Table 1.1. Population on 1 July 2019"), 2019.5)
  both <- c("Population on 1 January", "Population on 1 July")
  expect_refusal(time_under(both), "\"1 january\" and \"1 july\".*`reference_date`")
  expect_equal(time_under(both, reference_date = "1 July"), 2019.5)
  expect_refusal(time_under("", reference_date = "summer"), "`reference_date` must be")
  expect_refusal(times_of("2020-Q2", "population"), "start.*end")
  expect_equal(times_of("2020-Q2", "population", reference_date = "end"), 2020.5)
  expect_equal(times_of(c("2020-06", "2020-07"), "deaths"), 2020 + round(5:7 / 12, 3))
  expect_equal(times_of(c("2.020", "2.021"), "population"), 2020:2021)
})

test_that("a table is checked against what it claims to be", {
  doubted <- function(lines, pattern, ...) {
    expect_warning(read_lines_as_file(lines, ...), pattern, class = "lotka_reading_warning")
  }
  fertility <- function(rate) c("Age,ASFR", paste0(seq(15, 45, 5), ",", rate))
  expect_refusal(read_lines_as_file(fertility(0.5)), "total fertility rate of 17.5")
  doubted(fertility(0.001), "total fertility rate of 0.035")
  ages <- seq(0, 90, 10)
  doubted(c("Age,mx", paste0(ages, ",", 2e-6 * exp(0.08 * ages))), "life expectancy of 1")
  expect_no_warning(read_lines_as_file(c("Age,mx", paste0(ages, ",", 2e-4 * exp(0.08 * ages)))))
  expect_refusal(read_lines_as_file(c("Age,ex", "0,8123", "1,8050")), "no life expectancy")
  sexes <- c("Age,Men,Women,Total", "0,10,10,20", "1+,100,100,300")
  doubted(sexes, "add up to 200.*300", "population")
  doubted(c("Age,Pop", "0,1", "1,2", "The very old,3"), "The very old")
  path <- saved_lines(c("Age,2020", "0,0.1", "1+,0.2"), "mortality.csv")
  expect_warning(read_quietly(path, "population"), "name speaks of mortality")
})

test_that("the result says what was read", {
  table <- read_as_it_is(utopia_file("fertility.csv"), location = "Utopia")
  reading <- attr(table, "reading")
  expect_equal(reading$quantity, "fertility")
  expect_match(reading$unit, "per 1000")
  expect_match(reading$conversion, "per 1000 are now per person")
  expect_output(print(table), "Column: .*Quantity: +fertility.*Unit: .*Conversion: .*date: ")
  reading <- reading_of(office_file("WPP2024_PopulationBySingleAgeSex.csv"))
  expect_equal(reading$column, "\"PopMale\", \"PopFemale\"")
  expect_match(reading$reference_date, "1 July")
})

test_that("a table of one quantity is refused as another, until its values are changed", {
  population <- read_as_it_is(utopia_file("population.csv"))
  mortality <- read_as_it_is(utopia_file("mortality.txt"))
  fertility <- read_as_it_is(utopia_file("fertility.csv"), location = "Utopia")
  movers <- read_as_it_is(office_file("movers.csv"))
  expect_refusal(demographic_model(population, fertility, mortality), "read as fertility")
  expect_refusal(demographic_model(mortality, mortality, fertility), "`population` must be a table")
  expect_refusal(demographic_model(population, mortality, fertility, movers), "migration_rate")
  expect_refusal(age_model(0.1, initial = fertility, max_age = 50), "`initial` must be")
  expect_refusal(life_table(subset(population, sex == "male")), "read as population")
  expect_refusal(life_table(rbind(population[1:3, ], population[4:6, ])), "read as population")
  deaths <- read_as_it_is(saved_lines(c("Age,Deaths", "0,1", "1+,2")))
  expect_refusal(life_table(deaths), "as.data.frame")
  expect_equal(life_table(as.data.frame(deaths))$ex[2], 1 / 2)
  deaths$value <- deaths$value / 100
  expect_equal(life_table(deaths)$ex[2], 50)
})

test_that("a publisher's unit is judged by the whole file, and is not doubted in silence", {
  lines <- c(
    "country_code,name,age,2020,2021", "1,Norland,0-19,10,20", "1,Norland,20-39,30,40",
    "2,Sudland,0-19,1.25,2", "2,Sudland,20-39,3,4"
  )
  migrants <- function(lines, ...) read_lines_as_file(lines, "migration", ...)$value
  expect_equal(migrants(lines, "Norland"), c(10, 30, 20, 40) * 1000)
  expect_equal(migrants(lines, "Sudland", time = 2021), c(2000, 4000))
  expect_warning(whole <- migrants(lines[1:3]), "`scale = 1000` for those or `scale = 1`")
  expect_equal(whole, c(10, 30, 20, 40))
  expect_no_warning(migrants(lines[1:3], scale = 1))
})

test_that("rounding is no unit, and lakhs are one", {
  people <- function(title, cells) {
    read_lines_as_file(c(title, "Age,Population", paste0(c("0-4,", "5+,"), cells)))$value
  }
  expect_equal(people("Rounded to the nearest thousand", c("52000", "8000")), c(52000, 8000))
  expect_equal(people("Rounded to the nearest thousand", c("52", "8")), c(52000, 8000))
  expect_equal(people("In lakhs", c("1.5", "8")), c(150000, 800000))
})

test_that("cumulated figures and emigrants do not pass for what the models take", {
  rates <- function(x) c("Cumulative fertility", "Age,2020", paste0(c(15, 25, 35), ",", x))
  expect_refusal(read_lines_as_file(rates(c(0.03, 0.13, 0.17))), "cumulated over age")
  expect_equal(read_lines_as_file(rates(c(0.03, 0.1, 0.04)))$value, c(0.03, 0.1, 0.04))
  flows <- c("Age,Immigrants,Emigrants", "0-19,5,7", "20-39,9,3")
  expect_warning(read_lines_as_file(flows, "migration", column = "Emigrants"), "are negative")
  expect_no_warning(read_lines_as_file(flows, "migration", column = "Immigrants"))
})

test_that("East Asian and Russian titles date their counts", {
  time_under <- function(title) {
    read_lines_as_file(c(title, "Age,Population", "0-4,5", "5+,9"))$time[1]
  }
  expect_equal(time_under("\u4eba\u53e3(2023\u5e7410\u67081\u65e5\u73fe\u5728)"), 2023.75)
  expect_equal(time_under("Population, 1 \u0438\u044e\u043b\u044f 2022"), 2022.5)
})

test_that("a year still finds a count that its date has moved", {
  rows <- paste0(rep(2020:2021, each = 2), ",", c("0-4", "5+"), ",", 1:4)
  dated <- function(day, ...) {
    read_as_it_is(saved_lines(c(paste("Population on", day), "Year,Age,Female", rows)), ...)
  }
  expect_equal(dated("31 December", time = 2020)$time, c(2021, 2021))
  expect_equal(dated("31 December", time = 2021)$value, 1:2)
  model <- demographic_model(dated("1 July"), 0.01, 0, graduate = FALSE)
  expect_warning(fit <- project(model, 2021), "dated 2021.5", class = "lotka_start_warning")
  expect_equal(fit$totals$population, 7)
  expect_refusal(project(model, 2022), "no rows for the start")
})

test_that("a count's unit may be any power of ten, but no part of a name", {
  unit_under <- function(text) read_lines_as_file(c(text, "Age;Population", "0;1", "1;1"))$value[1]
  units <- c(
    `(x 100)` = 100, `(unit: 10,000 persons)` = 1e4, `(10000 persons)` = 1e4, `(w tys.)` = 1000,
    `in tens of thousands` = 1e4, `(x 1 mln)` = 1e6, `(miles de personas)` = 1000, `, miles` = 1000,
    `in 100 towns` = 1, `of Thousand Oaks` = 1, `near Miles City` = 1, `(base 100)` = 1
  )
  expect_equal(vapply(names(units), function(x) unit_under(paste("Table", x)), 0), units)
  rates <- read_lines_as_file(c("Age;Deaths per million", "0;900", "1;50"))
  expect_equal(rates$value, c(9e-4, 5e-5))
})

test_that("a footer's unit is for the column that it names", {
  lines <- c("Age,Deaths,Population", "0,40,10", "1,6,12", "Population figures are in thousands.")
  expect_equal(read_lines_as_file(lines, "mortality")$value, c(0.004, 0.0005))
})

test_that("rates for a month are not taken for a year's", {
  lines <- c("Age,Deaths,Exposure (person-months)", "0,4,1200", "1,1,1200")
  expect_refusal(read_lines_as_file(lines), "one month or for one year")
  expect_equal(read_lines_as_file(lines, per = 1 / 12)$value, c(0.04, 0.01))
  rows <- c("0,0.01", "1,0.02")
  expect_refusal(read_lines_as_file(c("Age,Monthly mortality rate", rows)), "`per = 1 / n`")
  expect_equal(read_lines_as_file(c("Age (days),Daily mortality rate", rows))$value, c(0.01, 0.02))
})

test_that("a base year is not the time, nor a change the population", {
  rows <- c("Age,Female", "0-4,5", "5+,9")
  expect_null(read_lines_as_file(c("2018-based population projections", rows))[["time"]])
  expect_equal(read_lines_as_file(c("2018-based population in 2030", rows))$time, c(2030, 2030))
  expect_refusal(read_lines_as_file(c("Population change by age", rows)), "`quantity`")
})
