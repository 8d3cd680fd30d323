// p_t + p_a = D p_xx - mortality p, by explicit differences along the characteristics, with births
// by the trapezoidal rule: Boyadzhiev and Pelovska (2011). Euler's step (2.5) is at most dx^2 / 2D.
// A super-step is K of them, of the uneven lengths (2.1), and is stable only as a whole.
// The density is held as p, not p over survival, which lets mortality differ by place.

#include <numeric>

#include "numerics/failure.hpp"
#include "schemes/course.hpp"
#include "schemes/diffuser.hpp"
#include "schemes/grid_census.hpp"
#include "schemes/methods.hpp"
#include "schemes/quadrature.hpp"

namespace lotka::schemes {
namespace {

constexpr double kUsualSubsteps = 10;
constexpr double kUsualDamping = 0.7;
// What each age takes besides its row of places.
constexpr size_t kNumbersPerAge = 32;
// Vector arithmetic is far cheaper than a rate's value.
constexpr double kVectorUpdatesPerPoint = 2000;

// (2.1), in units of Euler's longest step. Sub-steps commute, but from longest to shortest they
// magnify rounding without bound as K grows. Leja's order keeps every partial product small.
Values substep_lengths(const Run& run) {
  const auto count = static_cast<size_t>(run.controls[kSubsteps].value_or(kUsualSubsteps));
  const double damping = run.controls[kDamping].value_or(kUsualDamping);
  Values cosines(count);
  for (size_t k = 0; k < count; ++k) {
    cosines[k] = -std::cos(std::acos(-1.0) * (real(k) + 0.5) / real(count));
  }
  Values remoteness(count);
  Values lengths;
  while (!cosines.empty()) {
    const auto next = std::max_element(remoteness.begin(), remoteness.end()) - remoteness.begin();
    const double chosen = *(cosines.begin() + next);
    lengths.push_back(1 / ((damping - 1) * chosen + 1 + damping));
    cosines.erase(cosines.begin() + next);
    remoteness.erase(remoteness.begin() + next);
    for (size_t k = 0; k < cosines.size(); ++k) {
      remoteness[k] += std::log(std::abs(cosines[k] - chosen));
    }
  }
  return lengths;
}

Values diffusion_by_step(const Run& run, size_t age_steps) {
  Quadrature middles;
  middles.cover({0, run.model.max_age}, even_edges({0, run.model.max_age}, age_steps), 1);
  return sample(run.model.space.diffusion, kAge, middles.nodes, run.point(run.start()));
}

struct Mesh {
  size_t cells = 0;
  size_t age_steps = 0;
};

// The step follows from the cells, or the cells from the step, as the finest that are stable.
Mesh choose_mesh(const Run& run, double gain) {
  const double span = run.model.max_age;
  const double width = run.model.space.domain[0].width();
  const Rate& diffusion = run.model.space.diffusion;
  const std::optional<double>& step = run.controls[kStep];
  const auto fastest_on = [&](size_t age_steps) {
    const Values found = diffusion_by_step(run, diffusion.by_age() ? age_steps : 1);
    return largest_magnitude(found.data(), found.size());
  };
  double fastest = diffusion.table() != nullptr ? diffusion.table()->largest() : fastest_on(1024);
  double cells = 0;
  while (true) {
    if (run.controls[kCells] || !step || fastest == 0) {
      cells = run.needed(kCells);
    } else {
      cells = std::max(std::floor(width * std::sqrt(gain / (2 * fastest * *step)) + kSlack), 2.0);
    }
    run.afford(cells, 0);
    const Bound bound{gain * std::pow(width / cells, 2) / (2 * fastest),
                      "for " + show(cells) + " cells"};
    const double asked =
        step || fastest == 0 ? run.needed(kStep) : span / std::ceil(span / bound.step - kSlack);
    const size_t age_steps = run.divide_life(span, asked, bound);
    run.afford(real(age_steps) * (cells + kNumbersPerAge), 0);
    // The steps' own ages may find a higher peak of diffusion than the first look did.
    const double found = fastest_on(age_steps);
    if (found <= fastest) return {static_cast<size_t>(cells), age_steps};
    fastest = found;
  }
}

class SuperSteps {
 public:
  SuperSteps(Run& run, const Values& lengths, Mesh mesh, bool fused)
      : run_(run),
        group_(run.model.groups[0]),
        cells_(mesh.cells),
        age_steps_(mesh.age_steps),
        step_(run.model.max_age / real(age_steps_)),
        places_(even_edges(run.model.space.domain[0], cells_)),
        by_place_(group_.mortality.by(kX) || group_.fertility.by(kX)),
        diffuser_(cells_, run.model.space.boundary, lengths.size(), fused, by_place_),
        length_(diffuser_.row_length()),
        rate_length_(by_place_ ? length_ : kRowBlock),
        points_per_step_(real(age_steps_) * real(cells_ + 16) * real(lengths.size() + 4) /
                         kVectorUpdatesPerPoint) {
    const size_t stencil = run.model.space.diffusion.by_age() ? lengths.size() : 0;
    run.afford(real(age_steps_ + 1) * real(length_ + 2 * rate_length_ + stencil + kNumbersPerAge),
               run.steps_to_end(step_) * points_per_step_);
    make_stencils(lengths, fused);
    read_model();
  }

