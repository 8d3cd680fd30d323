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
  path <- decompressed_path(unzipped_path(path, folder), folder)
  if (!is.null(workbook_format(path))) {
    return(workbook_sheets(path, request))
  }
  opening <- readBin(path, "raw", opening_bytes)
  ascii <- utils::head(opening, keyword_bytes)
  ascii <- rawToChar(ascii[ascii > 0 & ascii < 128])
  if (grepl("^\\s*[{]", ascii)) {
    return(lapply(json_stat_cubes(file_bytes(path), request), cube_sheet, request$location))
  }
  if (!is.null(request$sheet)) abort("there are no sheets, as it is text; leave out `sheet`")
  if (is_pc_axis(ascii)) {
    cube <- pc_axis_cube(file_bytes(path), ascii, request$encoding)
    return(list(cube_sheet(cube, request$location)))
  }
  bytes <- bytes_of_places(path, opening, request)
  list(text_sheet(if (is.null(bytes)) file_bytes(path) else bytes, request$encoding))
}

# Enough for the keywords that open a PC-Axis file, and for the opening lines of a large one.
keyword_bytes <- 2^12
opening_bytes <- 2^19

file_bytes <- function(path) readBin(path, "raw", file.size(path))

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
decompressed_path <- function(path, folder) {
  if (!grepl("^(1f8b|425a68|fd377a58)", file_signature(path))) {
    return(path)
  }
  dir.create(folder, showWarnings = FALSE)
  plain <- tempfile(tmpdir = folder)
  from <- gzfile(path, "rb")
  to <- file(plain, "wb")
  on.exit(lapply(list(from, to), close))
  repeat {
    chunk <- or_unreadable(readBin(from, "raw", 2^22), "compressed file")
    if (length(chunk) == 0) break
    writeBin(chunk, to)
  }
  plain
}

file_signature <- function(path) paste(readBin(path, "raw", 4), collapse = "")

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
