#include "numerics/adaptive_fit.hpp"

#include <optional>

namespace lotka {
namespace {

constexpr double kJumpInErrors = 3;  // no polynomial is within one error of both its sides

Nodal node_coordinates(const Basis& basis, const Piece& piece) {
  Nodal coordinates{};
  for (size_t j = 0; j < basis.size(); ++j) coordinates[j] = piece.coordinate(basis.node(j));
  return coordinates;
}

// The values of two neighbours at the nodes of a piece that lies across their edge.
Nodal resample(const Basis& basis, const Piece& left, const Piece& right, const Piece& across) {
  const Nodal coordinates = node_coordinates(basis, across);
  const double edge = left.coordinate(1);
  size_t on_left = 1;
  while (on_left + 1 < basis.size() && coordinates[on_left] < edge) ++on_left;
  Nodal values{};
  left.at(coordinates.data(), on_left, values.data());
  right.at(&coordinates[on_left], basis.size() - on_left, &values[on_left]);
  return values;
}

bool agree(const Basis& basis, const Piece& part, const Piece& whole, double error) {
  const Nodal coordinates = node_coordinates(basis, part);
  Nodal own{};
  Nodal joined{};
  part.at(coordinates.data(), basis.size(), own.data());
  whole.at(coordinates.data(), basis.size(), joined.data());
  for (size_t j = 0; j < basis.size(); ++j) {
    if (!(std::abs(own[j] - joined[j]) <= error)) return false;
  }
  return true;
}

std::optional<Piece> joined(const Mesher& mesher, const Piece& left, const Piece& right,
                            double peak, const Allowance& allowed) {
  const Basis& basis = mesher.basis;
  // Most neighbours that stay apart do so for a jump, which is quickly seen.
  const double most =
      allowed(std::max(left.series.bound(), right.series.bound()), peak, right.hi - left.lo);
  if (std::abs(left.series.at(1) - right.series.at(-1)) > kJumpInErrors * most) return std::nullopt;
  Piece whole = Piece::between(left.lo, right.hi, mesher.scale, {});
  const Nodal values = resample(basis, left, right, whole);
  const double largest = largest_magnitude(values.data(), basis.size());
  const double error = allowed(largest, peak, whole.hi - whole.lo);
  if (basis.tail(values.data()) > error) return std::nullopt;
  whole.series = basis.series(values.data());
  if (!agree(basis, left, whole, error) || !agree(basis, right, whole, error)) return std::nullopt;
  return whole;
}

}  // namespace

Piecewise fit(const Mesher& mesher, Spans spans, const Sampler& sampler, const Allowance& allowed) {
  const Basis& basis = mesher.basis;
  Piecewise pieces;
  double peak = 0;
  SampledSpans samples(mesher, 1, SampledSpans::Kind::kFunction);
  while (!spans.empty()) {
    samples.sample(spans, sampler);
    peak = std::max(peak, largest_magnitude(samples.values(0), samples.size() * basis.size()));
    for (size_t i = 0; i < samples.size(); ++i) {
      const Span& span = samples.span(i);
      const double* values = samples.values(i);
      const double error = basis.tail(values);
      const bool rough =
          error > allowed(largest_magnitude(values, basis.size()), peak, span.hi - span.lo) &&
          error > samples.rounding_noise(i);
      if (rough && samples.split(i, spans)) continue;
      const Series series = rough ? Series::constant(basis.integral(values)) : basis.series(values);
      pieces.push_back(Piece::between(span.lo, span.hi, mesher.scale, series));
    }
  }
  sort_pieces(pieces);
  return pieces;
}

void join_within(const Mesher& mesher, Piecewise& pieces, size_t first, size_t end,
                 const Values& keep, const Allowance& allowed, double widest) {
  double peak = 0;
  for (size_t i = first; i < end; ++i) peak = std::max(peak, pieces[i].series.bound());
  size_t kept = first;
  for (size_t i = first; i < end; ++i, ++kept) {
    if (kept < i) pieces[kept] = pieces[i];
    for (; kept > first && pieces[kept].hi - pieces[kept - 1].lo <= widest &&
           !std::binary_search(keep.begin(), keep.end(), pieces[kept].lo);
         --kept) {
      const auto whole = joined(mesher, pieces[kept - 1], pieces[kept], peak, allowed);
      if (!whole) break;
      pieces[kept - 1] = *whole;
    }
  }
  pieces.erase(pieces.begin() + static_cast<std::ptrdiff_t>(kept),
               pieces.begin() + static_cast<std::ptrdiff_t>(end));
}

Piecewise join(const Mesher& mesher, Piecewise pieces, const Values& keep,
               const Allowance& allowed) {
  join_within(mesher, pieces, 0, pieces.size(), keep, allowed);
  return pieces;
}

bool is_smooth_across(const Basis& basis, const Piece& left, const Piece& right, double error) {
  Piece across;
  across.centre = left.coordinate(1);
  across.stretch = std::max(left.stretch, right.stretch);
  return basis.tail(resample(basis, left, right, across).data()) <= error;
}

}  // namespace lotka
