// Disturbs the births and the environment E by multiples of exp(lambda t). At each age, the changes
// v in the numbers n and z in the size then obey
//   v' = -(M + lambda) v - (M_x z + M_E dE) n + migration_E dE,   z' = (g_x - lambda) z + g_E dE,
// and an output with the weight w changes by the integral of  w v + (w_x z + w_E dE) n.  Where a
// term jumps at an age that moves by da, the term before the jump acts in place of that after it
// for that long. In the advective form, where n is a density by size, the output changes by the
// integral of  w (g v - n' z) + w_E dE g n.

#include "engine/equilibria/linear_life.hpp"

#include <map>

#include "engine/equilibria/kernel_sums.hpp"
#include "engine/equilibria/slopes.hpp"
#include "numerics/linear_system.hpp"

namespace lotka::equilibria {
namespace {

constexpr double kLeastJump = 1e-9;  // of a term's peak nearby: less is the rounding at a kink
// Of a term's change over a stretch: a polynomial with such a tail stands for a jump.
constexpr double kUnresolvedTail = 0.02;
constexpr double kInstantOfAge = 1e-5;  // no resolved stretch with such a tail is so short
constexpr double kFewUndefined = 1e-6;  // of the time lived
constexpr double kSeveralPeaks = 3;     // a variation over the peak: one alone gives 2
constexpr double kShortOfDecay = 0.98;  // the response has a pole at the rate of decay itself

class Lineariser {
 public:
  Lineariser(const Sampler& sampler, const History& history, const Accuracy& accuracy,
             Values& direct)
      : sampler_(sampler),
        community_(sampler.community()),
        own_(community_.species()[history.newborn.species]),
        history_(history),
        accuracy_(accuracy),
        direct_(direct),
        slots_(sampler.state().amounts.size()),
        states_(own_.groups.size()),
        is_advective_(community_.model().trait.advective) {
    for (const Stretch& stretch : history.stretches) {
      stretch.add_nodes(places_);
      double lived = 0;
      for (const Nodal& numbers : stretch.numbers) lived += lobatto().integral(numbers.data());
      is_present_ = is_present_ || lived > 0;
      presence_.push_back(std::abs(lived) * stretch.ages.width());
    }
    has_size_ = is_present_ && community_.is_sized();
    choose_slots();
  }

  LinearLife run() && {
    const size_t order = states_ + (has_size_ ? 1 : 0);
    life_.response = Response(order, life_.rows.size(), life_.columns.size(), states_);
    if (history_.stretches.empty()) return std::move(life_);
    for (const Stretch& stretch : history_.stretches) {
      systems_.emplace_back(order, life_.rows.size(), inputs_on(stretch), kNodes);
    }
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      if (is_used(own_.terms[t]) && own_.terms[t].role != Role::kOutput) add_term(t);
    }
    // An advective output needs the dynamics.
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      if (is_used(own_.terms[t]) && own_.terms[t].role == Role::kOutput) add_term(t);
    }
    for (const Term& term : own_.kernels) {
      if (const Mesh* mesh = sampler_.state().mesh_of(term.target)) add_kernel(term, *mesh);
    }
    for (size_t i = 0; i < systems_.size(); ++i) {
      const Stretch& stretch = history_.stretches[i];
      sampler_.work().spend(kNodes * (1 + life_.rows.size()));
      life_.response.add_stretch(systems_[i], stretch.ages.width(), stretch.allowance);
      if (is_present_) add_jumps(i);
    }
    measure_timing();
    if (history_.end == History::End::kSpent || history_.end == History::End::kEndless)
      close_tail();
    return std::move(life_);
  }

 private:
  [[nodiscard]] bool is_used(const Term& term) const {
    return term.role == Role::kOutput ? community_.is_unknown(term.target)
                                      : term.role != Role::kGrowth || has_size_;
  }

