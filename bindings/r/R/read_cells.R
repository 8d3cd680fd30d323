# Stage 1, cells. A file of any format becomes sheets: matrices of text, as its reader sees them.

# `roles` are those that the format itself gives to columns, and `decimal` is the mark it lays down.
new_sheet <- function(cells, separator = "", name = "", roles = NULL, decimal = NULL) {
  list(cells = cells, separator = separator, name = name, roles = roles, decimal = decimal)
}

# Formats are told by their first bytes, as the names of files often mislead.
file_sheets <- function(path, request) {
  if (file.size(path) == 0) abort("it is empty")
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  path <- unzipped_path(path, folder)
  if (!is.null(workbook_format(path))) {
    return(workbook_sheets(path, request))
  }
  bytes <- file_bytes(path)
  opening <- utils::head(bytes, signature_bytes)
  opening <- rawToChar(opening[opening > 0 & opening < 128])
  if (grepl("^\\s*[{]", opening)) {
    return(lapply(json_stat_cubes(bytes, request), cube_sheet, request$location))
  }
  if (!is.null(request$sheet)) abort("there are no sheets, as it is text; leave out `sheet`")
  if (is_pc_axis(opening)) {
    return(list(cube_sheet(pc_axis_cube(bytes, opening, request$encoding), request$location)))
  }
  list(text_sheet(bytes_of_places(path, bytes, request), request$encoding))
}

# Enough for the keywords that open a PC-Axis file.
signature_bytes <- 4096

# A zip archive that is no workbook stands for the one file in it.
unzipped_path <- function(path, folder) {
  if (file_signature(path) != "504b0304") {
    return(path)
  }
  members <- or_unreadable(utils::unzip(path, list = TRUE), "archive")$Name
  if ("[Content_Types].xml" %in% members || any(startsWith(members, "xl/"))) {
    return(path)
  }
  if ("content.xml" %in% members) abort("it is an OpenDocument file; save it as .xlsx or .csv")
  members <- members[!grepl("/$|^__MACOSX|_MetaData\\.csv$", members)]
  if (length(members) != 1) {
    abort("the archive holds ", listed_choices(members), "; unpack it and give one as `file`")
  }
  or_unreadable(utils::unzip(path, members, junkpaths = TRUE, exdir = folder), "archive")
}

# gzfile() also reads bzip2 and xz.
file_bytes <- function(path) {
  if (!is_compressed(path)) {
    return(readBin(path, "raw", file.size(path)))
  }
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  chunks <- list(raw())
  repeat {
    chunk <- or_unreadable(readBin(connection, "raw", 2^24), "compressed file")
    if (length(chunk) == 0) break
    chunks <- c(chunks, list(chunk))
  }
  do.call(c, chunks)
}

file_signature <- function(path) paste(readBin(path, "raw", 4), collapse = "")

is_compressed <- function(path) grepl("^(1f8b|425a68|fd377a58)", file_signature(path))

or_unreadable <- function(attempt, kind) {
  result <- tryCatch(attempt, error = identity, warning = identity)
  if (inherits(result, "error")) stop_if_out_of_time(result)
  if (inherits(result, "condition")) {
    abort("the ", kind, " cannot be read: ", conditionMessage(result))
  }
  result
}

# The encoding that a byte-order mark, or the zero bytes of UTF-16, gives away.
marked_encoding <- function(bytes) {
  marks <- c(
    fffe0000 = "UTF-32LE", `0000feff` = "UTF-32BE", fffe = "UTF-16LE", feff = "UTF-16BE"
  )
  found <- marks[startsWith(paste(utils::head(bytes, 4), collapse = ""), names(marks))]
  zeros <- which(utils::head(bytes, 200) == 0)
  if (length(found) > 0) {
    found[[1]]
  } else if (length(zeros) > min(length(bytes), 200) / 4) {
    if (mean(zeros %% 2) < 0.5) "UTF-16LE" else "UTF-16BE"
  }
}

decoded_text <- function(bytes, encoding) {
  encoding <- c(encoding, marked_encoding(bytes))[1]
  if (is.null(encoding)) {
    if (length(grepRaw(as.raw(0), bytes, fixed = TRUE)) > 0) {
      abort("it is neither text nor an Excel workbook")
    }
    text <- rawToChar(bytes)
  } else {
    text <- tryCatch(iconv(list(bytes), encoding, "UTF-8"), error = function(e) NA)
    if (is.na(text) || !validUTF8(text)) {
      abort("it is not text in ", encoding, "; name the right one with `encoding`")
    }
  }
  text
}

# Numbers are the same in every code page, so a wrong guess at it can only garble a name.
from_windows_text <- function(text) {
  legacy <- !validUTF8(text)
  text[legacy] <- iconv(text[legacy], "CP1252", "UTF-8", sub = "?")
  Encoding(text) <- "UTF-8"
  text
}
