# The variables that a user's function depends on, read from its argument names.
function_variables <- function(f, name, known) {
  arguments <- formals(if (is.primitive(f)) args(f) else f)
  given <- names(arguments)
  for (other in given[!given %in% c(known, "...")]) {
    if (identical(deparse(arguments[[other]]), "")) {
      meant <- c(nearest_name(other, known), known)[1]
      abort(
        "`", name, "` has the unknown argument `", other, "`; it may take ", quoted(known),
        ", and others only with defaults. To rename it, write function(", meant, ") f(", meant, ")"
      )
    }
  }
  known[known %in% given]
}

describe_point <- function(points, i) {
  paste(names(points), vapply(points, function(x) format(x[i]), ""), collapse = " and ")
}

is_values <- function(values, n) (is.numeric(values) || is.logical(values)) && length(values) == n

call_one_by_one <- function(f, name, points) {
  values <- .mapply(f, points, NULL)
  flat <- unlist(values, use.names = FALSE)
  if (any(lengths(values) != 1) || !is_values(flat, length(values))) {
    i <- which(!vapply(values, is_values, TRUE, 1))[1]
    abort(
      "`", name, "` must return one number for each point, but returned ", describe(values[[i]]),
      " at ", describe_point(points, i)
    )
  }
  flat
}

# A function written for one point, such as age * max(0, age - 15), can return a vector of the
# right length and the wrong values. A few points asked for singly give it away.
agrees_point_by_point <- function(f, points, values) {
  n <- length(values)
  some <- c(which.max(abs(values)), (n + 2) %/% 3, n)
  singly <- unlist(.mapply(f, lapply(points, `[`, some), NULL))
  is_values(singly, length(some)) &&
    !any(abs(singly - values[some]) > 1e-12 * abs(singly), na.rm = TRUE)
}

# R CMD check --as-cran would abort R at `age > 15 && age < 50`, where a warning is all we need.
unless_it_complains <- function(value) {
  variables <- c("_R_CHECK_LENGTH_1_CONDITION_", "_R_CHECK_LENGTH_1_LOGIC2_")
  if (any(nzchar(Sys.getenv(variables, names = FALSE)))) {
    strict <- Filter(nzchar, Sys.getenv(variables))
    Sys.unsetenv(names(strict))
    on.exit(do.call(Sys.setenv, as.list(strict)))
  }
  tryCatch(value, error = stop_if_out_of_time, warning = function(w) NULL)
}

# These pool a vector's entries, so a function that uses one is checked at every call.
pooling_names <- c("max", "min", "sum", "mean", "prod", "range")
one_truth_names <- c("any", "all", "&&", "||", "isTRUE", "isFALSE", "identical")

# Whether it may take one truth or entry for all. It may then err only within a narrow window.
may_take_one <- function(f, variables) {
  used <- all.names(body(f))
  indexed <- used[c(FALSE, used[-length(used)] %in% c("[", "[["))]
  any(one_truth_names %in% used) ||
    (any(variables %in% indexed) && any(grepl("[1]", deparse(body(f)), fixed = TRUE)))
}

# Wraps a user's function for the glue, which puts a vector for each variable in `arguments`. It is
# called with whole vectors for as long as that proves safe, and after that point by point. The glue
# evaluates `call` itself until then, and while `state$trusted` checks it only now and then.
# `state$misled` tells of a late surprise.
batched <- function(f, name, variables, takes_one = may_take_one(f, variables)) {
  whole <- as.call(c(quote(f), lapply(`names<-`(variables, variables), as.name)))
  holder <- new.env(FALSE, baseenv())
  holder$f <- f
  arguments <- new.env(FALSE, holder)
  state <- new.env(FALSE, emptyenv())
  state$tried <- state$trusted <- state$misled <- FALSE
  state$vectorised <- TRUE
  state$takes_one <- takes_one
  pools <- takes_one || any(pooling_names %in% all.names(body(f)))
  checked <- function() {
    points <- mget(variables, arguments)
    n <- length(points[[1]])
    if (state$vectorised && n > (if (state$tried) 1 else 2)) {
      # Only at first is a complaint taken to be about the length, as from `if (age > 15)`.
      values <- if (state$tried) {
        eval(whole, arguments)
      } else {
        unless_it_complains(eval(whole, arguments))
      }
      state$vectorised <- is_values(values, n) && agrees_point_by_point(f, points, values)
      state$misled <- state$tried && !state$vectorised
      state$trusted <- state$vectorised && !pools
      state$tried <- TRUE
      if (state$vectorised) {
        return(values)
      }
    }
    call_one_by_one(f, name, points)
  }
  list(call = whole, arguments = arguments, state = state, checked = checked)
}

# Whether a function's unchecked answers may have been wrong. Each is reported once.
was_misled <- function(parts) {
  misled <- FALSE
  for (part in parts) {
    state <- part[["callback"]]$state
    if (isTRUE(state$misled)) {
      state$misled <- FALSE
      misled <- TRUE
    }
  }
  misled
}

function_part <- function(f, name, known) {
  variables <- function_variables(f, name, known)
  if (length(variables) == 0) {
    return(constant_part(check_number(f(), paste0(name, "()"))))
  }
  list(variables = paste(variables, collapse = ","), callback = batched(f, name, variables))
}
