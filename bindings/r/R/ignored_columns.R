# Which of a table's unknown columns may have been meant to count.

# Columns of lotka's own results, which stay beside `value` when a result becomes a table.
companion_columns <- function() {
  c(life_columns, profile_columns, total_names, "count", "prob", "trajectory")
}

# What read.csv() and its like call a column of row numbers.
row_number_pattern <- "^(X|V1|\\.\\.\\.1)?$"

# Whole numbers in this range are taken for years, whatever their column is called.
calendar_years <- c(1700, 2300)

# The column that these values belong in, to judge by them alone.
column_by_values <- function(values) {
  if (is.numeric(values)) {
    is_year <- values >= calendar_years[1] & values <= calendar_years[2] & values == round(values)
    return(if (isTRUE(all(is_year))) "time")
  }
  if (inherits(values, c("Date", "POSIXt"))) {
    return("time")
  }
  # One letter may be any code, and "total" any sum.
  words <- names(sex_labels)[nchar(names(sex_labels)) > 1 & sex_labels != "both"]
  pattern <- paste0("^(", paste(words, collapse = "|"), ")$")
  if (all(grepl(pattern, values, ignore.case = TRUE, useBytes = TRUE))) "sex"
}

# NULL for a harmless column. Otherwise the name that was probably meant, which may be empty.
suspected_column <- function(column, table, known) {
  if (column %in% companion_columns() || grepl(row_number_pattern, column, useBytes = TRUE)) {
    return(NULL)
  }
  absent <- setdiff(known, names(table))
  if (is_label(column)) {
    # `sex_code` is a label beside `sex`, but without it is all that tells the sex.
    return(Find(function(name) name %in% absent, related_name(column, known)))
  }
  values <- table[[column]]
  near <- c(nearest_name(column, known), intersect(column_by_values(values), absent))
  # Under any other name, only a text that is the same in every row is plainly a label.
  if (length(near) > 0 || is.numeric(values) || NROW(unique(values)) > 1) utils::head(near, 1)
}

column_doubts <- function(table, name, axes) {
  if (!is.data.frame(table)) {
    return(NULL)
  }
  known <- known_columns(axes)
  if (all(names(table) %in% c(known, strata_columns)) && anyDuplicated(names(table)) == 0) {
    return(NULL)
  }
  # A table that is refused needs no warning too.
  clean_table(table, name, axes)
  ignored <- lapply(setdiff(names(table), c(known, strata_columns, NA)), function(column) {
    near <- suspected_column(column, table, known)
    if (!is.null(near)) {
      paste0("`", name, "` has a column `", column, "`, which is ignored", name_advice(near, known))
    }
  })
  repeated <- intersect(names(table)[duplicated(names(table))], known)
  doubts("lotka_ignored_warning", c(
    unlist(ignored),
    sprintf("`%s` has more than one column `%s`, and all but the first are ignored", name, repeated)
  ))
}

# As clean_rate(), for a rate that comes straight from the user.
given_rate <- function(rate, name, axes = "age") {
  check_table_quantity(rate, name)
  voice(column_doubts(rate, name, axes))
  clean_rate(rate, name, axes)
}
