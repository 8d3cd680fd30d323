#include "engine/lattice/cell_arrays.hpp"

namespace lotka {

CellArrays::CellArrays(const Basis& basis, double step, size_t cells)
    : basis_(basis),
      nodes_(basis.size()),
      step_(step),
      stride_((cells + kBlock - 1) / kBlock * kBlock + kBlock),
      first_density_(2 * nodes_),
      storage_(1 + ((4 * nodes_ + 1) * stride_ + term(nodes_, nodes_ / 2, 0)) / kBlock) {
  const size_t n = nodes_;
  const auto set = [&](size_t place, double value) {
    std::fill_n(constants() + place, kBlock, value);
  };
  for (size_t j = 0; j < n; ++j) {
    set(time(j), step * basis.node(j));
    set(weight(n, j), step * basis.weight(j));
    for (size_t k = 0; k < n; ++k) set(partial(n, k, j), step * basis.partial_weight(k, j));
  }
  for (size_t j = 0; j < n / 2; ++j) {
    const double gap = basis.node(j + 1) - basis.node(j);
    double coefficient = gap;
    for (size_t power = 0; power < kMostTerms; ++power) {
      set(term(n, j, power), coefficient);
      coefficient *= -gap / real(power + 2);
    }
  }
}

}  // namespace lotka
