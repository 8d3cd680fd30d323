# Rates for one person-year, from rates in any unit or from events and their exposure.

per_person <- function(records, file, per) {
  bases <- if (is.null(per)) rate_bases(records, file) else per
  if (!is.null(per) && per != 1 && rate_size(records, per) != 0) {
    reading_warning(
      "with `per = ", plain_number(per), "`, the rates are outside the range of human populations"
    )
  }
  is_probability <- records$measure[1] %in% survival_measures
  span <- if (records$measure[1] == "fecundity") file$age_unit else "year"
  kind <- if (is_probability) "Probabilities" else paste0("Events per person-", span)
  record_unit(kind, bases, "per", if (!is.null(per)) "Divided")
  records$value <- records$value / bases
  if (records$measure[1] == "fecundity") per_year_of_age(records) else records
}

rate_bases <- function(records, file) {
  if (records$measure[1] == "fertility") check_not_shares(records)
  titles <- title_clauses(records, file)
  bases <- stated_units(records, stated_rate_base, titles)
  titled <- setdiff(stated_rate_base(titles$own), NA)
  is_headed <- !is.na(stated_rate_base(unique(paste(records$unit, records$heading))))
  if (length(titled) > 1 && length(unique(records$title)) == 1 && !all(is_headed)) {
    abort(
      "its title speaks of rates per ", paste(plain_number(titled), collapse = " and per "),
      "; say which these are with `per`"
    )
  }
  # Words that may be about other figures count only where these rates cannot be per person.
  if (all(is.na(bases)) && rate_size(records, 1) > 0) {
    usual <- as.numeric(file$publisher[[paste0(records$measure[1], "_per")]])
    stated <- c(stated_rate_base(titles$other), usual, stated_rate_base(unique(records$footer)))
    bases <- c(stated[!is.na(stated)], 1)[1]
  }
  bases[is.na(bases)] <- 1
  check_rate_size(records, bases)
  if (any(bases != 1)) {
    per <- plain_number(max(bases))
    reading_note("Rates per ", per, " are now per person.", topic = "conversion")
  }
  bases
}

# Offices often give a month's rate as for a year, so the word alone does not settle it.
check_time_unit <- function(records, age_unit) {
  units <- vocabulary("time_units")
  units[] <- paste0(phrase("at_risk_for"), " ", units, "|", units, "(?<=ly) (?:\\w+ )?rates?")
  unit <- first_pattern(plain_words(record_words(records)), as_whole_words(units))
  unit <- setdiff(unit, c(age_unit, NA))[1]
  if (!is.na(unit)) {
    abort(
      "its rates may be for one ", unit, " or for one ", age_unit, "; say `per = 1 / n` for the ",
      "first, with n ", unit, "s to the ", age_unit, ", or else `per = 1`. For rates per 1000, ",
      "write 1000 for 1"
    )
  }
}

per_year_of_age <- function(records) {
  reading_note(
    "It is an ecologist's life table, so ", describe(records$column[1]), " is offspring in each ",
    "age class. They are spread evenly over it.", topic = "conversion"
  )
  widths <- records$age_end - records$age
  records$value <- records$value / ifelse(is.finite(widths), widths, width_before(records))
  records
}

rates_from_counts <- function(events, at_risk, quantity, file, request) {
  denominator <- at_risk$measure[1]
  reading_note(
    "It has no rates, so they are found as ", events$measure[1], " over ", denominator, ".",
    topic = "conversion"
  )
  if (denominator == "population") events <- per_calendar_year(events, file, request$per_year)
  at_risk <- matching_values(events, at_risk)
  unexposed <- match(TRUE, events$value > 0 & at_risk == 0 & events$age < oldest_ages_from)
  if (!is.na(unexposed)) {
    place <- record_place(events, unexposed)
    abort("it has ", events$measure[1], " but no ", denominator, " at ", place)
  }
  events$value <- ifelse(at_risk > 0, events$value / at_risk, NA_real_) / c(request$per, 1)[1]
  events$measure <- quantity
  if (is.null(request$per)) check_rate_size(events, 1)
  events
}
