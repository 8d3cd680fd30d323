# The cells of a text file, whatever its separator. SDMX-CSV is such a file.

# Works on bytes, since R's patterns take quadratic time on one long UTF-8 string.
text_lines <- function(text) {
  swap <- function(text, from, to) gsub(from, to, text, perl = TRUE, useBytes = TRUE)
  text <- swap(swap(text, "^(\\xef\\xbb\\xbf)+|\\x1a\\s*$", ""), "\r+\n?", "\n")
  # A quoted cell may run over lines; it becomes one line here.
  cells <- gregexpr(
    "(?<![^\n,;\t|])\"(?:[^\"]|\"\"){0,2000}+\"(?![^\n,;\t|])", text, perl = TRUE, useBytes = TRUE
  )[[1]]
  bytes <- charToRaw(text)
  if (cells[1] > 0) {
    breaks <- grepRaw("\n", bytes, fixed = TRUE, all = TRUE)
    inside <- breaks < c(0, cells + attr(cells, "match.length"))[findInterval(breaks, cells) + 1]
    bytes[breaks[inside]] <- charToRaw(" ")
  }
  lines <- from_windows_text(strsplit(rawToChar(bytes), "\n", fixed = TRUE, useBytes = TRUE)[[1]])
  lines[grepl("\\S", lines, perl = TRUE) & !grepl("^\"?sep=.\"?$", lines, perl = TRUE)]
}

count_in_lines <- function(lines, character) {
  nchar(lines, "bytes") - nchar(gsub(character, "", lines, fixed = TRUE, useBytes = TRUE), "bytes")
}

commonest_count <- function(counts) which.max(tabulate(counts + 1)) - 1

# The first separator that most lines with numbers hold. A comma comes last, as it may be a
# decimal mark, and then has a digit on each side in every line.
find_separator <- function(lines) {
  lines <- gsub("\"[^\"]*\"", "0", utils::head(lines, sampled_rows), perl = TRUE)
  numbers <- lines[grepl("[0-9]\\W+[0-9]", lines, perl = TRUE)]
  if (length(numbers) == 0) numbers <- lines
  shares <- vapply(c("\t", ";", "|", ","), function(x) mean(grepl(x, numbers, fixed = TRUE)), 0)
  separator <- names(shares)[shares > 0.5 & shares >= 0.8 * max(shares)][1]
  if (identical(separator, ",") && mean(grepl("[0-9] +[0-9]+,[0-9]", numbers)) > 0.5) {
    counts <- count_in_lines(lines, ",")
    full <- lines[counts == commonest_count(count_in_lines(numbers, ","))]
    if (!any(grepl("[^0-9],[^ ]", full))) separator <- NA
  }
  if (is.na(separator)) " " else separator
}

delimited_cells <- function(lines, separator) {
  # A first line as wide as any keeps fread() from skipping titles or cutting long rows.
  ruler <- paste(rep("x", max(count_in_lines(lines, separator), 1) + 1), collapse = separator)
  # A quote that opens no whole cell is only a character.
  whole <- paste0("(?<![^S]) *\"(?:[^\"]|\"\")*+\" *(?![^S])(*SKIP)(*F)|\"")
  lines <- gsub(gsub("S]", paste0(separator, "]"), whole, fixed = TRUE), "", lines, perl = TRUE)
  table <- or_unreadable(data.table::fread(
    text = paste0(c(ruler, lines, ""), collapse = "\n"), sep = separator, header = TRUE,
    fill = TRUE, colClasses = "character", na.strings = NULL, encoding = "UTF-8",
    data.table = FALSE, showProgress = FALSE
  ), "text")
  matrix(unlist(table, use.names = FALSE), nrow(table))
}

# Columns lined up with spaces, as the HMD's. Titles stay whole.
spaced_cells <- function(lines) {
  lines <- trimws(gsub("\u00a0", " ", lines, fixed = TRUE))
  fields <- strsplit(lines, "\"[^\"]*\"(*SKIP)(*F)|[ \t]+", perl = TRUE)
  numeric <- grepl("[ \t][-0-9.,:eE+]+$", lines, perl = TRUE)
  width <- max(commonest_count(lengths(fields)[numeric]), 1)
  # write.table() leaves the column of row names without a header.
  if (length(fields[[1]]) == width - 1 && isTRUE(startsWith(lines[2], "\"1\" "))) {
    fields[[1]] <- c("", fields[[1]])
  }
  odd <- which(lengths(fields) != width)
  fields[odd] <- strsplit(lines[odd], "[ \t]{2,}", perl = TRUE)
  odd <- odd[lengths(fields[odd]) != width]
  broken <- odd[numeric[odd] & grepl("^[0-9]", lines[odd]) & !grepl("[a-z]{4}", lines[odd])]
  if (length(broken) > 0) {
    abort("the line ", describe(lines[broken[1]]), " lacks the ", width, " columns of the others")
  }
  fields[odd] <- lapply(lines[odd], c, rep("", width - 1))
  matrix(gsub("\"", "", unlist(fields), fixed = TRUE), ncol = width, byrow = TRUE)
}

# Eurostat packs a row's labels into one cell, under a header like "unit,sex,age,geo\time".
unpack_eurostat_labels <- function(cells) {
  header <- grep("^\\w+(,\\w+)+\\\\\\w+$", utils::head(cells[, 1], heading_rows), perl = TRUE)[1]
  if (is.na(header)) {
    return(cells)
  }
  labels <- data.table::tstrsplit(cells[, 1], ",", fixed = TRUE, fill = "")
  cbind(do.call(cbind, labels), cells[, -1, drop = FALSE])
}

trim_cells <- function(cells) {
  cells[is.na(cells)] <- ""
  untidy <- grepl("[^!-~ ]|^[ =']| $|  ", cells, perl = TRUE, useBytes = TRUE)
  text <- gsub("[\\s\u00a0\u2007\u2009\u202f\u200b\ufeff]+", " ", cells[untidy], perl = TRUE)
  # East Asian keyboards type full-width digits and letters.
  text <- chartr(intToUtf8(0xff01:0xff5e), "!-~", text)
  # Spreadsheets are kept from reinterpreting a cell by '5-9 or ="5-9".
  cells[untidy] <- sub("^(?:=\"*|')([0-9][^\"]*)\"*$", "\\1", trimws(text), perl = TRUE)
  # The WHO's exports escape "<".
  escaped <- startsWith(cells, "&lt;")
  cells[escaped] <- sub("&lt;", "<", cells[escaped], fixed = TRUE)
  cells
}

text_sheet <- function(bytes, encoding) {
  lines <- text_lines(decoded_text(bytes, encoding))
  if (length(lines) == 0) abort("it is empty")
  separator <- find_separator(lines)
  cells <- if (separator == " ") spaced_cells(lines) else delimited_cells(lines, separator)
  new_sheet(unpack_eurostat_labels(trim_cells(cells)), separator)
}
