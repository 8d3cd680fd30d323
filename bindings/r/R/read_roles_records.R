# From blocks to records: one row for each figure, with every label that applies to it.
# Columns named "label:..." and "location:..." keep the file's own words, to choose rows by.

# Columns of words about the figures. Several of one role, as a code and its name, are read as one.
described_roles <- c("measure", "unit", "multiplier", "title")

block_ages <- function(block) {
  ages <- block$cells[, block$age_column]
  for (j in setdiff(which(block$roles == "age"), block$age_column)) {
    other <- parse_age_labels(block$cells[, j])$first
    beyond_figures <- j > match("figures", block$roles)
    if (beyond_figures && any(other != parse_age_labels(ages)$first, na.rm = TRUE)) {
      abort("it has tables side by side with different ages; put each in a sheet of its own")
    }
  }
  # A blank age goes on from above only where another label tells the rows apart.
  labels <- which(block$roles %in% c("sex", "time", "measure", "other"))
  later <- block$cells[, labels[labels > block$age_column], drop = FALSE]
  ages <- filled_forward(ages, ages == "" & rowSums(later != "") > 0)
  ends <- match(TRUE, block$roles %in% c("age_span", "age_end"))
  if (is.na(ends)) {
    return(ages)
  }
  with_age_ends(ages, block$cells[, ends], block$roles[ends] == "age_span")
}

row_labels <- function(block) {
  cells <- block$cells
  roles <- block$roles
  names <- ifelse(block$names == "", paste("column", block$positions), block$names)
  names <- make.unique(sub("([/\\\\]|(?<=\\w): ).*", "", names, perl = TRUE))
  placeless <- rowSums(cells[, roles == "location", drop = FALSE] != "") == 0
  labels <- list()
  for (j in which(roles %in% c(described_roles, "time", "sex", "cohort", "other", "location"))) {
    is_place <- roles[j] == "location"
    may_be_merged <- roles[j] != "other" | j < match("figures", roles)
    values <- filled_forward(cells[, j], cells[, j] == "" & may_be_merged & (placeless | !is_place))
    labels[[paste0(if (is_place) "location:" else "label:", names[j])]] <- values
    if (roles[j] == "multiplier") values <- paste0("10^", sub(":.*", "", values))
    role <- sub("multiplier", "unit", roles[j], fixed = TRUE)
    if (!is.null(labels[[role]])) values <- paste(labels[[role]], values)
    if (!role %in% c("location", "other")) labels[[role]] <- values
  }
  if (!is.null(block$age_column)) labels$age <- block_ages(block)
  if ("time_middle" %in% roles) labels$time_middle <- cells[, match("time_middle", roles)]
  if (!is.null(labels[["time"]])) {
    ends <- cells[, match("time_end", roles)]
    ended <- grepl("^[0-9.]+$", ends)
    labels$time[ended] <- paste0("[", labels$time[ended], ",", ends[ended], ")")
    labels$time_heading <- rep(block$names[match("time", roles)], nrow(cells))
  }
  if (!is.null(labels[["measure"]])) {
    # The words of an indicator may hold its unit.
    labels$unit <- paste(labels[["unit"]], labels$measure, sep = "\n")
    labels$indicator <- labels$measure
    labels$measure <- measure_in_labels(labels$measure)
  }
  labels
}

# Each source's labels count only where those before it are silent.
merged_labels <- function(sources, size) {
  labels <- list()
  for (source in sources) {
    for (name in names(source)) {
      known <- if (is.null(labels[[name]])) rep(NA_character_, size) else labels[[name]]
      silent <- is.na(known)
      labels[[name]] <- if (all(silent)) rep_len(source[[name]], size) else
        replace(known, silent, rep_len(source[[name]], size)[silent])
    }
  }
  labels
}

# A last row may say "Total" under any header, and even add up the ages.
without_grand_total <- function(block) {
  last <- block$cells[nrow(block$cells), ]
  is_total <- is_phrase(sub("^grand ", "", folded_text(last[1])), "total")
  is_lone <- isTRUE(block$age_column > 1) && nrow(block$cells) > 2 &&
    sum(block$cells[, 1] == last[1]) == 1
  if (is_total && is_lone) block$cells[-nrow(block$cells), , drop = FALSE] else block$cells
}

# Beside death rates, columns that do not bear on `ax` would only multiply the records.
needed_columns <- function(measures, request) {
  has_rates <- "mortality" %in% measures && is.null(request$column)
  spare <- setdiff(c("px", "life_expectancy", "other"), request$quantity)
  !(has_rates & measures %in% spare)
}

