// What a step that has been solved gives, and its errors.

#include "engine/fronts/census.hpp"
#include "engine/fronts/galerkin_step.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::fronts {

Cells GalerkinStep::cells_at(double fraction) const {
  const auto size_of = [&](size_t edge) {
    const Path& path = paths_.all()[edge];
    if (fraction == 1) return path.sizes[n_ + 1];
    return path.sizes[0] + step_.width() * basis_.integral_to(fraction, path.speeds.data());
  };
  Cells found;
  for (size_t cell = 0; cell < cells(); ++cell) {
    found.push_back({{size_of(cell), size_of(cell + 1)}, Values(states_ * n_)});
    for (size_t state = 0; state < states_; ++state)
      row_at(basis_, elements_[state][cell].density, fraction, &found[cell].density[state * n_]);
  }
  return found;
}

Nodal GalerkinStep::exits(size_t state) const {
  Nodal found{};
  for (size_t k = 0; k < n_; ++k)
    found[k] =
        (flux(state, cells(), k) + (step_.width() * births_[state * n_ + k] - flux(state, 0, k))) /
        step_.width();
  return found;
}

StrataEvents GalerkinStep::events_by(double fraction) const {
  const auto so_far = [&](const Nodal& flow) {
    return step_.width() * basis_.integral_to(fraction, flow.data());
  };
  StrataEvents events(context_.model, 0);
  for (size_t state = 0; state < states_; ++state) {
    events.groups[state].deaths = so_far(course(state, context_.deaths_channel()));
    events.groups[state].exits = so_far(exits(state));
  }
  double* count = events.transfers.data();
  for (const Link& link : context_.model.strata.links)
    *count++ = so_far(course(link.from, context_.link_channel(link.slot)));
  return events;
}

// Each flow is measured against itself, or the state's number if that is larger.
double GalerkinStep::error_of_flows(size_t state, double number) const {
  double worst = 0;
  for (size_t channel = context_.deaths_channel(); channel <= context_.growth_channel(state);
       ++channel) {
    const Nodal flow =
        channel == context_.growth_channel(state) ? exits(state) : course(state, channel);
    worst =
        std::max(worst, TruncationError::for_values().error(basis_, flow.data()) /
                            std::max(largest_magnitude(flow.data(), n_), number / step_.width()));
  }
  return worst;
}

GalerkinStep::Verdict GalerkinStep::judge(double error_weight) const {
  const CellJudge at_end(context_, cells_at(1), step_.inside().hi);
  Verdict verdict{paths_.error(), {}};
  for (size_t state = 0; state < states_; ++state)
    verdict.in_time = std::max(verdict.in_time, error_of_flows(state, at_end.number(state)));
  for (size_t cell = 0; cell < cells(); ++cell) {
    const Nodal width = widths(cell);
    const double widest = largest_magnitude(width.data(), n_ + 2);
    const double size = paths_.all()[cell].sizes[n_ / 2];
    double in_size = at_end.verdicts()[cell].error * context_.shape_weight(width[n_ + 1], size);
    for (size_t state = 0; state < states_; ++state) {
      const Values& density = elements_[state][cell].density;
      const double worth = at_end.verdicts()[cell].worth[state];
      double in_time = 0;
      Nodal numbers{};
      for (size_t j = 0; j < n_; ++j) {
        Nodal own{};
        for (size_t k = 0; k < n_; ++k) own[k] = density[k * n_ + j];
        in_time += basis_.weight(j) * context_.truncation.error(basis_, own.data());
        numbers[j] = basis_.integral(&density[j * n_]);
        in_size =
            std::max(in_size, worth * width[j + 1] * context_.shape_weight(width[j + 1], size) *
                                  context_.truncation.error(basis_, &density[j * n_]));
      }
      // However little its shape counts, a cell's number does.
      in_time = std::max(in_time * context_.shape_weight(widest, size),
                         TruncationError::for_values().error(basis_, numbers.data()));
      verdict.in_time = std::max(verdict.in_time, error_weight * worth * widest * in_time);
    }
    const size_t edge = paths_.all()[cell].edge;
    // A cell that is new, or that was very narrow, can be made narrower only by a shorter step.
    if (first_density(0, cell) == nullptr || !middle_of(context_, mesh_.cells[edge].sizes)) {
      verdict.in_time = std::max(verdict.in_time, in_size);
    } else if (in_size > context_.relative * context_.pass.resolution.slack_of_mesh()) {
      verdict.too_coarse.push_back(edge);
    }
  }
  return verdict;
}

}  // namespace lotka::fronts
