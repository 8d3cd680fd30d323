# Counts as people, and migrants as people a year.

in_people <- function(records, file, scale) {
  scales <- if (is.null(scale)) count_scales(records, file) else scale
  kind <- if (records$measure[1] == "exposure") "Person-years" else "People"
  record_unit(kind, scales, "in units of", if (!is.null(scale)) "Multiplied")
  records$value <- records$value * scales
  records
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
  sentences <- by_distinct(records$footer, function(x) gsub("\\. ([A-Z])", "\n\\1", x))
  noted <- by_distinct(title_clauses(records, file, sentences)$by_title, stated_count_scale)
  scales <- data.table::fcoalesce(scales, replace(noted, noted %in% 0, NA))
  if (is_only_rounded(records, scales)) scales[] <- 1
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
    note_scale(plain_number(max(scales, na.rm = TRUE)))
  }
  replace(scales, is.na(scales), 1)
}

# "To the nearest thousand" is no unit if the figures end in those zeros.
is_only_rounded <- function(records, scales) {
  any(has_phrase(c(record_words(records), unique(records$footer)), "rounded")) &&
    isTRUE(all(records$value %% scales == 0 | is.na(records$value)))
}

note_scale <- function(...) {
  reading_note(
    "Counts in units of ", ..., " are now people. `scale = 1` keeps them as written.",
    topic = "conversion"
  )
}

# People come whole, so a fraction at any place or time bears the publisher's unit out. Whole
# numbers throughout may be someone's own figures in the same layout.
publisher_scale <- function(records, file) {
  unit <- file$publisher$count_unit
  source <- file$publisher$source$count_unit
  has_fraction <- function(values) any(values %% 1 != 0, na.rm = TRUE)
  if (has_fraction(records$value) ||
        has_fraction(cell_numbers(unique(unlist(file$counts)), file$decimal))) {
    note_scale(unit, ", as in ", source, ",")
    return(as.numeric(unit))
  }
  doubt <- paste0(
    "it has the layout of ", source, ", which count in units of ", unit, ", but gives no unit; ",
    "say `scale = ", unit, "` for those or `scale = 1` for people"
  )
  if (records$measure[1] != "migration" || is.na(file$publisher$whole_migrants)) abort(doubt)
  reading_warning(doubt, ". Its whole numbers are kept as written")
  1
}

# A count for several years may be their total, or that of an average year.
per_calendar_year <- function(records, file, per_year) {
  years <- records$time_end - records$time
  long <- which(abs(years - 1) > 1e-9)
  if (length(long) == 0) {
    return(records)
  }
  if (is.null(per_year)) {
    words <- record_words(records)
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
