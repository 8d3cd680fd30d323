#include "engine/diffusion/linked_steps.hpp"

#include "numerics/tensor_field.hpp"

namespace lotka::diffusion {
namespace {

constexpr int kMostSweepsOfArc = 8;  // the coupled step goes on from there, or is shortened

}  // namespace

LinkedSteps::LinkedSteps(std::vector<DiffusionStep*> steps)
    : steps_(std::move(steps)),
      context_(steps_[0]->context()),
      links_(context_.model.strata.links),
      n_(context_.basis.size()),
      nodes_(context_.grid.size()),
      collocation_(context_.basis, context_.model.strata),
      middles_((steps_.size() + links_.size()) * n_),
      fields_(steps_.size(), Values((n_ + 1) * nodes_)),
      modes_(steps_.size(), Values((n_ + 1) * context_.grid.decay().size())),
      rates_(middles_.size()),
      values_(steps_.size() * n_) {
  for (const DiffusionStep* step : steps_)
    moves_.push_back(!step->context().diffusion_rate.is_zero());
}

const RateFields& LinkedSteps::rate(const Line& line, size_t channel) const {
  if (channel < steps_.size()) return steps_[channel]->arcs()[line.arc].mortality;
  const Link& link = links_[channel - steps_.size()];
  return steps_[link.from]->arcs()[line.arc].transfers[link.slot];
}

double* LinkedSteps::course(const Line& line, size_t state) const {
  return &steps_[state]->arcs()[line.arc].course[line.row * n_ * nodes_];
}

void LinkedSteps::find_sources(const Line& line) {
  const size_t states = steps_.size();
  for (size_t state = 0; state < states; ++state) {
    std::fill_n(fields_[state].begin(), n_ * nodes_, 0);
    std::copy_n(&steps_[state]->arcs()[line.arc].first[line.row * nodes_], nodes_,
                &fields_[state][n_ * nodes_]);
  }
  for (size_t i = 0; i < middles_.size(); ++i) {
    const RateFields& all = rate(line, i / n_);
    const double* own = all.field(line.row * n_ + i % n_);
    const auto [least, most] = std::minmax_element(own, own + all.width);
    middles_[i] = (*least + *most) / 2;
    if (*least == *most) continue;
    varies_ = true;
    const Link* link = i / n_ < states ? nullptr : &links_[i / n_ - states];
    const size_t from = link != nullptr ? link->from : i / n_;
    const double* density = course(line, from);
    for (size_t p = 0, at = i % n_ * nodes_; p < nodes_; ++p, ++at) {
      const double flow = line.length * (own[p] - middles_[i]) * density[at];
      fields_[from][at] -= flow;
      if (link != nullptr) fields_[link->to][at] += flow;
    }
  }
}

void LinkedSteps::solve_modes(const Line& line) {
  const Grid& grid = context_.grid;
  const Values& decay = grid.decay();
  const size_t modes = decay.size();
  for (size_t state = 0; state < steps_.size(); ++state) {
    const size_t skipped = varies_ ? 0 : n_;
    std::fill_n(modes_[state].begin(), skipped * modes, 0);
    grid.to_modes(&fields_[state][skipped * nodes_], n_ + 1 - skipped,
                  &modes_[state][skipped * modes]);
  }
  for (size_t first = 0; first < modes; first += LinkedCollocation::kLanes) {
    for (size_t i = 0; i < rates_.size(); ++i) rates_[i].fill(line.length * middles_[i]);
    for (size_t i = 0; i < values_.size(); ++i) {
      const size_t k = i % n_;
      const Values& own = modes_[i / n_];
      const double spread =
          line.length * steps_[i / n_]->arcs()[line.arc].diffusion[line.row * n_ + k];
      for (size_t lane = 0; lane < LinkedCollocation::kLanes; ++lane) {
        const size_t mode = std::min(first + lane, modes - 1);
        rates_[i][lane] += spread * decay[mode];
        values_[i][lane] = own[k * modes + mode] + collocation_.entry(k) * own[n_ * modes + mode];
      }
    }
    collocation_.solve(rates_, values_);
    for (size_t i = 0; i < values_.size(); ++i) {
      std::copy_n(values_[i].begin(), std::min(LinkedCollocation::kLanes, modes - first),
                  &modes_[i / n_][i % n_ * modes + first]);
    }
  }
  for (size_t state = 0; state < steps_.size(); ++state) {
    if (moves_[state]) grid.from_modes(modes_[state].data(), n_, fields_[state].data());
  }
}

// A state that does not diffuse may jump, and ignores the boundary, so the modes cannot hold it.
// It is solved for place by place, with the others' new courses as sources.
void LinkedSteps::solve_places(const Line& line) {
  const size_t order = values_.size();
  for (size_t first = 0; first < nodes_; first += LinkedCollocation::kLanes) {
    for (size_t lane = 0; lane < LinkedCollocation::kLanes; ++lane) {
      const size_t p = std::min(first + lane, nodes_ - 1);
      for (size_t i = 0; i < order; ++i)
        values_[i][lane] = collocation_.entry(i % n_) * fields_[i / n_][n_ * nodes_ + p];
      for (size_t i = 0; i < rates_.size(); ++i) {
        const RateFields& all = rate(line, i / n_);
        const size_t k = i % n_;
        double& own = rates_[i][lane];
        own = line.length * all.field(line.row * n_ + k)[all.width > 1 ? p : 0];
        if (i < order) continue;
        const Link& link = links_[(i - order) / n_];
        if (moves_[link.from])
          values_[link.to * n_ + k][lane] +=
              std::exchange(own, 0) * fields_[link.from][k * nodes_ + p];
      }
    }
    collocation_.solve(rates_, values_);
    for (size_t i = 0; i < order; ++i) {
      if (moves_[i / n_]) continue;
      std::copy_n(values_[i].begin(), std::min(LinkedCollocation::kLanes, nodes_ - first),
                  &fields_[i / n_][i % n_ * nodes_ + first]);
    }
  }
}

// Returns the largest change in the course.
double LinkedSteps::store(const Line& line, size_t state) {
  double* kept = course(line, state);
  double* last = &steps_[state]->arcs()[line.arc].last[line.row * nodes_];
  const Values& found = fields_[state];
  const Nodal at_end = context_.basis.lagrange(1);
  double change = 0;
  std::fill_n(last, nodes_, 0);
  for (size_t k = 0, i = 0; k < n_; ++k) {
    for (size_t p = 0; p < nodes_; ++p, ++i) {
      change = std::max(change, std::abs(found[i] - kept[i]));
      kept[i] = found[i];
      last[p] += at_end[k] * found[i];
    }
  }
  return change;
}

double LinkedSteps::follow(size_t index, double enough) {
  if (steps_[0]->arcs()[index].settled) return 0;
  const bool any_moves = std::count(moves_.begin(), moves_.end(), true) > 0;
  const bool any_stays = std::count(moves_.begin(), moves_.end(), false) > 0;
  for (DiffusionStep* step : steps_) step->prepare(index);
  varies_ = false;
  double change = kInfinity;
  for (int sweep = 0; sweep < kMostSweepsOfArc && change > enough; ++sweep) {
    Values changes(steps_.size());
    for (size_t row = 0; row < n_; ++row) {
      const Line line{index, row, steps_[0]->length_of(index, row)};
      context_.pass.work.spend(values_.size() * nodes_ / kSamplesPerPoint);
      find_sources(line);
      if (any_moves) solve_modes(line);
      if (any_stays) solve_places(line);
      for (size_t state = 0; state < steps_.size(); ++state)
        changes[state] = std::max(changes[state], store(line, state));
    }
    change = 0;
    for (size_t state = 0; varies_ && any_moves && state < steps_.size(); ++state) {
      const Values& own = steps_[state]->arcs()[index].course;
      const Context& of_state = steps_[state]->context();
      const double mean = of_state.number / (context_.model.space.area() * context_.life.top());
      change =
          std::max(change, changes[state] / std::max({largest_magnitude(own.data(), own.size()),
                                                      kVanishing * mean, kTiny}));
    }
  }
  double left = 0;
  for (DiffusionStep* step : steps_) left = step->settle(index, change);
  return left;
}

double LinkedSteps::follow(double enough) {
  double change = 0;
  for (size_t i = 0; i < steps_[0]->arcs().size(); ++i)
    change = std::max(change, follow(i, enough));
  return change;
}

}  // namespace lotka::diffusion
