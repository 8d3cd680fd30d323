between <- function(from, to, value) data.frame(age = from, age_end = to, value = value)

two_regions <- function(rate = 0.05) {
  age_model(
    mortality = list(A = 0.02, B = 0.01), initial = list(A = 1), max_age = 100,
    fertility = list(A = between(20, 40, 0.09), B = between(20, 40, 0.06)), states = c("A", "B"),
    transitions = list("A -> B" = between(15, 40, rate), "B -> A" = between(15, 40, 0.02))
  )
}

# The toy country in three regions, of which the last is a millionth of the first.
toy_regions <- function(..., sizes = c(north = 1, "south, east" = 0.5, isle = 1e-6)) {
  tables <- toy_tables() # nolint: object_usage_linter.
  tables$population <- merge(tables$population, data.frame(region = names(sizes), size = sizes))
  tables$population$value <- tables$population$value * tables$population$size
  tables$population$size <- NULL
  changes <- list(...)
  tables[names(changes)] <- changes
  do.call(demographic_model, tables)
}

toy_moves <- data.frame(
  origin = c("north", "south, east", "isle", "north"),
  destination = c("south, east", "north", "north", "isle"), value = c(0.02, 0.01, 0.03, 1e-8)
)

stratum_imbalance <- function(fit) {
  events <- fit$strata_events
  people <- fit$strata$population
  each <- length(people) - nrow(events)
  gains <- events$births + events$migration + events$arrivals
  change <- gains - events$deaths - events$exits - events$departures
  max(abs(diff(people, each) - change) / people[-seq_len(each)])
}

test_that("two regions have the published growth, births and years of life", {
  stable <- stable_population(two_regions())
  expect_lt(relative_error(stable$growth_rate, -0.0027024698803), 1e-9)
  expect_lt(relative_error(stable$strata$births[1], 0.38053799698), 1e-9)
  table <- life_table(two_regions(), ages = 0)
  expect_equal(
    table[c("origin", "state")], crossed(list(state = c("A", "B"), origin = c("A", "B")))[2:1]
  )
  expect_lt(
    relative_error(table$ex, c(29.059702915, 19.385555923, 7.562924921, 52.898060065)), 1e-9
  )
  slope <- sensitivity(function(p) two_regions(p[["rate"]]), c(rate = 0.05))$sensitivity
  growth <- function(rate) stable_population(two_regions(rate), tol = 1e-10)$growth_rate
  expect_lt(relative_error(slope, (growth(0.05001) - growth(0.04999)) / 2e-5), 1e-5)
})

test_that("Willekens and Rogers's Yugoslavia gives their figures", {
  data <- read.csv(file.path(data_folder("peers"), "yugoslavia-1961-females.csv"))
  rates <- function(events) data.frame(data[c("region", "age")], value = events / data$population)
  regions <- unique(data$region)
  moves <- data.frame(
    origin = data$region, destination = rev(regions)[match(data$region, regions)],
    rates(data$emigrants)[-1]
  )
  model <- demographic_model(
    data.frame(data[c("region", "age")], value = data$population), rates(data$deaths),
    rates(data$births),
    sex_ratio = 0, graduate = FALSE, moves = moves
  )
  stable <- stable_population(model)
  expect_lt(
    relative_error(c(stable$growth_rate, stable$net_reproduction), c(0.0061013755, 1.1809127919)),
    1e-8
  )
  years <- life_table(model, ages = 0)$ex
  expect_lt(max(abs(years - c(64.8638605, 7.5761253, 0.8103028, 65.4116653))), 1e-7)
  expect_lt(max(abs(years - c(64.899, 7.579, 0.811, 65.435))), 0.04)
})

test_that("Aargau by nationality ends within 0.4% of the Swiss office's projection", {
  data <- read.csv(file.path(data_folder("peers"), "aargau-fso-2025-reference.csv"))
  of <- function(value, rows = TRUE) {
    data.frame(state = data$nat, sex = data$sex, age = data$age, time = data$year, value)[rows, ]
  }
  start <- transform(of(data$start_n, data$year == 2025 & data$age > 0), age = age - 1)
  model <- demographic_model(
    start, of(data$mor), of(data$birthrate, data$sex == "f"),
    immigration = of(data$imm_int_n + data$imm_nat_n), emigration = of(data$emi_int + data$emi_nat),
    transitions = data.frame(
      origin = "int", destination = "ch", of(data$acq, data$nat == "int")[-1]
    ),
    newborn = data.frame(origin = "int", destination = c("ch", "int"), value = c(0.25, 0.75)),
    inputs = "year_end"
  )
  fit <- project(model, c(2025, 2056), tol = 1e-6)
  office <- with(data[data$year == 2055, ], tapply(fso_projection_n, nat, sum))
  expect_lt(relative_error(fit$totals$population[2], sum(office)), 0.004)
  expect_lt(relative_error(fit$strata$population[3:4], office), 0.01)
})

