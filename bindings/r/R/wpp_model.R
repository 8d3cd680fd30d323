wpp_start <- 2020

wpp_model <- function(country, variant = "medium", migration = TRUE, path = NULL,
                      revision = 2019) {
  check_given(country = missing(country))
  suffixes <- c(medium = "Med", high = "High", low = "Low")
  suffix <- suffixes[[check_choice(variant, "variant", names(suffixes))]]
  migration <- check_flag(migration, "migration")
  if (!check_number(revision, "revision") %in% c(2019, 2024)) {
    abort("`revision` must be 2019 or 2024, but is ", describe(revision))
  }
  found <- if (revision == 2019) {
    wpp2019_tables(country, suffix, migration, path)
  } else {
    wpp2024_tables(country, suffix, migration, path)
  }
  model <- do.call(demographic_model, found$tables)
  model$location <- found$name
  model$unit <- "thousands"
  model
}

wpp2019_tables <- function(country, suffix, migration, path) {
  folder <- wpp_folder(path)
  # The smallest table with a row for every place that has a projection.
  file <- wpp_file(folder, "tfrprojMed")
  location <- wpp_location(parse_wpp_lines(file$header, file$lines), country)
  read <- function(table) wpp_rows(folder, table, location)
  by_sex <- function(table, shape) {
    rbind(
      cbind(sex = "female", shape(read(paste0(table, "F")))),
      cbind(sex = "male", shape(read(paste0(table, "M"))))
    )
  }

  # The UN gives each age group's percentage of the total fertility rate, and five-year totals of
  # migrants.
  fertility <- wpp_periods(read("percentASFR"))
  tfr <- wpp_periods(read(paste0("tfrproj", suffix)))
  fertility$value <- fertility$value / 100 * tfr$value[match(fertility$time, tfr$time)] / 5
  migrants <- NULL
  if (migration) {
    migrants <- wpp_periods(read("migration"))
    migrants$value <- migrants$value / (migrants$time_end - migrants$time)
  }
  tables <- list(
    population = by_sex("pop", function(rows) {
      data.frame(time = wpp_start, age = wpp_ages(rows), value = rows[[as.character(wpp_start)]])
    }),
    mortality = by_sex("mx", wpp_periods),
    fertility = fertility,
    migration = migrants,
    sex_ratio = wpp_periods(read("sexRatio"))
  )
  list(tables = tables, name = location$name)
}

wpp_ages <- function(rows) as.numeric(sub("[-+].*", "", rows$age))

# From a column for each period to a row for each, from the start on.
wpp_periods <- function(rows) {
  periods <- grep("^[0-9]{4}-[0-9]{4}$", names(rows), value = TRUE)
  periods <- periods[as.numeric(substr(periods, 1, 4)) >= wpp_start]
  new_frame(list(
    time = rep(as.numeric(substr(periods, 1, 4)), each = nrow(rows)),
    time_end = rep(as.numeric(substr(periods, 6, 9)), each = nrow(rows)),
    age = if ("age" %in% names(rows)) rep(wpp_ages(rows), length(periods)),
    value = unlist(rows[periods], use.names = FALSE)
  ))
}
