\name{life_table}
\alias{life_table}
\title{Period and Cohort Life Tables}
\description{
Makes a life table for each period or cohort, and sex, from death rates or from a model.
}
\usage{
life_table(mortality, graduate = TRUE, time = NULL, ages = NULL, radix = 1e5,
           cohort = NULL)
}
\arguments{
\item{mortality}{Deaths per person-year, as a table or function (see \link{rates}). A table may have a
  column \code{ax}, and may start at any age. Or an age or
  demographic model, with any \code{\link{scenario}}.}
\item{graduate}{As in \code{\link{demographic_model}}. Use \code{FALSE} for ages that are not human
  years. A model has its own setting.}
\item{time}{The times whose rates to take. By default, the start of each period.}
\item{ages}{The lower bounds of the rows; the last row is open. By default those of the table.}
\item{radix}{The number of newborn, or of those alive at the first age of the mortality.}
\item{cohort}{Years of birth, in place of \code{time}. Those born at time \eqn{c} meet the rate of
  age \eqn{x} at time \eqn{c + x}.}
}
\details{
The table has the survival that \code{\link{project}} uses. A group of width \eqn{n} whose \code{ax}
is given has \eqn{q = n m / (1 + (n - a) m)}. Where \code{ax} is \code{NA} or not given, the first year
of life follows Andreev and Kingkade's rule for its sex, as in the Human Mortality Database, and other
ages follow the graduated hazard. An open group's \code{ax} is always \eqn{1 / m}. With
\code{graduate = FALSE} the hazard is a plain step function, and \code{ax} is not used. Those who reach
a finite \code{max_age} count as dying there.
}
\value{
A data frame with \code{time} or \code{cohort}, and \code{sex}, where they apply, \code{age}, \code{age_end}, and
\item{mx}{Deaths over person-years.}
\item{qx}{The chance of dying in the group.}
\item{ax}{The years lived in it by those who do.}
\item{lx, dx}{The survivors to its start, and the deaths in it.}
\item{Lx, Tx}{The person-years in it, and from its start on.}
\item{ex}{Life expectancy at its start.}
For a model with regions or states, see \link{strata}.
}
\examples{
rates <- read_demography(system.file("extdata", "utopia_mortality.txt", package = "lotka"))
table <- life_table(rates)
table[table$age == 0, c("time", "sex", "ex")]

life_table(function(age) 2e-5 * exp(0.1 * age), ages = seq(0, 100, 20))
}
