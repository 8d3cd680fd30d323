\name{random_walk}
\alias{random_walk}
\title{Draw Multipliers from a Random Walk}
\description{
Draws multipliers for \code{\link{project_ensemble}} whose logarithm is a random walk with drift.
}
\usage{
random_walk(times, trajectories, sd, drift = 0, seed = NULL)
}
\arguments{
\item{times}{The times of the projection.}
\item{trajectories}{How many to draw.}
\item{sd, drift}{After a time \eqn{t}, the logarithm is normal, with mean \code{drift} \eqn{t} and
  standard deviation \code{sd} \eqn{\sqrt{t}}{sqrt(t)}.}
\item{seed}{A whole number; give each rate its own. By default it comes from R's generator, and so
  follows \code{\link{set.seed}}.}
}
\details{
The walk starts from 0 at the first time, and is read at the middle of each interval. One seed gives
the same draws in R, C and Fortran, and more trajectories from it begin with the same ones.
}
\value{A matrix with a row for each interval of \code{times} and a column for each trajectory.}
\examples{
random_walk(seq(2020, 2040, 5), 3, sd = 0.02, drift = -0.01, seed = 1)
}