  void choose_slots() {
    life_.columns = own_.groups;
    life_.shares = history_.newborn.shares;
    const auto add = [](std::vector<size_t>& list, std::map<size_t, size_t>& places, size_t slot) {
      if (places.try_emplace(slot, list.size()).second) list.push_back(slot);
    };
    const auto add_entry = [&](std::vector<size_t>& list, std::map<size_t, size_t>& places,
                               size_t entry) {
      const Mesh* mesh = sampler_.state().mesh_of(entry);
      if (mesh == nullptr) return add(list, places, community_.slot_of(entry));
      for (size_t slot = mesh->first(); slot < mesh->end(); ++slot) add(list, places, slot);
    };
    for (const Term& term : own_.terms) {
      if (!is_used(term)) continue;
      if (term.role == Role::kOutput) add(life_.rows, row_of_, term.target);
      if (term.role == Role::kOutput || (!is_present_ && term.role != Role::kMigration)) continue;
      for (const size_t entry : term.entries) {
        if (std::count(felt_.begin(), felt_.end(), entry) == 0) felt_.push_back(entry);
        add_entry(life_.columns, column_of_, entry);
      }
    }
    for (const Term& term : own_.kernels) {
      if (sampler_.state().mesh_of(term.target) != nullptr)
        add_entry(life_.rows, row_of_, term.target);
    }
  }

  // The slots through which an entry is felt on a stretch, as a panel.
  [[nodiscard]] Panel panel_on(const Stretch& stretch, size_t entry) const {
    const Mesh* mesh = sampler_.state().mesh_of(entry);
    if (mesh == nullptr) return {{}, false, 1, community_.slot_of(entry)};
    return mesh->panel_at(mesh->axis == kAge ? stretch.ages.middle() : stretch.size_at(0.5));
  }

  [[nodiscard]] std::vector<size_t> inputs_on(const Stretch& stretch) const {
    std::vector<size_t> inputs;
    for (const size_t entry : felt_) {
      const Panel panel = panel_on(stretch, entry);
      for (size_t j = 0; j < panel.count; ++j) inputs.push_back(column_of_.at(panel.first + j));
    }
    return inputs;
  }

  // Calls `visit` with each slot through which an entry is felt at a node, and its weight there.
  template <class Visit>
  void for_slots(const Stretch& stretch, size_t node, size_t entry, const Visit& visit) const {
    const Panel panel = panel_on(stretch, entry);
    if (panel.count == 1) return visit(panel.first, 1.0);
    const bool by_age = sampler_.state().mesh_of(entry)->axis == kAge;
    const Nodal weights =
        panel.weights(by_age ? stretch.ages.at(lobatto().node(node)) : stretch.sizes[node]);
    for (size_t j = 0; j < panel.count; ++j) visit(panel.first + j, weights[j]);
  }

  // Calls `visit` with each part of y that a term changes, and that change per unit of the term.
  template <class Visit>
  void for_effects(const Term& term, const Stretch& stretch, size_t node,
                   const Visit& visit) const {
    const double number = stretch.numbers[term.state][node];
    if (term.role == Role::kGrowth) return visit(states_, stretch.is_held ? 0 : 1);
    if (term.role == Role::kMigration) return visit(term.state, 1);
    visit(term.state, -number);
    if (term.role == Role::kTransfer) visit(term.target, number);
  }

  void force(LinearStretch& system, size_t at, const Stretch& stretch, size_t node, size_t to,
             size_t entry, double slope) const {
    if (slope == 0) return;
    for_slots(stretch, node, entry, [&](size_t slot, double weight) {
      const auto input = std::find(system.inputs.begin(), system.inputs.end(), column_of_.at(slot));
      system.f(at, to, static_cast<size_t>(input - system.inputs.begin())) += slope * weight;
    });
  }

  void add_direct(size_t row, const Stretch& stretch, size_t node, size_t entry, double slope) {
    if (slope == 0) return;
    for_slots(stretch, node, entry,
              [&](size_t slot, double weight) { direct_[row * slots_ + slot] += slope * weight; });
  }

  Slopes checked_slopes(const Term& term, const Places& places, const Values& weights) {
    if (!is_present_ && term.role != Role::kMigration) return {};
    Slopes slopes =
        slopes_of(sampler_, term, places, kNodes, weights, own_.range, accuracy_.difference_step());
    if (slopes.undefined > kFewUndefined)
      life_.flaw = term.rate.name() + " has no derivative there, as at a jump or a kink";
    if (is_advective_ && term.by_age && (term.role == Role::kOutput || term.role == Role::kKernel))
      life_.flaw = term.rate.name() + " depends on age, in a model of the advective form";
    return slopes;
  }

