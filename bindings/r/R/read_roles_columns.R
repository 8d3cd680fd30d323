# Stage 3, roles. Each column of a block gets a role, from its heading. Only where that names none
# do its contents count. The roles are those of headings.tsv, "figures", and "other" for any other
# label.

blocks_with_roles <- function(sheet, request) {
  given <- c(request$roles, sheet$roles)
  lapply(sheet_blocks(sheet, given), with_column_roles, given, request$column)
}

# A merged cell has its text in the first of the cells that it covers.
filled_forward <- function(values, gaps = values == "") {
  c("", values)[cummax(seq_along(values) * !gaps) + 1]
}

# The lowest header cell of a column that names a role, or else the lowest of all.
column_names <- function(header, given) {
  roles <- matrix(heading_role(header, given), nrow(header), ncol(header))
  vapply(seq_len(ncol(header)), function(j) {
    c(rev(header[!is.na(roles[, j]), j]), rev(header[header[, j] != "", j]), "")[1]
  }, "")
}

role_of_words <- function(sample) {
  if (all(!is.na(sex_in_labels(sample))) && any(sex_in_labels(sample) != "both") &&
        any(nchar(sample) > 1 | length(unique(sample)) > 1)) {
    "sex"
  } else if (mean(!is.na(measure_in_labels(unique(sample)))) > 0.6) {
    "measure"
  } else {
    "other"
  }
}

is_identifier <- function(name) {
  grepl(paste0(as_whole_words(phrase("identifier")), "$"), plain_words(name), perl = TRUE)
}

# Whether a heading says that figures are under it.
announces_figures <- function(name) {
  named <- names_sex_or_time(name) | !is.na(measure_in_labels(name)) | is_phrase(name, "value")
  named & !is_identifier(name)
}

role_of_empty_column <- function(name, is_early) {
  # A year without figures is still a column of them.
  if (name == "" || is_early || is_phrase(name, "value")) "ignored" else "figures"
}

# For a column whose heading names no role. `is_early` says that it precedes the ages.
role_of_contents <- function(values, name, announced, is_early) {
  values <- values[values != ""]
  if (length(values) == 0) {
    return(role_of_empty_column(name, is_early))
  }
  sample <- values[unique(round(seq(1, length(values), length.out = heading_rows)))]
  figures <- mean(is_number_cell(sample) | is_missing_cell(sample)) >= 0.5
  repeats <- any(is_early, length(unique(values)) <= length(values) / 3)
  if (all(!announced, repeats, !is.na(time_shape(sample)))) {
    if (any(has_phrase(name, "provenance"), is_identifier(name))) "other" else "time"
  } else if (figures || announced && names_sex_or_time(name)) {
    if (all(is_early, !announced)) "other" else "figures"
  } else {
    role_of_words(sample)
  }
}

# A life table's "n" is a width; anyone else's is a count.
is_width_column <- function(values, ages) {
  steps <- diff(parse_age_labels(utils::head(ages, 5))$first)
  length(steps) > 0 && identical(as.character(steps), values[seq_along(steps)])
}

# The `names` and `roles` that the header gives when ages run along it. `ages` is the first column
# under them.
headed_across <- function(block, given) {
  block$age_row <- header_age_row(block$header)
  if (is.null(block$age_row)) abort("a table in it has no row of ages above it")
  block$ages <- match(FALSE, is.na(parse_age_labels(block$header[block$age_row, ])$shape))
  roles <- heading_role(block$names, given)
  # "Age" or "Unit" in the corner may name its row of the header.
  is_dated <- !is.na(time_shape(block$cells[1, ])) | is_number_cell(block$cells[1, ])
  roles[roles %in% "unit" & is_dated] <- "time"
  roles[roles %in% "age"] <- NA
  under <- block$ages:length(roles)
  block$roles <- replace(roles, under, roles_under_ages(block, under))
  block
}

# The same when ages run down the column `ages`.
headed_down <- function(block, given) {
  block$ages <- block$age_column
  roles <- heading_role(block$names, given)
  # "Year" above "2019" names the row of headers, not the column.
  lowest <- lowest_known(replace(block$header, block$header == "", NA), block$header)
  lowest[is.na(lowest)] <- ""
  is_over <- names_sex_or_time(lowest) | roles != "age" & announces_figures(lowest) |
    roles %in% c("location", "measure") & lowest != "" & seq_along(roles) > block$ages
  roles[which(lowest != block$names & is_over)] <- NA
  block$names[is.na(roles) & lowest != ""] <- lowest[is.na(roles) & lowest != ""]
  # Under a life-table symbol, "years" or "no." is its unit.
  is_symbol <- array(grepl("^n?[adelmpqt]x$", plain_words(block$header)), dim(block$header))
  is_symbol[, folded_text(block$names) %in% folded_text(names(given))] <- FALSE
  roles[colSums(is_symbol) > 0] <- NA
  block$names[col(is_symbol)[is_symbol]] <- block$header[is_symbol]
  widths <- Filter(
    function(j) is_width_column(block$cells[, j], block$cells[, block$ages]),
    which(block$names %in% c("n", "N"))
  )
  block$roles <- replace(replace(roles, widths, "age_span"), block$ages, "age")
  block
}

