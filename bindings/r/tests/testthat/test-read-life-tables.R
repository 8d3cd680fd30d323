hazards <- -log(c(0.9, 0.8, 0.75))

test_that("commutation columns, annuities and a rate of interest are not mortality", {
  expect_equal(read_office("actuarial.csv")$value, c(hazards, 2))
  expect_equal(read_office("interest.csv")$value, c(hazards, log(2)))
  expect_refusal(read_office("actuarial.csv", "deaths"), "not \"deaths\"")
  annuities <- c(
    "x,q(x),l(x),D(x),N(x),a(x)", "0,0.1,1000,1000,2570,0.9", "1,0.2,900,880,1570,0.8",
    "2,0.25,720,690,690,0.7"
  )
  expect_equal(read_lines_as_file(annuities)$value, hazards)
})

test_that("the same capitals are deaths, population and rates where they rise with age", {
  lines <- c(
    "x,Nx,Dx,Mx,lx", "0,500,50,0.1,1000", "1,400,8,0.02,905", "2,450,90,0.2,887", "3+,90,45,0.5,726"
  )
  expect_equal(read_lines_as_file(lines, "mortality")$value, c(0.1, 0.02, 0.2, 0.5))
  expect_equal(read_lines_as_file(lines, "population")$value, c(500, 400, 450, 90))
})

test_that("symbols are read with spaces or brackets, and under stacked headings", {
  expect_equal(read_office("tafel.csv")$value[1:2], -log(c(0.7, 0.67)))
  table <- read_office("genesis.csv")
  expect_equal(value_at(table, 0, time = 2020, time_end = 2023), -log(c(0.95, 0.9)))
  flagged <- c(
    ";Geschlecht;;;", ";weiblich;;;", ";Sterbewahrscheinlichkeit [q(x)];;Uberlebende [l(x)];",
    ";;;Anzahl;", "0 Jahre;0,1;e;1000;e", "1 Jahr;0,2;e;900;e", "2 Jahre;0,25;e;720;e"
  )
  expect_equal(read_lines_as_file(flagged)$value, hazards)
  expect_equal(read_lines_as_file(c("x,p x", "0,0.9", "1,0.8", "2,0.75"))$value, hazards)
})

test_that("a life table gives back the probabilities of wide groups", {
  given <- utils::read.csv(office_file("abridged.csv"))
  table <- life_table(read_office("abridged.csv"))
  expect_equal(table$qx, given$qx, tolerance = 1e-7)
  expect_equal(round(table$lx[table$age == 90]), 2353)
  expect_lt(max(abs(table$ex[table$age %in% c(0, 65)] - c(66.82, 11.78))), 0.01)
  survivors <- 1e5 * cumprod(c(1, 1 - given$qx[-22]))
  by_sex <- c("age,lx female,lx male", paste(given$age, survivors, survivors^2 / 1e5, sep = ","))
  expect_equal(life_table(read_lines_as_file(by_sex))$lx, c(survivors, survivors^2 / 1e5))
})

test_that("a probability of 1 closes the table", {
  voles <- read_as_it_is(office_file("vole.csv"))
  expect_equal(voles$value, c(hazards, 2))
  expect_equal(voles$age_end, 1:4)
  expect_silent(table <- life_table(voles, ages = 0:6))
  expect_equal(table$qx, c(0.1, 0.2, 0.25, 1))
  expect_equal(table[4, c("age_end", "ex")], data.frame(age_end = 4, ex = 0.5), ignore_attr = TRUE)
  to_zero <- c("age,lx", "0,1000", "1,900", "2,720", "3,540", "4,0", "5,0")
  expect_equal(read_lines_as_file(to_zero), as.data.frame(voles))
  expect_equal(read_lines_as_file(to_zero[1:5])$value, hazards)
})

