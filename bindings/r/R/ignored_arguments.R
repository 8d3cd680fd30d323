# An S3 method must take `...`, where a misspelt argument would vanish.

# What base R passes to the methods of each generic, as when a result is in a list or a data frame.
passed_by_base <- list(
  print = c(
    "digits", "quote", "right", "max", "width", "na.print", "print.gap", "useSource", "row.names"
  ),
  summary = c("digits", "maxsum", "quantile.type"),
  as.data.frame = c("stringsAsFactors", "check.names", "fix.empty.names", "make.names"),
  plot = character(), coef = "complete", vcov = "complete"
)

# For a method to call first. It reads that method's `...`, and evaluates none of them. `also` are
# the arguments of a function that the method hands them to.
warn_of_arguments <- function(generic, also = NULL) {
  method <- parent.frame()
  count <- eval(quote(...length()), method)
  if (count == 0) {
    return(invisible())
  }
  given <- c(eval(quote(...names()), method), character(count))[seq_len(count)]
  given[is.na(given)] <- ""
  own <- setdiff(names(formals(sys.function(sys.parent())))[-1], "...")
  known <- c(own, also, passed_by_base[[generic]])
  for (name in setdiff(given, known)) {
    what <- if (nzchar(name)) paste0("the argument `", name, "`") else "an argument without a name"
    advice <- name_advice(nearest_name(name, known), own)
    warn("lotka_ignored_warning", generic, "() ignores ", what, advice)
  }
}
