# Regions, species and states: which a model has, and how a rate is taken apart by them.

strata_plurals <- c(region = "regions", species = "species", state = "states")
strata_columns <- names(strata_plurals)

# The names that stand for a total.
named_totals <- function(strata) c(strata[["species"]], strata[["state"]])

# A list with `region` or `species`, and `state`, as far as the model has them. Without links, such
# a column is only a label unless it tells rows apart.
model_strata <- function(model, kind) {
  strata <- list()
  if (kind == "demographic") {
    strata$region <- strata_named(model, "region", "moves")
    strata$state <- strata_named(model, "state", "transitions")
  } else {
    if (!is.null(model[["species"]])) strata$species <- check_states(model$species, "species")
    if (!is.null(model[["states"]])) strata$state <- check_states(model$states)
  }
  if (length(strata) > 0) strata
}

strata_named <- function(model, column, links) {
  population <- model[["population"]]
  names <- if (is.data.frame(population)) unique(stratum_names(population[[column]]))
  if (is.null(model[[links]])) {
    return(if (length(names) > 1 && has_repeated_cells(population)) names)
  }
  if (length(names) == 0) abort("`", links, "` needs a column `", column, "` in `population`")
  names
}

has_repeated_cells <- function(population) {
  cells <- row_keys(population, intersect(c("sex", "time", "age"), names(population)))
  anyDuplicated(cells) > 0
}

check_states <- function(states, name = "states") {
  if (is.factor(states)) states <- as.character(states)
  if (!is.character(states) || length(states) == 0 || anyNA(states) || !all(nzchar(states))) {
    example <- if (name == "states") "c(\"S\", \"I\", \"R\")" else "c(\"perch\", \"roach\")"
    abort("`", name, "` must be names, as in ", example, ", but is ", describe(states))
  }
  if (anyDuplicated(states) > 0) {
    abort("`", name, "` has \"", states[anyDuplicated(states)], "\" more than once")
  }
  as.vector(states)
}

# A code that is stored as a double would print as 1e+05.
stratum_names <- function(codes) {
  if (!is.double(codes) || is.object(codes)) {
    return(as.character(codes))
  }
  ifelse(is.na(codes), NA_character_, sprintf("%.15g", codes))
}

# What names a region or state where lotka does not look for one would hold for all, in silence. A
# number may be named by one of the `states`, where a list by state is taken.
check_stray_places <- function(rates, strata, states = NULL) {
  places <- unlist(strata, use.names = FALSE)
  for (name in if (length(places) > 0) names(rates)) {
    rate <- rates[[name]]
    if (is.data.frame(rate)) {
      check_stray_columns(rate, name, strata)
    } else if (is.list(rate)) {
      check_stray_places(stats::setNames(rate, sprintf("%s$%s", name, names(rate))), strata, places)
    } else if (isTRUE(names(rate) %in% setdiff(places, states))) {
      abort(
        "`", name, "` is a number named \"", names(rate), "\". For that one alone, give a table ",
        "by ", quoted(names(strata)), ", or for a rate a list; for all, remove the name"
      )
    }
  }
}

check_stray_columns <- function(table, name, strata) {
  is_links <- all(link_columns %in% names(table)) && name %in% c(link_elements, "move")
  others <- setdiff(names(table), c(names(strata), if (is_links) link_columns))
  for (column in setdiff(names(strata), names(table))) {
    stray <- Find(function(other) {
      values <- table[[other]]
      is_named <- !is.numeric(values) || length(nearest_name(other, column)) > 0
      is_named && length(values) > 0 && all(stratum_names(values) %in% strata[[column]])
    }, others)
    if (!is.null(stray)) {
      abort(
        "`", name, "` has a column `", stray, "` that names a ", column, " of the model, but ",
        "would be ignored; call it `", column, "`, or remove it"
      )
    }
  }
}

# The C library's lists are separated by commas.
core_names <- function(names) trimws(gsub(",", ";", names, fixed = TRUE))

is_by_state <- function(rate) is.list(rate) && !is.data.frame(rate)

# Applies `clean` to a rate, or to each of a list of them by state or species, or by both in turn.
clean_by_state <- function(rate, name, axes, states, clean = clean_rate) {
  if (is.numeric(rate) && any(names(rate) %in% states)) rate <- as.list(rate)
  if (is.null(states) || !is_by_state(rate)) {
    return(clean(rate, name, axes))
  }
  rate <- check_entries(rate, name, states)
  Map(function(own, label) {
    others <- setdiff(states, label)
    inner <- if (length(others) > 0) others
    clean_by_state(own, paste0(name, "$", label), axes, inner, clean)
  }, rate, names(rate))
}

