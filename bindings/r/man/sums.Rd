\name{sums}
\alias{sums}
\alias{resources}
\title{Density Dependence: the Total, Sums and Resources}
\description{
A model's environment is its \code{total}, its sums and its resources. A function depends on one by
taking an argument of its name. \code{initial}, \code{offspring} and \code{diffusion} cannot.
}
\details{
Every model has \code{total}, the whole population. All but \code{\link{demographic_model}} also take:
\describe{
\item{\code{sums = list(load = weight)}}{\eqn{\mathrm{load}(t) = \int w u}{load(t) = integral of w u},
  over the whole population. The weight \eqn{w} is a \link[=rates]{rate} of either sign, by the model's
  axes, time and the environment.}
\item{\code{resources = list(food = list(initial = 3, change = rate))}}{A number that starts at
  \code{initial} and obeys \eqn{d\,\mathrm{food}/dt = \mathrm{change}}{d food / dt = change}, a rate
  by time and the environment.}
}
A function may take any of them, whatever the order in which they are listed. Each becomes a column of
\code{totals}, and its name must differ from those of the axes, rates and outputs. A sum's integral over
each interval is a column of \code{events}. See also \link{kernels}.
}
\examples{
# Adults eat the young.
model <- age_model(
  mortality = function(age, adults) 0.2 + adults * exp(-age), fertility = function(age) 0.3 * age,
  initial = 0.1, max_age = 5, sums = list(adults = data.frame(age = 2, value = 1))
)
project(model, 0:4, tol = 1e-4)
}
