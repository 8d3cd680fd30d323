#pragma once

#include <gmock/gmock.h>

#include <complex>

#include "support/continuation.hpp"

// The fixture of the tests on equilibria, eigenvalues and continuation.
namespace lotka::test {

using Complex = std::complex<double>;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;

constexpr double kBranchPoint = 1;
constexpr double kFold = 2;
constexpr double kHopf = 3;

inline double fading(At v) { return std::exp(-v[0]); }
inline auto about(double exact) { return DoubleNear(exact, 1e-8 * std::abs(exact) + 1e-14); }

class Stability : public testing::Test {
 protected:
  lotka_status find(const FormulaModel& model) {
    lotka_result* made = nullptr;
    const lotka_status status = lotka_equilibrium(solver.get(), model.get(), &made);
    result.reset(made);
    return status;
  }
  void text(const char* option, const char* value) {
    must(lotka_solver_set_text(solver.get(), option, value));
  }
  void number(const char* option, double value) {
    must(lotka_solver_set_real(solver.get(), option, value));
  }
  [[nodiscard]] Numbers all(const std::string& name) const { return output(result, name.c_str()); }
  [[nodiscard]] double one(const std::string& name) const { return all(name).at(0); }
  [[nodiscard]] std::string note(const char* subject) const {
    return lotka_result_note(result.get(), subject);
  }
  [[nodiscard]] std::string message() const { return lotka_solver_message(solver.get()); }
  [[nodiscard]] Complex eigenvalue(size_t i = 0) const {
    return {all("stability:real").at(i), all("stability:imaginary").at(i)};
  }

  void expect_roots_of(const std::function<Complex(Complex)>& equation) {
    ASSERT_GE(all("stability:real").size(), 1) << note("stability");
    for (size_t i = 0; i < all("stability:real").size(); ++i) {
      const Complex root = eigenvalue(i);
      const Complex slope = (equation(root + 1e-6) - equation(root - 1e-6)) / 2e-6;
      EXPECT_LT(std::abs(equation(root) / slope), 1e-8 * std::abs(root)) << root;
    }
  }

  // A column of the branches where the parameter is greatest, in rising order.
  [[nodiscard]] Numbers at_the_end(const std::string& column) const {
    const Numbers parameters = all("branches:parameter");
    const double end = *std::max_element(parameters.begin(), parameters.end());
    Numbers found;
    for (size_t i = 0; i < parameters.size(); ++i) {
      if (parameters[i] == end) found.push_back(all("branches:" + column)[i]);
    }
    std::sort(found.begin(), found.end());
    return found;
  }

  // Each row's verdict, but those at bifurcations.
  void expect_stable_where(const std::function<bool(double, double)>& is_stable) {
    const Numbers parameters = all("branches:parameter");
    const Numbers points = all("points:parameter");
    for (size_t i = 0; i < parameters.size(); ++i) {
      if (std::count(points.begin(), points.end(), parameters[i]) > 0) continue;
      EXPECT_EQ(all("branches:stable")[i],
                is_stable(parameters[i], all("branches:population")[i]) ? 1 : 0)
          << parameters[i];
    }
  }

  SolverHandle solver = new_solver({0});
  ResultHandle result{nullptr, lotka_result_free};
};

}  // namespace lotka::test
