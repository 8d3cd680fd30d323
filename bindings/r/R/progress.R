# Progress goes through progressr. Nobody can be listening unless that package is loaded.

is_watched <- function() isNamespaceLoaded("progressr")

# A function of the share done, which moves `progressor` on to that share of so many `steps`.
share_reporter <- function(progressor, steps) {
  if (is.null(progressor)) {
    return(NULL)
  }
  shown <- 0
  function(share) {
    due <- floor(share * steps)
    if (due > shown) {
      progressor(amount = due - shown)
      shown <<- due
    }
  }
}

# As call_core(). A run shows its progress only once it proves long. The number of `passes` is not
# known beforehand, so each gets a part of what is left.
call_with_progress <- function(job, core, request, passes = TRUE) {
  if (!is_watched()) {
    return(call_core(job, core, request))
  }
  progressor <- NULL
  show_share <- NULL
  behind <- 0
  last <- 0
  report <- function(fraction) {
    if (is.null(progressor)) {
      progressor <<- progressr::progressor(100, on_exit = FALSE)
      show_share <<- share_reporter(progressor, 100)
    }
    part <- if (passes) 0.5 else 1
    if (fraction < last) behind <<- behind + (1 - behind) * part
    last <<- fraction
    show_share(min(behind + (1 - behind) * part * fraction, 0.99))
  }
  on.exit(if (!is.null(show_share)) show_share(1))
  call_core(job, core, request, report)
}