  Projection solve() && {
    const bool absorbing = run_.model.space.boundary == Boundary::kAbsorbing;
    Recorder recorder(run_, {run_, even_edges({0, run_.model.max_age}, age_steps_), places_}, step_,
                      absorbing ? &Events::exits : &Events::deaths);
    const Field field = [&](double age, double x) {
      const Place place(run_.model.space.domain[0].fraction(x) * real(cells_), cells_);
      return Place(age / step_, age_steps_).blend([&](size_t j) {
        return place.blend([densities = row(j)](size_t i) { return densities[i]; });
      });
    };
    const std::function<double()> total = [&] {
      double sum = 0;
      for (size_t j = 0; j <= age_steps_; ++j) sum += age_weight(j) * over_domain(row(j));
      return sum;
    };
    recorder.take(first_flows(), total, field);
    while (!recorder.is_done()) {
      run_.advance(step_ * real(recorder.levels()), points_per_step_);
      recorder.take(advance(), total, field);
    }
    return std::move(recorder).finish();
  }

 private:
  // The rows are a ring, so that ageing moves no numbers.
  double* row(size_t age) {
    const size_t slot = youngest_ + age;
    return &density_[(slot > age_steps_ ? slot - age_steps_ - 1 : slot) * length_];
  }
  [[nodiscard]] double age_weight(size_t j) const {
    return j == 0 || j == age_steps_ ? step_ / 2 : step_;
  }
  [[nodiscard]] size_t rate_index(size_t age, size_t node) const {
    return age * rate_length_ + (by_place_ ? node : 0);
  }
  [[nodiscard]] double over_domain(const double* values) const {
    const double inner = std::accumulate(values + 1, values + cells_, 0.0);
    return (inner + (values[0] + values[cells_]) / 2) * (places_[1] - places_[0]);
  }

  void make_stencils(const Values& lengths, bool fused) {
    const bool by_age = run_.model.space.diffusion.by_age();
    const double unit = step_ / std::accumulate(lengths.begin(), lengths.end(), 0.0) /
                        std::pow(places_[1] - places_[0], 2);
    for (const double diffusion : diffusion_by_step(run_, by_age ? age_steps_ : 1)) {
      Values sigmas = lengths;
      for (double& sigma : sigmas) sigma *= diffusion * unit;
      append(stencils_, fused ? fuse(sigmas) : sigmas);
      run_.work.spend(lengths.size() * lengths.size() / 100);
    }
    stencil_stride_ = by_age ? stencils_.size() / age_steps_ : 0;
  }

  [[nodiscard]] Values survival_by_step(const Values& point) const {
    const Course course(run_, {0, run_.model.max_age}, point);
    Values survival(age_steps_);
    Stage stage;
    for (size_t j = 0; j < age_steps_; ++j) {
      const Stage next = course.at_age(step_ * real(j + 1));
      survival[j] = stage.survival_to(next);
      stage = next;
    }
    if (course.is_lethal()) survival.back() = 0;
    return survival;
  }

