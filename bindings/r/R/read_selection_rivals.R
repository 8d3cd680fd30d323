# Figures that compete for one place, sex, time and age.

abort_rival_figures <- function(records, rivals) {
  differs <- function(name) length(unique(records[[name]][rivals])) > 1
  if (differs("cohort")) {
    abort(
      "it holds Lexis triangles, two cohorts for each age and year; use the file by year and age, ",
      "or `triangles = TRUE` to add counts and average rates"
    )
  }
  if (differs("column")) {
    abort("it has the columns ", listed_choices(records$column), "; choose one with `column`")
  }
  labels <- Filter(differs, label_columns(records))
  if (length(labels) == 0) {
    abort(
      "it gives different figures for ", record_place(records, rivals[1]), ": ",
      listed_choices(records$text[rivals]), "; add a column that tells them apart"
    )
  }
  # Words make a better choice than codes.
  is_worded <- vapply(records[labels], function(x) grepl("[a-z]", x[rivals[1]]), TRUE)
  label <- labels[which.max(is_worded)]
  name <- sub("^[a-z]+:", "", label)
  abort(
    "its figures differ by ", quoted(name), ": ", listed_choices(records[[label]]),
    "; choose with `where = list(", if (make.names(name) == name) name else quoted(name), " = ",
    describe(records[[label]][rivals[1]]), ")`"
  )
}

# One figure for each series and age group. A figure that is only repeated counts once.
one_figure_each <- function(records, triangles, are_counts) {
  group <- record_groups(records, c(series_keys, "age", "age_end", "shape"))
  if (triangles) {
    triangle <- record_groups(cbind(records, group), c("group", "cohort"))
    check_same_figures(records, triangle)
    once <- !duplicated(triangle)
    records <- kept_records(records, once)
    group <- group[once]
    records$value <- stats::ave(records$value, group, FUN = if (are_counts) sum else mean)
  } else {
    check_same_figures(records, group)
  }
  records <- kept_records(records, !duplicated(group))
  check_one_series(records)
  records
}

# Two series with different age groups share no figure to differ in, but both start at one age.
check_one_series <- function(records) {
  youngest <- which(records$age == min(records$age, Inf, na.rm = TRUE))
  cell <- record_groups(take_rows(records, youngest), series_keys)
  rivals <- youngest[cell == cell[anyDuplicated(cell)]]
  for (label in setdiff(label_columns(records), "label:section")[length(rivals) > 0]) {
    values <- records[[label]]
    spans_ages <- length(unique(records$age[values %in% values[rivals[1]]])) > 1
    if (spans_ages && length(setdiff(values[rivals], "")) > 1) abort_rival_figures(records, rivals)
  }
}

# A missing figure and a given one differ too: they may be of different variants.
check_same_figures <- function(records, group) {
  value <- replace(records$value, is.na(records$value), Inf)
  is_subtotal <- records$shape == "total"
  rival <- which(value != value[match(group, group)] & !is_subtotal)
  if (length(rival) > 0) abort_rival_figures(records, which(group == group[rival[1]]))
}
