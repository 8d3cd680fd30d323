# What was read: the notes that the stages make, and the table that keeps and prints them.

# `topic` is the element of the reading that keeps the text.
record_reading <- function(topic, ...) {
  signalCondition(structure(
    list(topic = topic, text = paste0(...)), class = c("lotka_reading", "condition")
  ))
}

# Tells the user now, too.
reading_note <- function(..., topic = "notes") {
  record_reading(topic, ...)
  note <- simpleMessage(paste0(..., "\n"))
  class(note) <- c("lotka_reading_message", class(note))
  message(note)
}

reading_topics <- c(
  file = "File", column = "Column", quantity = "Quantity", unit = "Unit",
  conversion = "Conversion", reference_date = "Reference date", max_age = "Greatest age",
  notes = "Notes"
)

# Evaluates `table`, and attaches what was recorded meanwhile.
with_reading <- function(table) {
  reading <- list()
  table <- withCallingHandlers(table, lotka_reading = function(note) {
    reading[[note$topic]] <<- union(reading[[note$topic]], note$text)
  })
  if (is.null(reading$conversion)) reading$conversion <- "None."
  new_read_table(table, reading[intersect(names(reading_topics), names(reading))])
}

new_read_table <- function(table, reading) {
  structure(
    table, reading = reading, values_read = table$value, class = c("lotka_table", "data.frame")
  )
}

# NULL once the values have been changed, as when deaths are divided by exposure.
table_reading <- function(table) {
  if (inherits(table, "lotka_table") && all(table[["value"]] %in% attr(table, "values_read"))) {
    attr(table, "reading")
  }
}

print.lotka_table <- function(x, ...) {
  warn_of_arguments("print")
  reading <- table_reading(x)
  for (topic in names(reading)) {
    text <- paste(reading[[topic]], collapse = if (topic %in% c("file", "column")) ", " else " ")
    label <- format(paste0(reading_topics, ": "))[names(reading_topics) == topic]
    width <- getOption("width") - nchar(label)
    writeLines(strwrap(text, width, prefix = strrep(" ", nchar(label)), initial = label))
  }
  print(as.data.frame(x), ...)
  invisible(x)
}

# nolint start: object_name_linter. The generic names this argument.
as.data.frame.lotka_table <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_of_arguments("as.data.frame")
  as.data.frame(structure(x, reading = NULL, values_read = NULL, class = "data.frame"), row.names)
}
# nolint end

# subset() and the like keep the reading.
`[.lotka_table` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) {
    return(part)
  }
  structure(part, reading = attr(x, "reading"), values_read = attr(x, "values_read"))
}

# Tables of one quantity, such as each sex's, are still that quantity when joined.
rbind.lotka_table <- function(...) {
  tables <- list(...)
  readings <- lapply(Filter(is.data.frame, tables), table_reading)
  has_ax <- any(vapply(tables, function(x) "ax" %in% names(x), TRUE))
  joined <- do.call(rbind.data.frame, lapply(tables, function(x) {
    if (has_ax && is.data.frame(x) && is.null(x[["ax"]])) x$ax <- rep(NA_real_, nrow(x))
    if (inherits(x, "lotka_table")) as.data.frame(x) else x
  }))
  if (length(unique(lapply(readings, `[[`, "quantity"))) > 1 || is.null(readings[[1]])) {
    return(joined)
  }
  topics <- stats::setNames(nm = names(reading_topics))
  reading <- lapply(topics, function(topic) unique(unlist(lapply(readings, `[[`, topic))))
  new_read_table(joined, Filter(length, reading))
}

# The quantities that each of the models' arguments takes. Exposure is a population at mid-year.
accepted_quantities <- list(
  population = c("population", "exposure"), initial = c("population", "exposure"),
  mortality = "mortality", fertility = "fertility", migration = "migration",
  immigration = "migration", emigration = "migration_rate"
)

check_table_quantity <- function(table, name) {
  accepted <- accepted_quantities[[name]]
  reading <- if (!is.null(accepted)) table_reading(table)
  if (!is.null(reading) && !reading$quantity %in% accepted) {
    abort(
      "`", name, "` must be a table of ", accepted[1], ", but was read as ", reading$quantity,
      " from ", reading$file[1], "; to use it all the same, wrap it in as.data.frame()"
    )
  }
}

# The age that nobody outlives, in a table that was closed by a probability of dying of 1.
closing_age <- function(table) {
  age <- as.numeric(table_reading(table)$max_age)
  if (length(age) == 1 && identical(max(table[["age_end"]], 0), age)) age else Inf
}

plain_number <- function(number) format(number, scientific = FALSE, trim = TRUE)

listed_choices <- function(values, most = 12) {
  values <- unique(values[!is.na(values)])
  shown <- utils::head(values, most)
  if (is.character(shown)) shown <- paste0("\"", shown, "\"")
  paste0(
    paste(shown, collapse = ", "),
    if (length(values) > most) paste0(" and ", length(values) - most, " more")
  )
}

listed_times <- function(times) {
  times <- sort(unique(times))
  runs <- split(times, cumsum(c(TRUE, diff(times) != 1)))
  spans <- vapply(runs, function(run) paste(unique(range(run)), collapse = " to "), "")
  paste(spans, collapse = ", ")
}

# So that S4 methods and slots for a data frame take a table too.
setOldClass(c("lotka_table", "data.frame"))
