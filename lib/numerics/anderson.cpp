#include "numerics/anderson.hpp"

#include <numeric>

namespace lotka {
namespace {

// A change with less than this share outside the earlier ones would bring in only their noise.
constexpr double kLeastNewShare = 1e-4;
// A block that has outgrown its weight by this factor starts the history anew.
constexpr double kMostGrowthOfBlock = 30;

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Values& to, double factor, const Values& more) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * more[i];
}

}  // namespace

// Modified Gram-Schmidt, from the newest change back, so that an old one gives way where the map is
// not linear.
void Anderson::extrapolate(Values residual) {
  std::vector<Change> kept;
  for (size_t i = changes_.size(); i-- > 0;) {
    Change own = changes_[i];
    const double before = std::sqrt(inner(own.residual, own.residual));
    for (const Change& newer : kept) {
      const double along = inner(own.residual, newer.residual);
      add_multiple(own.residual, -along, newer.residual);
      add_multiple(own.output, -along, newer.output);
    }
    const double length = std::sqrt(inner(own.residual, own.residual));
    if (!(length > kLeastNewShare * before)) continue;
    for (Values* change : {&own.residual, &own.output}) {
      for (double& value : *change) value /= length;
    }
    const double along = inner(residual, own.residual);
    add_multiple(residual, -along, own.residual);
    add_multiple(input_, -along, own.output);
    kept.push_back(std::move(own));
  }
}

double Anderson::improve(std::vector<Values>& blocks) {
  Values output;
  Values weights;
  for (const Values& block : blocks) {
    append(output, block);
    weights.resize(output.size(),
                   1 / std::max(largest_magnitude(block.data(), block.size()), kTiny));
  }
  bool is_stale = input_.size() != output.size();
  double worst = 0;
  for (size_t i = 0; i < output.size() && input_.size() == output.size(); ++i) {
    worst = std::max(worst, std::min(std::abs(output[i] - input_[i]) * weights[i], 1.0));
    is_stale = is_stale || weights_[i] > kMostGrowthOfBlock * weights[i];
  }
  if (is_stale) {
    *this = {};
    weights_ = std::move(weights);
    input_ = std::move(output);
    return worst;
  }
  Values residual(output.size());
  for (size_t i = 0; i < output.size(); ++i) residual[i] = (output[i] - input_[i]) * weights_[i];
  if (!residual_.empty()) {
    Change& change = changes_.emplace_back(Change{residual, output});
    add_multiple(change.residual, -1, residual_);
    add_multiple(change.output, -1, output_);
  }
  input_ = output_ = std::move(output);
  extrapolate(residual_ = std::move(residual));
  const double* next = input_.data();
  for (Values& block : blocks) {
    std::copy_n(next, block.size(), block.begin());
    next += block.size();
  }
  return worst;
}

}  // namespace lotka
