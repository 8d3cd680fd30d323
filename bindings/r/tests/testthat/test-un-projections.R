# The UN's own projections, from the same rates. They step by five years or one, so a continuous
# solver lands near them and not on them.

read_un <- function(folder, name) {
  read.delim(file.path(folder, name), check.names = FALSE, comment.char = "#")
}

published <- function(folder, variant = "Med") {
  files <- paste0(c("popFproj", "popMproj"), variant, ".txt")
  rbind(read_un(folder, files[1]), read_un(folder, files[2]))
}

country_codes <- function(folder) {
  places <- read_un(folder, "UNlocations.txt")
  countries <- places$country_code[places$location_type == 4]
  intersect(countries, read_un(folder, "popF.txt")$country_code)
}

test_that("countries without migration match the UN's 2100 figures by age and sex", {
  folder <- data_folder("wpp2019")
  un <- published(folder)
  migration <- read_un(folder, "migration.txt")
  still <- rowSums(abs(migration[paste0(seq(2020, 2095, 5), "-", seq(2025, 2100, 5))])) == 0
  codes <- intersect(migration$country_code[still], country_codes(folder))
  expect_length(codes, 8)
  gaps <- vapply(codes, function(code) {
    fit <- project(wpp_model(code, path = folder), c(2020, 2100))
    ours <- fit$counts$count[fit$counts$time == 2100]
    theirs <- un[un$country_code == code, "2100"]
    c(total = abs(sum(ours) / sum(theirs) - 1), groups = sum(abs(ours - theirs)) / sum(theirs))
  }, c(total = 0, groups = 0))
  worst <- 100 * apply(gaps, 1, max)
  cat(sprintf("\nNo migration, 2100: total %.3f%%, groups %.3f%%\n", worst[1], worst[2]))
  expect_lt(max(gaps["total", ]), 0.0025)
  expect_lt(max(gaps["groups", ]), 0.005)
})

test_that("all 201 countries run, balance, and land near the UN's 2050 totals", {
  folder <- data_folder("wpp2019")
  un <- published(folder)
  codes <- country_codes(folder)
  expect_length(codes, 201)
  found <- vapply(codes, function(code) {
    fit <- withCallingHandlers(
      project(wpp_model(code, path = folder), seq(2020, 2100, 5)),
      lotka_shortfall_warning = function(w) invokeRestart("muffleWarning")
    )
    total <- fit$totals$population[fit$totals$time == 2050]
    gap <- relative_error(total, sum(un[un$country_code == code, "2050"]))
    c(gap, min(fit$counts$count), fit$error, imbalance(fit))
  }, c(gap = 0, least = 0, error = 0, imbalance = 0))
  cat(sprintf("\n201 countries, 2050: median gap %.3f%%\n", 100 * median(found["gap", ])))
  expect_lt(median(found["gap", ]), 0.003)
  expect_gte(min(found["least", ]), 0)
  expect_lte(max(found[c("error", "imbalance"), ]), 1e-8)
})

test_that("the high and low variants match the UN's", {
  folder <- data_folder("wpp2019")
  for (variant in c("High", "Low")) {
    un <- published(folder, variant)
    fit <- project(wpp_model("mauritius", tolower(variant), path = folder), c(2020, 2100))
    theirs <- sum(un[un$country_code == 480, "2100"])
    expect_lt(relative_error(fit$totals$population[2], theirs), 0.005)
  }
})

test_that("wpp_model() can leave out migration, and helps with a wrong name", {
  folder <- data_folder("wpp2019")
  fit <- project(wpp_model("Japan", migration = FALSE, path = folder), c(2020, 2030))
  expect_identical(fit$events$migration, 0)
  expect_refusal(wpp_model("Korea", path = folder), "Republic of Korea")
  expect_identical(wpp_model("vietnam", path = folder)$location, "Viet Nam")
  expect_identical(wpp_model(factor("USA"), path = folder)$location, "United States of America")
  expect_refusal(wpp_model("Japan", "mid", path = folder), "`variant` must be one of")
  expect_refusal(project(wpp_model("Japan", path = folder), NULL), "times")
  expect_warning(
    project(wpp_model("Japan", path = folder), c(2030, 2040)), class = "lotka_start_warning"
  )
})

