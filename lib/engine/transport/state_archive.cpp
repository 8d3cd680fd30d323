// The layout of a saved State. A carrier is followed by its members.

#include "engine/transport/bundle.hpp"
#include "engine/transport/initial_patches.hpp"
#include "engine/transport/transport_discretisation.hpp"

namespace lotka {
namespace transport {
namespace {

// One for each stocking; more is a damaged file.
constexpr size_t kMostLineages = 1'000'000'000;
constexpr size_t kCarrierMark = kMostLineages + 1;  // in place of a lineage, which then follows
// Each level holds a quarter more than the one below, so this is more than memory could hold.
constexpr size_t kMostNesting = 100;

// NOLINTNEXTLINE(misc-no-recursion): bundles are trees of bounded depth
void write_patches(const Patches& patches, ArchiveWriter& archive) {
  archive.integer(patches.size());
  for (const Patch& patch : patches) {
    if (patch.bundle) archive.integer(kCarrierMark);
    archive.integer(patch.lineage);
    for (const Interval range : {patch.age, patch.label, patch.zone}) {
      archive.number(range.lo);
      archive.number(range.hi);
    }
    archive.numbers(patch.trait);
    archive.numbers(patch.mass);
    if (patch.bundle) write_patches(patch.bundle->members, archive);
  }
}

// NOLINTNEXTLINE(misc-no-recursion): likewise
Patches read_patches(ArchiveReader& archive, const Basis& basis, size_t nesting) {
  Patches patches;
  for (size_t left = archive.length(); left > 0; --left) {
    Patch& patch = patches.emplace_back();
    patch.lineage = archive.up_to(kCarrierMark);
    const bool is_carrier = patch.lineage == kCarrierMark;
    if (is_carrier) patch.lineage = archive.up_to(kMostLineages);
    patch.along_age = patch.lineage == kBorn && !is_carrier;
    for (Interval* range : {&patch.age, &patch.label, &patch.zone}) {
      range->lo = archive.number();
      range->hi = archive.number();
      ArchiveReader::expect(range->width() >= 0 && range->width() < kInfinity);
    }
    patch.trait = archive.numbers();
    patch.mass = archive.numbers();
    if (nesting == 0 && !is_carrier) continue;
    ArchiveReader::expect(patch.trait.size() == basis.size() && patch.mass.size() == basis.size() &&
                          nesting < kMostNesting);
    if (!is_carrier) continue;
    Patches members = read_patches(archive, basis, nesting + 1);
    ArchiveReader::expect(!members.empty());
    patch.bundle = carrier_of(basis, std::move(members)).bundle;
    const double width = patch.bundle->sizes.width();
    ArchiveReader::expect(width > 0 && width < kInfinity && patch.label == Interval{0, 1} &&
                          patch.age.width() == 0);
  }
  return patches;
}

}  // namespace

void State::write(ArchiveWriter& archive) const {
  archive.integer(nodes);
  archive.number(exponent);
  write_patches(patches, archive);
}

}  // namespace transport

std::shared_ptr<const GroupState> read_transport_state(ArchiveReader& archive) {
  auto state = std::make_shared<transport::State>();
  state->nodes = archive.up_to(kMostNodes);
  ArchiveReader::expect(state->nodes >= Basis::kFewestNodes);
  state->exponent = archive.number();
  state->patches = transport::read_patches(archive, Basis::gauss(state->nodes), 0);
  return state;
}

}  // namespace lotka