block_records <- function(block, context, request) {
  if (!"figures" %in% block$roles) abort("it has ages, but no column of numbers beside them")
  block$cells <- without_grand_total(block)
  by_row <- row_labels(block)
  by_column <- header_labels(block)
  figures <- block$cells[, block$roles == "figures", drop = FALSE]
  by_column$measure <- with_symbols_settled(by_column, figures, by_row[["age"]])
  measures <- c(by_column$measure, unique(by_row[["measure"]]))
  needed <- needed_columns(by_column$measure, request)
  may_count <- function(x) if (is.null(x)) TRUE else x %in% c(counted_measures, NA)
  counts <- figures[may_count(by_row[["measure"]]), may_count(by_column$measure)]
  # Other places go at once, to save making records of them.
  places <- by_row[startsWith(as.character(names(by_row)), "location:")]
  wanted <- matches_place(places, request$location)
  if (any(wanted)) by_row <- lapply(by_row, `[`, wanted) else wanted <- TRUE
  figures <- figures[wanted, needed, drop = FALSE]
  if (!is.null(by_row[["title"]])) by_row$title <- paste0(by_row$title, "\n", context[[1]]$title)
  by_column <- lapply(by_column, function(labels) rep(labels[needed], each = nrow(figures)))
  defaults <- list(text = figures, unit = NA, cohort = NA)
  labels <- merged_labels(c(list(by_row, by_column), context, list(defaults)), length(figures))
  list(
    records = labels, measures = measures, headings = c(block$names, block$whole_headings),
    counts = counts, age_heading = block$names[block$age_column]
  )
}

# A longer line under a table is a note on method, which states no unit.
longest_unit_note <- 100

sheet_records <- function(sheet, request) {
  blocks <- blocks_with_roles(sheet, request)
  opening <- title_sentences(blocks[[1]]$title)
  from_name <- list(
    sex = only_one(c(sex_in_captions(sheet$name), sex_in_words(sheet$name))),
    time = if (is.na(time_shape(sheet$name))) NA else sheet$name
  )
  if (sheet$name != "") from_name$`label:sheet` <- sheet$name
  inherited <- list()
  lapply(blocks, function(block) {
    lines <- title_sentences(block$title)
    own <- title_labels(block$title)
    # A time may stand over the ages, in place of a heading.
    corner <- block$header[, block$age_column]
    if (is.na(own$time)) own$time <- only_one(corner[!is.na(time_shape(corner))])
    own$title <- paste(unique(c(lines, opening[is.na(measure_in_labels(opening)) |
      length(measures_in_title(lines)) == 0])), collapse = "\n")
    if (length(blocks) > 1) own$`label:section` <- utils::tail(c("", lines), 1)
    inherited <<- merged_labels(list(own, inherited), 1)
    notes <- paste(block$footer[nchar(block$footer) < longest_unit_note], collapse = "\n")
    block_records(block, list(inherited, from_name, list(footer = notes)), request)
  })
}

# The `records` of all sheets, and what later stages need to know of the `file` as a whole.
file_records <- function(sheets, name, request) {
  blocks <- unlist(lapply(sheets, sheet_records, request), recursive = FALSE)
  part <- function(element) lapply(blocks, `[[`, element)
  records <- new_frame(as.list(data.table::rbindlist(part("records"), fill = TRUE)))
  headings <- unique(unlist(part("headings")))
  unknown <- setdiff(folded_text(names(request$roles)), folded_text(headings))
  if (length(unknown) > 0) {
    abort("`roles` names ", quoted(unknown), ", but the headings are ", listed_choices(headings))
  }
  titles <- c(name, row_sentences(utils::head(sheets[[1]]$cells, heading_rows)))
  list(records = records, file = list(
    name = name, headings = headings, figures = records$text, separator = sheets[[1]]$separator,
    decimal = sheets[[1]]$decimal, measures = setdiff(unlist(part("measures")), NA),
    counts = part("counts"), age_headings = unique(unlist(part("age_heading"))),
    publisher = publisher_conventions(headings, titles)
  ))
}

kept_records <- function(records, keep) if (all(keep)) records else take_rows(records, which(keep))

# All that the file says of these records.
record_words <- function(records) unlist(lapply(records[c("unit", "heading", "title")], unique))

# A series is the figures at all ages for one place, sex and time.
series_keys <- c("region", "sex", "time", "time_end")

# Rows with the same keys get the same number.
record_groups <- function(records, keys) {
  data.table::frankv(records[keys], ties.method = "dense", na.last = TRUE)
}

# The values of `others` for the same place, sex, time and age; NA where there is not one alone.
matching_values <- function(records, others, keys = c("region", "sex", "time", "age_label")) {
  group <- record_groups(new_frame(Map(c, records[keys], others[keys])), keys)
  own <- group[seq_len(nrow(records))]
  theirs <- group[-seq_len(nrow(records))]
  rivals <- theirs[which(others$value != others$value[match(theirs, theirs)])]
  replace(others$value[match(own, theirs)], own %in% rivals, NA)
}

# A figure's place in the file, for a message.
record_place <- function(records, row) {
  known <- function(name) if (!is.na(c(records[[name]][row], NA)[1])) records[[name]][row]
  age <- c(known("age_label"), known("age"))[1]
  time <- c(known("time_label"), known("time"))[1]
  paste(c(paste("age", age), known("sex"), time, known("region")), collapse = ", ")
}
