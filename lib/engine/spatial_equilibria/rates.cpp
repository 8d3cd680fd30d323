#include "engine/spatial_equilibria/rates.hpp"

namespace lotka::spatial {
namespace {

// Of its peak, or of a resource's first amount: a smaller value is no scale for a step.
constexpr double kLeastScale = 1e-3;
// A jump is sought within this share of the variable, by so many halvings. It is one if this share
// of the rate is left.
constexpr double kJumpWindow = 0.4;
constexpr int kJumpHalvings = 24;
constexpr double kLeftOfJump = 1e-4;

// A rate on a state's nodes: by place within age, but along neither if it does not take them.
class NodeSampler {
 public:
  NodeSampler(const State& state, const Rate& rate, size_t age_nodes)
      : state_(state),
        rate_(rate),
        ages_(rate.by_age() ? age_nodes : 1),
        places_(rate.by(kX) || rate.by(kY) || rate.by(kLocalTotal) ? state.mesh->places() : 1),
        columns_(kTotal + state.mesh->problem().entries()) {
    for (size_t variable = 0; variable < columns_.size(); ++variable) {
      if (!rate.by(variable) && variable != kAge && variable != kTime) continue;
      for (size_t i = 0; i < ages_ * places_; ++i)
        columns_[variable].push_back(value(variable, i / places_, i % places_));
    }
  }

  [[nodiscard]] Values& column(size_t variable) { return columns_[variable]; }

  // Beside the state, the rate need not make sense.
  [[nodiscard]] Values sample(bool is_beside = false) const {
    Columns columns;
    for (const Values& column : columns_) columns.push_back(column.data());
    Values values(ages_ * places_);
    if (is_beside) rate_.sample(columns.data(), values.size(), values.data());
    if (!is_beside) rate_.evaluate(columns.data(), values.size(), values.data());
    return values;
  }

  [[nodiscard]] Values slopes(size_t variable, Difference difference) {
    const Values weights =
        difference.is_fourth_order ? Values{-25.0 / 12, 4, -3, 4.0 / 3, -0.25} : Values{-1, 1};
    const Values centre = columns_[variable];
    const double least = least_scale(variable);
    Values steps;
    // A step from near zero is upward, so that no amount changes sign.
    for (const double amount : centre)
      steps.push_back(std::abs(amount) > least ? difference.step * amount
                                               : std::abs(difference.step) * least);
    const Values first = sample();
    Values found(centre.size());
    for (size_t k = 1; k < weights.size(); ++k) {
      for (size_t i = 0; i < centre.size(); ++i)
        columns_[variable][i] = centre[i] + real(k) * steps[i];
      const Values values = sample(true);
      for (size_t i = 0; i < centre.size(); ++i)
        found[i] += weights[k] * (values[i] - first[i]) / steps[i];
    }
    return found;
  }

  // At every node of a group.
  [[nodiscard]] Values spread(const Values& values, const Flow& flow) const {
    const size_t places = state_.mesh->places();
    Values all;
    for (size_t j = 0; j < state_.mesh->age_nodes(flow.from); ++j) {
      const double* own = &values[ages_ > 1 ? j * places_ : 0];
      for (size_t i = 0; i < places; ++i) all.push_back(flow.factor * own[places_ > 1 ? i : 0]);
    }
    return all;
  }

 private:
  [[nodiscard]] double value(size_t variable, size_t age, size_t place) const {
    const Mesh& mesh = *state_.mesh;
    if (variable == kAge) return mesh.ages().positions()[age];
    if (variable == kTime) return mesh.problem().time;
    if (variable == kLocalTotal) return std::max(state_.values[mesh.local_total() + place], 0.0);
    return variable >= kTotal ? state_.entry(variable - kTotal)
                              : mesh.grid().positions(variable - kX)[place];
  }

  [[nodiscard]] double least_scale(size_t variable) const {
    const Values& column = columns_[variable];
    const double peak = largest_magnitude(column.data(), column.size());
    if (variable == kLocalTotal)
      return peak > 0 ? kLeastScale * peak : 1 / state_.mesh->problem().model.space.area();
    const double usual = usual_size(state_, variable - kTotal);
    return peak > 0 ? kLeastScale * usual : usual;
  }

