# Picks age groups that cover every age once in each series, and periods that follow each other.

# The chain of groups from the youngest age to the oldest that misses least and is then finest.
finest_chain <- function(age, age_end, is_missing) {
  edges <- sort(unique(c(age, age_end)))
  from <- match(age, edges)
  to <- match(age_end, edges)
  # A missing year of age outweighs any number of groups.
  gain <- 1 - 1e4 * is_missing * (pmin(age_end, 2 * oldest_age_label) - age)
  score <- c(0, rep(-Inf, length(edges) - 1))
  last <- integer(length(edges))
  for (i in order(from)) {
    if (score[from[i]] + gain[i] > score[to[i]]) {
      score[to[i]] <- score[from[i]] + gain[i]
      last[to[i]] <- i
    }
  }
  edge <- max(which(is.finite(score)))
  chain <- integer()
  while (edge > 1) {
    chain <- c(last[edge], chain)
    edge <- from[last[edge]]
  }
  chain
}

# Eurostat's open-ended class starts where the figures for single ages stop.
with_rest_started <- function(records, series) {
  rest <- records$shape == "rest"
  if (any(rest)) {
    closed <- is.finite(records$age_end) & !is.na(records$value)
    reached <- stats::ave(ifelse(closed, records$age_end, 0), series, FUN = max)
    oldest <- max(records$age_end[is.finite(records$age_end)])
    records$age[rest] <- ifelse(is.na(records$value[rest]), oldest, reached[rest])
  }
  records
}

covering_rows <- function(records, rows) {
  rows <- rows[order(records$age[rows])]
  age <- records$age[rows]
  age_end <- records$age_end[rows]
  if (all(age[-1] == age_end[-length(rows)])) {
    return(rows)
  }
  chain <- rows[finest_chain(age, age_end, is.na(records$value[rows]))]
  last <- chain[length(chain)]
  if (records$age_end[last] < max(age_end)) {
    abort(
      "no age group starts at ", records$age_end[last], ", after ", record_place(records, last),
      "; a row is missing, or groups overlap"
    )
  }
  chain
}

# In order of place, sex, time and age, with `series` numbering the series.
covering_groups <- function(records, are_counts) {
  records$series <- record_groups(records, series_keys)
  records <- with_rest_started(records, records$series)
  aged <- which(!is.na(records$age))
  chosen <- unlist(lapply(split(aged, records$series[aged]), covering_rows, records = records))
  if (are_counts) check_totals(records, records$series, chosen)
  take_rows(records, unname(chosen))
}

# A file that was cut short has fewer ages, or one sex, at its last time.
check_same_coverage <- function(records, quantity) {
  first <- which(!duplicated(records$series))
  last <- which(!duplicated(records$series, fromLast = TRUE))
  span <- c(min(records$age), max(records$age_end))
  if (quantity %in% c("fertility", "fertility_share")) {
    span <- c(max(span[1], childbearing_ages[1]), min(span[2], childbearing_ages[2]))
  }
  short <- c(first[records$age[first] > span[1]], last[records$age_end[last] < span[2]])
  if (length(short) > 0) {
    abort(
      "its ages run from ", span[1], " to ", span[2], ", but stop short at ",
      record_place(records, short[1]), advice_on_holes(records, records$series[short])
    )
  }
  times <- record_groups(take_rows(records, first), c("region", "time"))
  lonely <- first[tabulate(times)[times] < length(unique(records$sex))]
  if (length(lonely) > 0) {
    abort(
      "at ", records$time_label[lonely[1]], " it has figures only for ", records$sex[lonely[1]],
      advice_on_holes(records, records$series[lonely]), "; or choose one `sex`"
    )
  }
}

# A model needs the same groups at every time. Splitting a group keeps its rate at every age.
on_common_ages <- function(records, quantity) {
  edges <- sort(unique(c(records$age, records$age_end)))
  by_series <- split(seq_len(nrow(records)), records$series)
  if (all(lengths(by_series) == length(edges) - 1) || anyNA(records$time)) {
    return(records)
  }
  starts <- edges[-length(edges)]
  rows <- lapply(by_series, function(rows) rows[pmax(findInterval(starts, records$age[rows]), 1)])
  common <- take_rows(records, unlist(rows, use.names = FALSE))
  outside <- starts < common$age | starts >= common$age_end
  # A group that is cut up has no use for its `ax`.
  if (!is.null(common[["ax"]])) common$ax[starts != common$age | edges[-1] != common$age_end] <- NA
  if (quantity == "migration") {
    abort("its age groups change over time; choose times with the same groups with `time`")
  }
  common$value[outside] <- 0
  common$age <- rep(starts, length(by_series))
  common$age_end <- rep(edges[-1], length(by_series))
  reading_note("Its age groups change over time; wider ones are split, each part keeping the rate.")
  common
}

# A model needs each period to end where the next starts.
with_joined_periods <- function(records) {
  periods <- records[!duplicated(records$series), c("time", "time_end", "time_label")]
  periods <- periods[!duplicated(periods[1:2]), ]
  periods <- periods[order(periods$time), ]
  following <- c(periods$time[-1], periods$time_end[nrow(periods)])
  overlap <- which(periods$time_end > following)
  if (length(overlap) > 0) {
    abort(
      "the periods ", listed_choices(periods$time_label[overlap[1] + 0:1]),
      " overlap; choose with `time`"
    )
  }
  if (any(periods$time_end < following, na.rm = TRUE)) {
    reading_note("Its periods have gaps between them; each is taken to last until the next.")
    records$time_end <- following[match(records$time, periods$time)]
  }
  records
}
