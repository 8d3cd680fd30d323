# Stage 5, units. Counts become people, and rates are for one person-year. A unit is the user's, the
# file's or its publisher's. The size of the numbers can refute a unit, but never supplies one.

with_numbers <- function(records, decimal, zero) {
  records$value <- cell_numbers(replace(records$text, records$text %in% zero, "0"), decimal)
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
  is_rate <- quantity %in% rate_measures && !source[1] %in% survival_measures
  if (is_rate && is.null(request$per)) check_time_unit(records, file$age_unit)
  found <- figures(source[1])
  if (length(source) == 2) {
    rates_from_counts(found, figures(source[2]), quantity, file, request)
  } else if (source %in% survival_measures) {
    rates_from_survival(found, of_measure, "fecundity" %in% file$measures, file$age_unit)
  } else if (source == "mortality") {
    with_stated_ax(found, of_measure)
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
    records <- in_people(records, file, request$scale)
  } else if (measure %in% rate_measures) {
    records <- per_person(records, file, request$per)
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
  size <- paste(plain_number(setdiff(factors, 1)), collapse = " and ")
  record_reading("unit", kind, if (size != "") paste(", in the file", relation, size), ".")
  if (size != "" && !is.null(applied)) record_reading("conversion", applied, " by ", size, ".")
}
