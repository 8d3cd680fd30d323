\name{sensitivity}
\alias{sensitivity}
\title{How the Growth Rate or a Projection Depends on Parameters}
\description{
Differentiates the growth rate of the \link[=stable_population]{stable population}, or with
\code{times} a projection, by named parameters.
}
\usage{
sensitivity(build, parameters, time = NULL, tol = 1e-6, times = NULL, what = "totals",
            groups = NULL, at = NULL, control = list())
}
\arguments{
\item{build}{A function that takes \code{parameters} and returns a model. For the growth rate,
  that is a linear age, demographic or size model.}
\item{parameters}{Named numbers, as a vector or a list. \code{build} gets them in the same form.}
\item{time}{As in \code{\link{stable_population}}.}
\item{tol}{The relative error to be met in each sensitivity. With \code{times}, it is the error of
  an elasticity, relative to that parameter's largest if that exceeds 1.}
\item{times, groups, at, control}{As for \code{\link{project}}.}
\item{what}{The table of the projection: \code{"totals"}, \code{"events"}, \code{"counts"},
  \code{"density"} or \code{"events_by_group"}. With regions or states, also \code{"strata"},
  \code{"strata_events"}, \code{"moves"} or \code{"transitions"}.}
}
\details{
For the growth rate, each parameter is moved both ways by 1/64 of its value, then by halves of that, and the differences are
extrapolated. A parameter near 0 is moved by 1/64. If lotka refuses the model on one side, as it does a
negative rate, the other side is used alone. A parameter may move a jump, such as an age at maturity.

For a projection, each parameter costs about one solve, and a check of them all two more. Where the
check fails, longer steps are taken and extrapolated.

A warning names any parameter on which nothing in the result depends.
}
\value{
A data frame with \code{parameter}, \code{value}, \code{sensitivity} (\eqn{dr/dp}) and
\code{elasticity} (\eqn{(p / r) dr/dp}, which means little when \eqn{r} is near 0). Its attributes
are \code{growth_rate} and \code{error}.

With \code{times} it has \code{parameter}, \code{time}, \code{output} (a column of the table),
\code{sensitivity} and \code{elasticity}, which is \code{NA} for an output of 0. Another table has its own
columns in place of \code{time}. The attributes are \code{error} and \code{statistics}.
}
\examples{
build <- function(p) {
  age_model(
    mortality = p[["mortality"]], fertility = function(age) 2 * (age > p[["maturity"]]),
    initial = 1, max_age = 20
  )
}
sensitivity(build, c(mortality = 0.3, maturity = 2))
subset(sensitivity(build, c(mortality = 0.3, maturity = 2), times = c(0, 5)), time == 5)
}
