# What the header says of each column of figures.

# The header over the columns of figures, with merged cells spread over all that they cover.
spread_header <- function(block) {
  header <- block$header
  is_figures <- block$roles == "figures"
  for (i in seq_len(max(nrow(header) - 1, 0))) {
    row <- header[i, ]
    row[!is_figures & !names_sex_or_time(row)] <- ""
    # A cell ends where one above it starts.
    fresh <- colSums(block$header[seq_len(i - 1), , drop = FALSE] != "") > 0
    header[i, ] <- filled_forward(row, row == "" & !fresh)
  }
  header[, is_figures, drop = FALSE]
}

lowest_known <- function(values, header) {
  values <- matrix(as.character(values), nrow(header), ncol(header))
  vapply(seq_len(ncol(header)), function(j) rev(c(NA, stats::na.omit(values[, j])))[1], "")
}

# For each column of figures: its age, time, sex, measure and place, where the header gives them.
header_labels <- function(block) {
  header <- spread_header(block)
  labels <- list(heading = row_sentences(t(header)))
  if (!is.null(block$age_row)) {
    labels$age <- header[block$age_row, ]
    header[block$age_row, ] <- ""
  }
  last_label <- match("figures", block$roles) - 1
  corner <- block$header[, last_label]
  row_roles <- heading_role(sub(".*[/\\\\]", "", corner))
  is_time <- !is.na(time_shape(header))
  # Only a row of its own, or "age\geo", can name places; "Country" beside "mx" heads a column.
  names_row <- corner != block$names[last_label] | grepl("[/\\\\]", corner)
  places <- which(row_roles %in% "location" & names_row)
  if (length(places) > 0) labels$`location:header` <- header[places[1], ]
  if ("unit" %in% row_roles) labels$unit <- header[match("unit", row_roles), ]
  is_sex <- !is.na(sex_in_labels(header)) & is.na(measure_in_labels(header))
  labels$time <- lowest_known(ifelse(is_time, header, time_in_words(header)), header)
  # "Total" under "Males" is a total of something else.
  sexes <- sex_in_labels(header)
  labels$sex <- lowest_known(replace(sexes, sexes %in% "both", NA), header)
  labels$sex[is.na(labels$sex)] <- lowest_known(sexes, header)[is.na(labels$sex)]
  labels$measure <- lowest_known(measure_in_labels(header), header)
  is_simple_sex <- is_sex & sexes == labels$sex[col(header)] & !grepl(" ", plain_words(header))
  header[is_time | is_simple_sex | heading_role(header) %in% c("sex", "time")] <- ""
  labels$column <- sub("^$", "value", row_sentences(t(header)))
  labels
}
