demographic_model <- function(population, mortality, fertility, migration = NULL,
                              sex_ratio = 1.05, graduate = TRUE, immigration = NULL,
                              emigration = NULL, age_pattern = NULL, breaks = NULL, moves = NULL,
                              transitions = NULL, newborn = NULL, national = NULL,
                              inputs = "rates") {
  check_given(
    population = missing(population), mortality = missing(mortality), fertility = missing(fertility)
  )
  check_population(population)
  strata <- Filter(Negate(is.null), list(
    moves = clean_links(moves, "moves", clean = given_rate),
    transitions = clean_links(transitions, "transitions", clean = given_rate),
    newborn = clean_newborn(newborn, given_rate), national = national_table(national),
    inputs = if (check_choice(inputs, "inputs", input_forms) != "rates") inputs
  ))
  places <- model_strata(c(list(population = population), strata), "demographic")
  rates <- c(scaled_rates, gross_flows, "sex_ratio", "age_pattern", link_elements)
  check_stray_places(mget(rates), places)
  new_model("demographic", c(list(
    population = given_rate(population, "population"),
    mortality = given_mortality(mortality),
    fertility = given_rate(fertility, "fertility"),
    migration = if (!is.null(migration)) given_rate(migration, "migration"),
    sex_ratio = given_rate(sex_ratio, "sex_ratio"),
    graduate = check_flag(graduate, "graduate"),
    immigration = if (!is.null(immigration)) given_rate(immigration, "immigration"),
    emigration = if (!is.null(emigration)) given_rate(emigration, "emigration"),
    age_pattern = if (!is.null(age_pattern)) given_rate(age_pattern, "age_pattern"),
    breaks = clean_breaks(breaks, list(), "age", places$state)
  ), strata))
}

check_by_age <- function(table, name) {
  if (!is.data.frame(table) || !"age" %in% names(table)) {
    abort(
      "`", name, "` must be a data frame with columns `age` and `value`, but ",
      if (is.data.frame(table)) paste("has", quoted(names(table))) else paste("is", describe(table))
    )
  }
}

check_population <- function(population) check_by_age(population, "population")

demographic_doubts <- function(model) {
  tables <- Filter(is.data.frame, model[c("population", "mortality", "migration", gross_flows)])
  c(
    last_group_doubts(model[["mortality"]]), unit_doubts(model),
    doubts("lotka_reading_warning", unlist(Map(lacking_rows, tables, names(tables))))
  )
}

# The sexes may have different groups. One that lacks only a row or two has more likely lost them.
lacking_rows <- function(table, name) {
  most_lost <- 2
  sex <- .subset2(table, "sex")
  if (!is.character(sex) || !isTRUE(sum(sex == "male") != sum(sex == "female"))) {
    return(NULL)
  }
  columns <- intersect(c("age", "time"), names(table))
  texts <- NULL
  for (column in columns[!paste0(columns, "_end") %in% names(table)]) {
    for (own in c("female", "male")) {
      has <- table[[column]][sex == own]
      lacks <- setdiff(table[[column]][!sex %in% c(own, "both")], has)
      lacks <- lacks[which(lacks > min(has, Inf) & lacks < max(has, -Inf))]
      if (!length(lacks) %in% seq_len(most_lost)) next
      texts <- c(texts, paste0(
        "`", name, "` has no ", own, " row for ", column, " ", lacks[1], ", as it has for the ",
        "other sex, so the row before runs on; add the row, or give `", column, "_end`"
      ))
    }
  }
  texts
}

# Offices publish rates per thousand and sex ratios per hundred, which would run without complaint.
unit_doubts <- function(rates) {
  plausible <- c(mortality = 20, fertility = 1, sex_ratio = 10, emigration = 1, moves = 5)
  units <- c(
    mortality = "deaths per person-year, not per thousand",
    fertility = "births per woman-year, not per thousand or per lifetime",
    sex_ratio = "boys per girl, not per hundred",
    emigration = "emigrants per person-year, not per thousand or as a number of people",
    moves = "moves per person-year, not per thousand or as a number of people"
  )
  texts <- NULL
  for (name in names(plausible)) {
    values <- rates[[name]]
    if (is.data.frame(values)) values <- clean_column(.subset2(values, "value"), "value", name)
    if (is.numeric(values) && any(values > plausible[[name]], na.rm = TRUE)) {
      largest <- format(max(values, na.rm = TRUE), digits = 3)
      texts <- c(texts, paste0("`", name, "` reaches ", largest, "; give ", units[[name]]))
    }
  }
  if (!is.null(texts)) doubts("lotka_unit_warning", texts)
}

# The rows of each sex's oldest group, if it has an end.
closed_last_rows <- function(mortality) {
  if (!is.data.frame(mortality) || !all(c("age", "age_end") %in% names(mortality))) {
    return(NULL)
  }
  age <- mortality$age
  sex <- if (is.null(mortality[["sex"]])) rep("both", length(age)) else mortality$sex
  oldest <- vapply(unique(sex), function(one) max(age[sex == one]), 0)
  which(age == oldest[sex] & is.finite(mortality$age_end))
}

last_group_doubts <- function(mortality) {
  if (!is.data.frame(mortality) || !"age_end" %in% names(mortality)) {
    return(NULL)
  }
  mortality <- clean_table(mortality, "mortality")
  ends <- mortality$age_end[closed_last_rows(mortality)]
  if (length(ends) > 0) {
    c(message = paste0("`mortality` ends at age ", max(ends), "; its last group is taken as open."))
  }
}

