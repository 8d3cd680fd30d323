# From a data frame as its user has it to one with known columns of known types.

table_columns <- c("sex", "time", "time_end", "age", "age_end", "value")

known_columns <- function(axes) {
  c("sex", "time", "time_end", rbind(axes, sprintf("%s_end", axes)), "value")
}

expected_columns <- function(known) paste0(". The columns that it may have are ", quoted(known))

# The rows keep their numbers for messages, while the table is taken apart by sex and time.
numbered <- function(table) {
  if (is.data.frame(table)) new_frame(c(table, list(.row = seq_len(nrow(table))))) else table
}

row_numbers <- function(table, rows) {
  if (is.null(table[[".row"]])) rows else table[[".row"]][rows]
}

# `wrong` marks the rows whose entry in the column is not what it `must` be.
check_rows <- function(table, column, name, wrong, must) {
  row <- which(wrong)[1]
  if (is.na(row)) {
    return()
  }
  place <- table[setdiff(intersect(c(all_axes, "time"), names(table)), column)]
  found <- table[[column]][row]
  abort(
    "`", name, "` must be ", must, ", but is ", if (is.na(found)) "NaN" else format(found),
    if (length(place) > 0) paste(" at", describe_point(place, row)),
    " (column `", column, "`, row ", row_numbers(table, row),
    if (is.na(found) && !is.nan(found)) ", which is missing: NA", ")"
  )
}

# Keeps a table's known columns, as plain vectors of the right types.
clean_table <- function(table, name, axes = "age") {
  known <- c(known_columns(axes), if (name == "mortality") "ax")
  if (!"value" %in% names(table)) {
    near <- Filter(function(column) length(nearest_name(column, "value")) > 0, names(table))
    abort(
      "`", name, "` needs a column `value`, but has only ", quoted(names(table)),
      if (length(near) == 1) paste0("; rename `", near, "`"), expected_columns(known)
    )
  }
  if (nrow(table) == 0) abort("`", name, "` has no rows")
  check_column_names(names(table), known, name, axes)
  columns <- as.list(table)[among(known, names(table))]
  for (column in names(columns)[names(columns) != "sex"]) {
    columns[[column]] <- clean_column(columns[[column]], column, name)
  }
  for (column in strata_columns[strata_columns %in% names(table)]) {
    columns[[column]] <- stratum_names(table[[column]])
  }
  for (column in c(axes, "time")) {
    row <- which(is.na(columns[[column]]))[1]
    if (!is.na(row)) {
      abort("column `", column, "` of `", name, "` is missing in row ", row, ", but needs a number")
    }
  }
  if (!is.null(columns[["sex"]])) columns$sex <- clean_sex(columns$sex, name)
  new_frame(columns)
}

# With a near miss for a name, a table would be read as the same at every age, time or sex.
check_column_names <- function(given, known, name, axes) {
  lower <- tolower(given)
  misnamed <- given[lower %in% known[!known %in% given]]
  if (length(misnamed) > 0) {
    abort(
      "`", name, "` has ", quoted(misnamed), "; use lower case: ", quoted(tolower(misnamed)),
      expected_columns(known)
    )
  }
  for (column in c(axes, "time")[!c(axes, "time") %in% given]) {
    near <- given[startsWith(lower, if (nchar(column) == 1) paste0(column, "_") else column)]
    if (length(near) > 0) {
      abort(
        "`", name, "` has ", quoted(near), ", but no column `", column, "` of lower bounds",
        expected_columns(known)
      )
    }
  }
  foreign <- among(all_axes[!all_axes %in% axes], given)
  if (length(foreign) > 0 && !any(axes %in% given)) {
    abort("`", name, "` has ", quoted(foreign), ", but the model has only ", quoted(axes))
  }
}

# Text and factors are read by their labels, as one stray entry in a file makes a whole column so.
clean_column <- function(values, column, name) {
  if (is.numeric(values)) {
    return(as.double(values))
  }
  labels <- as.character(values)
  numbers <- suppressWarnings(as.double(labels))
  row <- which(is.na(numbers) & !is.na(labels))[1]
  if (!is.na(row)) {
    abort(
      "column `", column, "` of `", name, "` must be numbers, but holds ", describe(labels[row]),
      " in row ", row
    )
  }
  numbers
}

sex_labels <- c(
  female = "female", females = "female", f = "female", women = "female",
  male = "male", males = "male", m = "male", men = "male",
  both = "both", total = "both"
)

# Names such as "F" become those of the `sexes`, unless they are `taken`, as by a region.
with_plain_sexes <- function(entries, sexes, taken = NULL) {
  meant <- sex_labels[tolower(trimws(names(entries)))]
  is_sex <- meant %in% sexes & !names(entries) %in% taken
  if (any(is_sex)) names(entries)[is_sex] <- meant[is_sex]
  entries
}

clean_sex <- function(sex, name) {
  sex <- as.character(sex)
  given <- unique(sex)
  if (all(given %in% sex_labels)) {
    return(sex)
  }
  meant <- unname(sex_labels[tolower(trimws(given))])
  if (anyNA(meant)) {
    wrong <- given[is.na(meant)][1]
    abort(
      "column `sex` of `", name, "` must be one of \"female\", \"male\", \"both\", but is ",
      describe(wrong), " in row ", match(wrong, sex),
      if (!is.na(wrong)) did_you_mean(wrong, unique(sex_labels), "\"")
    )
  }
  meant[match(sex, given)]
}
