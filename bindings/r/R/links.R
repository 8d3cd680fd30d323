# Moves, transitions and the rule for the newborn, as a model stores them and as parts.

link_columns <- c("origin", "destination")
link_elements <- c("moves", "transitions", "newborn")
pool_name <- "pool"

# More pairs of strata than this are beyond the C library, and would take minutes to list.
most_links <- 2e5

clean_link_table <- function(table, name, axes, clean = clean_rate) {
  lacking <- setdiff(c(link_columns, "value"), names(table))
  if (length(lacking) > 0) {
    abort(
      "`", name, "` needs the columns `origin`, `destination` and `value`, but has only ",
      quoted(names(table))
    )
  }
  ends <- lapply(as.list(table)[link_columns], stratum_names)
  new_frame(c(ends, clean(new_frame(as.list(table)[!names(table) %in% link_columns]), name, axes)))
}

is_pool <- function(moves) is_by_state(moves) && any(c("leave", "arrive") %in% names(moves))

# A table, a list of rates named as "S -> I", or a pool.
clean_links <- function(links, name, axes = "age", clean = clean_rate, species = NULL) {
  if (is.null(links)) {
    return(NULL)
  }
  if (is.data.frame(links)) {
    return(clean_link_table(links, name, axes, clean))
  }
  if (name == "moves" && is_pool(links)) {
    links <- check_entries(links, name, c("leave", "arrive"))
    if (length(links) < 2) abort("a pool of `moves` needs both `leave` and `arrive`")
  } else if (!is.list(links)) {
    abort(
      "`", name, "` must be a data frame with `origin`, `destination` and `value`, or a list ",
      "as in list(\"A -> B\" = 0.1), but is ", describe(links)
    )
  } else {
    links <- check_named(links, name, "\"A -> B\"")
  }
  labels <- sprintf("%s$%s", name, names(links))
  Map(clean_by_state, links, labels, list(axes), list(species), list(clean))
}

# A list changes the links that it names, and keeps the others. A table or a pool replaces all.
merged_links <- function(old, new) {
  if (any(length(old) == 0, length(new) == 0, is.data.frame(new), is_pool(new), is_pool(old))) {
    return(new)
  }
  if (is.data.frame(old)) {
    old <- take_rows(old, old$origin != old$destination)
    old <- split(old[!names(old) %in% link_columns], paste(old$origin, "->", old$destination))
  }
  plain <- function(links) gsub("\\s*->\\s*", "->", trimws(names(links)))
  c(old[!plain(old) %in% plain(new)], new)
}

clean_newborn <- function(newborn, clean = clean_rate) {
  if (is.data.frame(newborn)) {
    return(clean_link_table(newborn, "newborn", character(), clean))
  }
  if (!is.null(newborn) && (!is.character(newborn) || length(newborn) != 1)) {
    abort(
      "`newborn` must be the name of a state, or a data frame with `origin`, `destination` and ",
      "`value`, but is ", describe(newborn)
    )
  }
  newborn
}

# Whether a table's ends are regions or states, to judge by its first origin.
linked_column <- function(table, strata) {
  if (table$origin[1] %in% strata[["region"]]) "region" else rev(names(strata))[1]
}

# As a table's rows for each link, or as a rate with its two ends.
link_pieces <- function(links, name, column, strata) {
  known <- strata[[column]]
  if (is.null(known)) abort("`", name, "` needs `states`")
  if (!is.data.frame(links)) {
    return(Map(named_link, names(links), links, list(name), list(known)))
  }
  links <- numbered(links)
  if (column %in% names(links)) {
    abort("`", name, "` has a column `", column, "`, but `origin` and `destination` tell that")
  }
  for (end in link_columns) check_places(links, end, name, known, column)
  check_table_values(links, name, signed = FALSE)
  check_rows(
    links, "value", name, links$origin == links$destination & links$value > 0,
    "0 where `origin` and `destination` are the same, as it is a rate of leaving"
  )
  pairs <- match(links$origin, known) + length(known) * match(links$destination, known)
  if (length(unique(pairs)) > most_links) {
    abort("`", name, "` links more than ", most_links, " pairs; for many regions, use a pool")
  }
  pieces <- split_rows(take_rows(links, links$origin != links$destination), link_columns)
  lapply(pieces, function(rows) list(ends = c(rows$origin[1], rows$destination[1]), rate = rows))
}

named_link <- function(label, rate, name, known) {
  ends <- trimws(strsplit(label, "->", fixed = TRUE)[[1]])
  if (length(ends) != 2 || ends[1] == ends[2]) {
    abort(
      "each of `", name, "` must be named by two ends, as \"A -> B\", but one is \"", label, "\""
    )
  }
  unknown <- setdiff(ends, known)
  if (length(unknown) > 0) {
    abort(
      "`", name, "` has \"", label, "\", but the model has no \"", unknown[1], "\"",
      did_you_mean(unknown[1], known, "\"")
    )
  }
  if (is.numeric(rate) && !isTRUE(rate >= 0 && rate < Inf)) {
    abort("`", name, "` must be finite and not negative, but is ", rate, " for \"", label, "\"")
  }
  list(ends = ends, rate = numbered(rate))
}

# A sex that a table leaves out does not move.
link_rate_parts <- function(rate, part, label, core, known) {
  make <- function(rows, sex = "") {
    replace(rate_part(rows, label, sex, known), "part", part)
  }
  present <- sexes_in(rate)
  if (is.null(core[["sexes"]]) || all(present == "both")) {
    return(list(make(rate)))
  }
  check_movers_sexes(present, label, core$sexes, are_people = FALSE)
  covered <- if ("both" %in% present) core$sexes else intersect(core$sexes, present)
  lapply(covered, function(sex) make(rows_for(rate, label, sex), sex))
}

