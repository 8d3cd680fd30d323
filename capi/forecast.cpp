// Draws of levels and rates.

#include "ensemble/forecast.hpp"

#include "ensemble.hpp"
#include "ensemble/drawn_expectancy.hpp"

namespace lotka::capi {
namespace {

using Key = lotka_ensemble::Key;

std::string name_of(const Key& key) {
  return key.second.empty() ? key.first : key.second + " " + key.first;
}

Key checked_key(const char* what, const char* name, const char* group, const Names& known,
                std::string_view by_sex) {
  choose(what, name, known);
  Key key{name, group == nullptr ? "" : group};
  if (!key.second.empty()) {
    choose("group of " + key.first, group, key.first == by_sex ? Names{"female", "male"} : Names{});
  }
  return key;
}

// The sexes run fastest among a model's groups.
const char* sex_of(const Description& description, size_t group) {
  return group % 2 == 1 && description.parts().has_own("population", "male") ? "male" : "female";
}

// A sex's own entry, or else that for everyone, or else null.
template <class Map>
const typename Map::value_type* entry_for(const Map& entries, const char* name, const char* sex) {
  for (const char* group : {sex, ""}) {
    if (const auto found = entries.find({name, group}); found != entries.end()) return &*found;
  }
  return nullptr;
}

// The number of trajectories, on which all the draws must agree.
size_t count_draws(const lotka_ensemble& ensemble, const Values& times) {
  size_t count = 0;
  std::string source;
  const auto take = [&](const std::string& what, size_t trajectories) {
    const std::string have = what + " have " + std::to_string(trajectories) + " trajectories";
    if (count > 0 && count != trajectories) refuse(source + ", but " + have);
    count = trajectories;
    source = have;
  };
  for (const auto& [key, levels] : ensemble.levels) {
    if (times.size() == 1) refuse("levels hold over intervals, so they need at least two times");
    if (levels.intervals != times.size() - 1) {
      refuse("the levels of " + name_of(key) + " have " + std::to_string(levels.intervals) +
             " rows, but need one for each of the " + std::to_string(times.size() - 1) +
             " intervals of the times");
    }
    take("the levels of " + name_of(key), levels.trajectories);
  }
  for (const auto& [key, rates] : ensemble.rates) {
    if (rates.period_starts.front() >= times.back() && times.size() > 1) {
      refuse("the rates of " + name_of(key) + " begin at time " + show(rates.period_starts[0]) +
             ", but the run ends at " + show(times.back()));
    }
    take("the rates of " + name_of(key), rates.trajectories);
  }
  for (size_t i = 0; i < ensemble.draws.size(); ++i) {
    if (ensemble.draws[i].trajectories > 0)
      take("the factors of " + std::string(kDrawnRates[i]), ensemble.draws[i].trajectories);
  }
  return count;
}

void require_fit(const lotka_ensemble& ensemble) {
  if (ensemble.models.size() > 1)
    refuse("levels and rates are drawn for one model, but the ensemble has several");
  const Description& model = ensemble.models.front();
  if (!ensemble.levels.empty() && !model.has_sexes())
    refuse("only a demographic model takes levels of " + ensemble.levels.begin()->first.first);
  if (!model.can_have("migration")) refuse("only an age or demographic model takes drawn rates");
  const auto require_sex = [&](const Key& key) {
    if (key.second.empty() || model.parts().has_own("population", key.second)) return;
    refuse(name_of(key) + " is drawn, but the model has no " + key.second + "s");
  };
  for (const auto& entry : ensemble.levels) require_sex(entry.first);
  for (const auto& entry : ensemble.rates) require_sex(entry.first);
  for (const auto& [level, rate] : {std::pair{"e0", "mortality"}, {"tfr", "fertility"}}) {
    for (const char* sex : {"female", "male"}) {
      if (entry_for(ensemble.levels, level, sex) && entry_for(ensemble.rates, rate, sex))
        refuse(std::string(level) + " and the rates of " + rate + " cannot both be drawn");
    }
  }
}

// With an assumption that overrides any other, since its label sorts last.
Description assuming(Description description, const std::string& indicator, double level) {
  const Part part = description.part(("assumed_" + indicator + ":\xff").c_str(), "");
  description.parts().set(part, Rate::constant(indicator, level, Sign::kAny));
  return description;
}

template <class Drawn>
Forecast::Draw as_draw(Drawn drawn) {
  return [drawn = std::move(drawn)](Model& model, size_t index) { drawn.draw(model, index); };
}

class ForecastBuilder {
 public:
  ForecastBuilder(const lotka_ensemble& ensemble, const Description& description,
                  const Values& times)
      : ensemble_(ensemble),
        description_(description),
        times_(times),
        unscaled_(without_factors(description)),
        forecast_(build(unscaled_), description.coverage(), {times.front(), times.back()}) {}

