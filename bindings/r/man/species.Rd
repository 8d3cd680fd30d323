\name{species}
\alias{species}
\alias{kernels}
\title{Species and Kernels}
\description{
Any model but a demographic one may have several \code{species}. An age, size or trait model may have
\code{kernels}: sums that differ with who feels them.
}
\section{Species}{
\code{species = c("cod", "sprat")} names them. Each has its own rates, and offspring of its own species.
A rate, the weight
of a \link[=sums]{sum} or a kernel is then one for all, or a list by name. The list must have every species
for mortality, growth and diffusion; elsewhere one that is left out has 0. With \link{states}, an entry
may itself be a list by state. \code{max_age}, \code{size_range} and \code{trait_range} may be lists too.

A rate may take a species' name, which stands for its total. Results gain the table \code{strata}, and
\code{counts} and \code{density} a column \code{species}.
}
\section{Kernels}{
\code{kernels = list(prey = K)} lets any rate take \code{prey}, which is
\deqn{k(x, t) = \int K(x, y) u(y, t) \, dy.}{k(x, t) = integral of K(x, y) u(y, t) over y.}
K takes \code{other} for \eqn{y}, and one of \code{age}, \code{size} and \code{trait} for \eqn{x}. It may
jump. It may also take \code{time}, the environment, and \code{other_} before the name of an earlier
kernel along the same axis, which is that kernel's value for the other individual. Or K is a
\link[=tables]{table} by the axis and \code{other}. A list is by the species or state of the other.

The result's \code{kernels} has their values at the points of \code{at}.
}
\seealso{
\code{vignette("community", "lotka")}
}
\examples{
# Perch eat the roach that are younger than they are.
lake <- age_model(
  species = c("perch", "roach"), max_age = list(perch = 8, roach = 5),
  mortality = list(perch = 0.3, roach = function(hunters) 0.2 + hunters),
  inflow = list(perch = 0.1, roach = 2), initial = 0,
  kernels = list(hunters = list(perch = function(age, other) other > age))
)
fit <- project(lake, c(0, 2, 4), tol = 1e-4, at = list(age = 1))
fit$strata
fit$kernels
}
