#include "engine/steady/equilibrium.hpp"

#include <numeric>
#include <utility>

#include "engine/discrepancy.hpp"
#include "numerics/failure.hpp"
#include "numerics/newton.hpp"

namespace lotka::steady {
namespace {

constexpr double kFewestBirths = 1e-30;
constexpr double kMostBirths = 1e40;
constexpr double kRough = 1e-9;  // the accuracy of the search

// The unknowns are log births, then the environment on scales that are logarithmic but pass through
// zero. Equation 0 says that births replace themselves; the others that the environment is the one
// that this many births make.
class Balance {
 public:
  Balance(const Model& model, const LifeCourse& course, Values environment)
      : model_(model), course_(course), units_(std::move(environment)) {
    for (size_t i = 0; i < units_.size(); ++i) {
      units_[i] = is_resource(i) && units_[i] != 0 ? 1e-6 * std::abs(units_[i]) : 1e-12;
    }
  }

  [[nodiscard]] Values unknowns(double births, const Values& environment) const {
    Values y{std::log(births)};
    for (size_t i = 0; i < units_.size(); ++i)
      y.push_back(std::asinh(environment[i] / unit(i, births)));
    return y;
  }

  [[nodiscard]] Values environment(const Values& y) const {
    Values entries;
    for (size_t i = 0; i < units_.size(); ++i)
      entries.push_back(unit(i, std::exp(y[0])) * std::sinh(y[i + 1]));
    return entries;
  }

  // Empty where the rates make no sense, as a trial may go where no population does.
  [[nodiscard]] Values residuals(const Values& y, double relative) const {
    const double births = std::exp(y[0]);
    const Values entries = environment(y);
    try {
      const Life life = course_.follow(births, entries, relative);
      Values found = unknowns(births, life.sums);
      found[0] = std::log(
          0.5 +
          0.5 * (life.offspring + course_.value_of(model_.groups[0].inflow, entries)) / births);
      for (size_t i = 0; i < entries.size(); ++i) {
        found[i + 1] = is_resource(i) ? course_.value_of(model_.environment[i - 1].rate, entries)
                                      : found[i + 1] - y[i + 1];
      }
      return found;
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kInvalidInput && failure.cause() != Cause::kOverflow) throw;
      return {};
    }
  }

  // With a guess at the sums, from one life in the given environment.
  [[nodiscard]] Values guess(double births, Values entries) const {
    for (size_t i = 0; i < entries.size(); ++i) {
      if (!is_resource(i)) entries[i] = std::max(entries[i], 1e-6 * births);
    }
    const Life life = course_.follow(births, entries, kRough);
    for (size_t i = 0; i < entries.size(); ++i) {
      if (!is_resource(i)) entries[i] = life.sums[i];
    }
    return unknowns(births, entries);
  }

 private:
  [[nodiscard]] bool is_resource(size_t i) const {
    return i > 0 && model_.environment[i - 1].is_resource;
  }
  [[nodiscard]] double unit(size_t i, double births) const {
    return units_[i] * (is_resource(i) ? 1 : births);
  }

