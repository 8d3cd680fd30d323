# Which row of a matrix of draws each interval takes, where the rows are named by years.

# The years in labels such as "2023", "X2023" or "2020-2025". NULL unless every label has one.
label_years <- function(labels) {
  part <- function(pattern) {
    has <- grepl(pattern, labels, perl = TRUE)
    as.double(ifelse(has, sub(pattern, "\\1", labels, perl = TRUE), NA))
  }
  first <- part("^\\D*(\\d{4}(\\.\\d{1,3})?)(?!\\d).*$")
  if (length(first) > 0 && identical(column_by_values(floor(first)), "time")) {
    list(first = first, last = part("^\\D*\\d{4}\\D+(\\d{4})\\D*$"))
  }
}

# A year starts a period that lasts until the next. But the UN's five-year periods go by their
# middles, as 2023 for 2020 to 2025, and so bayesTFR's do.
row_periods <- function(years) {
  starts <- sort(unique(years$first))
  gaps <- diff(starts)
  is_middle <- length(gaps) > 0 && all(gaps == 5, starts %% 5 == 3, is.na(years$last))
  from <- years$first - 3 * is_middle
  to <- from + c(gaps, c(rev(gaps), 1)[1])[match(years$first, starts)]
  is_inclusive <- years$last == years$first | any((years$last + 1) %in% starts)
  to <- ifelse(is.na(years$last), to, years$last + is_inclusive)
  list(from = from, to = to, year = ifelse(is.na(years$last), years$first, (from + to) / 2))
}

# For each interval, the rows named within it or, if there are none, those whose periods cover it.
named_rows <- function(years, times) {
  periods <- row_periods(years)
  # A run from the middle of 2020 starts in the year 2020.
  is_yearly <- all(diff(times) >= 1, years$first == floor(years$first))
  within <- findInterval(periods$year, if (is_yearly) floor(times) else times)
  lapply(seq_along(times[-1]), function(i) {
    own <- which(within == i)
    if (length(own) > 0) own else which(periods$from <= times[i] & periods$to >= times[i + 1])
  })
}

is_turned <- function(values, times) {
  years <- label_years(colnames(values))$first
  is.null(label_years(rownames(values))) && any(years >= floor(times[1]) & years <= max(times))
}

is_matrix_over <- function(values, times) {
  is.matrix(values) && length(times) > 1 && all(is.finite(times)) && !is.unsorted(times)
}

rows_for_intervals <- function(values, path, times) {
  if (!is_matrix_over(values, times)) {
    return(values)
  }
  if (is_turned(values, times)) {
    abort("`", path, "` has years as its columns, which are for trajectories; t() turns it round")
  }
  years <- label_years(rownames(values))
  if (is.null(years)) {
    return(values)
  }
  rows <- named_rows(years, times)
  i <- which(lengths(rows) != 1)[1]
  if (!is.na(i)) {
    abort(
      "the rows of `", path, "` are named by years, and each interval of `times` needs one, but ",
      length(rows[[i]]), " lie from ", times[i], " to ", times[i + 1],
      if (length(rows[[i]]) == 0 && times[i + 1] %in% years$first) {
        paste0("; the row ", times[i + 1], " is for the interval that starts then")
      }
    )
  }
  values[unlist(rows), , drop = FALSE]
}

# Multipliers with a row for each interval go by position, as they did in release 1.0.
multiplier_rows <- function(values, path, times) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (!is_matrix_over(values, times) || nrow(values) != length(times) - 1) {
    return(rows_for_intervals(values, path, times))
  }
  if (is_turned(values, times)) {
    warn(
      "lotka_ignored_warning", "`", path, "` has years as its columns, but they are taken as ",
      "trajectories; t() turns it round"
    )
  }
  years <- label_years(rownames(values))
  rows <- if (!is.null(years)) named_rows(years, times)
  i <- which(!vapply(seq_along(rows), function(i) identical(rows[[i]], i), TRUE))[1]
  if (!is.na(i)) {
    warn(
      "lotka_ignored_warning", "the rows of `", path, "` are taken in order, against their names: ",
      "\"", rownames(values)[i], "\" is used from ", times[i], " to ", times[i + 1]
    )
  }
  values
}
