#pragma once

#include "numerics/work.hpp"

namespace lotka {

// Does one of the numbered jobs. A long one must call `go_on` now and then, as a solver does.
using Worker = std::function<void(size_t job, const Progress& go_on)>;

// Shares out the jobs among up to so many threads, each with a worker of its own. The calling
// thread is one of them, and the only one that calls `progress`, with the share of jobs done. The
// first exception stops them all, and is rethrown.
//
// The threads end with the call: a pool would hang in a forked child, as of R's mclapply().
void share_out(size_t jobs, size_t threads, const Progress& progress,
               const std::function<Worker()>& make_worker);

}  // namespace lotka
