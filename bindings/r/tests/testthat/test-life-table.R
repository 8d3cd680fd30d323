test_that("a life table keeps each group's rate, and its columns fit together", {
  rates <- toy_tables()$mortality
  table <- life_table(rates)
  expect_named(table, c("sex", "age", "age_end", "mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"))
  expect_equal(table$mx, rates$value, tolerance = 1e-9)
  women <- table[table$sex == "female", ]
  closed <- women[-19, ]
  expect_equal(women$lx, 1e5 * cumprod(c(1, 1 - closed$qx)))
  expect_equal(closed$Lx, (closed$age_end - closed$age) * women$lx[-1] + closed$ax * closed$dx)
  expect_equal(women$ex, rev(cumsum(rev(women$Lx))) / women$lx)
  expect_equal(life_table(toy_model()), table)
})

test_that("steps, functions and periods have exact life tables", {
  rates <- data.frame(time = rep(c(2000, 2010), each = 2), age = c(0, 10), value = c(0, 1, 2, 2))
  table <- life_table(rates, graduate = FALSE, radix = 1)
  expect_equal(table$time, rates$time)
  expect_equal(table$ex, c(11, 1, 0.5, 0.5))
  expect_equal(life_table(rates, FALSE, time = 2005, ages = c(0, 4))$ex, c(11, 7))
  expect_equal(life_table(function(age) 2 * age, ages = 0:1)$ex[1], sqrt(pi) / 2)
  expect_equal(life_table(finite_life_span())$ex, (1 - seq(0, 0.95, 0.05)) / 2)
})

test_that("a life table that cannot be made says why", {
  expect_refusal(life_table(0.1), "`ages` must be given")
  expect_refusal(life_table(data.frame(age = c(0, 50), value = c(0.1, 0))), "alive for ever")
  expect_refusal(life_table(data.frame(age = 6:7, value = 0.1), ages = 5), "starts at age 6")
  expect_refusal(life_table(data.frame(age = 0:1, value = c(0.1, NA))), "at age 1")
  expect_refusal(life_table(function(time) 1 + time, ages = 0:1), "changes with time")
  expect_refusal(life_table(gurtin_maccamy()), "depends on total")
  expect_warning(life_table(data.frame(age = 0:1, value = 30)), class = "lotka_unit_warning")
})

test_that("a Leslie matrix and a model grow alike, in both directions", {
  dominant <- function(matrix) max(Re(eigen(matrix)$values))
  leslie <- to_leslie(toy_model(), 1)
  expect_equal(dim(leslie), c(86, 86))
  expect_equal(log(dominant(leslie)), stable_population(toy_model())$growth_rate, tolerance = 1e-3)
  expect_equal(dim(to_leslie(finite_life_span(), 0.1)), c(10, 10))
  for (matrix in list(leslie, rbind(c(0, 1, 5), c(0.3, 0, 0), c(0, 0.5, 0)))) {
    model <- from_leslie(matrix, step = 2, initial = seq_len(nrow(matrix)))
    expect_equal(stable_population(model)$growth_rate, log(dominant(matrix)) / 2, tolerance = 1e-9)
    expect_equal(project(model, 0)$totals$population, sum(seq_len(nrow(matrix))))
  }
  expect_refusal(from_leslie(matrix(0.2, 3, 3)), "matrix of stages")
  expect_refusal(from_leslie(matrix(0.2, 3, 2)), "square")
  expect_refusal(to_leslie(toy_model(), 0), "`step` must be positive")
})
