\name{demographic_model}
\alias{demographic_model}
\title{A Population of Women and Men, from Tables}
\description{
Describes a population by age and sex from tables as demographers have them: single years, five-year
or abridged groups, an open last group, and periods of any length. Ages and times are in years.
}
\usage{
demographic_model(population, mortality, fertility, migration = NULL, sex_ratio = 1.05,
                  graduate = TRUE, immigration = NULL, emigration = NULL,
                  age_pattern = NULL, breaks = NULL, moves = NULL, transitions = NULL,
                  newborn = NULL, national = NULL, inputs = "rates")
}
\arguments{
\item{population}{A table of counts by age group and sex; see \link{tables}. With no male rows, or
  no column \code{sex}, the model is of females alone, and counts only the births of girls.}
\item{mortality}{Deaths per person-year, by age, time and \code{total}, the whole population. A table
  may also be by sex, and have a column \code{ax} as in \code{\link{life_table}}. Its last group is always taken as open.
  It may start above age 0 in a closed population of adults; see \link{tables}.}
\item{fertility}{Births of both sexes per woman-year, by age, time and \code{total}.}
\item{migration}{Net people a year in each age group, or in all if there is no column \code{age}.
  Those not given by sex are shared equally between the model's sexes; of rows for \code{"both"}, a
  model of females alone takes half. A sex that a table leaves out has none. A function of age gives people a year per year of age, and may
  take \code{time} and \code{total}.}
\item{sex_ratio}{Boys born per girl, by time and \code{total}.}
\item{graduate}{Whether to split wide age groups smoothly. \code{FALSE} takes tables as step
  functions.}
\item{immigration}{People a year who arrive, given as \code{migration} is.}
\item{emigration}{Emigrants per person-year, by age, time, sex and \code{total}.}
\item{age_pattern}{A table of migrants by age group, and sex if need be, to any scale. It spreads
  those who are given as a total.}
\item{breaks}{Known jumps and kinks of rates that are functions: a list with any of \code{age},
  \code{time} and \code{total}.}
\item{moves, transitions, newborn}{For a population by \code{region} or \code{state}; see \link{strata}.}
\item{national}{A projection, or a table of counts by \code{time}, \code{age} and \code{sex}. At each of
  its times after the start, the regions and states are scaled alike in each of its classes, so that
  they add up to it.}
\item{inputs}{\code{"year_end"} takes the tables by the age reached at the year's end. Mortality,
  emigration, moves and transitions are then shares of those there at the year's start, or of its
  newborn. Migrants are those who are still present at its end. The population is still by the age on
  its own date.}
}
\details{
The density \eqn{p_s} of each sex \eqn{s} obeys
\deqn{\frac{\partial p_s}{\partial t} + \frac{\partial p_s}{\partial a} = -\mu_s p_s + m_s,}{dp_s/dt + dp_s/da = -mu_s p_s + m_s,}
with no maximum age. Births are to women, and are split by the sex ratio \eqn{r}:
\deqn{B = \int \beta p_f \, da, \quad p_f(0, t) = \frac{B}{1 + r}, \quad p_m(0, t) = \frac{r B}{1 + r}.}{B = integral of beta p_f over age,  p_f(0, t) = B / (1 + r),  p_m(0, t) = r B / (1 + r).}

The open group of the population is spread over single years to age 120, or over ten years if that
is more, in proportion to survival. With graduation, that is under a mortality up to 30\% higher, if
this fits the group's size to that of the five years before it.
}
\section{Graduation}{
\describe{
\item{Mortality}{becomes single-year steps along a smooth curve, scaled so that each group's
  life-table deaths over person-years equal its rate. An open group that starts below age 100 is
  split up to age 110, from age 60 on by Kannisto's logistic law. Infants die early in their first
  year: see \code{\link{life_table}}.}
\item{Population}{becomes the slope of a monotone (Hyman-filtered) cubic spline through the running
  sum of the counts. Each group keeps its count, and the density is never negative.}
\item{Migration}{is split into single years by the same spline, keeping each group's sum and sign.}
\item{Fertility}{stays in steps. Only a step keeps a group's births over person-years, whatever the
  ages of its women.}
}
}
\section{Migration}{
Without an \code{age_pattern}, a total is spread over the single years from 0 to 79 in proportion to the Rogers-Castro schedule
\deqn{0.02 e^{-0.1 a} + 0.06 \exp(-0.1 (a - 20) - e^{-0.4 (a - 20)})}{0.02 exp(-0.1 a) + 0.06 exp(-0.1 (a - 20) - exp(-0.4 (a - 20)))}
at their midpoints. An open age group of migrants follows the same curve, tapered to nothing at age
95. A last group with no \code{age_end} is open if it starts at 60 or later, after one of more than five
years. Without graduation an open group is as wide as the one before.

A table's last period carries forward. For migrants who come once, see \code{\link{assume}}.

Net emigration larger than a cohort empties it. \code{\link{project}} reports the emigrants that it
could not find as the \code{shortfall}, and warns if they come to a person or more.
}
\value{
A list of class \code{lotka_demographic_model} and \code{lotka_model} that holds the arguments.
}
\seealso{
\code{\link{wpp_model}}, \code{\link{assume}}, \code{\link{project}}, \code{\link{stepper}}
}
\examples{
# Made-up tables: five-year counts and abridged mortality.
groups <- seq(0, 85, 5)
abridged <- c(0, 1, seq(5, 85, 5))
rates <- 0.02 * exp(-2 * abridged) + 1e-4 * exp(0.085 * (abridged + 2))
model <- demographic_model(
  population = data.frame(
    sex = rep(c("female", "male"), each = 18), age = groups, value = 100 - groups
  ),
  mortality = data.frame(
    sex = rep(c("female", "male"), each = 19), age = abridged, value = c(rates, 1.3 * rates)
  ),
  fertility = data.frame(age = seq(15, 40, 5), value = c(0.03, 0.1, 0.13, 0.1, 0.05, 0.01)),
  migration = data.frame(time = c(2020, 2025), value = c(10, 4))
)
fit <- project(model, 2020:2030)
summary(fit)
head(fit$counts)
}
