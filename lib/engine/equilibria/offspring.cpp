// Each output of a trait model is the integral of  n(x) y(x)  over the trait x at birth, where n is
// the newborn's density and y the output of one life. The rule is Gauss's, on panels that are cut
// until it has settled. y has a kink where a life meets a break in the trait just at a break in
// age, so a panel is cut there if it holds one.

#include "engine/equilibria/offspring.hpp"

#include <iterator>
#include <numeric>

#include "engine/equilibria/kernel_sums.hpp"
#include "numerics/failure.hpp"

namespace lotka::equilibria {
namespace {

// Of a panel. The lives at its ends have no weight, and only show that no break hides there. They
// are clear of a break at the very end, and of a life that has no length.
constexpr double kBirthInset = 1e-11;
constexpr double kPlacedKink = 1e-10;  // of a panel
constexpr double kKinkAtEnd = 1e-7;    // likewise: a cut there would leave it as it was
// Of the range. A wider panel is cut at a kink however mild, since the outputs' slopes jump there.
constexpr double kPanelOfKink = 1e-4;
// The rule's order is twice its polynomial's. Its error is put at the last terms times their ratio
// to the middle ones, times this; that is the last terms themselves at a kink.
constexpr double kGainSafety = 10;
constexpr double kBirthSlack = 10;      // in accuracies: above the noise of the lives
constexpr size_t kSpareBirthNodes = 1;  // beyond a kernel's, which fills a basis at the finest
constexpr size_t kMostLives = 20'000;
// A panel holds a jump if it is so narrow a share of the range, an output changes by this share of
// itself across it, and the last terms are this share of that change.
constexpr double kPanelOfJump = 1e-2;
constexpr double kChangeOfJump = 1e-3;
constexpr double kTailOfJump = 0.02;

struct BirthPanel {
  Interval traits;
  std::vector<History> lives{};
  std::vector<Nodal> integrands{};  // times the width
};

class BirthQuadrature {
 public:
  BirthQuadrature(const Sampler& sampler, size_t species, const Accuracy& accuracy)
      : sampler_(sampler),
        species_(species),
        own_(sampler.community().species()[species]),
        stops_(sampler.community().stops(species)),
        accuracy_(accuracy),
        // Accuracies differ in their nodes, so that their gap shows this rule's error too.
        basis_(Basis::gauss_and_ends(accuracy.nodes() + kSpareBirthNodes)) {}

  void run(Outcome& outcome) {
    Values cuts = own_.offspring_cuts;
    append(cuts, stops_[kTrait]);
    sort_unique(cuts);
    for (const Interval part : cut_up(own_.range, cuts, kPlacedKink * own_.range.width()))
      open(part);
    while (!open_.empty()) {
      BirthPanel panel = std::move(open_.back());
      open_.pop_back();
      const double share = panel.traits.width() / own_.range.width();
      const bool is_rough = share > kBirthInset && !is_settled(panel);
      const auto kink = is_rough || share > kPanelOfKink ? find_kink(panel) : std::nullopt;
      if (is_rough || kink) {
        const double cut = kink.value_or(panel.traits.middle());
        open({panel.traits.lo, cut});
        open({cut, panel.traits.hi});
        continue;
      }
      if (holds_jump(panel))
        outcome.flaw = "a rate jumps at a trait that moves, and that nobody grows through";
      std::move(panel.lives.begin() + 1, panel.lives.end() - 1,
                std::back_inserter(outcome.histories));
    }
  }

 private:
  History follow(double trait, Values shares) {
    if (++lives_ > kMostLives)
      throw Failure(Cause::kWorkLimit, "the lives differ too roughly with the trait at birth");
    return follow_history(sampler_, {species_, trait, std::move(shares)}, accuracy_);
  }

  // A panel in which nobody is born is left out.
  void open(Interval traits) {
    Nodal nodes{};
    for (size_t k = 0; k < basis_.size(); ++k)
      nodes[k] = traits.inside().nearest(
          traits.at(std::clamp(basis_.node(k), kBirthInset, 1 - kBirthInset)));
    std::vector<Nodal> densities(own_.groups.size());
    double peak = 0;
    for (size_t i = 0; i < densities.size(); ++i) {
      own_.offspring[i].along(kTrait, nodes.data(), basis_.size(), Values(kTotal),
                              densities[i].data());
      for (double& density : densities[i])
        peak = std::max(peak, density *= traits.width() / own_.offspring_totals[i]);
    }
    if (peak < kEpsilon * kEpsilon) return;
    BirthPanel& panel = open_.emplace_back(BirthPanel{traits});
    for (size_t k = 0; k < basis_.size(); ++k) {
      const double weight = k == 0 || k + 1 == basis_.size() ? 1 : basis_.weight(k);
      Values shares;
      for (const Nodal& density : densities) shares.push_back(weight * density[k]);
      panel.lives.push_back(follow(nodes[k], std::move(shares)));
      const Values values = integrands(panel.lives.back());
      panel.integrands.resize(values.size());
      for (size_t c = 0; c < values.size(); ++c) panel.integrands[c][k] = values[c] / weight;
    }
    sizes_.resize(panel.integrands.size());
    for (size_t c = 0; c < sizes_.size(); ++c)
      sizes_[c] = std::max(sizes_[c], std::abs(basis_.integral(panel.integrands[c].data())));
  }

