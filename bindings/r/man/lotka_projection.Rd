\name{lotka_projection}
\alias{lotka_projection}
\alias{print.lotka_projection}
\alias{summary.lotka_projection}
\alias{print.summary.lotka_projection}
\alias{plot.lotka_projection}
\alias{as.data.frame.lotka_projection}
\title{Print, Sum Up and Plot a Projection}
\description{
Methods for the result of \code{\link{project}}.
}
\usage{
\method{print}{lotka_projection}(x, ...)

\method{summary}{lotka_projection}(object, ...)

\method{plot}{lotka_projection}(x, what = "totals", times = NULL, ..., history = NULL,
     overlay = FALSE, strata = NULL)

\method{as.data.frame}{lotka_projection}(x, row.names = NULL, optional = FALSE, ...,
              what = "totals")
}
\arguments{
\item{x, object}{A projection.}
\item{what}{For \code{plot}: \code{"totals"}, \code{"counts"}, \code{"pyramid"} (of counts by age),
  \code{"lexis"} or \code{"density"}; or columns of \code{\link{indicators}} and \code{totals}, such as
  \code{c("births", "tfr")}, with a panel for each. For \code{as.data.frame}: \code{"totals"}, \code{"events"}, \code{"counts"},
  \code{"density"}, \code{"shortfall"}, \code{"events_by_group"}, \code{"births_by_sex"}, \code{"kernels"} or a
  table of \link{strata}.}
\item{times}{The output times to draw. By default, up to three panels or six curves, evenly
  spread.}
\item{history}{A data frame of the past, which is drawn up to the start. It has \code{time}, and columns
  named as in \code{what}, or \code{value} for the first of those. Counts are summed over the rows of
  each time, so a population by age and sex will do.}
\item{overlay}{Whether pyramids are laid over one another, with the first shaded.}
\item{strata}{The regions and states to draw. By default, up to twelve of the largest.}
\item{row.names, optional}{As in \code{\link{as.data.frame}}.}
\item{...}{For \code{print}, passed on to the data frame's method. Otherwise ignored, with a warning.}
}
\details{
The totals have a panel for each sum and resource. Along one axis, densities are curves and counts are
bars; sizes that span three decades get a logarithmic axis. Along two axes both are surfaces, which
for \code{x} and \code{y} are maps. With age as well, there is a row of maps for each of up to three
ages.

In a pyramid, a bar's area is its count, so groups of different widths can be compared. An open group
is drawn as wide as the widest closed one, but for people no further than age 100, or five years past
its start. For people, the axis ends at the oldest age with a ten-thousandth of the greatest density. Births, deaths
and migrants are drawn as the numbers in each interval, per year. A Lexis surface shows the density over time and age, or size,
from the densities if there are any and otherwise from the counts.

For an age or demographic model, \code{summary} projects the fit's \code{inputs} again in narrow
classes, by the default method, to find these \code{indicators} at each time:
\tabular{ll}{
\code{median_age} \tab Of both sexes together \cr
\code{youth_dependency} \tab Those under 15, per person aged 15 to 64 \cr
\code{old_age_dependency} \tab Those of 65 and over, likewise \cr
\code{life_expectancy} \tab At birth, at the rates of that time; with \code{_female} and
  \code{_male} for two sexes \cr
\code{total_fertility} \tab The integral of fertility over age \cr
\code{growth_rate} \tab The mean up to the next time
}
}
\value{
\code{print} shows the totals at up to 17 times, and returns \code{x} invisibly.

\code{summary} returns a list with \code{balance} (start, births, deaths, migration, exits and end
over the whole projection), \code{shortfall}, \code{environment} (the start, least, greatest and end
of each sum and resource), \code{indicators}, \code{error}, \code{tol} and the mean
\code{growth_rate}, \eqn{\log(P_1 / P_0) / (t_1 - t_0)}{log(P1 / P0) / (t1 - t0)}.

\code{plot} draws, and returns the \pkg{ggplot2} object invisibly, so that you can add to it.

\code{as.data.frame} returns one of the projection's tables.
}
\examples{
model <- age_model(function(age) 1 / (1 - age), 2, function(age) 6 * age * (1 - age), max_age = 1)
ages <- list(age = seq(0, 1, 0.05))
fit <- project(model, seq(0, 2, 0.1), at = ages, groups = ages)
summary(fit)
head(as.data.frame(fit, what = "counts"))
plot(fit, "density", times = c(0, 0.3, 2))
}
