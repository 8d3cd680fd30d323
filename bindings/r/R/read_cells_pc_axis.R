# A PC-Axis file as a cube. It is a list of KEYWORD[language]("subkey")="value","value"; and ends
# with DATA. Only the default language is read.

is_pc_axis <- function(opening) {
  grepl("^\\s*(?!SEP=)[A-Z][-A-Z]+(\\[[-\\w]+\\])?(\\(.*\\))? *=[^;]+;", opening, perl = TRUE)
}

quoted_strings <- function(text) {
  strings <- regmatches(text, gregexpr("\"[^\"]*\"|,", text, perl = TRUE))[[1]]
  # A long text goes on in the next quotes, with no comma between.
  is_comma <- strings == ","
  joined <- split(gsub("\"", "", strings[!is_comma], fixed = TRUE), cumsum(is_comma)[!is_comma])
  vapply(joined, paste, "", collapse = " ", USE.NAMES = FALSE)
}

pc_axis_text <- function(bytes, opening, encoding) {
  page <- regmatches(opening, regexec("CODEPAGE *= *\"([^\"]+)\"", opening))[[1]][2]
  # Files are often saved again as UTF-8 with the old keyword left in.
  is_unicode <- !is.null(marked_encoding(bytes)) || validUTF8(rawToChar(bytes[bytes > 0]))
  if (is.null(encoding) && !is_unicode && !is.na(page) && !grepl("(?i)utf", page)) encoding <- page
  sub("^\\xef\\xbb\\xbf", "", decoded_text(bytes, encoding), perl = TRUE, useBytes = TRUE)
}

# The `data`, and a function that gives the strings of a keyword, or its bare value.
pc_axis_entries <- function(text) {
  split <- function(text, at) {
    strsplit(text, paste0("\"[^\"]*\"(*SKIP)(*F)|", at), perl = TRUE, useBytes = TRUE)[[1]]
  }
  parts <- split(text, "(?<![-A-Z])DATA *=")
  if (length(parts) != 2) abort("it is a PC-Axis file without one keyword DATA")
  entries <- trimws(from_windows_text(split(parts[1], ";")))
  entry <- "(?s)^((?:\"[^\"]*\"|[^=\"])*?) *=(.*)"
  values <- sub(entry, "\\2", entries, perl = TRUE)
  keys <- sub(entry, "\\1", entries, perl = TRUE)
  list(data = parts[2], keyword = function(name, subkey = NULL) {
    value <- values[match(if (is.null(subkey)) name else paste0(name, "(\"", subkey, "\")"), keys)]
    is_quoted <- grepl("\"", value, fixed = TRUE)
    if (is_quoted) quoted_strings(value) else if (!is.na(value)) trimws(value)
  })
}

# The unit and reference period of one of the table's contents, or else of the whole table.
pc_axis_unit <- function(content, keyword) {
  nearest <- function(name) c(keyword(name, content), keyword(name), "")[1]
  paste(nearest("UNITS"), nearest("REFPERIOD"))
}

pc_axis_dimension <- function(name, keyword) {
  labels <- keyword("VALUES", name)
  if (is.null(labels)) abort("it has no VALUES for ", describe(name))
  is_contents <- identical(keyword("CONTVARIABLE"), name)
  list(
    name = name, labels = labels, codes = keyword("CODES", name),
    units = if (is_contents) vapply(labels, pc_axis_unit, "", keyword),
    role = if (is_contents) "measure" else if (!is.null(keyword("TIMEVAL", name))) "time"
  )
}

# With KEYS, each row starts with its categories of the stub, and rows of zeros are left out.
keyed_figures <- function(tokens, dimensions, keyword) {
  sizes <- cube_sizes(dimensions)
  stub <- seq_along(keyword("STUB"))
  width <- prod(sizes[-stub])
  if (length(tokens) %% (length(stub) + width) != 0) abort("a row of its DATA is incomplete")
  rows <- matrix(tokens, length(stub) + width)
  row <- 0
  for (i in stub) {
    name <- dimensions[[i]]$name
    found <- match(rows[i, ], keyword(keyword("KEYS", name), name))
    if (anyNA(found)) abort(describe(rows[i, is.na(found)][1]), " is no key of ", describe(name))
    row <- row * sizes[i] + found - 1
  }
  if (anyDuplicated(row) > 0) abort("its DATA has two rows with the same keys")
  list(figures = c(rows[-stub, ]), positions = c(outer(seq_len(width) - 1, row * width, `+`)))
}

pc_axis_cube <- function(bytes, opening, encoding) {
  entries <- pc_axis_entries(pc_axis_text(bytes, opening, encoding))
  keyword <- entries$keyword
  names <- c(keyword("STUB"), keyword("HEADING"))
  if (length(names) == 0) abort("it is a PC-Axis file without STUB or HEADING")
  dimensions <- lapply(names, pc_axis_dimension, keyword)
  data <- gsub("\"[^\"]*\"(*SKIP)(*F)|[,;\\x1a]", " ", entries$data, perl = TRUE, useBytes = TRUE)
  connection <- rawConnection(charToRaw(data))
  on.exit(close(connection))
  tokens <- or_unreadable(scan(connection, "", quote = "\"", na.strings = "", quiet = TRUE), "DATA")
  tokens <- from_windows_text(tokens)
  if (is.null(keyword("KEYS", names[1]))) {
    check_cube_size(length(tokens), dimensions)
    cube <- list(figures = tokens, positions = seq_along(tokens) - 1)
  } else {
    cube <- keyed_figures(tokens, dimensions, keyword)
  }
  # The format defines a dash as nil.
  cube$figures[cube$figures == "-"] <- "0"
  c(cube, list(
    title = c(keyword("TITLE"), keyword("DESCRIPTION"), keyword("CONTENTS"))[1],
    unit = if (!any(names %in% keyword("CONTVARIABLE"))) pc_axis_unit(NULL, keyword),
    dimensions = dimensions, absent = "0"
  ))
}