  // The shares, each output of those born and of the probes, and the kernels at their nodes.
  [[nodiscard]] Values integrands(const History& life) const {
    Values values = life.newborn.shares;
    const double share = std::accumulate(values.begin(), values.end(), 0.0);
    append(values, life.magnitudes);
    for (const double output : life.probed) values.push_back(share * output);
    for (const Mesh& mesh : sampler_.state().meshes) {
      Values kernel =
          kernel_values(sampler_, {life}, mesh.entry, mesh.nodes(), accuracy_.relative).probed;
      const double peak = largest_magnitude(kernel.data(), kernel.size());
      for (const double value : kernel) values.push_back(value + kLeastKernelShare * peak);
    }
    return values;
  }

  [[nodiscard]] bool is_settled(const BirthPanel& panel) const {
    for (size_t c = 0; c < sizes_.size(); ++c) {
      const double* values = panel.integrands[c].data();
      const double tail = basis_.tail(values);
      const double gain = tail / (basis_.terms_near(basis_.size() / 2, values) + kTiny);
      if (tail * std::min(kGainSafety * gain, 1.0) > kBirthSlack * accuracy_.relative * sizes_[c])
        return false;
    }
    return true;
  }

  // Its place would move with the environment, which the lives' derivatives do not show.
  [[nodiscard]] bool holds_jump(const BirthPanel& panel) const {
    if (panel.traits.width() > kPanelOfJump * own_.range.width()) return false;
    for (size_t t = 0; t < own_.terms.size(); ++t) {
      Nodal outputs{};
      for (size_t k = 0; k < basis_.size(); ++k) outputs[k] = panel.lives[k].probed[t];
      const double change = std::abs(outputs[basis_.size() - 1] - outputs[0]);
      const double size = sizes_[own_.groups.size() + own_.terms.size() + t];
      if (change > kChangeOfJump * size && basis_.tail(outputs.data()) > kTailOfJump * change)
        return true;
    }
    return false;
  }

  // For each break in the trait that a life reaches, the number of breaks in age before then.
  [[nodiscard]] std::vector<size_t> crossings(const History& life) const {
    std::vector<size_t> found;
    for (const Stretch& stretch : life.stretches) {
      const double last = stretch.sizes[kNodes - 1];
      const double gap = std::min(last - stretch.cell.lo, stretch.cell.hi - last);
      if (last != stretch.sizes[0] && gap <= snap_distance(std::abs(last) + own_.range.width()))
        found.push_back(count_up_to(stops_[kAge], stretch.ages.middle()));
    }
    return found;
  }

  // By bisection, where the crossings change.
  std::optional<double> find_kink(const BirthPanel& panel) {
    const Interval whole = panel.traits;
    for (size_t k = 1; k < panel.lives.size(); ++k) {
      const std::vector<size_t> below = crossings(panel.lives[k - 1]);
      if (below == crossings(panel.lives[k])) continue;
      Interval gap{panel.lives[k - 1].newborn.size, panel.lives[k].newborn.size};
      const auto is_below = [&](double trait) {
        return crossings(follow(trait, panel.lives[k].newborn.shares)) == below;
      };
      if (k == 1 && !is_below(gap.lo = whole.at(kKinkAtEnd))) continue;
      if (k + 1 == panel.lives.size() && is_below(gap.hi = whole.at(1 - kKinkAtEnd))) continue;
      while (gap.width() > kPlacedKink * whole.width() + snap_distance(std::abs(gap.hi)))
        (is_below(gap.middle()) ? gap.lo : gap.hi) = gap.middle();
      return gap.middle();
    }
    return std::nullopt;
  }

  const Sampler& sampler_;
  size_t species_;
  const Population& own_;
  const AxisLists& stops_;
  const Accuracy& accuracy_;
  const Basis& basis_;
  std::vector<BirthPanel> open_;
  Values sizes_;  // of each integral: its largest part
  size_t lives_ = 0;
};

}  // namespace

void follow_offspring(const Sampler& sampler, size_t species, const Accuracy& accuracy,
                      Outcome& outcome) {
  BirthQuadrature(sampler, species, accuracy).run(outcome);
}

}  // namespace lotka::equilibria
