#include "promise/lineage.hpp"

#include "promise/window.hpp"

namespace lotka::test {

Plan random_plan(Random& random) {
  Plan plan;
  plan.births = random.chance(0.35)  ? Births::kStable
                : random.chance(0.6) ? Births::kEchoing
                                     : Births::kDriven;
  plan.ends = random.chance(0.5);
  return plan;
}

Lineage::Lineage(Random& random, const Plan& plan)
    : plan_(plan),
      horizon_(plan.longest * random.between(plan.vast ? 0.6 : 0.1, 1)),
      growth_(plan.vast ? random.between(10, 30) * (random.chance(0.5) ? 1 : -1)
                        : random.between(-3, 5)),
      hazard_(random.magnitude(0.1, 2)) {
  hazard_.roughen(random, {0, 1}, 5);
  if (plan.steep) hazard_.steepen(random, {0, 1}, 15);
  if (plan.endless) {
    const double width = random.between(0.08, 0.15);
    hazard_.add({Profile::Shape::kExponential, 100 / width, 1, width});
  } else if (plan.ends) {
    power_ = random.magnitude(0.1, 8);
  }
  if (plan.feedback != Feedback::kResource && random.chance(0.4)) {
    hardship_.roughen(random, {0, horizon_}, plan.vast ? 20 : 3);
    if (plan.steep) hardship_.steepen(random, {0, horizon_}, 5);
  }
  draw_births(random);
  draw_feedback(random);
  age_breaks_ = joined(joined(hazard_.breaks(), schedule_.breaks()), {fertile_.lo, fertile_.hi});
  time_breaks_ =
      joined(hardship_.breaks(), combined(creases_, 1, {0, weighed_.lo, weighed_.hi, 1}));
}

void Lineage::draw_births(Random& random) {
  const double oldest = plan_.endless ? 0.5 : 0.9;
  fertile_.lo = oldest * random.between(0.15, 0.5);
  fertile_.hi = fertile_.lo + oldest * random.between(0.03, 0.5);
  if (plan_.births == Births::kEchoing) {
    offspring_ = random.between(0.6, 3);
    creases_ = window_creases(fertile_, horizon_);
  } else if (plan_.births == Births::kDriven) {
    drive_.roughen(random, {-1, horizon_}, 2);
    if (plan_.steep) drive_.steepen(random, {0, horizon_}, 1);
    creases_ = drive_.breaks();
  } else {
    if (random.chance(0.3)) fertile_.lo = 0;
    if (random.chance(0.3)) fertile_.hi = 1;
    schedule_.roughen(random, fertile_, 3);
    if (plan_.steep) schedule_.steepen(random, {0, 1}, 10);
    const auto kept = [&](double age) { return discount(age) * last_power(age); };
    const Values cuts = joined(hazard_.breaks(), schedule_.breaks());
    offspring_ = integral([&](double age) { return schedule_(age) * kept(age); }, fertile_, cuts);
    stable_total_ = integral(kept, {0, 1}, cuts);
  }
}

void Lineage::draw_feedback(Random& random) {
  if (plan_.feedback == Feedback::kNone) return;
  sums_all_ = is_stable() && plan_.by_total;
  const double oldest = plan_.endless ? 0.5 : 0.9;
  weighed_ = {oldest * random.between(0, 0.45), oldest * random.between(0.55, 1)};
  if (plan_.feedback == Feedback::kCrowding) {
    crowding_ = random.magnitude(0.01, 10) / uncrowded_sum(0);
    return;
  }
  relaxation_ = random.magnitude(0.3, 1e4);
  season_ = {Profile::Shape::kWave, random.between(0, 2), 0, random.magnitude(0.1, 1)};
  hardship_ = Profile(random.between(0.3, 2)).add(season_);
}

double Lineage::pattern(double birth) const {
  if (plan_.births != Births::kEchoing) return drive_(birth);
  return birth <= 0 ? 1 : window_births(fertile_, offspring_, birth, 0);
}

double Lineage::pattern_area(double from, double to) const {
  if (plan_.births != Births::kEchoing) return drive_.area(from, to);
  return window_births(fertile_, offspring_, to, 1) - window_births(fertile_, offspring_, from, 1);
}

double Lineage::discount(double age) const {
  return std::exp(-growth_ * age - hazard_.area(0, age));
}

double Lineage::last_power(double age) const { return power_ > 0 ? std::pow(1 - age, power_) : 1; }

double Lineage::uncrowded_sum(double time) const {
  return std::exp(growth_ * time - hardship_.area(0, time)) *
         (sums_all_ ? stable_total_ : pattern_area(time - weighed_.hi, time - weighed_.lo));
}

// Crowding that strikes all ages alike divides the linear solution by this.
double Lineage::thinning(double time) const {
  if (crowding_ == 0) return 1;
  return 1 +
         crowding_ * integral([&](double t) { return uncrowded_sum(t); }, {0, time}, time_breaks_);
}

double Lineage::spared(double time) const {
  return std::exp(growth_ * time - hardship_.area(0, time)) / thinning(time);
}

Formula Lineage::initial() const {
  return along(kAge,
               [*this](double age) { return plan_.endless && age > 2 ? 0 : density(age, 0); });
}

Formula Lineage::mortality() const {
  Formula sum = fixed(hazard_(0));
  if (hazard_.varies() || power_ > 0) {
    sum = along(kAge, [hazard = hazard_, power = power_](double age) {
      return hazard(age) + (power > 0 ? power / (1 - age) : 0);
    });
  }
  if (plan_.feedback == Feedback::kResource) {
    return sum + along(kResource, [](double amount) { return amount; });
  }
  if (hardship_.varies()) sum = sum + along(kTime, hardship_);
  if (crowding_ == 0) return sum;
  return sum +
         along(sums_all_ ? kTotal : kSum, [each = crowding_](double all) { return each * all; });
}

Formula Lineage::fertility() const {
  const Formula by_age = along(kAge, [*this](double age) {
    if (age < fertile_.lo || age > fertile_.hi) return 0.0;
    if (is_stable()) return schedule_(age) / offspring_;
    return offspring_ / (fertile_.width() * discount(age) * last_power(age));
  });
  if (!drive_.varies()) return by_age * response();
  return by_age * response() * along(kTime, [drive = drive_, ages = fertile_](double time) {
           return drive(time) * ages.width() / drive.area(time - ages.hi, time - ages.lo);
         });
}

Formula Lineage::weight() const {
  if (sums_all_) return fixed(1);
  return along(kAge, [*this](double age) {
    return weighed_.holds(age) ? 1 / (discount(age) * last_power(age)) : 0;
  });
}

Formula Lineage::response() const {
  if (plan_.feedback != Feedback::kResource) return fixed(1);
  return {{kTime, kResource}, [exact = hardship_](const Point& point) {
            return 2 / (1 + std::abs(point[kResource]) / exact(point[kTime]));
          }};
}

std::vector<Quantity> Lineage::environment(const Formula& weight) const {
  if (plan_.feedback == Feedback::kNone) return {};
  if (plan_.feedback == Feedback::kCrowding) return {{weight.rate()}};
  const Formula change{{kTime, kSum, kResource}, [*this](const Point& point) {
                         const double time = point[kTime];
                         const double slope =
                             -season_.height * std::sin(time / season_.width) / (2 * season_.width);
                         const double aim = resource(time) * point[kSum] / uncrowded_sum(time);
                         return slope + relaxation_ * (aim - point[kResource]);
                       }};
  return {{weight.rate()}, {change.rate(), true, resource(0)}};
}

double Lineage::density(double age, double time) const {
  return pattern(time - age) * discount(age) * last_power(age) * spared(time);
}

double Lineage::births(double time) const { return pattern(std::max(time, kTiny)) * spared(time); }

Values Lineage::cuts_at(double time, const Values& cuts) const {
  return joined(joined(cuts, age_breaks_), combined({time}, -1, creases_));
}

double Lineage::amount(Interval ages, double time, const Curve& share, const Values& cuts) const {
  const auto alive = [&](double age) {
    return pattern(time - age) * discount(age) * last_power(age) * share(age);
  };
  return spared(time) * over(alive, {ages.lo, std::min(ages.hi, 1.0)}, cuts_at(time, cuts));
}

double Lineage::deaths(double time, const Curve& share, const Values& cuts) const {
  const double common =
      hardship_(time) + (crowding_ > 0 ? crowding_ * uncrowded_sum(time) / thinning(time) : 0);
  const double finite = amount(
      {0, 1}, time, [&](double age) { return (hazard_(age) + common) * share(age); }, cuts);
  if (power_ == 0) return finite;
  // Survival's last power is itself the variable in which its infinite mortality is integrable.
  Values levels;
  for (const double age : cuts_at(time, cuts)) {
    if (age > 0 && age < 1) levels.push_back(last_power(age));
  }
  const auto dying = [&](double level) {
    const double age = 1 - std::pow(level, 1 / power_);
    return pattern(time - age) * discount(age) * share(age);
  };
  const auto by_age = [&](double age) {
    return pattern(time - age) * discount(age) * share(age) * power_ *
           std::pow(1 - age, power_ - 1);
  };
  return finite + spared(time) * (power_ < 1 ? integral(dying, {0, 1}, levels)
                                             : integral(by_age, {0, 1}, cuts_at(time, cuts)));
}

Truth Lineage::truth() const {
  Truth truth{[this](size_t, const Cell& cell, double time) { return amount(cell[kAge], time); },
              [this](double time) { return births(time); },
              [this](double time) { return deaths(time); },
              [this](double time) { return plan_.endless || power_ > 0 ? 0 : density(1, time); }};
  truth.breaks = time_breaks_;
  if (plan_.feedback == Feedback::kNone) return truth;
  truth.environment = {[this](double time) { return uncrowded_sum(time) / thinning(time); }};
  if (plan_.feedback == Feedback::kResource) truth.environment.emplace_back(hardship_);
  return truth;
}

}  // namespace lotka::test
