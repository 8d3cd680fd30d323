# A demographic model's migrants, as the C library takes them.

# A last group with no stated end is open, as in 65+, if it starts this late after a wide one.
open_migrants_from <- 60
widest_closed_migrants <- 5

with_open_migrants <- function(part, table) {
  edges <- part[["edges"]]
  n <- length(edges)
  if (n < 3 || any(!is.na(table[["age_end"]][table$age == edges[n - 1]]))) {
    return(part)
  }
  if (edges[n - 1] >= open_migrants_from && edges[n] - edges[n - 1] > widest_closed_migrants) {
    part$edges[n] <- Inf
  }
  part
}

movers_part <- function(rate, name, sex, may_be_open, states) {
  part <- rate_part(rate, name, sex, part_variables(name, "age", c("time", "total", states)))
  if (may_be_open && is.data.frame(rate)) with_open_migrants(part, rate) else part
}

# A sex that the table leaves out has none. People who are given for both sexes together are shared,
# so a model of women alone takes half of them.
movers_parts <- function(rate, name, sexes, graduate, states = NULL) {
  if (is.null(rate)) {
    return(NULL)
  }
  are_people <- name %in% migrant_parts
  make <- function(rows, sex = "") movers_part(rows, name, sex, graduate && are_people, states)
  present <- sexes_in(rate)
  if (all(present == "both")) {
    if (!is.null(present) && length(sexes) == 1 && are_people) rate$value <- rate$value / 2
    return(list(make(rate)))
  }
  check_movers_sexes(present, name, sexes, are_people)
  lapply(sexes, function(sex) {
    if (any(c(sex, "both") %in% present)) make(rows_for(rate, name, sex), sex) else make(0, sex)
  })
}

check_movers_sexes <- function(present, name, sexes, are_people) {
  if (!any(c(sexes, "both") %in% present)) {
    abort("column `sex` of `", name, "` has only \"", present, "\", which the model has not")
  }
  if (are_people && "both" %in% present && !all(sexes %in% present)) {
    abort(
      "`", name, "` has rows by sex and rows for both, but none with sex \"",
      setdiff(sexes, present)[1], "\""
    )
  }
}

flow_parts <- function(model, sexes, graduate, strata) {
  if (!is.null(model[["age_pattern"]])) check_by_age(model$age_pattern, "age_pattern")
  names <- c("migration", "immigration", "emigration", "age_pattern")
  parts <- lapply(names, function(name) {
    make <- function(rows) movers_parts(rows, name, sexes, graduate, strata$state)
    place_parts(model[[name]], name, strata, make)
  })
  unlist(parts, recursive = FALSE)
}

gross_flows <- c("immigration", "emigration")

has_gross_flows <- function(core) {
  core$kind == "demographic" &&
    any(gsub("^assumed_|:.*$", "", vapply(core$parts, `[[`, "", "part")) %in% gross_flows)
}