  void add_term(size_t t) {
    const Term& term = own_.terms[t];
    const Slopes slopes = checked_slopes(term, places_, presence_);
    for (size_t i = 0; i < systems_.size(); ++i) {
      const Stretch& stretch = history_.stretches[i];
      LinearStretch& system = systems_[i];
      if (term.role == Role::kOutput) {
        add_output(term, term.target, {0, i, {0, 1}, stretch.rates[t]}, slopes, i);
        continue;
      }
      for (size_t k = 0; k < kNodes; ++k) {
        if (term.role == Role::kMortality || term.role == Role::kTransfer)
          system.a(k, term.state, term.state) -= stretch.rates[t][k];
        if (term.role == Role::kTransfer)
          system.a(k, term.target, term.state) += stretch.rates[t][k];
        for_effects(term, stretch, k, [&](size_t to, double effect) {
          if (!slopes.by_size.empty())
            system.a(k, to, states_) += effect * slopes.by_size[i * kNodes + k];
          for (size_t e = 0; e < slopes.by_entry.size(); ++e)
            force(system, k, stretch, k, to, term.entries[e],
                  effect * slopes.by_entry[e][i * kNodes + k]);
        });
      }
    }
  }

  // The piece is the `run`th of those that the slopes are given on.
  void add_output(const Term& term, size_t slot, const KernelPiece& piece, const Slopes& slopes,
                  size_t run) {
    const Stretch& stretch = history_.stretches[piece.stretch];
    LinearStretch& system = systems_[piece.stretch];
    const size_t row = row_of_.at(slot);
    const Nodal& numbers = stretch.numbers[term.state];
    const Nodal weights = project_piece(piece, piece.values.data());
    const Nodal by_size =
        slopes.by_size.empty() ? Nodal{} : project_piece(piece, &slopes.by_size[run * kNodes]);
    Nodal scale{};
    for (size_t k = 0; k < kNodes; ++k) {
      scale[k] = term.factor * (is_advective_ ? std::abs(stretch.rates[0][k]) : 1);
      system.w(k, row, term.state) += scale[k] * weights[k];
      if (!has_size_) continue;
      double change = 0;
      for (size_t from = 0; is_advective_ && from < states_; ++from)
        change += system.a(k, term.state, from) * stretch.numbers[from][k];
      system.w(k, row, states_) +=
          term.factor * (is_advective_ ? -weights[k] * change : by_size[k] * numbers[k]);
    }
    for (size_t e = 0; e < slopes.by_entry.size(); ++e) {
      const Nodal by_entry = project_piece(piece, &slopes.by_entry[e][run * kNodes]);
      for (size_t k = 0; k < kNodes; ++k)
        add_direct(
            slot, stretch, k, term.entries[e],
            stretch.ages.width() * lobatto().weight(k) * scale[k] * by_entry[k] * numbers[k]);
    }
  }

  void add_kernel(const Term& term, const Mesh& mesh) {
    const Values foci = mesh.nodes();
    const std::vector<KernelPiece> pieces =
        cut_kernel(sampler_, term, history_, foci, accuracy_.relative);
    const Places places = places_of(pieces, history_, foci);
    Values weights;
    for (const KernelPiece& piece : pieces)
      weights.push_back(presence_[piece.stretch] * piece.part.width());
    const Slopes slopes = checked_slopes(term, places, weights);
    for (size_t p = 0; p < pieces.size(); ++p) {
      const KernelPiece& piece = pieces[p];
      add_output(term, mesh.first() + piece.row, piece, slopes, p);
      const bool is_last = p + 1 == pieces.size() || pieces[p + 1].row != piece.row;
      if (!is_present_ || (is_last && history_.end != History::End::kExit)) continue;
      const Nodal after = is_last ? Nodal{} : pieces[p + 1].values;
      const double jump = piece.values[kNodes - 1] - after[0];
      if (!is_jump(jump, piece.values, after)) continue;
      const JumpMotion motion =
          is_last ? exit_motion()
                  : motion_at(term, places, (p + 1) * kNodes - 1, (p + 1) * kNodes,
                              lobatto().at(piece.part.hi,
                                           history_.stretches[piece.stretch].rates[0].data()));
      add_kernel_jump(term, mesh.first() + piece.row, piece, jump, motion);
    }
  }

  // A jump of K within a stretch is an impulse in its slopes, which is projected as they are.
  void add_kernel_jump(const Term& term, size_t slot, const KernelPiece& piece, double jump,
                       const JumpMotion& motion) {
    const Stretch& stretch = history_.stretches[piece.stretch];
    const Nodal lagrange = lobatto().lagrange(piece.part.hi);
    for (size_t k = 0; k < kNodes; ++k) {
      const double part = jump * lagrange[k] * stretch.numbers[term.state][k];
      if (has_size_ && !is_advective_)
        systems_[piece.stretch].w(k, row_of_.at(slot), states_) +=
            part * motion.by_size / (lobatto().weight(k) * stretch.ages.width());
      for (size_t e = 0; e < motion.by_entry.size(); ++e)
        add_direct(slot, stretch, k, term.entries[e],
                   part * motion.by_entry[e] * (is_advective_ ? std::abs(stretch.rates[0][k]) : 1));
    }
  }

