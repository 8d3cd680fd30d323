#include "engine/diffusion/diffusion_step.hpp"

#include "engine/integrate/crossings.hpp"
#include "numerics/tensor_field.hpp"

namespace lotka::diffusion {
namespace {

constexpr size_t kMostCourseValues = 200'000'000;

}  // namespace

DiffusionStep::DiffusionStep(Context& context, Interval step, const Slabs& slabs,
                             const Values& births, const Values& local_totals)
    : context_(context),
      basis_(context.basis),
      step_(step),
      fractions_(basis_.nodes()),
      slabs_(slabs),
      births_(births),
      crowds_(local_totals),
      is_steered_(context.model.strata.empty() ? context.rates.mortality.by_environment()
                                               : context.environment.feeds_back()),
      diffuser_(context) {
  add_arcs({-step.width(), 0}, slabs.size());
  for (size_t i = 0; i < slabs.size(); ++i) add_arcs(slabs[i].ages, i);
  const size_t values = basis_.size() * basis_.size() * context.grid.size();
  if (arcs_.size() * values * context.model.strata.size() > kMostCourseValues) {
    throw Failure(Cause::kWorkLimit, "a step at time " + show(step.lo) +
                                         " would need more than the memory limit of 4 GB");
  }
  for (const Arc& arc : arcs_) {
    for (size_t k = 0; k < basis_.size(); ++k) add_readings_of(arc, basis_.node(k), k, readings_);
    if (arc.source == slabs.size())
      newborn_readings_ = static_cast<std::ptrdiff_t>(readings_.size());
  }
  changing_ = readings_;
}

// When the cohort of this age, at the step's start, is on the arc.
Interval DiffusionStep::times_of(const Arc& arc, double age) const {
  const Values& edges = context_.age_edges;
  return {arc.continues || arc.source == slabs_.size() ? edges[arc.stage] - age : 0,
          ends_early(arc) ? edges[arc.stage + 1] - age : step_.width()};
}

bool DiffusionStep::ends_early(const Arc& arc) const {
  return context_.age_edges[arc.stage + 1] - arc.ages.middle() < step_.width();
}

void DiffusionStep::add_arcs(Interval ages, size_t source) {
  const Values& edges = context_.age_edges;
  for (const Interval part :
       cut_up(ages, lexis_cuts(edges, step_.width()), snap_distance(edges.back()))) {
    Arc arc{part, source,
            std::clamp<size_t>(count_up_to(edges, part.middle()), 1, edges.size() - 1) - 1};
    arcs_.push_back(arc);
    for (arc.continues = true; ends_early(arc) && ++arc.stage + 1 < edges.size();)
      arcs_.push_back(arc);
  }
}

void DiffusionStep::add_readings_of(const Arc& arc, double fraction, size_t target,
                                    Readings& readings) const {
  const Interval stage{context_.age_edges[arc.stage], context_.age_edges[arc.stage + 1]};
  const double lapse = fraction * step_.width();
  const size_t first = readings.size();
  add_readings(context_, {&arc.course, target, step_.inside().nearest(step_.lo + lapse)},
               {stage.nearest(arc.ages.lo + lapse), stage.nearest(arc.ages.hi + lapse)},
               context_.weighed_ages.edges, readings);
  for (size_t i = first; i < readings.size(); ++i) {
    for (size_t j = 0; j < basis_.size(); ++j) {
      const double age = readings[i].ages[j] - lapse;
      readings[i].rows[j] = std::clamp(arc.ages.fraction(age), 0.0, 1.0);
      readings[i].courses[j] = std::clamp(times_of(arc, age).fraction(lapse), 0.0, 1.0);
    }
  }
}

// For each fraction of the arc's ages, at each fraction of that cohort's time on it.
Moments DiffusionStep::moments_of(const Arc& arc, const Values& rows, const Values& course) const {
  const size_t nodes = context_.grid.size();
  const Interval stage =
      Interval{context_.age_edges[arc.stage], context_.age_edges[arc.stage + 1]}.inside();
  const bool crowded = context_.is_crowded();
  const size_t count = rows.size() * course.size();
  Moments moments;
  moments.local_totals.resize(crowded ? count * nodes : 0);
  for (size_t i = 0; i < count; ++i) {
    const double age = arc.ages.at(rows[i / course.size()]);
    const double lapse = times_of(arc, age).at(course[i % course.size()]);
    moments.add(stage.nearest(age + lapse), step_.inside().nearest(step_.lo + lapse));
    if (crowded) row_at(basis_, crowds_, lapse / step_.width(), &moments.local_totals[i * nodes]);
  }
  for (double& crowd : moments.local_totals) crowd = std::max(crowd, 0.0);
  return moments;
}

void DiffusionStep::find_rates(Arc& arc) const {
  Moments moments = moments_of(arc, fractions_, fractions_);
  if (arc.diffusion.empty())
    arc.diffusion = context_.evaluate(context_.diffusion_rate, moments).values;
  for (const Rate& rate : context_.rates.transfers)
    arc.transfers.push_back(context_.evaluate(rate, moments));
  arc.mortality = context_.evaluate_mortality(std::move(moments));
}

void DiffusionStep::prepare(size_t index) {
  Arc& arc = arcs_[index];
  const size_t n = basis_.size();
  const size_t nodes = context_.grid.size();
  const bool newborn = arc.source == slabs_.size();
  const bool fresh = arc.course.empty();
  if (arc.continues) {
    arc.first = arcs_[index - 1].last;
  } else if (newborn) {
    arc.first =
        take(basis_, births_, 1, {{-arc.ages.lo / step_.width(), -arc.ages.hi / step_.width()}});
  } else if (fresh) {
    const Slab& slab = slabs_[arc.source];
    arc.first = take(basis_, slab.density, 1,
                     {{slab.ages.fraction(arc.ages.lo), slab.ages.fraction(arc.ages.hi)}});
  }
  for (size_t i = 0; fresh && i < n * n; ++i) {
    arc.course.insert(arc.course.end(), &arc.first[i / n * nodes],
                      &arc.first[i / n * nodes] + nodes);
  }
  if (fresh || is_steered_) find_rates(arc);
  arc.last.resize(n * nodes);
}

double DiffusionStep::settle(size_t index, double change) {
  Arc& arc = arcs_[index];
  arc.settled = arc.source < slabs_.size() && !is_steered_ && change <= context_.relative &&
                (!arc.continues || arcs_[index - 1].settled);
  if (arc.settled || is_steered_) {
    arc.mortality = {};
    arc.transfers.clear();
  }
  return arc.settled ? 0 : change;
}

// One sweep along an arc, unless nothing can change. Returns the change that is left to chase.
double DiffusionStep::follow(size_t index) {
  Arc& arc = arcs_[index];
  if (arc.settled) return 0;
  const size_t n = basis_.size();
  const size_t nodes = context_.grid.size();
  prepare(index);
  double change = 0;
  for (size_t j = 0; j < n; ++j) {
    const double length = length_of(index, j);
    change =
        std::max(change, diffuser_.sweep(length, &arc.diffusion[j * n], arc.mortality.field(j * n),
                                         arc.mortality.width, &arc.first[j * nodes],
                                         &arc.course[j * n * nodes], &arc.last[j * nodes]));
  }
  change = arc.mortality.width == 1
               ? 0
               : change / (largest_magnitude(arc.first.data(), arc.first.size()) + kTiny);
  return settle(index, change);
}

double DiffusionStep::follow() {
  double change = 0;
  for (size_t i = 0; i < arcs_.size(); ++i) change = std::max(change, follow(i));
  return change;
}

std::optional<Sweep> DiffusionStep::sweep() {
  const double change = follow();
  return Sweep{weigh_at_nodes(), change};
}

Sums DiffusionStep::weigh_at_nodes() {
  const size_t n = basis_.size();
  // Where the environment acts on nothing, only the newborn's part changes from here on.
  const auto is_done = [&](const Arc& arc) { return arc.settled || arc.source == slabs_.size(); };
  if (known_.sums.empty() && !context_.environment.feeds_back() &&
      std::all_of(arcs_.begin(), arcs_.end(), is_done)) {
    known_ = weigh(context_, {readings_.begin() + newborn_readings_, readings_.end()}, n,
                   Wanted::kBirths);
    changing_.erase(changing_.begin() + newborn_readings_, changing_.end());
  }
  weighed_ = weigh(context_, changing_, n, Wanted::kBirths, crowds_);
  weighed_.add(known_);
  return weighed_.to_sums();
}

void DiffusionStep::count_deaths() {
  Weighing all = weigh(context_, readings_, basis_.size(), Wanted::kDeaths, crowds_);
  weighed_.deaths = std::move(all.deaths);
  weighed_.errors = std::move(all.errors);
  weighed_.transfers = std::move(all.transfers);
}

double DiffusionStep::before_local_window() const {
  double fraction = 1;
  const Values& cuts = context_.pass.finder.environment_cuts(kLocalTotal);
  const size_t nodes = context_.grid.size();
  for (size_t place = 0; !cuts.empty() && place < nodes; ++place) {
    Nodal course{};
    for (size_t k = 0; k < basis_.size(); ++k) course[k] = crowds_[k * nodes + place];
    fraction = std::min(fraction,
                        before_second_cut(basis_.series(course.data()), cuts, context_.relative));
  }
  return fraction;
}

Values DiffusionStep::integrals(const Values& fields) const {
  Values found;
  for (size_t first = 0; first < fields.size(); first += context_.grid.size())
    found.push_back(context_.grid.integral(&fields[first]));
  return found;
}

Events DiffusionStep::events() const {
  Events events;
  events.births = step_.width() * basis_.integral(integrals(births_).data());
  events.deaths = step_.width() * basis_.integral(integrals(weighed_.deaths).data());
  for (const Arc& arc : arcs_) {
    if (!ends_early(arc) || arc.stage + 2 < context_.age_edges.size() ||
        context_.life.exponent() > 0)
      continue;
    (context_.life.is_lethal() ? events.deaths : events.exits) +=
        arc.ages.width() * basis_.integral(integrals(arc.last).data());
  }
  return events;
}

Slabs DiffusionStep::survivors() const {
  Slabs slabs;
  for (const Arc& arc : arcs_) {
    const Interval ages{slabs.empty() ? 0 : slabs.back().ages.hi,
                        std::min(arc.ages.hi + step_.width(), context_.life.top())};
    if (!ends_early(arc) && ages.width() > 0) slabs.push_back({ages, arc.last});
  }
  slabs.back().ages.hi = context_.life.top();
  return slabs;
}

Weighing DiffusionStep::ending() const {
  Weighing end{Values(context_.grid.size()), Values(context_.grid.size()), {}, {}};
  row_at(basis_, weighed_.local_totals, 1, end.local_totals.data());
  row_at(basis_, births_, 1, end.births.data());
  return end;
}

}  // namespace lotka::diffusion
