\name{scenario}
\alias{scenario}
\title{Scale a Model's Rates}
\description{
Makes a model whose mortality, fertility or migration is multiplied by a factor.
}
\usage{
scenario(model, mortality = 1, fertility = 1, migration = 1, from = -Inf, breaks = NULL,
         moves = 1, transitions = 1)
}
\arguments{
\item{model}{Any model. If it is a scenario already, the factors multiply.}
\item{mortality, fertility, migration}{Factors: numbers, functions of whatever the rate may depend on,
  or tables (see \link{rates}). A table is 1 for the ages, times and sex that it leaves out. Without
  \code{age_end} or \code{time_end}, its last group or period goes on.}
\item{moves, transitions}{Factors of the rates between \link{strata}. Any table of factors may be by
  \code{region} or \code{state}, which for these two is the one that is left. To scale single links,
  give a table with \code{origin} and \code{destination}, or a list as in \code{list("A -> B" = 0.5)}.}
\item{from}{The time at which the factors set in.}
\item{breaks}{Known jumps and kinks of the factors, as in \code{list(time = c(2031.6, 2031.7))}: along
  the model's axes, \code{time}, \code{total}, a sum or a resource. They are added to the model's own.}
}
\details{
A factor of migration multiplies immigration and emigration too. Factors act after graduation and after
any \link[=assume]{assumptions}. So a scenario starts from the same population as its baseline, and the
rates at other ages stay exactly as they were. The model's own rates are kept; the factors are in its
\code{changes}, and stay in force when \code{\link[=stepper]{update}} replaces a rate.

A table times a number or a table is projected as fast as the table alone, and so is a country with a
function that steps at whole years. A smooth function takes longer, and one that takes \code{total} or
jumps within a year far longer. In a graduated demographic model, every function stays level from age
130 on.
}
\value{A model of the same kind.}
\seealso{\code{\link{compare_projections}}}
\examples{
model <- age_model(0.02, data.frame(age = 20, age_end = 40, value = 0.09), 500, max_age = 100)
better <- scenario(model, mortality = function(age) ifelse(age < 5, 0.5, 1), from = 10)
better
project(better, c(0, 10, 50))$totals
}