test_that("regions with the same rates add up to their country, and each balances", {
  fit <- project(toy_regions(moves = toy_moves, migration = 3), c(2020, 2024.5, 2040))
  whole <- transform(toy_tables()$population, value = value * (1.5 + 1e-6))
  one <- project(toy_model(population = whole, migration = 3), c(2020, 2024.5, 2040))
  expect_lt(relative_error(unlist(fit$totals), unlist(one$totals)), 1e-8)
  expect_equal(indicators(fit), indicators(one), tolerance = 1e-7)
  expect_lt(stratum_imbalance(fit), 1e-8)
  expect_named(fit$counts, c("time", "sex", "region", "age", "age_end", "count"))
  expect_named(fit$strata, c("time", "region", "population", "births", "deaths"))
  expect_named(fit$moves, c("from", "to", "origin", "destination", "count"))
  leaving <- with(fit$moves[fit$moves$from == 2020, ], tapply(count, origin, sum))
  expect_equal(as.vector(leaving[fit$strata$region[1:3]]), fit$strata_events$departures[1:3])
})

test_that("both routes agree on every table, also for the smallest region", {
  model <- toy_regions(moves = toy_moves, immigration = 2, emigration = 0.004)
  run <- function(model) {
    project(
      model, c(2020, 2021.4, 2023), 1e-7, at = list(age = c(0.7, 33.3)), events_by_group = TRUE
    )
  }
  tables <- run(model)
  lines <- run(scenario(model, mortality = function(total) 1 + 0 * total))
  expect_equal(c(tables$statistics$route, lines$statistics$route), c("lattice", "age"))
  for (name in c("strata", "strata_events", "counts", "density", "events_by_group")) {
    isle <- tables[[name]]$region == "isle"
    # all.equal() would take the differences of so small numbers as absolute ones.
    scaled <- function(fit) Map(`*`, Filter(is.numeric, fit[[name]][isle, ]), 1e9)
    expect_equal(scaled(lines), scaled(tables), tolerance = 1e-7)
    expect_equal(lines[[name]], tables[[name]], tolerance = 1e-7)
  }
  expect_equal(lines$moves, tables$moves, tolerance = 1e-7)
})

test_that("regions and states combine, and the newborn follow their rule", {
  people <- crossed(
    list(age = 20, sex = "female", region = c("x", "y"), state = c("single", "wed"))
  )
  model <- demographic_model(
    data.frame(people, age_end = 30, value = c(10, 20, 0, 40)), 0,
    data.frame(state = "wed", between(15, 50, 0.1)), sex_ratio = 0, graduate = FALSE,
    moves = data.frame(origin = "y", destination = "x", state = "wed", value = 0.5),
    transitions = data.frame(
      origin = "single", destination = "wed", region = "x", between(15, 99, 0.2)
    ),
    newborn = "single"
  )
  fit <- project(model, c(0, 2))
  expect_equal(fit$moves$count, 40 * (1 - exp(-1)), tolerance = 1e-8)
  expect_equal(fit$transitions$count, 10 * (1 - exp(-0.4)), tolerance = 1e-8)
  expect_equal(fit$strata_events$births[2:4], c(8 * (1 - exp(-1)), 0, 0), tolerance = 1e-8)
  expect_equal(
    unique(life_table(toy_regions(), ages = 0)$origin), c("north", "south, east", "isle")
  )
})

test_that("a pool and a national projection hold", {
  pool <- list(leave = 0.05, arrive = data.frame(region = c("north", "isle"), value = c(0.9, 0.1)))
  nation <- project(toy_model(), 2020:2023)
  fit <- project(toy_regions(moves = pool, national = nation), 2020:2023)
  sums <- rowsum(
    fit$counts$count, paste(fit$counts$time, fit$counts$sex, fit$counts$age), reorder = FALSE
  )
  later <- nation$counts$time > 2020
  expect_lt(relative_error(sums[later], nation$counts$count[later]), 1e-8)
  expect_lt(stratum_imbalance(fit), 1e-8)
  first <- fit$moves[fit$moves$from == 2020, ]
  expect_equal(
    first$count[first$origin == "pool"], c(0.9, 0.1) * sum(first$count[first$origin != "pool"])
  )
})

test_that("scenarios and assumptions act on the regions that they name", {
  model <- toy_regions()
  births <- function(model) project(model, 2020)$strata$births
  own <- births(model)
  expect_equal(
    births(scenario(model, fertility = data.frame(region = "isle", value = 2))) / own, c(1, 1, 2)
  )
  expect_equal(births(assume(model, tfr = 4.2, region = c("north", "isle"))) / own, c(2, 1, 2))
  halved <- project(scenario(toy_regions(moves = toy_moves), moves = 0.5), c(2020, 2025))
  expect_equal(
    halved$moves,
    project(toy_regions(moves = transform(toy_moves, value = value / 2)), c(2020, 2025))$moves
  )
  expect_refusal(assume(model, tfr = 2, region = "nort"), "did you mean \"north\"")
  expect_refusal(scenario(model, moves = 2), "no moves to scale")
})

