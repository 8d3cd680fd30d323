#pragma once

#include "numerics/work.hpp"

namespace lotka {

struct SolveOptions {
  double tolerance = 1e-8;
  double work_limit = 2e8;  // points evaluated in one pass
  Progress progress;
  Values* spare_counts = nullptr;  // storage that an answer may take for its counts
};

}  // namespace lotka
