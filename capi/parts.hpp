#pragma once

#include <map>

#include "arguments.hpp"
#include "kinds.hpp"
#include "lotka.h"
#include "model/model.hpp"
#include "numerics/archive.hpp"

namespace lotka::capi {

// In the order of a stratum's groups.
constexpr std::array<const char*, 2> kSexes{"female", "male"};

// Where a part holds. An empty name stands for every region, or every state.
struct Place {
  std::string region{};
  std::string state{};

  [[nodiscard]] bool is_everywhere() const { return region.empty() && state.empty(); }
  [[nodiscard]] bool covers(const Place& other) const {
    return (region.empty() || region == other.region) && (state.empty() || state == other.state);
  }
  // As in a `group` of the C API.
  [[nodiscard]] std::string list(const std::string& sex) const;
  bool operator<(const Place& other) const {
    return std::tie(region, state) < std::tie(other.region, other.state);
  }
};

// A named part of a model, for one sex or for everyone, and what it may depend on.
struct Part {
  std::string key;
  std::string group;                  // the sex
  std::vector<Argument> arguments{};  // a table's groups lie along the first, if it is an axis
  Sign sign = Sign::kNonNegative;
  Form form = Form::kAny;
  Place place{};
  std::map<size_t, size_t> kernel_axes{};  // by variable, of the kernels that individuals feel

  [[nodiscard]] std::string name() const;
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
// Of a factor of moves or transitions: the one destination that it is for, or nothing.
std::string_view scaled_destination(std::string_view key);

// The parts that the caller has set so far. Unless a function says otherwise, it sees only those
// that hold everywhere.
class Parts {
 public:
  // It replaces the part wherever it holds. New mortality takes with it the ax of the old.
  void set(const Part& part, Rate rate);
  // These three act everywhere.
  void erase_all_but(const std::function<bool(std::string_view key)>& is_kept);
  void forget_initial();
  // From now on, the caller's functions add to `points` those that they are called at.
  void meter(double& points);

  [[nodiscard]] bool has_own(const std::string& key, const std::string& group) const;
  // Whether it is set in any place, for this sex or, if none is given, for any.
  [[nodiscard]] bool has_anywhere(const std::string& key, const std::string& group = "") const;
  // Those that hold in one stratum, as if everywhere. `adapt` is told where each was set for.
  using Adapter = std::function<Rate(const std::string& key, const Place& given, const Rate&)>;
  [[nodiscard]] Parts within(const Place& stratum, const Adapter& adapt) const;
  // Whether any part, or any of this key, is one of the caller's functions in any place.
  [[nodiscard]] bool has_functions(std::string_view key = "") const;
  // The keys of those that multiply a rate.
  [[nodiscard]] std::vector<std::string> factors() const;
  // The keys that are this stem, with or without a label, in alphabetical order.
  [[nodiscard]] std::vector<std::string> labelled(std::string_view stem) const;
  // A sex's own, or else that for both, or else null. That of the narrowest place comes first.
  [[nodiscard]] const Rate* find(const std::string& key, const std::string& group,
                                 const Place& place = {}) const;
  [[nodiscard]] Rate needed(const std::string& key, const std::string& group = "") const;
  [[nodiscard]] Rate optional(const std::string& key, double otherwise,
                              const std::string& group = "") const;

  // Of a function, only its being one is written.
  void write(ArchiveWriter& archive) const;

 private:
  using Layer = std::map<std::pair<std::string, std::string>, Rate>;  // by key and sex

  // What a part replaces, but for its own entry.
  static void erase_replaced(Layer& layer, const std::string& key, const std::string& group,
                             bool with_own);
  [[nodiscard]] const Layer& layer(const Place& place = {}) const;

  std::map<Place, Layer> layers_;
};

}  // namespace lotka::capi