  Forecast make() && {
    for (size_t group = 0; group < forecast_.model().groups.size(); ++group) {
      add_expectancy(group);
      add_rates(group);
    }
    add_migration();
    forecast_.take_factors(
        [&](Model& model) { description_.apply_factors(model, times_.front(), times_.back()); });
    return std::move(forecast_);
  }

 private:
  static Description without_factors(Description description) {
    description.parts().erase_all_but([](std::string_view key) { return scaled_by(key).empty(); });
    return description;
  }

  [[nodiscard]] Model build(const Description& description) const {
    Model model = description.build(times_.front(), times_.back());
    validate(model, times_.front());
    return model;
  }

  void add_expectancy(size_t group) {
    const char* sex = sex_of(description_, group);
    const auto* entry = entry_for(ensemble_.levels, "e0", sex);
    if (entry == nullptr) return;
    const std::string name = name_of(entry->first);
    if (const Coverage coverage = description_.coverage(); !coverage.is_whole(group)) {
      refuse(name + " needs mortality from age 0, but it starts at age " +
             show(coverage.start(group)));
    }
    forecast_.add(group, &Group::mortality,
                  as_draw(DrawnExpectancy(forecast_.model(), group, name, entry->second, times_,
                                          unscaled_.parts().find("mortality_improvement", sex))));
  }

  void add_rates(size_t group) {
    Model& model = forecast_.model();
    const std::string sex = sex_of(description_, group);
    if (const auto* entry = entry_for(ensemble_.rates, "mortality", sex.c_str())) {
      std::optional<InfantRule> rule;
      if (description_.graduates()) {
        rule = entry->first.second.empty() ? InfantRule::kBothSexes
               : sex == "male"             ? InfantRule::kMale
                                           : InfantRule::kFemale;
      }
      forecast_.add(group, &Group::mortality,
                    as_draw(DrawnMortality(model, group, entry->second, times_.front(), rule)));
    }
    if (const auto* entry = entry_for(ensemble_.rates, "fertility", ""); entry && sex == "female") {
      forecast_.add(group, &Group::fertility,
                    as_draw(DrawnFertility(model, group, entry->second, times_.front())));
    }
  }

  void add_migration() {
    // Of the starting population: a usual year's migrants, and the same for any draws.
    constexpr double kUsualShare = 1e-3;
    const auto* entry = entry_for(ensemble_.levels, "net_migration", "");
    if (entry == nullptr) return;
    double people = 0;
    for (const Group& group : forecast_.model().groups) people += head_count(group);
    const double usual = people > 0 ? kUsualShare * people : 1;
    const Model none = build(assuming(unscaled_, "net_migration", 0));
    const Model some = build(assuming(unscaled_, "net_migration", usual));
    for (size_t group = 0; group < none.groups.size(); ++group) {
      forecast_.add(group, &Group::migration,
                    as_draw(DrawnMigration(group, *none.groups[group].migration.table(),
                                           *some.groups[group].migration.table(), usual, times_,
                                           entry->second.values)));
    }
  }

  // Roughly, by the midpoint rule.
  static double head_count(const Group& group) {
    const Values& edges = group.initial.edges();
    double sum = 0;
    for (size_t i = 0; i + 1 < edges.size() && edges[i + 1] < kInfinity; ++i)
      sum += (edges[i + 1] - edges[i]) * group.initial.at((edges[i] + edges[i + 1]) / 2, 0);
    return sum;
  }

