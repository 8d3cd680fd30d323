# The tables of the package wpp2024. In those by single years, a population of the year Y is that of
# 31 December, so of the time Y + 1, and rates are for calendar years. In those by five years, it is
# that of 1 July, and the period "2020-2025" runs from 1 July to 1 July.

wpp2024_tables <- function(country, suffix, migration, path) {
  source <- wpp2024_source(path, migration)
  location <- wpp_location(source$places(), country)
  read <- function(table, columns) source$rows(table, columns, location)
  tfr <- read("tfrproj", c(Med = "tfr", High = "tfr_high", Low = "tfr_low")[[suffix]])
  population <- read("popAge", c("popF", "popM"))
  population$time <- population$time + source$census_day
  start <- min(tfr$time)
  if (!start %in% population$time) {
    abort(
      "the UN's projection starts at ", start, ", but its populations of ", location$name,
      " run from ", min(population$time), " to ", max(population$time)
    )
  }
  ahead <- function(table) take_rows(table, table$time >= start)
  # The UN gives each age group's percentage of the total fertility rate.
  fertility <- ahead(read("percentASFR", "pasfr"))
  width <- diff(sort(unique(fertility$age)))[1]
  fertility$value <- fertility$value / 100 * tfr$value[match(fertility$time, tfr$time)] / width
  migrants <- if (migration) ahead(read("migprojAge", c("migF", "migM")))
  if (migration) migrants$value <- migrants$value / (migrants$time_end - migrants$time)
  list(name = location$name, tables = list(
    population = take_rows(population[names(population) != "time_end"], population$time == start),
    mortality = ahead(read("mx", c("mxF", "mxM"))), fertility = fertility, migration = migrants,
    sex_ratio = ahead(read("sexRatio", "srb"))
  ))
}

wpp2024_names <- c("popAge", "mx", "percentASFR", "tfrproj", "sexRatio", "migprojAge")

# Functions that give the `places` and a place's `rows` of a table, and the `census_day` as a share
# of the year. A folder's single years are taken if it has them all.
wpp2024_source <- function(path, migration) {
  if (is.null(path)) {
    package <- system.file(package = "wpp2024")
    if (!nzchar(package)) {
      abort("wpp_model(revision = 2024) needs the package wpp2024, or a `path` to its tables")
    }
    return(long_wpp_source("5dt", function(name) {
      cached_table(name, package, function(file) {
        indexed_table(name, function(to) utils::data(list = name, package = "wpp2024", envir = to))
      })
    }))
  }
  folder <- check_wpp_folder(path, "wpp2024")
  file_of <- function(name) file.path(folder, paste0(name, ".rda"))
  needed <- setdiff(wpp2024_names, if (!migration) "migprojAge")
  has_all <- function(suffix) all(file.exists(file_of(paste0(needed, suffix))))
  suffix <- Find(has_all, c("1dt", "5dt"))
  if (!is.null(suffix)) {
    return(long_wpp_source(suffix, function(name) {
      if (!file.exists(file_of(name))) abort("there is no ", name, ".rda in ", folder)
      cached_table(name, file_of(name), function(file) {
        indexed_table(name, function(to) load(file, to))
      })
    }))
  }
  if (is.na(wpp_text_file(folder, "tfrprojMed"))) {
    absent <- Filter(Negate(file.exists), file_of(paste0(needed, "5dt")))
    abort(
      "`path` has neither the text tables of wpp2024, such as tfrprojMed.txt, nor ",
      toString(basename(absent))
    )
  }
  wide_wpp_source(folder)
}

indexed_table <- function(name, load_into) {
  found <- new.env()
  load_into(found)
  if (!is.data.frame(found[[name]])) abort("the UN's file ", name, " holds no table of that name")
  table <- as.list(found[[name]])
  list(table = table, rows = split(seq_along(table$country_code), table$country_code))
}

check_wpp_columns <- function(rows, columns, table) {
  if (!all(columns %in% names(rows))) {
    abort(
      "the UN's table ", table, " needs the columns ", quoted(columns), ", but has ",
      quoted(utils::head(names(rows), 8))
    )
  }
}

# One column of values, or one for each sex, with a row for each age and year or period.
from_long_rows <- function(rows, columns, table) {
  check_wpp_columns(rows, c("year", columns), table)
  period <- as.character(rows[["period"]])
  by_period <- length(period) > 0
  time <- if (by_period) as.numeric(substr(period, 1, 4)) + 0.5 else as.numeric(rows$year)
  end <- if (by_period) as.numeric(substr(period, 6, 9)) + 0.5 else time + 1
  sexes <- length(columns)
  new_frame(list(
    sex = if (sexes == 2) rep(c("female", "male"), each = length(time)),
    time = rep(time, sexes), time_end = rep(end, sexes),
    age = if (!is.null(rows[["age"]])) rep(wpp_ages(rows), sexes),
    value = unlist(rows[columns], use.names = FALSE)
  ))
}

long_wpp_source <- function(suffix, get) {
  list(
    census_day = c("1dt" = 1, "5dt" = 0.5)[[suffix]],
    places = function() {
      own <- get(paste0("tfrproj", suffix))$table
      places <- if (is.null(own[["name"]])) get("countries")$table else own
      list(country_code = places$country_code, name = as.character(places$name))
    },
    rows = function(table, columns, location) {
      name <- paste0(table, suffix)
      found <- get(name)
      rows <- found$rows[[as.character(location$code)]]
      if (length(rows) == 0) abort(name, " has no rows for ", location$name)
      from_long_rows(lapply(found$table, `[`, rows), columns, name)
    }
  )
}

# The text files that hold each column, with a column of their own for each year.
wpp2024_files <- c(
  popF = "popF", popM = "popM", mxF = "mxF", mxM = "mxM", pasfr = "percentASFR", srb = "sexRatio",
  tfr = "tfrprojMed", tfr_high = "tfrprojHigh", tfr_low = "tfrprojLow"
)

wide_wpp_source <- function(folder) {
  lengthened <- function(column, location) {
    file <- wpp2024_files[[column]]
    rows <- wpp_rows(folder, file, location)
    years <- grep("^[0-9]{4}$", names(rows), value = TRUE)
    if (length(years) == 0) {
      abort(
        "the 2024 revision's ", file, " needs a column for each year, but has ",
        quoted(utils::head(names(rows), 5)), "; is `path` that of the 2019 revision?"
      )
    }
    long <- list(year = rep(years, each = nrow(rows)), value = unlist(rows[years], FALSE, FALSE))
    long$age <- rep(rows[["age"]], length(years))
    from_long_rows(long, "value", file)
  }
  list(
    census_day = 1,
    places = function() {
      file <- wpp_file(folder, "tfrprojMed")
      places <- parse_wpp_lines(file$header, file$lines)
      list(country_code = places$country_code, name = c(places[["name"]], places[["country"]]))
    },
    rows = function(table, columns, location) {
      if (table == "migprojAge") {
        return(from_long_rows(wpp_rows(folder, "migrationAge", location), columns, "migrationAge"))
      }
      tables <- lapply(columns, lengthened, location)
      if (length(tables) == 1) {
        return(tables[[1]])
      }
      rbind(cbind(sex = "female", tables[[1]]), cbind(sex = "male", tables[[2]]))
    }
  )
}