  static bool is_jump(double jump, const Nodal& before, const Nodal& after) {
    return std::abs(jump) > kLeastJump * std::max(largest_magnitude(before.data(), kNodes),
                                                  largest_magnitude(after.data(), kNodes));
  }

  [[nodiscard]] JumpMotion exit_motion() const {
    const double growth = history_.stretches.back().rates[0][kNodes - 1];
    return {growth != 0 ? -1 / growth : 0, {}};
  }

  JumpMotion motion_at(const Term& term, const Places& places, size_t before, size_t after,
                       double growth) {
    Places sides;
    for (const size_t i : {before, after})
      sides.add(places.ages[i], places.sizes[i], places.foci[i]);
    // Between two panels, a kernel's value jumps by its error alone.
    if (term.by_age && term.by_size && is_between_panels(term, sides)) return {0, {}};
    JumpMotion motion = motion_of(sampler_, term, sides, growth, history_.unit, own_.range);
    if (!motion.is_known) life_.flaw = "a jump in " + term.rate.name() + " could not be followed";
    return motion;
  }

  [[nodiscard]] bool is_between_panels(const Term& term, const Places& sides) const {
    return std::any_of(term.entries.begin(), term.entries.end(), [&](size_t entry) {
      const Mesh* mesh = sampler_.state().mesh_of(entry);
      if (mesh == nullptr || mesh->axis != kAge) return false;
      return &mesh->panel_at(sides.ages[0]) != &mesh->panel_at(sides.ages[1]);
    });
  }

  // A jump along both age and size is not located, but left within a very short stretch.
  [[nodiscard]] bool holds_jump(const Stretch& stretch, size_t t) const {
    const Nodal& rate = stretch.rates[t];
    return own_.terms[t].by_age && own_.terms[t].by_size &&
           stretch.ages.width() < kInstantOfAge * stretch.ages.hi &&
           is_jump(rate[kNodes - 1] - rate[0], rate, rate) &&
           lobatto().tail(rate.data()) > kUnresolvedTail * std::abs(rate[kNodes - 1] - rate[0]);
  }

