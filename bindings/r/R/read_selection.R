# Stage 4, selection. Narrows the records to the places, labels, sexes and times asked for. Where
# more than one reading is left, the error says which argument chooses.

# A label may join a code and a name, as "SE:Sweden" or "00 Sweden" do.
optional_parts <- c(
  name = ":.*", name = "^[0-9]+\\K[- ]+[a-z].*",
  zeros_and_name = "^0+\\B|:.*|\\G[0-9]+\\K[- ]+[a-z].*",
  code = "^([^: ]+:|[0-9]+( |-(?=[a-z]))) ?", full_stop = "\\.$"
)

matches_label <- function(values, wanted) {
  wanted <- folded_text(wanted)
  by_distinct(values, function(labels) {
    labels <- folded_text(labels)
    whole <- labels %in% wanted
    # Dashes and dots may show the level of a place.
    labels <- sub("^[-.> ]+(?=\\w)", "", labels, perl = TRUE)
    shortened <- lapply(optional_parts, gsub, replacement = "", x = labels, perl = TRUE)
    Reduce(`|`, lapply(c(list(labels, without_footnote(labels)), shortened), `%in%`, wanted), whole)
  })
}

label_columns <- function(records) grep("^(label|location):", names(records), value = TRUE)

of_labels <- function(records, where) {
  columns <- label_columns(records)
  headers <- sub("^[a-z]+:", "", columns)
  for (name in names(where)) {
    column <- columns[match(folded_text(name), folded_text(headers))]
    if (is.na(column)) {
      abort("`where` names ", quoted(name), ", but the labels are ", quoted(headers))
    }
    for (wanted in where[[name]]) {
      if (!any(matches_label(records[[column]], wanted))) {
        held <- listed_choices(records[[column]])
        abort(quoted(name), " has no ", describe(wanted), ", only ", held)
      }
    }
    records <- kept_records(records, matches_label(records[[column]], where[[name]]))
  }
  records
}

of_column <- function(records, column) {
  if (is.null(column)) {
    return(records)
  }
  # lx and Lx differ only in case.
  chosen <- records$column %in% column | records$heading %in% column
  if (!any(chosen)) {
    chosen <- matches_label(records$column, column) | matches_label(records$heading, column)
  }
  if (!any(chosen)) {
    abort("it has no `column` ", describe(column), ", only ", listed_choices(records$column))
  }
  kept_records(records, chosen)
}

# For a file that does not give the sex, or gives one code that only the user can read.
assumed_sex <- function(records, file, sex) {
  codes <- unique(records$sex)
  if (length(sex) == 1 && length(codes) == 1) {
    return(sex)
  }
  if (!all(is.na(codes))) {
    abort(
      "it codes the sexes as ", listed_choices(codes), "; choose one with `where`, ",
      "and say which it is with `sex`"
    )
  }
  if (length(sex) > 1) abort("it does not tell the sexes apart, so `sex` must name one")
  named <- sex_in_words(file$name)
  initial <- file$publisher$sex_in_name
  if (is.na(named) && !is.na(initial)) {
    named <- sex_in_labels(regmatches(file$name, regexpr(initial, file$name, perl = TRUE)))[1]
    # A model would share migrants of no sex between both. Other tables keep the columns of 1.0.
    if (!is.na(named) && !"migration" %in% records$measure) {
      reading_note("Its name says \"", named, "\"; give that as `sex` for a column of it.")
      return(NA_character_)
    }
  }
  if (!is.na(named)) reading_note("The sex is taken as \"", named, "\", from the file's name.")
  named
}

# A publisher's codes, written like "1=male 2=female", as their meanings.
decoded_labels <- function(labels, codes) {
  codes <- data.table::tstrsplit(strsplit(codes, " ", fixed = TRUE)[[1]], "=", fixed = TRUE)
  data.table::fcoalesce(codes[[2]][match(by_distinct(labels, loose_numbers), codes[[1]])], labels)
}

