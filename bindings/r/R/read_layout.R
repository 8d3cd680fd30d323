# Stage 2, layout. A sheet becomes blocks: runs of rows of figures, each with the header and the
# title lines that apply to it. Ages are the anchor.

# A table's header lies within this many rows of the top, and its notes within this many of the end.
heading_rows <- 60
footer_rows <- 20

# This many rows show what a column holds.
sampled_rows <- 2000

# A cell of more characters than this is a sentence, and no label.
longest_label <- 25

filled_cells <- function(cells) {
  filled <- cells != ""
  # Rows of dashes rule off a header.
  top <- seq_len(min(nrow(cells), heading_rows))
  ruled <- top[rowSums(matrix(!is_missing_cell(cells[top, ]), length(top))) == 0]
  # Time series come with rows such as "Collection Month, 6, 6".
  if (length(cells) > 0) ruled <- c(ruled, top[is_phrase(cells[top, 1], "series_metadata")])
  cells[setdiff(which(rowSums(filled) > 0), ruled), colSums(filled) > 0, drop = FALSE]
}

# Printed tables number their columns under the header.
without_column_numbers <- function(cells) {
  numbered <- function(row) identical(gsub("[()]", "", row), as.character(seq_along(row)))
  first <- grep("^\\(?[0-9]", utils::head(cells[, 1], heading_rows))[1]
  if (ncol(cells) < 3 || is.na(first) || !numbered(cells[first, ])) {
    return(cells)
  }
  cells[-first, , drop = FALSE]
}

holds_figures <- function(cells) {
  figures <- is_number_cell(cells) | (cells != "" & is_missing_cell(cells))
  rowSums(matrix(figures, nrow(cells))) > 0
}

# A row that has numbers, but only years, heads columns.
heads_years <- function(cells) {
  vapply(seq_len(nrow(cells)), function(i) {
    numbers <- cells[i, is_number_cell(cells[i, ])]
    length(numbers) > 0 && !anyNA(time_shape(numbers))
  }, TRUE)
}

# Which rows hold figures, when ages run down `column`.
rows_down <- function(cells, column, header_row) {
  labels <- cells[, column]
  shape <- parse_age_labels(labels)$shape
  is_data <- !is.na(shape)
  doubtful <- which(is.na(shape) | shape %in% c("total", "unknown"))
  beside <- cells[doubtful, -column, drop = FALSE]
  has_numbers <- rowSums(matrix(is_number_cell(beside), nrow(beside))) > 0
  figures <- has_numbers | holds_figures(beside) & labels[doubtful] != ""
  # Under the header, a total may happen to look like a year.
  figures <- figures & (!heads_years(beside) | is_data[doubtful] & doubtful > min(header_row, Inf))
  # A row of figures whose age is unreadable must not pass for a header.
  first <- min(header_row, match(TRUE, !is.na(shape)))
  is_data[doubtful] <- figures &
    (is_data[doubtful] | doubtful > first | grepl("^[0-9]", labels[doubtful]))
  # A footnote may stand beside its number.
  words <- which(is_data & seq_along(labels) > nrow(cells) - footer_rows)
  beside <- cells[words, -column, drop = FALSE]
  is_data[words[!holds_figures(beside) & rowSums(nchar(beside) > longest_label) > 0]] <- FALSE
  numbered <- doubtful[labels[doubtful] == "" & column > 2 & is_number_cell(cells[doubtful, 1])]
  is_note <- !holds_figures(cells[numbered, -1, drop = FALSE]) &
    rowSums(cells[numbered, , drop = FALSE] != "") == 2
  is_data[numbered[is_note]] <- FALSE
  is_data & !(is.na(shape) & grepl("^[^0-9]+:$", labels))
}

# Which rows hold figures, when ages run along `row`.
rows_across <- function(cells, row) {
  columns <- which(!is.na(parse_age_labels(cells[row, ])$first))
  repeats <- Reduce(`&`, lapply(columns, function(j) cells[, j] == cells[row, j]))
  figures <- cells[, min(columns):ncol(cells), drop = FALSE]
  is_data <- holds_figures(figures) & !repeats & seq_len(nrow(cells)) > row
  worded <- which(is_data & !is_number_cell(figures[, 1]) & !is_missing_cell(figures[, 1]))
  is_data[worded[vapply(worded, function(i) is_age_row(cells[i, ]), TRUE)]] <- FALSE
  # "Extracted on | 2021" between two tables is no row of the first.
  lone <- which(is_data & rowSums(figures != "") == 1 & grepl("^[^0-9]+$", cells[, 1]))
  is_data[lone[has_phrase(cells[lone, 1], "provenance")]] <- FALSE
  # A unit such as "000" heads its column.
  below <- row + seq_len(min(nrow(cells) - row, rows_before_ages))
  replace(is_data, below[heading_role(cells[below, 1]) %in% "unit"], FALSE)
}

