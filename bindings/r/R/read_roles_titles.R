# What the lines above a block say of all its figures.

# Without the lines about the file and not its figures, whose dates and words would mislead.
title_sentences <- function(title) {
  lines <- sub("(?i)\\s*last modified.*", "", row_sentences(title), perl = TRUE)
  lines[!has_phrase(substr(lines, 1, longest_label), "provenance")]
}

only_one <- function(values) {
  values <- unique(values[!is.na(values)])
  if (length(values) == 1) values else NA_character_
}

# Lines such as "SEX | Females" or "Country: Utopia", named by their first part.
title_pairs <- function(title) {
  pairs <- lapply(seq_len(nrow(title)), function(i) {
    cells <- title[i, title[i, ] != ""]
    if (length(cells) == 1) strsplit(cells, ": ", fixed = TRUE)[[1]] else cells
  })
  pairs <- pairs[lengths(pairs) == 2]
  stats::setNames(vapply(pairs, `[`, "", 2), sub(":$", "", vapply(pairs, `[`, "", 1)))
}

# A caption that is only a sex. "Table F" and "Total population" are not.
sex_in_captions <- function(text) {
  words <- plain_words(text)
  is_caption <- words %in% letters | is_phrase(text, "total") |
    !is.na(sex_in_words(text)) & !grepl(" .* ", words)
  ifelse(is_caption & !words %in% setdiff(letters, c("f", "m")), sex_in_labels(text), NA_character_)
}

title_labels <- function(title) {
  lines <- title_sentences(title)
  pairs <- title_pairs(title)
  roles <- heading_role(names(pairs))
  about_figures <- !is.na(measure_in_labels(lines)) | !is.na(sex_in_words(lines)) |
    has_phrase(lines, "dated_title")
  alone <- lines[!is.na(time_shape(lines))]
  times <- c(pairs[roles %in% "time"], rev(alone), only_one(time_in_words(lines[about_figures])))
  sexes <- c(
    sex_in_labels(pairs[roles %in% "sex"]), rev(sex_in_captions(lines)),
    only_one(sex_in_words(lines))
  )
  labels <- list(time = unname(times[1]), sex = unname(c(stats::na.omit(sexes), NA)[1]))
  if ("location" %in% roles) labels$`location:title` <- pairs[[match("location", roles)]]
  labels
}
