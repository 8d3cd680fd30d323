#include "engine/equilibria/stability.hpp"

#include "engine/equilibria/spectrum.hpp"

namespace lotka::equilibria {
namespace {

constexpr size_t kWantedRoots = 3;  // a pair, and what comes after it
constexpr size_t kMostListed = 12;
constexpr double kDoubtInErrors = 10;
constexpr double kSameRoot = 0.02;  // relative: one that moves further when refined was an artefact

struct Root {
  Complex value;
  bool is_of_present = false;
  size_t quantity = 0;  // that names its block
  double error = kInfinity;
};

// Meshes differ between levels, so an absent block is known by its first slot, or by its being of
// kernels alone.
const Block* block_like(const Solution& level, const Root& root) {
  for (const Block& block : level.matrix->blocks()) {
    if (block.is_absent == root.is_of_present) continue;
    if (root.is_of_present || std::min(block.slots[0], level.state.plain_slots()) == root.quantity)
      return &block;
  }
  return nullptr;
}

void refine(const std::vector<Solution>& levels, Root& root, Work& work) {
  const double rate = 1 / levels.back().matrix->generation();
  for (size_t i = 1; i < levels.size(); ++i) {
    const Block* block = block_like(levels[i], root);
    const auto finer =
        block != nullptr ? polish_root(*levels[i].matrix, *block, root.value, work) : std::nullopt;
    root.error = finer ? std::abs(*finer - root.value) : kInfinity;
    if (!finer || root.error > kSameRoot * std::max(std::abs(root.value), rate)) {
      root.error = kInfinity;
      return;
    }
    root.value = *finer;
  }
}

void sort_rightmost_first(std::vector<Root>& roots) {
  std::stable_sort(roots.begin(), roots.end(),
                   [](const Root& a, const Root& b) { return a.value.real() > b.value.real(); });
}

}  // namespace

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
  std::vector<Root> roots;
  for (size_t b = 0; b < spectrum->roots.size(); ++b) {
    const Block& block = first.blocks()[b];
    for (const Complex value : spectrum->roots[b])
      roots.push_back(
          {value, !block.is_absent, std::min(block.slots[0], levels.front().state.plain_slots())});
  }
  sort_rightmost_first(roots);
  const double rate = 1 / levels.back().matrix->generation();
  found.bound = spectrum->line;
  found.error = 0;
  // The list ends before the first that misses the tolerance, unless that decides the verdict.
  for (size_t i = 0; i < roots.size(); ++i) {
    if (i < kMostListed) refine(levels, roots[i], work);
    const double error = roots[i].error / std::max(std::abs(roots[i].value), rate);
    if (error <= tolerance || (i == 0 && error < kInfinity)) {
      found.error = std::max({found.error, error, kDoubtInErrors * finest.relative});
      continue;
    }
    found.bound = roots[i].value.real();
    roots.resize(i);
  }
  sort_rightmost_first(roots);
  for (const Root& root : roots) {
    found.eigenvalues.push_back(root.value);
    if (root.value.imag() > 0) found.eigenvalues.push_back(std::conj(root.value));
  }
  if (roots.empty()) {
    if (found.bound < 0) found.is_stable = true;
    if (found.bound >= 0)
      found.note = first.leftmost() >= 0
                       ? "some individuals never die, so a disturbance need neither grow nor fade"
                       : "an eigenvalue right of the axis did not converge";
    return found;
  }
  // At a fold the equilibrium itself has only half the digits, and so has its real eigenvalue.
  const Root& top = roots[0];
  const bool may_fold = top.is_of_present && top.value.imag() == 0;
  const double doubt = std::max(kDoubtInErrors * top.error,
                                rate * (may_fold ? std::sqrt(finest.relative) : tolerance));
  if (std::abs(top.value.real()) > doubt) {
    found.is_stable = top.value.real() < 0;
  } else {
    found.note = "it is too close to call: an eigenvalue has the real part " +
                 show(top.value.real(), 2) + ", which cannot be told from 0 within " +
                 show(doubt, 1);
  }
  return found;
}

}  // namespace lotka::equilibria