  // At the end of a stretch.
  void add_jumps(size_t i) {
    const Stretch& stretch = history_.stretches[i];
    const bool is_last = i + 1 == systems_.size();
    if (is_last && history_.end != History::End::kExit) return;
    LinearStretch jump(systems_[i].order, life_.rows.size(), systems_[i].inputs, 1);
    bool is_empty = true;
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      const Term& term = own_.terms[t];
      if (!is_used(term) ||
          (is_last ? term.role != Role::kOutput : !term.by_size && term.entries.empty() && t > 0))
        continue;
      const size_t node = holds_jump(stretch, t) ? 0 : kNodes - 1;
      const Nodal after = is_last ? Nodal{} : history_.stretches[i + 1].rates[t];
      const double size = term.factor * (stretch.rates[t][node] - after[0]);
      if (!is_jump(size, stretch.rates[t], after)) continue;
      // Growth that has all but ended is left with its rounding, which is no jump.
      if (stretch.sizes[0] == stretch.sizes[kNodes - 1] && !term.by_age &&
          stretch.ages.width() > kInstantOfAge * stretch.ages.hi)
        continue;
      const JumpMotion motion = is_last ? exit_motion()
                                        : motion_at(term, places_, i * kNodes + node,
                                                    (i + 1) * kNodes, stretch.rates[0][node]);
      if (t == 0 && after[0] * stretch.rates[0][node] <= 0 && term.by_size &&
          motion.follows_environment())
        life_.flaw = "growth jumps to a halt at a size that moves with the environment";
      is_empty = is_empty && motion.by_size == 0 && !motion.follows_environment();
      add_jump(term, stretch, size, motion, jump);
    }
    if (!is_empty) life_.response.add_jump(jump);
  }

  void add_jump(const Term& term, const Stretch& stretch, double size, const JumpMotion& motion,
                LinearStretch& jump) {
    constexpr size_t kLast = kNodes - 1;
    if (term.role == Role::kOutput) {
      const double part = size * stretch.numbers[term.state][kLast];
      if (has_size_ && !is_advective_)
        jump.w(0, row_of_.at(term.target), states_) += part * motion.by_size;
      for (size_t e = 0; e < motion.by_entry.size(); ++e)
        add_direct(
            term.target, stretch, kLast, term.entries[e],
            part * motion.by_entry[e] * (is_advective_ ? std::abs(stretch.rates[0][kLast]) : 1));
      return;
    }
    for_effects(term, stretch, kLast, [&](size_t to, double effect) {
      if (has_size_) jump.a(0, to, states_) += effect * size * motion.by_size;
      for (size_t e = 0; e < motion.by_entry.size(); ++e)
        force(jump, 0, stretch, kLast, to, term.entries[e], effect * size * motion.by_entry[e]);
    });
  }

  // An output's transform is at most its total variation over the frequency. That of one with
  // several peaks may be small for a while, and then large again where they add up.
  void measure_timing() {
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      const Term& term = own_.terms[t];
      if (term.role != Role::kOutput || !is_used(term)) continue;
      double area = 0;
      double moment = 0;
      double variation = 0;
      double last = 0;
      double peak = 0;
      for (const Stretch& stretch : history_.stretches) {
        for (size_t k = 0; k < kNodes; ++k) {
          const double value = std::abs(stretch.rates[t][k] * stretch.probes[term.state][k]);
          const double part = stretch.ages.width() * lobatto().weight(k) * value;
          area += part;
          moment += part * stretch.ages.at(lobatto().node(k));
          peak = std::max(peak, value);
          variation += std::abs(value - std::exchange(last, value));
        }
      }
      if (area == 0) continue;
      life_.generation = std::max(life_.generation, moment / area);
      if (variation + last > kSeveralPeaks * peak)
        life_.frequency = std::max(life_.frequency, (variation + last) / area);
    }
    if (history_.end == History::End::kEndless) life_.generation = history_.unit;
  }

  // The rates are taken to stay as they last were. That holds as far to the left as their drift, on
  // the little that remains, is not magnified beyond the accuracy.
  void close_tail() {
    LinearStretch& last = systems_.back();
    const Stretch& stretch = history_.stretches.back();
    LinearStretch tail(last.order, last.rows, {}, 1);
    std::copy_n(&last.a(kNodes - 1, 0, 0), tail.dynamics.size(), tail.dynamics.begin());
    std::copy_n(last.weights.data() + (kNodes - 1) * tail.weights.size(), tail.weights.size(),
                tail.weights.begin());
    Values between;
    for (size_t i = 0; i < states_ * states_; ++i)
      between.push_back(tail.a(0, i / states_, i % states_));
    const double decay = states_ == 1 ? between[0] : perron_root(states_, between).value;
    if (has_size_) tail.a(0, states_, states_) = std::min(tail.a(0, states_, states_), 0.0) + decay;
    double drift = own_.max_age < kInfinity ? 1 : kEpsilon;
    for (size_t t = 1; t < own_.terms.size(); ++t) {
      const Nodal& rate = stretch.rates[t];
      if (is_used(own_.terms[t]))
        drift = std::max(drift, std::abs(rate[kNodes - 1] - rate[0]) /
                                    (largest_magnitude(rate.data(), kNodes) + kTiny));
    }
    life_.leftmost = std::max(
        kShortOfDecay * decay,
        std::log(drift * history_.remainder / accuracy_.relative + kTiny) / history_.oldest());
    life_.response.close_with(std::move(tail));
  }

  const Sampler& sampler_;
  const Community& community_;
  const Population& own_;
  const History& history_;
  const Accuracy& accuracy_;
  Values& direct_;
  size_t slots_;
  size_t states_;  // the change in size follows theirs in y
  bool is_advective_;
  bool is_present_ = false;
  bool has_size_ = false;
  Places places_;             // at every node of the life
  Values presence_;           // the time lived on each stretch
  std::vector<size_t> felt_;  // the entries that change a life
  std::map<size_t, size_t> row_of_;
  std::map<size_t, size_t> column_of_;
  std::vector<LinearStretch> systems_;
  LinearLife life_;
};

}  // namespace

LinearLife linearise_life(const Sampler& sampler, const History& history, const Accuracy& accuracy,
                          Values& direct) {
  return Lineariser(sampler, history, accuracy, direct).run();
}

}  // namespace lotka::equilibria
