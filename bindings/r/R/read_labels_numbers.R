# From cells to numbers, whatever the decimal mark, grouping of digits and flags.

# Eurostat's letters, and other offices' marks for provisional figures.
number_flag <- "(?: ?(?:[bcdefinprsuz]{1,5}|\\([a-z]{1,3}\\)|\\[[a-z]\\]|\\*+))?(?: ?@[A-Z])?"

missing_mark <- paste0(
  "(?i)^(?:\\.{1,6}|\u2026|: ?[a-z]{0,5} ?(?:@[a-z])?|[-\u2013\u2014]{1,3}|n\\.?/?[ad]\\.?|nan|",
  "null|none|[x/?*]|\\[[a-z]\\]|#[a-z/0]+[!?]?)$"
)

is_missing_cell <- function(cells) {
  cells == "" | grepl(paste0(missing_mark, "|^", phrase("missing"), "$"), cells, perl = TRUE)
}

is_number_cell <- function(cells) {
  pattern <- "^[-+\u2212\u2013]?[.,]?[0-9][0-9.,'\u2019 ]*(?:[eE][-+]?[0-9]+)?"
  grepl(paste0(pattern, number_flag, "$"), cells, perl = TRUE)
}

bare_numbers <- function(cells) {
  cells <- sub(paste0("(?<=[0-9])", number_flag, "$"), "", cells, perl = TRUE)
  sub("^[\u2212\u2013]", "-", cells, perl = TRUE)
}

# Whether each text is a number when `decimal` is the decimal mark.
fits_decimal_mark <- function(text, decimal) {
  group <- paste0("[ '\u2019", setdiff(c(".", ","), decimal), "]")
  # India groups by hundreds above the first thousand.
  whole <- paste0("(?:[0-9]*|[1-9][0-9]{0,2}(?:", group, "[0-9]{2,3})*", group, "[0-9]{3})")
  fraction <- paste0("(?:[", decimal, "][0-9]*(?: [0-9]{1,3})*)?")
  pattern <- paste0("^[-+]?(?=.?[0-9])", whole, fraction, "(?:[eE][-+]?[0-9]+)?$")
  grepl(pattern, text, perl = TRUE)
}

# Numbers that a file stores as such. Fractions get an exponent, which keeps every digit and leaves
# no doubt about the decimal mark.
stored_number_text <- function(values) {
  sprintf(c("%.16e", "%.0f")[1 + (values %% 1 %in% 0)], values)
}

is_stored_number <- function(text) grepl("^-?[0-9]\\.[0-9]{16}e[-+][0-9]+$", text, perl = TRUE)

# One cell such as 0,5 or 1,234.5 settles the mark for the file. Where every cell could go either
# way, only a comma-separated or spaced file is taken to have points.
find_decimal_mark <- function(cells, separator, are_counts) {
  # The usual case needs no look at each cell's grouping.
  plain <- grepl("^(0\\.[0-9]+|[0-9]+\\.([0-9]{1,2}|[0-9]{4,}))$", cells, perl = TRUE)
  if (any(plain) && !any(grepl(",|\\..*\\.[0-9]", cells, perl = TRUE))) {
    return(".")
  }
  text <- unique(cells[grepl("[0-9][.,]|[.,][0-9]", cells, perl = TRUE)])
  text <- bare_numbers(text[!is_stored_number(text)])
  point <- fits_decimal_mark(text, ".")
  comma <- fits_decimal_mark(text, ",")
  only <- c(`.` = text[point & !comma][1], `,` = text[comma & !point][1])
  if (!anyNA(only)) {
    abort("it mixes decimal marks, as in ", listed_choices(only), "; make them the same")
  }
  if (!all(is.na(only))) {
    return(names(only)[!is.na(only)])
  }
  unclear <- text[point & comma]
  has_commas <- any(grepl(",", unclear, fixed = TRUE))
  usual <- if (has_commas) separator == "," && are_counts else separator %in% c(",", " ")
  if (length(unclear) > 0 && !usual) {
    abort(
      "the mark in ", describe(unclear[1]), " may be a decimal mark or group thousands; ",
      "say which is the decimal mark with `decimal = \".\"` or `decimal = \",\"`"
    )
  }
  "."
}

# For a look at cells before the file's decimal mark is known.
loose_numbers <- function(cells) {
  points <- cell_numbers(cells, ".")
  commas <- cell_numbers(cells, ",")
  if (sum(is.nan(commas)) < sum(is.nan(points))) commas else points
}

# NA for a cell that is missing, and NaN for one that is no number.
cell_numbers <- function(cells, decimal) {
  plain <- grepl(if (decimal == ".") "^[0-9]+(\\.[0-9]+)?$" else "^[0-9]+$", cells, perl = TRUE) |
    is_stored_number(cells)
  values <- rep(NA_real_, length(cells))
  values[plain] <- as.numeric(cells[plain])
  rest <- which(!plain)
  rest <- rest[!is_missing_cell(cells[rest])]
  text <- bare_numbers(cells[rest])
  fits <- fits_decimal_mark(text, decimal)
  digits <- gsub(paste0("[^-+0-9eE", decimal, "]"), "", text[fits], perl = TRUE)
  values[rest] <- NaN
  values[rest[fits]] <- as.numeric(chartr(",", ".", digits))
  values
}