  void read_model() {
    const Boundary boundary = run_.model.space.boundary;
    const Values ages = age_nodes(step_, age_steps_);
    density_.resize(ages.size() * length_);
    survival_.resize(ages.size() * rate_length_);
    fertility_.resize(survival_.size());
    Values point = run_.point(run_.start());
    Values survival;
    Values fertility;
    double newborn_fertility = 0;
    for (size_t i = 0; i < length_; ++i) {
      // A periodic domain's two ends are one node. The padding repeats the last.
      point[kX] = places_[i < cells_ ? i : boundary == Boundary::kPeriodic ? 0 : cells_];
      run_.work.spend(ages.size());
      if (i == 0 || group_.mortality.by(kX)) survival = survival_by_step(point);
      if (i == 0 || group_.fertility.by(kX)) {
        fertility = sample_both_sides(group_.fertility, ages, point);
      }
      newborn_fertility = std::max(newborn_fertility, fertility[0]);
      const bool empty = boundary == Boundary::kAbsorbing && (i == 0 || i >= cells_);
      const Values initial =
          empty ? Values(ages.size()) : sample_both_sides(group_.initial, ages, point);
      for (size_t j = 0; j < ages.size(); ++j) {
        row(j)[i] = initial[j];
        if (i >= rate_length_) continue;
        survival_[j * rate_length_ + i] = j < age_steps_ ? survival[j] : 1;
        fertility_[j * rate_length_ + i] = age_weight(j) * fertility[j];
      }
    }
    run_.divide_life(run_.model.max_age, step_,
                     {2 * kShareOfPole / newborn_fertility, "for the fertility of the newborn"});
  }

  Flows first_flows() {
    born_.assign(length_, 0);
    dead_.assign(length_, 0);
    for (size_t j = 0; j <= age_steps_; ++j) {
      for (size_t i = 0; i <= cells_; ++i) {
        born_[i] += fertility_[rate_index(j, i)] * row(j)[i];
        dead_[i] += (1 - survival_[rate_index(j, i)]) * row(j)[i];
      }
    }
    return flows();
  }

  Flows flows() {
    return {over_domain(born_.data()), over_domain(dead_.data()), over_domain(row(age_steps_))};
  }

  Flows advance() {
    born_.assign(length_, 0);
    dead_.assign(length_, 0);
    std::array<Row, kRowsPerBatch> batch;
    for (size_t first = 0; first < age_steps_; first += batch.size()) {
      const size_t count = std::min(batch.size(), age_steps_ - first);
      for (size_t j = first; j < first + count; ++j) {
        batch[j - first] = {row(j), &stencils_[j * stencil_stride_], &survival_[rate_index(j, 0)],
                            &fertility_[rate_index(j + 1, 0)]};
      }
      diffuser_.advance(batch.data(), count, born_.data(), dead_.data());
    }
    youngest_ = youngest_ == 0 ? age_steps_ : youngest_ - 1;
    for (size_t i = 0; i <= cells_; ++i) {
      row(0)[i] = born_[i] /= 1 - fertility_[rate_index(0, i)];  // (2.7)
    }
    return flows();
  }

  Run& run_;
  const Group& group_;
  size_t cells_;
  size_t age_steps_;
  double step_;
  Values places_;
  bool by_place_;
  Diffuser diffuser_;
  size_t length_;
  size_t rate_length_;
  double points_per_step_;
  Values stencils_;
  size_t stencil_stride_ = 0;
  Values density_;
  size_t youngest_ = 0;
  Values survival_;   // from each age to the next
  Values fertility_;  // times the trapezoidal rule's weight
  Values born_;
  Values dead_;
};

Projection take_super_steps(Run& run, const Values& lengths, bool fused) {
  const Mesh mesh = choose_mesh(run, std::accumulate(lengths.begin(), lengths.end(), 0.0));
  return SuperSteps(run, lengths, mesh, fused).solve();
}

}  // namespace

Projection explicit_euler(Run& run) { return take_super_steps(run, {1}, false); }

Projection sts(Run& run) { return take_super_steps(run, substep_lengths(run), false); }

Projection sts_fused(Run& run) { return take_super_steps(run, substep_lengths(run), true); }

}  // namespace lotka::schemes
