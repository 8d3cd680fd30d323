#pragma once

#include "model/model.hpp"

// The sizes past which a problem is refused before any work is done. docs/limits.md lists them.
namespace lotka {

constexpr double kMostTimes = 1e6;      // output times, periods of a table, or breaks in time
constexpr double kMostAlongAxis = 1e5;  // classes, points, groups of a table, or breaks
constexpr double kMostTableValues = 1e7;
constexpr double kMostOutputs = 1e8;
constexpr double kMostStrata = 5000;  // regions times states
constexpr double kMostLinks = 2e5;    // between them; a pool has two for each
constexpr double kLongestHorizon = 1e12;
constexpr double kMostLifeSpans = 1e6;        // in one horizon
constexpr double kWidestDomain = 1e30;        // and the narrowest is its inverse
constexpr double kLeastRelativeWidth = 1e-9;  // of a domain, to its distance from the origin

// Refuses a `count` above `most`. `what` is a plural, such as "output times".
void require_at_most(double count, double most, std::string_view what);

// Refuses a projection whose result is too large, or whose horizon is too many life spans.
void require_within_limits(const Model& model, const Request& request);

}  // namespace lotka
