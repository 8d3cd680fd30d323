\name{size_model}
\alias{size_model}
\title{A Size-Structured Population}
\description{
Describes individuals that grow, die and give birth according to their size, for
\code{\link{project}}, \code{\link{stepper}} or \code{\link{equilibrium}}.
}
\usage{
size_model(growth, mortality, fertility = 0, initial, size_range, inflow = 0,
           form = "conservative", ...)
}
\arguments{
\item{growth}{Change in size per unit time, by \code{size}, \code{age}, \code{time} and the
  \link[=sums]{environment}. It may be zero or negative. See \link{rates}.}
\item{mortality, fertility}{Deaths and births per individual per unit time, by the same.}
\item{initial}{Individuals per unit of size at the start, by \code{size}. They all have age 0.}
\item{size_range}{The least and the greatest size, both finite. The newborn have the least.}
\item{inflow}{Newborn from outside per unit time, by \code{time} and the environment.}
\item{form}{\code{"conservative"} or \code{"advective"}.}
\item{...}{\code{\link{sums}}, \code{\link{resources}}, \code{\link{kernels}}, \code{\link{species}};
  \code{\link{states}}, \code{transitions} and \code{newborn};
  and \code{breaks}: known jumps and kinks
  along \code{size}, \code{age}, \code{time}, \code{total}, a sum or a resource.}
}
\details{
With growth \eqn{g}, mortality \eqn{\mu}{mu}, fertility \eqn{\beta}{beta} and inflow \eqn{I}, births
are \eqn{B = \int \beta u \, dx + I}{B = (integral of beta u) + I}. In the conservative form the
density \eqn{u(x, t)} obeys
\deqn{u_t + (g u)_x = -\mu u, \qquad g u = B \mbox{ at the least size}.}{u_t + (g u)_x = -mu u, with g u = B at the least size.}
In the advective form it obeys
\deqn{u_t + g u_x = -\mu u, \qquad u = B \mbox{ at the least size}.}{u_t + g u_x = -mu u, with u = B at the least size.}
That form does not conserve individuals. Its \code{births} is the boundary value, and
\code{events$migration} holds what the stretching adds, so that the balance holds.

Individuals leave, as \code{exits}, where growth points out of the range. There is no maximum age, and
counts and densities are by size alone; \code{\link{trait_model}} has both age and size. Where growth stops the density can become infinite, so ask for counts there.
}
\value{
A list of class \code{lotka_size_model} and \code{lotka_model} that holds the arguments.
}
\examples{
# Consumers whose growth and births depend on the food that they eat down.
intake <- function(food) food / (1 + food)
model <- size_model(
  growth = function(size, food) intake(food) - size, mortality = 0.1,
  fertility = function(size, food) 0.75 * intake(food) * size^2,
  initial = function(size) exp(-8 * size^3), size_range = c(0, 1),
  sums = list(load = function(size) size^2),
  resources = list(food = list(
    initial = 3, change = function(food, load) food * (1 - food / 3) / 2 - intake(food) * load
  ))
)
fit <- project(model, 0:5, tol = 1e-4, groups = list(size = seq(0, 1, 0.1)))
fit
plot(fit, "counts")
}
