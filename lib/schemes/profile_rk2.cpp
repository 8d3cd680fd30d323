// The age profile w = p / P, over survival, obeys v_t + v_a = -A(t) v, and P' = A P, where
// A = integral of (fertility - mortality) w. Pelovska, Boyadzhiev and Iannelli (2005), (2.5)-(2.9):
// the midpoint formula along characteristics. The profile stays bounded however P grows.
// It is held as w, since survival may underflow; the arithmetic is that of v.

#include "numerics/failure.hpp"
#include "schemes/course.hpp"
#include "schemes/grid_census.hpp"
#include "schemes/methods.hpp"
#include "schemes/quadrature.hpp"

namespace lotka::schemes {
namespace {

class ProfileMarch {
 public:
  ProfileMarch(Run& run, double span, size_t cells)
      : run_(run),
        span_(span),
        cells_(cells),
        step_(span / real(cells)),
        course_(run, {0, span}, run.point(run.start())) {
    const Group& group = run.model.groups[0];
    const Values point = run.point(run.start());
    // Nodes and midpoints alternate.
    const Values ages = age_nodes(step_ / 2, 2 * cells);
    fertility_ = sample_both_sides(group.fertility, ages, point);
    const double share = group.birth_share.at(0, run.start());
    for (double& rate : fertility_) rate *= share;
    run.work.spend(ages.size());
    mortality_ = sample_both_sides(group.mortality, ages, point);
    for (size_t i = 0; i + 1 < ages.size(); ++i) {
      run.work.spend(1);
      survival_.push_back(course_.at_age(ages[i]).survival_to(course_.at_age(ages[i + 1])));
    }
    has_exits_ = !course_.is_lethal() && run.model.max_age < kInfinity;
    require_bounded_deaths(point);

    profile_ = sample_both_sides(group.initial, age_nodes(step_, cells), point);
    course_.learn(group.initial, point);
    Quadrature rule;
    rule.cover({0, course_.end()}, course_.cuts(), 10);
    total_ = dot(rule.weights, sample(group.initial, kAge, rule.nodes, point));
    if (!(total_ > 0)) refuse("profile_rk2 needs an initial population that is not empty");
    for (double& density : profile_) density /= total_;
    peak_ = total_;
  }

  Projection solve() && {
    require_step({2 * kShareOfPole / fertility_[0], "for the fertility of the newborn"});
    Recorder recorder(run_, {run_, even_edges({0, span_}, cells_)}, step_, &Events::deaths);
    const Field density = [&](double age, double /*across*/) { return total_ * profile_at(age); };
    while (true) {
      const Flows each{trapezoid(&fertility_), trapezoid(&mortality_),
                       has_exits_ ? profile_.back() : 0};
      recorder.take(
          {total_ * each.births, total_ * each.deaths, total_ * each.exits}, [&] { return total_; },
          density);
      if (recorder.is_done()) return std::move(recorder).finish();
      advance(each.births - each.deaths - each.exits);
      run_.advance(step_ * real(recorder.levels()), 4 * real(cells_) / kUpdatesPerPoint);
    }
  }

 private:
  // The paper's (2.4), for the newborn and for the initial population.
  void require_bounded_deaths(const Values& point) const {
    const Group& group = run_.model.groups[0];
    const Values ages{span_ * (1 - 1e-6), span_ * (1 - 1e-9)};
    const Values mortality = sample(group.mortality, kAge, ages, point);
    const Values initial = sample(group.initial, kAge, ages, point);
    const double survival = course_.at_age(ages[0]).survival_to(course_.at_age(ages[1]));
    const double most = 1.1 * mortality[0];
    if (mortality[1] * survival <= most && mortality[1] * initial[1] <= most * initial[0]) return;
    refuse(
        "profile_rk2 needs mortality times survival, and times the initial density, to stay "
        "bounded at the maximum age; the methods that can solve this model are: auto, "
        "renewal_rk4, upwind_rk4, upwind_euler, newton_cotes");
  }

  void require_step(const Bound& bound) const {
    if (step_ > bound.step) run_.divide_life(span_, step_, bound);
  }

  [[nodiscard]] double survives(size_t i) const { return survival_[2 * i] * survival_[2 * i + 1]; }

  // A straight line between nodes. Where survival ends at zero, w says nothing of v at the last
  // node, so in the last cell the line is that of v, unless v is out of bounds there.
  [[nodiscard]] double profile_at(double age) const {
    const Place place(age / step_, cells_);
    const size_t i = place.cell;
    if (!course_.is_lethal() || i + 1 < cells_ ||
        !(profile_[i + 1] < 10 * survives(i) * profile_[i])) {
      return place.blend([&](size_t node) { return profile_[node]; });
    }
    return course_.at_age(step_ * real(i)).survival_to(course_.at_age(age)) *
           Interval{profile_[i], profile_[i + 1] / survives(i)}.at(place.fraction);
  }

  // Of the profile, times a rate if one is given.
  [[nodiscard]] double trapezoid(const Values* rate) const {
    double sum = 0;
    for (size_t i = 0; i <= cells_; ++i) {
      sum +=
          (i == 0 || i == cells_ ? 0.5 : 1) * (rate == nullptr ? 1 : (*rate)[2 * i]) * profile_[i];
    }
    return step_ * sum;
  }

  // Takes A at the start of the step, (2.8).
  void advance(double growth_rate) {
    if (step_ * std::abs(growth_rate) > 1) {
      require_step({1 / std::abs(growth_rate), "for a growth rate of " + show(growth_rate, 3)});
    }
    const double half_step = 1 - step_ * growth_rate / 2;
    double midway = 0;  // (2.9)
    for (size_t i = 0; i < cells_; ++i) {
      midway += (fertility_[2 * i + 1] - mortality_[2 * i + 1]) * survival_[2 * i] * profile_[i];
    }
    // The paper's survival ends at zero. Where it does not, A also counts those who leave.
    const double leaving = (profile_[cells_ - 1] * survives(cells_ - 1) + profile_[cells_]) / 2;
    midway = half_step * (step_ * midway - (has_exits_ ? leaving : 0));

    const double factor = 1 - step_ * midway * half_step;  // (2.6)
    for (size_t i = cells_; i-- > 0;) profile_[i + 1] = factor * survives(i) * profile_[i];
    profile_[0] = 0;
    profile_[0] = trapezoid(&fertility_) / (1 - step_ * fertility_[0] / 2);  // (2.7)
    total_ *= std::exp(step_ * midway);
    restore_unit_mass();
  }

  // An error in the profile's integral grows as 1 / P, so a dying population would magnify it
  // without bound. Moving it into P at each tenfold fall leaves the density as it is.
  void restore_unit_mass() {
    peak_ = std::max(peak_, total_);
    if (total_ > peak_ / 10) return;
    const double mass = trapezoid(nullptr);
    for (double& density : profile_) density = mass > kTiny ? density / mass : 0;
    peak_ = total_ *= mass;
  }

  Run& run_;
  double span_;
  size_t cells_;
  double step_;
  Course course_;
  Values fertility_;  // by half-step, as are the next two
  Values mortality_;
  Values survival_;  // from each age to the next
  Values profile_;
  double total_ = 0;
  double peak_ = 0;
  bool has_exits_ = false;
};

}  // namespace

Projection profile_rk2(Run& run) {
  const double step = run.needed(kStep);
  const double span = run.life_span(step);
  const size_t cells = run.divide_life(span, step);
  run.afford(25 * real(cells), 4 * real(cells) * run.steps_to_end(step) / kUpdatesPerPoint);
  return ProfileMarch(run, span, cells).solve();
}

}  // namespace lotka::schemes