# Above the lowest row of a header, a row that starts with free text is a title.
continues_header <- function(row, figure_columns) {
  are_labels <- function(cells) all(names_sex_or_time(cells) & !grepl(" .* .* ", cells))
  over_figures <- row[figure_columns][row[figure_columns] != ""]
  if (length(over_figures) == 0) {
    return(sum(row != "") > 1 && are_labels(row[row != ""]))
  }
  row[1] == "" || !is.na(heading_role(row[1])) || are_labels(over_figures)
}

# Splits the rows above a block into its header and its title lines.
split_heading <- function(rows, figure_columns, section_columns) {
  filled <- rows != ""
  lone <- rowSums(filled) == 1
  sections <- lone & rowSums(filled[, section_columns, drop = FALSE]) > 0
  wide <- which(!lone & rowSums(filled[, figure_columns, drop = FALSE]) > 0)
  is_header <- logical(nrow(rows))
  if (length(wide) > 0) {
    top <- max(wide)
    while (top > 1 && continues_header(rows[top - 1, ], figure_columns)) top <- top - 1
    names_column <- !is.na(heading_role(rows[, 1])) | !filled[, 1]
    is_header <- seq_len(nrow(rows)) >= top & !sections & (!lone | names_column |
      seq_len(nrow(rows)) <= max(wide))
  }
  list(header = rows[is_header, , drop = FALSE], title = rows[!is_header, , drop = FALSE])
}

row_sentences <- function(rows) {
  vapply(seq_len(nrow(rows)), function(i) paste(rows[i, rows[i, ] != ""], collapse = " "), "")
}

figure_columns_of <- function(cells, axis) {
  if (!is.null(axis$row)) {
    return(axis$first_column:ncol(cells))
  }
  sample <- t(utils::head(cells, sampled_rows))
  setdiff(which(holds_figures(sample)), axis$column)
}

sheet_blocks <- function(sheet, roles) {
  positions <- which(colSums(sheet$cells != "") > 0)
  cells <- filled_cells(sheet$cells)
  if (length(cells) > 0) cells <- without_column_numbers(cells)
  located <- located_ages(cells, roles)
  cells <- located$cells
  if (!is.null(located$columns)) positions <- positions[located$columns]
  axis <- located$axis
  if (is.null(axis)) {
    abort(
      "no ages were found; they must run along a row of headers, or down a column headed \"age\" ",
      "or named as in `roles = c(Heading = \"age\")`"
    )
  }
  across <- !is.null(axis$row)
  if (across) axis$first_column <- match(FALSE, is.na(parse_age_labels(cells[axis$row, ])$shape))
  is_data <- if (across) {
    rows_across(cells, axis$row)
  } else {
    rows_down(cells, axis$column, axis$header_row)
  }
  if (!any(is_data)) abort("there are no numbers under its header")
  starts <- which(diff(c(FALSE, is_data)) == 1)
  ends <- which(diff(c(is_data, FALSE)) == -1)
  between <- cells[!is_data & seq_along(is_data) %in% starts[1]:max(ends), , drop = FALSE] != ""
  section_columns <- colSums(between[rowSums(between) == 1, , drop = FALSE]) > 0
  figure_columns <- figure_columns_of(cells[is_data, , drop = FALSE], axis)
  footer <- row_sentences(cells[-seq_len(max(ends)), , drop = FALSE])
  header <- cells[0, , drop = FALSE]
  blocks <- list()
  for (i in seq_along(starts)) {
    above <- cells[setdiff(seq_len(starts[i] - 1), seq_len(c(0, ends)[i])), , drop = FALSE]
    heading <- split_heading(above, figure_columns, section_columns)
    if (nrow(heading$header) > 0) header <- heading$header
    blocks[[i]] <- list(
      cells = cells[starts[i]:ends[i], , drop = FALSE], header = header, title = heading$title,
      footer = footer, age_column = axis$column, positions = positions, separator = sheet$separator,
      whole_headings = located$headings
    )
  }
  blocks
}
