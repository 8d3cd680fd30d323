#include "engine/integrate/linked_collocation.hpp"

namespace lotka {
namespace {

using Lanes = LinkedCollocation::Lanes;

// to -= a b
void subtract_lanes(Lanes& to, const Lanes& a, const Lanes& b) {
  Lanes result;
  for (size_t lane = 0; lane < to.size(); ++lane) result[lane] = to[lane] - a[lane] * b[lane];
  to = result;
}

void scale_lanes(Lanes& values, const Lanes& factors) {
  for (size_t lane = 0; lane < values.size(); ++lane) values[lane] *= factors[lane];
}

}  // namespace

LinkedCollocation::LinkedCollocation(const Basis& basis, const Strata& strata)
    : links_(strata.links),
      n_(basis.size()),
      order_(n_ * strata.size()),
      stiffness_(n_),
      below_(order_),
      right_(order_),
      matrix_(order_ * order_) {
  const Nodal at_start = basis.lagrange(0);
  for (size_t k = 0; k < n_; ++k) entry_[k] = at_start[k] / basis.weight(k);
  for (size_t j = 0; j < n_; ++j) {
    Nodal unit{};
    unit[j] = 1;
    const Nodal slopes = basis.derivative(unit.data());
    for (size_t k = 0; k < n_; ++k) stiffness_[k][j] = slopes[k] + entry_[k] * at_start[j];
  }
  find_fill();
}

void LinkedCollocation::find_fill() {
  std::vector<bool> used(order_ * order_);
  for (size_t i = 0; i < used.size(); ++i) used[i] = i / order_ / n_ == i % order_ / n_;
  for (const Link& link : links_) {
    for (size_t k = 0; k < n_; ++k) used[(link.to * n_ + k) * order_ + link.from * n_ + k] = true;
  }
  for (size_t k = 0; k < order_; ++k) {
    for (size_t i = k + 1; i < order_; ++i) {
      if (used[i * order_ + k]) below_[k].push_back(i);
      if (used[k * order_ + i]) right_[k].push_back(i);
    }
    for (const size_t i : below_[k]) {
      for (const size_t j : right_[k]) used[i * order_ + j] = true;
    }
  }
}

void LinkedCollocation::assemble(const std::vector<Lanes>& rates) {
  for (size_t k = 0; k < order_; ++k) {
    for (const size_t i : below_[k]) at(i, k) = {};
    for (const size_t j : right_[k]) at(k, j) = {};
  }
  for (size_t row = 0; row < order_; ++row) {
    const size_t k = row % n_;
    for (size_t j = 0; j < n_; ++j) at(row, row - k + j).fill(stiffness_[k][j]);
    for (size_t lane = 0; lane < kLanes; ++lane) at(row, row)[lane] += rates[row][lane];
  }
  const Lanes* rate = rates.data() + order_;
  for (const Link& link : links_) {
    for (size_t k = 0, from = link.from * n_; k < n_; ++k, ++from, ++rate) {
      for (size_t lane = 0; lane < kLanes; ++lane) {
        at(from, from)[lane] += (*rate)[lane];
        at(link.to * n_ + k, from)[lane] -= (*rate)[lane];
      }
    }
  }
}

// Gaussian elimination. It has no pivoting, so that a state of any size keeps its own digits. Each
// state's block times the weights has a positive semidefinite symmetric part, and dominates.
void LinkedCollocation::solve(const std::vector<Lanes>& rates, std::vector<Lanes>& values) {
  assemble(rates);
  for (size_t k = 0; k < order_; ++k) {
    Lanes inverse = at(k, k);
    for (double& value : inverse) value = 1 / value;
    Lanes* pivot_row = &at(k, 0);
    for (const size_t j : right_[k]) scale_lanes(pivot_row[j], inverse);
    scale_lanes(values[k], inverse);
    for (const size_t i : below_[k]) {
      Lanes* row = &at(i, 0);
      const Lanes factor = row[k];
      for (const size_t j : right_[k]) subtract_lanes(row[j], factor, pivot_row[j]);
      subtract_lanes(values[i], factor, values[k]);
    }
  }
  for (size_t k = order_; k-- > 0;) {
    for (const size_t j : right_[k]) subtract_lanes(values[k], at(k, j), values[j]);
  }
}

}  // namespace lotka
