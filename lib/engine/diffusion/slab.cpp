#include "engine/diffusion/slab.hpp"

#include "numerics/failure.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::diffusion {
namespace {

// Of the mean density: the floor that the error norm gives a count.
constexpr double kThinSlab = 1e-6;
// A jump this near an end hardly shows in the rate at which terms fall.
constexpr double kLopsidedShare = 0.1;
// So there the last terms are discounted by no more than this.
constexpr double kLopsidedDiscount = 10;
constexpr size_t kMostSlabs = 5000;  // a step's arcs would not fit in memory

// How far a slab that would replace two lies from the younger of them, where they meet.
double miss_at_seam(const Context& context, const Slab& younger, const Slab& whole) {
  Values own(context.grid.size());
  Values gap(own.size());
  row_at(context.basis, younger.density, 1, own.data());
  row_at(context.basis, whole.density, whole.ages.fraction(younger.ages.hi), gap.data());
  for (size_t p = 0; p < gap.size(); ++p) gap[p] -= own[p];
  return context.felt(gap.data());
}

}  // namespace

SlabJudge::SlabJudge(const Context& context, const Slabs& population) : context_(context) {
  for (const Slab& slab : population) {
    total_ += slab.ages.width() * context.life.survival(slab.ages.middle()) * size(slab);
  }
  if (context.number == 0) return;
  // A state may have all but vanished, or have been empty when the step began.
  const Values even(context.grid.size(), 1 / context.model.space.area());
  const double unit = context.felt(even.data());
  least_ = context.least_number * unit / context.life.top();
  if (total_ == 0 || context.filling > 1)
    total_ = std::max(total_, context.filling * context.number * unit);
}

double SlabJudge::size(const Slab& slab) const {
  const size_t nodes = context_.grid.size();
  Values mean(nodes);
  for (size_t j = 0; j < context_.basis.size(); ++j) {
    for (size_t p = 0; p < nodes; ++p)
      mean[p] += context_.basis.weight(j) * std::abs(slab.density[j * nodes + p]);
  }
  return context_.felt(mean.data());
}

// A slab is held to its own size, since a thin cohort may do all the breeding later, unless it is
// narrow or a millionth of the rest. It is never held to less than its share deserves.
double SlabJudge::scale(const Slab& slab) const {
  const double top = context_.life.top();
  const double width = slab.ages.width() * context_.life.survival(slab.ages.middle()) + kTiny;
  // The young of a state that they have yet to enter are few, and no more telling for that.
  const bool is_filling = context_.number > 0 && slab.ages.hi < context_.lapse;
  const double own =
      size(slab) + (context_.life.is_graded() || is_filling ? 1 : kThinSlab) * total_ / top;
  const double by_share = total_ > 0 ? total_ / width : kInfinity;
  return std::min(own * std::max(context_.lapse / width, 1.0), by_share) + least_ + kTiny;
}

bool halve(const Basis& basis, const Slab& slab, Slabs& halves) {
  if (slab.ages.width() <= std::max(kNarrowestShare * slab.ages.hi, kTiny)) return false;
  for (const Interval half : halves_for(basis)) {
    halves.push_back({slab.ages.part(half), take(basis, slab.density, 1, {half})});
  }
  return true;
}

void align_slabs(const Basis& basis, const std::vector<Slabs*>& states) {
  Values cuts;
  for (const Slabs* slabs : states) {
    for (const Slab& slab : *slabs) cuts.push_back(slab.ages.hi);
  }
  sort_unique(cuts);
  const std::vector<Interval> parts = cut_up({0, cuts.back()}, cuts);
  for (Slabs* slabs : states) {
    if (slabs->size() == parts.size()) continue;
    const Slabs whole = std::exchange(*slabs, {});
    auto slab = whole.begin();
    for (const Interval ages : parts) {
      if (slab->ages.hi <= ages.lo && slab + 1 != whole.end()) ++slab;
      const Interval rows{slab->ages.fraction(ages.lo), slab->ages.fraction(ages.hi)};
      slabs->push_back({ages, take(basis, slab->density, 1, {rows})});
    }
  }
}

void join_slabs(const Context& context, Slabs& slabs) {
  constexpr double kJoinBelow = 0.3;
  const SlabJudge judge(context, slabs);
  Slabs kept;
  for (Slab& slab : slabs) {
    while (!kept.empty()) {
      const Slab& younger = kept.back();
      const Interval ages{younger.ages.lo, slab.ages.hi};
      if (ages.width() > context.widest_slab) break;
      // A jump between them shows in the last terms of their projection.
      Slab whole{ages, over_both(context.basis, younger.density, slab.density,
                                 ages.fraction(younger.ages.hi))};
      const double tail =
          context.felt_terms(context.basis.size() - 1, whole.density.data(), context.grid.size());
      const double share = std::min(younger.ages.width(), slab.ages.width()) / ages.width();
      const double error =
          std::max(judge.error(whole),
                   share < kLopsidedShare ? tail / judge.scale(whole) / kLopsidedDiscount : 0);
      if (!(error <= kJoinBelow * context.relative)) break;
      // A faint kink can hide under last terms that fall fast.
      if (miss_at_seam(context, younger, whole) > context.relative * judge.scale(whole)) break;
      slab = std::move(whole);
      kept.pop_back();
    }
    kept.push_back(std::move(slab));
  }
  slabs.swap(kept);
}

Slabs fit_slabs(const Context& context, const Values& cuts, const FieldsByAge& density) {
  constexpr size_t kMostValues = 50'000'000;
  const size_t n = context.basis.size();
  const size_t nodes = context.grid.size();
  const auto sampled = [&](Interval ages) {
    Values at(n);
    for (size_t j = 0; j < n; ++j) at[j] = ages.at(context.basis.node(j));
    Slab slab{ages, density(at)};
    for (size_t j = 0; j < n; ++j) {
      const double survival = std::max(context.life.survival(at[j]), kTiny);
      for (size_t p = 0; p < nodes; ++p) slab.density[j * nodes + p] /= survival;
    }
    return slab;
  };
  Slabs slabs;
  for (const Interval ages : cut_up({0, context.life.top()}, cuts)) slabs.push_back(sampled(ages));
  for (size_t before = 0; slabs.size() > before;) {
    before = slabs.size();
    if (before * n * nodes > kMostValues || before > kMostSlabs) {
      throw Failure(Cause::kWorkLimit, "the initial density is too rough to be resolved");
    }
    const SlabJudge judge(context, slabs);
    Slabs finer;
    for (Slab& slab : slabs) {
      if (judge.error(slab) <= context.relative ||
          slab.ages.width() <= kNarrowestShare * context.life.top()) {
        finer.push_back(std::move(slab));
        continue;
      }
      for (const Interval half : halves_for(context.basis))
        finer.push_back(sampled(slab.ages.part(half)));
    }
    slabs.swap(finer);
  }
  join_slabs(context, slabs);
  return slabs;
}

void density_at(const Context& context, const LifeSpan& life, const Slabs& slabs, double age,
                double* field) {
  const size_t nodes = context.grid.size();
  std::fill_n(field, nodes, 0);
  if (age > context.model.max_age) return;
  const double probe = age + kSnapsAtJump * snap_distance(life.top());
  const auto slab = std::partition_point(slabs.begin(), slabs.end() - 1,
                                         [=](const Slab& one) { return one.ages.hi <= probe; });
  row_at(context.basis, slab->density, slab->ages.fraction(slab->ages.nearest(age)), field);
  for (size_t p = 0; p < nodes; ++p) field[p] *= life.survival(age);
}

}  // namespace lotka::diffusion
