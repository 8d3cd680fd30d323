# Checks the installed R package's help pages, and runs the R code of the help and the manual.
# Usage, from the top of the repository: Rscript tests/hosts/check_r_docs.R
library(lotka)

root <- getwd()
has_un_tables <- nzchar(system.file(package = "wpp2019"))

# Each check returns its faults, as lines of text.

coverage_faults <- function() {
  checks <- list(tools::undoc, tools::codoc, tools::checkDocFiles, tools::checkS3methods)
  unlist(lapply(checks, function(check) utils::capture.output(print(check("lotka")))))
}

rd_links <- function(rd) {
  if (identical(attr(rd, "Rd_tag"), "\\link")) {
    return(sub("^=", "", c(unlist(attr(rd, "Rd_option")), unlist(rd))[1]))
  }
  if (is.list(rd)) unlist(lapply(rd, rd_links))
}

rd_faults <- function(file) {
  rd <- tools::parse_Rd(file)
  is_topic <- function(link) length(utils::help((link), try.all.packages = FALSE)) > 0
  broken <- Filter(Negate(is_topic), unique(rd_links(rd)))
  c(as.character(tools::checkRd(rd)), sprintf("broken link to %s", broken))
}

# Prints as the console would, since print methods can fail too.
run_code <- function(lines, scope) {
  utils::capture.output(source(exprs = parse(text = lines), local = scope, print.eval = TRUE))
  NULL
}

example_faults <- function(file) {
  code <- utils::capture.output(tools::Rd2ex(file, commentDonttest = FALSE))
  if (length(code) == 0) "no examples" else run_code(code, new.env(parent = globalenv()))
}

r_blocks <- function(page) {
  lines <- readLines(page, encoding = "UTF-8")
  fences <- grep("^ *```", lines)
  starts <- grep("^ *```[rR] *$", lines)
  lapply(starts, function(start) lines[start + seq_len(fences[fences > start][1] - start - 1)])
}

# The blocks of a page run in order, and share their variables.
page_faults <- function(page) {
  scope <- new.env(parent = globalenv())
  for (block in r_blocks(page)) {
    if (has_un_tables || !any(grepl("wpp_model(", block, fixed = TRUE))) run_code(block, scope)
  }
}

vignette_faults <- function(file) {
  page <- knitr::knit(file, tempfile(fileext = ".html"), quiet = TRUE, envir = new.env())
  text <- readLines(page)
  c(
    grep("## (Error|Warning)", text, value = TRUE),
    if (!any(grepl("data:image/png", text, fixed = TRUE))) "it holds no picture"
  )
}

# A library of links to every installed package but one.
library_without <- function(hidden) {
  packages <- dir(setdiff(.libPaths(), .Library), full.names = TRUE)
  packages <- packages[!duplicated(basename(packages)) & basename(packages) != hidden]
  folder <- tempfile()
  stopifnot(dir.create(folder), file.symlink(packages, folder))
  folder
}

demo_faults <- function(libraries, expected) {
  picture <- tempfile(fileext = ".png")
  code <- sprintf(
    ".libPaths(%s, include.site = FALSE); source(%s)",
    deparse1(libraries), deparse1(file.path(root, "docs", "examples", "demo.R"))
  )
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "Rscript"), shQuote(c("-e", code, "Japan", picture)),
    stdout = TRUE, stderr = TRUE
  ))
  shown <- vapply(expected, function(pattern) any(grepl(pattern, output)), TRUE)
  faults <- c(
    if (!is.null(attr(output, "status"))) "it stopped with an error",
    if (!file.exists(picture)) "it saved no picture",
    sprintf("it printed nothing like \"%s\"", expected[!shown])
  )
  if (length(faults) > 0) c(faults, output)
}

citation_faults <- function() {
  cited <- paste(utils::toBibtex(utils::citation("lotka")), collapse = " ")
  wanted <- c("lotka: Structured", "The lotka authors", format(utils::packageVersion("lotka")))
  sprintf("it lacks \"%s\"", wanted[!vapply(wanted, grepl, TRUE, cited, fixed = TRUE)])
}

# Errors and warnings are faults too.
passes <- function(label, check) {
  faults <- tryCatch(check, error = conditionMessage, warning = conditionMessage)
  if (length(faults) > 0) cat("FAILED: ", label, "\n", paste0("  ", faults, "\n"), sep = "")
  length(faults) == 0
}

each_passes <- function(files, check) {
  vapply(files, function(file) passes(file, check(file.path(root, file))), TRUE)
}

help_pages <- Sys.glob("bindings/r/man/*.Rd")
vignettes <- Sys.glob("bindings/r/vignettes/*.Rhtml")
manual <- c("README.md", Sys.glob("docs/*.md"))
if (length(help_pages) == 0) stop("no help pages: run this from the top of the repository")
if (!has_un_tables) cat("wpp2019 is not installed, so the code that needs it is skipped.\n")

# Whatever the examples write or draw stays out of the repository.
setwd(tempdir())
grDevices::pdf(NULL)
passed <- c(
  passes("exports against help pages", coverage_faults()),
  passes("the citation", citation_faults()),
  each_passes(help_pages, rd_faults),
  each_passes(help_pages, example_faults),
  each_passes(manual, page_faults),
  each_passes(vignettes, vignette_faults),
  passes(
    "the demo without wpp2019",
    demo_faults(library_without("wpp2019"), c("built-in model schedules", "2100 +[0-9]+$"))
  ),
  # The UN's own figure for Japan in 2100, and a gap to it of under 1%.
  if (has_un_tables) passes("the demo", demo_faults(.libPaths(), "2100 +[0-9]+ +74959 +[-+]0[.]"))
)
cat(sum(passed), "of", length(passed), "checks of the R documentation passed\n")
quit(status = !all(passed))
