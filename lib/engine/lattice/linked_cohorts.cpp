#include "engine/lattice/linked_cohorts.hpp"

#include <cstring>
#include <numeric>
#include <utility>

#include "numerics/exponentials.hpp"
#include "numerics/processor.hpp"
#include "numerics/sampled_spans.hpp"
#include "numerics/turning_points.hpp"

namespace lotka::linked {
namespace {

// The spectral radius of M lies between the highest loss and twice that, and mostly near the first.
constexpr double kNormPerHazard = 1.2;
constexpr double kHazardOfOld = 0.15;  // in a step: with less, two nodes have an error below 1e-7
constexpr size_t kFewestTerms = 3;     // so that a stratum two links away is reached
// In the range of its values at Gauss's nodes: more than a polynomial can dip below them.
constexpr double kDeepestDip = 3;
// Of a stay. A stratum that links keep filled must hold the emigrants of one such part.
constexpr size_t kWatchedParts = 16;

void add_to(Block* sums, const Block* more, size_t count) {
  for (size_t row = 0; row < count; ++row) {
    LOTKA_UNROLL
    for (size_t i = 0; i < kWidth; ++i) sums[row].cells[i] += more[row].cells[i];
  }
}

}  // namespace

LinkedCohorts::LinkedCohorts(const Model& model, size_t sex, const Lattice& lattice,
                             const LinkedRates& rates, const Basis& basis, double least_term,
                             double start)
    : model_(model),
      sex_(sex),
      lattice_(lattice),
      rates_(rates),
      n_(basis.size()),
      size_(model.strata.size()),
      least_term_(least_term),
      most_terms_(terms_for(lattice.highest_loss * lattice.step)),
      room_(size_ * (n_ + 1)),
      first_old_(find_first_old()),
      zones_{{{&basis}, {&Basis::gauss(n_ + 1)}}},
      densities_(rates.blocks() * room_),
      leaving_(densities_.size()),
      entering_(densities_.size()),
      next_(densities_.size()),
      people_(rates.blocks() * size_),
      lived_(rates.blocks() * rates.network().size()),
      read_((1 + n_) * size_),
      first_read_(rates.blocks() * read_.size()),
      scratch_(most_terms_ * (n_ + 1) * rates.network().size()),
      cells_(rates.blocks() * kWidth + 1) {
  Values births = basis.nodes();
  for (double& time : births) time = 1 - time;
  for (Zone& own : zones_) {
    for (const Stay stay : {kFirst, kSecond, kNextFirst})
      own.whole_step[stay] = weights_for(*own.basis, stay, 1, births);
  }
  for (size_t i = 0; i < size_; ++i) {
    for (const auto kind : {LinkedRates::kMortality, LinkedRates::kEmigration})
      of_events_.push_back({rates.row(kind, i), i});
  }
  of_totals_ = of_events_;
  for (size_t i = 0; i < size_; ++i)
    of_totals_.push_back({rates.row(LinkedRates::kFertility, i), i});
  for (size_t i = 0; i < rates.network().sources.size(); ++i)
    of_events_.push_back({2 * size_ + i, rates.network().sources[i]});
  load_initial(start);
}

// Where mortality is high, the density bends within a cell.
size_t LinkedCohorts::find_first_old() const {
  size_t block = 1;
  for (size_t i = 0; i < size_; ++i) {
    const double last_birth = model_.groups[model_.group(sex_, i)].fertility.table()->reach();
    block = std::max(block, (lattice_.cell_from(last_birth) + kWidth - 1) / kWidth);
  }
  while (block < rates_.blocks() && rates_.hazard(block) < kHazardOfOld) ++block;
  return block;
}

void LinkedCohorts::load_initial(double start) {
  const double top = real(lattice_.cells) * lattice_.step;
  Spans spans;
  for (size_t i = 0; i < lattice_.cells; ++i)
    spans.push_back({real(i) * lattice_.step, real(i + 1) * lattice_.step, 0, i});
  Values ages;
  const auto add_ages = [&](size_t first_span) {
    for (size_t i = first_span; i < spans.size(); ++i) {
      const Basis& basis = basis_of(spans[i].target / kWidth);
      for (size_t j = 0; j < basis.size(); ++j)
        ages.push_back(Interval{spans[i].lo, spans[i].hi}.at(basis.node(j)));
    }
  };
  add_ages(0);
  const size_t closed_ages = ages.size();
  for (size_t stratum = 0; stratum < size_; ++stratum) {
    const Rate& initial = model_.groups[model_.group(sex_, stratum)].initial;
    spans.resize(lattice_.cells);
    ages.resize(closed_ages);
    const double reach =
        initial.table() != nullptr ? initial.table()->reach() : initial.edges().back();
    if (lattice_.open) cut_into_spans({top, reach, 0, lattice_.cells}, initial.edges(), spans);
    add_ages(lattice_.cells);
    const Values all = initial.along_ages(ages, start);
    const double* values = all.data();
    for (const Span& span : spans) {
      const Basis& basis = basis_of(span.target / kWidth);
      const double mean = (span.hi - span.lo) / lattice_.step * basis.integral(values);
      for (size_t j = 0; j < basis.size(); ++j, ++values)
        density(densities_, span.target, stratum, j) +=
            span.target < lattice_.cells ? *values : mean;
    }
  }
  weigh_cells();
}

size_t LinkedCohorts::terms_for(double hazard) const {
  size_t terms = 1;
  for (double next = kNormPerHazard * hazard; next > least_term_;)
    next *= kNormPerHazard * hazard / real(++terms);
  return std::max(terms, kFewestTerms);
}

// The cohort at x has stayed for min(t, 1 - x) in its first cell by the time t, and for t - (1 - x)
// in its second. Over a whole step the nodes' own quadrature gives the time lived, so that the
// balancing equation closes to rounding.
Weights LinkedCohorts::weights_for(const Basis& basis, Stay stay, double until,
                                   const Values& fractions) const {
  const size_t n = basis.size();
  Weights found{Values(most_terms_ * n), {}, 1 + fractions.size()};
  found.readings.resize(found.carried.size() * found.count);
  const auto add = [&](size_t reading, double time, const Basis& rule, Interval nodes) {
    for (size_t q = 0; q < rule.size(); ++q) {
      const double x = nodes.at(rule.node(q));
      const double from = stay == kNextFirst ? x : 0;
      const double to = from + (stay == kSecond ? time - (1 - x) : std::min(time, 1 - x));
      const Nodal shares = basis.lagrange(x);
      double power = nodes.width() * rule.weight(q);
      double earlier = power * from;
      for (size_t term = 0; term < most_terms_; ++term, power *= to, earlier *= from) {
        const double weight = reading == 0 ? (power * to - earlier) / real(term + 1) : power;
        for (size_t j = 0; j < n; ++j)
          found.readings[(term * found.count + reading) * n + j] += weight * shares[j];
      }
    }
  };
  const Basis& exact = Basis::gauss(std::min((n + most_terms_) / 2 + 1, kMostNodes));
  if (until < 1 && stay == kFirst) add(0, until, exact, {0, 1 - until});
  add(0, until, until < 1 ? exact : basis, {1 - until, 1});
  for (size_t i = 0; i < fractions.size(); ++i) {
    const double time = fractions[i];
    add(1 + i, time, exact, stay == kSecond ? Interval{1 - time, 1} : Interval{0, 1 - time});
  }
  for (size_t i = 0; i < found.carried.size(); ++i) {
    const double x = basis.node(i % n);
    const std::array<double, kStays> ends{1 - x, x, 1};
    found.carried[i] = i < n ? 1 : found.carried[i - n] * ends[stay];
  }
  return found;
}

void LinkedCohorts::run(Stay stay, size_t block, const Findings& wanted, const Findings& more) {
  const Block* start = &(stay == kFirst ? densities_ : entering_)[block * room_];
  const size_t terms = std::min(terms_for(rates_.hazard(block)), most_terms_);
  expand(rates_.network(), basis_of(block).size(),
         {rates_.of_block(block),
          rates_.of_block((block + 1) % rates_.blocks()),
          terms,
          start,
          {wanted, more}},
         scratch_.data());
}

Findings LinkedCohorts::of_first_stay(Stay stay, size_t block) {
  Block* read = &first_read_[block * read_.size()];
  std::fill_n(read, readings(block) * size_, Block{});
  return {&zone(block).whole_step[stay], &leaving_[block * room_], readings(block), read};
}

void LinkedCohorts::run_second_stay(size_t block, size_t readings, Block* read) {
  run(kSecond, block, {&zone(block).whole_step[kSecond], &next_[block * room_], readings, read},
      goes_on_ ? of_first_stay(kNextFirst, block) : Findings{});
}

void LinkedCohorts::add_offspring(size_t block, Values& offspring) const {
  for (size_t stratum = 0; stratum < size_; ++stratum) {
    const Block& fertility = rates_.of_block(block)[rates_.row(LinkedRates::kFertility, stratum)];
    for (size_t j = 0; j < n_; ++j) {
      offspring[stratum * n_ + j] +=
          std::inner_product(fertility.cells.begin(), fertility.cells.end(),
                             read_[(1 + j) * size_ + stratum].cells.begin(), 0.0);
    }
  }
}

// Those who have left a cell enter the next.
void LinkedCohorts::pass_on(size_t block) {
  const size_t n = basis_of(block).size();
  const Block* leaving = &leaving_[block * room_];
  const bool is_last = block + 1 == rates_.blocks();
  const size_t top = lattice_.cells % kWidth;
  Block* entering = &entering_[block * room_];
  const size_t rows = size_ * n;
  for (size_t row = 0; row < rows; ++row)
    std::memcpy(&entering[row].cells[1], &leaving[row], (kWidth - 1) * sizeof(double));
  for (size_t row = 0; is_last && row < rows; ++row) {
    if (lattice_.open) entering[row].cells[top] += leaving[row].cells[top];
    if (top + 1 < kWidth) entering[row].cells[top + 1] = 0;
  }
  for (size_t row = 0; !is_last && block + 1 != first_old_ && row < rows; ++row)
    entering[room_ + row].cells[0] = leaving[row].cells.back();
  for (size_t k = 0; !is_last && block + 1 == first_old_ && k <= n; ++k) {
    const Nodal shares = basis_of(block).lagrange(basis_of(block + 1).node(k));
    for (size_t stratum = 0; stratum < size_; ++stratum) {
      double& value = density(entering_, first_old_ * kWidth, stratum, k) = 0;
      for (size_t j = 0; j < n; ++j) value += shares[j] * leaving[stratum * n + j].cells.back();
    }
  }
}

// The rates of a block stay in the cache for both stays, and for its flows.
void LinkedCohorts::advance(Values& offspring, bool goes_on) {
  goes_on_ = goes_on;
  flows_.assign(of_events_.size(), {});
  for (size_t block = 0; block < rates_.blocks(); ++block) {
    if (!knows_first_stay_) run(kFirst, block, of_first_stay(kFirst, block));
    pass_on(block);
    std::copy_n(&first_read_[block * read_.size()], readings(block) * size_, read_.begin());
    Block* lived = &lived_[block * rates_.network().size()];
    // The first block waits for the newborn, who bear no young within the step.
    if (block == 0) std::copy_n(read_.begin(), size_, lived);
    if (block > 0 || readings(block) > 1) run_second_stay(block, readings(block), read_.data());
    if (readings(block) > 1) add_offspring(block, offspring);
    if (block == 0) continue;
    std::copy_n(read_.begin(), size_, lived);
    if (block % kBlocksAtOnce == 0 || block + 1 == rates_.blocks())
      add_flows(block - (block - 1) % kBlocksAtOnce, block + 1);
  }
}

bool LinkedCohorts::admit(const Values& newborn) {
  for (size_t row = 0; row < size_ * n_; ++row) entering_[row].cells[0] = newborn[row];
  run_second_stay(0, 1, lived_.data());
  add_flows(0, 1);
  for (size_t block = 0; block < rates_.blocks(); ++block) {
    if (rates_.has_emigrants(block) && (may_empty(kFirst, block) || may_empty(kSecond, block)))
      return false;
  }
  return true;
}

// Links may fill a stratum again, so its density at the end of a stay does not tell.
bool LinkedCohorts::may_empty(Stay stay, size_t block) {
  if (outlasts(stay, block, &(stay == kFirst ? densities_ : entering_)[block * room_], 1))
    return false;
  const Values& whole = zone(block).whole_step[stay].carried;
  const size_t n = basis_of(block).size();
  Weights weights{whole, {}, 0};
  Blocks densities(room_);
  for (size_t part = 0; part < kWatchedParts; ++part) {
    double power = 1;
    for (size_t i = 0; i < whole.size(); ++i) {
      weights.carried[i] = whole[i] * power;
      if ((i + 1) % n == 0) power *= real(part) / kWatchedParts;
    }
    run(stay, block, {&weights, densities.data()});
    if (!outlasts(stay, block, densities.data(), 1.0 / kWatchedParts)) return true;
  }
  return false;
}

// With no gains, a density p lasts a time t if p + migration (exp(loss t) - 1) / loss > 0.
bool LinkedCohorts::outlasts(Stay stay, size_t block, const Block* densities, double share) const {
  const Basis& basis = basis_of(block);
  const size_t n = basis.size();
  const Block* rates = rates_.of_block(block);
  const double most_needed = share * relative_exponential(share * rates_.hazard(block));
  Nodal spare{};
  for (size_t stratum = 0; stratum < size_; ++stratum) {
    for (size_t i = 0; i < kWidth; ++i) {
      const double migration = rates[rates_.migration_row(stratum)].cells[i];
      if (migration >= 0) continue;
      double least = kInfinity;
      double most = 0;
      for (size_t j = 0; j < n; ++j) {
        spare[j] = densities[stratum * n + j].cells[i];
        least = std::min(least, spare[j]);
        most = std::max(most, spare[j]);
      }
      if (least - kDeepestDip * (most - least) + migration * most_needed > 0) continue;
      for (size_t j = 0; j < n; ++j) {
        const double time = share * (stay == kFirst ? 1 - basis.node(j) : basis.node(j));
        spare[j] += migration * time * relative_exponential(rates[stratum].cells[i] * time);
      }
      // The last term stands for the error, unless it is the slope, as only in a first pass.
      const Series series = basis.series(spare.data());
      if (least_value(series) < (n > 2 ? std::abs(series.coefficients[n - 1]) : 0)) return false;
    }
  }
  return true;
}

void LinkedCohorts::weigh_cells() {
  for (size_t block = 0; block < rates_.blocks(); ++block) {
    const Basis& basis = basis_of(block);
    integrate_cells(basis, size_, &densities_[block * room_], &people_[block * size_]);
  }
}

void LinkedCohorts::add_flows(size_t first_block, size_t end_block) {
  const Network& network = rates_.network();
  for (size_t block = first_block; block < end_block; ++block) {
    Block* lived = &lived_[block * network.size()];
    for (size_t pool = size_; pool < network.size(); ++pool) {
      Block sum;
      for (size_t link = network.first[pool]; link < network.first[pool + 1]; ++link) {
        const Block& rate = rates_.of_block(block)[2 * size_ + link];
        LOTKA_UNROLL
        for (size_t i = 0; i < kWidth; ++i)
          sum.cells[i] += rate.cells[i] * lived[network.sources[link]].cells[i];
      }
      lived[pool] = sum;
    }
  }
  add_products(rates_.from_block(first_block),
               {&lived_[first_block * network.size()], network.size()}, end_block - first_block,
               of_events_, flows_.data());
}

void LinkedCohorts::add_events(double fraction, StrataEvents& events, const CellRuns& classes) {
  const double step = lattice_.step;
  for (size_t i = 0; i < size_; ++i) {
    const double emigrants = step * flows_[2 * i + 1].sum();
    const Basis& basis = basis_of(rates_.blocks() - 1);
    Nodal leaving{};
    for (size_t j = 0; !lattice_.open && j < basis.size(); ++j)
      leaving[j] = density(entering_, lattice_.cells, i, j);
    const double exits = lattice_.open ? 0
                                       : basis.integral(leaving.data()) -
                                             basis.integral_to(1 - fraction, leaving.data());
    const size_t group = model_.group(sex_, i);
    events.groups[group] += {0,
                             step * flows_[2 * i].sum() - emigrants,
                             step * fraction * rates_.sum(rates_.migration_row(i)) - emigrants,
                             step * exits,
                             0,
                             step * fraction * rates_.sum(rates_.row(LinkedRates::kImmigration, i)),
                             emigrants};
    if (!events.by_class.empty()) add_by_class(i, fraction, classes, events.by_class[group]);
  }
  const size_t links = model_.strata.links.size();
  for (size_t i = 0; i < links; ++i)
    events.transfers[sex_ * links + i] += step * flows_[2 * size_ + rates_.link_place(i)].sum();
}

void LinkedCohorts::add_by_class(size_t stratum, double fraction, const CellRuns& classes,
                                 ClassEvents& events) {
  const double step = lattice_.step;
  ClassEvents by_cell(cells_.size());
  for (size_t cell = 0; cell < lattice_.cells + (lattice_.open ? 1 : 0); ++cell) {
    const auto rate = [&](LinkedRates::Kind kind) {
      return rates_.at(rates_.row(kind, stratum), cell);
    };
    const double lived = step * of_cell(lived_, cell, stratum);
    const double emigrants = lived * rate(LinkedRates::kEmigration);
    by_cell[ClassEvents::kBirths][cell] =
        lived * rate(LinkedRates::kFertility) * births_per_offspring_[stratum];
    by_cell[ClassEvents::kDeaths][cell] = lived * rate(LinkedRates::kMortality) - emigrants;
    by_cell[ClassEvents::kExposure][cell] = step * lived;
    by_cell[ClassEvents::kImmigration][cell] = step * fraction * rate(LinkedRates::kImmigration);
    by_cell[ClassEvents::kEmigration][cell] = emigrants;
    by_cell[ClassEvents::kMigration][cell] =
        step * fraction * rates_.at(rates_.migration_row(stratum), cell) - emigrants;
  }
  ClassEvents gathered(events[0].size());
  for (size_t kind = 0; kind < ClassEvents::kKinds; ++kind)
    classes.gather(by_cell[kind].data(), gathered[kind].data());
  events.add(gathered);
}

void LinkedCohorts::finish(StrataEvents& events, const CellRuns& classes) {
  add_events(1, events, classes);
  densities_.swap(next_);
  knows_first_stay_ = goes_on_;
  const size_t last = rates_.blocks() - 1;
  for (size_t row = 0; !lattice_.open && row < room_; ++row)
    densities_[last * room_ + row].cells[lattice_.cells % kWidth] = 0;
  weigh_cells();
}

void LinkedCohorts::read_within(double fraction, StrataEvents& events, const CellRuns& classes) {
  std::array<Weights, 2> weights;
  Blocks whole(lived_.size());
  whole.swap(lived_);
  std::vector<HalfBlock> whole_flows = std::exchange(flows_, std::vector<HalfBlock>(flows_.size()));
  for (size_t block = 0; block < rates_.blocks(); ++block) {
    for (const Stay stay : {kFirst, kSecond}) {
      if (block == 0 || block == first_old_)
        weights[stay] = weights_for(basis_of(block), stay, fraction, {fraction});
    }
    std::fill_n(read_.begin(), 2 * size_, Block{});
    for (const Stay stay : {kFirst, kSecond})
      run(stay, block, {&weights[stay], nullptr, 2, read_.data()});
    std::copy_n(read_.begin(), size_, &lived_[block * rates_.network().size()]);
    std::copy_n(&read_[size_], size_, &people_[block * size_]);
  }
  add_flows(0, rates_.blocks());
  for (size_t i = 0; !lattice_.open && i < size_; ++i) of_cell(people_, lattice_.cells, i) = 0;
  add_events(fraction, events, classes);
  whole.swap(lived_);
  whole_flows.swap(flows_);
}

void LinkedCohorts::scale_to(const NationalCounts& national, StrataEvents& events,
                             const CellRuns& classes) {
  const CellRuns runs(national.edges(), lattice_);
  Values present(national.edges().size() - 1);
  Values own(present.size());
  for (size_t stratum = 0; stratum < size_; ++stratum) {
    count(stratum, runs, own.data());
    for (size_t i = 0; i < own.size(); ++i) present[i] += own[i];
  }
  Values factors(cells_.size(), 1);
  runs.spread(national.factors(present).data(), factors.data());
  for (size_t stratum = 0; stratum < size_; ++stratum) {
    Values added(cells_.size());
    for (size_t cell = 0; cell <= lattice_.cells; ++cell) {
      added[cell] = (factors[cell] - 1) * lattice_.step * of_cell(people_, cell, stratum);
      for (size_t j = 0; j < basis_of(cell / kWidth).size(); ++j)
        density(densities_, cell, stratum, j) *= factors[cell];
    }
    const size_t group = model_.group(sex_, stratum);
    const double all = std::accumulate(added.begin(), added.end(), 0.0);
    events.groups[group] += {0, 0, all, 0, 0, 0, 0, all};
    if (events.by_class.empty()) continue;
    ClassEvents gathered(events.by_class[group][0].size());
    classes.gather(added.data(), gathered[ClassEvents::kMigration].data());
    events.by_class[group].add(gathered);
  }
  weigh_cells();
}

std::vector<Totals> LinkedCohorts::totals() const {
  std::vector<HalfBlock> sums(of_totals_.size());
  Blocks all(size_);
  add_products(rates_.from_block(0), {people_.data(), size_}, rates_.blocks(), of_totals_,
               sums.data());
  for (size_t block = 0; block < rates_.blocks(); ++block)
    add_to(all.data(), &people_[block * size_], size_);
  std::vector<Totals> found;
  found.reserve(size_);
  for (size_t i = 0; i < size_; ++i) {
    found.push_back({lattice_.step * std::accumulate(all[i].cells.begin(), all[i].cells.end(), 0.0),
                     sums[2 * size_ + i].sum(), sums[2 * i].sum() - sums[2 * i + 1].sum()});
  }
  return found;
}

void LinkedCohorts::count(size_t stratum, const CellRuns& classes, double* counts) {
  count_cells(&people_[stratum], size_, rates_.blocks(), lattice_.step, cells_.data());
  classes.gather(cells_.data(), counts);
}

// At a jump, the density is that on its older side.
void LinkedCohorts::write_densities(double age, double fraction, double* by_stratum) {
  constexpr double kOnDiagonal = 1e-9;  // of a cell: far above the rounding of ages and times
  std::fill_n(by_stratum, size_, 0);
  const std::optional<Lattice::Place> place = lattice_.place_of(age);
  if (!place) return;
  const auto [cell, within] = *place;
  const Stay stay = within >= fraction - kOnDiagonal ? kFirst : kSecond;
  const Basis& basis = basis_of(cell / kWidth);
  const size_t n = basis.size();
  const Nodal shares = basis.lagrange(within - fraction + (stay == kFirst ? 0 : 1));
  Weights weights{{}, Values(most_terms_ * n), 1};
  for (size_t i = 0; i < weights.readings.size(); ++i)
    weights.readings[i] =
        i < n ? shares[i] : weights.readings[i - n] * (stay == kFirst ? fraction : within);
  std::fill_n(read_.begin(), size_, Block{});
  if (fraction > 0) run(stay, cell / kWidth, {&weights, nullptr, 1, read_.data()});
  for (size_t i = 0; i < size_; ++i) {
    by_stratum[i] = read_[i].cells[cell % kWidth];
    for (size_t j = 0; fraction == 0 && j < n; ++j)
      by_stratum[i] += shares[j] * density(densities_, cell, i, j);
  }
}

}  // namespace lotka::linked
