#include "engine/driver/diagnosis.hpp"

namespace lotka {
namespace {

using Survey = BreakFinder::Survey;

constexpr int kDigitsShown = 5;
// A product of three such numbers overflows, and no real rate or density comes near one.
constexpr double kHuge = 1e100;
constexpr double kNoiseInError = 100;       // the error that noise may cause, over the noise
constexpr double kLeastNoise = 1e-13;       // anything less is the rounding of doubles
constexpr double kRoundingInError = 2e-11;  // what rounding may add up to in a long run

std::vector<const Rate*> all_rates(const Model& model) {
  std::vector<const Rate*> rates = model.rates();
  for (const Group& group : model.groups) rates.push_back(&group.initial);
  return rates;
}

std::vector<const Survey*> all_surveys(const Model& model, BreakFinder& finder) {
  std::vector<const Survey*> all;
  for (const Rate* rate : all_rates(model)) {
    try {
      Work work(0);
      for (const Survey* survey : finder.surveys(*rate, work)) all.push_back(survey);
    } catch (const Failure& failure) {
      if (failure.cause() != Cause::kWorkLimit) throw;
    }
  }
  return all;
}

std::string place(const Survey& survey, const Values& point, std::optional<size_t> only = {}) {
  std::string text;
  for (const Argument& argument : survey.rate.function()->arguments) {
    if (only && *only != argument.variable) continue;
    text += (text.empty() ? "" : " and ") + argument.name + " " +
            show(point[argument.variable], kDigitsShown);
  }
  return text;
}

// The best account so far, by a score that is 0 for none.
struct Suspect {
  double score = 0;
  std::string account;

  void consider(double own, const std::string& text) {
    if (own > score) *this = {own, text};
  }
};

std::string noisy_rate(const std::vector<const Survey*>& surveys, double tolerance) {
  Suspect worst{std::max(tolerance / kNoiseInError, kLeastNoise), ""};
  for (const Survey* survey : surveys) {
    for (const auto& [variable, features] : survey->along) {
      worst.consider(features.noise,
                     survey->rate.name() + " has a relative noise of " + show(features.noise, 2) +
                         " throughout, as if it were rounded or in single precision; compute it in "
                         "double precision, or ask for a tol of " +
                         show(kNoiseInError * features.noise, 1));
    }
  }
  return worst.account;
}

// A jump along the environment costs most, then a break that moves, then a steep part.
std::string rough_rate(const std::vector<const Survey*>& surveys) {
  constexpr double kJumpInEnvironment = 3;
  constexpr double kMovingBreak = 2;
  constexpr double kHighJump = 1e4;         // beyond which rounding may show in a death rate
  constexpr double kLeastSharpness = 0.98;  // 1 less a piece's share of the range
  Suspect worst{kLeastSharpness, ""};
  for (const Survey* survey : surveys) {
    const std::string& name = survey->rate.name();
    for (const auto& [variable, features] : survey->along) {
      if (variable > kTime && !features.jumps.empty()) {
        worst.consider(
            kJumpInEnvironment,
            name + " jumps at " +
                place(*survey, Values(variable + 1, features.jumps[0]), variable) +
                ", and perhaps jumps back and forth there; make that a steep smooth step");
      }
      if (features.moving) {
        worst.consider(kMovingBreak,
                       name + " has a jump or kink that moves or curves, as at " +
                           place(*survey, *features.moving) + "; round it off" +
                           (features.peak > kHighJump ? ", or make it rise less high" : ""));
      }
      // Along the environment, pieces also shrink with the amount.
      const Values& mesh = variable > kTime ? features.cuts : features.mesh;
      for (size_t i = 1; i < mesh.size() && mesh.size() > 2; ++i) {
        const double score = 1 - (mesh[i] - mesh[i - 1]) / (mesh.back() - mesh.front());
        if (score <= worst.score) continue;
        worst = {score, name + " changes most sharply near " +
                            place(*survey, Values(variable + 1, mesh[i]), variable) +
                            "; make it smoother there"};
      }
    }
  }
  return worst.account;
}

std::string huge_rate(const Model& model, BreakFinder& finder) {
  Suspect worst{kHuge, ""};
  const auto consider = [&](const Rate& rate, double peak) {
    worst.consider(peak, rate.name() + " reaches " + show(peak, 2) +
                             (rate.table() ? "" : " or more") +
                             ", which is too large to compute with; check its values and unit");
  };
  for (const Rate* rate : all_rates(model)) {
    if (rate->table() != nullptr) consider(*rate, rate->table()->largest());
    for (size_t i = 0; rate->function() != nullptr && i < rate->function()->terms.size(); ++i) {
      const Rate& term = rate->function()->terms[i];
      if (term.table() != nullptr) consider(term, term.table()->largest());
    }
  }
  for (const Survey* survey : all_surveys(model, finder)) {
    for (const auto& [variable, features] : survey->along) consider(survey->rate, features.peak);
  }
  return worst.account;
}

std::string cause_of(const Model& model, BreakFinder& finder, const Symptoms& symptoms) {
  if (symptoms.parting) {
    return "small errors are greatly magnified by time " + show(*symptoms.parting, kDigitsShown) +
           ", as they do near an unstable state, after a deep trough or in chaos; try a start "
           "further from that state, or a shorter run";
  }
  const std::vector<const Survey*> surveys = all_surveys(model, finder);
  if (std::string noisy = noisy_rate(surveys, symptoms.tolerance); !noisy.empty()) return noisy;
  if (symptoms.floor > symptoms.tolerance && symptoms.floor < kRoundingInError) {
    return "no rate is at fault, but rounding allows no better; ask for a tol of " +
           show(2 * symptoms.floor, 1);
  }
  if (std::string rough = rough_rate(surveys); !rough.empty()) return rough;
  return model.has_environment()
             ? "no rate is rough, but the feedback magnifies errors, or is stiff"
             : "no rate is rough";
}

}  // namespace

std::string diagnose(const Model& model, BreakFinder& finder, const Symptoms& symptoms) {
  std::string text = cause_of(model, finder, symptoms);
  // The remedy begins with "Or", for a cause that has given advice after its semicolon.
  std::string remedy = symptoms.remedy;
  if (text.find(';') == std::string::npos && remedy.rfind("Or ", 0) == 0) {
    remedy.erase(0, 3);
    remedy[0] = static_cast<char>(remedy[0] - 'a' + 'A');
  }
  if (symptoms.worst_time)
    text += ". The error is largest at time " + show(*symptoms.worst_time, kDigitsShown + 2);
  if (!symptoms.obstacle.empty()) text += ". A finer pass was given up, since " + symptoms.obstacle;
  return text + ". " + remedy;
}

std::string diagnose_held(const Model& model, double time, double error, double tolerance) {
  if (error <= tolerance) return "";
  BreakFinder finder(model, {time, time});
  finder.cover(model.max_age < kInfinity ? model.max_age : scan_block_end(0, kInfinity));
  return diagnose(model, finder, {tolerance, error, {}, {}, "", "Or ask for a looser tol"});
}

void rethrow_with_cause(const Failure& failure, const Model& model, BreakFinder& finder) {
  if (failure.cause() != Cause::kOverflow && failure.cause() != Cause::kWorkLimit) throw failure;
  if (const std::string huge = huge_rate(model, finder); !huge.empty())
    throw Failure(failure.cause(), huge);
  const std::string rough =
      failure.cause() == Cause::kWorkLimit ? rough_rate(all_surveys(model, finder)) : "";
  throw Failure(failure.cause(), failure.what() + (rough.empty() ? "" : "; " + rough));
}

}  // namespace lotka