with_column_roles <- function(block, given, asked_columns) {
  block$names <- column_names(block$header, given)
  block <- if (is.null(block$age_column)) headed_across(block, given) else headed_down(block, given)
  roles <- block$roles
  names <- block$names
  # "Code" beside a column of places is theirs.
  beside_place <- c(roles[-1], NA) %in% "location" | c(NA, roles[-length(roles)]) %in% "location"
  roles[is.na(roles) & beside_place & is_phrase(names, "identifier")] <- "location"
  headed <- !is.na(roles)
  announced <- announces_figures(names)
  for (j in which(!headed)) {
    roles[j] <- role_of_contents(block$cells[, j], names[j], announced[j], j < block$ages)
  }
  open <- roles == "figures" & !headed & !folded_text(names) %in% folded_text(asked_columns)
  is_value <- roles == "figures" & is_phrase(names, "value")
  # Identifiers are no figures, and nor is a column of unknown meaning beside one headed "Value".
  roles[open & !announced & (is_identifier(names) | any(is_value) & names != "")] <- "other"
  # Beside a numeric value, "Value" is the same figure rounded for display.
  is_exact <- is_value & endsWith(plain_words(names), "numeric")
  roles[open & is_value & !is_exact & any(is_exact)] <- "ignored"
  block$roles <- without_stray_figures(roles, block)
  block$roles <- with_one_column_for("sex", block, headed, sex_in_labels)
  block$roles <- with_one_column_for("time", block, headed, time_shape)
  block
}

# Of several columns for one role, such as a code and its label, those count that can be read and
# are headed so. They must agree. The others stay as labels.
with_one_column_for <- function(role, block, headed, read) {
  columns <- which(block$roles == role)
  in_header <- any(!is.na(read(block$names[block$roles == "figures"])))
  if (role == "time" && in_header) columns <- columns[headed[columns]]
  if (length(columns) > 1) {
    sample <- utils::head(block$cells, sampled_rows)
    readable <- vapply(columns, function(j) any(!is.na(read(sample[, j]))), TRUE)
    rank <- 2 * readable + headed[columns]
    columns <- columns[rank == max(rank)]
    if (role == "time") check_same_years(sample[, columns, drop = FALSE], block$names[columns])
  }
  replace(block$roles, setdiff(which(block$roles == role), columns[1]), "other")
}

check_same_years <- function(cells, names) {
  years <- matrix(ifelse(time_shape(cells) %in% "year", time_in_words(cells), NA), nrow(cells))
  rival <- match(TRUE, colSums(years != years[, 1], na.rm = TRUE) > 0)
  if (!is.na(rival)) {
    abort(
      "the time may be in ", describe(names[1]), " or in ", describe(names[rival]),
      "; leave one out, as in `roles = c(", describe(names[rival]), " = \"ignored\")`"
    )
  }
}

roles_under_ages <- function(block, columns) {
  labels <- block$header[block$age_row, columns]
  if (block$age_row < nrow(block$header)) labels <- filled_forward(labels)
  is_age <- !is.na(parse_age_labels(labels)$shape)
  figures <- holds_figures(t(utils::head(block$cells[, columns, drop = FALSE], sampled_rows)))
  unread <- !is_age & figures & grepl("[0-9]", labels)
  if (any(unread)) abort_unread_age(labels[unread][1])
  roles <- heading_role(labels)
  ifelse(is_age, "figures", replace(roles, figures & is.na(roles), "ignored"))
}

abort_unread_age <- function(label) {
  abort(describe(label), " is not an age or age group; write it like \"5\", \"5-9\" or \"85+\"")
}

# Numbers under no header are someone's side calculation, or a row that has split in two.
without_stray_figures <- function(roles, block) {
  stray <- roles == "figures" & colSums(block$header != "") == 0
  if (!any(stray) || !any(roles == "figures" & !stray)) {
    return(roles)
  }
  numbers <- block$cells[, stray, drop = FALSE]
  row <- which(rowSums(matrix(is_number_cell(numbers), nrow(numbers))) > 0)[1]
  if (block$separator != "" && !is.na(row)) {
    abort(
      "the row ", describe(row_sentences(block$cells[row, , drop = FALSE])), " has more cells ",
      "than the header; name every column, and quote numbers that hold a comma"
    )
  }
  replace(roles, stray, "ignored")
}
