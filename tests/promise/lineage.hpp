#pragma once

#include "promise/problem.hpp"
#include "promise/profile.hpp"

namespace lotka::test {

enum class Births {
  kStable,   // exponential, from a start with the stable ages
  kEchoing,  // those of a fertility window, from a start that is out of step with it
  kDriven    // any profile, kept to by a fertility that varies with time
};

enum class Feedback {
  kNone,
  kCrowding,  // mortality rises with the total or a sum
  kResource   // a sum feeds a resource, which sets mortality and fertility
};

// What is asked of a lineage. All the rest is drawn at random.
struct Plan {
  Births births = Births::kStable;
  Feedback feedback = Feedback::kNone;
  bool steep = false;
  bool vast = false;     // it grows or decays by tens of orders of magnitude
  bool ends = false;     // survival falls to zero at age 1, as a power
  bool endless = false;  // no maximum age: survival is negligible by age 1
  bool by_total = true;  // feedback may use the total in place of a sum
  double longest = 3;    // horizon
};

Plan random_plan(Random& random);

// An exact solution of the age model on ages 0 to 1, on which the other families build:
//   density = exp(growth (t - a)) pattern(t - a) survival(a) spared(t),
// where `spared` is survival of whatever strikes all ages alike.
class Lineage {
 public:
  Lineage(Random& random, const Plan& plan);

  [[nodiscard]] double horizon() const { return horizon_; }
  [[nodiscard]] bool is_stable() const { return plan_.births == Births::kStable; }

  // The model's parts. They are written in kAge, and hold a copy of this lineage.
  [[nodiscard]] Formula initial() const;
  [[nodiscard]] Formula mortality() const;
  [[nodiscard]] Formula fertility() const;
  [[nodiscard]] Formula weight() const;  // of the sum
  // A factor that depends on the environment, and is 1 on the exact solution.
  [[nodiscard]] Formula response() const;
  [[nodiscard]] std::vector<Quantity> environment(const Formula& weight) const;

  [[nodiscard]] double density(double age, double time) const;
  [[nodiscard]] double births(double time) const;
  // These weigh each age by a `share`, which breaks at `cuts`.
  [[nodiscard]] double amount(Interval ages, double time, const Curve& share = whole,
                              const Values& cuts = {}) const;
  [[nodiscard]] double deaths(double time, const Curve& share = whole,
                              const Values& cuts = {}) const;
  [[nodiscard]] const Values& age_breaks() const { return age_breaks_; }
  [[nodiscard]] const Values& creases() const { return creases_; }
  // The solution of the age model itself.
  [[nodiscard]] Truth truth() const;

 private:
  static double whole(double /*age*/) { return 1; }
  void draw_births(Random& random);
  void draw_feedback(Random& random);

  [[nodiscard]] double pattern(double birth) const;
  [[nodiscard]] double pattern_area(double from, double to) const;
  [[nodiscard]] double discount(double age) const;  // without survival's power
  [[nodiscard]] double last_power(double age) const;
  [[nodiscard]] double spared(double time) const;
  [[nodiscard]] double uncrowded_sum(double time) const;
  [[nodiscard]] double thinning(double time) const;
  [[nodiscard]] double resource(double time) const { return hardship_(time); }
  [[nodiscard]] Values cuts_at(double time, const Values& cuts) const;

  Plan plan_;
  double horizon_;
  double growth_;
  double power_ = 0;
  Profile hazard_;    // by age
  Profile hardship_;  // by time
  Interval fertile_;
  Profile schedule_{1};  // a stable lineage's fertility
  double offspring_ = 1;
  Profile drive_{1};
  Interval weighed_;
  bool sums_all_ = false;
  double stable_total_ = 0;
  double crowding_ = 0;
  double relaxation_ = 0;
  Profile::Term season_{};
  Values age_breaks_;
  Values creases_;  // the times of birth at which the pattern breaks
  Values time_breaks_;
};

}  // namespace lotka::test
