# The reader works in stages, each in the files read_<stage>*.R:
#   cells      the file as matrices of text
#   layout     those as blocks of figures, with their headers and titles
#   roles      those as records: one for each figure, with its labels and its measure
#   selection  the records of the places, sexes and times asked for
#   units      their values, as people or per person-year
#   checks     one table that covers every age once, and is what it claims to be
# read_labels_*.R parse single cells, with the words in inst/vocabulary.

read_demography <- function(file, quantity = NULL, location = NULL, sheet = NULL, ...,
                            time = NULL, sex = NULL, column = NULL, where = list(), cohort = NULL,
                            triangles = FALSE, per = NULL, scale = NULL, probabilities = FALSE,
                            zero = NULL, decimal = NULL, day_first = NULL, encoding = NULL,
                            regions = FALSE, roles = NULL, reference_date = NULL,
                            per_year = NULL) {
  check_given(file = missing(file))
  known <- setdiff(names(formals()), c("file", "..."))
  if (...length() > 0) {
    abort("`read_demography()` takes only `file`, ", quoted(known), did_you_mean(...names(), known))
  }
  request <- checked_request(mget(known))
  if (!is.character(file) || length(file) != 1 || is.na(file)) {
    abort("`file` must be one path, but is ", describe(file))
  }
  if (!utils::file_test("-f", file)) abort("there is no file ", describe(file))
  if (!can_be_opened(file)) {
    abort(describe(file), " is locked, or there is no permission to read it")
  }
  tryCatch(
    with_reading(table_in_file(normalizePath(file), basename(file), request)),
    lotka_error = function(e) abort("in ", basename(file), ", ", conditionMessage(e))
  )
}

# file.access() can be wrong either way on a network drive.
can_be_opened <- function(path) {
  connection <- suppressWarnings(try(file(normalizePath(path), "rb"), silent = TRUE))
  is_open <- inherits(connection, "connection")
  if (is_open) close(connection)
  is_open
}

table_in_file <- function(path, name, request) {
  record_reading("file", name)
  contents <- file_records(file_sheets(path, request), sub("(\\.\\w{2,4})+$", "", name), request)
  file <- contents$file

  records <- of_places(of_labels(contents$records, request$where), file, request)
  records <- of_column(records, request$column)
  measured <- of_quantity(records, file, request)
  quantity <- measured$quantity
  source <- measured$source
  check_arguments_apply(request, quantity, source)
  records <- of_cohort(measured$records, request$cohort)
  if (quantity == "fertility" && length(source) == 2) records <- with_mothers(records, request$sex)
  records <- of_sexes(records, file, request$sex)
  records <- of_age_groups(of_times(records, quantity, file, request), quantity, file)
  file$age_unit <- age_unit(file$age_headings, unique(records$title))
  if (file$age_unit != "year") report_age_unit(records, file$age_unit)

  file$decimal <- c(request$decimal, file$decimal)[1]
  if (is.null(file$decimal)) {
    file$decimal <- find_decimal_mark(file$figures, file$separator, source[1] %in% counted_measures)
  }
  records <- with_numbers(records, file$decimal, request$zero)
  check_sexes_add_up(records)
  if (is.null(request$column) && source[1] != "lx") check_not_cumulated(records, source[1])
  if (startsWith(quantity, "migration")) check_not_emigrants(records)
  records <- quantity_records(records, quantity, source, file, request)
  record_reading("quantity", quantity)
  checked_table(records, quantity, request)
}

check_labels <- function(value, name, most) {
  is_plain <- is.character(value) || is.numeric(value)
  if (!is_plain || length(value) == 0 || length(value) > most || anyNA(value)) {
    abort(
      "`", name, "` must be ", if (most == 1) "one name or number" else "names or numbers",
      ", but is ", describe(value)
    )
  }
}

check_unit_size <- function(value, name) {
  if (!is.finite(check_number(value, name)) || value <= 0) {
    abort("`", name, "` must be above zero, but is ", describe(value))
  }
}

check_where <- function(value, name) {
  if (!is.list(value) || sum(nzchar(names(value))) != length(value)) {
    abort("`where` must be a named list, like list(Variant = \"Medium\")")
  }
  for (entry in names(value)) check_labels(value[[entry]], paste0(name, "$", entry), Inf)
}

# What `roles` may say of a column, and the reader's own name for that.
user_roles <- c(
  age = "age", time = "time", sex = "sex", location = "location", cohort = "cohort",
  unit = "unit", value = "figures", label = "other", ignored = "ignored"
)

check_roles <- function(value, name) {
  if (!is.character(value) || sum(nzchar(names(value))) != length(value)) {
    abort("`roles` must be named by headings, like c(Vek = \"age\")")
  }
  lapply(value, check_choice, name, names(user_roles))
}

check_day <- function(value, name) {
  is_text <- is.character(value) && length(value) == 1
  if (!is_text || !value %in% c("start", "end") && length(days_in_words(value)) != 1) {
    abort(
      "`", name, "` must be \"start\", \"end\" or a day like \"1 July\", but is ", describe(value)
    )
  }
}

checked_request <- function(request) {
  one <- function(value, name) check_labels(value, name, 1)
  some <- function(value, name) check_labels(value, name, Inf)
  checks <- list(
    quantity = function(value, name) check_choice(value, name, names(quantity_sources)),
    sex = function(value, name) lapply(value, check_choice, name, c("female", "male", "both")),
    decimal = function(value, name) check_choice(value, name, c(".", ",")),
    location = some, cohort = one, encoding = one, sheet = some, time = some, column = some,
    zero = some, where = check_where, per = check_unit_size, scale = check_unit_size,
    day_first = check_flag, roles = check_roles, reference_date = check_day, per_year = check_flag
  )
  for (name in names(checks)) {
    if (!is.null(request[[name]])) checks[[name]](request[[name]], name)
  }
  for (name in c("triangles", "probabilities", "regions")) check_flag(request[[name]], name)
  request$regions <- request$regions || length(request$location) > 1
  request["roles"] <- list(stats::setNames(user_roles[request$roles], names(request$roles)))
  request
}

check_arguments_apply <- function(request, quantity, source) {
  applies <- c(
    per = quantity %in% c("mortality", "fertility", "migration_rate"),
    scale = source[1] %in% counted_measures, probabilities = quantity == "mortality",
    reference_date = quantity == "population",
    per_year = quantity == "migration" || identical(source[2], "population")
  )
  given <- !vapply(request[names(applies)], is.null, TRUE)
  given["probabilities"] <- request$probabilities
  misplaced <- names(applies)[given & !applies]
  if (length(misplaced) > 0) {
    abort(
      quoted(misplaced), " does not apply to ", quantity,
      if (any(c("per", "scale") %in% misplaced)) "; rates take `per`, and counts `scale`"
    )
  }
}
