#pragma once

#include "parts.hpp"

// From the parts that are set by region and state to a model with strata.
namespace lotka::capi {

// Refuses names that could not be told apart in a `group`, or too many of them.
void check_names(const Strata& strata);

Place place_of(const Strata& strata, size_t stratum);

// A `group`: any of a sex, a region and a state, separated by commas. `what` is for messages.
struct Selection {
  std::string sex;
  Place place;
};
Selection parse_group(const std::string& what, const char* group, const Strata& strata,
                      const Names& sexes);

// The groups of a model that it takes in.
std::vector<size_t> groups_in(const Selection& selection, const Model& model);

// Gives each stratum the parts that hold in it.
class StratumParts {
 public:
  // `sexes` is 0 unless the model is demographic. The arguments must outlive this.
  StratumParts(const Parts& parts, const Strata& strata, size_t sexes, double start);

  // A start or a sum that is set only for other strata is zero. People who are given for several
  // strata together are shared in proportion to their starting populations.
  [[nodiscard]] Parts of(size_t stratum, const std::vector<std::string>& sums) const;
  // The starting population, and then that of each state.
  [[nodiscard]] const Values& totals() const { return totals_; }

 private:
  // A stratum's share of the starting population of a place that takes it in.
  [[nodiscard]] double share(size_t stratum, const Place& given) const;
  // Each stratum's migrants per year in the tables of this part.
  const Values& own_migrants(const std::string& key, double time) const;
  // A stratum's part of a path of migrants that is given for a wider place.
  [[nodiscard]] Rate path_within(const std::string& key, const Rate& path, size_t stratum,
                                 const Place& given) const;

  const Parts& parts_;
  const Strata& strata_;
  size_t sexes_;
  double start_;
  Values heads_;  // of each stratum
  Values by_region_;
  Values totals_;
  mutable std::map<std::pair<std::string, double>, Values> migrants_;
};

// Adds the next stratum to `whole`, whose `strata` are named, from its own model and parts.
void add_stratum(Model& whole, Model own, const Parts& parts, size_t stratum);
// Once all are there: checks the pools, and gives each group its parents. `newborn` has the rules
// that newborn_rules() gave for each stratum.
using NewbornRules = std::vector<Parentage>;
NewbornRules newborn_rules(const Strata& strata, const Parts& parts, size_t stratum);
void finish_strata(Model& whole, const std::vector<NewbornRules>& newborn);

}  // namespace lotka::capi
