\name{to_leslie}
\alias{to_leslie}
\alias{from_leslie}
\title{Leslie Matrices}
\description{
Turns a model into a plain Leslie matrix, as \pkg{popbio} and \pkg{popdemo} take it, or such a matrix
into a model.
}
\usage{
to_leslie(model, step, max_age = NULL, time = NULL)

from_leslie(matrix, step = 1, initial = 1)
}
\arguments{
\item{model}{An age or demographic model of one species, whose rates do not depend on the
  \link[=sums]{environment}. The matrix is of its females, without migration.}
\item{step}{The time that the matrix projects by, which is also the width of its classes.}
\item{max_age}{The age at which a last, open class starts. By default the classes run to the model's
  own \code{max_age}, or to the oldest group of a demographic model's population.}
\item{time}{As in \code{\link{stable_population}}.}
\item{matrix}{Fertility in the first row and survival below the diagonal. The last class may keep
  its survivors. Other matrices of stages are refused.}
\item{initial}{The number in each class at the start, or one number for all of them.}
}
\details{
\code{to_leslie} is the cohort-component matrix, for births that flow through the step. With the life
table's \eqn{L_i}{L[i]} and each class's mean fertility \eqn{m_i}{m[i]}, survival is
\eqn{S_i = L_{i+1} / L_i}{S[i] = L[i+1] / L[i]} and the first row is
\eqn{L_1 (m_i + S_i m_{i+1}) / 2}{L[1] (m[i] + S[i] m[i+1]) / 2}. Its growth rate nears the model's
as \code{step} shrinks.

\code{from_leslie} gives a model with exactly the matrix's growth rate,
\eqn{\log(\lambda) / step}{log(lambda) / step}, and its survival from the middle of each class to the
middle of the next. Each class bears its young over that same span. The model smooths the matrix's
pulses, so their short-term courses differ, and a round trip does not give back the same entries.
}
\value{A matrix with the classes' lower ages as names, or an \code{\link{age_model}}.}
\examples{
leslie <- rbind(c(0, 1, 5), c(0.3, 0, 0), c(0, 0.5, 0))
model <- from_leslie(leslie, initial = c(100, 30, 10))
c(exp(stable_population(model)$growth_rate), Re(eigen(leslie)$values[1]))

round(to_leslie(model, step = 0.5), 3)
}