# People outlive any table, so its last death rate has to go on.
open_last_group <- function(mortality) {
  closed <- closed_last_rows(mortality)
  if (length(closed) > 0) mortality$age_end[closed] <- Inf
  mortality
}

given_mortality <- function(mortality) {
  mortality <- given_rate(mortality, "mortality")
  voice(last_group_doubts(mortality))
  open_last_group(mortality)
}

model_sexes <- function(population) {
  sexes <- sexes_in(population)
  if (!is.null(sexes) && !"female" %in% sexes) {
    abort(
      "`population` needs rows with sex \"female\", as births are to women, but has only ",
      quoted(sexes)
    )
  }
  c("female", intersect("male", sexes))
}

# A rate's rows for one sex: its own, or else those for both.
rows_for <- function(rate, name, sex) {
  present <- sexes_in(rate)
  if (is.null(present)) {
    return(rate)
  }
  usable <- intersect(c(sex, "both"), present)
  if (length(usable) == 0) abort("`", name, "` has no rows with sex \"", sex, "\" or \"both\"")
  rows_of_sex(rate, usable[1])
}

# A part for each sex, or one for everyone if the table does not tell them apart.
parts_by_sex <- function(rate, name, sexes, make = rate_part) {
  if (all(sexes_in(rate) == "both")) {
    return(list(make(rate, name)))
  }
  lapply(sexes, function(sex) make(rows_for(rate, name, sex), name, sex))
}

# The C library takes the column `ax` as a table of its own, with 0 where it is not known.
death_rate_parts <- function(rate, name, sex = "", make = rate_part) {
  part <- make(rate, name, sex)
  ax <- if (is.data.frame(rate) && !is.null(rate[["age"]])) rate[["ax"]]
  if (all(is.na(ax))) {
    return(list(part))
  }
  group <- match(rate$age, part$edges)
  width <- diff(part$edges)[group]
  counts <- !is.na(ax) & rate$value > 0 & width < Inf
  label <- trimws(paste(sex, "mortality$ax"))
  check_rows(rate, "ax", label, counts & !(ax > 0 & ax < width), "within its age group's width")
  # Rates that were scaled up after reading may have outgrown it.
  outgrown <- counts & ax * rate$value >= 1
  if (any(outgrown)) {
    row <- which(outgrown)[1]
    warn(
      "lotka_ignored_warning", "`", label, "` is ignored where it would make the probability of ",
      "dying 1 or more, first at age ", rate$age[row], " in row ", row_numbers(rate, row)
    )
  }
  rate$value <- ifelse(counts & !outgrown, ax, 0)
  rate$time_end <- NULL
  list(part, rate_part(rate, "mortality_ax", sex))
}

# A plain step function has no use for `ax`.
steps_or_ax <- function(mortality, graduate) {
  if (!graduate && is.data.frame(mortality)) mortality$ax <- NULL
  mortality
}

# Where there are regions or states, a sex that one of them lacks has nobody there.
population_parts <- function(population, sexes, strata) {
  place_parts(population, "population", strata, function(rows) {
    own <- if (is.null(strata) || is.null(rows[["sex"]])) sexes else intersect(sexes, rows$sex)
    if (length(own) == 0) own <- sexes
    lapply(own, function(sex) rate_part(rows_for(rows, "population", sex), "population", sex))
  })
}

core_demographic_model <- function(model, strata, start) {
  check_population(model[["population"]])
  population <- rows_at_start(model$population, "population", start)
  sexes <- model_sexes(population)
  graduate <- check_flag(model$graduate, "graduate")
  shared <- c("time", "total", strata$state)
  make <- function(rate, name, sex = "") {
    rate_part(rate, name, sex, part_variables(name, "age", shared))
  }
  deaths <- function(rows) {
    rows <- steps_or_ax(open_last_group(rows), graduate)
    of_sex <- function(rate, name, sex = "") death_rate_parts(rate, name, sex, make)
    unlist(parts_by_sex(rows, "mortality", sexes, of_sex), recursive = FALSE)
  }
  births <- function(rows) list(make(rows_for(rows, "fertility", "female"), "fertility"))
  ratio <- function(rows) list(make(rows, "sex_ratio"))
  parts <- c(
    population_parts(population, sexes, strata),
    place_parts(model$mortality, "mortality", strata, deaths, strata_columns),
    flow_parts(model, sexes, graduate, strata),
    assumption_parts(model[["assumptions"]], sexes, graduate, strata),
    place_parts(model$fertility, "fertility", strata, births, "region"),
    place_parts(model$sex_ratio, "sex_ratio", strata, ratio, strata_columns)
  )
  # The population's own groups; people who outgrow a closed table get an open one.
  edges <- if (is.null(strata)) parts[[1]]$edges else finest_edges(parts)
  core <- list(
    parts = parts, sexes = sexes, sums = character(), resources = list(), limits = list(),
    graduate = graduate, default_groups = list(age = unique(c(0, edges, Inf)))
  )
  if (!is.null(model[["inputs"]])) core$inputs <- check_choice(model$inputs, "inputs", input_forms)
  core
}

input_forms <- c("rates", "year_end")

finest_edges <- function(parts) {
  edges <- lapply(Filter(function(part) part$part == "population", parts), `[[`, "edges")
  edges[[which.max(lengths(edges))]]
}
