# The units that words state, and which words are about a column.

power_of_ten <- "(1(?:[ ,.']?0){2,6})(?![0-9])"

# The number of people that rates are for. `marks` are what else than "per" may come before it.
stated_rate_base <- function(text, marks = "(?<![a-z])(?:x|in|p\\.)|[/*(]") {
  text <- folded_text(text)
  percent <- paste0("%|", phrase("percent"), "\\b")
  if (!is.null(marks)) text <- gsub(percent, " per 100", text, perl = TRUE)
  text <- gsub("hundred thousand|100k\\b", "100000", text, perl = TRUE)
  text <- gsub(as_whole_words(phrase("thousand")), "1000", text, perl = TRUE)
  text <- gsub(as_whole_words(vocabulary("multiples")[["1000000"]]), "1000000", text, perl = TRUE)
  lead <- any_of_these(paste0("(?<![a-z])", phrase("per")), marks)
  forms <- c(paste0(lead, "[ _]?", power_of_ten), paste0(power_of_ten, " ?[mqf]\\(?x"))
  pattern <- paste0("(?s)^.*?", any_of_these(forms), ".*$")
  digits <- gsub("[^0-9]", "", sub(pattern, "\\1\\2", text, perl = TRUE))
  ifelse(grepl(pattern, text, perl = TRUE), suppressWarnings(as.numeric(digits)), NA_real_)
}

# "(1000)" may be the unit of a count, but "per 1000" cannot.
states_denominator <- function(text) !is.na(stated_rate_base(text, marks = NULL))

# The number of people that 1 stands for, and 0 for percentages.
stated_count_scale <- function(text) {
  # Capitals after "of" are a place's name, as in "of Thousand Oaks".
  name <- paste0(
    "(?<![Uu]nit |[Uu]nits )\\bof [A-Z][a-z]+ (?=[A-Z])(?!(?i)", phrase("persons"), ")"
  )
  text <- folded_text(gsub(name, "", as_utf8(text), perl = TRUE))
  # "Fewer than 90 thousand people" is no unit.
  multiples <- vocabulary("multiples")
  multiples[] <- paste0("(?<![0-9] |per |pro |je )(?<![a-z])", multiples, "(?![a-z])")
  in_digits <- paste0(
    "\\(k\\)|(\\bin |\\bx ?|\\(|^|unit:? )1[ ,.']?000s?(?![ ,.]?[0-9])|",
    "(?<![0-9,.])(?<![0-9] )000'?s?\\b"
  )
  scales <- as.numeric(first_pattern(text, c(
    multiples, `1000` = in_digits, `0` = paste0("%|^pc\\b|", phrase("percent")),
    `1` = paste0("^", phrase("persons"), "\\b")
  )))
  # Other powers of ten count only as the whole of a unit, since "in 100 towns" is none.
  whole <- paste0(
    "(?s).*(?:\\bx ?|\\bin |\\bunits?:? |\\((?=.{3,9} [a-z]))", power_of_ten, "s?(?: ",
    phrase("persons"), ")?(?:\\)|\\n|$).*"
  )
  spelled <- which(is.na(scales) & grepl(whole, text, perl = TRUE))
  digits <- sub(whole, "\\1", text[spelled], perl = TRUE)
  scales[spelled] <- as.numeric(gsub("[^0-9]", "", digits))
  # SDMX and JSON-stat give a power of ten.
  powered <- which(grepl("10\\^-?[1-9]", text) & !scales %in% 0)
  powers <- as.numeric(sub("(?s).*10\\^(-?[0-9]+).*", "\\1", text[powered], perl = TRUE))
  replace(scales, powered, 10^powers)
}

# The clauses of the titles that are about these records (`own`), and the `other` ones. `by_title`
# keeps the former apart for each title.
title_clauses <- function(records, file, lines = records$title) {
  measure <- records$measure[1]
  beside <- setdiff(file$measures, measure)
  is_own <- function(clause) {
    named <- measures_in_title(clause)
    if (measure %in% counted_measures) {
      return(measure %in% named || !any(named %in% beside))
    }
    # A life table's title may give the number born, or a rate of interest.
    rivals <- setdiff(intersect(named, c(beside, "lx")), counted_measures)
    names_it <- any(c(measure, implied_measures[[measure]][1]) %in% named)
    is_apart <- length(rivals) > 0 || has_phrase(clause, "life_table_basis")
    !is_apart && (names_it || !"lx" %in% beside)
  }
  titles <- unique(lines)
  # "3 percent" is an amount of something, where "(percent)" is a unit.
  amount <- paste0("(?i)(?<![0-9])[0-9]{1,3}([.,][0-9]+)?[ -]?(%|", phrase("percent"), ")")
  text <- gsub("(?<!x)\\)", ")\n", gsub(amount, "", titles, perl = TRUE), perl = TRUE)
  clauses <- strsplit(text, "[\n;]")
  own <- lapply(clauses, function(x) x[vapply(x, is_own, TRUE)])
  list(
    own = as.character(unlist(own)), other = setdiff(unlist(clauses), unlist(own)),
    by_title = vapply(own, paste, "", collapse = "\n")[match(lines, titles)]
  )
}

# The nearest statement wins: a column of units, then the heading, then the title.
stated_units <- function(records, read_unit, titles) {
  statements <- list(records$unit, records$heading, titles$by_title)
  data.table::fcoalesce(lapply(statements, by_distinct, read_unit))
}
