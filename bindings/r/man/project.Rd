\name{project}
\alias{project}
\title{Project a Population}
\description{
Solves a model to a tolerance, and estimates the error of the answer.
}
\usage{
project(model, times, tol = 1e-8, method = "auto", at = NULL, groups = NULL,
        control = list(), events_by_group = FALSE, initial = NULL)
}
\arguments{
\item{model}{From \code{\link{age_model}}, \code{\link{size_model}}, \code{\link{trait_model}},
  \code{\link{spatial_model}}, \code{\link{demographic_model}} or
  \code{\link{wpp_model}}.}
\item{times}{Increasing output times. The first is the start.}
\item{tol}{The relative error to be met, between 0 and 1.}
\item{method}{\code{"auto"}, high-order collocation along cohorts, or one of the fixed-step schemes
  that \code{\link{convergence_study}} lists with their controls.}
\item{at}{Where densities are wanted, as in \code{list(age = 0:100)}. Several axes span a grid,
  and one left out is summed over. A size model has outputs by \code{size} only.}
\item{groups}{The edges between which counts are wanted, as in \code{list(age = c(0, 15, 65, Inf))}.
  Its axes are as for \code{at}.
  A demographic model defaults to the groups of its population, or of its females if they differ.}
\item{control}{Named numbers for the method, which refuses those it does not know.
  \code{work_limit} is the most points that one pass of the solver may evaluate (2e8). For a spatial
  model, \code{cells} is the least number of cells along each side: up to 3000, or 400 on a rectangle.}
\item{events_by_group}{Whether to count the events in each of the \code{groups} too, in an age or
  demographic model.}
\item{initial}{An \code{\link{equilibrium}}, a \code{\link{stable_population}} (whose total is 1) or a
  \code{\link{stepper}} to start from, in place of the model's own start. It needs the model's species and
  states, in their order. Resources start from its resources or sums of the same names.}
}
\details{
The solver compares two resolutions on the outputs that were asked for, and refines until they agree.
Where rounding, a noisy rate or the work limit keeps it from \code{tol}, the result comes with its
larger \code{error} and a warning of class \code{lotka_accuracy_warning}. The error is that of solving
the equations: it says nothing of how well the rates are known.

In every interval, to \code{tol},
\deqn{\mathrm{start} + \mathrm{births} - \mathrm{deaths} + \mathrm{migration} - \mathrm{exits} = \mathrm{end}.}{start + births - deaths + migration - exits = end.}
Births include inflow. At a time when rates change, \code{totals} uses the new period. At an age
where the density jumps, it is that just above the age; at \code{max_age}, that just below. Under
infinite mortality, \code{deaths} at the start can be \code{Inf}.
}
\value{
A list of class \code{\link{lotka_projection}}, with these data frames and numbers:
\item{totals}{\code{time}, \code{population}, and \code{births} and \code{deaths} per unit time,
  then a column for each sum and resource.}
\item{events}{\code{from}, \code{to}, and the numbers of \code{births}, \code{deaths},
  \code{migration} (net, as it took place) and \code{exits} (at \code{max_age}, or out of the
  range of size or trait) in each interval. A model with gross flows also has \code{immigration} and
  \code{emigration}, which are part of \code{migration}. Each sum has a column with its integral over the
  interval, such as a catch.}
\item{births_by_sex}{With two sexes, and \code{method = "auto"}: \code{from}, \code{to}, the child's
  \code{sex}, any \code{region} and \code{state}, and \code{births}.}
\item{events_by_group}{If asked for: \code{from}, \code{to}, \code{sex} if any, \code{age},
  \code{age_end}, \code{births} by the parent's age, \code{deaths}, \code{migration}, \code{exposure}
  (the time lived), and any gross flows. Inflow counts as births at age 0.}
\item{counts}{\code{time}, \code{sex} if any, the bounds on each axis asked for (\code{age} and
  \code{age_end}, \code{size} and \code{size_end}, and so on), \code{count}. \code{NULL}
  with no groups.}
\item{density}{\code{time}, \code{sex} if any, the axes asked for, \code{density}. \code{NULL} without
  \code{at}.}
\item{kernels}{\code{time}, the axis, and a column for each \link[=kernels]{kernel}, at the points of
  \code{at}.}
\item{shortfall}{\code{from}, \code{to}, \code{shortfall}: emigrants called for from empty cohorts.}
\item{error}{The estimated largest error of any output, relative to the largest magnitude of that
  quantity at that time. \code{NA} for a method with fixed steps.}
\item{statistics}{A list: \code{route}, the name of the discretisation; and the numbers of
  \code{passes}, \code{steps}, \code{rejected} steps, and \code{rate_points} at which the model's
  functions were called.}
\item{tol, method}{As given.}
A model with regions, states or \link{species} also has the tables of \link{strata}.
}
\seealso{
\code{\link{stepper}}, to change a model as it runs.
}
\examples{
model <- age_model(
  mortality = function(age) 0.01 + 0.0003 * age,
  fertility = data.frame(age = 20, age_end = 40, value = 0.1), initial = 500, max_age = 100
)
fit <- project(model, c(0, 20, 100), at = list(age = 30), groups = list(age = c(0, 15, 65, Inf)))
fit$totals
fit$events
fit$counts
fit$density
fit$error
}
