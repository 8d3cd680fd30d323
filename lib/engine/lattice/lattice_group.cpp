#include "engine/lattice/lattice_group.hpp"

#include <numeric>
#include <utility>

#include "numerics/exponentials.hpp"
#include "numerics/sampled_spans.hpp"

namespace lotka {
namespace {

// More nodes serve tolerances at which every digit counts.
constexpr size_t kMostNodesByBalance = 5;
constexpr double kLeastShareByBalance = 1e-4;
// Below this hazard, survival keeps its digits without a division that each step would wait for.
constexpr double kSlightAtBirth = 0.05;

}  // namespace

LatticeGroup::LatticeGroup(const Group& group, const Lattice& lattice, const Basis& basis,
                           KernelSource kernels, Interval times)
    : lattice_(lattice),
      kernels_(kernels(basis.size(), !group.migration.is_zero())),
      arrays_(basis, lattice.step, lattice.cells + 1),
      mortality_(*group.mortality.table(), lattice, times.lo),
      fertility_(*group.fertility.table(), lattice, times.lo),
      migration_(*group.migration.table(), lattice, times.lo),
      inflow_(*group.inflow.table(), lattice, times.lo),
      birth_share_(group.birth_share, lattice, basis, times),
      birth_hazard_(*group.birth_hazard.table(), lattice, times.lo),
      depleted_(arrays_, lattice),
      breeds_(!group.fertility.is_zero()),
      moves_(!group.migration.is_zero()) {
  if (breeds_) {
    sums_.first_fertile = fertility_.runs().first_cell();
    sums_.end_fertile = fertility_.runs().end_cell();
  }
  sums_.block_mortality = lattice.block_mortality.data();
  if (group.unjoined) {
    gross_.emplace(*group.unjoined, lattice, times.lo);
    sums_.block_mortality = gross_->block_hazards();
  }
  load_initial(group.initial, times.lo);
  first_people_.assign(arrays_.people(), arrays_.people() + lattice.cells + 1);
  first_densities_.assign(arrays_.density(0), arrays_.density(basis.size()));
}

void LatticeGroup::load_initial(const Rate& initial, double start) {
  const Basis& basis = arrays_.basis();
  const double top = real(lattice_.cells) * lattice_.step;
  Spans spans;
  spans.reserve(lattice_.cells + initial.edges().size());
  spans.resize(lattice_.cells);
  for (size_t i = 0; i < lattice_.cells; ++i) {
    spans[i].lo = real(i) * lattice_.step;
    spans[i].hi = real(i + 1) * lattice_.step;
  }
  if (lattice_.open) {
    const double reach =
        initial.table() != nullptr ? initial.table()->reach() : initial.edges().back();
    cut_into_spans({top, reach}, initial.edges(), spans);
  }
  Values ages(spans.size() * basis.size());
  double* age = ages.data();
  for (const Span& span : spans) {
    const double inset = std::min(12 * kEpsilon * span.hi, (span.hi - span.lo) / 2);
    const double first = span.lo + inset;
    const double width = span.hi - span.lo - 2 * inset;
    for (size_t j = 0; j < basis.size(); ++j) *age++ = first + width * basis.node(j);
  }
  const Values values = initial.along_ages(ages, start);
  for (size_t i = 0; i < spans.size(); ++i) {
    const double* density = &values[i * basis.size()];
    if (i >= lattice_.cells) {
      open_people_ += (spans[i].hi - spans[i].lo) * basis.integral(density);
      continue;
    }
    arrays_.people()[i] = lattice_.step * basis.integral(density);
    for (size_t j = 0; j < basis.size(); ++j) arrays_.density(j)[i] = density[j];
  }
  arrays_.people()[lattice_.cells] = open_people_;
}

void LatticeGroup::enter(size_t step, const RateFactors& factors) {
  if (step == 0) {
    std::copy(first_people_.begin(), first_people_.end(), arrays_.people());
    std::copy(first_densities_.begin(), first_densities_.end(), arrays_.density(0));
    open_people_ = first_people_.back();
    population_ = std::accumulate(first_people_.begin(), first_people_.end(), 0.0);
    rounding_ = 0;
    depleted_.clear();
  }
  if (gross_) {
    if (gross_->enter(step, factors, arrays_)) has_survival_ = false;
  } else {
    const bool new_mortality = mortality_.enter(step);
    if (new_mortality) mortality_.spread(arrays_.mortality());
    if (new_mortality || factors.mortality != sums_.mortality_factor) has_survival_ = false;
    sums_.mortality_factor = factors.mortality;
  }
  if (moves_ && migration_.enter(step)) {
    migration_.spread(arrays_.migration());
    kernels_.count_moves(arrays_, sums_);
  }
  if (breeds_ && fertility_.enter(step)) fertility_.spread(arrays_.fertility());
  inflow_.enter(step);
  birth_share_.enter(step);
  birth_hazard_.enter(step);
  const double at_birth = factors.mortality * birth_hazard_.row()[0];
  if (std::exchange(hazard_at_birth_, at_birth) != at_birth) {
    lost_per_survivor_ = at_birth * relative_exponential(at_birth);
    birth_survival_ = at_birth < kSlightAtBirth ? 1 - at_birth * relative_exponential(-at_birth)
                                                : 1 / (1 + lost_per_survivor_);
  }
  sums_.migration_factor = factors.migration;
  fertility_factor_ = factors.fertility;
}

inline double LatticeGroup::survival(size_t node, size_t cell) {
  if (node == 0) return 1;
  if (node + 1 < arrays_.basis().size()) return arrays_.survival(node)[cell];
  return arrays_.survival(1)[cell] * arrays_.survival(node - 1)[cell];
}

double LatticeGroup::exposure(size_t node, size_t cell) {
  if (node == 0) return 0;
  if (node + 1 < arrays_.basis().size()) return arrays_.exposure(node)[cell];
  return arrays_.exposure(1)[cell] + arrays_.survival(1)[cell] * arrays_.exposure(node - 1)[cell];
}

void LatticeGroup::advance(Nodal& offspring) {
  if (!has_survival_) {
    kernels_.survive(arrays_, sums_);
    has_survival_ = true;
    has_exposure_ = kernels_.survive == kernels_.expose;
  }
  kernels_.advance(arrays_, sums_);
  if (!depleted_.empty() || !corrections_.lived.empty()) {
    depleted_.release_newborn();
    corrections_ = depleted_.carry(factors(), 1);
  }
  if (!breeds_) return;
  kernels_.breed(arrays_, sums_);
  const double open_offspring = open_people_ * arrays_.fertility()[lattice_.cells];
  for (size_t k = 0; k < arrays_.basis().size(); ++k) {
    const double more = open_offspring == 0 ? 0 : open_offspring * survival(k, lattice_.cells);
    offspring[k] += fertility_factor_ * (sums_.offspring[k] + more + corrections_.offspring[k]);
  }
}

bool LatticeGroup::admit(const Nodal& offspring) {
  const size_t n = arrays_.basis().size();
  const double inflow = inflow_.row()[0];
  double born = 0;
  double alive = 0;
  for (size_t j = 0; j < n; ++j) {
    const double share = birth_share_.at_node(n - 1 - j) * birth_survival_;
    const double newborn = newborn_[n - 1 - j] = offspring[n - 1 - j] * share + inflow;
    const double survivors = newborn * survival(j, 0);
    arrays_.next_density(j)[0] += survivors;
    born += arrays_.basis().weight(j) * newborn;
    alive += arrays_.basis().weight(j) * survivors;
  }
  born_ = lattice_.step * born;
  newborn_alive_ = lattice_.step * alive;
  if (!sums_.emigration || sums_.migration_factor == 0) return true;
  kernels_.watch(arrays_, sums_);
  if (!sums_.near_empty) return true;
  bool is_known = true;
  for (size_t cell = 1; cell <= lattice_.cells; ++cell) {
    if (arrays_.findings()[cell] > 0 && depleted_.adopt(cell)) is_known = false;
  }
  // The newborn bear no young within the step, so nothing else changes with them.
  if (is_known && arrays_.findings()[0] > 0)
    depleted_.adopt_newborn(newborn_, factors(), corrections_);
  return is_known;
}

double LatticeGroup::count_deaths() {
  if (!has_exposure_) kernels_.expose(arrays_, sums_);
  has_exposure_ = true;
  kernels_.count_deaths(arrays_, sums_);
  const Basis& basis = arrays_.basis();
  const size_t n = basis.size();
  const double step = lattice_.step;
  double deaths = sums_.deaths;
  const auto add = [&](size_t cell, double lived) {
    arrays_.findings()[cell] += lived;
    deaths += sums_.mortality_factor * arrays_.mortality()[cell] * lived;
  };
  for (size_t j = 0; j < n; ++j)
    add(0, step * step * basis.weight(j) * newborn_[n - 1 - j] * exposure(j, 0));
  add(lattice_.cells, step * open_people_ * exposure(n - 1, lattice_.cells));
  for (size_t cell = 0; cell < corrections_.lived.size(); ++cell)
    add(cell, corrections_.lived[cell]);
  return deaths;
}

inline void LatticeGroup::add_events(const Events& found, double duration, const double* lived,
                                     const Values& shortfall, const Tally& tally) {
  const double lost = found.births * lost_per_survivor_;
  Events& all = tally.events;
  all.births += found.births + lost;
  if (tally.is_male) all.boys += found.births + lost;
  all.deaths += found.deaths + lost;
  all.migration += found.migration;
  all.exits += found.exits;
  all.shortfall += found.shortfall;
  if (gross_) add_gross_flows(duration, lived, all);
  if (tally.by_cell != nullptr) add_by_cell(lost, duration, lived, shortfall, tally);
}

void LatticeGroup::add_gross_flows(double duration, const double* lived, Events& events) const {
  double immigration = 0;
  double emigration = 0;
  for (size_t cell = 0; cell < lattice_.cells + (lattice_.open ? 1 : 0); ++cell) {
    immigration += gross_->immigration()[cell];
    emigration += lived[cell] * gross_->emigration()[cell];
  }
  events += {0, -emigration, -emigration, 0, 0, duration * lattice_.step * immigration, emigration};
}

void LatticeGroup::add_by_cell(double lost, double duration, const double* lived,
                               const Values& shortfall, const Tally& tally) {
  const double area = duration * lattice_.step;
  const size_t cells = lattice_.cells + (lattice_.open ? 1 : 0);
  ClassEvents& events = *tally.by_cell;
  events[ClassEvents::kBirths][0] += duration * inflow_.row()[0];
  events[ClassEvents::kDeaths][0] += lost;
  for (size_t cell = 0; cell < cells; ++cell) {
    const double time = lived[cell];
    const double leaving = gross_ ? gross_->emigration()[cell] : 0;
    const double missing = shortfall.empty() ? 0 : shortfall[cell];
    events[ClassEvents::kBirths][cell] +=
        time * tally.own_share * fertility_factor_ * arrays_.fertility()[cell];
    events[ClassEvents::kDeaths][cell] +=
        time * (sums_.mortality_factor * arrays_.mortality()[cell] - leaving);
    events[ClassEvents::kExposure][cell] += time;
    events[ClassEvents::kImmigration][cell] += gross_ ? area * gross_->immigration()[cell] : 0;
    events[ClassEvents::kEmigration][cell] += time * leaving;
    events[ClassEvents::kMigration][cell] +=
        area * sums_.migration_factor * arrays_.migration()[cell] + missing - time * leaving;
    events[ClassEvents::kShortfall][cell] += missing;
  }
}

void LatticeGroup::finish(const Tally& tally) {
  const size_t n = arrays_.basis().size();
  const size_t last = lattice_.cells;
  Events found{born_};
  arrays_.people()[0] += newborn_alive_;
  const Values& shortfall = corrections_.shortfall;
  found.shortfall = std::accumulate(shortfall.begin(), shortfall.end(), 0.0);
  found.migration = sums_.migration_factor * sums_.migrants + found.shortfall;
  const double open_alive = open_people_ * survival(n - 1, last);
  const bool is_linear = depleted_.empty();
  const double alive =
      sums_.survivors + newborn_alive_ + open_alive + (is_linear ? 0 : depleted_.accept());
  // The dead are those who are missing, unless so few die that this would lose too many digits.
  const double at_risk = population_ + found.births + std::abs(found.migration);
  found.deaths = population_ + found.births + found.migration - alive;
  if (is_linear && !gross_ && tally.by_cell == nullptr && n <= kMostNodesByBalance &&
      found.deaths > kLeastShareByBalance * at_risk) {
    const double rounding = 4 * kEpsilon * at_risk;
    if (rounding > rounding_ * found.deaths) rounding_ = rounding / found.deaths;
  } else {
    found.deaths = count_deaths();
  }
  if (lattice_.open) {
    open_people_ = open_alive + arrays_.people()[last];
    population_ = alive;
  } else {
    found.exits = arrays_.people()[last];
  }
  arrays_.people()[last] = open_people_;
  if (!lattice_.open || !is_linear)
    population_ = std::accumulate(arrays_.people(), arrays_.people() + last + 1, 0.0);
  add_events(found, lattice_.step, arrays_.findings(), shortfall, tally);
  for (size_t j = 0; j < n; ++j) arrays_.next_density(j)[last] = 0;
  arrays_.flip();
}

PartialStep LatticeGroup::part_way(double fraction, const Tally& tally) {
  PartialStep part(arrays_, depleted_, lattice_, factors(), open_people_, newborn_, fraction);
  add_events(part.events(), fraction * lattice_.step, part.lived().data(), part.shortfall(), tally);
  return part;
}

void LatticeGroup::complete(double time, double offspring, const double* people,
                            Totals& totals) const {
  const double newborn = offspring * birth_share_.at(time) * birth_survival_ + inflow_.row()[0];
  totals.births += newborn * (1 + lost_per_survivor_);
  totals.deaths += newborn * lost_per_survivor_;
  if (!gross_) return;
  const Values& rates = gross_->emigration();
  totals.deaths -= std::inner_product(rates.begin(), rates.end(), people, 0.0);
  totals.deaths = std::max(totals.deaths, 0.0);
}

Totals LatticeGroup::totals() {
  kernels_.add_up(arrays_, sums_);
  return {population_, fertility_factor_ * sums_.birth_rate,
          sums_.mortality_factor * sums_.death_rate};
}

double LatticeGroup::write_densities(const Values& ages, double* densities) {
  const Basis& basis = arrays_.basis();
  double last_term = 0;
  for (size_t i = 0; i < ages.size(); ++i) {
    const std::optional<Lattice::Place> place = lattice_.place_of(ages[i]);
    if (!place) continue;
    if (const auto own = depleted_.density(factors(), *place, 0)) {
      densities[i] = own->value;
      last_term = std::max(last_term, own->last_term);
      continue;
    }
    const auto [cell, within] = *place;
    const Series series = basis.series(arrays_.densities_of(cell).data());
    densities[i] = std::max(series.at(2 * within - 1), 0.0);
    last_term = std::max(last_term, std::abs(series.coefficients[basis.size() - 1]));
  }
  return last_term;
}

}  // namespace lotka
