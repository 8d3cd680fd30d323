#include "engine/equilibria/characteristic.hpp"

#include <numeric>

#include "engine/equilibria/slopes.hpp"

namespace lotka::equilibria {

Characteristic::Characteristic(const Sampler& sampler, const Outcome& outcome,
                               const Accuracy& accuracy)
    : slots_(outcome.found.size()), direct_(slots_ * slots_), flaw_(outcome.flaw) {
  const Community& community = sampler.community();
  for (size_t slot = 0; slot < slots_; ++slot) {
    is_resource_.push_back(community.is_resource(slot));
    const double size = sampler.state().size_of(slot);
    scales_.push_back(size > 0 ? size : 1);
  }
  add_direct_terms(sampler, accuracy);
  for (const History& history : outcome.histories) {
    const LinearLife& life =
        lives_.emplace_back(linearise_life(sampler, history, accuracy, direct_));
    leftmost_ = std::max(leftmost_, life.leftmost);
    generation_ = std::max(generation_, life.generation);
    frequency_ = std::max(frequency_, life.frequency);
    if (flaw_.empty()) flaw_ = life.flaw;
  }
  if (generation_ == 0) generation_ = 1;
  std::vector<size_t> all(slots_);
  std::iota(all.begin(), all.end(), 0);
  for (const Complex slope : feedback(all, 0)) jacobian_.push_back(slope.real());
  find_blocks(community, sampler.state());
}

void Characteristic::add_direct_terms(const Sampler& sampler, const Accuracy& accuracy) {
  for (const Term& term : sampler.community().direct_terms()) {
    const Slopes slopes =
        slopes_of(sampler, term, {{0}, {0}, {0}}, 1, {1}, {}, accuracy.difference_step());
    if (slopes.undefined > 0)
      flaw_ = term.rate.name() + " has no derivative there, as at a jump or a kink";
    for (size_t e = 0; e < term.entries.size(); ++e)
      direct_[term.target * slots_ + sampler.community().slot_of(term.entries[e])] +=
          slopes.by_entry[e][0];
  }
}

Complexes Characteristic::feedback(const std::vector<size_t>& slots,
                                   std::optional<Complex> lambda) const {
  const size_t n = slots.size();
  Complexes matrix(n * n);
  std::vector<size_t> place(slots_, n);
  for (size_t i = 0; i < n; ++i) {
    place[slots[i]] = i;
    for (size_t j = 0; j < n; ++j) matrix[i * n + j] = direct_[slots[i] * slots_ + slots[j]];
  }
  const auto is_among = [&](size_t slot) { return place[slot] < n; };
  for (const LinearLife& life : lives_) {
    if (!lambda || std::none_of(life.rows.begin(), life.rows.end(), is_among) ||
        std::none_of(life.columns.begin(), life.columns.end(), is_among))
      continue;
    const Complexes response = life.response.at(*lambda);
    for (size_t i = 0; i < life.rows.size(); ++i) {
      for (size_t j = 0; is_among(life.rows[i]) && j < life.columns.size(); ++j) {
        if (is_among(life.columns[j]))
          matrix[place[life.rows[i]] * n + place[life.columns[j]]] +=
              (j < life.shares.size() ? life.shares[j] : 1) * response[i * life.columns.size() + j];
      }
    }
  }
  return matrix;
}

Complex Characteristic::log_of(const std::vector<size_t>& slots, Complex lambda,
                               bool with_lives) const {
  const size_t n = slots.size();
  if (n == 0) return 0;
  Complexes matrix = feedback(slots, with_lives ? std::optional(lambda) : std::nullopt);
  for (size_t i = 0; i < n; ++i) {
    for (size_t j = 0; j < n; ++j) matrix[i * n + j] *= -scales_[slots[j]] / scales_[slots[i]];
    matrix[i * n + i] += is_resource_[slots[i]] ? lambda : 1;
  }
  return eliminate(n, matrix);
}

Complex Characteristic::log_determinant(const Block& block, Complex lambda) const {
  return log_of(block.slots, lambda, true);
}

size_t Characteristic::resources_in(const Block& block) const {
  return static_cast<size_t>(std::count_if(block.slots.begin(), block.slots.end(),
                                           [&](size_t slot) { return is_resource_[slot]; }));
}

Complex Characteristic::log_without_delay(const Block& block, Complex lambda) const {
  return log_of(block.slots, lambda, false);
}

double Characteristic::cost(const Block& block) const {
  double sum = std::pow(real(block.slots.size()), 3);
  for (const LinearLife& life : lives_) sum += life.response.cost();
  return sum;
}

// The absent blocks are the strongly connected parts of the graph of who disturbs whom.
void Characteristic::find_blocks(const Community& community, const State& state) {
  blocks_.emplace_back();
  std::vector<size_t> absent;
  for (size_t slot = 0; slot < slots_; ++slot) {
    const bool is_stand_in =
        slot >= community.groups() && state.mesh_of(slot - community.groups()) != nullptr;
    if (community.is_unknown(slot) && !is_stand_in)
      (state.size_of(slot) > 0 ? blocks_[0].slots : absent).push_back(slot);
  }
  const size_t n = absent.size();
  // A response may vanish at zero by chance, but not at a rate that is off round.
  const Complexes links = feedback(absent, kOffRound / generation_);
  std::vector<char> reaches(n * n);
  for (size_t i = 0; i < n * n; ++i) reaches[i] = links[i] != 0.0 ? 1 : 0;
  // An amount that is zero but moves with what is present, as a temperature may, is no invader.
  for (size_t i = 0; i < n; ++i) {
    const auto moves_it = [&](size_t slot) { return jacobian_[absent[i] * slots_ + slot] != 0; };
    if (std::none_of(blocks_[0].slots.begin(), blocks_[0].slots.end(), moves_it)) continue;
    blocks_[0].slots.insert(blocks_[0].slots.end(), absent.begin(), absent.end());
    return;
  }
  for (size_t k = 0; k < n; ++k) {
    for (size_t i = 0; i < n; ++i) {
      for (size_t j = 0; reaches[i * n + k] != 0 && j < n; ++j)
        reaches[i * n + j] = std::max(reaches[i * n + j], reaches[k * n + j]);
    }
  }
  std::vector<bool> is_placed(n);
  for (size_t i = 0; i < n; ++i) {
    if (is_placed[i] || (reaches[i * n + i] == 0 && !is_resource_[absent[i]])) continue;
    Block& block = blocks_.emplace_back(Block{{}, true});
    for (size_t j = i; j < n; ++j) {
      if (j != i && (reaches[i * n + j] == 0 || reaches[j * n + i] == 0)) continue;
      is_placed[j] = true;
      block.slots.push_back(absent[j]);
    }
  }
}

}  // namespace lotka::equilibria
