\name{wpp_model}
\alias{wpp_model}
\title{A Country from the UN's World Population Prospects}
\description{
Makes a \code{\link{demographic_model}} from the UN's population and its projected rates to 2100.
Counts are in thousands. Start the projection at the time of that population:
\tabular{ll}{
2019 revision \tab 2020, which stands for 1 July \cr
2024 revision, by five years \tab 2020.5, which is 1 July 2020 \cr
2024 revision, by single years \tab 2024, which is the end of 2023
}
}
\usage{
wpp_model(country, variant = "medium", migration = TRUE, path = NULL, revision = 2019)
}
\arguments{
\item{country}{The UN's name or numeric code of a country or region. Case, spaces and punctuation do
  not matter. An unknown name gets an error with the nearest names.}
\item{variant}{The UN's fertility variant: \code{"medium"}, \code{"high"} or \code{"low"}.}
\item{migration}{Whether to include the UN's net migration.}
\item{path}{A folder of the tables of the package \pkg{wpp2019}, such as \file{popF.txt}, or of
  \pkg{wpp2024}. \code{NULL} reads the installed package, and of \pkg{wpp2024} its five-year tables.}
\item{revision}{2019 or 2024.}
}
\details{
The result lands near the UN's own projection, not on it. The UN steps by one year or five, and the
2019 tables hold only totals of migrants, which are spread by a standard schedule of ages. The gap is
widest where migration is large beside the population.

A folder of the 2024 revision holds \file{popAge}, \file{mx}, \file{percentASFR}, \file{tfrproj},
\file{sexRatio} and \file{migprojAge}, each ending in \file{1dt.rda} or else each in \file{5dt.rda}.
Or it holds text tables with a column for each single year: \file{popF}, \file{popM}, \file{mxF},
\file{mxM}, \file{percentASFR}, \file{tfrprojMed} and \file{sexRatio}, and \file{migrationAge} with
the columns of \file{migprojAge1dt}, each ending in \file{.txt} or \file{.tsv}.
}
\value{
A demographic model, with the UN's name of the place in \code{location}.
}
\source{
United Nations, Department of Economic and Social Affairs, Population Division, World Population
Prospects 2019 and 2024, through the packages \pkg{wpp2019} and \pkg{wpp2024}.
}
\examples{
if (nzchar(system.file(package = "wpp2019"))) {
  japan <- wpp_model("Japan")
  print(project(japan, seq(2020, 2100, 20)))

  # A model is a list, so its tables can be changed.
  japan$fertility$value <- 1.2 * japan$fertility$value
  print(project(japan, seq(2020, 2100, 20)))
}
}
