# Stage 5, units. Counts become people, and rates are for one person-year. A unit is the user's, the
# file's or its publisher's. The size of the numbers can refute a unit, but never supplies one.

with_numbers <- function(records, source, file, request) {
  decimal <- c(request$decimal, file$decimal)[1]
  if (is.null(decimal)) {
    decimal <- find_decimal_mark(file$figures, file$separator, source[1] %in% counted_measures)
  }
  records$value <- cell_numbers(replace(records$text, records$text %in% request$zero, "0"), decimal)
  wrong <- match(TRUE, is.nan(records$value) & records$measure != "sex_total")
  if (!is.na(wrong)) {
    abort(describe(records$text[wrong]), " at ", record_place(records, wrong), " is not a number")
  }
  records
}

# One record for each series and age group, with `value` in the quantity's own unit.
quantity_records <- function(records, quantity, source, file, request) {
  of_measure <- function(measure) kept_records(records, records$measure == measure)
  figures <- function(measure) {
    rows <- of_measure(measure)
    if (nrow(rows) == 0) abort("it has no ", measure, " for the sex and time asked for")
    record_columns(rows)
    rows <- one_figure_each(rows, request$triangles, measure %in% counted_measures)
    in_standard_units(rows, measure, file, request)
  }
  found <- figures(source[1])
  if (length(source) == 2) {
    rates_from_counts(found, figures(source[2]), quantity, file, request)
  } else if (source %in% survival_measures) {
    rates_from_survival(found, of_measure, "fecundity" %in% file$measures)
  } else if (quantity == "migration") {
    per_calendar_year(found, file, request$per_year)
  } else {
    found
  }
}

record_columns <- function(records) {
  headings <- setdiff(c(unique(records[["indicator"]]), unique(records$heading)), c("", NA))
  record_reading("column", if (length(headings) > 0) listed_choices(headings, 4) else "No heading")
}

in_standard_units <- function(records, measure, file, request) {
  if (measure %in% counted_measures) {
    scales <- if (is.null(request$scale)) count_scales(records, file) else request$scale
    people <- if (measure == "exposure") "Person-years" else "People"
    record_unit(people, scales, "in units of", if (!is.null(request$scale)) "Multiplied")
    records$value <- records$value * scales
  } else if (measure %in% rate_measures) {
    bases <- if (is.null(request$per)) rate_bases(records, file) else request$per
    if (!is.null(request$per) && bases != 1 && rate_size(records, bases) != 0) {
      reading_warning(
        "with `per = ", plain_number(bases), "`, the rates are outside the range of human populations"
      )
    }
    kind <- if (measure %in% survival_measures) "Probabilities" else "Events per person-year"
    record_unit(kind, bases, "per", if (!is.null(request$per)) "Divided")
    records$value <- records$value / bases
    if (measure == "fecundity") records <- per_year_of_age(records)
  } else if (measure == "fertility_share") {
    whole <- share_total(records)
    if (is.na(whole)) abort("its shares add up neither to 1 nor to 100")
    record_unit("Shares of the total fertility rate", whole, "per", "Divided")
    records$value <- records$value / whole
  } else {
    record_reading("unit", if (measure == "lx") "Survivors." else "Years.")
  }
  records
}

# `applied` names a conversion that no note has told of.
record_unit <- function(kind, factors, relation, applied) {
  factors <- setdiff(factors, 1)
  size <- paste(plain_number(factors), collapse = " and ")
  record_reading("unit", kind, if (length(factors) > 0) paste(", in the file", relation, size), ".")
  if (length(factors) > 0 && !is.null(applied)) record_reading("conversion", applied, " by ", size, ".")
}

