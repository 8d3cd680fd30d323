# Kernels: sums that differ with who feels them.

clean_kernels <- function(kernels, axes, clean = clean_rate, labels = NULL) {
  kernels <- check_named(kernels, "kernels", "elders")
  if (length(kernels) > 0 && "x" %in% axes) abort("a spatial model cannot have `kernels`")
  clean_one <- function(kernel, name, axes) {
    if (is.matrix(kernel) || is.data.frame(kernel) && is.null(kernel[["other"]])) {
      abort(
        "`", name, "` must be a function, or a data frame with the columns `", axes[1],
        "`, `other` and `value`, but ",
        if (is.matrix(kernel)) "is a matrix" else paste("has only", quoted(names(kernel)))
      )
    }
    clean(kernel, name, c(axes, "other"))
  }
  for (name in names(kernels)) {
    label <- paste0("kernels$", name)
    kernels[[name]] <- clean_by_state(kernels[[name]], label, axes, labels, clean_one)
  }
  kernels
}

# That of the individual who feels it, and of the other.
kernel_axis <- function(kernel, name, axes) {
  taken <- function(own) {
    if (is_by_state(own)) {
      return(unlist(lapply(own, taken)))
    }
    if (is.function(own)) names(formals(args(own))) else names(own)
  }
  found <- intersect(axes, taken(kernel))
  if (length(found) > 1 || length(found) == 0 && "trait" %in% axes) {
    abort(
      "`kernels$", name, "` must take one of ", quoted(axes),
      ", to tell what `other` is, but takes ", if (length(found) > 1) "both" else "neither"
    )
  }
  c(found, axes)[1]
}

# `axes` has that of each kernel, by name.
kernel_parts <- function(kernels, axes, shared, strata) {
  parts <- lapply(seq_along(kernels), function(i) {
    name <- names(kernels)[i]
    earlier <- names(axes)[seq_along(axes) < i & axes == axes[[i]]]
    known <- c(axes[[i]], "other", shared, sprintf("other_%s", earlier))
    make <- function(own) {
      part_of <- if (is.data.frame(own)) kernel_table else single_part
      list(part_of(own, name, known))
    }
    state_parts(kernels[[i]], name, known, strata, make = make)
  })
  unlist(parts, recursive = FALSE)
}

# The C library has the other individual's classes in the place of periods.
kernel_table <- function(table, name, known) {
  check_table_values(table, name, signed = TRUE)
  axes <- intersect(known[1:2], names(table))
  if (!is.null(table[["time"]])) {
    part <- step_function_part(table, name, TRUE, axes)
    names(part$breaks)[names(part$breaks) == "other"] <- known[1]
    return(c(list(part = name, group = ""), part))
  }
  grid <- table_grid(table, name, TRUE, axes)
  starts <- grid$edges$other[is.finite(grid$edges$other)]
  each <- length(grid$values) / (length(grid$edges$other) - 1)
  list(
    part = name, group = "", edges = as.double(grid$edges[[known[1]]]), period_starts = starts,
    values = c(grid$values, double(each * length(starts) - length(grid$values)))
  )
}

# Their values at the points that were asked for on their axes.
kernel_table_of <- function(outputs, times, settings, core) {
  axes <- core[["kernels"]]
  axis <- intersect(names(settings$at), axes)
  if (length(axis) == 0 || is.null(outputs[[names(axes)[1]]])) {
    return(NULL)
  }
  tables <- lapply(axis, function(own) {
    grid_frame(times, list(), list(settings$at[own]), outputs[names(axes)[axes == own]])
  })
  list(kernels = Reduce(function(one, more) merge(one, more, by = "time", sort = FALSE), tables))
}
