# The sums and resources that a model's rates may depend on.

check_named <- function(value, name, example) {
  if (is.data.frame(value)) abort("`", name, "` must be a list of named entries, not a data frame")
  check_entries(value, name, union(example, names(value)))
}

clean_sums <- function(sums, axes, clean = clean_rate, states = NULL) {
  sums <- check_named(sums, "sums", "load")
  for (name in names(sums)) {
    sums[[name]] <- clean_by_state(sums[[name]], paste0("sums$", name), axes, states, clean)
  }
  sums
}

clean_resources <- function(resources, axes, clean = clean_rate) {
  resources <- check_named(resources, "resources", "food")
  for (name in names(resources)) {
    label <- paste0("resources$", name)
    resource <- check_entries(resources[[name]], label, c("initial", "change"))
    if (length(resource) < 2) abort("`", label, "` needs both `initial` and `change`")
    resources[[name]] <- list(
      initial = check_number(resource$initial, paste0(label, "$initial")),
      change = clean(resource$change, paste0(label, "$change"), axes)
    )
  }
  resources
}

environment_names <- function(core) c(core$sums, names(core$resources))

# What a rate may depend on besides the axes.
shared_variables <- function(core) {
  totals <- core[["strata"]][c("species", "state")]
  unique(c("time", "total", environment_names(core), unlist(totals, use.names = FALSE)))
}
