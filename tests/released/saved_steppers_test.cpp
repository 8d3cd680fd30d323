// The steppers that each release saved, one of each kind, must load and go on to the exact answer.
// With LOTKA_SAVE_TO naming a folder, this version's are written there. LOTKA_LOAD_FROM names other
// folders of saved steppers to load in place of the releases', such as those of other platforms.

#include <gtest/gtest.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/handles.hpp"

namespace lotka::test {
namespace {

namespace fs = std::filesystem;

// Saved files depend on these and on halfway(), so neither may change.
constexpr double kTolerance = 1e-5;
constexpr double kFertility = 0.4;
constexpr double kSpared = 0.5;
constexpr double kDiffusion = 0.05;
constexpr double kOldest = 4;  // nobody gets there

int32_t rising(int64_t n, const double* time, double* mortality, void* /*user*/) {
  for (int64_t i = 0; i < n; ++i) mortality[i] = 0.2 * time[i];
  return 0;
}

int32_t young_on_a_slope(int64_t n, const double* points, double* density, void* /*user*/) {
  for (int64_t i = 0; i < n; ++i)
    density[i] = points[i] < 1 ? 1 + std::cos(M_PI * points[n + i]) : 0;
  return 0;
}

int32_t young_and_slight(int64_t n, const double* points, double* density, void* /*user*/) {
  for (int64_t i = 0; i < n; ++i) density[i] = points[i] < 1 && points[n + i] < 1 ? 1 : 0;
  return 0;
}

// All that loading needs.
ModelHandle with_functions(const std::string& kind) {
  ModelHandle model = new_model(kind.c_str());
  if (kind != "demographic") {
    must(lotka_model_add_sum(model.get(), "load"));
    must(lotka_model_add_resource(model.get(), "food", 3));
  }
  must(lotka_model_set_function(model.get(), "mortality", nullptr, "time", rising, nullptr));
  return model;
}

// One founder, or one of each sex, is spread over the ages or sizes from 0 to 1.
void add_founders(const ModelHandle& model, const std::string& kind) {
  lotka_model* raw = model.get();
  if (kind == "demographic") {
    must(lotka_model_set_integer(raw, "graduate", 0));
    must(lotka_model_set_constant(raw, "sex_ratio", nullptr, 1));
    for (const char* sex : {"female", "male"})
      must(set_table(model, "population", sex, {0, 1}, {}, {1}));
  } else if (kind == "trait") {
    must(lotka_model_set_real(raw, "max_trait", 3));
    must(lotka_model_set_constant(raw, "growth", nullptr, 0.1));
    must(set_table(model, "offspring", nullptr, {0, 1}, {}, {1}));
    must(lotka_model_set_function(raw, "initial", nullptr, "age,trait", young_and_slight, nullptr));
  } else if (kind == "spatial") {
    must(lotka_model_set_real(raw, "max_x", 1));
    must(lotka_model_set_text(raw, "boundary", "reflecting"));
    must(lotka_model_set_constant(raw, "diffusion", nullptr, kDiffusion));
    must(lotka_model_set_function(raw, "initial", nullptr, "age,x", young_on_a_slope, nullptr));
  } else {
    if (kind == "size") must(lotka_model_set_constant(raw, "growth", nullptr, 1));
    must(set_table(model, "initial", nullptr, {0, 1}, {}, {1}));
  }
}

// At time 1, just after a harvest, and with classes that will hold the founders at time 2.
StepperHandle halfway(const std::string& kind) {
  const ModelHandle model = with_functions(kind);
  add_founders(model, kind);
  const bool sexes = kind == "demographic";
  const char* axis = kind == "size" ? "size" : "age";
  must(set_table(model, "fertility", nullptr, {0, kOldest}, {}, {(sexes ? 2 : 1) * kFertility}));
  if (!sexes) {
    must(lotka_model_set_real(model.get(), kind == "size" ? "max_size" : "max_age", kOldest));
    must(lotka_model_set_constant(model.get(), "load", nullptr, 2));
    must(lotka_model_set_constant(model.get(), "food", nullptr, -0.5));
  }
  StepperHandle stepper = new_stepper(model, 0, kTolerance);
  move_to(stepper, 1);
  const Numbers everyone{0, kOldest};
  must(lotka_stepper_scale(stepper.get(), nullptr, axis, 2, everyone.data(), 1, &kSpared));
  must(lotka_stepper_set_classes(stepper.get(), axis, 2, Numbers{2, 3}.data()));
  if (kind == "trait")
    must(lotka_stepper_set_classes(stepper.get(), "trait", 2, Numbers{0, 0.7}.data()));
  if (kind == "spatial")
    must(lotka_stepper_set_classes(stepper.get(), "x", 2, Numbers{0, 0.5}.data()));
  return stepper;
}

void expect_close(const StepperHandle& stepper, const char* name, double exact) {
  EXPECT_NEAR(output(stepper, name).at(0), exact, kTolerance * exact) << name;
}

void expect_to_go_on(const std::string& kind, const std::string& bytes) {
  const ModelHandle model = with_functions(kind);
  lotka_stepper* loaded = nullptr;
  ASSERT_EQ(
      lotka_stepper_load(model.get(), static_cast<int64_t>(bytes.size()), bytes.data(), &loaded),
      LOTKA_OK)
      << lotka_model_message(model.get());
  const StepperHandle stepper(loaded, lotka_stepper_free);
  const double sexes = kind == "demographic" ? 2 : 1;
  const auto founders = [](double time) { return kSpared * std::exp(-0.1 * time * time); };
  const auto total = [&](double time) {
    return sexes * founders(time) * std::exp(kFertility * time);
  };
  expect_close(stepper, "time", 1);
  expect_close(stepper, "population", total(1));

  move_to(stepper, 2);
  expect_close(stepper, "population", total(2));
  const double slope = std::exp(-kDiffusion * M_PI * M_PI * 2);
  const double share = kind == "trait" ? 0.5 : kind == "spatial" ? 0.5 + slope / M_PI : 1;
  expect_close(stepper, "counts", share * founders(2));
  if (kind == "demographic") return;
  expect_close(stepper, "load", 2 * total(2));
  expect_close(stepper, "food", 2);
}

class SavedStepper : public testing::TestWithParam<std::string> {};

TEST_P(SavedStepper, OfThisVersionGoesOn) {
  const std::string bytes = saved(halfway(GetParam()));
  expect_to_go_on(GetParam(), bytes);
  if (const char* folder = std::getenv("LOTKA_SAVE_TO"))
    std::ofstream(fs::path(folder) / (GetParam() + ".state"), std::ios::binary) << bytes;
}

TEST_P(SavedStepper, OfEachReleaseGoesOn) {
  int releases = 0;
  const char* others = std::getenv("LOTKA_LOAD_FROM");
  for (const auto& release : fs::directory_iterator(others != nullptr ? others : LOTKA_RELEASES)) {
    if (!release.is_directory()) continue;
    SCOPED_TRACE(release.path());
    std::ostringstream bytes;
    bytes << std::ifstream(release.path() / (GetParam() + ".state"), std::ios::binary).rdbuf();
    expect_to_go_on(GetParam(), bytes.str());
    ++releases;
  }
  EXPECT_GT(releases, 0);
}

INSTANTIATE_TEST_SUITE_P(Kinds, SavedStepper,
                         testing::Values("age", "demographic", "size", "trait", "spatial"),
                         [](const auto& kind) { return kind.param; });

TEST(Statuses, KeepTheirNumbers) {
  const std::vector<int> statuses{
      LOTKA_OK,        LOTKA_INACCURATE,     LOTKA_INVALID_INPUT, LOTKA_CALLBACK_FAILED,
      LOTKA_CANCELLED, LOTKA_WORK_LIMIT,     LOTKA_OVERFLOW,      LOTKA_OUT_OF_MEMORY,
      LOTKA_BUSY,      LOTKA_INTERNAL_ERROR, LOTKA_INCOMPLETE};
  for (size_t number = 0; number < statuses.size(); ++number) EXPECT_EQ(statuses[number], number);
}

}  // namespace
}  // namespace lotka::test
