# Decides which quantity is read, and from which of the file's measures.

# The measures from which each quantity can be found, best first. Of a pair, the first is divided
# by the second.
quantity_sources <- list(
  population = list("population"),
  mortality = list(
    "mortality", "qx", c("deaths", "exposure"), c("deaths", "population"), "lx", "px",
    c("events", "exposure")
  ),
  fertility = list(
    "fertility", "fecundity", c("births", "exposure"), c("births", "population"),
    c("events", "exposure")
  ),
  migration = list("migration"), deaths = list("deaths"), births = list("births"),
  exposure = list("exposure"), life_expectancy = list("life_expectancy"),
  migration_rate = list("migration_rate"), fertility_share = list("fertility_share")
)

model_quantities <- c("population", "mortality", "fertility", "migration")
counted_measures <- c("population", "migration", "deaths", "births", "exposure", "events")
rate_measures <- c("mortality", "qx", "px", "fertility", "fecundity", "migration_rate")
survival_measures <- c("qx", "px", "lx")

# What a count is, once its unit says that it is a rate.
rates_of_counts <- c(
  deaths = "mortality", births = "fertility", migration = "migration_rate", population = "other"
)

source_measures <- function(quantity, measures) {
  Find(function(source) all(source %in% measures), quantity_sources[[quantity]])
}

quantities_in <- function(measures) {
  measures <- unique(measures)
  Filter(function(quantity) !is.null(source_measures(quantity, measures)), names(quantity_sources))
}

# Columns such as "Female" or "2020" take their measure from the title.
with_title_measures <- function(records, quantity) {
  wanted <- c(quantity, if (identical(quantity, "mortality")) "qx")
  from_title <- function(title) {
    found <- measures_in_title(strsplit(title, "\n", fixed = TRUE)[[1]])
    if (any(wanted %in% found)) intersect(wanted, found)[1] else only_one(found)
  }
  # Beside a column named "Population", an unknown one is something else.
  unnamed <- is.na(records$measure)
  titled <- by_distinct(records$title, function(x) vapply(x, from_title, "", USE.NAMES = FALSE))
  titled[titled %in% records$measure] <- NA
  records$measure[unnamed] <- titled[unnamed]
  # Eurostat's life expectancies say only that they are in years.
  in_years <- is.na(records$measure) & by_distinct(records$unit, grepl, pattern = "^(YR|Year)\\b")
  records$measure[in_years] <- "life_expectancy"
  records
}

with_rates_told_from_counts <- function(records, request) {
  if (!is.null(request$scale)) {
    return(records)
  }
  says_rate <- function(text) {
    ending <- paste0(as_whole_words(phrase("rate")), "$")
    states_denominator(text) | grepl(ending, plain_words(sub("\n.*", "", text)), perl = TRUE)
  }
  is_rate <- by_distinct(records$unit, says_rate) | by_distinct(records$column, says_rate)
  rates <- which(is_rate & records$measure %in% names(rates_of_counts))
  records$measure[rates] <- rates_of_counts[records$measure[rates]]
  # Percentages beside the counts that they are of.
  is_share <- by_distinct(records$unit, stated_count_scale) %in% 0
  if (!all(is_share)) records$measure[is_share & records$measure %in% counted_measures] <- "other"
  records
}

only_quantity <- function(measures) {
  found <- setdiff(quantities_in(measures), "fertility_share")
  # Fertility that would have to be worked out yields to what else the models could take.
  is_derived <- length(source_measures("fertility", measures)) == 2
  if (is_derived && sum(found %in% model_quantities) > 1) found <- setdiff(found, "fertility")
  if (any(found %in% model_quantities)) found <- intersect(found, model_quantities)
  if (length(found) == 1) {
    return(found)
  }
  if ("fertility_share" %in% measures && length(found) == 0) abort_shares()
  if (length(found) > 1) abort("it holds ", listed_choices(found), "; choose with `quantity`")
  abort(
    "it does not say what its numbers are; choose with `quantity`, one of ",
    listed_choices(names(quantity_sources))
  )
}

