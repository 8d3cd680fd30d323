// The promise for kernels and species, on random problems with closed forms.

#include <gtest/gtest.h>

#include <complex>
#include <cstdio>

#include "support/callbacks.hpp"
#include "support/random.hpp"

namespace lotka::test {
namespace {

using Arguments = FormulaModel::Point;

// Counts the problems that miss their tolerance, as docs/accuracy.md does.
class Tally {
 public:
  // `error` compares a result with the exact one.
  void solve(int seed, const SolverHandle& solver, const FormulaModel& model, double tolerance,
             const std::function<double(const ResultHandle&)>& error) {
    must(lotka_solver_set_real(solver.get(), "tol", tolerance));
    lotka_result* found = nullptr;
    const lotka_status status = lotka_solve(solver.get(), model.get(), &found);
    const ResultHandle result(found, lotka_result_free);
    ASSERT_TRUE(found != nullptr) << "seed " << seed << ": " << lotka_solver_message(solver.get());
    const double ratio =
        error(result) / (status == LOTKA_OK ? tolerance : output(result, "error")[0]);
    EXPECT_LE(ratio, 1) << "seed " << seed;
    worst_ = std::max(worst_, ratio);
    ++tried_;
    if (status == LOTKA_OK) return;
    ++warned_;
    std::printf("seed %d: %s\n", seed, lotka_solver_message(solver.get()));
  }
  void report(const char* family) const {
    std::printf("%s: %d tried, %d warned, worst error / tol %.2g\n", family, tried_, warned_,
                worst_);
    EXPECT_LE(warned_, 1 + tried_ / 50);
  }

 private:
  int tried_ = 0;
  int warned_ = 0;
  double worst_ = 0;
};

double gap_to(const Numbers& found, const Numbers& exact) {
  double gap = 0;
  double largest = 0;
  for (size_t i = 0; i < exact.size(); ++i) {
    gap = std::max(gap, std::abs(found.at(i) - exact[i]));
    largest = std::max(largest, std::abs(exact[i]));
  }
  return gap / largest;
}

// Individuals enter at a growing rate, and move at a constant speed along age or size. Their
// density is exp(rate t - decay x) times one level among the newborn, and another among the
// founders. The kernel's departure from its value for that density is added to mortality.
class RandomKernel {
 public:
  enum class Form { kWave, kOrder, kRatio, kGap, kTable, kSeason, kSatiated, kCount };

  explicit RandomKernel(int seed)
      : random_(seed),
        form_(static_cast<Form>(seed % static_cast<int>(Form::kCount))),
        kind_(random_.chance(0.5) ? "age" : "size"),
        speed_(kind_ == "age" ? 1 : random_.between(0.5, 2)),
        top_(random_.between(2, 5)),
        rate_(random_.between(-0.1, 0.3)),
        mortality_(random_.between(0.4, 1)),
        founders_(random_.between(0.3, 2)),
        wave_(random_.between(-0.5, 0.3), form_ == Form::kWave ? random_.between(1, 4) : 0),
        slope_(form_ == Form::kRatio   ? random_.between(1.2, 3)
               : form_ == Form::kTable ? 0
                                       : 1),
        offset_(form_ == Form::kGap || form_ == Form::kTable ? random_.between(0.2, 1) : 0),
        model_(kind_.c_str()) {
    model_.option(kind_ == "age" ? "max_age" : "max_size", top_);
    if (kind_ == "size") model_.set("growth", speed_);
    model_.set("initial", kind_,
               [this](const Arguments& p) { return founders_ * std::exp(-decay() * p[0]); });
    model_.set("inflow", "time",
               [this](const Arguments& p) { return speed_ * std::exp(rate_ * p[0]); });
    add_kernels();
    const double strength = random_.between(0.1, 0.5);
    model_.set("mortality", kind_ + ",time,k", [this, strength](const Arguments& p) {
      return mortality_ * (1 + std::tanh(strength * (p[2] - felt(p[0], p[1]))));
    });
  }

  void check(int seed, Tally& tally) {
    const double horizon = random_.between(0.4, 0.8) * top_ / speed_;
    const Numbers times{0, horizon * random_.between(0.3, 0.7), horizon};
    const Numbers points{0.137 * top_, 0.519 * top_, 0.913 * top_};
    const SolverHandle solver = new_solver(times);
    must(lotka_solver_set_points(solver.get(), kind_.c_str(), length(points), points.data()));
    const bool follows_others = form_ == Form::kRatio || form_ == Form::kGap;
    const double tolerance = random_.magnitude(follows_others ? 1e-5 : 1e-7, 1e-3);
    tally.solve(seed, solver, model_, tolerance, [&](const ResultHandle& result) {
      const Numbers kernel = output(result, "k");
      double worst = 0;
      for (size_t i = 0; i < times.size(); ++i) {
        Numbers exact;
        for (const double x : points) exact.push_back(felt(x, times[i]));
        worst =
            std::max({worst, gap_to({&kernel[3 * i], kernel.data() + 3 * i + 3}, exact),
                      gap_to({output(result, "population")[i]}, {beyond(0, times[i], 0).real()})});
      }
      return worst;
    });
  }

 private:
  [[nodiscard]] double decay() const { return (mortality_ + rate_) / speed_; }
  [[nodiscard]] double season(double time) const {
    return form_ == Form::kSeason ? 1 + std::sin(3 * time) / 2 : 1;
  }

