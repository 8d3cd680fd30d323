# Keeps the places asked for, and names them in `region` where there may be several.

matches_place <- function(columns, location) {
  if (!is.null(location)) Reduce(`|`, lapply(columns, matches_label, location))
}

# The column that tells most places apart. Names make a better list than codes.
place_names <- function(columns) {
  places <- lapply(columns, function(values) setdiff(unique(values), c("", NA)))
  is_name <- vapply(places, function(names) mean(grepl("[^ -`]", c(names, ""))), 0)
  columns[[order(lengths(places) < min(max(lengths(places)), 2), -is_name, -lengths(places))[1]]]
}

plain_place <- function(names) sub("\\.$", "", folded_text(names))

# Which rows are of the places asked for, or of the only one.
chosen_places <- function(columns, request) {
  names <- function() setdiff(unique(place_names(columns)), c("", NA))
  if (is.null(request$location)) {
    if (!isTRUE(request$regions) && length(unique(plain_place(names()))) > 1) {
      abort(
        "it holds ", length(names()), " locations: ", listed_choices(names()),
        "; choose with `location`, or keep all with `regions = TRUE`"
      )
    }
    return(rep(TRUE, length(columns[[1]])))
  }
  Reduce(`|`, lapply(request$location, function(location) {
    chosen <- matches_place(columns, location)
    if (!any(chosen)) {
      near <- names()[agrepl(folded_text(location), folded_text(names()))]
      abort(
        "it has no `location` ", describe(location),
        if (length(near) > 0) "; the nearest are " else "; it has ",
        listed_choices(if (length(near) > 0) near else names(), 60)
      )
    }
    chosen
  }))
}

# Each row's place, by the name that `location` gives it or else by the file's.
region_names <- function(columns, location, are_places) {
  regions <- by_distinct(place_names(columns), label_part)
  for (i in seq_along(location)) {
    rows <- matches_place(columns, location[[i]])
    given <- c(names(location)[i], "")[1]
    if (given != "") {
      regions[rows] <- given
    } else if (!are_places || length(unique(regions[rows])) > 1) {
      regions[rows] <- as_utf8(location[[i]])
    }
  }
  regions
}

check_titled_place <- function(records, location, file_name) {
  titles <- plain_words(c(unique(records$title), file_name))
  named <- grepl(as_whole_words(plain_words(location[[1]])), titles, perl = TRUE)
  if (length(location) > 1 || !any(named)) {
    abort(
      "it has no column of locations, and its title does not name ", listed_choices(location),
      "; if it is the right file, leave out `location`"
    )
  }
}

of_places <- function(records, file, request) {
  location <- request$location
  columns <- records[startsWith(names(records), "location:")]
  are_places <- length(columns) > 0
  if (!are_places && !is.null(location)) {
    # Places may head columns, sections or sheets, or sit under a header of any name.
    columns <- records[c("column", label_columns(records))]
    if (!any(matches_place(columns, location))) {
      check_titled_place(records, location, file$name)
      columns <- list(rep(as_utf8(location), nrow(records)))
    }
  }
  if (length(columns) == 0 && request$regions) {
    abort(
      "it has no column of locations; list them in `location`, or name their column as in ",
      "`roles = c(Heading = \"location\")`"
    )
  }
  keep <- if (length(columns) > 0) chosen_places(columns, request) else TRUE
  records$region <- NA_character_
  if (request$regions) {
    records$region[keep] <- region_names(lapply(columns, `[`, keep), location, are_places)
    is_total <- is.null(location) & by_distinct(records$region, is_phrase, "total")
    if (any(is_total) && !all(is_total)) {
      reading_note("The total, ", listed_choices(records$region[is_total]), ", is left out.")
      keep <- !is_total
    }
  }
  kept_records(records, keep)
}