abort_shares <- function(evidence = "it holds", alternative = NULL) {
  abort(
    evidence, " shares of the total fertility rate, and not rates; read them with ",
    "`quantity = \"fertility_share\"`", alternative
  )
}

abort_other_quantity <- function(records, quantity) {
  held <- quantities_in(records$measure)
  if (identical(held, "fertility_share") && quantity == "fertility") abort_shares()
  abort(
    "it holds ", if (length(held) > 0) listed_choices(held) else "other measures", ", not \"",
    quantity, "\"; change `quantity`, or if that is wrong name the `column`: ",
    listed_choices(records$column)
  )
}

# Figures that the file does not describe are what the user says they are.
with_stated_quantity <- function(records, quantity, request) {
  free <- is.na(records$measure) | !is.null(request$column)
  if (!any(free)) abort_other_quantity(records, quantity)
  events <- c(mortality = "deaths", fertility = "births")[quantity]
  if (events %in% records$measure[!free] && all(records$column[free] == "value") &&
        !anyNA(records$sex[free])) {
    # Beside "Births", a column headed "Women" is those at risk.
    records$measure[free] <- "population"
    return(records)
  }
  values <- free & by_distinct(records$column, is_phrase, "value")
  if (any(values)) free <- values
  records$measure[free] <- quantity
  named <- unique(records$column[free & !values])
  if (length(named) == 1 && is.null(request$column)) {
    reading_note("The column ", describe(named), " is taken as ", quantity, ".")
  }
  records
}

# A file's name yields to `quantity`, unless it tells of a form that is easily mistaken for it.
measure_in_name <- function(name, quantity) {
  named <- only_one(measures_in_title(name))
  forms <- c(qx = "mortality", fertility_share = "fertility", migration_rate = "migration")
  if (is.null(quantity) || isTRUE(forms[named] == quantity)) {
    return(named)
  }
  rivals <- setdiff(c(model_quantities, names(forms)), quantity)
  if (named %in% rivals && quantity %in% model_quantities) {
    reading_warning("the file's name speaks of ", named, ", but it is read as ", quantity)
  }
  NA_character_
}

# Beside "Male population", a column headed only "Female" is of the same measure.
with_other_sex <- function(records, measure) {
  if (anyNA(records$measure)) {
    sexes <- sex_in_labels(records$sex)
    lacking <- setdiff(c("female", "male"), sexes[records$measure %in% measure])
    is_other <- length(lacking) == 1 & is.na(records$measure) & sexes %in% lacking
    records$measure[is_other] <- measure
  }
  records
}

# The `quantity`, its `source` among the measures, and the `records` that serve it.
of_quantity <- function(records, file, request) {
  quantity <- request$quantity
  records <- with_title_measures(records, quantity)
  if (all(is.na(records$measure))) records$measure <- measure_in_name(file$name, quantity)
  records <- with_rates_told_from_counts(records, request)
  if (is.null(quantity)) quantity <- only_quantity(records$measure)
  if (is.null(source_measures(quantity, records$measure))) {
    records <- with_stated_quantity(records, quantity, request)
    records <- with_rates_told_from_counts(records, request)
  }
  if (request$probabilities) records$measure[records$measure %in% "mortality"] <- "qx"
  source <- source_measures(quantity, records$measure)
  if (is.null(source)) abort_other_quantity(records, quantity)
  if (length(source) == 1) records <- with_other_sex(records, source)
  helpers <- if (source[1] %in% survival_measures) c("ax", "lx", "Lx", "life_expectancy")
  if (identical(source, "mortality")) helpers <- c("ax", "qx", "lx", "Lx")
  records <- kept_records(records, records$measure %in% c(source, helpers))
  list(records = records, quantity = quantity, source = source)
}