  // The integral of exp(power x) times the density, from one x on.
  [[nodiscard]] std::complex<double> beyond(double from, double time,
                                            std::complex<double> power) const {
    const std::complex<double> net = power - decay();
    const auto part = [&](double lo, double hi) {
      return (std::exp(net * hi) - std::exp(net * lo)) / net;
    };
    from = std::min(from, top_);
    const double front = std::clamp(speed_ * time, from, top_);
    return std::exp(rate_ * time) * (part(from, front) + founders_ * part(front, top_));
  }

  [[nodiscard]] double felt(double x, double time) const {
    if (form_ == Form::kWave) return (std::exp(-wave_ * x) * beyond(0, time, wave_)).real();
    if (form_ == Form::kTable) return (x < top_ / 2 ? 1 : 0.4) * beyond(offset_, time, 0).real();
    return season(time) * beyond(slope_ * x + offset_, time, wave_).real();
  }

  [[nodiscard]] double pair(double x, double other) const {
    if (form_ == Form::kWave) return std::exp(wave_ * (other - x)).real();
    return other > slope_ * x + offset_ ? std::exp(wave_.real() * other) : 0;
  }

  void add_kernels() {
    const std::string both = kind_ + ",other";
    const auto plain = [this](const Arguments& p) { return pair(p[0], p[1]); };
    if (form_ == Form::kSatiated) {
      must(lotka_model_add_kernel(model_.get(), "first", kind_.c_str()));
      model_.set("first", both, plain);
    }
    must(lotka_model_add_kernel(model_.get(), "k", kind_.c_str()));
    if (form_ == Form::kTable) {
      must(set_table(model_.handle, "k", "", {0, top_ / 2, top_}, {offset_}, {1, 0.4}));
    } else if (form_ == Form::kSatiated) {
      model_.set("k", both + ",time,other_first", [this](const Arguments& p) {
        return pair(p[0], p[1]) * (1 + std::tanh(felt(p[1], p[2]) - p[3]) / 4);
      });
    } else if (form_ == Form::kSeason) {
      model_.set("k", both + ",time",
                 [this](const Arguments& p) { return pair(p[0], p[1]) * season(p[2]); });
    } else {
      model_.set("k", both, plain);
    }
  }

  Random random_;
  Form form_;
  std::string kind_;
  double speed_;
  double top_;
  double rate_;
  double mortality_;
  double founders_;
  std::complex<double> wave_;
  double slope_;
  double offset_;
  FormulaModel model_;
};

TEST(KernelPromise, HoldsForKernels) {
  Tally tally;
  for (int seed = first_seed(); seed < first_seed() + (seeds() + 5) / 6; ++seed)
    RandomKernel(seed).check(seed, tally);
  tally.report("Kernels");
}

// Each species alone would grow exponentially. Crowding by the total divides them all by
// 1 + crowding times the integral of their sum. Nobody gets to the end of a range.
TEST(KernelPromise, HoldsForSpecies) {
  const std::array<std::string, 4> kinds{"age", "size", "trait", "spatial"};
  Tally tally;
  for (int seed = first_seed(); seed < first_seed() + (seeds() + 3) / 4; ++seed) {
    Random random(seed);
    const std::string& kind = kinds.at(static_cast<size_t>(seed) % kinds.size());
    const size_t count = random.chance(0.5) ? 2 : 3;
    const double crowding = random.magnitude(0.05, 1);
    const double horizon = random.between(1, 3);
    FormulaModel model(kind.c_str());
    model.option("species", count == 2 ? "a,b" : "a,b,c");
    must(lotka_model_add_sum(model.get(), "everyone"));
    model.set("everyone", 1);
    if (kind == "trait") model.option("max_trait", 1);
    if (kind == "spatial") {
      model.option("max_x", 1);
      model.option("boundary", "reflecting");
    }
    Numbers starts;
    Numbers rates;
    for (size_t i = 0; i < count; ++i) {
      const std::string name(1, static_cast<char>('a' + i));
      const double least = kind == "size" ? random.between(0, 2) : 0;
      const double mortality = random.between(0.1, 1);
      const double fertility = random.between(0.2, 1.2);
      starts.push_back(i > 0 && random.chance(0.5) ? 1e-9 : random.between(0.5, 2));
      rates.push_back(fertility - mortality);
      if (kind == "size") model.option("min_size:" + name, least);
      model.option((kind == "size" ? "max_size:" : "max_age:") + name,
                   least + horizon + random.between(1.1, 3));
      if (kind != "age")
        model.set(kind == "spatial" ? "diffusion" : "growth",
                  kind == "trait" ? 0 : random.between(0.3, 1), name.c_str());
      must(set_table(model.handle, "initial", name.c_str(), {least, least + 1}, {}, {starts[i]}));
      model.set("fertility", fertility, name.c_str());
      model.set(
          "mortality", "total", [=](const Arguments& p) { return mortality + crowding * p[0]; },
          name.c_str());
    }
    double lived = 0;
    for (size_t i = 0; i < count; ++i)
      lived += starts[i] * std::expm1(rates[i] * horizon) / rates[i];
    const double tolerance = random.magnitude(1e-8, 1e-3);
    tally.solve(seed, new_solver({0, horizon}), model, tolerance, [&](const ResultHandle& result) {
      double worst =
          gap_to(output(result, "interval_everyone"), {std::log1p(crowding * lived) / crowding});
      for (size_t i = 0; i < count; ++i) {
        const double exact = starts[i] * std::exp(rates[i] * horizon) / (1 + crowding * lived);
        worst = std::max(worst, gap_to({output(result, "groups:population")[count + i]}, {exact}));
      }
      return worst;
    });
  }
  tally.report("Species");
}

}  // namespace
}  // namespace lotka::test