test_that("mx is fecundity where it is not the death rate of the survivors beside it", {
  lines <- c("x,lx,mx", "0,1,0", "1,0.9,2.5", "2,0.72,40", "3,0.54,3")
  expect_refusal(read_lines_as_file(lines), "\"mortality\", \"fertility\"; choose with `quantity`")
  expect_equal(read_lines_as_file(lines, "fertility")$value, c(0, 2.5, 40, 3))
  expect_equal(read_lines_as_file(lines, "mortality")$value, c(hazards, 2))
  small <- c("x,lx,mx", "0,1,0.3", "1,0.9,0.05", "2,0.72,0.1", "3,0.54,0.1")
  expect_equal(read_lines_as_file(small, "mortality")$value[1:3], hazards)
  for (header in c("x,nx,mx", "Age,Proportion surviving (lx),Fecundity (mx)")) {
    expect_equal(read_lines_as_file(c(header, lines[-1]), "mortality")$value, c(hazards, 2))
    expect_equal(read_lines_as_file(c(header, lines[-1]), "fertility")$value, c(0, 2.5, 40, 3))
  }
  wide <- c("x,lx,bx", "0,1,0", "2,0.5,3", "4,0.2,5")
  expect_equal(read_lines_as_file(wide, "fertility")$value, c(0, 1.5, 2.5))
  rates <- c("x,lx,mx", "0,1,0.105", "1,0.9,0.222", "2,0.72,0.286", "3,0.54,0.4")
  expect_equal(read_lines_as_file(rates, per = 1)$value, c(0.105, 0.222, 0.286, 0.4))
  expect_refusal(read_lines_as_file(rates, "fertility"), "not \"fertility\"")
})

test_that("a death rate that equals the share of survivors lost is a probability", {
  lines <- c("Age,Survivors,Death rate per 1000", "0,1000,100", "1,900,200", "2,720,250")
  expect_equal(read_lines_as_file(lines)$value, hazards)
})

test_that("a row of units under the symbols gives no column a role", {
  lines <- c("Age,lx,qx,Lx,ex", ",no.,rate,no.,years", "0,100000,0.1,92000,46", "1+,90000,1,,50")
  expect_equal(read_lines_as_file(lines)$value, c(10 / 92, 1 / 50))
})

test_that("impossible probabilities and survivors are refused", {
  expect_refusal(read_lines_as_file(c("age,qx", "0,0.1", "1,-0.2")), "age 1 is not from 0 to 1")
  expect_refusal(read_lines_as_file(c("age,qx", "0,0.1", "1,1.2")), "too large")
  expect_refusal(read_lines_as_file(c("age,lx", "0,90", "1,95", "2,80")), "rise after age 0")
})

test_that("survival is from birth or through each age, as its figures show", {
  rates <- function(heading, cells, offspring = "Fecundity", ages = 0:2) {
    rows <- paste(ages, cells, c(0, 0.1, 0.15), sep = ",")
    read_lines_as_file(c(paste("Age", heading, offspring, sep = ","), rows), "mortality")$value[1:2]
  }
  expected <- -log(c(0.5, 0.8))
  expect_equal(rates("Survival", c(1, 0.5, 0.4)), expected)
  expect_equal(rates("Survival", c(0.5, 0.8, 0)), expected)
  expect_equal(rates("Survival (%)", c(50, 80, 0)), expected)
  expect_equal(rates("Sx", c(0.5, 0.8, 0), "mx"), expected)
  expect_equal(rates("Annual survival", c(1, 0.5, 0.4)), -log(c(1, 0.5)))
  expect_refusal(rates("Survival", c(0.8, 0.5, 0.4), ages = 1:3), "from birth or through each")
})

test_that("a short life's survivors may end in a closed group", {
  lines <- c("Age,Number alive", "0-1,1000", "1-2,500", "2-3,400")
  expect_equal(read_lines_as_file(lines)$value, -log(c(0.5, 0.8)))
  with_young <- paste(lines, c("Offspring per female", 0, 1, 2), sep = ",")
  expect_equal(reading_of(saved_lines(with_young), "mortality")$max_age, "3")
  percentages <- c("Age,Mortality (%)", "0,50", "1,40", "2,100")
  expect_refusal(read_lines_as_file(percentages), "`probabilities = TRUE`")
  expect_equal(read_lines_as_file(percentages, probabilities = TRUE)$value[1], log(2))
})

test_that("ages in another unit than years are said to be so", {
  rows <- c("0,1,0", "1,0.5,2", "2,0.2,3")
  weekly <- reading_of(saved_lines(c("Age (weeks),lx,mx", rows)), "fertility")
  expect_equal(weekly$unit, "Events per person-week.")
  titled <- reading_of(saved_lines(c("Daphnia by age in days", "x,lx,mx", rows)), "mortality")
  expect_match(titled$notes[1], "ages are in days")
  dated <- c("Year,Age in months,Population", "2020,0,5", "2020,1,4")
  expect_warning(read_lines_as_file(dated), "ages are in months")
  expect_null(reading_of(saved_lines(c("Age on census day,Population", "0,5", "1,4")))$notes)
})

test_that("survivors as the base of a probability are not what a title is about", {
  lines <- c("Quotients de mortalit\u00e9 pour 100 000 survivants", "Age;Femmes", "0;400", "1;30")
  expect_equal(read_lines_as_file(lines)$value, -log1p(-c(400, 30) / 1e5))
})
