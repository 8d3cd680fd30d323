# From a clean table's rows to a grid of groups by periods.

take_rows <- function(table, rows) new_frame(lapply(unclass(table), `[`, rows))

# intersect() and sort() cost more than most tables' own arithmetic does.
among <- function(names, known) names[names %in% known]
sorted_unique <- function(values) {
  values <- unique.default(values)
  if (anyNA(values) || is.unsorted(values)) sort(values) else values
}

# The end that a table states for each lower bound, NA where it states none. Ends must meet the
# next bound, since an overlap would count people twice and a gap would lose them.
stated_ends <- function(table, axis, bounds, index, name) {
  ends <- rep(NA_real_, length(bounds))
  given <- .subset2(table, paste0(axis, "_end"))
  if (is.null(given)) {
    return(ends)
  }
  known <- !is.na(given)
  ends[index[known]] <- given[known]
  expected <- c(bounds[-1], ends[length(ends)])[index]
  slack <- 1e-9 * (1 + abs(bounds[index]))
  wrong <- which(given <= bounds[index] | (given != expected & abs(given - expected) > slack))
  if (length(wrong) > 0) {
    row <- wrong[1]
    fault <- if (given[row] <= bounds[index[row]]) {
      "is empty"
    } else if (given[row] > expected[row]) {
      paste("overlaps what starts or ends at", expected[row])
    } else {
      paste("leaves a gap up to", expected[row])
    }
    inclusive <- isTRUE(given[row] + 1 == expected[row])
    abort(
      "in `", name, "`, the ", axis, " from ", bounds[index[row]], " to ", given[row], " ", fault,
      " (column `", axis, "_end`, row ", row_numbers(table, row), ")",
      if (inclusive) "; ends are exclusive, so 0-4 ends at 5"
    )
  }
  ends
}

last_end <- function(bounds, stated, open, name, axis) {
  n <- length(bounds)
  if (!is.na(stated[n])) {
    return(stated[n])
  }
  if (open) {
    return(Inf)
  }
  if (n == 1) abort("`", name, "` has one ", axis, " group, so it needs a column `", axis, "_end`")
  2 * bounds[n] - bounds[n - 1]
}

# `bounds` holds the lower bounds along each column; the first runs fastest.
check_one_row_each <- function(table, cell, bounds, name, axes) {
  rows <- tabulate(cell, prod(lengths(bounds)))
  if (all(rows == 1)) {
    return()
  }
  i <- which(rows != 1)[1]
  place <- if (length(bounds) > 0) {
    paste(" for", describe_point(Map(`[`, bounds, arrayInd(i, lengths(bounds))), 1))
  }
  abort(
    "`", name, "` has ", rows[i], " rows", place,
    ", but needs one",
    if (rows[i] > 1) {
      paste0(
        "; rows that differ must do so in ", quoted(c(axes, "time")), " or `sex`, and rows ",
        paste(row_numbers(table, which(cell == i)[1:2]), collapse = " and "), " do not"
      )
    }
  )
}

# One sex's rows as a grid: the `edges` on each axis that it has, its periods, and the values with
# the first axis running fastest. `open` says whether the last group, when the table does not say,
# goes on for ever or is as wide as the one before.
table_grid <- function(table, name, open, axes) {
  grid <- list(edges = list(), period_starts = double(), time_end = NA_real_)
  bounds <- list()
  values <- .subset2(table, "value")
  cell <- rep(1, length(values))
  for (column in among(c(axes, "time"), names(table))) {
    lower <- sorted_unique(.subset2(table, column))
    index <- match(.subset2(table, column), lower)
    cell <- cell + prod(lengths(bounds)) * (index - 1)
    bounds[[column]] <- lower
    stated <- stated_ends(table, column, lower, index, name)
    if (column == "time") {
      grid$period_starts <- lower
      grid$time_end <- stated[length(lower)]
    } else {
      grid$edges[[column]] <- c(lower, last_end(lower, stated, open, name, column))
    }
  }
  check_one_row_each(table, cell, bounds, name, axes)
  grid$values <- replace(values, cell, values)
  grid
}

table_part <- function(table, name, open, axis = "age") {
  part <- table_grid(table, name, open, axis)
  part$edges <- as.double(part$edges[[axis]])
  part
}

# data.frame() takes longer than a small model does to solve.
new_frame <- function(columns) {
  if (any(lengths(columns, FALSE) == 0)) columns <- columns[!vapply(columns, is.null, TRUE)]
  rows <- .set_row_names(length(columns[[1]]))
  attributes(columns) <- list(names = names(columns), class = "data.frame", row.names = rows)
  columns
}
