# Finds a place's rows in the text files of the packages wpp2019 and wpp2024.

wpp_folder <- function(path) {
  if (is.null(path)) {
    path <- system.file("data", package = "wpp2019")
    if (!nzchar(path)) {
      abort("wpp_model() needs install.packages(\"wpp2019\"), or a `path` to that package's tables")
    }
  }
  check_wpp_folder(path, "wpp2019")
}

check_wpp_folder <- function(path, package) {
  if (!is.character(path) || length(path) != 1 || !dir.exists(path)) {
    abort("`path` must be a folder of ", package, "'s tables, but is ", describe(path))
  }
  path
}

# Reading a file takes far longer than a projection, so a loop over countries reads each once.
wpp_cache <- new.env(parent = emptyenv())

# A file's header, its other lines, and the country code in each.
wpp_file <- function(folder, table) {
  file <- wpp_text_file(folder, table)
  if (is.na(file)) abort("there is no ", table, ".txt in ", folder)
  cached_table(table, file, read_wpp_file)
}

wpp_text_file <- function(folder, table) {
  files <- file.path(folder, paste0(table, c(".txt", ".txt.gz", ".tsv")))
  files[file.exists(files)][1]
}

# What `read` makes of a file, or a folder, while that stays as it is.
cached_table <- function(table, file, read) {
  file <- normalizePath(file)
  stamp <- list(file, file.size(file), file.mtime(file))
  if (!identical(wpp_cache[[table]]$stamp, stamp)) {
    wpp_cache[[table]] <- c(read(file), list(stamp = stamp))
  }
  wpp_cache[[table]]
}

read_wpp_file <- function(file) {
  lines <- readLines(file, warn = FALSE)
  legacy <- !validUTF8(lines)
  lines[legacy] <- iconv(lines[legacy], "latin1", "UTF-8")
  Encoding(lines) <- "UTF-8"
  header <- sub("^\ufeff", "", lines[1])
  column <- match("country_code", gsub("\"", "", strsplit(header, "\t", fixed = TRUE)[[1]]))
  if (is.na(column)) abort(file, " has no column `country_code`")
  field <- sprintf("^(?:[^\t]*\t){%d}\"?([0-9]+).*", column - 1)
  codes <- suppressWarnings(as.numeric(sub(field, "\\1", lines[-1], perl = TRUE)))
  list(header = header, lines = lines[-1], codes = codes)
}

parse_wpp_lines <- function(header, lines) {
  utils::read.delim(
    text = c(header, lines), check.names = FALSE, comment.char = "#", encoding = "UTF-8"
  )
}

wpp_rows <- function(folder, table, location) {
  file <- wpp_file(folder, table)
  # Some regions' rows are repeated.
  lines <- unique(file$lines[which(file$codes == location$code)])
  if (length(lines) == 0) abort(table, ".txt has no rows for ", location$name)
  parse_wpp_lines(file$header, lines)
}

# Everyday names that share too little with the UN's to be suggested.
wpp_nicknames <- c(usa = 840, us = 840, uk = 826, southkorea = 410, northkorea = 408)

plain_name <- function(name) gsub("[^a-z0-9]", "", tolower(name))

# `places` has their `country_code` and `name`.
wpp_location <- function(places, country) {
  if (is.factor(country)) country <- as.character(country)
  if (!(is.character(country) || is.numeric(country)) || length(country) != 1 || is.na(country)) {
    abort("`country` must be one UN name or code, but is ", describe(country))
  }
  wanted <- plain_name(country)
  codes <- c(suppressWarnings(as.numeric(country)), wpp_nicknames[wanted])
  found <- which(plain_name(places$name) == wanted | places$country_code %in% codes)[1]
  if (is.na(found)) {
    near <- nearest_names(wanted, places$name)
    abort(
      "the UN's tables have no `country` ", describe(country),
      if (length(near) > 0) paste0("; the nearest are ", quoted(near))
    )
  }
  list(code = places$country_code[found], name = places$name[found])
}

# Nearly any name is within one letter of holding a very short one.
nearest_names <- function(wanted, names) {
  near <- c(
    if (nzchar(wanted)) grep(wanted, plain_name(names), fixed = TRUE),
    if (nchar(wanted) > 3) agrep(wanted, plain_name(names))
  )
  utils::head(unique(names[near]), 5)
}