count_scales <- function(records, file) {
  measure <- records$measure[1]
  titles <- title_clauses(records, file)
  if (length(setdiff(file$measures, measure)) == 0 && any(states_denominator(titles$own))) {
    clause <- titles$own[states_denominator(titles$own)][1]
    if (all(measures_in_title(clause) %in% c(measure, "population"))) {
      abort(
        "its title says ", describe(trimws(clause)), ", so the figures are rates and not ", measure,
        "; change `quantity`, or if they are counts give their unit with `scale`"
      )
    }
  }
  scales <- stated_units(records, stated_count_scale, titles)
  if (any(scales %in% 0)) {
    abort("its figures seem to be percentages, not counts; give what 1 stands for with `scale`")
  }
  noted <- by_distinct(records$footer, stated_count_scale)
  scales <- data.table::fcoalesce(scales, replace(noted, noted %in% 0, NA))
  if (all(is.na(scales)) && !is.na(file$publisher$count_unit)) {
    return(publisher_scale(records, file))
  }
  if (any(scales > 1, na.rm = TRUE)) {
    if (anyNA(scales) && !all(is.na(records$value[is.na(scales)]))) {
      abort(
        "it gives a unit for ", describe(records$heading[!is.na(scales)][1]), ", but none for ",
        describe(records$heading[is.na(scales)][1]), "; give one for all with `scale`"
      )
    }
    reading_note(
      "Counts in units of ", plain_number(max(scales, na.rm = TRUE)), " are now people. ",
      "`scale = 1` keeps them as written.", topic = "conversion"
    )
  }
  replace(scales, is.na(scales), 1)
}

# Thousands come with decimals. Whole numbers may be someone's own figures in the same layout.
publisher_scale <- function(records, file) {
  unit <- file$publisher$count_unit
  source <- file$publisher$source$count_unit
  if (any(records$value %% 1 != 0, na.rm = TRUE)) {
    reading_note(
      "Counts in units of ", unit, ", as in ", source, ", are now people. ",
      "`scale = 1` keeps them as written.", topic = "conversion"
    )
    return(as.numeric(unit))
  }
  is_whole <- !any(grepl("[.,][0-9]*[1-9]", file$figures, perl = TRUE))
  if (!(is_whole && records$measure[1] == "migration" && !is.na(file$publisher$whole_migrants))) {
    abort(
      "it has the layout of ", source, ", which count in units of ", unit, ", but gives no unit; ",
      "say `scale = ", unit, "` for those or `scale = 1` for people"
    )
  }
  reading_note(
    "Its whole numbers are kept as written, though ", source, " count in units of ", unit,
    "; `scale = ", unit, "` applies that.", topic = "conversion"
  )
  1
}

rate_bases <- function(records, file) {
  if (records$measure[1] == "fertility") check_not_shares(records)
  titles <- title_clauses(records, file)
  bases <- stated_units(records, stated_rate_base, titles)
  # Words that may be about other figures count only where these rates cannot be per person.
  if (all(is.na(bases)) && rate_size(records, 1) > 0) {
    usual <- as.numeric(file$publisher[[paste0(records$measure[1], "_per")]])
    stated <- c(stated_rate_base(titles$other), usual, stated_rate_base(unique(records$footer)))
    bases <- c(stated[!is.na(stated)], 1)[1]
  }
  bases[is.na(bases)] <- 1
  check_rate_size(records, bases)
  if (any(bases != 1)) {
    reading_note("Rates per ", plain_number(max(bases)), " are now per person.", topic = "conversion")
  }
  bases
}

# A count for several years may be their total, or that of an average year.
per_calendar_year <- function(records, file, per_year) {
  years <- records$time_end - records$time
  long <- which(abs(years - 1) > 1e-9)
  if (length(long) == 0) {
    return(records)
  }
  if (is.null(per_year)) {
    words <- unlist(lapply(records[c("unit", "heading", "title")], unique))
    yearly <- any(has_phrase(words, "yearly"))
    totals <- any(has_phrase(words, "period_total")) || !yearly && !is.na(file$publisher$migration)
    if (yearly == totals) {
      abort(
        "its ", records$measure[1], " for ", records$time_label[long[1]], " may be the period's ",
        "total or a year's; say `per_year = FALSE` for totals or `per_year = TRUE`"
      )
    }
    per_year <- yearly
  }
  if (!per_year) {
    records$value[long] <- records$value[long] / years[long]
    reading_note("Totals over each period are divided by its years.", topic = "conversion")
  }
  records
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
    abort("it has ", events$measure[1], " but no ", denominator, " at ", record_place(events, unexposed))
  }
  events$value <- ifelse(at_risk > 0, events$value / at_risk, NA_real_) / c(request$per, 1)[1]
  events$measure <- quantity
  if (is.null(request$per)) check_rate_size(events, 1)
  events
}