  const State& state_;
  const Rate& rate_;
  size_t ages_;
  size_t places_;
  std::vector<Values> columns_;
};

}  // namespace

Values flow_rates(const State& state, const Flow& flow) {
  const NodeSampler sampler(state, flow.rate, state.mesh->age_nodes(flow.from));
  return sampler.spread(sampler.sample(), flow);
}

double change_of(const State& state, size_t entry, std::optional<double> amount) {
  NodeSampler sampler(state, state.mesh->problem().change(entry), 1);
  if (!amount || sampler.column(kTotal + entry).empty()) return sampler.sample()[0];
  sampler.column(kTotal + entry) = {*amount};
  return sampler.sample(true)[0];
}

void update_sums(State& state) {
  const Mesh& mesh = *state.mesh;
  const Problem& problem = mesh.problem();
  Values& values = state.values;
  std::fill_n(&values[mesh.local_total()], mesh.places(), 0);
  for (size_t group = 0; group < problem.groups(); ++group)
    mesh.add_over_ages(group, &values[mesh.first(group)], &values[mesh.local_total()]);
  for (size_t entry = 0; entry < problem.entries(); ++entry) {
    double sum = 0;
    for (const Flow& flow : problem.flows) {
      if (flow.to != Flow::To::kEntry || flow.target != entry) continue;
      Values flux = flow_rates(state, flow);
      for (size_t i = 0; i < flux.size(); ++i) flux[i] *= values[mesh.first(flow.from) + i];
      sum += mesh.integral(flow.from, flux.data());
    }
    if (!problem.is_resource(entry)) values[mesh.entry(entry)] = sum;
  }
}

double usual_size(const State& state, size_t entry) {
  const Problem& problem = state.mesh->problem();
  const double otherwise = problem.is_resource(entry)
                               ? std::abs(problem.model.environment[entry - 1].initial)
                               : state.entry(0);
  const double size = std::abs(state.entry(entry));
  return size > 0 ? std::max(size, kLeastScale * otherwise) : otherwise > 0 ? otherwise : 1;
}

Values flow_slopes(const State& state, const Flow& flow, size_t variable, Difference difference) {
  NodeSampler sampler(state, flow.rate, state.mesh->age_nodes(flow.from));
  return sampler.spread(sampler.slopes(variable, difference), flow);
}

double change_slope(const State& state, size_t entry, size_t variable, Difference difference) {
  return NodeSampler(state, state.mesh->problem().change(entry), 1).slopes(variable, difference)[0];
}

// Bisects toward the largest change at every node. A jump moves if it lies above the variable's
// value at some nodes, and below it at others.
bool has_moving_jump(const State& state, const Flow& flow, size_t variable) {
  NodeSampler sampler(state, flow.rate, state.mesh->age_nodes(flow.from));
  const Values centre = sampler.column(variable);
  std::vector<Interval> shares(centre.size(), {1 - kJumpWindow, 1 + kJumpWindow});
  const auto at = [&](double fraction) {
    for (size_t i = 0; i < centre.size(); ++i)
      sampler.column(variable)[i] = centre[i] * shares[i].at(fraction);
    return sampler.sample(true);
  };
  Values below = at(0);
  Values above = at(1);
  const double size = std::max(largest_magnitude(below.data(), below.size()),
                               largest_magnitude(above.data(), above.size()));
  for (int halving = 0; halving < kJumpHalvings; ++halving) {
    const Values middle = at(0.5);
    for (size_t i = 0; i < centre.size(); ++i) {
      const bool is_lower = std::abs(middle[i] - below[i]) > std::abs(above[i] - middle[i]);
      (is_lower ? shares[i].hi : shares[i].lo) = shares[i].middle();
      (is_lower ? above[i] : below[i]) = middle[i];
    }
  }
  Interval jumps = kNowhere;
  for (size_t i = 0; i < centre.size(); ++i) {
    if (std::abs(above[i] - below[i]) <= kLeftOfJump * size) continue;
    jumps.include(shares[i].lo);
    jumps.include(shares[i].hi);
  }
  return jumps.lo <= 1 && jumps.hi >= 1;
}

}  // namespace lotka::spatial
