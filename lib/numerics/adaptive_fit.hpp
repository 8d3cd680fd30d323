#pragma once

#include "numerics/piecewise.hpp"
#include "numerics/sampled_spans.hpp"

namespace lotka {

// The error allowed on a piece, given the function's largest magnitude on it and anywhere.
using Allowance = std::function<double(double largest, double peak, double width)>;

// Splits the spans, which must not overlap, until a polynomial fits on each.
Piecewise fit(const Mesher& mesher, Spans spans, const Sampler& sampler, const Allowance& allowed);

// Joins neighbours wherever one polynomial serves for both, but never across a sorted `keep` edge.
// This clears away the cuts that led to a jump, and leaves the jump.
Piecewise join(const Mesher& mesher, Piecewise pieces, const Values& keep,
               const Allowance& allowed);
// The same in place, among those from `first` to before `end`.
void join_within(const Mesher& mesher, Piecewise& pieces, size_t first, size_t end,
                 const Values& keep, const Allowance& allowed, double widest = kInfinity);

// Whether one polynomial fits across the edge between two neighbours, to within `error`.
bool is_smooth_across(const Basis& basis, const Piece& left, const Piece& right, double error);

}  // namespace lotka
