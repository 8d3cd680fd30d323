#include "promise/families.hpp"
#include "promise/lineage.hpp"

namespace lotka::test {
namespace {

// The density's factor along one side, from 0 to 1. The whole density is a lineage's times these.
struct Side {
  std::function<double(Interval part, double time)> amount;
  // The mortality per unit of diffusion that keeps the factor as it is. None if it spreads freely.
  Curve upkeep{};
  double floor = 0;  // added to the upkeep, which keeps mortality positive
  double leak = 0;   // through the ends, per unit of diffusion; the upkeep makes up for it
};

double normal_primitive(double z, int integrals) {
  const double below = std::erfc(-z) / 2;
  return integrals == 0 ? below : z * below + std::exp(-z * z) * M_2_SQRTPI / 4;
}

// A block of individuals spreads as the sum of its images in the ends.
Side released(Random& random, Boundary boundary, double diffusion) {
  const double width = random.magnitude(0.03, 0.5);
  const double from = random.between(0.02, 0.98 - width);
  const double head_start = random.chance(0.5) ? 0 : random.magnitude(1e-4, 1e-2);
  return {[=](Interval part, double time) {
    const double blur = std::max(std::sqrt(4 * (diffusion * time + head_start)), 1e-100);
    const auto beyond = [&](double edge) {
      if (part.width() == 0) return normal_primitive((part.lo - edge) / blur, 0);
      return blur * (normal_primitive((part.hi - edge) / blur, 1) -
                     normal_primitive((part.lo - edge) / blur, 1));
    };
    // Each block is read from its far side, where nothing cancels.
    const auto block = [&](double lo) {
      const double near = lo + width / 2 > part.middle() ? lo : 2 * part.middle() - lo - width;
      return beyond(near) - beyond(near + width);
    };
    double sum = 0;
    const int reach = 1 + static_cast<int>(4 * blur);
    for (int image = -reach; image <= reach; ++image) {
      const double second = boundary == Boundary::kPeriodic ? from + 1 : -from - width;
      sum += block(2 * image + from) +
             (boundary == Boundary::kAbsorbing ? -1 : 1) * block(2 * image + second);
    }
    return std::max(sum, 0.0) / width;
  }};
}

// The lowest mode and one other, each of which fades at its own rate.
Side rippled(Random& random, Boundary boundary, double diffusion) {
  const double order = std::floor(random.between(2, 9));
  const double wave = M_PI * order * (boundary == Boundary::kPeriodic ? 2 : 1);
  const bool absorbs = boundary == Boundary::kAbsorbing;
  const double height = random.between(-1, 1) / (absorbs ? order : 1);
  const double phase = absorbs                           ? M_PI_2
                       : boundary == Boundary::kPeriodic ? random.between(0, 6)
                                                         : 0;
  return {[=](Interval part, double time) {
    const auto mode = [&](double k) {
      const double span = part.width() == 0 ? 1 : 2 * std::sin(k * part.width() / 2) / k;
      return std::exp(-diffusion * k * k * time) * std::cos(k * part.middle() - phase) * span;
    };
    const double flat = part.width() == 0 ? 1 : part.width();
    return (absorbs ? mode(M_PI) : flat) + height * mode(wave);
  }};
}

// The factor is exp(f), times sin(pi x) between absorbing ends, and has an area of 1. Either f is a
// wave, or it is two parabolas, and then mortality jumps where they meet.
Side settled(Random& random, Boundary boundary) {
  const bool absorbs = boundary == Boundary::kAbsorbing;
  const double height = random.between(-1.5, 1.5);
  const double wave =
      M_PI * std::floor(random.between(1, 3)) * (boundary == Boundary::kPeriodic ? 2 : 1);
  const double edge = random.chance(0.5) ? random.between(0.15, 0.85) : 0;
  // Periodic ends take the parabolas and their mirror image.
  const double folds = boundary == Boundary::kPeriodic ? 2 : 1;
  const auto exponent = [=](double x) -> std::array<double, 3> {
    if (edge == 0) {
      // From the nearer end, at which the slope must vanish to the last digit.
      const double sine = x < 0.5 ? std::sin(wave * x) : std::cos(wave) * std::sin(wave * (x - 1));
      return {height * std::cos(wave * x), -height * wave * sine,
              -height * wave * wave * std::cos(wave * x)};
    }
    const double z = folds * x > 1 && folds > 1 ? 2 - 2 * x : folds * x;
    const double bend = z < edge ? height / edge : -height / (1 - edge);
    const double away = z < edge ? z : z - 1;
    return {bend * away * away + (z < edge ? 0 : height), 2 * folds * bend * away,
            2 * folds * folds * bend};
  };
  const Curve shape = [=](double x) {
    return std::exp(exponent(x)[0]) * (absorbs ? std::max(std::sin(M_PI * x), 0.0) : 1);
  };
  const Values edges{edge / folds, 1 - edge / folds};
  const double area = integral(shape, {0, 1}, edges);
  Side side{[=](Interval part, double) { return over(shape, part, edges) / area; }};
  if (absorbs) side.leak = M_PI * (std::exp(exponent(0)[0]) + std::exp(exponent(1)[0])) / area;
  side.upkeep = [=](double x) {
    const auto [value, slope, bend] = exponent(x);
    if (!absorbs) return bend + slope * slope;
    const double away = x < 0.5 ? x : x - 1;
    const double pull = away == 0 ? bend : M_PI * slope / std::tan(M_PI * away);
    return bend + slope * slope + 2 * pull - M_PI * M_PI;
  };
  for (int i = 0; i <= 200; ++i) side.floor = std::max(side.floor, -1.1 * side.upkeep(i / 200.0));
  return side;
}

Problem pose_in_space(Random& random, Plan plan, size_t dimensions) {
  const Boundary boundary = random.chance(1.0 / 3) ? Boundary::kAbsorbing
                            : random.chance(0.5)   ? Boundary::kReflecting
                                                   : Boundary::kPeriodic;
  const bool is_settled = random.chance(0.5);
  const double diffusion = random.magnitude(1e-3, is_settled ? 0.03 : 0.3);
  // Only here is the total the lineage's own, on which its feedback rests.
  if (!is_settled && boundary != Boundary::kAbsorbing && !plan.vast && random.chance(0.4)) {
    plan.feedback = random.chance(0.6) ? Feedback::kCrowding : Feedback::kResource;
  }
  const Lineage lineage(random, plan);
  Profile mobility(diffusion);
  if (is_settled && random.chance(0.5)) mobility.roughen(random, {0, 1}, diffusion);
  const Formula by_age = mobility.varies() ? along(kAge, mobility) : fixed(diffusion);
  double fastest = 0;
  for (int i = 0; i <= 50; ++i) fastest = std::max(fastest, mobility(i / 50.0));
  std::vector<Side> sides;
  Formula initial = lineage.initial();
  Formula mortality = lineage.mortality();
  double toll = 0;  // the floors' mortality, by which everything fades
  for (size_t axis = kX; axis < kX + dimensions; ++axis) {
    const Side side = is_settled ? settled(random, boundary)
                      : dimensions == 1 && random.chance(0.5)
                          ? released(random, boundary, diffusion)
                          : rippled(random, boundary, diffusion);
    sides.push_back(side);
    initial = initial * along(axis, [=](double x) { return side.amount({x, x}, 0); });
    if (!is_settled) continue;
    mortality = mortality + by_age * along(axis, side.upkeep) + fixed(fastest * side.floor);
    toll += fastest * side.floor;
  }
  const auto share = [=](const Cell& cell, double time) {
    double product = std::exp(-toll * time);
    for (size_t i = 0; i < dimensions; ++i) product *= sides[i].amount(cell[kX + i], time);
    return product;
  };
  Formula fertility = lineage.fertility();
  // Crowding that has no effect when the local total is the exact one, and only then.
  if (is_settled && lineage.is_stable() && boundary != Boundary::kAbsorbing && dimensions == 1) {
    const double total = lineage.amount({0, 1}, 0);
    fertility = fertility * Formula{{kX, kTime, kLocalTotal}, [=](const Point& point) {
                                      const Interval here{point[kX], point[kX]};
                                      const double exact = total * lineage.births(point[kTime]) *
                                                           share({here, here, here}, point[kTime]);
                                      return 2 / (1 + std::abs(point[kLocalTotal]) / exact);
                                    }};
  }
  Model model{{{initial.rate(), mortality.rate(), fertility.rate()}}, 1};
  model.family = Family::kSpatial;
  model.space = {std::vector<Interval>(dimensions, {0, 1}), boundary, by_age.rate()};
  model.environment = lineage.environment(lineage.weight());

  const auto mass = [&](double time) { return share({{{}, {}, {0, 1}, {0, 1}}}, time); };
  Truth truth = lineage.truth();
  truth.amount = [&](size_t, const Cell& cell, double time) {
    return lineage.amount(cell[kAge], time) * share(cell, time);
  };
  truth.births = [&](double time) { return lineage.births(time) * mass(time); };
  double leak = 0;
  for (const Side& side : sides) leak += side.leak;
  const Curve culling = [&](double age) { return toll - mobility(age) * leak; };
  truth.deaths = [&](double time) {
    return (lineage.deaths(time) + lineage.amount({0, 1}, time, culling, mobility.breaks())) *
           mass(time);
  };
  truth.exits = [&, ageing = truth.exits](double time) { return ageing(time) * mass(time); };
  if (boundary == Boundary::kAbsorbing) truth.exits = nullptr;
  return pose(model, random_request(random, model, lineage.horizon()), truth);
}

}  // namespace

Problem interval_problem(Random& random) {
  Plan plan = random_plan(random);
  plan.steep = random.chance(0.15);
  plan.vast = random.chance(0.15);
  plan.longest = 2;
  return pose_in_space(random, plan, 1);
}

Problem rectangle_problem(Random& random) {
  Plan plan = random_plan(random);
  plan.longest = 0.7;
  return pose_in_space(random, plan, 2);
}

}  // namespace lotka::test
