# Looks words up in the tables of inst/vocabulary, whose README describes them.

vocabulary_cache <- new.env(parent = emptyenv())

vocabulary_table <- function(name) {
  if (is.null(vocabulary_cache[[name]])) {
    vocabulary_cache[[name]] <- utils::read.delim(
      system.file("vocabulary", paste0(name, ".tsv"), package = "lotka", mustWork = TRUE),
      quote = "", colClasses = "character", na.strings = "-", encoding = "UTF-8"
    )
  }
  vocabulary_cache[[name]]
}

any_of_these <- function(...) paste0("(?:", paste(c(...), collapse = "|"), ")")

# One pattern for each meaning in a table, over all languages, in order of precedence.
vocabulary <- function(name) {
  key <- paste(name, "patterns")
  if (is.null(vocabulary_cache[[key]])) {
    table <- vocabulary_table(name)
    # Groups must not capture, as callers number their own.
    patterns <- gsub("(?<!\\\\)\\((?!\\?)", "(?:", table$pattern, perl = TRUE)
    by_meaning <- split(patterns, factor(table$meaning, unique(table$meaning)))
    vocabulary_cache[[key]] <- vapply(by_meaning, any_of_these, "")
  }
  vocabulary_cache[[key]]
}

phrase <- function(meaning) vocabulary("phrases")[[meaning]]

as_whole_text <- function(patterns) replace(patterns, TRUE, paste0("^(?:", patterns, ")$"))

# Chinese and Japanese put no spaces between words, so their letters make no boundary.
as_whole_words <- function(patterns) {
  letter <- "[a-z0-9\u0430-\u044f]"
  replace(patterns, TRUE, paste0("(?<!", letter, ")(?:", patterns, ")(?!", letter, ")"))
}

has_phrase <- function(text, meaning) {
  grepl(as_whole_words(phrase(meaning)), plain_words(text), perl = TRUE)
}

is_phrase <- function(text, meaning) {
  grepl(as_whole_text(phrase(meaning)), plain_words(text), perl = TRUE)
}

# The name of the first pattern that each text matches.
first_pattern <- function(text, patterns) {
  found <- rep(NA_character_, length(text))
  for (i in rev(seq_along(patterns))) {
    found[grepl(patterns[[i]], text, perl = TRUE)] <- names(patterns)[i]
  }
  found
}

# Columns repeat a few labels many times.
by_distinct <- function(values, convert, ...) {
  distinct <- unique(as.vector(values))
  convert(distinct, ...)[match(values, distinct)]
}

as_utf8 <- function(text) {
  # as.character() would write the code 100000 as 1e+05.
  text <- if (is.numeric(text)) sprintf("%.15g", text) else as.character(text)
  # In the C locale, what the user types comes unmarked.
  unmarked <- Encoding(text) == "unknown" & validUTF8(text)
  if (any(unmarked)) Encoding(text)[unmarked] <- "UTF-8"
  enc2utf8(text)
}

plain_spellings <- c(
  a = "[\u00c0-\u00c6\u00e0-\u00e6\u0100-\u0105]", c = "[\u00c7\u00e7\u0106-\u010d]",
  e = "[\u00c8-\u00cb\u00e8-\u00eb\u0112-\u011b]", i = "[\u00cc-\u00cf\u00ec-\u00ef]",
  l = "[\u0141\u0142]", n = "[\u00d1\u00f1\u0143-\u0148]",
  o = "[\u00d2-\u00d6\u00d8\u00f2-\u00f6\u00f8]", r = "[\u0154-\u0159]", s = "[\u015a-\u0161]",
  u = "[\u00d9-\u00dc\u00f9-\u00fc\u016a-\u0173]", z = "[\u0179-\u017e]", ss = "\u00df",
  `-` = "[\u2010-\u2015\u2212\u301c~]", `'` = "[\u2018\u2019]", `>=` = "\u2265",
  `<=` = "\u2264", `...` = "\u2026", ` per 1000` = "\u2030", x = "[\u00d7\u2093]",
  ` ` = "[\u00a0\u3000]", . = "[\u00b0\u00ba]"
)

# Lower case without accents, the same in every locale.
folded_text <- function(text) {
  text <- as_utf8(text)
  accented <- which(grepl("[^ -}]", text, perl = TRUE, useBytes = TRUE))
  if (length(accented) > 0) {
    folded <- gsub("[\u0300-\u036f]", "", text[accented], perl = TRUE)
    for (plain in names(plain_spellings)) {
      folded <- gsub(plain_spellings[[plain]], plain, folded, perl = TRUE)
    }
    text[accented] <- chartr(intToUtf8(0x410:0x42f), intToUtf8(0x430:0x44f), folded)
  }
  trimws(chartr(paste(LETTERS, collapse = ""), paste(letters, collapse = ""), text))
}

# Cyrillic, Japanese, Chinese and Korean, which the tables have words in.
other_scripts <- "\u0430-\u044f\u3041-\ud7a3"

# "PopMale", "pop_male" and "Pop. (male)" all become "pop male". "q(x,n)" and "q x" become "qx".
plain_words <- function(text) {
  text <- gsub("(?<=[a-z])(?=[A-Z][a-z]{2}|([FM][0-9]?|I[Dd])$)", " ", as_utf8(text), perl = TRUE)
  symbol <- "(?<![a-z]|x )([a-z])(?: ?[([]x(?:, ?(?:n|x ?\\+ ?[n1]))?[])]|_x\\b| x\\b(?! ?\\+))"
  text <- gsub(symbol, "\\1x", folded_text(text), perl = TRUE)
  foreign <- paste0("([", other_scripts, "]+)")
  text <- gsub(paste0(foreign, "|(?<=[a-z])(?=[0-9]{4})"), " \\1 ", text, perl = TRUE)
  trimws(gsub(paste0("[^a-z0-9%", other_scripts, "]+"), " ", text, perl = TRUE))
}

# The conventions of the file's publisher, as a list with NA where there is none. Of the rows that
# fit the file, the first to state a convention decides it; `source` names that row's publisher.
publisher_conventions <- function(headings, titles) {
  table <- vocabulary_table("publishers")
  headings <- unique(headings)
  headings <- gsub(" ", "", c(folded_text(headings), plain_words(headings)), fixed = TRUE)
  titles <- plain_words(titles)
  fits <- function(signs, words) {
    signs <- strsplit(signs[!is.na(signs)], " ", fixed = TRUE)
    found <- vapply(unlist(signs), function(sign) {
      any(grepl(as_whole_text(sub("^!", "", sign)), headings, perl = TRUE)) != startsWith(sign, "!")
    }, TRUE)
    all(found) && (is.na(words) || any(grepl(words, titles, perl = TRUE)))
  }
  table <- table[mapply(fits, table$headings, table$words), ]
  rows <- lapply(table, function(values) match(FALSE, is.na(values)))
  c(Map(`[`, table, rows), list(source = lapply(rows, function(row) table$publisher[row])))
}