test_that("a table that has changed on disk is read again", {
  folder <- tempfile()
  dir.create(folder)
  pattern <- "^(pop[FM]|mx[FM]|percentASFR|tfrprojMed|sexRatio|migration)[.]txt"
  file.copy(dir(data_folder("wpp2019"), pattern, full.names = TRUE), folder, copy.mode = FALSE)
  expect_gt(min(wpp_model("Japan", path = folder)$migration$value), 0)
  writeLines(c("country_code\t2020-2025", "392\t-35"), file.path(folder, "migration.txt"))
  expect_identical(wpp_model("Japan", path = folder)$migration$value, -7)
})

test_that("the Gambia by single years matches the UN at every age", {
  folder <- data_folder("wpp2024-gambia")
  model <- wpp_model("Gambia", path = folder, revision = 2024)
  expect_identical(unique(model$population$time), 2024)
  # A population is dated 31 December, which is the start of the next year.
  fit <- suppressWarnings(project(model, c(2024, 2051, 2101)), classes = "lotka_shortfall_warning")
  un <- rbind(read_un(folder, "popFprojMed.tsv"), read_un(folder, "popMprojMed.tsv"))
  by_age <- abs(fit$counts$count[fit$counts$time == 2051] / un[["2050"]] - 1)
  gap <- relative_error(fit$totals$population[3], sum(un[["2100"]]))
  cat(sprintf(
    "\nThe Gambia: age 0 %.3f%% and any age below 90 %.3f%% in 2050, total %.3f%% in 2100\n",
    100 * max(by_age[un$age == 0]), 100 * max(by_age[un$age < 90]), 100 * gap
  ))
  expect_lt(max(by_age[un$age < 90]), 0.005)
  expect_lt(gap, 0.0015)
})

test_that("the 2024 revision's 236 countries stay on the lattice, and land near the UN's totals", {
  folder <- data_folder("wpp2024")
  un <- local(as.data.frame(get(load(file.path(folder, "popproj1dt.rda")))))
  un <- un[un$year %in% c(2050, 2100), ]
  places <- read_un(folder, "UNlocations.txt")
  codes <- intersect(places$country_code[places$location_type == 4], un$country_code)
  expect_length(codes, 236)
  totals <- function(code, ...) {
    model <- wpp_model(code, ..., path = folder, revision = 2024)
    fit <- suppressWarnings(
      suppressMessages(project(model, c(2020.5, 2051, 2101))), classes = "lotka_shortfall_warning"
    )
    stopifnot(fit$statistics$route == "lattice")
    fit$totals$population[-1]
  }
  gaps <- vapply(codes, function(code) {
    abs(totals(code) / with(un[un$country_code == code, ], popF + popM) - 1)
  }, c(0, 0))
  medians <- apply(gaps, 1, median)
  cat(sprintf("\n236 countries: median gap %.3f%% in %d\n", 100 * medians, c(2050, 2100)), sep = "")
  expect_lt(medians[1], 0.001)
  expect_lt(medians[2], 0.0025)
  expect_lt(relative_error(totals("Japan", "high"), un$pop_high[un$country_code == 392]), 0.01)
})

test_that("the 2024 revision is read from long tables by single years", {
  folder <- tempfile()
  dir.create(folder)
  write <- function(name, ...) {
    assign(name, data.frame(country_code = 1, name = "Erewhon", ...))
    save(list = name, file = file.path(folder, paste0(name, ".rda")))
  }
  write("popAge1dt", year = rep(2022:2023, each = 2), age = 0:1, popF = 1:4, popM = 5:8)
  write("mx1dt", year = 2024, age = 0:1, mxF = 0.01, mxM = 0.02)
  write("percentASFR1dt", year = 2024, age = 20:21, pasfr = c(25, 75))
  write("tfrproj1dt", year = 2024, tfr = 1.2, tfr_low = 0.8)
  write("sexRatio1dt", year = 2024, srb = 1.04)
  model <- wpp_model("erewhon", "low", migration = FALSE, path = folder, revision = 2024)
  expect_equal(model$population$value, c(3, 4, 7, 8))
  expect_equal(unique(c(model$population$time, model$mortality$time)), 2024)
  expect_equal(model$fertility$value, c(0.2, 0.6))
  expect_refusal(wpp_model(1, path = folder, revision = 2024), "`path` has neither")
  expect_refusal(wpp_model(1, "high", FALSE, folder, 2024), "needs the columns `year`, `tfr_high`")
  expect_refusal(wpp_model(1, revision = 2022), "2019 or 2024")
})
