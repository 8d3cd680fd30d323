#pragma once

#include "engine/equilibria/history.hpp"

namespace lotka::equilibria {

// A part of a life on which K is smooth for one individual who feels it.
struct KernelPiece {
  size_t row = 0;  // among the foci
  size_t stretch = 0;
  Interval part{0, 1};  // of the stretch
  Nodal values{};
  // Of the stretch: how far from each end K is read, since it breaks there.
  std::array<double, 2> insets{};

  [[nodiscard]] double fraction(size_t node) const;
  [[nodiscard]] bool is_whole() const { return part.lo == 0 && part.hi == 1; }
};

// Sorted by row, and then by age.
std::vector<KernelPiece> cut_kernel(const Sampler& sampler, const Term& term,
                                    const History& history, const Values& foci, double relative);
Places places_of(const std::vector<KernelPiece>& pieces, const History& history,
                 const Values& foci);

// Values at a stretch's nodes that give the same integral against any of its polynomials as these
// values on the piece do.
Nodal project_piece(const KernelPiece& piece, const double* values);

// A kernel's value at each focus, for the population and for the probes.
struct KernelValues {
  Values actual;
  Values probed;
};
KernelValues kernel_values(const Sampler& sampler, const std::vector<History>& histories,
                           size_t entry, const Values& foci, double relative);

}  // namespace lotka::equilibria
