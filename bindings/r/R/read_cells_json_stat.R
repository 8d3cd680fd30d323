# A JSON-stat file as cubes: a dataset of version 2, a collection of them, or a bundle of version 1.

json_stat_roles <- c(time = "time", geo = "location", metric = "measure")

json_stat_cubes <- function(bytes, request) {
  if (!requireNamespace("jsonlite", quietly = TRUE)) {
    abort("reading JSON-stat needs install.packages(\"jsonlite\")")
  }
  text <- sub("^\ufeff", "", from_windows_text(decoded_text(bytes, request$encoding)))
  json <- or_unreadable(jsonlite::parse_json(text), "JSON")
  is_dataset <- function(x) is.list(x) && all(c("dimension", "value") %in% names(x))
  items <- if (identical(json[["class"]], "collection")) json$link$item else json
  datasets <- Filter(is_dataset, c(list(json), items))
  if (length(datasets) == 0) abort("it is JSON, but holds no JSON-stat dataset")
  names <- vapply(datasets, function(x) c(x[["label"]], "")[[1]], "")
  if (is.null(request$sheet) && length(datasets) > 1) {
    abort("it has the datasets ", listed_choices(names), "; choose with `sheet`")
  }
  chosen <- if (is.null(request$sheet)) 1 else chosen_sheets(names, request$sheet)
  lapply(datasets[chosen], json_stat_cube)
}

json_stat_dimension <- function(id, dataset, roles) {
  dimension <- dataset$dimension[[id]]
  category <- dimension[["category"]]
  index <- unlist(category[["index"]])
  codes <- if (is.null(names(index))) index else names(sort(index))
  if (is.null(codes)) codes <- names(category[["label"]])
  if (length(codes) == 0) abort("its dimension ", describe(id), " has no categories")
  labels <- c(unlist(category[["label"]]), stats::setNames(codes, codes))[as.character(codes)]
  unit_of <- function(code) {
    unit <- category[["unit"]][[code]]
    power <- unlist(unit["multiplier"])
    # PxWeb keeps the day to which a stock refers in an extension.
    date <- dimension[["extension"]][["refperiod"]][[code]]
    words <- unlist(unit[c("label", "symbol", "base")])
    paste(c(words, if (length(power) > 0) paste0("10^", power), date), collapse = " ")
  }
  declared <- names(Filter(function(ids) id %in% unlist(ids), roles))
  known <- c(json_stat_roles[declared], heading_role(id))
  list(
    name = c(dimension[["label"]], id)[1], labels = as.character(labels), codes = codes,
    units = if (!is.null(category[["unit"]])) vapply(codes, unit_of, ""),
    role = unname(known[!is.na(known)])
  )
}

json_stat_cube <- function(dataset) {
  # Version 1 keeps these among the dimensions.
  outline <- if (is.null(dataset[["id"]])) dataset$dimension else dataset
  ids <- as.character(unlist(outline[["id"]]))
  if (length(ids) == 0) abort("its dataset has no `id`")
  dimensions <- lapply(ids, json_stat_dimension, dataset, outline[["role"]])
  values <- dataset$value
  is_sparse <- !is.null(names(values))
  if (!is_sparse) check_cube_size(length(values), dimensions)
  sizes <- suppressWarnings(as.numeric(unlist(outline[["size"]])))
  if (length(sizes) > 0) check_cube_size(prod(sizes), dimensions)
  positions <- suppressWarnings(as.numeric(if (is_sparse) names(values) else seq_along(values) - 1))
  if (!isTRUE(all(positions >= 0 & positions < prod(cube_sizes(dimensions))))) {
    abort("it has a `value` at a position that its dimensions lack")
  }
  positions <- positions[lengths(values) > 0]
  values <- unlist(values, use.names = FALSE)
  list(
    title = c(dataset[["label"]], dataset[["extension"]][["id"]]), dimensions = dimensions,
    figures = if (is.numeric(values)) stored_number_text(values) else as.character(values),
    positions = positions, absent = ".."
  )
}
