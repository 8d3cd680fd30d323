#include "engine/transport/bundle.hpp"

#include <utility>

#include "model/rate.hpp"

namespace lotka::transport {
namespace {

// Of the size: a carrier for those who have gathered at one size still needs some width.
constexpr double kNarrowestCarrier = 1e-7;

double number_in(const Basis& basis, const Patch& patch) {
  double number = 0;
  for (size_t i = 0; i < basis.size(); ++i)
    number += basis.weight(i) * measure_at(patch, i) * patch.mass[i];
  return std::abs(number);
}

Interval age_range(const Patch& patch) {
  return patch.bundle ? Interval{patch.age.hi - patch.bundle->ages.width(), patch.age.hi}
                      : patch.age;
}

}  // namespace

Interval size_range(const Basis& basis, const Patch& patch) {
  Interval range = kNowhere;
  for (const double size : basis.at_ends(patch.trait.data())) range.include(size);
  for (const double size : patch.trait) range.include(size);
  return range;
}

Interval carried_sizes(Interval sizes, Interval zone) {
  const double least = kNarrowestCarrier * std::max(-sizes.lo, sizes.hi) + kEpsilon * zone.width();
  if (sizes.width() < least)
    sizes.include({zone.nearest(sizes.middle() - least), zone.nearest(sizes.middle() + least)});
  return sizes;
}

Patch carrier_of(const Basis& basis, Patches members) {
  const size_t n = basis.size();
  auto bundle = std::make_shared<Bundle>(Bundle{std::move(members), kNowhere, kNowhere});
  Patch carrier{{}, {0, 1}, false, kBorn, bundle->members[0].zone, 1, Values(n), Values(n, 1), 0};
  for (const Patch& member : bundle->members) {
    bundle->sizes.include(size_range(basis, member));
    bundle->ages.include(age_range(member));
    bundle->patches += patches_in(member);
    carrier.lineage = std::max(carrier.lineage, member.lineage);
    carrier.weight = std::min(carrier.weight + member.weight, 1.0);
  }
  bundle->sizes = carried_sizes(bundle->sizes, carrier.zone);
  for (const Patch& member : bundle->members) {
    for (size_t i = 0; i < n; ++i) {
      const double number = basis.weight(i) * measure_at(member, i) * member.mass[i];
      const Nodal shares = basis.lagrange(bundle->sizes.fraction(member.trait[i]));
      for (size_t j = 0; j < n; ++j) bundle->density[j] += number * shares[j];
    }
  }
  for (size_t j = 0; j < n; ++j) {
    bundle->density[j] /= basis.weight(j);
    carrier.trait[j] = bundle->sizes.at(basis.node(j));
  }
  carrier.age = {bundle->ages.hi, bundle->ages.hi};
  carrier.bundle = std::move(bundle);
  return carrier;
}

void unbundle(const Basis& basis, const Patch& carrier, Patches& members) {
  const Bundle& bundle = *carrier.bundle;
  const double lapse = carrier.age.hi - bundle.ages.hi;
  const double all = number_in(basis, carrier) + kTiny;
  const Series size = basis.series(carrier.trait.data());
  const Series survival = basis.series(carrier.mass.data());
  for (Patch member : bundle.members) {
    for (size_t i = 0; i < basis.size(); ++i) {
      const double label = 2 * bundle.sizes.fraction(member.trait[i]) - 1;
      member.trait[i] = size.at(label);
      member.mass[i] *= survival.at(label);
    }
    member.age = {member.age.lo + lapse, member.age.hi + lapse};
    member.zone = carrier.zone;
    member.weight = carrier.weight * weight_of(std::min(number_in(basis, member) / all, 1.0));
    members.push_back(std::move(member));
  }
}

void unbundle_if(const Basis& basis, Patches& patches,
                 const std::function<bool(const Patch& carrier)>& test) {
  const auto stays = [&](const Patch& patch) { return !patch.bundle || !test(patch); };
  if (std::all_of(patches.begin(), patches.end(), stays)) return;
  for (Patches untried = std::exchange(patches, {}); !untried.empty();) {
    for (Patch& patch : std::exchange(untried, {})) {
      if (stays(patch)) {
        patches.push_back(std::move(patch));
      } else {
        unbundle(basis, patch, untried);
      }
    }
  }
}

void unbundle_all(const Basis& basis, Patches& patches) {
  unbundle_if(basis, patches, [](const Patch& /*carrier*/) { return true; });
}

void unbundle_at(const Basis& basis, size_t axis, const Values& positions, Patches& patches) {
  unbundle_if(basis, patches, [&](const Patch& carrier) {
    const Interval range = axis == kAge ? age_range(carrier) : rough_range(carrier.trait);
    return cell_at(positions, range.lo).hi <= range.hi;
  });
}

}  // namespace lotka::transport
