# The jumps and kinks that a user knows of.

# Breaks may lie along whatever some rate of the model may depend on.
clean_breaks <- function(breaks, model, axes, states = NULL) {
  if (length(breaks) == 0) {
    return(list())
  }
  environment <- c("total", names(model[["sums"]]), names(model[["resources"]]), states)
  check_axes(breaks, "breaks", part_variables("mortality", axes, c("time", environment)))
}

join_breaks <- function(breaks, more) {
  for (along in names(more)) breaks[[along]] <- c(breaks[[along]], more[[along]])
  breaks
}

# More would not fit on a line.
most_breaks_shown <- 6

describe_breaks <- function(breaks) {
  along <- function(points) {
    points <- vapply(sort(unique(points)), format, "")
    n <- length(points)
    if (n > most_breaks_shown) points <- paste(n, "points from", points[1], "to", points[n])
    toString(points)
  }
  paste(names(breaks), "at", vapply(breaks, along, ""), collapse = "; ")
}
