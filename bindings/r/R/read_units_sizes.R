# Whether rates are of a size that people can have, in the unit that they are said to be in.

# The highest rates on record are below these: for any age group, and for the median one.
highest_rates <- c(fertility = 0.6, qx = 1, px = 1, mortality = 2, migration_rate = 0.5)
highest_young_mortality <- 0.2

# The lowest on record are above these: births at ages 20 to 34, and deaths from 70 on.
lowest_peak_fertility <- 0.005
lowest_old_mortality <- 0.002

# Shares miss their whole by no more than their rounding.
share_wholes <- c(1, 100)
share_rounding <- c(5e-4, 0.3)

# The rates of fewer age groups than this may add up to a whole by chance, in a single series.
fewest_shares <- 5

# -1, 0 or 1, as rates are too small for people, possible, or too large.
rate_size <- function(records, per) {
  measure <- records$measure[1]
  if (measure %in% c("fertility", "fecundity") && !is_human_fertility(records)) {
    return(0)
  }
  value <- abs(records$value) / per
  known <- !is.na(value) & !is.na(records$age)
  typical <- function(from, to) {
    stats::median(value[known & records$age >= from & records$age < to])
  }
  highest <- highest_rates[[measure]]
  too_large <- if (measure == "mortality") {
    any(value[known & records$age < oldest_ages_from] > highest) |
      typical(0, adult_rates_from) > highest_young_mortality | typical(0, Inf) > highest
  } else {
    any(value[known] > highest)
  }
  too_small <- switch(measure,
    fertility = typical(20, 35) < lowest_peak_fertility,
    mortality = ,
    qx = typical(70, Inf) < lowest_old_mortality
  )
  if (isTRUE(too_large)) 1 else -isTRUE(too_small)
}

# Small rates in no stated unit may be those of one cause of death, or of one birth order.
check_rate_size <- function(records, per) {
  size <- rate_size(records, per)
  if (size == 0 || (size < 0 && all(per == 1))) {
    return()
  }
  largest <- max(abs(records$value[!is.na(records$age)]), na.rm = TRUE)
  possible <- Filter(function(base) rate_size(records, base) == 0, 10^(0:5))
  abort(
    "its rates reach ", signif(largest, 4), ", which is too ", if (size > 0) "large" else "small",
    if (all(per == 1)) " for one person, and it gives no unit" else
      paste(" for rates per", plain_number(max(per))),
    "; give the unit with `per`",
    if (length(possible) > 0) paste(", perhaps", paste(plain_number(possible), collapse = " or ")),
    if (size > 0) advice_on_short_lives(records, largest, max(per))
  )
}

advice_on_short_lives <- function(records, largest, per) {
  if (records$measure[1] == "mortality" && max(records$age, na.rm = TRUE) < adult_rates_from) {
    paste0(
      ". For another species' rates say `per = ", plain_number(per), "`",
      if (largest <= per) ", and for probabilities of dying `probabilities = TRUE`"
    )
  }
}

# 1 or 100, if the figures of every series add up to that.
share_total <- function(records) {
  aged <- !is.na(records$age) & !is.na(records$value)
  sums <- rowsum(records$value[aged], record_groups(records, series_keys)[aged])
  fits <- vapply(share_wholes, function(whole) max(abs(sums - whole), 0), 0) < share_rounding
  share_wholes[fits & length(sums) > 0][1]
}

# Shares of the total fertility rate look like rates per person, per 100 or per 1000.
check_not_shares <- function(records) {
  whole <- share_total(records)
  is_evidence <- nrow(records) >= fewest_shares || max(record_groups(records, series_keys)) > 1
  if (!is.na(whole) && is_evidence && is_human_fertility(records)) {
    abort_shares(
      paste0("its figures add up to ", whole, " at every time, so they seem to be"),
      ", or if they are rates give their unit with `per`"
    )
  }
}
