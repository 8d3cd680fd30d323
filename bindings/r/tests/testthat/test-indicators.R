test_that("events by group are exact for a stable population", {
  # The density is exp(0.1 time - 0.3 age).
  model <- age_model(0.2, 0.3, function(age) exp(-0.3 * age), Inf)
  fit <- project(model, c(0, 1, 3), groups = list(age = c(1, 2, Inf)), events_by_group = TRUE)
  table <- as.data.frame(fit, what = "events_by_group")
  expect_named(
    table, c("from", "to", "age", "age_end", "births", "deaths", "migration", "exposure")
  )
  lived <- with(table, (exp(0.1 * to) - exp(0.1 * from)) * (exp(-0.3 * age) - exp(-0.3 * age_end)))
  exact <- outer(lived / 0.03, c(0.3, 0.2, 0, 1))
  expect_lt(max(abs(as.matrix(table[5:8]) - exact)) / max(exact), fit$error)
  expect_lte(fit$error, 1e-8)
})

test_that("events by group add up to the events", {
  toy <- toy_model(migration = 5, immigration = 20, emigration = 0.01)
  cases <- list(
    project(toy, c(2020, 2020.4, 2025), events_by_group = TRUE),
    project(
      finite_life_span(inflow = 1), c(0, 0.3), 1e-6,
      groups = list(age = c(0, 0.5, 1)), events_by_group = TRUE
    )
  )
  for (fit in cases) {
    names <- setdiff(names(fit$events), c("from", "to", "exits"))
    sums <- rowsum(fit$events_by_group[names], fit$events_by_group$from)
    expect_equal(sums, fit$events[names], tolerance = fit$tol, ignore_attr = TRUE)
  }
  mothers <- subset(cases[[1]]$events_by_group, from == 2020.4 & sex == "female" & age %in% 15:45)
  expect_equal(mothers$births / mothers$exposure, toy$fertility$value)
  expect_refusal(project(forest(), 0:1, events_by_group = TRUE), "only an age or demographic")
  expect_refusal(project(finite_life_span(), 0:1, events_by_group = TRUE), "set the groups")
  expect_refusal(as.data.frame(project(toy, 0), what = "events_by_group"), "events_by_group = TRUE")
})

test_that("indicators have their definitions", {
  fit <- project(toy_model(immigration = 20, emigration = 0.01), c(2020, 2021, 2023))
  table <- indicators(fit, working_age = c(20, 60))
  start <- toy_tables()$population
  people <- as.double(rowsum(start$value, findInterval(start$age, c(20, 60))))
  expect_equal(table$total_dependency[1], (people[1] + people[3]) / people[2])
  expect_equal(table$old_share[1], people[3] / sum(people))
  expect_equal(table$population_male[1], sum(start$value[start$sex == "male"]))
  fertility <- toy_tables()$fertility
  expect_equal(table$mean_age_of_mothers[1], weighted.mean(fertility$age + 2.5, fertility$value))
  life <- life_table(toy_tables()$mortality)
  expect_equal(table$e65_male[1], life$ex[life$age == 65][2])
  expect_equal(table$infant_mortality[1], weighted.mean(life$qx[life$age == 0], c(1, 1.05)))
  expect_equal(table$emigration, c(fit$events$emigration, NA))
  expect_equal(table$total_change, table$natural_change + table$immigration - table$emigration)
  expect_equal(table$birth_rate[2], fit$events$births[2] / sum(fit$totals$population[2:3]))
  expect_refusal(indicators(toy_model()), "must come from project")
  expect_refusal(indicators(fit, 65), "`working_age` must be two")
})

test_that("births are drawn as numbers in the year, after their history", {
  fit <- project(assume(toy_model(), tfr = c("2021" = 1)), 2020:2023)
  line <- drawn(fit, "births")
  expect_equal(line[c("x", "y")], data.frame(x = 2020:2022, y = fit$events$births))
  both <- compare_projections(a = fit, b = project(toy_model(), 2020:2023))
  expect_equal(drawn(both, "births")$y[1:3], fit$events$births)
  expect_equal(drawn(both, "tfr")$y, c(2.1, 1, 1, 1, rep(2.1, 4)))
  fan <- project_ensemble(toy_model(), 2020:2023, list(fertility = matrix(1:3 / 2, 3, 3, TRUE)))
  expect_equal(drawn(fan, "deaths")$y, both$projections$b$events$deaths)
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  expect_gt(ggplot2::layer_scales(plot(fan))$y$get_limits()[1], 1000)
  past <- data.frame(time = c(2000, 2010, 2030), sex = rep(c("f", "m"), each = 3), value = 1:6)
  expect_equal(ggplot2::layer_data(plot(fit, history = past), 2)$y, c(5, 7))
  expect_equal(ggplot2::layer_data(plot(fit, "population_male", history = past), 2)$y, c(4, 5))
  expect_refusal(plot(fit, history = past["sex"]), "column `time`.*but has `sex`")
  expect_refusal(plot(fit, "pyramid", history = past), "curve over time")
})

test_that("pyramids are laid over one another, and end where the people do", {
  fit <- project(toy_model(), c(2020, 2050), groups = list(age = c(0, 15, 100, Inf)))
  expect_lte(max(drawn(fit, "pyramid")$ymax), 105)
  outline <- drawn(fit, "pyramid", overlay = TRUE)
  later <- subset(fit$counts, time == 2050 & age == 0)
  expect_equal(sort(outline$x[outline$y == 0]), c(-1, 1) * rev(later$count) / 15)
  fine <- project(toy_model(), c(2020, 2050), groups = list(age = 0:200))
  expect_lt(max(drawn(fine, "lexis")$ymax), 115)
  expect_length(unique(drawn(compare_projections(a = fine, b = fine), "pyramid")$colour), 2)
})

test_that("births by the child's sex are a table of the result, if it has sexes", {
  fit <- project(toy_model(), c(0, 5))
  expect_equal(sum(as.data.frame(fit, what = "births_by_sex")$births), fit$events$births)
  expect_refusal(as.data.frame(project(forest(), 0:1), what = "births_by_sex"), "two sexes")
})
