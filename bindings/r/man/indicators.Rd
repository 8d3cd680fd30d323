\name{indicators}
\alias{indicators}
\title{The Yearly Table of a Projection}
\description{
Gives the measures of fertility, mortality and age structure that offices publish, and the components
of change.
}
\usage{
indicators(x, working_age = c(15, 65), trajectories = FALSE)
}
\arguments{
\item{x}{A projection, an ensemble or a comparison, of age or demographic models.}
\item{working_age}{The first working age, and the first that is old.}
\item{trajectories}{For an ensemble, \code{TRUE} gives each \code{trajectory}'s own in place of quantiles.}
}
\details{
The model is projected again in narrow classes, so the table does not depend on the \code{groups} of
\code{x}. For an ensemble every trajectory is, which takes some milliseconds each.
}
\value{
A data frame with a row for each output time. That of a comparison has one for each \code{scenario}
too. That of an ensemble has one for each \code{prob}, with each column's own quantiles. What is
undefined is \code{NA}.
\item{time, population}{With \code{population_female} and \code{population_male} for two sexes.}
\item{tfr, mean_age_of_mothers}{Of the fertility rates at that time.}
\item{e0_female, e0_male, e65_female, e65_male}{Life expectancy at birth and at 65, at the rates of
  that time. An age model has \code{e0} alone.}
\item{infant_mortality}{The chance of dying before age 1.}
\item{median_age}{Of both sexes together.}
\item{young_share, working_age_share, old_share}{Shares of the population, from 0 to 1.}
\item{youth_dependency, old_age_dependency, total_dependency}{Per person of working age.}
\item{births, deaths, natural_change, net_migration, total_change}{Numbers from this time to the next,
  so the last row has none. A model with gross flows also has \code{immigration} and
  \code{emigration}, and an age model \code{exits}.}
\item{birth_rate, death_rate, migration_rate}{Those numbers per year, and per head of the mean of the
  two populations.}
\item{growth_rate}{The mean up to the next time.}
}
\seealso{\code{\link{assume}}; \code{\link[=lotka_projection]{plot}} draws any of the columns.}
\examples{
model <- age_model(0.02, data.frame(age = 20, age_end = 40, value = 0.09), 500, max_age = 100)
indicators(project(model, 0:3), working_age = c(20, 67))
}