  const Model& model_;
  const LifeCourse& course_;
  Values units_;
};

double dot(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

// Where the resources settle with nobody there, by implicit steps that grow longer. Empty if they
// do not.
Values unused_resources(const Model& model, const LifeCourse& course, Values entries) {
  double length = 1e-6;
  for (int step = 0; step < 400 && length > 1e-20; ++step) {
    const System implicit = [&](const Values& next) {
      Values gaps = next;
      for (size_t i = 1; i < next.size(); ++i) {
        const Quantity& quantity = model.environment[i - 1];
        if (quantity.is_resource)
          gaps[i] -= entries[i] + length * course.value_of(quantity.rate, next);
      }
      return gaps;
    };
    const double size = largest_magnitude(entries.data(), entries.size()) + 1e-12;
    Values next = entries;
    bool gentle = solve_newton(implicit, next, {1e-12 * size, size, size});
    for (size_t i = 0; i < next.size(); ++i) {
      gentle =
          gentle && (entries[i] == 0 || (next[i] / entries[i] > 0.3 && next[i] / entries[i] < 2) ||
                     std::abs(next[i]) < 1e-9 * size);
    }
    if (gentle && length > 1e14) return next;
    if (gentle) entries = next;
    length *= gentle ? 2 : 0.25;
  }
  return {};
}

// Follows the curve of environments from no births upward, round any folds, until births cease to
// replace themselves. Newton's method alone would need a good guess, and could not tell that there
// is no equilibrium.
class Search {
 public:
  explicit Search(const Balance& balance) : balance_(balance) {}

  // A point close to an equilibrium, or none.
  Values run(Values y) {
    Values heading(y.size());
    heading[0] = 1;
    if (!correct(y, heading)) return {};
    started_ = true;
    Values threshold;
    double surplus = first_surplus_ = surplus_;
    double length = 16;
    for (int step = 0; step < 2000 && length > 1e-7; ++step) {
      Values next = y;
      for (size_t i = 0; i < y.size(); ++i) next[i] += length * heading[i];
      const bool found = correct(next, heading);
      const bool crossed = found && (surplus > 0) != (surplus_ > 0);
      const double change = std::abs(surplus_ - surplus) / std::max(0.1, 0.5 * std::abs(surplus));
      if (!found || change > 1 || (crossed && length > 0.3)) {
        length /= 3;
        continue;
      }
      if (crossed && surplus > 0) return next;
      if (crossed && threshold.empty()) threshold = next;
      for (size_t i = 0; i < y.size(); ++i) heading[i] = next[i] - y[i];
      const double norm = std::sqrt(dot(heading, heading));
      for (double& part : heading) part /= norm;
      // Once the population makes itself felt, a long stride could pass two equilibria.
      const bool unfelt = change < 1e-6 && heading[0] > 0.999999;
      length = std::min(2 * length, unfelt ? 4.0 : 1.0);
      y = next;
      const bool barren =
          surplus_ < std::log(0.5005) && surplus_ < surplus && surplus_ < first_surplus_ - 1e-4;
      surplus = surplus_;
      if (barren || y[0] > std::log(kMostBirths) || y[0] < std::log(kFewestBirths) - 1) break;
    }
    grows_ = surplus > 0;
    return threshold;
  }

  [[nodiscard]] bool started() const { return started_; }
  [[nodiscard]] bool grows() const { return grows_; }

 private:
  // Brings y back to the curve, across the heading.
  bool correct(Values& y, const Values& heading) {
    const double level = dot(y, heading);
    const System across = [&](const Values& trial) {
      Values gaps = balance_.residuals(trial, kRough);
      if (!gaps.empty()) surplus_ = std::exchange(gaps[0], dot(trial, heading) - level);
      return gaps;
    };
    return solve_newton(across, y, {1e-5, 1, 1, started_ ? 6 : 60});
  }

  const Balance& balance_;
  double surplus_ = 0;  // equation 0, where it was last asked for
  double first_surplus_ = 0;
  bool started_ = false;
  bool grows_ = false;
};

bool polish(const Balance& balance, Values& y, double relative) {
  const System whole = [&](const Values& trial) { return balance.residuals(trial, relative); };
  return solve_newton(whole, y, {std::max(10 * relative, 1e-12), 1, 1, 60});
}

// For resources that have no steady state of their own, such as prey that grow without limit.
Values from_many_guesses(const Balance& balance, const Values& entries) {
  for (const double births : {1.0, 1e-2, 1e2, 1e-4, 1e4, 1e-7, 1e7}) {
    Values y = balance.guess(births, entries);
    if (polish(balance, y, kRough)) return y;
  }
  refuse(
      "no equilibrium was found: the resources do not settle without the population, and a "
      "search from their initial amounts did not converge");
}

// With no births there may still be migrants.
Values barren_environment(const Model& model, const LifeCourse& course, Values entries,
                          double relative) {
  if (model.groups[0].migration.is_zero()) return entries;
  const System steady = [&](const Values& trial) {
    Values gaps = course.follow(0, trial, relative).sums;
    for (size_t i = 0; i < gaps.size(); ++i) {
      const bool resource = i > 0 && model.environment[i - 1].is_resource;
      gaps[i] =
          resource ? course.value_of(model.environment[i - 1].rate, trial) : gaps[i] - trial[i];
    }
    return gaps;
  };
  const Values sums = course.follow(0, entries, relative).sums;
  const double size = largest_magnitude(sums.data(), sums.size()) +
                      largest_magnitude(entries.data(), entries.size());
  if (size > 0 && !solve_newton(steady, entries, {10 * relative * size, size, size, 60})) {
    refuse("no equilibrium was found for a population of migrants alone");
  }
  return entries;
}

void check(const Model& model, const Request& request) {
  if (model.groups.size() > 1 || (model.family != Family::kAge && model.family != Family::kSize)) {
    refuse("an equilibrium can be found only for an age or a size model");
  }
  for (const Rate* rate : model.rates()) {
    if (request.times.empty() && rate->by_time()) {
      refuse(rate->name() + " changes with time; give the time at which to hold the rates");
    }
  }
  require_axes(model, request);
}

}  // namespace

Equilibrium find_equilibrium(const Model& model, const Request& asked,
                             const SolveOptions& options) {
  check(model, asked);
  Request request = asked;
  request.times.resize(1);
  validate(model, request.times[0]);
  Work work(options.work_limit, options.progress);
  Values entries{0};
  for (const Quantity& quantity : model.environment) entries.push_back(quantity.initial);
  const LifeCourse course(model, request.times[0], entries, request, work);
  const Balance balance(model, course, entries);

  const Values empty = unused_resources(model, course, entries);
  Search search(balance);
  Values y = empty.empty() ? Values{} : search.run(balance.guess(kFewestBirths, empty));
  if (!search.started()) y = from_many_guesses(balance, entries);
  if (y.empty() && search.grows()) {
    refuse(
        "there is no equilibrium but extinction, which is unstable: however large the "
        "population, its births more than replace it");
  }

  const auto solved = [&](double relative) {
    if (!y.empty() && !polish(balance, y, relative)) {
      refuse("an equilibrium lies near " + show(std::exp(y[0]), 4) +
             " births per unit time, but "
             "could not be pinned down; most likely a rate jumps with the environment there");
    }
    const double births = y.empty() ? 0 : std::exp(y[0]);
    const Values found =
        y.empty() ? barren_environment(model, course, empty, relative) : balance.environment(y);
    const Life life = course.follow(births, found, relative);
    Equilibrium result{Projection(request, model), profile_of(model, life)};
    result.state.totals[0] = {life.sums[0], births, life.deaths};
    for (size_t i = 1; i < found.size(); ++i) result.state.environment[i - 1][0] = found[i];
    describe(model, life, request, result.state);
    return result;
  };
  const double fine = std::clamp(options.tolerance / 1000, 1e-13, kRough);
  const Equilibrium rough = solved(30 * fine);
  Equilibrium result = solved(fine);
  const double difference = discrepancy(rough.state, result.state, {model, request});
  result.state.error = std::max(2 * difference, 10 * fine);
  return result;
}

}  // namespace lotka::steady
