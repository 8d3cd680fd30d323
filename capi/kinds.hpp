#pragma once

#include <array>
#include <string_view>

#include "model/model.hpp"

// What each kind of model has. Lists are separated by commas.
namespace lotka::capi {

struct Kind {
  std::string_view name;
  Family family;
  std::string_view axes;  // of breaks; "total" brings with it every sum and resource
  std::string_view real_options;
  std::string_view text_option;
  std::string_view text_values;  // the first is the default
};

constexpr std::array<Kind, 5> kKinds{{
    {"age", Family::kAge, "age,time,total", "max_age", "", ""},
    {"demographic", Family::kAge, "age,time,total", "", "inputs", "rates,year_end"},
    {"size", Family::kSize, "size,age,time,total", "min_size,max_size", "form",
     "conservative,advective"},
    {"trait", Family::kTrait, "age,trait,time,total", "max_age,min_trait,max_trait", "", ""},
    {"spatial", Family::kSpatial, "age,x,y,time,local_total,total",
     "max_age,min_x,max_x,min_y,max_y", "boundary", "absorbing,reflecting,periodic"},
}};

enum class Form { kAny, kTable, kPath };

// "total" brings with it every sum, resource, state and species and, for a part that takes an axis,
// every kernel. The part "*" is the weight of a sum. The
// parts "to" and "newborn_to" need a region or a state as their label.
struct PartRule {
  std::string_view kind;  // or empty, for all
  std::string_view keys;
  std::string_view variables;
  bool by_sex = false;
  Form form = Form::kAny;
};

// A sum or resource may have the name of any part after these, which are those of release 1.0.
constexpr size_t kReservedRules = 18;
// These are there only in a model with regions, states or species.
constexpr size_t kFirstStrataRule = 24;
constexpr std::string_view kSignedParts =
    "migration,growth,extra_migration,age_pattern,mortality_improvement,assumed_net_migration";

constexpr std::array<PartRule, 31> kPartRules{{
    {"age", "initial", "age"},
    {"age", "mortality,fertility,migration,*", "age,time,total"},
    {"age", "inflow", "time,total"},
    {"demographic", "population", "age", true},
    {"demographic", "mortality,migration", "age,time,total", true},
    {"demographic", "fertility", "age,time,total"},
    {"demographic", "sex_ratio", "time,total"},
    {"size", "initial", "size"},
    {"size", "growth,mortality,fertility,*", "size,age,time,total"},
    {"size", "inflow", "time,total"},
    {"trait", "initial", "age,trait"},
    {"trait", "growth,mortality,fertility,*", "age,trait,time,total"},
    {"trait", "offspring", "trait"},
    {"trait", "inflow", "time,total"},
    {"spatial", "initial", "age,x,y"},
    {"spatial", "mortality,fertility", "age,x,y,time,local_total,total"},
    {"spatial", "*", "age,x,y,time,total"},
    {"spatial", "diffusion", "age"},
    {"demographic", "immigration,emigration", "age,time,total", true},
    {"demographic", "mortality_ax,extra_migration", "age,time", true, Form::kTable},
    {"demographic", "age_pattern,mortality_improvement", "age", true, Form::kTable},
    {"demographic", "assumed_e0", "time", true, Form::kPath},
    {"demographic", "assumed_tfr,assumed_mean_age_of_mothers", "time", false, Form::kPath},
    {"demographic", "assumed_net_migration,assumed_immigration,assumed_emigration", "time", false,
     Form::kPath},
    {"demographic", "to,leave,moves_factor,transitions_factor", "age,time,total", true},
    {"demographic", "arrive,national", "age,time", true, Form::kTable},
    {"age", "to,transitions_factor", "age,time,total"},
    {"size", "to,transitions_factor", "size,age,time,total"},
    {"trait", "to,transitions_factor", "age,trait,time,total"},
    {"spatial", "to,transitions_factor", "age,x,y,time,local_total,total"},
    {"", "newborn_to", "time", false, Form::kTable},
}};

struct VariableName {
  std::string_view name;
  Variable variable;
};

constexpr std::array<VariableName, 8> kVariableNames{{{"age", kAge},
                                                      {"size", kTrait},
                                                      {"trait", kTrait},
                                                      {"x", kX},
                                                      {"y", kY},
                                                      {"time", kTime},
                                                      {"local_total", kLocalTotal},
                                                      {"total", kTotal}}};

inline Variable variable_named(std::string_view name) {
  return std::find_if(kVariableNames.begin(), kVariableNames.end(),
                      [=](const VariableName& known) { return known.name == name; })
      ->variable;
}

inline const Kind* find_kind(std::string_view name) {
  const auto* found = std::find_if(kKinds.begin(), kKinds.end(),
                                   [=](const Kind& kind) { return kind.name == name; });
  return found == kKinds.end() ? nullptr : found;
}

}  // namespace lotka::capi
