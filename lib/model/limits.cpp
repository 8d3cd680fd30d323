#include "model/limits.hpp"

#include "model/projection.hpp"
#include "numerics/failure.hpp"

namespace lotka {

void require_at_most(double count, double most, std::string_view what) {
  if (count <= most) return;
  refuse("too many " + std::string(what) + ": " + show(count) + ", and the limit is " + show(most));
}

void require_within_limits(const Model& model, const Request& request) {
  const double per_class = request.events_by_group ? 1 + real(ClassEvents::kKinds) : 1;
  const double all = real(request.times.size() * model.groups.size()) *
                     std::max(per_class * request.all_classes(), request.all_points());
  if (all > kMostOutputs) {
    refuse("the result would hold " + show(all) + " counts or densities, and the limit is " +
           show(kMostOutputs));
  }
  require_at_most(real(request.times.size() * model.sexes() * model.strata.links.size()),
                  kMostOutputs, "counts of moves and transitions in the result");
  const double horizon = request.times.back() - request.times.front();
  if (horizon > kMostLifeSpans * model.max_age) {
    refuse("the horizon of " + show(horizon) + " is " + show(horizon / model.max_age) +
           " times max_age, and the limit is " + show(kMostLifeSpans));
  }
}

}  // namespace lotka