test_that("a stepper adds, scales, moves, updates and is saved by state", {
  model <- age_model(0, initial = list(S = between(0, 10, 1)), max_age = 50, states = c("S", "I"))
  state <- adjust(
    stepper(model, 0), scale = data.frame(state = "S", between(0, 5, 0.2)),
    move = data.frame(origin = "S", destination = "I", between(5, 10, 0.4)),
    add = data.frame(state = "I", between(20, 21, 3))
  )
  expect_equal(state$strata$population, c(4, 5))
  recovery <- function(I) 0.2 * I # nolint: object_name_linter.
  state <- update(state, transitions = list("I -> S" = recovery))
  state <- advance(unserialize(serialize(state, NULL)), 1)
  expect_equal(state$strata$population, c(6.5, 2.5), tolerance = 1e-8)
  expect_equal(state$transitions$count, 2.5, tolerance = 1e-8)
  state <- advance(update(state, transitions = NULL, mortality = list(S = 0, I = 1)), 2)
  expect_equal(state$strata$population, c(6.5, 2.5 / exp(1)), tolerance = 1e-8)
  expect_refusal(adjust(state, add = between(1, 2, 1)), "needs a column `state`")
})

test_that("an epidemic with a weight by state has its equilibrium", {
  model <- age_model(
    0.02, inflow = list(S = 0.02), max_age = Inf, states = c("S", "I", "R"),
    initial = list(S = between(0, 1, 0.25), I = between(0, 1, 0.001)),
    sums = list(force = list(I = 120)),
    transitions = list("S -> I" = function(force) force, "I -> R" = 26)
  )
  steady <- equilibrium(model)
  expect_lt(relative_error(steady$strata$population[1:2], c(26.02 / 120, 0.000601972841404)), 1e-9)
  expect_named(steady$environment, "force")
  expect_lt(
    relative_error(project(model, 0:1)$strata$population[4:5], c(0.190840968531, 0.00178487661234)),
    1e-8
  )
})

test_that("bad links name their row", {
  wrong <- function(...) toy_regions(moves = do.call(transform, list(toy_moves, ...)))
  expect_refusal(
    wrong(destination = c("south, east", "nort", "north", "isle")), "unknown region \"nort\".*row 2"
  )
  expect_refusal(wrong(value = c(0.1, 0.1, -1, 0)), "not negative.*row 3")
  expect_refusal(
    wrong(origin = "north", destination = c("isle", "north", "isle", "isle")), "the same.*row 2"
  )
  arrive <- data.frame(region = c("north", "isle"), value = c(0.5, 0.4))
  expect_refusal(
    toy_regions(moves = list(leave = 0.1, arrive = arrive)), "add up to 0.9 in rows 1, 2"
  )
  expect_refusal(
    toy_regions(newborn = data.frame(origin = "isle", destination = "north", value = 0.5)),
    "add up to 0.5 in rows 1"
  )
  expect_refusal(
    toy_regions(mortality = data.frame(region = "north", value = 0.01)),
    "nothing for region \"south, east\""
  )
  expect_refusal(toy_model(moves = toy_moves), "needs a column `region`")
  expect_refusal(
    age_model(list(S = 1), initial = 0, max_age = 1, states = c("S", "I")),
    "nothing for state \"I\""
  )
  expect_refusal(
    age_model(1, initial = 0, max_age = 1, states = "S", transitions = list("S -> J" = 1)),
    "no \"J\""
  )
  expect_refusal(stable_population(toy_regions()), "exchange nobody")
  expect_refusal(project(two_regions(), 0:1, method = "upwind_euler"), "regions or states")
})

test_that("a column that tells no rows apart is still only a label", {
  population <- transform(
    toy_tables()$population, region = "all", state = ifelse(age < 20, "young", "grown")
  )
  expect_identical(
    project(toy_model(population = population), 0:1)$counts, project(toy_model(), 0:1)$counts
  )
})

test_that("plots have a panel or colour for each stratum", {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  panels <- function(picture) nrow(ggplot2::ggplot_build(picture)$layout$layout)
  fit <- project(toy_regions(moves = toy_moves), c(2020, 2030))
  expect_equal(panels(plot(fit)), 4)
  expect_no_warning(expect_equal(panels(plot(fit, "pyramid", strata = c("north", "isle"))), 4))
  expect_equal(panels(plot(fit, "lexis")), 6)
  colours <- ggplot2::layer_data(plot(stable_population(two_regions())))$colour
  expect_length(unique(colours), 2)
})