  const lotka_ensemble& ensemble_;
  const Description& description_;
  const Values& times_;
  Description unscaled_;
  Forecast forecast_;
};

// Once the model's total fertility is 1, its levels are factors, and need no tables of their own.
RateDraws with_fertility_times(RateDraws factors, const Draws& levels) {
  const auto* rate = std::find(kDrawnRates.begin(), kDrawnRates.end(), "fertility");
  Draws& own = factors[static_cast<size_t>(rate - kDrawnRates.begin())];
  if (own.trajectories == 0) {
    own = levels;
  } else if (own.intervals == levels.intervals) {
    for (size_t i = 0; i < own.values.size(); ++i) own.values[i] *= levels.values[i];
  }
  return factors;
}

}  // namespace

std::optional<RateDraws> draw_rates(const lotka_ensemble& ensemble, const Values& times,
                                    double& points, EnsembleModels& models) {
  if (ensemble.models.empty() || (ensemble.levels.empty() && ensemble.rates.empty()))
    return std::nullopt;
  require_fit(ensemble);
  const size_t trajectories = count_draws(ensemble, times);
  Description description = ensemble.models.front().metered(points);
  const auto* tfr = entry_for(ensemble.levels, "tfr", "");
  if (tfr != nullptr) description = assuming(description, "tfr", 1);
  const auto forecast =
      std::make_shared<const Forecast>(ForecastBuilder(ensemble, description, times).make());
  models.count = forecast->varies() ? trajectories : 1;
  models.build = [forecast](size_t index) { return forecast->trajectory(index); };
  if (tfr == nullptr) return std::nullopt;
  return with_fertility_times(ensemble.draws, tfr->second);
}

}  // namespace lotka::capi

lotka_status lotka_ensemble_set_levels(lotka_ensemble* ensemble, const char* indicator,
                                       const char* group, int64_t n_intervals,
                                       int64_t n_trajectories, const double* levels) {
  using namespace lotka::capi;
  return guarded(ensemble, [&] {
    const Key key =
        checked_key("indicator", indicator, group, {"tfr", "e0", "net_migration"}, "e0");
    lotka::Draws draws =
        copy_draws("the levels of " + name_of(key), n_intervals, n_trajectories, levels);
    check_draws(draws, "level of " + name_of(key),
                key.first == "net_migration" ? lotka::Sign::kAny : lotka::Sign::kNonNegative);
    if (n_trajectories == 0) {
      ensemble->levels.erase(key);
    } else {
      ensemble->levels.insert_or_assign(key, std::move(draws));
    }
    return LOTKA_OK;
  });
}

lotka_status lotka_ensemble_set_rates(lotka_ensemble* ensemble, const char* rate, const char* group,
                                      int64_t n_edges, const double* edges, int64_t n_periods,
                                      const double* period_starts, int64_t n_trajectories,
                                      const double* rates) {
  using namespace lotka::capi;
  return guarded(ensemble, [&] {
    const Key key = checked_key("rate", rate, group, {"mortality", "fertility"}, "mortality");
    if (n_trajectories == 0) {
      ensemble->rates.erase(key);
      return LOTKA_OK;
    }
    lotka::RateArray drawn{
        copy_array("edges", n_edges, edges), copy_array("period starts", n_periods, period_starts),
        within("the number of trajectories", n_trajectories, 0, kMostTrajectories)};
    check_grid(drawn, name_of(key));
    const auto count = static_cast<int64_t>(drawn.cells() * drawn.trajectories);
    within("the number of rates", count, 0, kMostDrawnRates);
    require_pointer("rates", rates != nullptr);
    const auto copy =
        std::make_shared<lotka::Values>(rates, ensemble->copies_rates ? rates + count : rates);
    drawn.values = {copy, ensemble->copies_rates ? copy->data() : rates};
    check_rates(drawn, name_of(key));
    ensemble->rates.insert_or_assign(key, std::move(drawn));
    return LOTKA_OK;
  });
}
