# Death rates from a life table that has none: from its probabilities or its survivors.

# Up to this many survivors, in whole numbers, are too rounded to divide by.
rounded_survivors <- 1000

# The width of the group before each, and 1 for the first.
width_before <- function(records) {
  widths <- (records$age_end - records$age)[match(records$age, records$age_end)]
  replace(widths, is.na(widths), 1)
}

# People's tables may stop at any old age, so a closed last group counts only in a short life.
is_oldest_group <- function(records) {
  last <- max(records$age, 0, na.rm = TRUE)
  is.infinite(records$age_end) | records$age %in% last & last < adult_rates_from
}

probabilities_of_dying <- function(records) {
  measure <- records$measure[1]
  dying <- if (measure == "px") 1 - records$value else records$value
  if (measure == "lx") {
    following <- records
    records$age_label <- records$age_end
    following$age_label <- following$age
    left <- matching_values(records, following)
    dying <- ifelse(is_oldest_group(records) | records$value == 0, 1, 1 - left / records$value)
    records$age_label <- records$age
  }
  wrong <- match(TRUE, (dying < 0 | dying > 1) & !is.na(records$age))
  if (!is.na(wrong)) {
    place <- record_place(records, wrong)
    if (measure == "lx") abort("the survivors rise after ", place, "; check `column` and `decimal`")
    abort("the probability at ", place, " is not from 0 to 1; give its unit with `per`")
  }
  dying
}

# Deaths over person-years, as far as the table gives them; otherwise a constant hazard.
# `of_measure()` gives the records of the table's other columns.
rates_from_survival <- function(records, of_measure, has_fecundity, age_unit) {
  column <- function(measure) matching_values(records, of_measure(measure))
  dying <- probabilities_of_dying(records)
  # A last age without a "+", which not everyone leaves, is as wide as the one before.
  is_bare <- is.infinite(records$age_end) & records$shape == "single"
  width <- ifelse(is_bare & dying < 1, width_before(records), records$age_end - records$age)
  is_last <- is.infinite(width) | dying %in% 1
  alive <- column("lx")
  lived <- ifelse(alive > rounded_survivors | alive %% 1 != 0, column("Lx") / alive, NA_real_)
  lived[which(!is_last & (lived >= width | lived <= width * (1 - dying)))] <- NA
  ax <- column("ax")
  ax[which(ax <= 0 | ax >= width)] <- NA
  central <- data.table::fcoalesce(dying / (width - (width - ax) * dying), dying / lived)
  last <- 1 / data.table::fcoalesce(column("life_expectancy"), as.double(lived))
  records$value <- ifelse(is_last, last, data.table::fcoalesce(central, -log1p(-dying) / width))
  records$value[is.infinite(records$value)] <- NA
  records$is_hazard <- !is_last & is.na(central)
  records$ax <- ifelse(is_last | records$is_hazard, NA, ax_between(records$value, dying, width))
  of_people <- age_unit == "year" && max(records$age, 0, na.rm = TRUE) >= adult_rates_from
  records <- with_first_year(records, dying, of_people)
  reading_note(
    "It has no death rates, so they are found from the probabilities of dying.",
    topic = "conversion"
  )
  # People's oldest rates are filled later, and an open group with a rate stays open.
  ends <- dying %in% 1 & records$age < adult_rates_from &
    (is.finite(records$age_end) | is_bare & is.na(records$value))
  if (records$measure[1] == "lx" && !has_fecundity && all(alive[ends] > 0) &&
        all(is_oldest_group(records)[ends])) {
    without_last_survivors(records, ends)
  } else {
    closed_life_table(records, ends)
  }
}

# A table that stops with some alive does not say when they die.
without_last_survivors <- function(records, is_last) {
  if (any(is_last)) {
    reading_note("Its survivors give no death rate from age ", min(records$age[is_last]), " on.")
  }
  kept_records(records, !is_last)
}

# Everyone who reaches a group in `ends` dies in it, on average half way through.
closed_life_table <- function(records, ends) {
  if (!any(ends %in% TRUE)) {
    return(records)
  }
  series <- record_groups(records, series_keys)
  first_end <- stats::ave(ifelse(ends %in% TRUE, records$age, Inf), series, FUN = min)
  closed <- which(records$age >= first_end)
  records$age_end[closed] <- ifelse(
    is.finite(records$age_end), records$age_end, records$age + width_before(records)
  )[closed]
  even <- 2 / (records$age_end - records$age)
  records$value[closed] <- data.table::fcoalesce(records$value, even)[closed]
  records$is_hazard[closed] <- FALSE
  records <- kept_records(records, is.na(records$age) | records$age <= max(first_end))
  if (is.finite(max(first_end))) {
    max_age <- max(records$age_end, na.rm = TRUE)
    record_reading("max_age", max_age)
    reading_note("Nobody lives beyond age ", max_age, "; give that to a model as `max_age`.")
  }
  records
}

# Each round gains about a digit.
central_rate_rounds <- 30
central_rate_tolerance <- 1e-9

# A table that starts after birth needs this many groups to show how its hazard bends.
fewest_graduated_groups <- 4

# In a wide group, the models take a rate as deaths over person-years under a hazard that varies
# with age, which is not the mean hazard. Finds the rates that give the file's probabilities back.
with_central_rates <- function(records) {
  groups <- stats::ave(paste(records$age), records$series, FUN = toString)
  for (rows in split(seq_len(nrow(records)), groups)) {
    table <- new_frame(list(
      time = records$series[rows], age = records$age[rows], value = records$value[rows]
    ))
    widths <- records$age_end[rows] - table$age
    wide <- records$is_hazard[rows] & widths > 1 & table$value > 0 & table$age < max(table$age)
    ages <- unique(table$age)
    if (any(wide) && (ages[1] == 0 || length(ages) >= fewest_graduated_groups)) {
      records$value[rows] <- fitted_central_rates(table, wide, widths)
      record_reading("conversion", "Rates of wide groups give those back once graduated.")
    }
  }
  records
}

fitted_central_rates <- function(table, wide, widths) {
  ages <- unique(table$age)
  # The first rate stands in for the ages before it.
  before <- take_rows(table, table$age == ages[1] & ages[1] > 0)
  before$age <- 0 * before$age
  target <- (table$value * widths)[wide]
  for (round in seq_len(central_rate_rounds)) {
    life <- rate_life_tables(rbind(before, table), TRUE, NULL, NULL)
    factors <- target / -log1p(-life$qx[life$age >= ages[1]][wide])
    factors[!is.finite(factors) | factors == 0] <- 1
    table$value[wide] <- table$value[wide] * factors
    if (max(abs(factors - 1)) < central_rate_tolerance) break
  }
  table$value
}