test_that("a scenario scales single links", {
  moves <- function(model) project(model, c(2020, 2025))$moves
  factors <- cbind(toy_moves[2, c("origin", "destination")], value = 0.5)
  halved <- moves(toy_regions(moves = within(toy_moves, value[2] <- value[2] / 2)))
  expect_equal(moves(scenario(toy_regions(moves = toy_moves), moves = factors)), halved)
  named <- stats::setNames(list(0.5), paste(factors$origin, "->", factors$destination))
  expect_equal(moves(scenario(toy_regions(moves = toy_moves), moves = named)), halved)
  model <- age_model(
    0, 0, c(S = 1), 10, states = c("S", "I", "R"), transitions = list("S -> I" = 1, "S -> R" = 2)
  )
  fit <- project(scenario(model, transitions = list("S -> R" = 3)), 0:1)
  expect_equal(fit$strata$population[4:6], 9 * c(7 * exp(-7), -expm1(-7) * c(1, 6)) / 7)
  expect_refusal(scenario(model, transitions = list("I -> R" = 3)), "have no \"I -> R\"")
  changed <- advance(update(stepper(model, 0), transitions = list("S->R" = 6)), 1)
  expect_equal(changed$strata$population, fit$strata$population[4:6])
})

test_that("a region that is named where it would be ignored is refused", {
  expect_refusal(toy_regions(migration = data.frame(Region = "isle", value = 9)), "`Region`")
  expect_refusal(toy_regions(emigration = data.frame(origin = "isle", value = 0.1)), "`origin`")
  expect_refusal(scenario(toy_regions(), mortality = c(isle = 2)), "named \"isle\"")
  doubled <- data.frame(area = "isle", value = 2)
  expect_refusal(adjust(stepper(toy_regions(), 2020), scale = doubled), "`area`")
  counts <- transform(toy_moves, value = 1200)
  expect_warning(toy_regions(moves = counts), class = "lotka_unit_warning")
})

test_that("a path of migrants keeps the regions' own pattern", {
  migrants <- function(model) project(model, 2020:2021)$strata_events$migration
  flows <- data.frame(region = c("north", "isle"), value = c(30, 10))
  expect_equal(migrants(assume(toy_regions(immigration = flows), immigration = 80)), c(60, 0, 20))
  flows$value <- c(-3, 10)
  expect_equal(migrants(assume(toy_regions(migration = flows), net_migration = 7)), c(-3, 0, 10))
})

test_that("codes of regions match whatever their type, and a state may have no births", {
  people <- crossed(list(age = 20, age_end = 30, region = c(1e5, 20), state = c("f", "n")))
  moves <- data.frame(origin = 100000L, destination = 20L, value = 0.1)
  fertility <- data.frame(state = "f", age = 15, age_end = 45, value = 0.1)
  model <- demographic_model(cbind(people, value = 1), 0, fertility, moves = moves)
  births <- function(model) project(model, 0)$strata
  expect_setequal(births(model)$region, c("100000", "20"))
  expect_equal(births(assume(model, tfr = 1.5))$births, births(model)$births / 2)
  expect_equal(births(scenario(model, fertility = list(f = 2)))$births, 2 * births(model)$births)
})

test_that("an equilibrium is found where infection passes through a fast resource", {
  model <- age_model(
    0.02, 0, list(S = between(0, 50, 0.018), I = between(0, 50, 2e-4)), Inf, c(S = 0.02),
    states = c("S", "I", "R"), transitions = list("S -> I" = function(w) 5 * w, "I -> R" = 4),
    resources = list(w = list(initial = 0.01, change = function(w, ill) 10 * ill - 5 * w)),
    sums = list(ill = c(I = 1))
  )
  expect_equal(equilibrium(model)$strata$population[1], 4.02 / 10)
})

test_that("momentum counts those who start older than any newborn gets", {
  model <- age_model(
    list(J = 0.3, A = 0.1), list(A = 1), list(J = function(age) exp(-0.02 * age)), Inf,
    states = c("J", "A"), newborn = "J", transitions = list("J -> A" = 0.2)
  )
  # Each starts as a newborn would, who lives 6 years and has offspring after 12.
  expect_equal(stable_population(model)$momentum, 6 / 12)
})

test_that("a state that an update leaves out loses its old offspring", {
  model <- trait_model(
    0, 0, 1, 1, list(A = 1, B = function(trait) trait), 5, 0:1, states = c("A", "B")
  )
  state <- stepper(model, 0, tol = 1e-4, groups = list(trait = c(0, 0.5, 1)))
  counts <- advance(update(state, offspring = list(A = 1)), 0.5)$counts$count
  expect_equal(counts, rep(counts[1], 4), tolerance = 1e-4)
})
