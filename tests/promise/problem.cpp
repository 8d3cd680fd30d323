#include "promise/problem.hpp"

#include <cstring>

namespace lotka::test {
namespace {

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

Variables either(Variables one, const Variables& other) {
  for (const size_t variable : other) {
    if (std::find(one.begin(), one.end(), variable) == one.end()) one.push_back(variable);
  }
  return one;
}

Cell everyone(const Model& model) {
  return {model.range(kAge), model.range(kTrait), model.range(kX), model.range(kY)};
}

// The grid that the lists span, with age running fastest.
std::vector<Cell> cells_of(const Model& model, const AxisLists& lists, bool are_edges) {
  std::vector<Cell> cells{everyone(model)};
  const size_t span = are_edges ? 1 : 0;
  for (size_t axis = kAge; axis < kTime; ++axis) {
    if (lists[axis].empty()) continue;
    std::vector<Cell> finer;
    for (size_t i = 0; i + span < lists[axis].size(); ++i) {
      for (Cell cell : cells) {
        cell[axis] = {lists[axis][i], lists[axis][i + span]};
        finer.push_back(cell);
      }
    }
    cells = finer;
  }
  return cells;
}

Events events_of(const Truth& truth, Interval period, double gain) {
  const auto total = [&](const Curve& rate) {
    return rate ? integral(rate, period, truth.breaks) : kUnknown;
  };
  Events events{total(truth.births), 0, total(truth.migration), total(truth.exits)};
  if (!truth.migration) events.shortfall = kUnknown;
  events.deaths = events.births + events.migration - events.exits - gain;
  return events;
}

double turnover(const Totals& totals) {
  return std::fmax(totals.births, std::isinf(totals.deaths) ? 0 : totals.deaths);
}

double mean_density(const Problem& problem, const Totals& totals) {
  const AxisLists& points = problem.request.points;
  double density = points[kAge].empty() ? totals.population : turnover(totals);
  for (const size_t axis : {kTrait, kX, kY}) {
    if (!points[axis].empty()) density /= problem.model.range(axis).width();
  }
  return density;
}

}  // namespace

Rate Formula::rate() const {
  if (variables.empty()) return Rate::constant("rate", value({}), Sign::kAny);
  Function function;
  for (const size_t variable : variables) {
    function.depend_on({variable, "variable " + std::to_string(variable)});
  }
  function.call = [formula = *this](const double* const* columns, size_t count, double* values) {
    Point point{};
    for (size_t i = 0; i < count; ++i) {
      for (const size_t variable : formula.variables) point[variable] = columns[variable][i];
      values[i] = formula.value(point);
    }
    return 0;
  };
  return {"rate", function, Sign::kAny};
}

Formula operator+(const Formula& one, const Formula& other) {
  return {either(one.variables, other.variables),
          [=](const Point& point) { return one.value(point) + other.value(point); }};
}

Formula operator*(const Formula& one, const Formula& other) {
  return {either(one.variables, other.variables), [=](const Point& point) {
            const double first = one.value(point);
            return first == 0 ? 0 : first * other.value(point);
          }};
}

Formula along(size_t variable, const Curve& curve) {
  // A grid asks for the same few positions over and over, and the curves are costly.
  constexpr unsigned kBits = 11;
  const auto known = std::make_shared<std::vector<std::pair<double, double>>>(
      1U << kBits, std::pair(kUnknown, 0.0));
  return {{variable}, [=](const Point& point) {
            uint64_t bits = 0;
            std::memcpy(&bits, &point[variable], sizeof bits);
            auto& [position, value] = (*known)[bits * 0x9E3779B97F4A7C15U >> (64 - kBits)];
            if (position != point[variable]) value = curve(position = point[variable]);
            return value;
          }};
}

Formula fixed(double value) {
  return {{}, [=](const Point&) { return value; }};
}

Formula value_of(size_t variable) {
  return {{variable}, [=](const Point& point) { return point[variable]; }};
}

Request random_request(Random& random, const Model& model, double horizon) {
  Request request{{0, horizon}};
  if (random.chance(0.7)) request.times = {0, horizon * random.between(0.03, 0.97), horizon};
  for (size_t axis = kAge; axis < kTime; ++axis) {
    if (!model.has_axis(axis)) continue;
    const Interval range = model.range(axis);
    const Interval lived{range.lo, range.hi < kInfinity ? range.hi : 1};
    const auto inside = [&](double lo, double hi) { return lived.at(random.between(lo, hi)); };
    if (random.chance(0.7)) {
      request.edges[axis] = {range.lo, inside(0.02, 0.45), inside(0.5, 0.98), range.hi};
    }
    if (random.chance(0.7)) {
      request.points[axis] = {inside(0, 0.3), inside(0.3, 0.7), inside(0.7, 1)};
    }
  }
  return request;
}

Problem pose(const Model& model, const Request& request, const Truth& truth) {
  Projection exact(request, model);
  const std::vector<Cell> classes = cells_of(model, request.edges, true);
  const std::vector<Cell> points = cells_of(model, request.points, false);
  for (size_t i = 0; i < request.times.size(); ++i) {
    const double time = request.times[i];
    Totals& totals = exact.totals[i];
    totals.births = truth.births ? truth.births(time) : kUnknown;
    totals.deaths = truth.deaths ? truth.deaths(time) : kUnknown;
    for (size_t group = 0; group < exact.groups; ++group) {
      totals.population += truth.amount(group, everyone(model), time);
      for (size_t k = 0; k < exact.classes; ++k) {
        exact.counts_at(i, group)[k] = truth.amount(group, classes[k], time);
      }
      for (size_t k = 0; k < exact.points; ++k) {
        exact.density_at(i, group)[k] = truth.amount(group, points[k], time);
      }
    }
    for (size_t k = 0; k < truth.environment.size(); ++k) {
      exact.environment[k][i] = truth.environment[k](time);
    }
    if (i == 0) continue;
    exact.events[i - 1] = events_of(truth, {request.times[i - 1], time},
                                    totals.population - exact.totals[i - 1].population);
  }
  return {model, request, exact};
}

void add_state(Projection& to, size_t time, const Projection& from, size_t own_time) {
  const Totals& more = from.totals[own_time];
  Totals& totals = to.totals[time];
  totals = {totals.population + more.population, totals.births + more.births,
            totals.deaths + more.deaths};
  for (const auto list : {&Projection::counts, &Projection::density}) {
    const size_t count = (to.*list).size() / to.totals.size();
    for (size_t k = 0; k < count; ++k)
      (to.*list)[time * count + k] += (from.*list)[own_time * count + k];
  }
  for (size_t k = 0; k < to.environment.size(); ++k)
    to.environment[k][time] += from.environment[k][own_time];
}

Miss worst_miss(const Projection& found, const Problem& problem) {
  const Projection& exact = problem.exact;
  Miss worst;
  size_t time = 0;
  const auto check = [&](const char* output, double got, double wanted, double least) {
    if (got == wanted || std::isnan(wanted)) return;
    const double size = std::abs(got - wanted) / std::fmax(std::abs(wanted), least);
    if (size <= worst.size) return;
    worst = {std::isnan(size) ? kInfinity : size,
             std::string(output) + " at output " + std::to_string(time)};
  };
  const auto check_all = [&](const char* output, const Values& got, const Values& wanted,
                             double least) {
    const size_t count = wanted.size() / exact.totals.size();
    const size_t first = time * count;
    least = std::fmax(least, largest_magnitude(wanted.data() + first, count));
    for (size_t k = first; k < first + count; ++k) check(output, got[k], wanted[k], least);
  };
  for (; time < exact.totals.size(); ++time) {
    const Totals& totals = exact.totals[time];
    const double least_rate = 1e-6 * turnover(totals);
    check("population", found.totals[time].population, totals.population, 0);
    check("birth rate", found.totals[time].births, totals.births, least_rate);
    check("death rate", found.totals[time].deaths, totals.deaths, least_rate);
    if (getenv("DBG")) {
      for (size_t k = 0, c = exact.density.size() / exact.totals.size(); k < c; ++k)
        fprintf(stderr, "t %g x %.9g got %.10g want %.10g rel %.1e\n", problem.request.times[time],
                problem.request.points[kTrait][k], found.density[time * c + k],
                exact.density[time * c + k],
                found.density[time * c + k] / exact.density[time * c + k] - 1);
      fprintf(stderr, "pop %g exits %g %g adv %d range %g %g passes %g steps %g\n",
              totals.population, time < exact.events.size() ? exact.events[time].exits : 0.,
              time < exact.events.size() ? found.events[time].exits : 0.,
              problem.model.trait.advective, problem.model.trait.range.lo,
              problem.model.trait.range.hi, found.statistics.passes, found.statistics.steps);
    }  // DBG
    check_all("counts", found.counts, exact.counts, 1e-6 * totals.population);
    check_all("density", found.density, exact.density, 1e-6 * mean_density(problem, totals));
    for (size_t k = 0; k < exact.environment.size(); ++k) {
      const Values& course = exact.environment[k];
      check("environment", found.environment[k][time], course[time],
            1e-6 * largest_magnitude(course.data(), course.size()));
    }
    if (time == exact.events.size()) break;
    const Events& got = found.events[time];
    const Events& wanted = exact.events[time];
    const double flow =
        std::max({got.births, got.deaths, std::abs(got.migration), got.exits, got.shortfall});
    const double least = 1e-6 * std::max(flow, totals.population);
    check("births", got.births, wanted.births, least);
    check("deaths", got.deaths, wanted.deaths, least);
    check("exits", got.exits, wanted.exits, least);
    check("migration", got.migration, wanted.migration, std::max(least, 1e-3 * flow));
    check("shortfall", got.shortfall, wanted.shortfall, std::max(least, 1e-3 * flow));
  }
  return worst;
}

}  // namespace lotka::test
