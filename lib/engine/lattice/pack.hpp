#pragma once

#include <cstddef>

#include "numerics/processor.hpp"

namespace lotka {

template <std::size_t Lanes>
struct VectorTypes {
  // NOLINTBEGIN(modernize-use-using): GCC drops these attributes from an alias in a template
  typedef double Vector __attribute__((vector_size(Lanes * sizeof(double))));
  typedef double Unaligned __attribute__((vector_size(Lanes * sizeof(double)), aligned(8)));
  // NOLINTEND(modernize-use-using)
};

// Vectors of doubles, in whatever instructions the function that inlines them has. They pass by
// reference: by value, their ABI would depend on the instruction set.
template <std::size_t Lanes>
struct Pack {
  using Vector = typename VectorTypes<Lanes>::Vector;

  // The address must be aligned to the vector's size. A vector may alias its own element type.
  static LOTKA_INLINE Vector& at(double* first) { return *reinterpret_cast<Vector*>(first); }

  // Loads the vector that starts one place before `first`.
  static LOTKA_INLINE void load_below(const double* first, Vector& values) {
    values = *reinterpret_cast<const typename VectorTypes<Lanes>::Unaligned*>(first - 1);
  }

  static LOTKA_INLINE double sum(const Vector& values) {
    double even = values[0];
    double odd = values[1];
    LOTKA_UNROLL
    for (std::size_t lane = 2; lane < Lanes; lane += 2) {
      even += values[lane];
      odd += values[lane + 1];
    }
    return even + odd;
  }
};

}  // namespace lotka