check_places <- function(table, column, name, known, what = column) {
  row <- which(!table[[column]] %in% known)[1]
  if (is.na(row)) {
    return()
  }
  found <- table[[column]][row]
  abort(
    "`", name, "` has the unknown ", what, " ", describe(found), " (column `", column, "`, row ",
    row_numbers(table, row), "); the model's are ",
    toString(paste0("\"", known, "\""), width = 150),
    if (!is.na(found)) did_you_mean(found, known, "\"")
  )
}

# A number for each combination of these columns, in the order in which they come.
row_keys <- function(table, columns) {
  key <- rep(0, nrow(table))
  for (column in columns) {
    labels <- unique(table[[column]])
    key <- key * length(labels) + match(table[[column]], labels)
  }
  match(key, unique(key))
}

split_rows <- function(table, columns) {
  rows <- split(seq_len(nrow(table)), row_keys(table, columns))
  lapply(unname(rows), take_rows, table = table)
}

# A rate in pieces, each with the `place` in which it holds: a region or species, a state, both or
# neither.
by_place <- function(rate, name, strata) {
  if (is_by_state(rate)) {
    return(unlist(unname(Map(by_label, rate, names(rate), list(name), list(strata))), FALSE))
  }
  columns <- if (is.data.frame(rate)) intersect(names(strata), names(rate))
  if (length(columns) == 0) {
    return(list(list(place = character(), rate = rate)))
  }
  for (column in columns) check_places(rate, column, name, strata[[column]])
  lapply(split_rows(rate, columns), function(rows) {
    list(place = vapply(unclass(rows)[columns], `[`, "", 1), rate = rows)
  })
}

by_label <- function(rate, label, name, strata) {
  column <- Find(function(column) label %in% strata[[column]], names(strata))
  if (is.null(column)) abort("`", name, "` names \"", label, "\" within another of its kind")
  others <- if (is.data.frame(rate)) setdiff(stratum_names(rate[[column]]), c(label, NA))
  if (length(others) > 0) abort("`", name, "$", label, "` has rows for \"", others[1], "\"")
  lapply(by_place(rate, name, strata[names(strata) != column]), function(piece) {
    piece$place[[column]] <- label
    piece
  })
}

in_place <- function(parts, place) {
  names <- core_names(place)
  lapply(parts, function(part) {
    part$group <- paste(c(part$group[nzchar(part$group)], names), collapse = ",")
    part
  })
}

# The parts that `make` gives of each piece. The strata in `needed` must each have one.
place_parts <- function(rate, name, strata, make, needed = character()) {
  if (is.null(strata) || is.null(rate)) {
    return(make(rate))
  }
  pieces <- by_place(rate, name, strata)
  check_every_place(pieces, name, strata, needed)
  parts <- lapply(pieces, function(piece) in_place(make_in(piece, make), piece$place))
  unlist(unname(parts), recursive = FALSE)
}

make_in <- function(piece, make) {
  if (length(piece$place) == 0) {
    return(make(piece$rate))
  }
  withCallingHandlers(make(piece$rate), lotka_error = function(e) {
    abort("for ", describe_place(piece$place), ": ", conditionMessage(e))
  })
}

describe_place <- function(place) paste0(names(place), " \"", place, "\"", collapse = " and ")

check_every_place <- function(pieces, name, strata, needed) {
  named <- unique(lapply(pieces, function(piece) intersect(names(piece$place), needed)))
  columns <- intersect(names(strata), if (length(pieces) == 0) needed else unlist(named))
  if (length(columns) == 0) {
    return()
  }
  all <- expand.grid(strata[columns], stringsAsFactors = FALSE)
  is_given <- lapply(named, function(own) {
    alike <- Filter(function(piece) setequal(intersect(names(piece$place), needed), own), pieces)
    given <- vapply(alike, function(piece) paste(piece$place[own], collapse = "\n"), "")
    do.call(paste, c(all[own], sep = "\n")) %in% given
  })
  lacking <- which(!Reduce(`|`, is_given, FALSE))[1]
  if (!is.na(lacking)) {
    abort("`", name, "` has nothing for ", describe_place(unlist(all[lacking, , drop = FALSE])))
  }
}

# The columns that name each of the C library's groups, or NULL if it has only one with no name.
group_columns <- function(core) {
  labels <- c(if (!is.null(core[["sexes"]])) list(sex = core$sexes), core[["strata"]])
  if (length(labels) < 2) labels else as.list(crossed(labels))
}

crossed <- function(labels) expand.grid(labels, stringsAsFactors = FALSE, KEEP.OUT.ATTRS = FALSE)
