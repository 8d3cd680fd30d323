# The right name that a wrong one most likely stands for.

# Words that mean the same as one of lotka's, and that no count of edits would find.
synonyms <- list(
  time = c(
    "year", "years", "yr", "period", "periods", "date", "t", "month", "week", "day", "quarter"
  ),
  age = c("ages", "a", "cohort"),
  sex = c("gender", "sexes"),
  size = c("length", "mass", "weight"),
  x = c("lon", "longitude"),
  y = c("lat", "latitude"),
  value = c("val", "rate", "factor", "multiplier"),
  mortality = c("death", "deaths", "mx"),
  fertility = c("birth", "births", "fecundity", "asfr", "tfr"),
  migration = c("migrants", "immigration", "emigration"),
  initial = c("population", "init"),
  population = "initial",
  from = c("start", "time")
)

upper_bound_words <- c("end", "to", "until", "stop", "max", "upper", "hi", "span", "width")

# "AgeGrpStart" and "age_grp.start" both have the words age, grp and start.
name_words <- function(name) {
  spaced <- gsub("([a-z])([A-Z])", "\\1 \\2", name, useBytes = TRUE)
  words <- tolower(strsplit(spaced, "[^A-Za-z]+", useBytes = TRUE)[[1]])
  words[nzchar(words)]
}

# One letter in three may be mistyped before a name reads as another word.
letters_per_typo <- 3

mistyped_name <- function(name, known) {
  plain <- paste(name_words(name), collapse = "")
  targets <- gsub("[^a-z]", "", tolower(known))
  edits <- drop(utils::adist(plain, targets))
  # Two letters that change places are one slip.
  sorted <- function(word) paste(sort(strsplit(word, "")[[1]]), collapse = "")
  edits[edits == 2 & vapply(targets, sorted, "") == sorted(plain)] <- 1
  near <- which(edits <= nchar(targets) %/% letters_per_typo)
  known[near[which.min(edits[near])]]
}

# Only the commonest, and with the first letter right: `gear` is a word of its own.
mistyped_synonym <- function(name) {
  common <- c(year = "time", period = "time", gender = "sex")
  word <- mistyped_name(name, names(common))
  unname(common[word[startsWith(word, substr(name_words(name)[1], 1, 1)) %in% TRUE]])
}

# By one of its words, as in `start_year`, or by how it begins, as in `agegroup` and `mort`.
related_name <- function(name, known) {
  words <- name_words(name)
  plain <- paste(words, collapse = "")
  is_related <- function(target) {
    any(words %in% c(target, synonyms[[target]])) ||
      min(nchar(c(plain, target))) >= letters_per_typo &&
        (startsWith(plain, target) || startsWith(target, plain))
  }
  found <- utils::head(Filter(is_related, known), 1)
  end <- intersect(paste0(found, "_end"), known)
  if (length(end) > 0 && any(words %in% upper_bound_words)) end else found
}

# Empty if none of the `known` names is near.
nearest_name <- function(name, known) {
  if (length(known) == 0 || is.na(name)) {
    return(character())
  }
  meant <- Filter(function(target) tolower(name) %in% synonyms[[target]], known)
  near <- c(known[tolower(known) == tolower(name)], meant, mistyped_name(name, known))
  near <- c(near, related_name(name, known))
  utils::head(c(near, intersect(mistyped_synonym(name), known)), 1)
}

# The end of a message about unknown names.
did_you_mean <- function(names, known, mark = "`") {
  near <- unique(unlist(lapply(names, nearest_name, known)))
  if (length(near) > 0) paste0("; did you mean ", paste0(mark, near, mark, collapse = " and "), "?")
}

# The end of a warning: the nearest name, or else all that would do.
name_advice <- function(near, known) {
  if (length(near) > 0) {
    return(paste0("; did you mean `", near, "`?"))
  }
  if (length(known) > 0) paste("; lotka reads", quoted(known))
}

label_words <- c(
  "country", "nation", "location", "loc", "locid", "place", "area", "geo", "continent", "name",
  "names", "label", "labels", "title", "code", "id", "iso", "fips", "index", "row", "source",
  "sources", "agency", "author", "reference", "url", "file", "dataset", "variant", "scenario",
  "revision", "version", "unit", "units", "note", "notes", "footnote", "footnotes", "comment",
  "comments", "remark", "remarks", "description", "flag", "status", "quality", "method", "type",
  "indicator", "measure", "created", "updated", "timestamp"
)

# Whether a name says that what it holds is for people to read.
is_label <- function(name) any(name_words(name) %in% label_words)
