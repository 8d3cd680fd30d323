#pragma once

#include <array>
#include <functional>

#include "support/handles.hpp"

// Small models of every kind, whose callbacks fail when the tripwire says so.
namespace lotka::test {

// Makes one call of the C API, perhaps many times over, until it succeeds.
using Caller = std::function<void(const std::function<lotka_status()>&)>;

inline void call_plainly(const std::function<lotka_status()>& once) { must(once()); }

enum Specimen : size_t {
  kPlainAges,  // each plain one is within the reach of its family's published schemes
  kPlainSizes,
  kPlainTraits,
  kPlainLine,
  kMigrants,
  kCrowdedAges,
  kGrazingAges,
  kYearlyTables,
  kTwoSexes,
  kGrazingSizes,
  kCrowdedLine,
  kRectangle,
  kSpecimens
};

struct SpecimenFacts {
  const char* name;
  const char* kind;
  const char* axis;  // along which individuals can be added, from 0 to 1 at least
};

constexpr std::array<SpecimenFacts, kSpecimens> kSpecimenFacts{{{"PlainAges", "age", "age"},
                                                                {"PlainSizes", "size", "size"},
                                                                {"PlainTraits", "trait", "age"},
                                                                {"PlainLine", "spatial", "age"},
                                                                {"Migrants", "age", "age"},
                                                                {"CrowdedAges", "age", "age"},
                                                                {"GrazingAges", "age", "age"},
                                                                {"YearlyTables", "age", "age"},
                                                                {"TwoSexes", "demographic", "age"},
                                                                {"GrazingSizes", "size", "size"},
                                                                {"CrowdedLine", "spatial", "age"},
                                                                {"Rectangle", "spatial", "age"}}};

// Aborts on any other. Tests call lotka from that thread alone, so all callbacks must come on it.
void require_main_thread();

// A rate of one variable, which may fail. `user` points to a Line.
struct Line {
  double at_zero;
  double slope;
};
int32_t linear_rate(int64_t n, const double* points, double* values, void* user);

ModelHandle new_specimen(Specimen specimen, const Caller& call = call_plainly);

}  // namespace lotka::test
