# Missing figures and open groups: the few that are filled by a stated rule, and the rest.

# Mortality may be filled from this age on, from a rate that reaches the adult age; and fertility
# outside the childbearing ages.
oldest_ages_from <- 80
adult_rates_from <- 60
childbearing_ages <- c(15, 50)

# Old people's death rates rise by about this share for each year of age.
gompertz_slope <- 0.1

# Half the width that an open group is given, to place its rate.
open_group_middle <- 2.5

# A time without any figure is no hole, unless rates would have to run through it.
without_empty_times <- function(records, holds_over_time) {
  given <- unique(records$time[!is.na(records$value) & !is.na(records$age)])
  if (length(given) == 0) abort("every figure that was asked for is missing")
  empty <- !records$time %in% given
  if (!any(empty)) {
    return(records)
  }
  inner <- empty & records$time > min(given) & records$time < max(given)
  if (holds_over_time && any(inner)) {
    abort(
      "it has no figures for ", listed_times(records$time[inner]), "; choose with `time` from ",
      listed_times(given)
    )
  }
  reading_note("Times without figures are left out: ", listed_times(records$time[empty]), ".")
  kept_records(records, !empty)
}

with_ends_of_life <- function(records, quantity) {
  if (quantity == "mortality") {
    with_oldest_mortality(records)
  } else if (startsWith(quantity, "fertility") && is_human_fertility(records)) {
    with_no_births_beyond(with_childbearing_ends(records))
  } else if (startsWith(quantity, "fertility") ||
               quantity == "births" && any(endsWith(records$age_label, "-"))) {
    # Births under the label "12-" have the groups of the rates that are made from them.
    with_childbearing_ends(records)
  } else {
    records
  }
}

# Gompertz's law with a usual slope, from the last rate above zero. A zero in the open group would
# let people live for ever, so it is filled too.
with_oldest_mortality <- function(records) {
  value <- records$value
  is_open <- is.infinite(records$age_end)
  usable <- !is.na(value) & value > 0
  source <- pmax(cummax(seq_along(value) * usable), 1)
  holes <- which(
    (is.na(value) & records$age >= oldest_ages_from | is_open & !usable) & usable[source] &
      records$series[source] == records$series & records$age_end[source] >= adult_rates_from
  )
  if (length(holes) > 0) {
    middle <- ifelse(is_open, records$age + open_group_middle, (records$age + records$age_end) / 2)
    growth <- exp(gompertz_slope * (middle[holes] - middle[source[holes]]))
    records$value[holes] <- pmin(value[source[holes]] * growth, 1)
    reading_note(
      "Death rates are missing, or zero in the open group, in ", length(holes), " of the oldest ",
      "groups, from age ", min(records$age[holes]), ". They are filled from the last rate above ",
      "zero, rising by exp(", gompertz_slope, ") a year of age up to 1."
    )
  }
  records
}

# "12-" and "55+" hold the births at the ends of the span, over the women of one group.
with_childbearing_ends <- function(records) {
  width <- records$age_end - records$age
  n <- nrow(records)
  has_next <- c(records$series[-1] == records$series[-n], FALSE)
  young <- which(records$shape %in% c("under", "up_to") & has_next)
  old <- which(is.infinite(width) & c(FALSE, has_next[-n]))
  records$age[young] <- pmax(records$age_end[young] - width[young + 1], 0)
  teenage <- young[records$age_end[young] > childbearing_ages[1]]
  records$age[teenage] <- childbearing_ages[1]
  records$age_end[old] <- records$age[old] + width[old - 1]
  # Only within these ages does the width matter.
  closed <- c(teenage, old[records$age[old] < childbearing_ages[2]])
  for (row in closed[!duplicated(records$age_label[closed])]) {
    reading_note(
      "The group ", describe(records$age_label[row]), " is taken to run from age ",
      records$age[row], " to ", records$age_end[row], "."
    )
  }
  records
}

with_no_births_beyond <- function(records) {
  beyond <- records$age_end <= childbearing_ages[1] | records$age >= childbearing_ages[2]
  holes <- is.na(records$value) & beyond
  if (any(holes)) {
    records$value[holes] <- 0
    reading_note(
      "Fertility is missing under age 15 or from 50 on in ", sum(holes),
      " groups, and is taken as zero there."
    )
  }
  records
}

# What to do about the series in `faulty`, for a message.
advice_on_holes <- function(records, faulty) {
  whole <- setdiff(records$time, records$time[records$series %in% faulty])
  if (length(whole) > 0) paste0("; choose with `time` from ", listed_times(whole))
}

check_no_holes <- function(records, quantity) {
  holes <- which(is.na(records$value))
  if (length(holes) > 0) {
    mark <- records$text[holes[1]]
    abort(
      "the figure at ", record_place(records, holes[1]), " is missing",
      if (length(holes) > 1) paste0(", with ", length(holes) - 1, " more"),
      advice_on_holes(records, records$series[holes]),
      if (folded_text(mark) %in% c("", "-")) {
        paste0("; if ", describe(mark), " means none, say `zero = ", describe(mark), "`")
      }
    )
  }
  is_net <- startsWith(quantity, "migration")
  wrong <- which(records$value < 0 & !is_net | is.infinite(records$value))
  if (length(wrong) > 0) {
    place <- record_place(records, wrong[1])
    abort(records$text[wrong[1]], " at ", place, " is impossible for ", quantity)
  }
}
