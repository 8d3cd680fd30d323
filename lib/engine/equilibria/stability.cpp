#include "engine/equilibria/stability.hpp"

#include "engine/equilibria/spectrum.hpp"

namespace lotka::equilibria {
namespace {

constexpr size_t kWantedRoots = 3;  // a pair, and what comes after it
constexpr size_t kMostListed = 12;
constexpr double kDoubtInErrors = 10;

struct BlockRoot {
  Complex value;
  const Block* block = nullptr;
};

template <class Root>
void sort_rightmost_first(std::vector<Root>& roots) {
  std::stable_sort(roots.begin(), roots.end(),
                   [](const Root& a, const Root& b) { return a.value.real() > b.value.real(); });
}

// Meshes differ between levels, so an absent block is known by its first slot, or by its being of
// kernels alone.
const Block* block_like(const Solution& level, const Block& other) {
  const size_t plain = level.state.plain_slots();
  for (const Block& block : level.matrix->blocks()) {
    if (block.is_absent != other.is_absent) continue;
    if (!block.is_absent || std::min(block.slots[0], plain) == std::min(other.slots[0], plain))
      return &block;
  }
  return nullptr;
}

Eigenvalue refined(const std::vector<Solution>& levels, const BlockRoot& root, Work& work) {
  const double rate = 1 / levels.back().matrix->generation();
  Eigenvalue found{root.value};
  for (size_t i = 1; i < levels.size(); ++i) {
    const Block* block = block_like(levels[i], *root.block);
    const auto finer =
        block != nullptr ? polish_root(*levels[i].matrix, *block, found.value, work) : std::nullopt;
    const double gap = finer ? std::abs(*finer - found.value) : kInfinity;
    if (!finer || gap > kSameEigenvalue * std::max(std::abs(found.value), rate))
      return {found.value};
    found = {*finer, gap, !root.block->is_absent && finer->imag() == 0};
  }
  return found;
}

}  // namespace

Stability judge_eigenvalues(std::vector<Eigenvalue> roots, double bound, double rate,
                            double accuracy, double tolerance) {
  Stability found{{}, {}, bound, 0};
  // The list ends before the first that misses the tolerance, unless that decides the verdict.
  for (size_t i = 0; i < roots.size(); ++i) {
    const double error = roots[i].error / std::max(std::abs(roots[i].value), rate);
    if (error <= tolerance || (i == 0 && error < kInfinity)) {
      found.error = std::max({found.error, error, kDoubtInErrors * accuracy});
      continue;
    }
    found.bound = roots[i].value.real();
    roots.resize(i);
  }
  sort_rightmost_first(roots);
  for (const Eigenvalue& root : roots) {
    found.eigenvalues.push_back(root.value);
    if (root.value.imag() > 0) found.eigenvalues.push_back(std::conj(root.value));
  }
  if (roots.empty()) {
    if (found.bound < 0) found.is_stable = true;
    if (found.bound >= 0) found.note = "an eigenvalue right of the axis did not converge";
    return found;
  }
  const Eigenvalue& top = roots[0];
  const double doubt =
      std::max(kDoubtInErrors * top.error, rate * (top.may_fold ? std::sqrt(accuracy) : tolerance));
  if (std::abs(top.value.real()) > doubt) {
    found.is_stable = top.value.real() < 0;
  } else {
    found.note = "it is too close to call: an eigenvalue has the real part " +
                 show(top.value.real(), 2) + ", which cannot be told from 0 within " +
                 show(doubt, 1);
  }
  return found;
}

Stability judge_stability(const std::vector<Solution>& levels, const Accuracy& finest,
                          double tolerance, Work& work) {
  Stability found;
  const Characteristic& first = *levels.front().matrix;
  found.note = levels.back().matrix->flaw();
  if (!found.note.empty()) return found;
  const auto spectrum =
      rightmost_roots(first, levels.front().state.meshes.empty() ? kWantedRoots : 1, work);
  if (!spectrum) {
    found.note =
        "the eigenvalues near the axis could not be counted, as where offspring come in very brief "
        "broods";
    return found;
  }
  std::vector<BlockRoot> rough;
  for (size_t b = 0; b < spectrum->roots.size(); ++b) {
    for (const Complex value : spectrum->roots[b]) rough.push_back({value, &first.blocks()[b]});
  }
  sort_rightmost_first(rough);
  const double rate = 1 / levels.back().matrix->generation();
  std::vector<Eigenvalue> roots;
  for (const BlockRoot& root : rough) {
    const Eigenvalue own =
        roots.size() < kMostListed ? refined(levels, root, work) : Eigenvalue{root.value};
    roots.push_back(own);
    if (roots.size() > 1 && own.error > tolerance * std::max(std::abs(own.value), rate)) break;
  }
  found = judge_eigenvalues(std::move(roots), spectrum->line, rate, finest.relative, tolerance);
  if (found.eigenvalues.empty() && !found.is_stable && first.leftmost() >= 0)
    found.note = "some individuals never die, so a disturbance need neither grow nor fade";
  return found;
}

}  // namespace lotka::equilibria
