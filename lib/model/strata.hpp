#pragma once

#include <string>

#include "model/rate.hpp"

namespace lotka {

// A way from one stratum to another, within each sex. An end past the last stratum is a pool, which
// holds nobody: a link into it has a rate per head, and a link out of it a share of its leavers.
struct Link {
  size_t from = 0;
  size_t to = 0;
  size_t slot = 0;  // of its rate, among the `transfers` of the stratum that it belongs to
};

// The regions and states of a model. Each pair of them is a stratum, with the region running
// fastest. A model that has neither has one stratum.
struct Strata {
  std::vector<std::string> regions{};
  std::vector<std::string> states{};
  std::vector<Link> links{};
  size_t pools = 0;

  [[nodiscard]] bool empty() const { return regions.empty() && states.empty(); }
  [[nodiscard]] size_t region_count() const { return std::max<size_t>(regions.size(), 1); }
  [[nodiscard]] size_t size() const { return region_count() * std::max<size_t>(states.size(), 1); }
  [[nodiscard]] size_t region_of(size_t stratum) const { return stratum % region_count(); }
  [[nodiscard]] size_t state_of(size_t stratum) const { return stratum / region_count(); }
  [[nodiscard]] size_t stratum(size_t region, size_t state) const {
    return region + region_count() * state;
  }
  // The stratum that has the link's rate.
  [[nodiscard]] size_t owner(const Link& link) const {
    return link.from < size() ? link.from : link.to;
  }
  [[nodiscard]] std::string name(size_t stratum) const {
    const std::string region = regions.empty() ? "" : regions[region_of(stratum)];
    const std::string state = states.empty() ? "" : states[state_of(stratum)];
    return region + (region.empty() || state.empty() ? "" : ", ") + state;
  }
};

// The share of a stratum's offspring who start life in some other.
struct Parentage {
  size_t stratum = 0;
  Rate share = Rate::constant("newborn", 1);
};

// How far shares that should add up to 1 may miss it: they are often given to six decimals.
constexpr double kShareRounding = 1e-4;

}  // namespace lotka
