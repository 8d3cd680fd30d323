# A model is a plain list, and may have been edited since it was made. So every function that takes
# one reviews it. What runs but is probably not meant is a doubt: a text, named by its class.

doubts <- function(class, texts) stats::setNames(as.character(texts), rep(class, length(texts)))

voice <- function(doubts) {
  for (i in seq_along(doubts)) {
    if (names(doubts)[i] == "message") message(doubts[[i]]) else warn(names(doubts)[i], doubts[[i]])
  }
}

# Voices the doubts that are new, and returns the model with a record of all, so that what is made
# from it does not repeat them. `more` are doubts about what holds the model.
review <- function(model, said = attr(model, "said"), more = NULL) {
  found <- c(more, model_doubts(model))
  voice(found[!found %in% said])
  attr(model, "said") <- if (length(found) > 0) unname(found)
  model
}

# What several models share is said once.
review_each <- function(models, said = NULL) {
  for (i in seq_along(models)) {
    models[[i]] <- review(models[[i]], c(said, attr(models[[i]], "said")))
    said <- union(said, attr(models[[i]], "said"))
  }
  models
}

model_doubts <- function(model) {
  kind <- model_kind(model)
  model <- unclass(model)
  axes <- model_axes(model, kind)
  found <- element_doubts(model, "the model", model_elements(kind))
  rates <- model_rates(model, kind)
  for (i in seq_along(rates)) {
    if (is.list(rates[[i]])) found <- c(found, column_doubts(rates[[i]], names(rates)[i], axes))
  }
  for (i in seq_along(model[["changes"]])) {
    name <- paste0("`changes[[", i, "]]`")
    found <- c(found, element_doubts(model$changes[[i]], name, c("rate", "factor", "from")))
  }
  c(found, if (kind == "demographic") demographic_doubts(model))
}

model_elements <- function(kind) {
  c(
    families[[kind]]$rates, families[[kind]]$settings, if (kind == "spatial") "domain",
    if (kind == "demographic") "assumptions" else c("sums", "resources", "species", "kernels"),
    if (kind == "demographic") c("moves", "national", "inputs") else "states",
    "transitions", "newborn", "breaks", "changes", "location", "unit", "format"
  )
}

# Everything in a model that may be a table, by its path.
model_rates <- function(model, kind) {
  within <- function(entries, before, element = NULL) {
    if (length(entries) == 0 || !is.list(entries)) {
      return(NULL)
    }
    paths <- if (is.null(names(entries))) {
      paste0(before, "[[", seq_along(entries), "]]")
    } else {
      paste0(before, "$", names(entries))
    }
    if (is.null(element)) {
      return(stats::setNames(entries, paths))
    }
    inner <- lapply(entries, function(entry) if (is.list(entry)) entry[[element]])
    stats::setNames(inner, paste0(paths, "$", element))
  }
  c(
    model[names(model) %in% families[[kind]]$rates], within(model[["sums"]], "sums"),
    within(model[["resources"]], "resources", "change"),
    within(model[["changes"]], "changes", "factor")
  )
}

element_doubts <- function(object, name, known) {
  if (all(names(object) %in% known)) {
    return(NULL)
  }
  texts <- lapply(setdiff(names(object), known), function(element) {
    # Under a label's name, a number or a table may yet be a rate: `mortality_variant`.
    is_note <- is_label(element) &&
      (is.character(object[[element]]) || length(nearest_name(element, known)) == 0)
    if (!is_note) {
      advice <- name_advice(nearest_name(element, known), known)
      paste0(name, " has an element `", element, "`, which is ignored", advice)
    }
  })
  doubts("lotka_ignored_warning", unlist(texts))
}