# Births are counted against women, and their own sex may be the child's or the parent's.
with_mothers <- function(records, sex) {
  found <- sex_in_labels(records$sex)
  births <- records$measure %in% c("births", "events")
  given <- births & !is_missing_cell(records$text) & records$text != "0"
  if (is.null(sex) && "male" %in% found[given] && !any(found[births] %in% c("both", NA))) {
    abort(
      "its births are by sex, which may be the child's or the parent's; if the parent's, ",
      "choose with `sex`, and otherwise add a column of all births"
    )
  }
  if (all(is.na(found[!births]))) {
    reading_note("Those at risk of giving birth are taken to be women alone.")
  } else if (is.null(sex) || identical(sex, "female")) {
    if (!"female" %in% found[!births]) abort("it has births, but no women to divide them by")
    totals <- births & found %in% c("both", NA)
    if (!any(totals)) totals <- births & found %in% "female"
    records$sex <- "female"
    records <- kept_records(records, totals | !births & found %in% "female")
  }
  records
}

# Both sexes together beside each sex get the measure "sex_total", and serve only as a check.
of_sexes <- function(records, file, sex) {
  codes <- file$publisher$sex_codes
  if (!is.na(codes)) records$sex <- decoded_labels(as.character(records$sex), codes)
  found <- sex_in_labels(records$sex)
  if (all(is.na(found))) {
    records$sex <- assumed_sex(records, file, sex)
    return(records)
  }
  unread <- is.na(found) & !is.na(records$sex)
  if (any(unread)) {
    abort(describe(records$sex[unread][1]), " is not a sex; keep the other rows with `where`")
  }
  has_each <- all(c("female", "male") %in% found)
  if (anyNA(found) && !has_each) {
    abort("only some of ", listed_choices(records$heading), " have a sex; choose with `column`")
  }
  records$sex <- replace(found, is.na(found), "both")
  if (!all(sex %in% records$sex)) {
    abort("it has no `sex` ", describe(setdiff(sex, found)[1]), ", only ", listed_choices(found))
  }
  if (is.null(sex) && has_each) {
    totals <- records$sex == "both"
    keep <- !totals | records$measure %in% counted_measures & length(unique(records$measure)) == 1
    records$measure[totals] <- "sex_total"
    return(kept_records(records, keep))
  }
  kept_records(records, is.null(sex) | records$sex %in% sex)
}

# Rows such as "Median age" are no age group, but a label with a number in it may be one.
of_age_groups <- function(records, quantity, file) {
  records$age_label <- records$age
  closed <- c("fertility", "fertility_share", "migration", "migration_rate", "births")
  bounds <- age_bounds(records$age, !quantity %in% closed)
  records[names(bounds)] <- bounds
  unread <- unique(records$age_label[is.na(records$shape)])
  numbered <- unread[grepl("[0-9]", unread) & !has_phrase(unread, "summary")]
  if (length(numbered) > 0) abort_unread_age(numbered[1])
  if (length(unread) > 0) {
    # Without an open group, one of them may be the oldest people.
    if (quantity %in% counted_measures && !any(records$shape %in% c("open", "above", "rest"))) {
      reading_warning("rows that are no age group are left out: ", listed_choices(unread))
    } else {
      reading_note("Rows that are no age group are left out: ", listed_choices(unread), ".")
    }
  }
  words <- c(file$headings, unique(records$title), unique(records[["label:agedef"]]))
  if (any(has_phrase(words, "age_reached"))) {
    reading_note("Its ages are those reached in the year, half a year above exact ages.")
  }
  kept_records(records, !is.na(records$shape))
}

# The unit of the ages, which is the year unless their heading or the title names another.
age_unit <- function(headings, titles) {
  units <- vocabulary("time_units")
  named <- function(text, before, after) {
    first_pattern(plain_words(text), replace(units, TRUE, paste0(before, units, after)))
  }
  lead <- paste0("\\b", phrase("age_in"), " ")
  found <- c(named(headings, paste0("(^|", lead, "|^(age|x) )"), "$"), named(titles, lead, "\\b"))
  c(stats::na.omit(found), "year")[1]
}

# The models take any unit of age, but a table's times are years.
report_age_unit <- function(records, unit) {
  text <- paste0("ages are in ", unit, "s and are kept so; a model of it must count time in them")
  if (anyNA(records$time)) reading_note("Its ", text, ".") else reading_warning("its ", text)
}
