// The errors of a spatial step that has been solved.

#include "engine/diffusion/diffusion_step.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::diffusion {
namespace {

constexpr double kInsideArc = 1e-6;  // of its ages: clear of a break at its edge
// A cohort that falls further in one step is measured against this.
constexpr double kShareOfStart = 1e-2;

}  // namespace

Sums DiffusionStep::weigh_near_ends() {
  const Values ends{kNearEnd, 1 - kNearEnd};
  const size_t nodes = context_.grid.size();
  Readings readings;
  Values crowds(ends.size() * nodes);
  for (size_t k = 0; k < ends.size(); ++k) {
    for (const Arc& arc : arcs_) add_readings_of(arc, ends[k], k, readings);
    row_at(basis_, crowds_, ends[k], &crowds[k * nodes]);
  }
  near_ends_ = weigh(context_, readings, ends.size(), Wanted::kDeaths, crowds);
  return near_ends_.to_sums();
}

// A break in mortality just inside either end lies beyond Gauss's nodes. It shows in the deaths
// there, as a miss that their polynomial's last terms do not explain. So too for a transition.
double DiffusionStep::error_of_flow(const Values& course, const Values& near_ends,
                                    double error_weight) const {
  const double missed = std::max(std::abs(near_ends[0] - basis_.at(kNearEnd, course.data())),
                                 std::abs(near_ends[1] - basis_.at(1 - kNearEnd, course.data())));
  const double population = weighed_.sums[0] + context_.least_number + kTiny;
  const double size =
      std::max({largest_magnitude(course.data(), course.size()), near_ends[0], near_ends[1],
                (kVanishing * population + context_.least_number) / context_.life.top()});
  // However short the step, those who are miscounted must be few beside the living.
  return context_.truncation.error(basis_, course.data(), missed) *
         std::max(error_weight / size, std::min(step_.width() / population, 1 / size));
}

// The same along age, for a break in mortality that moves with the cohorts.
double DiffusionStep::hidden_among_cohorts(const Arc& arc) const {
  if (!context_.life_ages.moving) return 0;
  Values rows{kInsideArc};
  append(rows, fractions_);
  rows.push_back(1 - kInsideArc);
  const Moments moments = moments_of(arc, rows, {0.5});
  std::vector<RateFields> losses{context_.evaluate_mortality(moments)};
  for (const Rate& rate : context_.rates.transfers)
    losses.push_back(context_.evaluate(rate, moments));
  double worst = 0;
  Values line(rows.size());
  for (const RateFields& loss : losses) {
    for (size_t p = 0; p < loss.width; ++p) {
      for (size_t j = 0; j < rows.size(); ++j) line[j] = loss.field(j)[p];
      worst = std::max(worst, hidden_at_ends(basis_, line.data()));
    }
  }
  return worst * step_.width() * context_.felt(arc.first.data());
}

DiffusionStep::Verdict DiffusionStep::judge(double error_weight, bool is_last) const {
  constexpr double kRepeatAbove = 5;
  const size_t n = basis_.size();
  const size_t nodes = context_.grid.size();
  Verdict verdict;
  const double births =
      std::max(context_.felt(births_.data()), context_.felt(&births_[(n - 1) * nodes]));
  verdict.in_time = std::max(
      error_weight * context_.felt_error(births_.data(), nodes) / (births + kTiny),
      error_of_flow(integrals(weighed_.deaths), integrals(near_ends_.deaths), error_weight));
  for (size_t slot = 0; slot < weighed_.transfers.size(); ++slot) {
    verdict.in_time =
        std::max(verdict.in_time,
                 error_of_flow(weighed_.transfers[slot], near_ends_.transfers[slot], error_weight));
  }
  // A state that has all but vanished needs no digits of its own, nor one that has only begun to
  // fill.
  const double kept = context_.number < context_.least_number
                          ? context_.number / context_.least_number
                          : 1 / context_.filling;
  const SlabJudge slabs(context_, slabs_);
  for (const Arc& arc : arcs_) {
    // The longest courses are at one end or the other.
    const size_t row =
        times_of(arc, arc.ages.lo).width() > times_of(arc, arc.ages.hi).width() ? 0 : n - 1;
    const Slab end{arc.ages.lo < 0 ? Interval{0, arc.ages.width()} : arc.ages, arc.last};
    const double scale =
        std::max(slabs.scale(end), slabs.scale({end.ages, arc.first}) * kShareOfStart);
    double in_time =
        context_.felt_error(&arc.course[row * n * nodes], nodes) / scale * error_weight;
    const double in_age = std::max(context_.felt_error(arc.last.data(), nodes) / kRepeatAbove,
                                   hidden_among_cohorts(arc)) /
                          scale;
    if (arc.source == slabs_.size()) in_time = std::max(in_time, in_age);
    if (!context_.model.strata.empty() &&
        StageError::applies(context_.age_edges, arc.stage, step_.width())) {
      verdict.in_stage.raise(in_time, arc.stage);
    } else {
      verdict.in_time = std::max(verdict.in_time, in_time);
    }
    if (arc.source < slabs_.size() &&
        (in_age > context_.relative || slabs_[arc.source].ages.width() > context_.widest_slab))
      verdict.too_coarse.insert(arc.source);
  }
  for (const Values* fields : {&weighed_.local_totals, &births_, &weighed_.deaths}) {
    context_.grid.find_roughness(&(*fields)[(n - 1) * nodes], context_.truncation,
                                 kept * (is_last ? 1 : error_weight * error_weight),
                                 verdict.in_space);
  }
  return verdict;
}

}  // namespace lotka::diffusion
