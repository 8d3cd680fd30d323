\name{calibrate}
\alias{calibrate}
\title{Fit a Model to Data}
\description{
Estimates a model's parameters by maximum likelihood, from totals, sums, counts by class and events.
}
\usage{
calibrate(build, parameters, data, start, family = "gaussian", lower = -Inf,
          upper = Inf, ..., tol = 1e-6, control = list(), max_iterations = 200)
}
\arguments{
\item{build}{A function that takes \code{parameters} and returns a model of any kind.}
\item{parameters}{Named numbers to start from, as a vector or a list. \code{build} gets them in the
  same form.}
\item{data}{A data frame with a row for each observation: see below.}
\item{start}{The time of the model's initial population.}
\item{family}{\code{"gaussian"}, \code{"lognormal"}, \code{"poisson"} or \code{"negative_binomial"}.
  The model gives the mean, or the lognormal's median. The spread, or the negative binomial's size, is
  estimated too.}
\item{lower, upper}{Bounds: one for all, one for each parameter, or named ones for some. \code{build}
  is never called outside them. Equal bounds fix a parameter, which is then in \code{fixed} and not
  among the estimates.}
\item{...}{Nothing: the arguments after it must be named in full.}
\item{tol, control}{As for \code{\link{project}}.}
\item{max_iterations}{The most steps to take.}
}
\section{Data}{
Every row has \code{time}, \code{output} and \code{value}. The other columns are \code{NA} in the rows
that do not use them.
\tabular{lll}{
\bold{The row also has} \tab \bold{It is of} \tab \bold{\code{output} is such as} \cr
Nothing \tab \code{totals} \tab \code{"population"}, or a sum or resource \cr
\code{time_end} \tab \code{events} \tab \code{"births"}, \code{"deaths"} \cr
A class \tab \code{counts} \tab \code{"count"} \cr
A class and \code{time_end} \tab \code{events_by_group} \tab \code{"deaths"}, \code{"exposure"}
}
A class is given by \code{sex}, \code{region} or \code{state}, or by bounds such as \code{age} and \code{age_end}, or \code{size} and
\code{size_end}. What a row does not name is summed over. Classes and intervals may overlap.
Births are by the mother's age or by the child's sex, but not by both.
Rows whose \code{value}
is \code{NA}, or whose \code{weight} is 0, are left out with a message.

A state's name as the \code{output} stands for its total. A row with \code{time_end}, and with its
\code{region} and \code{state} as far as the model has them, may also be of \code{"arrivals"} or
\code{"departures"}, such as an epidemic's new cases.

In the gaussian and lognormal families all rows have one variance, divided by their \code{weight} if
there is such a column. Give weights to outputs of different sizes, or use the lognormal.
}
\details{
\code{\link{nlminb}} takes the steps, with the gradient and Fisher's information from the derivatives
of \code{\link{sensitivity}}. It finds a local maximum. A trial point at which \code{build} or the
solver fails is a step back.

Standard errors are from that information, as those of \code{\link{nls}} and \code{\link{glm}} are.
They take the errors of the observations as independent, and the model as right.

A \code{lotka_identifiability_warning} names parameters that the data cannot tell apart, whose standard
errors are \code{NA}. There is a \code{lotka_bound_warning} for an estimate at its bound, and a
\code{lotka_convergence_warning} for a search that ends more than a twentieth of a standard error from
the maximum.
}
\value{
A list of class \code{\link{lotka_calibration}}, with among others:
\item{coefficients, fixed}{The estimates, and the parameters that their bounds fix.}
\item{model, projection}{The model at the estimates, and its projection to the times of the data.}
\item{fitted.values, residuals, jacobian}{For each row that is used: the model's value, the data's less
  that, and its derivatives by the parameters.}
\item{sigma, size}{The standard deviation, or the negative binomial's size, if the family has one.}
\item{converged, iterations, failures}{The last is the number of trial points that failed.}
}
\examples{
build <- function(p) {
  age_model(
    mortality = function(total) 0.2 + p[["crowding"]] * total, fertility = p[["births"]],
    initial = data.frame(age = 0, age_end = 1, value = 10), max_age = Inf
  )
}
counts <- data.frame(time = 1:8 * 2, output = "population",
                     value = c(25, 46, 83, 99, 121, 118, 129, 122))
fit <- calibrate(build, c(births = 0.6, crowding = 0.003), counts, start = 0)
summary(fit)
}
