#include "schemes/schemes.hpp"

#include "model/limits.hpp"
#include "numerics/failure.hpp"
#include "schemes/methods.hpp"

namespace lotka::schemes {
namespace {

// What a model may have that not every scheme can follow.
enum Feature : unsigned {
  kAgeModel,
  kSizeModel,
  kTraitModel,
  kSpatialModel,
  kSecondDimension,
  kSexes,
  kMigration,
  kInflow,
  kChangingRates,
  kSizeRatesByAge,
  kFertilityByTotal,
  kOtherFeedback,
  kResources,
  kFeatures
};

constexpr std::array<const char*, kFeatures> kFeatureNames{
    "a model by age alone",
    "a size model",
    "a trait model",
    "a spatial model",
    "a model with two dimensions of space",
    "a model of two sexes",
    "a model with migration",
    "a model with inflow",
    "a model whose rates change with time",
    "a size model whose rates or sums depend on age",
    "a model whose fertility depends on the total",
    "a model whose rates or sums depend on the environment",
    "a model with resources"};

template <class... Members>
constexpr unsigned set_of(Members... members) {
  return ((1U << members) | ...);
}

struct Method {
  std::string_view name;
  Projection (*solve)(Run& run);
  unsigned reach;
  unsigned controls;
};

constexpr unsigned kUpwindReach = set_of(kAgeModel, kSexes, kMigration, kInflow, kChangingRates);
constexpr unsigned kSuperStepControls = set_of(kStep, kCells, kSubsteps, kDamping);

constexpr std::array<Method, 9> kMethods{
    {{"renewal_rk4", renewal_rk4, set_of(kAgeModel, kInflow), set_of(kStep)},
     {"profile_rk2", profile_rk2, set_of(kAgeModel), set_of(kStep)},
     {"upwind_rk4", upwind_rk4, kUpwindReach, set_of(kStep, kAgeStep)},
     {"upwind_euler", upwind_euler, kUpwindReach, set_of(kStep, kAgeStep)},
     {"newton_cotes", newton_cotes, set_of(kAgeModel, kSizeModel, kInflow, kFertilityByTotal),
      set_of(kStep)},
     {"semidiscrete", semidiscrete, set_of(kTraitModel, kInflow, kChangingRates),
      set_of(kStep, kCells)},
     {"explicit_euler", explicit_euler, set_of(kSpatialModel), set_of(kStep, kCells)},
     {"sts", sts, set_of(kSpatialModel), kSuperStepControls},
     {"sts_fused", sts_fused, set_of(kSpatialModel), kSuperStepControls}}};

const Method* find_method(std::string_view name) {
  for (const Method& method : kMethods) {
    if (method.name == name) return &method;
  }
  return nullptr;
}

bool by_more_than_total(const Rate& rate) {
  if (rate.function() == nullptr) return false;
  const std::vector<Argument>& arguments = rate.function()->arguments;
  return std::any_of(arguments.begin(), arguments.end(), [](const Argument& argument) {
    return argument.variable > kTime && argument.variable != kTotal;
  });
}

unsigned features_of(const Model& model) {
  unsigned found = 0;
  const auto note = [&](Feature feature, bool present) { found |= present ? set_of(feature) : 0; };
  note(kAgeModel, model.family == Family::kAge);
  note(kSizeModel, model.family == Family::kSize);
  note(kTraitModel, model.family == Family::kTrait);
  note(kSpatialModel, model.family == Family::kSpatial);
  note(kSecondDimension, model.has_axis(kY));
  if (!model.strata.empty()) refuse("no published scheme takes regions or states, nor species");
  if (model.kernels() > 0) refuse("no published scheme takes kernels");
  if (model.resumption) refuse("no published scheme starts from a stepper");
  note(kSexes, model.groups.size() > 1);
  for (const Group& group : model.groups) {
    note(kMigration, !group.migration.is_zero());
    note(kInflow, !group.inflow.is_zero());
  }
  for (const Quantity& quantity : model.environment) note(kResources, quantity.is_resource);
  const std::vector<const Rate*> rates = model.rates();
  for (size_t i = 0; i < rates.size(); ++i) {
    const Rate& rate = *rates[i];
    note(kSizeRatesByAge, model.family == Family::kSize && rate.by_age());
    note(kOtherFeedback, by_more_than_total(rate));
    // A sum is only reported, so its weight may follow the time and the total.
    if (i + model.environment.size() >= rates.size()) continue;
    note(kChangingRates, rate.by_time());
    note(&rate == &model.groups[0].fertility ? kFertilityByTotal : kOtherFeedback, rate.by(kTotal));
  }
  return found;
}

void require_reach(const Method& method, const Model& model) {
  const unsigned features = features_of(model);
  const unsigned beyond = features & ~method.reach;
  if (beyond == 0) return;
  unsigned first = 0;
  while ((beyond & set_of(first)) == 0) ++first;
  std::string able = "auto";
  for (const Method& other : kMethods) {
    if ((features & ~other.reach) == 0) able += ", " + std::string(other.name);
  }
  refuse(std::string(method.name) + " cannot solve " + kFeatureNames[first] +
         "; the methods that can solve this one are: " + able);
}

void require_finite(const Projection& result, const Request& request) {
  for (size_t i = 0; i < request.times.size(); ++i) {
    const Totals& totals = result.totals[i];
    require_no_overflow(totals.population + totals.births + totals.deaths, request.times[i]);
  }
}

}  // namespace

std::vector<std::string_view> method_names() {
  std::vector<std::string_view> names;
  names.reserve(kMethods.size());
  for (const Method& method : kMethods) names.push_back(method.name);
  return names;
}

bool uses(std::string_view method, Control control) {
  const Method* found = find_method(method);
  return found == nullptr ? control == kCells : (found->controls & set_of(control)) != 0;
}

void check_control(Control control, double value) {
  const auto require = [&](bool holds, const std::string& expected) {
    if (holds) return;
    refuse(std::string(kControlNames[control]) + " must be " + expected + ", but is " +
           show(value));
  };
  const auto require_count = [&](double least, double most) {
    require(value >= least && value <= most && value == std::floor(value),
            "a whole number from " + show(least) + " to " + show(most));
  };
  switch (control) {
    case kCells: return require_count(2, 1e6);
    case kSubsteps: return require_count(1, 1000);
    case kDamping: return require(value > 0 && value <= 1, "above 0 and at most 1");
    default: return require(value > 0 && value < kInfinity, "positive and finite");
  }
}

void require_used(std::string_view method, const Controls& controls) {
  std::string used;
  std::string unused;
  for (size_t i = 0; i < controls.size(); ++i) {
    const bool is_used = uses(method, static_cast<Control>(i));
    if (!is_used && !controls[i]) continue;
    std::string& list = is_used ? used : unused;
    list += (list.empty() ? "" : ", ") + std::string(kControlNames[i]);
  }
  if (unused.empty()) return;
  refuse("the method " + std::string(method) + " does not use " + unused +
         (find_method(method) == nullptr ? "; it chooses its own resolution, to meet tol"
                                         : "; it takes " + used));
}

Projection solve(std::string_view method, const Controls& controls, const Model& model,
                 const Request& request, double work_limit, const Progress& progress) {
  const Method* found = find_method(method);
  if (found == nullptr) refuse("there is no published scheme named " + std::string(method));
  check_times(request.times);
  validate(model, request.times.front());
  require_axes(model, request);
  require_within_limits(model, request);
  require_reach(*found, model);
  require_used(method, controls);
  Run run(method, controls, model, request, work_limit, progress);
  Projection result = found->solve(run);
  require_finite(result, request);
  result.statistics = {found->name, 1, run.steps};
  result.error = std::numeric_limits<double>::quiet_NaN();
  return result;
}

}  // namespace lotka::schemes
