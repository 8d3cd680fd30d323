#include "schemes/lineage.hpp"

#include <numeric>

namespace lotka::schemes {
namespace {

constexpr size_t kFounderNodes = 10;
constexpr size_t kNewbornNodes = 5;

Interval lineage_range(Run& run, double step) {
  return run.model.family == Family::kSize ? run.model.trait.range
                                           : Interval{0, run.life_span(step)};
}

}  // namespace

Lineage::Lineage(Run& run, double step)
    : run_(run),
      step_(step),
      group_(run.model.groups[0]),
      point_(run.point(run.start())),
      course_(run, lineage_range(run, step), point_),
      oldest_(course_.axis() == kAge ? run.oldest_at_start() : course_.top().age),
      inflow_(group_.inflow.at(0, run.start())),
      share_(group_.birth_share.at(0, run.start())),
      breaks_(course_.breaks()) {
  course_.learn(group_.initial, point_);
  cuts_ = course_.cuts();
  const Values numbers = founders(0).numbers;
  point_[kTotal] = std::accumulate(numbers.begin(), numbers.end(), 0.0);
  append(breaks_, course_.learn(group_.fertility, point_));
  sort_unique(breaks_);
  for (const Quantity& sum : run.model.environment) course_.learn(sum.rate, point_);
  cuts_ = course_.cuts();
  for (const double edge : run.request.edges[course_.axis()]) {
    cuts_.push_back(course_.at_position(edge).age);
  }
  sort_unique(cuts_);
}

// The first newborn need not match the youngest founders. Births then have a kink when that seam
// passes a break, and again when it leaves.
History Lineage::new_history() const {
  Values rough = breaks_;
  if (course_.end() < kInfinity) append(rough, {course_.end(), 2 * course_.end()});
  return {step_, rough};
}

double Lineage::survivors(const Stage& stage) const {
  return Stage{}.survival_to(stage) * (run_.model.trait.advective ? stage.growth : 1);
}

double Lineage::carried(const Stage& from, const Stage& to) const {
  return from.survival_to(to) * (run_.model.trait.advective ? to.growth / from.growth : 1);
}

Values Lineage::fertility(const Values& positions, double total) const {
  Values rates =
      sample(group_.fertility, course_.axis(), positions, run_.point(run_.start(), total));
  for (double& rate : rates) rate *= share_;
  return rates;
}

double Lineage::death_rate(const Cohorts& cohorts) const {
  return dot(sample(group_.mortality, course_.axis(), cohorts.positions, point_), cohorts.numbers);
}

// Nodes are spread by position, which stays finite where growth stalls and age does not.
Cohorts Lineage::initial_between(Interval ages, const Values& cuts) const {
  ages = {std::max(ages.lo, 0.0), std::min(ages.hi, oldest_)};
  if (!(ages.width() > 0)) return {};
  Values positions;
  for (const double cut : cuts) {
    if (ages.holds(cut)) positions.push_back(course_.at_age(cut).position);
  }
  sort_unique(positions);
  Quadrature rule;
  rule.cover({course_.at_age(ages.lo).position, course_.at_age(ages.hi).position}, positions,
             kFounderNodes);
  run_.work.spend(rule.nodes.size());
  const Values density = sample(group_.initial, course_.axis(), rule.nodes, point_);
  for (size_t i = 0; i < density.size(); ++i) rule.weights[i] *= density[i];
  return {std::move(rule.nodes), std::move(rule.weights)};
}

Cohorts Lineage::founders(double time) const {
  Values cuts = cuts_;
  for (const double cut : cuts_) cuts.push_back(cut - time);
  Cohorts cohorts = initial_between({0, course_.end() - time}, cuts);
  for (size_t i = 0; i < cohorts.positions.size(); ++i) {
    const Stage from = course_.at_position(cohorts.positions[i]);
    const Stage to = course_.at_age(from.age + time);
    cohorts.positions[i] = to.position;
    cohorts.numbers[i] *= carried(from, to);
  }
  return cohorts;
}

void Lineage::add_newborn(const History& births, double time, Interval ages,
                          Cohorts& cohorts) const {
  Values cuts = births.levels_in({time - ages.hi, time - ages.lo});
  for (double& cut : cuts) cut = time - cut;
  for (size_t i = count_up_to(cuts_, ages.lo); i < cuts_.size() && cuts_[i] < ages.hi; ++i) {
    cuts.push_back(cuts_[i]);
  }
  sort_unique(cuts);
  Quadrature rule;
  rule.cover(ages, cuts, kNewbornNodes);
  run_.work.spend(rule.nodes.size());
  for (size_t i = 0; i < rule.nodes.size(); ++i) {
    const Stage stage = course_.at_age(rule.nodes[i]);
    cohorts.positions.push_back(stage.position);
    cohorts.numbers.push_back(rule.weights[i] * survivors(stage) * births.at(time - stage.age));
  }
}

Values Lineage::density(const History& births, double time, const Values& positions) const {
  const Interval range = run_.model.range(course_.axis());
  Values values(positions.size());
  Values origins;
  std::vector<size_t> of_founders;
  for (size_t i = 0; i < positions.size(); ++i) {
    if (positions[i] < range.lo || positions[i] > range.hi) continue;
    if (positions[i] == range.hi && course_.is_lethal() && time > 0) continue;
    const Stage to = course_.at_position(positions[i]);
    if (to.age < time || (positions[i] == range.hi && to.age <= time)) {
      values[i] = births.at(time - to.age) * survivors(to) / to.growth;
    } else if (to.age - time <= oldest_) {
      const Stage from = time == 0 ? to : course_.at_age(to.age - time);
      values[i] = carried(from, to) * from.growth / to.growth;
      origins.push_back(from.position);
      of_founders.push_back(i);
    }
  }
  const Values initial = sample(group_.initial, course_.axis(), origins, point_);
  for (size_t i = 0; i < initial.size(); ++i) values[of_founders[i]] *= initial[i];
  return values;
}

double Lineage::exits(const History& births, Interval times) const {
  const double end = course_.end();
  if (course_.is_lethal() || end == kInfinity) return 0;
  const Cohorts leaving = initial_between({end - times.hi, end - times.lo}, cuts_);
  double left =
      survivors(course_.top()) * births.integral({std::max(times.lo - end, 0.0), times.hi - end});
  for (size_t i = 0; i < leaving.numbers.size(); ++i) {
    left += leaving.numbers[i] * carried(course_.at_position(leaving.positions[i]), course_.top());
  }
  return left;
}

void Lineage::take_census(const History& births, size_t index, Projection& result) const {
  const size_t axis = course_.axis();
  const double time = run_.request.times[index] - run_.start();
  Cohorts all = founders(time);
  add_newborn(births, time, {0, std::min(time, course_.end())}, all);
  Totals& totals = result.totals[index];
  totals = {std::accumulate(all.numbers.begin(), all.numbers.end(), 0.0), births.at(time),
            death_rate(all)};
  if (course_.is_lethal()) {
    // All who come too near the end to be followed die there.
    totals.deaths += course_.top().growth * density(births, time, {course_.top().position})[0];
  }
  const Values& edges = run_.request.edges[axis];
  for (size_t i = 0; i < all.numbers.size(); ++i) {
    const size_t above = count_up_to(edges, all.positions[i]);
    if (above > 0 && above < edges.size()) result.counts_at(index, 0)[above - 1] += all.numbers[i];
  }
  const Values densities = density(births, time, run_.request.points[axis]);
  std::copy(densities.begin(), densities.end(), result.density_at(index, 0));
  const Values point = run_.point(run_.request.times[index], totals.population);
  for (size_t sum = 0; sum < result.environment.size(); ++sum) {
    result.environment[sum][index] =
        dot(sample(run_.model.environment[sum].rate, axis, all.positions, point), all.numbers);
  }
}

Projection Lineage::report(const History& births, const History* population,
                           const History* deaths) const {
  Projection result(run_.request, run_.model);
  const Values& times = run_.request.times;
  for (size_t i = 0; i < times.size(); ++i) {
    take_census(births, i, result);
    if (population != nullptr) result.totals[i].population = population->at(times[i] - times[0]);
    if (i == 0) continue;
    const Interval span{times[i - 1] - times[0], times[i] - times[0]};
    Events& events = result.events[i - 1];
    events.births = births.integral(span);
    events.exits = exits(births, span);
    const double lost = result.totals[i - 1].population + events.births - events.exits -
                        result.totals[i].population;
    events.deaths = deaths == nullptr ? lost : deaths->integral(span);
    events.migration = events.deaths - lost;
  }
  return result;
}

}  // namespace lotka::schemes
