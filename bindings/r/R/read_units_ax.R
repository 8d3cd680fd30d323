# The column `ax` of a table of mortality: the time lived in a group by those who die in it. With
# it, the file's death rates give the file's probabilities back.

# From q = n m / (1 + (n - a) m). It is NA where that has no answer within the group.
ax_between <- function(rate, dying, width) {
  ax <- width + 1 / rate - width / dying
  replace(ax, !(is.finite(ax) & ax > 0 & ax < width), NA)
}

# The last decimal place that any of the figures uses.
last_place <- function(values) {
  places <- 10^-(0:12)
  is_whole <- function(place) all(abs(values / place - round(values / place)) < 1e-3, na.rm = TRUE)
  c(Find(is_whole, places), 0)[1]
}

# Offices print `ax` to two decimals.
ax_rounding <- 0.01

# For a file with death rates. Its own `ax` serves, or else one that reconciles its probabilities
# where they differ by more than rounding from those of a constant hazard.
with_stated_ax <- function(records, of_measure) {
  column <- function(measure) {
    others <- of_measure(measure)
    if (nrow(others) == 0) rep(NA_real_, nrow(records)) else matching_values(records, others)
  }
  rate <- records$value
  width <- records$age_end - records$age
  is_infant <- records$age %in% 0 & width %in% 1
  ax <- column("ax")
  # For infants, the years lived give the digits that `ax` was printed without.
  lived <- column("Lx")
  finer <- 1 - (column("lx") - lived) / (rate * lived)
  refined <- which(is_infant & abs(finer - ax) <= ax_rounding)
  ax[refined] <- finer[refined]
  dying <- column("qx")
  rounding <- last_place(dying) + width * last_place(rate)
  # Graduation moves a wide group's probability by up to a part of its square.
  doubt <- abs(dying + expm1(-rate * width)) + (width > 1) * dying^2 / 10
  apart <- which(is.na(ax) & (is_infant | doubt > rounding))
  ax[apart] <- ax_between(rate, dying, width)[apart]
  records$ax <- replace(ax, which(!(ax > 0 & ax < width & ax * rate < 1) | width == Inf), NA)
  records
}

# The models take the first year's rate as one of infants, who die early in it. So a probability of
# people becomes the rate that gives it back under that rule, and any other keeps its level hazard.
with_first_year <- function(records, dying, of_people) {
  rows <- which(records$is_hazard & records$age == 0 & records$age_end == 1 & records$value > 0)
  if (!of_people) {
    records$ax[rows] <- ax_between(records$value, dying, 1)[rows]
    return(records)
  }
  for (own in split(rows, paste(records$sex[rows]))) {
    sex <- records$sex[own[1]]
    for (round in seq_len(central_rate_rounds)) {
      table <- new_frame(list(
        sex = if (!is.na(sex)) rep(sex, 2 * length(own)), time = rep(seq_along(own), each = 2),
        age = rep(0:1, length(own)), value = c(rbind(records$value[own], 1))
      ))
      ax <- rate_life_tables(table, TRUE, NULL, NULL)$ax[table$age == 0]
      before <- records$value[own]
      records$value[own] <- dying[own] / (1 - (1 - ax) * dying[own])
      if (max(abs(records$value[own] / before - 1)) < central_rate_tolerance) break
    }
  }
  records$is_hazard[rows] <- FALSE
  records
}