link_parts <- function(links, name, column, core, known) {
  if (is.null(links)) {
    return(NULL)
  }
  if (name == "moves" && is_pool(links)) {
    return(pool_parts(links, core, known))
  }
  pieces <- unname(link_pieces(links, name, column, core[["strata"]]))
  ends <- vapply(pieces, function(piece) paste(piece$ends, collapse = " -> "), "")
  if (anyDuplicated(ends) > 0) abort("`", name, "` has \"", ends[anyDuplicated(ends)], "\" twice")
  others <- core$strata[names(core$strata) != column]
  parts <- Map(function(piece, label) {
    part <- paste0("to:", core_names(piece$ends[2]))
    make <- function(rows) link_rate_parts(rows, part, paste0(name, "$", label), core, known)
    in_place(place_parts(piece$rate, name, others, make), piece$ends[1])
  }, pieces, ends)
  unlist(parts, recursive = FALSE)
}

pool_parts <- function(pool, core, known) {
  if (pool_name %in% core$strata$region) abort("with a pool, no region may be named \"pool\"")
  pool <- lapply(pool, numbered)
  if (!is.data.frame(pool$arrive) || is.null(pool$arrive[["region"]])) {
    abort("`moves$arrive` must be a data frame with each `region` and its share as `value`")
  }
  parts <- lapply(c("leave", "arrive"), function(side) {
    name <- paste0("moves$", side)
    if (is.data.frame(pool[[side]])) check_table_values(pool[[side]], name, signed = FALSE)
    make <- function(rows) link_rate_parts(rows, side, name, core, known)
    place_parts(pool[[side]], name, core$strata, make)
  })
  check_shares(pool$arrive, "moves$arrive", "region", may_be_idle = TRUE)
  unlist(parts, recursive = FALSE)
}

# Shares are often given to a few decimals. The C library scales those of a pool to add up exactly.
share_slack <- 1e-4

# The rows that differ in the column `over` alone must add up to 1. If the tables' groups differ
# from one region to another, it is for the C library to tell.
check_shares <- function(table, name, over, may_be_idle = FALSE) {
  alike <- intersect(c("origin", "sex", "state", "region", "time", "age"), names(table))
  key <- row_keys(table, setdiff(alike, over))
  sums <- stats::ave(table$value, key, FUN = sum)
  rows <- stats::ave(key, key, FUN = length)
  wrong <- which(abs(sums - 1) > share_slack & !(may_be_idle & (sums == 0 | rows < max(rows))))
  if (length(wrong) > 0) {
    abort(
      "the shares in `", name, "` must add up to 1, but add up to ", format(sums[wrong[1]]),
      " in rows ", toString(row_numbers(table, which(key == key[wrong[1]])), width = 60)
    )
  }
}

newborn_parts <- function(newborn, strata) {
  if (is.null(newborn)) {
    return(NULL)
  }
  if (all(names(strata) == "species")) abort("`newborn` needs a model with states or regions")
  name <- function(to) paste0("newborn_to:", core_names(to))
  if (!is.data.frame(newborn)) {
    check_choice(newborn, "newborn", c(strata[["region"]], strata[["state"]]))
    return(list(rate_part(1, name(newborn))))
  }
  newborn <- numbered(newborn)
  if (length(sexes_in(newborn)) > 1) abort("`newborn` cannot differ by sex")
  column <- linked_column(newborn, strata)
  for (end in link_columns) check_places(newborn, end, "newborn", strata[[column]], column)
  check_table_values(newborn, "newborn", signed = FALSE)
  check_shares(newborn, "newborn", "destination")
  parts <- lapply(split_rows(newborn, link_columns), function(rows) {
    make <- function(own) {
      list(replace(rate_part(own, "newborn", known = "time"), "part", name(rows$destination[1])))
    }
    in_place(place_parts(rows, "newborn", strata[names(strata) != column], make), rows$origin[1])
  })
  unlist(parts, recursive = FALSE)
}

# The parts of all three, for a `core` that has its sexes and strata.
strata_parts <- function(model, core, axes, shared) {
  known <- part_variables("mortality", axes, shared, names(core[["kernels"]]))
  of <- function(name, column) {
    links <- clean_links(model[[name]], name, axes, species = model[["species"]])
    parts <- link_parts(links, name, column, core, known)
    lapply(parts, c, element = name)
  }
  c(
    of("moves", "region"), of("transitions", "state"),
    newborn_parts(clean_newborn(model[["newborn"]]), core[["strata"]])
  )
}

# What a model stores of a national projection: a table of counts.
national_table <- function(national) {
  if (is.null(national)) {
    return(NULL)
  }
  if (inherits(national, "lotka_projection")) national <- projection_table(national, "counts")
  if (is.data.frame(national) && is.null(national[["value"]])) {
    names(national)[names(national) == "count"] <- "value"
  }
  check_by_age(national, "national")
  national <- given_rate(national, "national")
  if (is.null(national[["time"]])) abort("`national` needs a column `time`")
  if (any(vapply(national[intersect(strata_columns, names(national))], has_several, TRUE))) {
    abort("`national` must be of the whole country, but is by region or state")
  }
  national
}

has_several <- function(values) any(values != values[1])

national_parts <- function(national, core) {
  if (is.null(national)) {
    return(NULL)
  }
  if (is.null(core[["strata"]])) abort("`national` needs a population by region or state")
  if (length(core$sexes) > 1 && !all(core$sexes %in% sexes_in(national))) {
    abort("`national` needs rows for each sex of the population")
  }
  national$time_end <- NULL
  lapply(core$sexes, function(sex) rate_part(rows_for(national, "national", sex), "national", sex))
}
