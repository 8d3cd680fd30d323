# The cells of PC-Axis and JSON-stat files. Both hold a cube: a list of
# - `title`, some lines;
# - `dimensions`, each with a `name`, `labels`, and perhaps `codes`, `units` and a `role`;
# - `unit`, for all figures;
# - `figures` as text, with their `positions` from 0, the last dimension running fastest;
# - `absent`, the text for the positions that have none.

cube_sizes <- function(dimensions) lengths(lapply(dimensions, `[[`, "labels"))

# One row for each figure.
cube_sheet <- function(cube, location) {
  sizes <- cube_sizes(cube$dimensions)
  strides <- rev(cumprod(rev(c(sizes[-1], 1))))
  category <- function(i, positions) positions %/% strides[i] %% sizes[i] + 1
  names <- vapply(cube$dimensions, `[[`, "", "name")
  roles <- vapply(cube$dimensions, function(x) c(x[["role"]], NA_character_)[1], "")
  roles <- data.table::fcoalesce(roles, heading_role(names))
  labels <- Map(category_labels, cube$dimensions, roles)
  # Other places go at once, as a cube may hold millions of figures.
  positions <- seq_len(prod(sizes)) - 1
  for (i in which(roles %in% "location")) {
    wanted <- matches_place(labels[i], location)
    has_all <- sum(wanted) >= max(length(location), 1)
    if (has_all) positions <- positions[wanted[category(i, positions)]]
  }
  columns <- lapply(seq_along(sizes), function(i) labels[[i]][category(i, positions)])
  unit <- rep(paste(cube$unit, collapse = " "), length(positions))
  for (i in which(lengths(lapply(cube$dimensions, `[[`, "units")) > 0)) {
    unit <- paste(cube$dimensions[[i]]$units[category(i, positions)], unit)
  }
  # A blank cell would be taken for a merged one.
  unit <- by_distinct(unit, function(x) sub("^$", "not stated", trim_cells(trimws(x))))
  figures <- cube$figures[match(positions, cube$positions)]
  figures[is.na(figures)] <- cube$absent
  title <- matrix("", length(cube$title), length(sizes) + 2)
  title[, 1] <- trim_cells(as.character(cube$title))
  cells <- rbind(title, c(names, "unit", "value"), do.call(cbind, c(columns, list(unit, figures))))
  new_sheet(unname(cells), roles = stats::setNames(roles, names)[!is.na(roles)], decimal = ".")
}

# Places and other categories keep their codes, to be chosen by.
category_labels <- function(dimension, role) {
  labels <- trim_cells(trimws(dimension$labels))
  codes <- trimws(dimension[["codes"]])
  is_read <- role %in% c("age", "time", "measure") || is.na(role) && runs_like_ages(labels)
  if (length(codes) != length(labels) || is_read) {
    return(labels)
  }
  has_code <- labels == codes | sub("^[0-9]+\\K[- ].*", "", labels, perl = TRUE) == codes
  ifelse(has_code, labels, paste0(codes, ": ", labels))
}

check_cube_size <- function(found, dimensions) {
  expected <- prod(cube_sizes(dimensions))
  if (!isTRUE(found == expected)) {
    abort("its dimensions call for ", plain_number(expected), " figures, but it has ", found)
  }
}
