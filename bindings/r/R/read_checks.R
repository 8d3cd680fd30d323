# Stage 6, checks. The records become one table, which is tested against what it claims to be.

# Offices round each figure on its own, so parts may miss their total by this share.
total_tolerance <- 0.005

# Human populations lie well within these, famines and wars included.
plausible_tfr <- c(0.3, 13)
plausible_life_expectancy <- c(3, 110)

checked_table <- function(records, quantity, request) {
  is_rate <- quantity %in% c("mortality", "fertility", "migration", "migration_rate")
  records <- without_empty_times(records, is_rate)
  records <- covering_groups(records, quantity %in% counted_measures)
  records <- with_ends_of_life(records, quantity)
  check_no_holes(records, quantity)
  check_same_coverage(records, quantity)
  if (is_rate) records <- with_joined_periods(on_common_ages(records, quantity))
  if (any(records[["is_hazard"]])) records <- with_central_rates(records)
  switch(quantity,
    fertility = check_tfr(records, may_refuse = is.null(request$per)),
    mortality = check_life_expectancy(records),
    life_expectancy = check_remaining_years(records),
    population = if (is.null(request$location)) check_regions_apart(records)
  )
  is_fertility <- startsWith(quantity, "fertility")
  absent <- c(
    region = anyNA(records$region),
    sex = anyNA(records$sex) || is_fertility && !"male" %in% records$sex,
    time = anyNA(records$time), time_end = anyNA(records$time) || quantity == "population",
    ax = all(is.na(records[["ax"]]))
  )
  new_frame(as.list(records)[setdiff(c("region", table_columns, "ax"), names(absent)[absent])])
}

reading_warning <- function(...) {
  record_reading("notes", "Warning: ", ..., ".")
  warn("lotka_reading_warning", ...)
}

# A total that disagrees betrays a lost row or a misread number.
check_totals <- function(records, series, chosen) {
  sum_by_series <- function(rows) {
    values <- split(records$value[rows], factor(series[rows], seq_len(max(series))))
    vapply(values, sum, 0, na.rm = TRUE)
  }
  unknown <- sum_by_series(which(records$shape == "unknown"))
  if (any(unknown != 0)) {
    reading_note("Up to ", plain_number(max(unknown)), " of unknown age are left out.")
  }
  totals <- which(records$shape == "total" & !is.na(records$value))
  sums <- (sum_by_series(chosen) + unknown)[series[totals]]
  wrong <- abs(sums - records$value[totals]) > total_tolerance * abs(records$value[totals])
  wrong <- which(wrong & !series[totals] %in% series[chosen][is.na(records$value[chosen])])
  if (length(wrong) > 0) {
    reading_warning(
      "the age groups add up to ", plain_number(sums[wrong[1]]),
      ", but the file has ", plain_number(records$value[totals[wrong[1]]]), " at ",
      record_place(records, totals[wrong[1]])
    )
  }
}

check_sexes_add_up <- function(records) {
  is_total <- records$measure == "sex_total"
  if (!any(is_total)) {
    return()
  }
  totals <- kept_records(records, is_total)
  group <- record_groups(records, c("region", "time", "age_label"))
  of_sex <- function(sex) {
    rows <- which(records$sex == sex)
    # Rival figures are refused later.
    records$value[rows][match(group[is_total], group[rows])]
  }
  parts <- of_sex("female") + of_sex("male")
  known <- which(!is.na(parts + totals$value))
  series <- record_groups(totals, series_keys)[known]
  sums <- rowsum(cbind(parts, totals$value, abs(parts), 1)[known, , drop = FALSE], series)
  # Whole numbers may each be off by one.
  slack <- total_tolerance * sums[, 3] + sums[, 4] * all(parts[known] %% 1 == 0)
  wrong <- match(TRUE, abs(sums[, 1] - sums[, 2]) > slack)
  if (!is.na(wrong)) {
    rows <- known[series == sort(unique(series))[wrong]]
    worst <- rows[which.max(abs(parts - totals$value)[rows])]
    reading_warning(
      "women and men add up to ", plain_number(parts[worst]), ", but the file has ",
      plain_number(totals$value[worst]), " at ", record_place(totals, worst)
    )
  }
}

