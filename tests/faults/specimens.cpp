#include "faults/specimens.hpp"

#include <cmath>
#include <cstdlib>
#include <thread>

#include "faults/tripwire.hpp"

namespace lotka::test {
namespace {

const std::thread::id main_thread = std::this_thread::get_id();

constexpr Line kGentle{0.2, 0.01};
constexpr Line kRising{0.5, 0.25};
constexpr Line kFalling{1, -0.25};
constexpr Line kSlight{0.01, 0.001};
constexpr Line kNearlyOne{1, 0.001};

class Describer {
 public:
  Describer(lotka_model* model, const Caller& call) : model_(model), call_(call) {}

  void describe(Specimen specimen) const {
    switch (specimen) {
      case kPlainAges: return plain_ages();
      case kPlainSizes: return plain_sizes();
      case kPlainTraits: return plain_traits();
      case kPlainLine: return plain_line();
      case kMigrants: return migrants();
      case kCrowdedAges: return crowded_ages();
      case kGrazingAges: return grazing_ages();
      case kYearlyTables: return yearly_tables();
      case kTwoSexes: return two_sexes();
      case kGrazingSizes: return grazing_sizes();
      case kCrowdedLine: return crowded_line();
      default: return rectangle();
    }
  }

 private:
  void real(const char* option, double value) const {
    call_([&] { return lotka_model_set_real(model_, option, value); });
  }
  void constant(const char* part, double value) const {
    call_([&] { return lotka_model_set_constant(model_, part, nullptr, value); });
  }
  void table(const char* part, const char* group, const Numbers& edges,
             const Numbers& values) const {
    call_([&] {
      return lotka_model_set_table(model_, part, group, length(edges), edges.data(), 0, nullptr,
                                   length(values), values.data());
    });
  }
  void function(const char* part, const char* variables, const Line& line) const {
    call_([&] {
      return lotka_model_set_function(model_, part, nullptr, variables, linear_rate,
                                      const_cast<Line*>(&line));
    });
  }

  void plain_ages() const {
    real("max_age", 2);
    function("initial", "age", kFalling);
    function("mortality", "age", kGentle);
    function("fertility", "age", kRising);
  }

  void plain_sizes() const {
    real("max_size", 2);
    function("initial", "size", kFalling);
    function("growth", "size", kFalling);
    constant("mortality", 0.2);
    function("fertility", "size", kRising);
  }

  void plain_traits() const {
    plain_ages();
    real("max_trait", 1);
    function("growth", "trait", kSlight);
    function("offspring", "trait", kFalling);
  }

  void plain_line() const {
    plain_ages();
    real("max_x", 1);
    function("diffusion", "age", kSlight);
    call_([&] { return lotka_model_set_text(model_, "boundary", "reflecting"); });
  }

  void migrants() const {
    const double kink = 0.5;
    table("initial", nullptr, {0, 1, 2}, {2, 1});
    function("mortality", "time,age", kGentle);
    table("migration", nullptr, {0.5, 1.5}, {-0.1});
    function("inflow", "time", kRising);
    call_([&] { return lotka_model_set_breaks(model_, "age", 1, &kink); });
  }

  void crowded_ages() const {
    plain_ages();
    function("mortality", "total", kGentle);
  }

  void graze() const {
    call_([&] { return lotka_model_add_sum(model_, "mouths"); });
    call_([&] { return lotka_model_add_resource(model_, "food", 1); });
    constant("mouths", 0.5);
    function("food", "food", kFalling);
    function("mortality", "mouths", kGentle);
    function("fertility", "food", kRising);
  }

  void grazing_ages() const {
    table("initial", nullptr, {0, 1}, {1});
    graze();
  }

  void grazing_sizes() const {
    plain_sizes();
    graze();
  }

  void yearly_tables() const {
    real("max_age", 3);
    table("initial", nullptr, {0, 1, 2, 3}, {3, 2, 1});
    table("mortality", nullptr, {0, 1, 2, 3}, {0.1, 0.2, 0.3});
    table("fertility", nullptr, {1, 2, 3}, {1, 0.5});
  }

  void two_sexes() const {
    const Numbers edges{0, 5, 10, 15, INFINITY};
    for (const char* sex : {"female", "male"}) table("population", sex, edges, {9, 8, 7, 6});
    table("mortality", nullptr, edges, {0.05, 0.1, 0.2, 0.9});
    table("fertility", nullptr, {5, 10, 15}, {0.5, 0.3});
    constant("migration", 0.1);
    call_([&] { return lotka_model_set_integer(model_, "graduate", 1); });
    function("fertility_factor", "time", kNearlyOne);
  }

  void crowded_line() const {
    plain_line();
    function("initial", "x", kFalling);
    function("mortality", "local_total", kGentle);
  }

  void rectangle() const {
    plain_line();
    real("max_y", 1);
  }

  lotka_model* model_;
  const Caller& call_;
};

}  // namespace

void require_main_thread() {
  if (std::this_thread::get_id() != main_thread) std::abort();
}

int32_t linear_rate(int64_t n, const double* points, double* values, void* user) {
  require_main_thread();
  if (tripwire.trips(Fault::kRateStatus)) return 1;
  const Line& line = *static_cast<const Line*>(user);
  for (int64_t i = 0; i < n; ++i) values[i] = line.at_zero + line.slope * points[i];
  if (tripwire.trips(Fault::kRateNan)) values[n / 2] = NAN;
  return 0;
}

ModelHandle new_specimen(Specimen specimen, const Caller& call) {
  lotka_model* created = nullptr;
  call([&] { return lotka_model_create(kSpecimenFacts[specimen].kind, &created); });
  ModelHandle model(created, lotka_model_free);
  Describer(created, call).describe(specimen);
  return model;
}

}  // namespace lotka::test
