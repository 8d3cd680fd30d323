#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <vector>

namespace lotka::test {

// The median microseconds of each job. They take turns, so that all meet the same disturbances.
inline std::vector<double> race(const std::vector<std::function<void()>>& jobs,
                                size_t rounds = 301) {
  using Clock = std::chrono::steady_clock;
  constexpr int kRuns = 5;
  std::vector<std::vector<double>> times(jobs.size());
  for (size_t round = 0; round < rounds; ++round) {
    for (size_t job = 0; job < jobs.size(); ++job) {
      const auto start = Clock::now();
      for (int run = 0; run < kRuns; ++run) jobs[job]();
      const std::chrono::duration<double, std::micro> took = Clock::now() - start;
      times[job].push_back(took.count() / kRuns);
    }
  }
  std::vector<double> medians;
  for (std::vector<double>& own : times) {
    std::sort(own.begin(), own.end());
    medians.push_back(own[rounds / 2]);
  }
  return medians;
}

}  // namespace lotka::test
