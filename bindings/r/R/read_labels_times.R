# From years, periods and dates to times.

year_pattern <- "(?:1[6-9]|2[0-3])[0-9]{2}"

month_pattern <- function() paste0(any_of_these(vocabulary("months")), "(?![a-z])")

month_in <- function(text) {
  months <- vocabulary("months")
  as.numeric(first_pattern(text, replace(months, TRUE, paste0("(?<![a-z])", months, "(?![a-z])"))))
}

time_shapes <- function() {
  month <- month_pattern()
  shapes <- c(
    year = "(x|yr?|year ?|mid.)?Y([.,][0-9]+)? ?[-+pr\u5e74\ub144]?( \\[yrY\\])?",
    period = "x?Y ?(-|/|to|bis|a|_) ?(Y|[0-9]{2})|xY\\.Y",
    quarter = "Y[- ]?[qkt][1-4]|[qkt][1-4][- ]Y",
    month = paste0("Y[- ]?m[0-9]{2}|", month, "[- .]+Y|Y ", month),
    exact = "\\[Y[.0-9]*,Y[.0-9]*\\)",
    iso = "Y[-/.][0-9]{1,2}[-/.][0-9]{1,2}([ t]00:00.*)?",
    numeric_date = "[0-9]{1,2}[-/.][0-9]{1,2}[-/.]Y( 00:00.*)?",
    worded_date = paste0(
      "([0-9]{1,2}(st|er|th|\\.)?[ -](de )?", month, "|", month, "\\.? [0-9]{1,2})[ ,.-]+(de )?Y"
    )
  )
  stats::setNames(gsub("Y", year_pattern, shapes, fixed = TRUE), names(shapes))
}

time_text <- function(labels) without_footnote(sub("^[^: ]*[0-9]: ", "", folded_text(labels)))

time_shape <- function(labels) {
  by_distinct(labels, function(x) first_pattern(time_text(x), as_whole_text(time_shapes())))
}

# The one year, period or date that a sentence names.
time_in_words <- function(text) {
  shapes <- c(time_shapes()[c("iso", "numeric_date", "worded_date", "period")], year_pattern)
  pattern <- paste0("(?<![0-9])", any_of_these(shapes), "(?![0-9])")
  # A projection's base year is not the time of its figures.
  text <- gsub(paste0(year_pattern, "[- ]based"), "", folded_text(text), perl = TRUE)
  found <- lapply(regmatches(text, gregexpr(pattern, text, perl = TRUE)), unique)
  vapply(found, function(x) if (length(x) == 1) x else NA_character_, "")
}

digit_groups <- function(text) {
  groups <- regmatches(text, gregexpr("[0-9]+", text))
  t(vapply(groups, function(x) as.numeric(x[1:3]), double(3)))
}

is_day_first <- function(text, day_first) {
  parts <- digit_groups(text)
  if (!is.null(day_first)) {
    return(day_first)
  }
  if (any(parts[, 2] > 12)) {
    return(FALSE)
  }
  unclear <- parts[, 1] != parts[, 2] & !grepl(".", text, fixed = TRUE)
  if (any(unclear) && all(parts[, 1] <= 12)) {
    abort(
      "the date ", describe(text[unclear][1]), " may start with the day or the month; ",
      "say which with `day_first = TRUE` or `FALSE`"
    )
  }
  TRUE
}

# The last day of a month counts as the first of the next, so 31 December starts a year.
decimal_years <- function(dates) {
  dates <- as.POSIXlt(dates + (as.POSIXlt(dates + 1)$mday == 1))
  1900 + dates$year + round(dates$mon / 12 + (dates$mday - 1) / 365, 3)
}

date_times <- function(text, shape, day_first) {
  parts <- digit_groups(text)
  numeric <- shape == "numeric_date"
  order <- if (is_day_first(text[numeric], day_first)) 3:1 else c(3, 1, 2)
  parts[numeric, ] <- parts[numeric, order]
  worded <- shape == "worded_date"
  parts[worded, ] <- cbind(parts[worded, 2], month_in(text[worded]), parts[worded, 1])
  date <- as.Date(paste(parts[, 1], parts[, 2], parts[, 3], sep = "-"), "%Y-%m-%d")
  if (anyNA(date)) abort(describe(text[is.na(date)][1]), " is not a date")
  decimal_years(date)
}

# East Asian dates give the year, month and day as numbers, each with its sign.
with_worded_months <- function(text) {
  for (month in seq_along(month.abb)) {
    date <- paste0(
      "(?:([0-9]{4})[\u5e74\ub144)]+ ?)?(?<![0-9])0?", month,
      "[\u6708\uc6d4] ?([0-9]+)[\u65e5\uc77c]"
    )
    text <- gsub(date, paste(" \\2", tolower(month.abb[month]), "\\1 "), text, perl = TRUE)
  }
  text
}

