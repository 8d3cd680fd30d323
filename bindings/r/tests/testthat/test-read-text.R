plain_lines <- c("Age,Female,Male", "0-4,1200.5,1300", "5-9,1100,1150.25", "10+,900,800")
plain_table <- data.frame(
  sex = rep(c("female", "male"), each = 3), age = c(0, 5, 10), age_end = c(5, 10, Inf),
  value = c(1200.5, 1100, 900, 1300, 1150.25, 800)
)

test_that("encodings, byte-order marks and line ends make no difference", {
  lines <- c("Bev\u00f6lkerung", "Alter,weiblich,m\u00e4nnlich", plain_lines[-1])
  for (encoding in c("UTF-8", "latin1", "UTF-16LE", "UTF-16BE")) {
    for (line_end in c("\n", "\r\n", "\r")) {
      expect_equal(read_quietly(saved_lines(lines, "a.csv", encoding, line_end)), plain_table)
    }
  }
  lines[1] <- paste0("\ufeff", lines[1])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE")) {
    expect_equal(read_quietly(saved_lines(lines, encoding = encoding)), plain_table)
  }
})

test_that("separators, case, padding, titles, footers and empty rows make no difference", {
  spellings <- list(
    gsub(",", "\t", plain_lines), gsub(",", "|", plain_lines), gsub(",", "   ", plain_lines),
    chartr(",.", ";,", plain_lines), chartr(",.", " ,", plain_lines), toupper(plain_lines),
    gsub(",", " , ", plain_lines), c("sep=;", gsub(",", ";", plain_lines)),
    paste0(",", plain_lines, ",,"), c(rbind(plain_lines, ",,")), c(plain_lines, plain_lines),
    gsub("([^,]+)", "\"\\1\"", plain_lines), c("Age,Female,Male", "1,2,3", plain_lines[-1]),
    c("\"A title", "on two lines\"", "Exported 2024-03-01", plain_lines, "1) A 5\" note", "Page 1"),
    c(plain_lines, "Total,3200.5,3250.25"), sub("900", "\uff19\uff10\uff10", plain_lines),
    gsub(",", "\u00a0", plain_lines), c(plain_lines[1], "years,persons,persons", plain_lines[-1]),
    c(plain_lines[1], "-,-,-", plain_lines[-1]),
    c("\"Age", "group\",Female,Male", plain_lines[-1], "1,The first footnote is a long sentence")
  )
  for (lines in spellings) expect_equal(read_lines_as_file(lines, "population"), plain_table)
})

test_that("a compressed file reads like the file in it", {
  path <- tempfile(fileext = ".csv.gz")
  connection <- gzfile(path, "w")
  writeLines(plain_lines, connection)
  close(connection)
  expect_equal(read_quietly(path, "population"), plain_table)
})

test_that("grouped digits and flags are read, and one clear cell settles the decimal mark", {
  expect_equal(counts_in(c("1 234", "1\u202f234,5", "1'234", "12")), c(1234, 1234.5, 1234, 12))
  expect_equal(counts_in(c("1.234", "1.234.567", "7")), c(1234, 1234567, 7))
  expect_equal(counts_in(c("1.234", "0.5", "1,23,456")), c(1.234, 0.5, 123456))
  expect_equal(counts_in(c("12 b", "13 ep", "14 (p)", "15*", "1,6E+01")), 12:16)
})

test_that("doubtful numbers are refused", {
  expect_refusal(counts_in(c("1.234", "987")), "\"1.234\".*`decimal")
  expect_equal(counts_in(c("1.234", "987"), decimal = ","), c(1234, 987))
  expect_equal(counts_in(c("1.234", "987"), decimal = "."), c(1.234, 987))
  expect_refusal(counts_in(c("1.5", "2,5")), "mixes decimal marks")
  expect_refusal(counts_in(c("10", "1O", "12")), "\"1O\" at age 1 is not a number")
  expect_refusal(counts_in(c("10", "-999", "12")), "impossible")
  expect_refusal(read_lines_as_file(c("age,pop", "0,1,200", "1,900", "2,800")), "more cells")
})

test_that("marks for missing figures are never zero, unless the user says so", {
  for (mark in c(".", ":", ": c", "...", "\u2026", "NA", "#N/A", "-", "")) {
    expect_refusal(counts_in(c("10", mark, "12")), "age 1 is missing")
  }
  expect_equal(counts_in(c("10", "-", "12"), zero = "-"), c(10, 0, 12))
})

test_that("a file that cannot be opened is refused with its cause", {
  path <- saved_lines(plain_lines)
  Sys.chmod(path, "0200")
  skip_if(file.access(path, 4) == 0, "this user may read every file")
  expect_refusal(read_demography(path), "no permission to read")
})

test_that("bad files and arguments are refused with their cause", {
  path <- saved_lines(plain_lines)
  expect_refusal(read_demography(), "`file` must be given")
  expect_refusal(read_demography(tempfile()), "there is no file")
  expect_refusal(read_demography(tempdir()), "there is no file")
  expect_refusal(read_lines_as_file(""), "empty")
  expect_refusal(read_lines_as_file("Age,Female"), "no ages")
  expect_refusal(read_lines_as_file(c("name,height", "oak,30", "elm,22")), "no ages")
  expect_refusal(read_demography(path), "`quantity`")
  expect_refusal(read_demography(path, "height"), "`quantity` must be one of")
  expect_refusal(read_demography(path, country = "Utopia"), "takes only")
  expect_refusal(read_demography(path, "population", per = 1000), "`per` does not apply")
  expect_refusal(read_demography(path, scale = 0), "above zero")
  expect_refusal(read_demography(path, sheet = 1), "no sheets")
  expect_refusal(read_demography(path, where = list(1)), "named list")
  expect_refusal(read_demography(path, encoding = "runes"), "`encoding`")
  writeBin(as.raw(c(137, 80, 78, 71, 0, 1:50)), path)
  expect_refusal(read_demography(path), "neither text nor")
  writeBin(as.raw(c(80, 75, 3, 4, 1:50)), path)
  expect_refusal(read_demography(path), "cannot be read")
})

test_that("a large file gives one place's figures, in whatever order its rows are", {
  rows <- expand.grid(Age = 0:99, Year = 2001:2020, Location = paste("Place,", 1:50))
  rows$Population <- seq_len(nrow(rows))
  expected <- rows$Population[rows$Location == "Place, 37"]
  path <- tempfile(fileext = ".csv")
  for (order in list(seq_len(nrow(rows)), order(rows$Year))) {
    utils::write.csv(rows[order, ], path, row.names = FALSE)
    expect_gt(file.size(path), large_file_bytes)
    kept <- bytes_of_places(path, file_bytes(path), list(location = "place, 37"))
    expect_gt(length(kept), 0)
    expect_lt(length(kept), file.size(path) / 20)
    expect_equal(read_quietly(path, location = "place, 37")$value, expected)
  }
  expect_refusal(read_demography(path), "50 locations.*`location`")
  cat("Figures in thousands\n", file = path, append = TRUE)
  expect_equal(read_quietly(path, location = "Place, 37")$value, 1000 * expected)
})
