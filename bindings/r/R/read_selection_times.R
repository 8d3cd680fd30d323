# Dates the records, and keeps the cohort and the times asked for.

# A single cohort's figures have no calendar time.
of_cohort <- function(records, cohort) {
  title <- unique(records$title)
  by_title <- has_phrase(title, "cohort") & !grepl("period", folded_text(title), fixed = TRUE)
  if (any(by_title) && all(is.na(records$cohort))) {
    records$cohort <- records$time
    records$time <- NA_character_
  }
  # A pyramid may give the year of birth beside each age.
  follows_cohorts <- !anyNA(records$cohort) && all(is.na(records$time)) &&
    anyDuplicated(records$cohort[!duplicated(record_groups(records, c("cohort", "age")))]) > 0
  if (is.null(cohort)) {
    if (follows_cohorts) {
      abort(
        "it holds birth cohorts (", listed_choices(records$cohort, 3), "), not periods; ",
        "use the file by calendar year, or choose one cohort with `cohort`"
      )
    }
    return(records)
  }
  chosen <- matches_label(records$cohort, cohort)
  if (!any(chosen)) abort("it has no `cohort` ", describe(cohort))
  records$time <- NA_character_
  kept_records(records, chosen)
}

# A year also stands for a count within it, or failing that for the count of its 31 December.
answering_times <- function(records, time) {
  times <- ifelse(records$is_year & !records$time %in% time, floor(records$time), records$time)
  if (any(times %in% time) || !all(records$is_year)) {
    return(times)
  }
  time_bounds(records$time_label, NULL)$time
}

chosen_times <- function(records, time) {
  asked <- if (is.numeric(time)) answering_times(records, time) else folded_text(records$time_label)
  wanted <- if (is.numeric(time)) time else folded_text(time)
  # A span of years may be wider than the periods that start in it.
  absent <- !wanted %in% asked
  is_span <- is.numeric(time) && length(time) > 2 && all(diff(time) == 1)
  if (all(absent) || (any(absent) && !is_span)) {
    abort("it has no `time` ", time[absent][1], ", only ", listed_times(records$time))
  }
  asked %in% wanted
}

of_times <- function(records, quantity, file, request) {
  records$time_label <- records$time
  is_dated <- !all(is.na(records$time))
  if (!is_dated) {
    if (length(request$time) > 1) abort("it gives no times, so `time` must be one")
    record_reading("reference_date", if (is.null(request$time)) "None." else "As `time` gives it.")
    if (is.null(request$time)) {
      records$time <- records$time_end <- NA_real_
      return(records)
    }
    records$time_label <- as.character(request$time)
  }
  if (anyNA(records$time_label)) {
    abort("only some of ", listed_choices(records$heading), " have a time; choose with `column`")
  }
  bounds <- time_bounds(records$time_label, request$day_first)
  records[names(bounds)] <- bounds
  if (is_dated || !is.null(request$reference_date)) {
    records <- with_reference_dates(records, quantity, file$publisher, request$reference_date)
  }
  if (is_dated && !is.null(request$time)) {
    records <- kept_records(records, chosen_times(records, request$time))
  }
  superseded <- records$side == "-" & records$time %in% records$time[records$side == "+"]
  if (any(superseded)) {
    reading_note(
      "The territory changed in ", listed_times(records$time[superseded]), "; the figures after ",
      "the change are kept. `time = ", describe(records$time_label[superseded][1]),
      "` gives those before it."
    )
  }
  kept_records(records, !superseded)
}

with_reference_dates <- function(records, quantity, publisher, asked) {
  unknown <- setdiff(records[["time_heading"]], c("", NA))
  unknown <- unknown[is.na(heading_role(unknown))]
  if (length(unknown) > 0) {
    record_reading("reference_date", "Times are from the column ", describe(unknown[1]), ".")
  }
  is_stock <- quantity == "population"
  if (is_stock) records <- at_start_or_end(records, publisher, asked)
  dated <- match(TRUE, records$is_date)
  if (!is.na(dated)) {
    reading_note(
      "Dates become times in years: ", records$time_label[dated], " is ", records$time[dated], ".",
      topic = "reference_date"
    )
  }
  if (is_stock && any(records$is_year)) {
    return(on_day_of_count(records, publisher, asked))
  }
  if (is.na(dated)) record_reading("reference_date", "The years or periods as written.")
  records
}

# A population of a month or a quarter is that of its first day or of its last.
at_start_or_end <- function(records, publisher, asked) {
  side <- c(intersect(asked, c("start", "end")), publisher$months)[1]
  if (any(records$is_part) && is.na(side)) {
    abort(
      "its count for ", records$time_label[records$is_part][1], " may be at the start of that ",
      "time or at its end; say `reference_date = \"start\"` or `reference_date = \"end\"`"
    )
  }
  if (side %in% "end") {
    records$time[records$is_part] <- records$time_end[records$is_part]
    # Spreadsheets store a month as its first day.
    months <- records$is_date & !grepl("\\b(2[89]|3[01])\\b", records$time_label) &
      abs(12 * records$time - round(12 * records$time)) < 0.01
    records$time[months] <- round(round(12 * records$time[months] + 1) / 12, 3)
  }
  records$is_date <- records$is_date | records$is_part
  records
}

on_day_of_count <- function(records, publisher, asked) {
  years <- records$is_year
  day <- day_of_count(kept_records(records, years), publisher, asked)
  records$time[years] <- records$time[years] + day$offset
  records$time_end[years] <- records$time[years] + 1
  if (day$offset == 0) {
    record_reading("reference_date", day$source, "; years are as written.")
  } else {
    first <- which(years)[1]
    reading_note(
      day$source, ", so ", records$time_label[first], " is time ", records$time[first],
      ". `reference_date = \"1 January\"` keeps years as written.", topic = "reference_date"
    )
  }
  records
}

# The `offset` from the start of a year to the day of its count, and the `source` of that.
day_of_count <- function(records, publisher, asked) {
  day <- function(text, source, offset = days_in_words(text)) {
    list(offset = unname(offset), source = paste0("The counts are of ", text, " (", source, ")"))
  }
  if (!is.null(asked)) {
    named <- c(start = "1 January", end = "31 December")[asked]
    return(day(if (is.na(named)) asked else named, "`reference_date`"))
  }
  usual <- publisher$population_date
  if (publisher$years %in% "as written") {
    return(day(usual, publisher$source$years, offset = 0))
  }
  if (!is.null(records[["time_middle"]])) {
    middles <- unique(records$time_middle)
    offset <- unique(stats::na.omit(loose_numbers(middles) %% 1))
    if (isTRUE(offset %in% c(0, 0.5))) {
      return(day(if (offset == 0) "1 January" else "1 July", "the file's column of mid-periods"))
    }
  }
  titles <- unlist(strsplit(unique(records$title), "\n", fixed = TRUE))
  about <- measure_in_labels(titles) %in% "population" | has_phrase(titles, "reference_date")
  own <- records[intersect(c("time_label", "time_heading", "unit", "heading"), names(records))]
  stated <- days_in_words(c(unlist(lapply(own, unique)), titles[about]), unique(records$time))
  if (length(stated) > 1) {
    abort(
      "it dates its counts both ", paste0("\"", names(stated), "\"", collapse = " and "),
      "; say which with `reference_date`"
    )
  }
  if (length(stated) == 1) {
    day(names(stated), "as the file says", stated)
  } else if (!is.na(usual)) {
    day(usual, publisher$source$population_date)
  } else {
    list(offset = 0, source = "The file gives no day for its counts")
  }
}
