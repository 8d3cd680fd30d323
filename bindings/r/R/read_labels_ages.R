# From age labels to the bounds of age groups.

# No label of a greater number is taken for an age.
oldest_age_label <- 150

# Census offices code all ages so. It is then checked against the sum, as any total is.
all_ages_code <- "^999(\\.0+)?$"

# Spreadsheets turn these three groups into dates.
mangled_ages <- c(
  `1-4` = "^(0?4.jan|jan.0?4|0?1.apr|apr.0?1|[0-9]{4}-(01-04|04-01))$",
  `5-9` = "^(0?9.ma[yi]|ma[yi].0?9|0?5.sep|sep.0?5|[0-9]{4}-(05-09|09-05))$",
  `10-14` = "^(o[ck]t.14|14.o[ck]t|2014-10-01|[0-9]{4}-10-14)$"
)

# The shape of each label, as ages.tsv names it. Numbers become "#", and words like "years" go.
age_shapes <- function(text, number) {
  shape <- gsub("_|(?<=^age|^years)(?=[a-z]{2}[0-9])", " ", text, perl = TRUE)
  # The East Asian words for years of age are joined to those that follow them.
  filler <- paste0(as_whole_words(phrase("age_filler")), "|[\u6b73\u624d\u5c81\u6b72\uc138]")
  shape <- gsub(filler, "", gsub(number, " # ", shape, perl = TRUE), perl = TRUE)
  shape <- gsub("[ .']", "", shape)
  shape[shape %in% c("#-", "#--") & grepl("-[a-z]", text)] <- "#"
  total <- c(total = paste0("(grand|sub)?", phrase("total"), "(groups|persons)?"))
  by_distinct(shape, first_pattern, as_whole_text(c(vocabulary("ages"), total)))
}

# Each label's shape and numbers. The shape is NA for what is no age.
parse_age_labels <- function(labels) {
  distinct <- unique(as.vector(labels))
  text <- folded_text(distinct)
  # A code such as "Y5" or "_T" may come before the label, but "Source: 5" is no age.
  coded <- grepl("^([-_a-z]*[0-9][-+_a-z0-9]*|y_\\w+|_?t|tt|tot|total|unk) ?:", text, perl = TRUE)
  text[coded] <- label_part(sub(" :", ":", text[coded], fixed = TRUE))
  text <- without_footnote(text)
  restored <- first_pattern(text, mangled_ages)
  text[!is.na(restored)] <- restored[!is.na(restored)]
  text <- sub("^(x[0-9]+)\\.([0-9]+)$", "\\1-\\2", sub("^([0-9]+),0+$", "\\1", text))
  number <- "[0-9]+(\\.[0-9]+(e[-+][0-9]+)?)?"
  shape <- age_shapes(text, number)
  shape[grepl(all_ages_code, text)] <- "total"
  bound <- function(pattern) suppressWarnings(as.numeric(sub(pattern, "\\1", text, perl = TRUE)))
  first <- bound(paste0("^[^0-9]*(", number, ").*"))
  second <- bound(paste0("^[^0-9]*(?>[0-9.]+)[^0-9]+(", number, ").*"))
  second[!shape %in% c("range", "half_open")] <- NA
  shape[which(shape != "total" & first > oldest_age_label | second < first)] <- NA
  first[shape %in% c(NA, "total")] <- NA
  take_rows(list(shape = shape, first = first, second = second), match(labels, distinct))
}

# Whether labels go up as ages do. Bare numbers have to do so for longer to be believed.
runs_like_ages <- function(labels) {
  labels <- unique(labels)
  starts <- parse_age_labels(labels)$first
  worded <- sum(!is.na(starts) & !is_number_cell(labels))
  if (worded >= 2) {
    return(TRUE)
  }
  steps <- diff(starts[!is.na(starts)])
  regular <- function(steps) mean(steps %in% c(1, 4, 5, 10)) > 0.85
  length(steps) + worded >= 3 && (regular(steps) || regular(-steps))
}

# A lone number runs up to the next label, unless that would bridge a missing row.
single_age_ends <- function(starts, all_starts, last_is_open) {
  bounds <- sort(unique(all_starts))
  steps <- diff(bounds)
  n <- length(steps)
  before <- c(NA, steps)[seq_len(n)]
  after <- c(steps, NA)[-1]
  skipped <- steps > after & steps %% after == 0 & (is.na(before) | before <= after)
  round_group <- bounds[-1] %% 5 == 0 & (bounds[seq_len(n)] %% 5 == 0 | bounds[seq_len(n)] == 1)
  steps[which(skipped)] <- after[which(skipped)]
  steps[which(before == 1 & c(NA, before)[seq_len(n)] == 1 & !round_group)] <- 1
  last <- if (last_is_open) Inf else c(1, steps)[n + 1]
  starts + c(steps, last)[match(starts, bounds)]
}

# "1-4" ends at 5, but "1-2" at 2 where the next label is "2-3".
range_ends <- function(ages) {
  range <- ages$shape %in% "range"
  ends <- ages$second[range]
  starts <- ages$first[ages$shape %in% c("range", "open")]
  meets <- ends %in% starts & ends > ages$first[range]
  mostly <- sum(meets) > sum((ends + 1) %in% starts)
  ends + !(mostly | (meets & !(ends + 1) %in% ages$first))
}

# `age` and `age_end` for each label. Totals and unknown ages have neither; "the rest" has no start.
age_bounds <- function(labels, last_is_open) {
  distinct <- unique(labels)
  ages <- parse_age_labels(distinct)
  lowest <- ages$first == min(ages$first, Inf, na.rm = TRUE)
  dangling <- which(ages$shape == "dangling")
  ages$shape[dangling] <- ifelse(lowest[dangling], "up_to", "open")
  has <- function(...) ages$shape %in% c(...)
  start <- ifelse(has("under", "up_to"), 0, ages$first)
  end <- ifelse(has("under", "up_to"), ages$first + has("up_to"), ages$second)
  end[has("range")] <- range_ends(ages)
  end[has("open", "above", "rest")] <- Inf
  # "Over 84" follows 80-84, and so does "over 85".
  start[has("above")] <- start[has("above")] +
    (start[has("above")] %in% c(end - 1, start[has("single")]))
  end[has("single")] <- single_age_ends(
    start[has("single")], start[!is.na(start)], last_is_open && !any(end %in% Inf)
  )
  take_rows(list(age = start, age_end = end, shape = ages$shape), match(labels, distinct))
}

# Folds a column of widths or of upper bounds into the labels.
with_age_ends <- function(labels, ends, is_width) {
  pair <- data.table::frankv(list(labels, ends), ties.method = "dense")
  first <- match(seq_len(max(pair)), pair)
  labels <- labels[first]
  ends <- ends[first]
  bare <- grepl("^[0-9.]+$", labels)
  start <- suppressWarnings(as.numeric(labels))
  end <- suppressWarnings(as.numeric(ends))
  open <- is.na(end) | is.infinite(end) | end < 0
  if (is_width) {
    # The UN gives an open group a width of -1, or one that reaches to age 100.
    oldest <- start %in% max(start, -1, na.rm = TRUE)
    open <- open | end == 0 | (oldest & end > max(end[!oldest], 5, na.rm = TRUE))
  }
  closed <- if (is_width) paste0("[", labels, ",", start + end, ")") else paste0(labels, "-", end)
  ifelse(bare, ifelse(open, paste0(labels, "+"), closed), labels)[pair]
}