# The different days of the year that some text names, as fractions of a year named by their words.
# A date in another year than `years` is that of something else, such as a revision.
days_in_words <- function(text, years = NULL) {
  text <- with_worded_months(folded_text(text[!is.na(text)]))
  month <- month_pattern()
  worded <- paste0("[0-3]?[0-9](?:st|er|nd|rd|th|\\.)? ?(?:de |of )?", month)
  numeric <- "31[./]12|0?1\\.0?1\\.(?=$|\\))"
  days <- any_of_these(worded, paste0(month, "\\.? [0-3]?[0-9](?:st)?"), numeric)
  other_year <- paste0("[ ,.]*(?:de )?(?!", any_of_these(years, "$"), ")", year_pattern)
  pattern <- paste0("(?<![a-z0-9.])", days, "(?![0-9a-z]|", other_year, ")")
  found <- unique(unlist(regmatches(text, gregexpr(pattern, text, perl = TRUE))))
  numbers <- digit_groups(as.character(found))
  months <- data.table::fcoalesce(month_in(found), numbers[, 2])
  # Any year that is not a leap year serves.
  dates <- as.Date(sprintf("2001-%s-%s", months, numbers[, 1]), "%Y-%m-%d")
  days <- c(
    stats::setNames(round(decimal_years(dates) - 2001, 3), found),
    c(`mid-year` = 0.5)[any(has_phrase(text, "mid_year"))],
    c(`the year's end` = 1)[any(has_phrase(text, "year_end"))]
  )
  days[!is.na(days) & !duplicated(days)]
}

# The UN's 2020-2025 ends as 2025 starts; the HMD's 2020-2024 includes its last year.
period_bounds <- function(text) {
  parts <- digit_groups(text)
  start <- parts[, 1]
  end <- ifelse(parts[, 2] < 100, start + (parts[, 2] - start) %% 100, parts[, 2])
  if (any(end < start)) abort("the period ", describe(text[end < start][1]), " runs backwards")
  chained <- length(start) > 1 && all(sort(start)[-1] == sort(end)[-length(end)])
  cbind(start, end + !(chained | (end > start & (end - start) %% 5 == 0)))
}

# The start and end of each month or quarter.
part_year_bounds <- function(text, is_quarter) {
  year <- as.numeric(regmatches(text, regexpr(year_pattern, text, perl = TRUE)))
  number <- data.table::fcoalesce(month_in(text), digit_groups(sub(year_pattern, "", text))[, 1])
  parts <- ifelse(is_quarter, 4, 12)
  if (!all(number >= 1 & number <= parts)) abort(describe(text[1]), " is not a month")
  year + round(cbind(number - 1, number) / parts, 3)
}

# No table of rates has a period this long, so "2020-06" is a month.
longest_period <- 50

# `time` and `time_end` for each label. `side` marks the HMD's counts around a change of territory.
time_bounds <- function(labels, day_first) {
  distinct <- unique(labels)
  text <- time_text(distinct)
  # A spreadsheet may format years as any other number.
  exponent <- grepl("^[12]\\.[0-9]+e\\+0?3$", text)
  text[exponent] <- as_utf8(as.numeric(text[exponent]))
  ungrouped <- sub("^([12])[.,' ]([0-9]{3})$", "\\1\\2", text)
  if (all(grepl(as_whole_text(year_pattern), ungrouped, perl = TRUE))) text <- ungrouped
  # Excel's number for a day, left when a date loses its format.
  serial <- grepl("^[1-6][0-9]{4}$", text)
  text[serial] <- format(as.Date(as.numeric(text[serial]), origin = "1899-12-30"))
  shape <- time_shape(text)
  # Models of other species count time from zero.
  shape[is.na(shape) & grepl("^[0-9]{1,3}(\\.[0-9]+)?$", text)] <- "year"
  if (anyNA(shape)) {
    abort(
      describe(distinct[is.na(shape)][1]), " is not a year, a period or a date; ",
      "keep the other rows with `where`"
    )
  }
  bounds <- matrix(NA_real_, length(text), 2)
  year <- shape == "year"
  number <- sub("^[^0-9]*([0-9.]+).*", "\\1", chartr(",", ".", text[year]))
  bounds[year, 1] <- as.numeric(number)
  exact <- shape == "exact"
  ends <- as.numeric(unlist(strsplit(gsub("[[)]", "", text[exact]), ",", fixed = TRUE)))
  bounds[exact, ] <- matrix(ends, ncol = 2, byrow = TRUE)
  if ("period" %in% shape) bounds[shape == "period", ] <- period_bounds(text[shape == "period"])
  may_be_month <- shape == "period" & grepl("^[0-9]{4}-(0[1-9]|1[0-2])$", text)
  spans <- (bounds[, 2] - bounds[, 1])[may_be_month]
  if (any(spans > longest_period)) shape[may_be_month] <- "month"
  part <- shape %in% c("month", "quarter")
  if (any(part)) bounds[part, ] <- part_year_bounds(text[part], shape[part] == "quarter")
  date <- !part & !shape %in% c("year", "period", "exact")
  if (any(date)) bounds[date, 1] <- date_times(text[date], shape[date], day_first)
  take_rows(list(
    time = bounds[, 1], time_end = ifelse(is.na(bounds[, 2]), bounds[, 1] + 1, bounds[, 2]),
    side = ifelse(year, gsub("^.*?([-+]?)$", "\\1", text, perl = TRUE), ""),
    is_date = date, is_part = part, is_year = year & bounds[, 1] %% 1 == 0
  ), match(labels, distinct))
}
