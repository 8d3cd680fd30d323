\name{lotka_calibration}
\alias{lotka_calibration}
\alias{coef.lotka_calibration}
\alias{vcov.lotka_calibration}
\alias{confint.lotka_calibration}
\alias{logLik.lotka_calibration}
\alias{nobs.lotka_calibration}
\alias{predict.lotka_calibration}
\alias{simulate.lotka_calibration}
\alias{summary.lotka_calibration}
\alias{print.lotka_calibration}
\alias{print.summary.lotka_calibration}
\alias{plot.lotka_calibration}
\title{Use a Fitted Model}
\description{
Methods for the result of \code{\link{calibrate}}. \code{fitted}, \code{residuals}, \code{AIC} and
\code{BIC} work too.
}
\usage{
\method{coef}{lotka_calibration}(object, ...)
\method{vcov}{lotka_calibration}(object, ...)
\method{confint}{lotka_calibration}(object, parm, level = 0.95, ...)
\method{logLik}{lotka_calibration}(object, ...)
\method{nobs}{lotka_calibration}(object, ...)
\method{predict}{lotka_calibration}(object, newdata = NULL, interval = "none", level = 0.95, ...)
\method{simulate}{lotka_calibration}(object, nsim = 1, seed = NULL, ...)
\method{summary}{lotka_calibration}(object, ...)
\method{print}{lotka_calibration}(x, ...)
\method{plot}{lotka_calibration}(x, ...)
}
\arguments{
\item{object, x}{A fit.}
\item{parm}{The names or numbers of some parameters; by default all.}
\item{level}{The level of confidence.}
\item{newdata}{Rows as in the fit's \code{data}, which need no \code{value}; by default those.}
\item{interval}{\code{"none"} or \code{"confidence"}.}
\item{nsim, seed, ...}{As for the generics.}
}
\value{
\code{confint} gives Wald's intervals, cut off at the bounds, with Student's distribution in the
gaussian and lognormal families.

\code{predict} gives the model's value for each row. With an \code{interval} it gives a data frame of
\code{fit}, \code{lwr} and \code{upr}, by the delta method, cut off at 0 for counts and events.

\code{simulate} gives a data frame with a column of new values of the data for each simulation.

\code{plot} draws the data and the fit, in up to 12 panels, and returns the ggplot2 object.
}
\examples{
build <- function(p) {
  age_model(p[["deaths"]], 0, data.frame(age = 0, age_end = 1, value = 500), max_age = Inf)
}
found <- data.frame(time = 0:4, time_end = 1:5, output = "deaths", value = c(133, 92, 75, 48, 41))
fit <- calibrate(build, c(deaths = 0.1), found, start = 0, family = "poisson")
confint(fit)
predict(fit, data.frame(time = 10, output = "population"), interval = "confidence")
plot(fit)
}
