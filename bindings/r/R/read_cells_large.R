# A large file is mostly other places. fread() reads only the columns that name them, and the
# lines of the chosen places then go the way of any small file.

# Below this size, parsing every line takes under a second.
large_file_bytes <- 2^21

# These are always kept, as they hold the titles and the header.
opening_lines <- 200L

# The columns that name places, and the places in the opening lines.
place_layout <- function(first_bytes, request) {
  sheet <- text_sheet(first_bytes, NULL)
  blocks <- tryCatch(blocks_with_roles(sheet, request), lotka_error = function(e) list())
  if (length(blocks) != 1 || sheet$separator == " " || any(grepl("\\\\", sheet$cells))) {
    return(NULL)
  }
  block <- blocks[[1]]
  columns <- which(block$roles == "location")
  if (length(columns) > 0) {
    list(
      separator = sheet$separator, columns = block$positions[columns], names = block$names,
      places = lapply(columns, function(column) block$cells[, column])
    )
  }
}

# One row for each line after the opening ones, or NULL if the lines are irregular.
scan_places <- function(path, bytes, layout) {
  if (is_compressed(path)) {
    path <- tempfile()
    on.exit(unlink(path))
    writeBin(bytes, path)
  }
  irregular <- FALSE
  places <- tryCatch(withCallingHandlers(
    data.table::fread(
      file = path, sep = layout$separator, header = FALSE, skip = opening_lines,
      select = layout$columns, keepLeadingZeros = TRUE, integer64 = "character",
      na.strings = NULL, data.table = FALSE, showProgress = FALSE
    ),
    # Leaving fread() in mid-read would upset its next call.
    warning = function(w) {
      irregular <<- TRUE
      invokeRestart("muffleWarning")
    }
  ), error = stop_if_out_of_time)
  if (!irregular) places
}

# Which lines to keep, or NULL if some line names no place and so depends on those around it.
lines_of_places <- function(places, layout, request) {
  run_lengths <- tabulate(data.table::rleidv(places))
  starts <- cumsum(run_lengths) - run_lengths + 1L
  labels <- lapply(places, function(x) {
    # Codes come as numbers, and blank ones as NA.
    text <- if (is.character(x)) x[starts] else replace(as_utf8(x[starts]), is.na(x[starts]), "")
    trim_cells(from_windows_text(text))
  })
  if (any(do.call(paste0, labels) == "") || any(labels[[1]] %in% setdiff(layout$names, ""))) {
    return(NULL)
  }
  chosen <- chosen_places(Map(c, labels, layout$places), request)[seq_along(starts)]
  sequence(run_lengths[chosen], starts[chosen])
}

# The byte at which each line ends, without empty lines at the end of the file.
line_ends <- function(bytes) {
  ends <- grepRaw("\n", bytes, fixed = TRUE, all = TRUE)
  if (bytes[length(bytes)] != charToRaw("\n")) ends <- c(ends, length(bytes))
  last <- length(ends)
  while (last > 1 && ends[last] - ends[last - 1] <= 2) last <- last - 1
  if (last < length(ends)) ends[seq_len(last)] else ends
}

# The file's title, header and the lines of the places asked for. Where that cannot be done safely,
# all of it.
bytes_of_places <- function(path, bytes, request) {
  wants_all <- is.null(request$location) && isTRUE(request$regions)
  is_encoded <- !is.null(c(request$encoding, marked_encoding(bytes)))
  if (length(bytes) < large_file_bytes || wants_all || is_encoded) {
    return(bytes)
  }
  ends <- line_ends(bytes)
  opening <- if (length(ends) > opening_lines) bytes[seq_len(ends[opening_lines])]
  layout <- if (!is.null(opening)) place_layout(opening, request)
  if (is.null(layout)) {
    return(bytes)
  }
  places <- scan_places(path, bytes, layout)
  if (is.null(places) || nrow(places) != length(ends) - opening_lines) {
    return(bytes)
  }
  kept <- lines_of_places(places, layout, request)
  if (is.null(kept)) {
    return(bytes)
  }
  kept <- kept + opening_lines
  c(opening, bytes[sequence(ends[kept] - ends[kept - 1], ends[kept - 1] + 1L)])
}
