# Lines saved as a file, in UTF-8 unless told otherwise.
saved_lines <- function(lines, name = "table.csv", encoding = "UTF-8", line_end = "\n") {
  folder <- tempfile()
  dir.create(folder)
  path <- file.path(folder, name)
  text <- paste0(enc2utf8(lines), line_end, collapse = "")
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  path
}

read_as_it_is <- function(...) suppressMessages(read_demography(...))

# The bare table, without its account of the reading.
read_quietly <- function(...) as.data.frame(read_as_it_is(...))

read_lines_as_file <- function(lines, ...) read_quietly(saved_lines(lines), ...)

utopia_file <- function(name) system.file("extdata", paste0("utopia_", name), package = "lotka")

# The one value at an age, and at whatever else is named.
value_at <- function(table, age, ...) {
  wanted <- list(age = age, ...)
  table$value[Reduce(`&`, Map(`==`, table[names(wanted)], wanted))]
}

age_edges_of <- function(labels, quantity = "population") {
  table <- read_lines_as_file(c("age;value", paste0(labels, ";0.1")), quantity)
  c(table$age, table$age_end[nrow(table)])
}

times_of <- function(labels, quantity, ...) {
  lines <- c("Year;Age;Value", paste0(rep(labels, each = 2), ";", c("0", "1+"), ";0.01"))
  table <- read_lines_as_file(lines, quantity, ...)
  c(unique(table[["time"]]), utils::tail(table[["time_end"]], 1))
}

counts_in <- function(cells, ...) {
  read_lines_as_file(c("age;population", paste0(seq_along(cells) - 1, ";", cells)), ...)$value
}

# Small files in the layouts that offices publish, with invented figures.
office_file <- function(name) testthat::test_path("fixtures", "offices", name)

read_office <- function(name, ...) read_quietly(office_file(name), ...)

reading_of <- function(...) attr(read_as_it_is(...), "reading")
