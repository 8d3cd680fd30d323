#pragma once

#include <map>

#include "kinds.hpp"
#include "lotka.h"
#include "model/model.hpp"
#include "numerics/archive.hpp"

namespace lotka::capi {

// A named part of a model, for one group or for everyone, and what it may depend on.
struct Part {
  std::string key;
  std::string group;
  std::vector<Argument> arguments{};  // a table's groups lie along the first, if it is an axis
  Sign sign = Sign::kNonNegative;
  Form form = Form::kAny;

  [[nodiscard]] std::string name() const { return group.empty() ? key : group + " " + key; }
  [[nodiscard]] bool is_start() const { return key == "initial" || key == "population"; }
  [[nodiscard]] Rate from_table(Values edges, Values period_starts, Values values) const;
  [[nodiscard]] Rate from_arrays(int64_t n_edges, const double* edges, int64_t n_periods,
                                 const double* period_starts, int64_t n_values,
                                 const double* values) const;
  [[nodiscard]] Rate from_function(const char* variables, lotka_rate_function function,
                                   void* user) const;
};

// A key without its label, which follows a colon.
inline std::string_view stem_of(std::string_view key) { return key.substr(0, key.find(':')); }

// The rate that a part such as "mortality_factor" or "mortality_factor:flu" multiplies, or "".
std::string_view scaled_by(std::string_view key);

// The parts that the caller has set so far.
class Parts {
 public:
  // New mortality takes with it the ax that belonged to the old.
  void set(const Part& part, Rate rate);
  void erase_all_but(const std::function<bool(std::string_view key)>& is_kept);
  // A stepper has no more need of it, and so needs no callback for it when it is loaded.
  void forget_initial();

  // From now on, the caller's functions add to `points` those that they are called at.
  void meter(double& points);

  [[nodiscard]] bool has_own(const std::string& key, const std::string& group) const {
    return rates_.count({key, group}) > 0;
  }
  // Whether any part, or any of this key, is one of the caller's functions.
  [[nodiscard]] bool has_functions(std::string_view key = "") const;
  // The keys of those that multiply a rate.
  [[nodiscard]] std::vector<std::string> factors() const;
  // The keys that are this stem, with or without a label, in alphabetical order.
  [[nodiscard]] std::vector<std::string> labelled(std::string_view stem) const;
  // A group's own, or else that for everyone, or else null.
  [[nodiscard]] const Rate* find(const std::string& key, const std::string& group) const;
  [[nodiscard]] Rate needed(const std::string& key, const std::string& group = "") const;
  [[nodiscard]] Rate optional(const std::string& key, double otherwise,
                              const std::string& group = "") const;

  // Of a function, only its being one is written.
  void write(ArchiveWriter& archive) const;

 private:
  std::map<std::pair<std::string, std::string>, Rate> rates_;
};

}  // namespace lotka::capi
