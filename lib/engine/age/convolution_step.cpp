#include <numeric>

#include "engine/age/age_step.hpp"
#include "engine/age/census.hpp"
#include "engine/age/life_lines.hpp"
#include "numerics/adaptive_integral.hpp"

namespace lotka::age {
namespace {

class ConvolutionStep final : public AgeStep {
 public:
  using AgeStep::AgeStep;

  std::optional<Sweep> sweep() override {
    const auto first = context_.integrands.begin();
    if (elders_.empty() || std::any_of(first, first + static_cast<std::ptrdiff_t>(which_.end),
                                       std::mem_fn(&AgeRate::follows_environment))) {
      weigh_parts();
    }
    Sweep swept{sums_at(0, n_)};
    if (largest_magnitude(kernels_.data(), kernels_.size()) == 0) return swept;
    for (size_t j = 0; j < n_; ++j) {
      for (size_t k = 0; k < n_; ++k) swept.kernel.push_back(kernels_[k * which_.size() * n_ + j]);
    }
    return swept;
  }

  [[nodiscard]] std::optional<Sums> weigh_near_ends() const override { return sums_at(n_, n_ + 2); }

  // Deaths and exits are counted cohort by cohort, so the balancing equation is a check on them.
  std::pair<Panels, Events> carry_to(double time) override {
    enum : size_t { kPeople, kDied, kLeft, kChannels };
    const Interval part{step_.lo, time};
    Panels all = panels_.with_newborn(step_, births_);
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      const size_t count = nodes.size();
      const LifeLines lines = lines_through(context_, all, part, nodes);
      const Values hazards = context_.cumulative_hazard.between(lines.from, lines.to);
      Values mean_survival = hazards;
      to_mean_survival(mean_survival.data(), count);
      const Values leaving = leaving_shares(context_, part, nodes, lines);
      for (size_t i = 0; i < count; ++i) {
        const bool leaves = nodes.spans[i / nodes.per_span].target == kLeavers;
        const double reaching = leaves ? lines.densities[i] * std::exp(-hazards[i]) : 0;
        values[kPeople * count + i] = lines.densities[i];
        values[kLeft * count + i] = reaching * leaving[i];
        values[kDied * count + i] =
            reaching * (1 - leaving[i]) + lines.densities[i] * hazards[i] * mean_survival[i];
      }
    };
    IntegralGoal goal{context_.for_integrals(), 2, kChannels};
    goal.share_of_first = context_.least_events();
    const Values sums = all.integrate(
        bands_over(context_, all, part, cuts_of_bands(context_, part), true), sampler, goal);
    const Events events{0, sums[kDied] + sums[kChannels + kDied], 0, sums[kChannels + kLeft]};
    return {std::move(all), events};
  }

 private:
  // At the step's nodes, and then just inside its ends.
  void weigh_parts() {
    Values fractions = context_.basis.nodes();
    append(fractions, {kNearEnd, 1 - kNearEnd});
    std::vector<Moment> moments;
    Spans spans;
    for (const double fraction : fractions) {
      const double lapse = fraction * step_.width();
      Span ages = ages_weighed(context_, which_, std::min(lapse, context_.axis.top()));
      ages.target = moments.size();
      cut_into_spans(ages, context_.edges, spans);
      moments.push_back(
          {(step_.lo - panels_.origin()) + lapse, askable(step_).nearest(step_.lo + lapse)});
    }
    elders_ = weigh(context_, panels_, moments, which_);
    kernels_.assign(elders_.size() * n_, 0);
    const Sampler sampler = [&](const Nodes& nodes, double* values) {
      const size_t count = nodes.size();
      Values times;
      for (const Span& span : nodes.spans)
        times.resize(times.size() + nodes.per_span, moments[span.target].time);
      const Values survival =
          context_.cumulative_hazard.survival({Values(count), Values(count)}, nodes);
      for (size_t i = which_.first; i < which_.end; ++i, values += count) {
        context_.integrands[i].evaluate(nodes, times, values);
        for (size_t j = 0; j < count; ++j) values[j] *= survival[j];
      }
    };
    const SpanVisitor add_to_kernels = [&](const SampledSpans& samples, size_t span) {
      const size_t moment = samples.span(span).target;
      for (size_t q = 0; q < context_.nodes().size(); ++q) {
        const Nodal at_birth =
            context_.basis.lagrange(fractions[moment] - samples.positions(span)[q] / step_.width());
        for (size_t i = 0; i < which_.size(); ++i) {
          const double weight =
              samples.width(span) * context_.nodes().weight(q) * samples.values(span, i)[q];
          double* row = &kernels_[(moment * which_.size() + i) * n_];
          for (size_t j = 0; j < n_; ++j) row[j] += weight * at_birth[j];
        }
      }
    };
    integrate(context_.mesher(), std::move(spans), sampler,
              {context_.for_integrals(), moments.size(), which_.size()}, add_to_kernels);
  }

  [[nodiscard]] Sums sums_at(size_t first, size_t end) const {
    Values sums;
    for (size_t i = first * which_.size(); i < end * which_.size(); ++i)
      sums.push_back(
          std::inner_product(births_.begin(), births_.end(), &kernels_[i * n_], elders_[i]));
    return context_.to_sums(sums, which_);
  }

  size_t n_ = context_.basis.size();
  Integrands which_ = context_.coupled();
  Values elders_;   // for each integrand, at each moment
  Values kernels_;  // for each of those, of a unit of births at each node
};

}  // namespace

std::unique_ptr<AgeStep> convolution_step(const Context& context, const Panels& panels,
                                          Interval step, const Values& births) {
  return std::make_unique<ConvolutionStep>(context, panels, step, births);
}

}  // namespace lotka::age
