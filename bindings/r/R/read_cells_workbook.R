# The cells of an Excel workbook.

workbook_format <- function(path) {
  switch(file_signature(path), `504b0304` = "xlsx", d0cf11e0 = "xls")
}

workbook_column_text <- function(column) {
  text <- character(length(column))
  dates <- vapply(column, is.object, TRUE)
  numbers <- vapply(column, is.double, TRUE) & !dates
  text[numbers] <- stored_number_text(as.double(unlist(column[numbers])))
  text[dates] <- vapply(column[dates], format, "", format = "%Y-%m-%d")
  text[!dates & !numbers] <- as.character(unlist(column[!dates & !numbers]))
  text
}

workbook_sheet <- function(name, path, rows = Inf) {
  read <- if (workbook_format(path) == "xls") readxl::read_xls else readxl::read_xlsx
  table <- or_unreadable(suppressWarnings(read(
    path, name, col_names = FALSE, col_types = "list", n_max = rows, progress = FALSE,
    .name_repair = "minimal"
  )), "workbook")
  cells <- as.character(unlist(lapply(table, workbook_column_text), use.names = FALSE))
  new_sheet(trim_cells(matrix(cells, nrow(table))), name = name)
}

sheet_names <- function(path) {
  # readxl goes by the extension where there is one.
  copy <- tempfile(fileext = paste0(".", workbook_format(path)))
  on.exit(unlink(copy))
  file.copy(path, copy)
  or_unreadable(readxl::excel_sheets(copy), "workbook")
}

only_table_sheet <- function(names, path, roles) {
  if (length(names) == 1) {
    return(names)
  }
  holds_table <- function(name) {
    cells <- workbook_sheet(name, path, rows = 2 * heading_rows)$cells
    !is.null(located_ages(filled_cells(cells), roles)$axis)
  }
  tables <- Filter(holds_table, names)
  if (length(tables) == 0) abort("none of the sheets ", listed_choices(names), " has ages")
  if (length(tables) > 1) {
    abort("it has tables in the sheets ", listed_choices(tables), "; choose with `sheet`")
  }
  tables
}

# Positions among `names` of the sheets asked for, by name or by number.
chosen_sheets <- function(names, sheet) {
  found <- match(folded_text(sheet), folded_text(names))
  if (is.numeric(sheet)) found <- ifelse(sheet %in% seq_along(names), sheet, found)
  if (anyNA(found)) {
    abort("it has no `sheet` ", describe(sheet[is.na(found)][1]), ", only ", listed_choices(names))
  }
  found
}

workbook_sheets <- function(path, request) {
  names <- sheet_names(path)
  sheet <- request$sheet
  if (is.null(sheet)) sheet <- only_table_sheet(names, path, request$roles)
  lapply(names[chosen_sheets(names, sheet)], workbook_sheet, path = path)
}
