compare_projections <- function(...) {
  fits <- list(...)
  if (length(fits) == 1 && is.list(fits[[1]]) && !is.object(fits[[1]])) {
    fits <- fits[[1]]
  } else {
    # A projection that is given as a variable goes by that name.
    written <- vapply(as.list(substitute(list(...)))[-1], function(argument) {
      if (is.name(argument)) as.character(argument) else ""
    }, "")
    given <- which(nzchar(names(fits)))
    names(fits) <- replace(written, given, names(fits)[given])
  }
  check_comparable(fits)
  tables <- lapply(fits, function(fit) {
    indicators <- projection_indicators(fit)
    cbind(
      as.list(fit$totals), difference = fit$totals$population - fits[[1]]$totals$population,
      if (is.null(indicators)) fit$totals[0] else indicators[-(1:2)]
    )
  })
  agreed <- function(name) if (length(unique(lapply(fits, `[[`, name))) == 1) fits[[1]][[name]]
  structure(
    list(
      table = by_scenario(tables), location = agreed("location"), unit = agreed("unit"),
      in_years = agreed("in_years"), format = current_format, projections = fits
    ),
    class = "lotka_comparison"
  )
}

check_comparable <- function(fits) {
  labels <- names(fits)
  if (length(labels) < 2 || anyDuplicated(c("", labels)) > 0) {
    abort("give two projections or more, each with a name of its own, as in baseline = fit")
  }
  for (label in labels) {
    fit <- fits[[label]]
    if (!inherits(fit, "lotka_projection")) {
      abort("`", label, "` must come from project(), but is ", describe(fit))
    }
    check_format(fit, label)
    if (!isTRUE(all.equal(fit$totals$time, fits[[1]]$totals$time, tolerance = 1e-12))) {
      abort("`", label, "` has other times than `", labels[1], "`; project them to the same ones")
    }
  }
  units <- unique(unlist(lapply(fits, `[[`, "unit")))
  if (length(units) > 1) abort("the projections count in different units: ", toString(units))
}

comparison_title <- function(x) {
  paste0("Scenarios", if (!is.null(x$location)) paste(" for", x$location))
}

print.lotka_comparison <- function(x, ...) {
  warn_of_arguments("print")
  table <- x$table
  times <- evenly_chosen(unique(table$time), 9)
  shown <- table[table$time %in% times, ]
  cat(comparison_title(x), "\n", with_unit("Population", x), "\n", sep = "")
  wide <- new_frame(c(list(time = times), split(shown$population, shown$scenario)))
  print(wide, row.names = FALSE, ...)
  if (any(names(indicator_labels) %in% names(table))) {
    cat("\nAt time ", format(max(times)), "\n", sep = "")
    print_indicators(table[table$time == max(times), ], levels(table$scenario))
  }
  invisible(x)
}

# nolint start: object_name_linter. The generic names this argument.
as.data.frame.lotka_comparison <- function(x, row.names = NULL, optional = FALSE, ...) {
  warn_of_arguments("as.data.frame")
  as.data.frame(x$table, row.names = row.names, optional = optional)
}
# nolint end
