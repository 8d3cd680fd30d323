\name{compare_projections}
\alias{compare_projections}
\alias{print.lotka_comparison}
\alias{plot.lotka_comparison}
\alias{as.data.frame.lotka_comparison}
\title{Set Projections Side by Side}
\description{
Gathers the totals and indicators of several projections, to print and plot together.
}
\usage{
compare_projections(...)

\method{print}{lotka_comparison}(x, ...)

\method{plot}{lotka_comparison}(x, what = "population", ..., times = NULL, history = NULL)

\method{as.data.frame}{lotka_comparison}(x, row.names = NULL, optional = FALSE, ...)
}
\arguments{
\item{...}{Named projections with the same times, or one list of them. The first is the baseline.
  For \code{print}, passed on to the data frame's method.}
\item{x}{A comparison.}
\item{what}{Columns of its table or of its \code{\link{indicators}}, with a panel for each. Births and
  deaths are the numbers in each interval, per year. Or \code{"pyramid"}, for each scenario's outline
  over the starting population.}
\item{times}{Those of the outlines; by default the last.}
\item{history}{The past, as for a \link[=lotka_projection]{projection}.}
\item{row.names, optional}{As in \code{\link{as.data.frame}}.}
}
\value{
A list of class \code{lotka_comparison}. Its \code{table} has \code{scenario}, the totals that the
projections share, the \code{difference} in population from the baseline, and for age and demographic
models the indicators of \code{\link[=lotka_projection]{summary}}. Its \code{projections} are those
given. \code{plot} draws, and returns the
\pkg{ggplot2} object invisibly.
}
\seealso{\code{\link{scenario}}}
\examples{
model <- age_model(0.02, data.frame(age = 20, age_end = 40, value = 0.09), 500, max_age = 100)
times <- seq(0, 60, 5)
both <- compare_projections(
  baseline = project(model, times), fewer = project(scenario(model, fertility = 0.7), times)
)
both
plot(both, c("population", "median_age"))
}
