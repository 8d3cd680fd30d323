#pragma once

#include "numerics/floats.hpp"

namespace lotka {

// Anderson's acceleration of the iteration x <- g(x): the next x is the combination of all g so far
// whose residuals g(x) - x combine to the least. On a linear problem it is equivalent to GMRES
// (Walker and Ni 2011, SIAM Journal on Numerical Analysis 49, 1715-1735).
class Anderson {
 public:
  // Takes g of the last x that it gave, in blocks that are each measured against their own size,
  // and leaves the next x. Returns the largest relative residual, or 0 at the first call.
  double improve(std::vector<Values>& blocks);

 private:
  struct Change {
    Values residual;
    Values output;
  };

  void extrapolate(Values residual);

  Values weights_;
  Values input_;
  Values output_;  // these two are of the last call
  Values residual_;
  std::vector<Change> changes_;  // from each call to the next
};

}  // namespace lotka
