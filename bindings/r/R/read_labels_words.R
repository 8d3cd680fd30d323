# The role, sex or measure that a heading, label or title names.

# SDMX writes a code with its label, as in "F: Females".
label_part <- function(text) sub("^[^: ]+: ?(?=\\S)", "", text, perl = TRUE)

without_footnote <- function(text) {
  mark <- "(?<=\\S) ?(\\*+|\\((\\w|p\\w+)\\)|\\[(note )?\\w\\]|[\u00b9\u00b2\u00b3\u2020])$"
  sub(mark, "", text, perl = TRUE)
}

# `given` holds roles by heading, from the user or from the file's own metadata.
heading_role <- function(text, given = NULL) {
  roles <- by_distinct(text, function(text) {
    # In "GEO/AGE", "geo\time" and "SEX: Sex", the first word names the column.
    words <- gsub("[ %]", "", plain_words(sub("([/\\\\]|(?<=\\w):).*", "", text, perl = TRUE)))
    patterns <- as_whole_text(vocabulary("headings"))
    roles <- first_pattern(words, patterns)
    # A heading may be in two scripts.
    latin <- gsub("[^ -~]", "", words, perl = TRUE)
    again <- is.na(roles) & latin != words
    replace(roles, again, first_pattern(latin[again], patterns))
  })
  named <- match(folded_text(text), folded_text(names(given)))
  replace(roles, !is.na(named), given[named[!is.na(named)]])
}

# The sex that a sentence names, if it names one alone.
sex_in_words <- function(text) {
  words <- plain_words(text)
  patterns <- as_whole_words(vocabulary("sexes"))
  named <- lapply(patterns[c("female", "male")], grepl, words, perl = TRUE)
  replace(first_pattern(words, patterns), named$female & named$male, NA)
}

# Headings and labels may also say "Total", or give an initial.
sex_in_labels <- function(text) {
  by_distinct(text, function(text) {
    words <- plain_words(text)
    initials <- c(female = "(^| )f$|^f |^[wk]$", male = "(^| )m$|^m |^(h|man)$", both = "^[tb]$")
    # Beside H for hombres, M is for mujeres.
    if ("h" %in% words && !"f" %in% words) initials[1:2] <- c("^m$", "^h$")
    # On its own, "(m)" is more likely millions.
    if (!any(grepl(initials[1], words))) words[grepl("(m)", folded_text(text), fixed = TRUE)] <- ""
    total <- c(both = paste0(as_whole_words(phrase("total")), "|^poptotal$"))
    data.table::fcoalesce(sex_in_words(text), first_pattern(words, c(initials, total)))
  })
}

names_sex_or_time <- function(cells) !is.na(sex_in_labels(cells)) | !is.na(time_shape(cells))

# Only their case tells these from the life table's n, lx, dx and ex.
capital_symbols <- c(
  Lx = "\\bn?L[ _]?[([]?x\\b", population = "^n?[NP]x?$|^N_?[0-9]{4}$", deaths = "^n?Dx?$",
  exposure = "^Ex?$", births = "^n?Bx?$"
)

life_table_symbols <- c(
  other = "\\bx? ?lx ?[mbf]x\\b", mortality = "(\\b[n15]?|00)mx\\b",
  qx = "(\\b[n15]?|00)qx\\b|^q$", ax = "\\bn?ax\\b", lx = "\\bn?lx\\b",
  life_expectancy = "\\bex\\b", px = "\\bn?px\\b", other = "\\bn?[dts]x\\b",
  fertility = "\\bn?fx\\b|^bx$"
)

# Symbols come before words, as "number of deaths d(x)" is no count.
measure_patterns <- function() c(life_table_symbols, as_whole_words(vocabulary("measures")))

measure_in_labels <- function(text) {
  by_distinct(text, function(text) {
    words <- plain_words(text)
    measure <- data.table::fcoalesce(
      first_pattern(text, capital_symbols), first_pattern(words, measure_patterns())
    )
    is_fertility <- grepl(as_whole_words(vocabulary("measures")["fertility"]), words, perl = TRUE)
    measure[is_fertility & grepl("\\bmx\\b", words)] <- "fecundity"
    is_share <- grepl("%", text, fixed = TRUE) | has_phrase(text, "share")
    may_be_percent <- measure %in% c(rate_measures, "fertility_share", "lx")
    replace(measure, is_share & !may_be_percent | has_phrase(text, "uncertainty"), "other")
  })
}

# Measures whose names hold the names of others, as a rate's title names what it counts.
implied_measures <- list(
  qx = c("mortality", "deaths", "births", "population"),
  mortality = c("deaths", "births", "population"), fertility = c("deaths", "births", "population"),
  fertility_share = c("fertility", "births"), migration_rate = c("migration", "population")
)

# Every measure that the lines of a title may be about.
measures_in_title <- function(lines) {
  words <- gsub(phrase("institution"), "", plain_words(lines), perl = TRUE)
  patterns <- measure_patterns()
  # In "per 100 000 survivors", they are what the figures are divided by.
  base <- paste0("\\b", phrase("per"), " 1[0 ]+\\K", vocabulary("measures")[["lx"]])
  words <- gsub(base, "", words, perl = TRUE)
  named <- vapply(patterns, function(x) any(grepl(x, words, perl = TRUE)), TRUE)
  found <- unique(names(patterns)[named])
  setdiff(found, unlist(implied_measures[found]))
}
