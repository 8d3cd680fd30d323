\name{read_demography}
\alias{read_demography}
\alias{lotka_table}
\title{Read a Table of Population, Mortality, Fertility or Migration}
\description{
Reads a file as its publisher issues it, or as a spreadsheet saves it, and returns a table that the
models take as it is. It reads text of the Human Mortality and Fertility Databases, the files of the
UN, Eurostat, the WHO and national offices, SDMX-CSV, PC-Axis, JSON-stat, ecologists' life tables,
and other tables by age, long or wide. Where a file can
be read in more than one way, the error names the argument that settles it.
}
\usage{
read_demography(file, quantity = NULL, location = NULL, sheet = NULL, ...,
                time = NULL, sex = NULL, column = NULL, where = list(),
                cohort = NULL, triangles = FALSE, per = NULL, scale = NULL,
                probabilities = FALSE, zero = NULL, decimal = NULL,
                day_first = NULL, encoding = NULL, regions = FALSE,
                roles = NULL, reference_date = NULL, per_year = NULL)
}
\arguments{
\item{file}{The path of a text file, which may be compressed or alone in a zip archive, or of an
  Excel workbook. JSON-stat needs the package \pkg{jsonlite}.}
\item{quantity}{One of \code{"population"}, \code{"mortality"}, \code{"fertility"},
  \code{"migration"}, \code{"deaths"}, \code{"births"}, \code{"exposure"},
  \code{"life_expectancy"}, \code{"migration_rate"} and \code{"fertility_share"} (each group's
  share of the total fertility rate). By default it comes from the headers, the title or the file's name.}
\item{location}{Places, by names or codes that the file uses. Case and accents do not matter.
  With several, the result has a column \code{region}, and any names of \code{location} rename them.}
\item{sheet}{Names or numbers of sheets, which are read as one table. Not needed where only one
  sheet has a table by age. Also chooses among the datasets of a JSON-stat file.}
\item{...}{Must be empty. The arguments after it are given by their full names.}
\item{time}{The times to keep: starts as in the result, or the file's own labels, such as
  \code{"2017-2019"}. A year also finds a count within it, or else that of its 31 December. For a file without times, the time that it is for.}
\item{sex}{Any of \code{"female"}, \code{"male"} and \code{"both"} to keep. For a file that does
  not give the sex, the one that it is for.}
\item{column}{The headers of the columns of figures to read. With \code{quantity}, this overrides
  what the file seems to say they are.}
\item{where}{A named list of other labels to keep rows by, such as
  \code{list(Variant = "Medium")}.}
\item{cohort}{One birth cohort to read from cohort data. The result has no \code{time}.}
\item{triangles}{Whether to combine Lexis triangles into squares. Counts are added. Rates are
  averaged with equal weights, which is an approximation.}
\item{per}{The number of people that the file's rates are for, such as 1000.}
\item{scale}{The number of people that 1 stands for in the file's counts, such as 1000.}
\item{probabilities}{Whether mortality is given as probabilities of dying, though not so headed.}
\item{zero}{Marks that mean zero and not a missing figure, such as \code{"-"} or \code{""}.}
\item{decimal}{The decimal mark, \code{"."} or \code{","}.}
\item{day_first}{Whether a date such as 01/07/2020 starts with the day.}
\item{encoding}{The encoding of a text file, as \code{\link{iconv}} names it. UTF-8 and UTF-16 are
  recognised, a PC-Axis file's \samp{CODEPAGE} is used, and other text is taken as Windows-1252.}
\item{regions}{Whether the result has a column \code{region}. Without \code{location}, every place
  is kept but one named like \samp{Total}.}
\item{roles}{What columns are, named by their headings, as in \code{c(Umri = "age")}. A role is
  \code{"age"}, \code{"time"}, \code{"sex"}, \code{"location"}, \code{"cohort"}, \code{"unit"},
  \code{"value"}, \code{"label"} or \code{"ignored"}.}
\item{reference_date}{The day of the year to which a population refers, such as \code{"1 July"}; or
  \code{"start"} or \code{"end"} of its year, quarter or month.}
\item{per_year}{Whether migrants, or events to be divided by a population, are given for one year of
  a longer period (\code{TRUE}) or for the whole of it (\code{FALSE}).}
}
\value{
A data frame of class \code{lotka_table}, ordered by region, sex, time and age.
\item{region}{If asked for. It holds the file's names of places.}
\item{sex}{If the file gives it. Both sexes together are left out where each is given. Women's
  fertility has no such column.}
\item{time, time_end}{If the file gives times. A population has only \code{time}.}
\item{age, age_end}{The bounds of the group. \code{age_end} is \code{Inf} for an open one.}
\item{value}{People for counts, people a year for migration, events per person-year for rates,
  fractions for shares, and years for life expectancy.}

Its attribute \code{reading} is a list of text, which is printed above it: \code{file},
\code{column}, \code{quantity}, \code{unit}, \code{conversion}, \code{reference_date}, and any
\code{max_age} and \code{notes}. The models refuse a table that was read as another quantity than
they need. Subsets and \code{rbind} keep the reading. It lapses when values are changed, and
\code{as.data.frame} removes it.
}
\section{Columns}{
A column's role comes from its heading. Its contents count only where the heading names no role.
Identifiers are never figures, nor is a column of unknown meaning beside one headed \samp{Value}.
The year of a source or a release is not the time.
}
\section{Ages}{
Each age is counted once: of overlapping groups, the finest complete set is kept. Totals, also coded
999, and unknown ages are left out. A last age without an upper bound is open, except for fertility, births and migration. Fertility's open groups, such as
\samp{12-} and \samp{55+}, are as wide as their neighbours, but \samp{under 20} starts at 15. Births
with the label \samp{12-} have the same groups. Where
the groups of a rate change over time, wider ones are split and each part keeps the rate.

Ages that the heading or title gives in hours, days, weeks or months stay in that unit, as do rates
found from them. A message says so, or a warning if the table also has years.
}
\section{Times}{
A date becomes a decimal year, and 31 December the start of the next. A population's year gets the
day that the file or its publisher gives, so that mid-2024 is 2024.5. It stays as written if there is
none, for the US Census Bureau, and for the UN's revisions to 2019, whose periods also start on
1 July. Both \samp{2020-2025} and \samp{2020-2024} end at 2025. Where
a rate's periods have gaps, each lasts until the next. Of the counts \samp{1925-} and \samp{1925+}
around a change of territory, the second is kept.
}
\section{Units}{
A unit is taken from a column of units, the heading, or words of the title or footer that are about
the column. Tables in the UN's layout count in thousands and give fertility per 1000. If such a file
has only whole numbers it may be in people, so it needs \code{scale}; without that, migrants in the
layout of the wpp packages are kept as written, with a warning. Other counts
are taken as written. Rates or exposure in months need \code{per}, such as \code{1 / 12}.
Rates with no stated unit are per person, and are refused if they are too large
for humans; \code{per = 1} accepts them. A rate is never read as a count.

Without rates, fertility is births over exposure or over women. Mortality comes from the first that
the file has of \eqn{q_x}{qx}, deaths and exposure, deaths and population, \eqn{l_x}{lx} and
\eqn{p_x}{px}.
}
\section{Life tables}{
A probability of dying becomes deaths over person-years where the table has \eqn{a_x}{ax} or
\eqn{L_x}{Lx}. Otherwise it becomes the rate from which \code{\link{life_table}} gives it back, which
for a single year is \eqn{-\log(1 - q_x)}{-log(1 - qx)}, but for human infants, who die early in it.
The table has a column \code{ax} if that is needed to give the file's probabilities back, also beside
its own death rates. The open group's rate is
\eqn{1 / e_x}{1 / ex}. Without that, a probability of 1 below age 60 closes the table: those who
reach the group live half of it on average, and its end is the \code{max_age} for a model.

A column headed \samp{Survival} is \eqn{l_x}{lx} if it starts at 1 or another power of ten and never
rises. Otherwise it is \eqn{p_x}{px}, as is \eqn{S_x}{Sx} beside offspring.

\eqn{m_x}{mx} is fecundity where it is not the death rate of the survivors beside it, and so is
\eqn{b_x}{bx}. Offspring are spread evenly over their age class, so the net reproduction rate is
\eqn{\sum L_x m_x}{sum(Lx mx)} for single years, and not the \eqn{\sum l_x m_x}{sum(lx mx)} of births
at exact ages. Actuaries' commutation columns are not read.
}
\section{Checks}{
Errors: probabilities outside 0 to 1, survivors that rise, events without exposure, figures
cumulated over age, fertility that
adds up to 1 or 100 as shares do, and a total fertility rate above 13.

Warnings of class \code{lotka_reading_warning}: ages or sexes that miss their total by more than
0.5\%, a region that is the sum of the others, emigrants read as migration, a total fertility rate below 0.3, and a life expectancy
outside 3 to 110 years. Tables of other species, which breed before age 8, have no limits to
fertility.
}
\section{Missing figures}{
Blanks and marks such as \samp{.}, \samp{:}, \samp{-} and \samp{Suppressed} are missing. A missing figure is an error,
except in these cases, each of which gives a message of class \code{lotka_reading_message}.
\itemize{
\item Death rates missing from age 80 on, or missing or zero in the open group, are filled from the
  last rate above zero, if that reaches age 60. They rise by a factor \eqn{e^{0.1}}{exp(0.1)} for
  each year between the middles of the groups, up to 1. An open group counts as five years wide.
\item Fertility missing under age 15 or from 50 on is zero.
\item A time without any figure is left out, unless it lies between two periods of a rate.
}
}
\seealso{\code{\link{demographic_model}}}
\examples{
utopia <- function(name) system.file("extdata", name, package = "lotka")
population <- read_demography(utopia("utopia_population.csv"))
mortality <- read_demography(utopia("utopia_mortality.txt"))
head(mortality)
attr(mortality, "reading")$unit

# This file holds two countries.
try(read_demography(utopia("utopia_fertility.csv")))
fertility <- read_demography(utopia("utopia_fertility.csv"), location = "Utopia")
head(read_demography(utopia("utopia_fertility.csv"), regions = TRUE))

project(demographic_model(population, mortality, fertility), c(2020, 2025))$totals
}
