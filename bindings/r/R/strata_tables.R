# The tables that a result has only if its model has regions, species or states.

strata_event_names <- c(event_names, "arrivals", "departures", "shortfall")

has_national <- function(core) any(vapply(core$parts, `[[`, "", "part") == "national")

# The columns of `strata_events` after its labels.
strata_event_columns <- function(core) {
  c(
    strata_event_names, if (has_gross_flows(core)) gross_flows,
    if (has_national(core)) "adjustment"
  )
}

strata_outputs <- function(core, with_events = TRUE) {
  if (is.null(core[["strata"]])) {
    return(NULL)
  }
  c(
    paste0("groups:", total_names),
    if (with_events) paste0("groups:interval_", strata_event_columns(core)),
    if (with_events) paste0("links:", c("origin", "destination", "interval_count"))
  )
}

# Outputs by group, with the sexes added up.
by_stratum <- function(outputs, prefix, names, core) {
  sexes <- max(length(core[["sexes"]]), 1)
  lapply(stats::setNames(outputs[paste0(prefix, names)], names), function(values) {
    if (sexes == 1) values else .colSums(values, sexes, length(values) / sexes)
  })
}

strata_totals <- function(outputs, times, core) {
  if (is.null(core[["strata"]]) || is.null(outputs[["groups:population"]])) {
    return(NULL)
  }
  values <- by_stratum(outputs, "groups:", total_names, core)
  list(strata = grid_frame(times, crossed(core$strata), list(), values))
}

# A row for each interval and each of the `labels`' rows.
interval_frame <- function(intervals, labels, values) {
  each <- length(labels[[1]])
  rows <- each * length(intervals$from)
  new_frame(c(lapply(intervals, rep, each = each), lapply(labels, rep_len, rows), values))
}

strata_interval_tables <- function(outputs, intervals, core) {
  strata <- core[["strata"]]
  if (is.null(strata)) {
    return(NULL)
  }
  labels <- crossed(strata)
  events <- by_stratum(outputs, "groups:interval_", strata_event_columns(core), core)
  linked <- setdiff(names(strata), "species")
  links <- lapply(linked, link_table, outputs, intervals, labels, core)
  names(links) <- c(region = "moves", state = "transitions")[linked]
  c(list(strata_events = interval_frame(intervals, labels, events)), links)
}

# The flows between the regions, or between the states, of everyone.
link_table <- function(column, outputs, intervals, labels, core) {
  known <- c(core$strata[[column]], pool_name)
  end <- function(name) {
    index <- outputs[[paste0("links:", name)]]
    c(length(known), match(labels[[column]], known))[index + 1]
  }
  origin <- end("origin")
  destination <- end("destination")
  counted <- origin != destination &
    (column == "region" | pmax(origin, destination) < length(known))
  pair <- (destination + length(known) * origin)[counted]
  first <- which(counted)[match(sort(unique(pair)), pair)]
  sexes <- max(length(core[["sexes"]]), 1)
  count <- double()
  if (length(pair) > 0 && length(intervals$from) > 0) {
    counts <- matrix(outputs[["links:interval_count"]], length(origin) * sexes)
    count <- as.vector(rowsum(counts[rep(counted, sexes), , drop = FALSE], rep(pair, sexes)))
  }
  ends <- list(origin = known[origin[first]], destination = known[destination[first]])
  interval_frame(intervals, ends, list(count = count))
}
