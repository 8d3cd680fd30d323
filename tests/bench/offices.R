# What assumptions, gross flows and events by group cost, and the slowest of the UN's countries.
library(lotka)

# The least of several runs, in milliseconds.
timed <- function(model, times, ..., runs = 15) {
  once <- function() {
    start <- Sys.time()
    suppressWarnings(project(model, times, ...), classes = "lotka_shortfall_warning")
    1000 * as.numeric(Sys.time() - start, units = "secs")
  }
  min(replicate(runs, once()))
}

years <- 2020:2100
to <- function(value) c("2020" = NA, "2090" = value)
vital <- function(model) {
  assume(
    model,
    tfr = to(1.8), mean_age_of_mothers = to(33), e0 = list(female = to(95), male = to(90))
  )
}
japan <- wpp_model("Japan")
closed <- wpp_model("Japan", migration = FALSE)
plain <- timed(japan, years)
costs <- c(
  "paths, with net migration" = timed(assume(vital(japan), net_migration = to(100)), years),
  "paths, with gross flows" = timed(
    assume(vital(closed), immigration = to(200), emigration = to(0.001)), years
  ),
  "events by group" = timed(japan, years, events_by_group = TRUE)
)
cat(sprintf("Japan takes %.1f ms\n", plain))
cat(sprintf("  %-26s %.1f times that (target: 5 at most)\n", names(costs), costs / plain), sep = "")

folder <- file.path(Sys.getenv("LOTKA_TEST_DATA"), "wpp2024")
if (dir.exists(folder)) {
  places <- read.delim(file.path(folder, "UNlocations.txt"))
  projected <- get(load(file.path(folder, "tfrproj5dt.rda")))$country_code
  codes <- intersect(places$country_code[places$location_type == 4], projected)
  took <- vapply(codes, function(code) {
    timed(wpp_model(code, path = folder, revision = 2024), seq(2020.5, 2100.5, 5), runs = 3)
  }, 0)
  cat(sprintf(
    "The slowest of %d countries, %s, takes %.1f times as long as Japan (target: 30 at most)\n",
    length(codes), places$name[match(codes[which.max(took)], places$country_code)],
    max(took) / took[codes == 392]
  ))
} else {
  cat("LOTKA_TEST_DATA has no folder wpp2024, so its countries are not timed.\n")
}
