finite_life_span <- function(...) {
  age_model(
    mortality = function(age) 1 / (1 - age), fertility = 2, max_age = 1,
    initial = function(age) ifelse(age <= 0.5, -1, 31) * (2 * age - 1)^3 * (1 - age), ...
  )
}

# Made-up tables: abridged mortality, five-year counts, an open last group.
toy_tables <- function() {
  ages <- c(0, 1, seq(5, 85, 5))
  rates <- 0.02 * exp(-2 * ages) + 1e-4 * exp(0.085 * (ages + 2))
  list(
    population = data.frame(
      sex = rep(c("female", "male"), each = 18), age = seq(0, 85, 5),
      value = c(seq(100, 15, -5), seq(104, 2, -6))
    ),
    mortality = data.frame(
      sex = rep(c("female", "male"), each = 19), age = ages, value = c(rates, 1.3 * rates)
    ),
    fertility = data.frame(age = seq(15, 45, 5), value = c(0.03, 0.1, 0.13, 0.1, 0.05, 0.01, 0))
  )
}

toy_model <- function(...) {
  tables <- toy_tables()
  changes <- list(...)
  tables[names(changes)] <- changes
  do.call(demographic_model, tables)
}

relative_error <- function(found, exact) max(abs(found / exact - 1))

imbalance <- function(fit) {
  events <- fit$events
  change <- events$births - events$deaths + events$migration - events$exits
  max(abs(diff(fit$totals$population) - change) / fit$totals$population[-1])
}

expect_refusal <- function(call, pattern) {
  testthat::expect_error(call, pattern, class = "lotka_error")
}

# The UN's files are not part of the package.
data_folder <- function(name) {
  folder <- file.path(Sys.getenv("LOTKA_TEST_DATA"), name)
  if (!dir.exists(folder) && name == "wpp2019") folder <- system.file("data", package = "wpp2019")
  testthat::skip_if_not(dir.exists(folder), paste("LOTKA_TEST_DATA has no folder", name))
  folder
}

consumer_resource <- function(growth = function(size, food) food / (1 + food) - size) {
  size_model(
    growth, mortality = 0.1, fertility = function(size, food) 0.75 * food / (1 + food) * size^2,
    initial = function(size) exp(-8 * size^3), size_range = c(0, 1),
    sums = list(load = function(size) size^2),
    resources = list(food = list(
      initial = 3,
      change = function(food, load) food * (1 - food / 3) / 2 - food / (1 + food) * load
    ))
  )
}

forest <- function() {
  growth <- function(size) 0.0838 * size^0.7134
  size_model(
    growth, mortality = 0.035, fertility = function(size, shade) growth(size) / 9 * (1 - shade),
    initial = function(size) 100 / size^4, size_range = c(1, 1e6),
    sums = list(shade = function(size) 0.396e-4 * size^0.749)
  )
}

gurtin_maccamy_rate <- 2.55692908552215

gurtin_maccamy <- function(mortality = function(age, total) 1 / (1 - age) + total, ...) {
  initial <- function(age) 4 * (1 - age) * exp(-gurtin_maccamy_rate * age)
  age_model(mortality, fertility = 4, initial = initial, max_age = 1, ...)
}

drifting_density <- function(age, trait, time = 0) {
  born <- trait - age + age^2 / 2
  exp((time - age) / 2 - born * age - age^2 / 2 + age^3 / 6) * dnorm(born, 1, 0.1) * (1 - age)
}

drifting_trait <- function() {
  trait_model(
    growth = function(age) 1 - age, mortality = function(age, trait) 1 / (1 - age) + trait,
    fertility = function(trait) 2.71971653765311 * trait, initial = drifting_density,
    offspring = function(trait) dnorm(trait, 1, 0.1), max_age = 1, trait_range = c(0, 3)
  )
}

# The last layer of a plot, drawn on no device.
drawn <- function(...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  picture <- plot(...)
  ggplot2::layer_data(picture, length(picture$layers))
}

# The amounts by which progressr is moved on while `code` runs.
progress_steps <- function(code) {
  steps <- double()
  note <- function(news) if (news$type == "update") steps <<- c(steps, news$amount)
  progressr::with_progress(
    withCallingHandlers(code, progression = note), progressr::handler_void(), enable = TRUE
  )
  steps
}
