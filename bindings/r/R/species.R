# Species, and the settings that may differ between them.

# The names by which a rate may be a list.
rate_labels <- function(model) c(model[["species"]], model[["states"]])

# One for all, or a list of them with every species.
by_species <- function(setting, name, species, check) {
  if (is.numeric(setting) && any(names(setting) %in% species)) setting <- as.list(setting)
  if (is.null(species) || !is.list(setting)) {
    return(list(check(setting, name)))
  }
  setting <- check_entries(setting, name, species)
  lacking <- setdiff(species, names(setting))
  if (length(lacking) > 0) abort("`", name, "` has nothing for species \"", lacking[1], "\"")
  Map(check, setting[species], sprintf("%s$%s", name, species))
}

# The extent of each axis but those of a domain: one for all, or one for each species.
species_ranges <- function(model, kind) {
  ranges <- function(name, check = check_range) {
    by_species(model[[name]], name, model[["species"]], check)
  }
  if (kind == "size") {
    return(list(size = ranges("size_range")))
  }
  ages <- ranges("max_age", function(value, name) {
    max_age <- check_number(value, name)
    if (kind != "age" && max_age == Inf) abort("`", name, "` must be finite in a ", kind, " model")
    c(0, max_age)
  })
  c(list(age = ages), if (kind == "trait") list(trait = ranges("trait_range")))
}

# Those of single species, as the C library's options.
species_limits <- function(model, kind) {
  limits <- list()
  if (is.null(model[["species"]])) {
    return(limits)
  }
  ranges <- species_ranges(model, kind)
  for (axis in names(ranges)) {
    for (species in names(ranges[[axis]])) {
      own <- range_limits(stats::setNames(ranges[[axis]][species], axis))
      limits[paste0(names(own), ":", core_names(species))] <- own
    }
  }
  limits
}
