# Files as their publishers issue them, checked against figures read off the page.

formats <- data_folder("formats")

read_published <- function(name, ...) {
  as.data.frame(suppressMessages(read_demography(Sys.glob(file.path(formats, name)), ...)))
}

test_that("the HMD's files are read", {
  expect_equal(value_at(read_published("hmd/AUS_Mx*"), 0, sex = "male", time = 1921), 0.076533)
  expect_equal(value_at(read_published("hmd/AUS_Deaths*"), 1, sex = "female", time = 1921), 719.25)
  expect_equal(value_at(read_published("hmd/AUS_Pop*"), 110, sex = "female", time = 2019), 1.24)
  expect_equal(value_at(read_published("hmd/BEL*"), 0, sex = "female", time = 1925), 71389.41)
  expect_equal(value_at(read_published("hmd/CAN*"), 1, age_end = 5, time = 1921)[1], 0.008218)
  expect_equal(value_at(read_published("hmd/USA*"), 110, sex = "female", time = 2021), 0.69344)
})

test_that("the HFD's files are read, and triangles average to its squares", {
  expect_equal(value_at(read_published("hfd/USA*"), 12, age_end = 13, time = 1933), 0.00004)
  expect_refusal(read_published("hfd/*VH.txt"), "`cohort`")
  expect_refusal(read_published("hfd/*TR.txt"), "`triangles")
  squares <- read_published("hfd/DEU*RR.txt")
  expect_equal(read_published("hfd/*TR.txt", triangles = TRUE), squares, tolerance = 0.005)
})

test_that("Eurostat's files are read", {
  expect_refusal(read_published("eurostat/*frate*"), "`location`")
  fertility <- read_published("eurostat/*frate*", location = "SE", time = 2023)
  expect_equal(with(fertility, sum(value * (age_end - age))), 1.45338, tolerance = 1e-3)
  population <- read_published("eurostat/*pjan*", location = "Belgium")
  expect_equal(value_at(population, 100, sex = "female", time = 2012), 1576)
  expectancy <- read_published("eurostat/*mlexpec*", location = "EE", time = 2017)
  expect_equal(value_at(expectancy, 1, sex = "female"), 81.8)
  expect_refusal(read_published("eurostat/*mlexpec*", "mortality", "EE"), "life_expectancy")
})

test_that("the UN's and the WHO's files are read", {
  expect_equal(value_at(read_published("wpp_csv/*France*"), 100, time = 2030), c(35555, 7558))
  expect_equal(value_at(read_published("wpp_csv/nigeria*"), 15, time = 1990), 0.071229)
  fertility <- read_published("wpp_csv/WPP2017*", location = "Tonga")
  expect_equal(value_at(fertility, 45, age_end = 50, time = 2010, time_end = 2015), 0.0105)
  population <- read_published("wpp_xlsx/WPP2019*", location = 840)
  expect_equal(value_at(population, 0, sex = "both", time = 2020), 19676332)
  expect_refusal(read_published("wpp_xlsx/WPP2015*"), "`sheet`")
  mortality <- read_published("wpp_xlsx/WPP2015*", sheet = 1:3)
  expect_equal(value_at(mortality, 85, age_end = Inf, sex = "female", time = 2095), 0.141039552235)
  expect_equal(value_at(read_published("who_gho/*"), 5, time = 2019), c(5.5e-5, 6.62e-5))
})

test_that("national offices' files are read", {
  germany <- read_published("destatis/*")
  expect_equal(sum(germany$value[germany$time == 2020]), 83166711)
  expect_refusal(read_published("insee/*"), "`per`")
  expect_equal(value_at(read_published("insee/*", per = 10000), 30, time = 2016), 0.1414)
  expect_refusal(read_published("ons/*"), "`sheet`")
  britain <- read_published("ons/*", sheet = "2017-2019")
  expect_equal(value_at(britain, 0, time = 2017, time_end = 2020), c(0.003542, 0.004276))
  america <- read_published("cdc/*")
  expect_equal(america$value[c(1, 101)], c(557.4623 / 99513.34, 1 / 2.246311), tolerance = 1e-6)
})

test_that("Estonia's files go straight into a model, which meets the next year's count", {
  population <- read_published("estonia/Population.txt")
  mortality <- rbind(read_published("estonia/LT_Female*"), read_published("estonia/LT_Male*"))
  model <- demographic_model(population, mortality, read_published("estonia/*asfr*"))
  found <- project(model, c(2012, 2013))$totals$population[2]
  # The gap is that year's migration.
  expect_lt(relative_error(found, sum(population$value[population$time == 2013])), 0.005)
})

test_that("the wpp packages' shares are not rates, and their populations have their dates", {
  shares <- file.path(data_folder("wpp2019"), "percentASFR.txt")
  expect_refusal(read_quietly(shares, "fertility", "Japan", time = 2020), "shares")
  expect_equal(value_at(read_quietly(shares, "fertility_share", 900), 15, time = 1950), 0.0871052)
  world <- read_quietly(file.path(data_folder("wpp2019"), "popF.txt"), location = 900)
  expect_equal(value_at(world, 0, time = 1950), 166076751)
  # Its column 1949 is of 31 December.
  gambia <- read_quietly(file.path(data_folder("wpp2024-gambia"), "popF.tsv"))
  expect_equal(value_at(gambia, 0, time = 1950), 6136)
})

test_that("events are divided by their exposure, in each region", {
  path <- file.path(data_folder("peers"), "yugoslavia-1961-females.csv")
  mortality <- read_quietly(path, "mortality", regions = TRUE)
  expect_equal(value_at(mortality, 0, region = "Slovenia"), 417 / 67800)
  expect_equal(value_at(read_quietly(path, "fertility", "Slovenia"), 15), 953 / 60100)
})
