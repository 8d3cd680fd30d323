#include "engine/rates/rate_breaks.hpp"

#include <iterator>

#include "engine/rates/line_search.hpp"

namespace lotka {
namespace {

constexpr double kSamePosition = 1e-10;  // relative: any closer would leave a sliver of a zone

// A kink gives way to any other position within its blur: that is the same break, better placed.
void merge(Values& into, const Values& more, const std::vector<Kink>& kinks = {}) {
  // Tables mostly have the edges of the one before.
  if (kinks.empty() && (more.empty() || into == more)) return;
  append(into, more);
  sort_unique(into);
  for (const Kink& kink : kinks) {
    const size_t end = count_up_to(into, kink.at);
    if (end == 0 || into[end - 1] != kink.at) continue;
    const double blur = std::max(kink.blur, kSamePosition * std::abs(kink.at));
    if (count_up_to(into, kink.at + blur) > count_up_to(into, kink.at - blur) + 1)
      into.erase(into.begin() + static_cast<std::ptrdiff_t>(end - 1));
  }
  const auto same = [](double a, double b) { return b - a <= kSamePosition * std::abs(b); };
  into.erase(std::unique(into.begin(), into.end(), same), into.end());
}

}  // namespace

Values RateBreaks::barriers() const {
  Values all = breaks;
  Values apart = sharp;
  // A break is known to the last digit, so an edge that all but meets it must not take its place.
  const auto meets_break = [&](double edge) {
    return !common_positions({edge}, breaks, kInfinity).empty();
  };
  apart.erase(std::remove_if(apart.begin(), apart.end(), meets_break), apart.end());
  merge(all, apart, kinks);
  return all;
}

Values RateBreaks::jumps() const {
  Values found;
  std::copy_if(breaks.begin(), breaks.end(), std::back_inserter(found), [&](double at) {
    return std::none_of(kinks.begin(), kinks.end(), [=](Kink kink) { return kink.at == at; });
  });
  return found;
}

void RateBreaks::absorb(const RateBreaks& more) {
  noise = std::max(noise, more.noise);
  jump_sizes = std::max(jump_sizes, more.jump_sizes);
  moving = moving || more.moving;
  moving_rise = std::max(moving_rise, more.moving_rise);
  widest_span = std::min(widest_span, more.widest_span);
  humps.insert(humps.end(), more.humps.begin(), more.humps.end());
  // Most rates are constant along most axes.
  if (more.breaks.empty() && more.edges.empty() && more.zeros.empty() && more.sharp.empty() &&
      more.kinks.empty())
    return;
  kinks.insert(kinks.end(), more.kinks.begin(), more.kinks.end());
  if (!more.kinks.empty())
    std::stable_sort(kinks.begin(), kinks.end(), [](Kink a, Kink b) { return a.blur > b.blur; });
  merge(breaks, more.breaks, kinks);
  merge(zeros, more.zeros);
  merge(sharp, more.sharp);
  unite(edges, more.edges);
  unite(edges, breaks);
}

}  // namespace lotka
