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

# The columns of places in the lines after `skip`, or NULL if the lines are irregular.
scan_places <- function(layout, skip, ..., types = NULL) {
  irregular <- FALSE
  places <- tryCatch(withCallingHandlers(
    data.table::fread(
      ..., sep = layout$separator, header = FALSE, skip = skip, select = layout$columns,
      colClasses = types, keepLeadingZeros = TRUE, integer64 = "character", na.strings = NULL,
      data.table = FALSE, showProgress = FALSE
    ),
    # Leaving fread() in mid-read would upset its next call.
    warning = function(w) {
      irregular <<- TRUE
      invokeRestart("muffleWarning")
    }
  ), error = stop_if_out_of_time)
  # Whole numbers are the fastest to read, but codes such as "1.10" and "4E1" must stay text.
  if (!all(unlist(lapply(places, class)) %in% c("integer", "character"))) {
    return(scan_places(layout, skip, ..., types = "character"))
  }
  if (!irregular) places
}

place_text <- function(places, rows) {
  lapply(unname(places), function(x) {
    x <- x[rows]
    trim_cells(from_windows_text(if (is.integer(x)) sub("NA", "", as_utf8(x)) else x))
  })
}

# Which lines to keep, or NULL if some line names no place and so depends on those around it.
lines_of_places <- function(places, layout, request) {
  run_lengths <- tabulate(data.table::rleidv(places))
  starts <- cumsum(run_lengths) - run_lengths + 1L
  labels <- place_text(places, starts)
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

# Lines vary in length, so this share of the file is read beyond where the wanted ones should be.
extra_share <- 0.05

# The bytes of `lines`, of the `count` that the file has, read from whichever end is nearer.
bytes_of_lines <- function(path, lines, count, share = NULL) {
  from_end <- count - lines[1] < lines[length(lines)]
  reach <- if (from_end) count - lines[1] + 1 else lines[length(lines)]
  size <- file.size(path)
  taken <- ceiling(size * min(c(share, reach / count + extra_share)[1], 1))
  connection <- file(path, "rb")
  on.exit(close(connection))
  if (from_end) seek(connection, size - taken)
  bytes <- readBin(connection, "raw", taken)
  ends <- line_ends(bytes)
  if (length(ends) <= reach && taken < size) {
    return(bytes_of_lines(path, lines, count, share = 1))
  }
  if (from_end) lines <- lines - count + length(ends)
  if (taken < size || length(ends) == count) {
    bytes[sequence(ends[lines] - ends[lines - 1], ends[lines - 1] + 1L)]
  }
}

# The first lines of a file that is worth scanning for places, or NULL.
opening_of_large_file <- function(path, opening, request) {
  wants_all <- is.null(request$location) && (isTRUE(request$regions) || length(request$where) > 0)
  is_encoded <- !is.null(c(request$encoding, marked_encoding(opening)))
  ends <- if (file.size(path) >= large_file_bytes && !wants_all && !is_encoded) line_ends(opening)
  if (length(ends) > opening_lines) opening[seq_len(ends[opening_lines])]
}

# The file's title, header and the lines of the places asked for, or NULL to parse all of it.
bytes_of_places <- function(path, opening, request) {
  opening <- opening_of_large_file(path, opening, request)
  layout <- if (!is.null(opening)) place_layout(opening, request)
  places <- if (!is.null(layout)) scan_places(layout, opening_lines, file = path)
  kept <- if (!is.null(places)) lines_of_places(places, layout, request)
  if (length(kept) %in% c(0, nrow(places))) {
    return(if (identical(kept, integer())) opening)
  }
  # The lines on either side show whether fread()'s rows are the file's lines, one for one.
  checked <- sort(unique(c(kept, pmax(kept - 1L, 1L), pmin(kept + 1L, nrow(places)))))
  bytes <- bytes_of_lines(path, checked + opening_lines, nrow(places) + opening_lines)
  again <- if (!is.null(bytes)) scan_places(layout, 0, text = paste0(rawToChar(bytes), "\n"))
  starts <- c(1, which(diff(data.table::rleidv(take_rows(places, checked))) > 0) + 1)
  edges <- c(starts, starts[-1] - 1, length(checked))
  is_aligned <- identical(nrow(again), length(checked)) &&
    identical(place_text(again, edges), place_text(places, checked[edges]))
  if (is_aligned) c(opening, bytes)
}
