# Life-table symbols that mean one thing to demographers and another to actuaries or ecologists.
# The figures tell which.

# Formulas for a death rate from survivors differ by less than this factor, and by more in only a
# few groups, such as infants and the oldest.
rate_formulas_differ <- 1.25
share_of_usual_groups <- 0.6

# Rounding cannot turn a death rate this high into zero.
visible_death_rate <- 0.01

# Whether `rates` are the death rates that go with the probabilities `dying`, in whatever unit.
agree_with_survival <- function(rates, dying, widths) {
  hazards <- -log1p(-pmin(dying, 1)) / widths
  usable <- which(is.finite(hazards) & hazards > 0 & !is.na(rates))
  if (any(rates[usable] == 0 & hazards[usable] > visible_death_rate)) {
    return(FALSE)
  }
  ratios <- log10((rates / hazards)[usable[rates[usable] > 0]])
  misses <- abs(ratios - max(round(stats::median(ratios)), 0))
  length(ratios) == 0 || mean(misses < log10(rate_formulas_differ)) >= share_of_usual_groups
}

# Above this probability of dying, its rate differs from it by far more than the rounding does.
telling_probability <- 0.1
probability_rounding <- 0.02

# Ecologists and Japan's life tables call the probability of dying a death rate.
are_probabilities <- function(rates, dying) {
  ratios <- stats::na.omit(log10((rates / dying)[which(dying > telling_probability)]))
  length(ratios) > 0 && isTRUE(all(abs(10^(ratios - round(ratios[1])) - 1) < probability_rounding))
}

# Probabilities of dying from a column whose unit is not yet known.
loose_probabilities <- function(values, measure) {
  shares <- values / 10^ceiling(log10(max(values, 1, na.rm = TRUE)))
  switch(measure, lx = 1 - c(values[-1], NA) / values, qx = shares, px = 1 - shares)
}

# "Survival" is from birth if it starts whole and never rises, and otherwise through each class.
survival_measure <- function(values, heading, first_age) {
  falls <- all(diff(values) <= 0, na.rm = TRUE) && !has_phrase(heading, "yearly")
  is_whole <- isTRUE(values[1] >= 1 && log10(values[1]) %% 1 == 0)
  if (falls && !is_whole && first_age > 0) {
    abort(describe(heading), " may be survival from birth or through each age; head it lx or px")
  }
  if (falls && is_whole) "lx" else "px"
}

# The measure of each column of figures, given the header's `labels` and the rows' `ages`.
with_symbols_settled <- function(labels, figures, ages) {
  measures <- labels$measure
  symbols <- sub(".* ", "", plain_words(labels$column))
  is_survival <- is_phrase(labels$column, "survival") | symbols == "sx"
  if (is.null(ages) || !any(measures %in% survival_measures | symbols == "nx" | is_survival)) {
    return(measures)
  }
  # The first life table is enough.
  starts <- parse_age_labels(utils::head(ages, oldest_age_label))$first
  rows <- which(!is.na(starts))
  rows <- rows[seq_len(match(TRUE, c(diff(starts[rows]) <= 0, TRUE)))]
  numbers <- function(column) loose_numbers(figures[rows, column])

  # Commutation columns are discounted survivors and their sums, so they never rise with age.
  capitals <- grepl("(^| )[CDMNRS] ?[(_]?x\\)?$", labels$column)
  falls <- function(j) all(diff(numbers(j)) <= 0, na.rm = TRUE)
  marks <- which(capitals & symbols %in% c("dx", "mx"))
  if (any(symbols[marks] == "dx") && length(rows) > 2 && all(vapply(marks, falls, TRUE))) {
    # Beside them, a(x) is an annuity.
    return(replace(measures, capitals | symbols == "ax", "other"))
  }

  measures <- with_survival_column(measures, labels$column, symbols, numbers, starts[rows[1]])
  settled_rates(measures, plain_words(labels$column), numbers, c(diff(starts[rows]), NA))
}

with_survival_column <- function(measures, headings, symbols, numbers, first_age) {
  if (any(measures %in% survival_measures)) {
    return(measures)
  }
  # Sx is a demographer's ratio of person-years, unless offspring stand beside it.
  starts_at_zero <- function(j) numbers(j)[1] %in% 0
  breeds <- "fertility" %in% measures || any(vapply(which(symbols == "mx"), starts_at_zero, TRUE))
  for (j in which(is_phrase(headings, "survival") | symbols == "sx" & breeds)) {
    measures[j] <- survival_measure(numbers(j), headings[j], first_age)
  }
  measures
}

# `numbers()` gives a column's figures, in age groups of `widths`.
settled_rates <- function(measures, headings, numbers, widths) {
  symbols <- sub(".* ", "", headings)
  is_rate <- measures %in% "mortality"
  rates <- if (any(is_rate)) pmax(numbers(which(is_rate)[1]), 0) else NA
  # No newborn is safe from death, so beside such an mx, nx is the survivors and no population.
  if (!any(measures %in% survival_measures) && rates[1] %in% 0) measures[symbols == "nx"] <- "lx"
  source <- intersect(c("lx", "qx", "px"), measures)[1]
  if (is.na(source)) {
    return(measures)
  }
  dying <- loose_probabilities(numbers(match(source, measures)), source)
  if (!any(c("qx", "mx") %in% c(measures, symbols)) && are_probabilities(rates, dying)) {
    return(replace(measures, is_rate, "qx"))
  }
  is_mx <- is_rate & symbols == "mx"
  is_fecundity <- any(grepl("lx ?mx", headings)) ||
    any(is_mx) && !agree_with_survival(rates, dying, widths)
  is_named <- measures %in% "fertility" & (symbols == "bx" | has_phrase(headings, "fecundity"))
  replace(measures, is_mx & is_fecundity | is_named, "fecundity")
}