# The word may mean cumulated over time, so the figures must also never fall with age.
check_not_cumulated <- function(records, measure) {
  if (!any(has_phrase(record_words(records), "cumulative"))) {
    return()
  }
  records <- kept_records(records, records$measure == measure & !is.na(records$age + records$value))
  by_age <- order(records$age)
  series <- split(records$value[by_age], record_groups(records, series_keys)[by_age])
  if (length(series) > 0 && !any(vapply(series, is.unsorted, TRUE))) {
    abort(
      "its figures seem to be cumulated over age; use those of each age, or if they are that ",
      "name the `column`: ", listed_choices(records$column)
    )
  }
}

check_not_emigrants <- function(records) {
  words <- record_words(records)
  is_gross <- !any(has_phrase(words, "net"), records$value < 0, na.rm = TRUE)
  if (is_gross && any(has_phrase(words, "emigration"))) {
    reading_warning(
      "its figures may be of emigrants, and are kept as written; the models take net migration, ",
      "in which emigrants are negative"
    )
  }
}

# A country among its own regions would count everyone twice.
check_regions_apart <- function(records) {
  if (length(unique(records$region)) > 2) {
    shares <- rowsum(records$value, records$region)[, 1] / sum(records$value)
    whole <- names(which(abs(2 * shares - 1) < total_tolerance / 10))
    if (length(whole) == 1) {
      reading_warning(describe(whole), " is the sum of the other regions; choose with `location`")
    }
  }
}

# The first record of each series that runs from age `from` or less to `to` or more, with the sum
# of `terms` over it as its value.
series_sums <- function(records, terms, from, to) {
  firsts <- take_rows(records, which(!duplicated(records$series)))
  ends <- records$age_end[!duplicated(records$series, fromLast = TRUE)]
  firsts$value <- rowsum(terms, records$series, reorder = FALSE)[, 1]
  kept_records(firsts, firsts$age <= from & ends >= to)
}

series_name <- function(records, row) {
  place <- sub("^age [^,]*(, )?", "", record_place(records, row))
  if (nzchar(place)) paste0(" (", place, ")")
}

# No girl gives birth below this age.
youngest_mothers <- 8

# A table of another species has offspring earlier, and ends sooner than people's lives do.
is_human_fertility <- function(records) {
  breeds_early <- any(records$value > 0 & records$age_end <= youngest_mothers, na.rm = TRUE)
  is_short <- max(records$age, 0, na.rm = TRUE) < childbearing_ages[2]
  !"fecundity" %in% records$measure && !(breeds_early && is_short)
}

check_tfr <- function(records, may_refuse) {
  births <- records$value * (records$age_end - records$age)
  tfr <- series_sums(records, births, from = 20, to = 40)
  wrong <- match(TRUE, tfr$value < plausible_tfr[1] | tfr$value > plausible_tfr[2])
  if (!is.na(wrong) && is_human_fertility(records)) {
    report <- if (may_refuse && tfr$value[wrong] > plausible_tfr[2]) abort else reading_warning
    report(
      "the rates give a total fertility rate of ", signif(tfr$value[wrong], 3),
      series_name(tfr, wrong), ", which no human population has; check their unit, `per`"
    )
  }
}

# With the hazard level in each group, which is near enough to show a wrong unit.
check_life_expectancy <- function(records) {
  widths <- pmin(records$age_end, oldest_age_label) - records$age
  widths[!duplicated(records$series, fromLast = TRUE)] <- 0
  hazards <- records$value * widths
  alive <- exp(hazards - stats::ave(hazards, records$series, FUN = cumsum))
  # The last group lasts until the oldest age.
  widths[widths == 0] <- oldest_age_label - records$age[widths == 0]
  lived <- ifelse(records$value > 0, -expm1(-records$value * widths) / records$value, widths)
  e0 <- series_sums(records, alive * lived, from = 0, to = oldest_ages_from)
  wrong <- e0$value < plausible_life_expectancy[1] | e0$value > plausible_life_expectancy[2]
  if (any(wrong) && max(records$age) >= oldest_ages_from) {
    reading_warning(
      "the rates give a life expectancy of ", signif(e0$value[wrong][1], 3),
      series_name(e0, which(wrong)[1]), ", which no human population has; check their unit, `per`"
    )
  }
}

check_remaining_years <- function(records) {
  wrong <- match(TRUE, records$value > oldest_age_label)
  if (!is.na(wrong)) {
    abort(
      records$text[wrong], " at ", record_place(records, wrong), " is no life expectancy in ",
      "years; check `column` and `decimal`"
    )
  }
}
