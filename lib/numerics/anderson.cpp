#include "numerics/anderson.hpp"

#include <numeric>

namespace lotka {
namespace {

// A change with less than this share outside the earlier ones would bring in only their noise.
constexpr double kLeastNewShare = 1e-7;
// A block that has outgrown its weight by this factor starts the history anew.
constexpr double kMostGrowthOfBlock = 30;

double inner(const Values& a, const Values& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void add_multiple(Values& to, double factor, const Values& more) {
  for (size_t i = 0; i < to.size(); ++i) to[i] += factor * more[i];
}

}  // namespace

// Modified Gram-Schmidt.
void Anderson::take_in(Values residual_change, Values output_change) {
  const double before = std::sqrt(inner(residual_change, residual_change));
  for (size_t j = 0; j < directions_.size(); ++j) {
    const double along = inner(residual_change, directions_[j]);
    add_multiple(residual_change, -along, directions_[j]);
    add_multiple(output_change, -along, answers_[j]);
  }
  const double length = std::sqrt(inner(residual_change, residual_change));
  if (!(length > kLeastNewShare * before)) {
    directions_.clear();
    answers_.clear();
    return;
  }
  for (Values* change : {&residual_change, &output_change}) {
    for (double& value : *change) value /= length;
  }
  directions_.push_back(std::move(residual_change));
  answers_.push_back(std::move(output_change));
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
    Values residual_change = residual;
    Values output_change = output;
    add_multiple(residual_change, -1, residual_);
    add_multiple(output_change, -1, output_);
    take_in(std::move(residual_change), std::move(output_change));
  }
  input_ = output_ = std::move(output);
  residual_ = residual;
  for (size_t j = 0; j < directions_.size(); ++j) {
    const double along = inner(residual, directions_[j]);
    add_multiple(residual, -along, directions_[j]);
    add_multiple(input_, -along, answers_[j]);
  }
  const double* next = input_.data();
  for (Values& block : blocks) {
    std::copy_n(next, block.size(), block.begin());
    next += block.size();
  }
  return worst;
}

}  // namespace lotka
