# Finds where the ages are in a sheet: down a column, or along a row.

is_age_row <- function(row) {
  row <- row[row != ""]
  starts <- parse_age_labels(row)$first
  ages <- !is.na(starts)
  sum(ages) >= 2 && all(ages[is_number_cell(row)]) && runs_like_ages(row[ages]) &&
    length(unique(starts[ages])) >= 3
}

# Rows of units, symbols and captions may lie between the heading and the first age.
rows_before_ages <- 6

# The first column headed "Age", or the like, that has ages under it. Of several on one row, the
# one whose labels say most.
named_age_column <- function(cells, roles) {
  top <- utils::head(cells, heading_rows)
  worded <- which(grepl("^\\W*[^0-9 ]", top, perl = TRUE))
  named <- arrayInd(worded[heading_role(top[worded], roles) %in% "age"], dim(top))
  best <- NULL
  for (i in order(named[, 1], named[, 2])) {
    below <- utils::head(cells[-seq_len(named[i, 1]), named[i, 2]], sampled_rows)
    ages <- parse_age_labels(below)
    first <- which(!is.na(ages$shape))[1]
    if (all(is.na(ages$first)) || first > rows_before_ages) next
    found <- list(
      column = named[i, 2], header_row = named[i, 1], first_row = named[i, 1] + first,
      worded = "range" %in% ages$shape
    )
    if (is.null(best) || found$worded > best$worded) best <- found
  }
  best
}

# Labels come before figures, so the rest of a wide table need not be searched.
label_columns_at_most <- 40

unnamed_age_column <- function(cells, roles) {
  columns <- seq_len(min(ncol(cells), label_columns_at_most))
  labels <- lapply(columns, function(j) utils::head(unique(cells[, j]), oldest_age_label))
  worded <- vapply(labels, function(x) {
    sum(!is.na(parse_age_labels(x)$first) & !is_number_cell(x))
  }, 0)
  if (max(worded) >= 3) {
    return(which.max(worded))
  }
  # Row numbers start at 1, and ages seldom do.
  Find(function(j) {
    starts <- stats::na.omit(parse_age_labels(labels[[j]])$first)
    length(starts) > 0.6 * sum(is_number_cell(labels[[j]])) && runs_like_ages(labels[[j]]) &&
      starts[1] != 1
  }, utils::head(columns, 3))
}

# "Age" may span a row of ages beneath it, but not with another header beside it.
last_possible_age_row <- function(cells, named) {
  if (is.null(named)) {
    return(Inf)
  }
  beside <- c(cells[named$header_row, ], "")[named$column + 1]
  spans <- beside %in% c("", cells[named$header_row, named$column])
  if (spans) named$first_row else named$first_row - 1
}

# list(column = ) or list(row = ), or NULL where there are no ages.
find_age_axis <- function(cells, roles) {
  if (min(dim(cells)) < 2) {
    return(NULL)
  }
  named <- named_age_column(cells, roles)
  rows <- seq_len(min(nrow(cells) - 1, heading_rows, last_possible_age_row(cells, named)))
  rows <- rows[rowSums(cells[rows, , drop = FALSE] != "") > 2]
  row <- Find(function(i) is_age_row(cells[i, ]), rows)
  column <- if (is.null(named)) unnamed_age_column(cells, roles) else named$column
  if (!is.null(row) && !is_first_of_column(cells, row, column)) {
    list(row = row)
  } else if (!is.null(column)) {
    list(column = column, header_row = named$header_row)
  }
}

# A row of small counts can look like ages. It is not a header if the ages go on beneath it.
is_first_of_column <- function(cells, row, column) {
  if (is.null(column) || !all(is_number_cell(setdiff(cells[row, -seq_len(column)], "")))) {
    return(FALSE)
  }
  starts <- parse_age_labels(cells[row:nrow(cells), column])$first
  !is.na(starts[1]) && runs_like_ages(utils::head(cells[row:nrow(cells), column], 8))
}

# "Males 0-4", "f_0_4" or "0-4 women" as its sex and its age. Any other heading stays whole.
sex_and_age <- function(heading) {
  gaps <- "(?<=[a-z])(?=[0-9])|_(?![0-9])|(?<![0-9])_"
  words <- gsub(gaps, " ", folded_text(heading), perl = TRUE)
  sex <- as_whole_words(any_of_these(vocabulary("sexes"), "[fm]", phrase("total")))
  age <- sub(paste0("^[^0-9]*?", sex, "[ ,:]*|[ ,]*", sex, "$"), "", words, perl = TRUE)
  rest <- trimws(mapply(function(x, y) sub(x, "", y, fixed = TRUE), sub("^$", " ", age), words))
  ifelse(age != words & !is.na(parse_age_labels(age)$shape), Map(c, rest, age), as.list(heading))
}

# Headings such as "Population; Female; 0-4", as one row for each of their parts.
heading_parts <- function(row) {
  parts <- strsplit(row, " *(;|\\||!!| - \\w+:) *", perl = TRUE)
  if (sum(lengths(parts) > 1) < 2) parts <- sex_and_age(row)
  depth <- max(lengths(parts), 1)
  matrix(unlist(lapply(parts, function(x) c(rep("", depth - length(x)), x))), depth)
}

# The `cells`, with headings split if that is what shows their ages, and the `axis` of those.
located_ages <- function(cells, roles) {
  axis <- find_age_axis(cells, roles)
  searched <- if (is.null(axis)) utils::head(seq_len(nrow(cells))[-1] - 1, heading_rows)
  for (i in searched) {
    parts <- heading_parts(cells[i, ])
    row <- header_age_row(parts)
    if (!is.null(row)) {
      split <- rbind(utils::head(cells, i - 1), parts, utils::tail(cells, -i))
      return(list(cells = unname(split), axis = list(row = i - 1 + row), headings = cells[i, ]))
    }
  }
  named <- if (is.null(axis) && min(dim(cells)) > 1) ages_in_series_names(cells)
  if (is.null(named)) list(cells = cells, axis = axis) else named
}

# Rows named like "Population ages 00-04, female" get columns for their age and sex. `columns` says
# which of the old ones each column comes from.
ages_in_series_names <- function(cells) {
  pattern <- "(?i)^(.*?) ?\\bage[sd]? ([0-9][^,;(]*?)( ?[,;(].*|$)"
  holds_age <- function(j) grepl(pattern, cells[, j], perl = TRUE)
  column <- Find(function(j) {
    runs_like_ages(sub(pattern, "\\2", cells[holds_age(j), j], perl = TRUE))
  }, seq_len(min(ncol(cells), label_columns_at_most)))
  header <- if (!is.null(column)) match("measure", heading_role(cells[, column]))
  if (!isTRUE(header <= heading_rows)) {
    return(NULL)
  }
  aged <- holds_age(column)
  ages <- replace(sub(pattern, "\\2", cells[, column], perl = TRUE), header, "age")
  names <- sub(pattern, "\\1\\3", cells[, column], perl = TRUE)
  sexes <- ifelse(aged, data.table::fcoalesce(sex_in_words(names), "both"), "")
  columns <- sort(c(seq_len(ncol(cells)), column, column))
  cells <- cells[, columns]
  cells[, column + 0:2] <- c(names, replace(sexes, header, "sex"), ages)
  list(cells = cells, axis = list(column = column + 2, header_row = header), columns = columns)
}

header_age_row <- function(header) {
  Find(function(i) is_age_row(header[i, ]), rev(seq_len(nrow(header))))
}
