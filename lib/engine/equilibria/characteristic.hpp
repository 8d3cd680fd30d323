#pragma once

#include "engine/equilibria/linear_life.hpp"
#include "engine/equilibria/outcome.hpp"

namespace lotka::equilibria {

// Slots whose disturbances can be studied apart from all others'.
struct Block {
  std::vector<size_t> slots;
  bool is_absent = false;  // a least set that could invade; or else all that is present
};

// The characteristic matrix of a state. A disturbance u exp(lambda t) solves the linearised
// equations if  D(lambda) u = 0,  where D is I - R(lambda), or lambda - R for a resource's row, and
// R is what the disturbance gives back. It holds only numbers, and no rate.
class Characteristic {
 public:
  Characteristic(const Sampler& sampler, const Outcome& outcome, const Accuracy& accuracy);

  // R(0): the derivative of an outcome by the state. It is slots by slots, and row-major.
  [[nodiscard]] const Values& jacobian() const { return jacobian_; }
  // What is present comes first, even if that is nothing. D is block triangular in them.
  [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
  [[nodiscard]] Complex log_determinant(const Block& block, Complex lambda) const;
  // Far from the origin it is that of the feedback without delay, a polynomial of this degree.
  [[nodiscard]] Complex log_without_delay(const Block& block, Complex lambda) const;
  [[nodiscard]] size_t resources_in(const Block& block) const;
  // The multiplications in a determinant.
  [[nodiscard]] double cost(const Block& block) const;

  // These are as in a LinearLife, over all species.
  [[nodiscard]] double leftmost() const { return leftmost_; }
  [[nodiscard]] double generation() const { return generation_; }
  [[nodiscard]] double frequency() const { return frequency_; }
  [[nodiscard]] const std::string& flaw() const { return flaw_; }

 private:
  void add_direct_terms(const Sampler& sampler, const Accuracy& accuracy);
  // Of these slots; without the lives' responses if there is no lambda.
  [[nodiscard]] Complexes feedback(const std::vector<size_t>& slots,
                                   std::optional<Complex> lambda) const;
  [[nodiscard]] Complex log_of(const std::vector<size_t>& slots, Complex lambda,
                               bool with_lives) const;
  void find_blocks(const Community& community, const State& state);

  size_t slots_;
  std::vector<bool> is_resource_;
  Values scales_;  // of the slots, which balance the matrix
  Values direct_;
  std::vector<LinearLife> lives_;
  Values jacobian_;
  std::vector<Block> blocks_;
  double leftmost_ = -kInfinity;
  double generation_ = 0;
  double frequency_ = 0;
  std::string flaw_;
};

}  // namespace lotka::equilibria
