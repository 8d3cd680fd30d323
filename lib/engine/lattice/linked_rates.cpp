#include "engine/lattice/linked_rates.hpp"

#include <numeric>

#include "numerics/processor.hpp"

namespace lotka::linked {
namespace {

// With this share of all possible links, the kernel for full networks is the faster.
constexpr double kNearlyFull = 0.6;

// The links in the order of their ends. `places` gets the place of each.
Network network_of(const Strata& strata, std::vector<size_t>& places) {
  const size_t size = strata.size();
  Network network{size, std::vector<size_t>(size + strata.pools + 1)};
  if (strata.pools == 0 && size >= kFewestInFullNetwork &&
      real(strata.links.size()) >= kNearlyFull * real(size * size)) {
    for (const Link& link : strata.links) places.push_back(link.to * size + link.from);
    for (size_t i = 0; i <= size; ++i) network.first[i] = i * size;
    for (size_t i = 0; i < size * size; ++i) network.sources.push_back(i % size);
    network.is_full = true;
    return network;
  }
  for (const Link& link : strata.links) ++network.first[link.to + 1];
  std::partial_sum(network.first.begin(), network.first.end(), network.first.begin());
  std::vector<size_t> next = network.first;
  network.sources.resize(strata.links.size());
  for (const Link& link : strata.links) {
    places.push_back(next[link.to]++);
    network.sources[places.back()] = link.from;
  }
  return network;
}

}  // namespace

LinkedRates::LinkedRates(const Model& model, size_t sex, const Lattice& lattice, double start)
    : strata_(model.strata),
      lattice_(lattice),
      network_(network_of(strata_, link_places_)),
      rows_((2 + kKinds) * strata_.size() + network_.sources.size()),
      sums_(rows_),
      hazards_(lattice.cells / kWidth + 1),
      is_fertile_(blocks()),
      has_emigrants_(blocks()) {
  rates_.resize(blocks() * rows_);
  cells_.resize(blocks() * kWidth);
  const Values* last_edges = nullptr;
  const auto add = [&](const Rate& rate, size_t row, bool is_share = false) {
    if (rate.is_zero()) return;
    if (rate.by_time()) changing_.push_back(tables_.size());
    // The many tables of moves mostly have the same edges.
    const bool is_alike = last_edges != nullptr && *last_edges == rate.edges();
    CellRuns runs = is_alike ? tables_.back().rate.runs() : CellRuns(rate.edges(), lattice);
    tables_.push_back({{*rate.table(), std::move(runs), lattice, start}, row, is_share});
    last_edges = &rate.edges();
  };
  tables_.reserve(strata_.links.size() + (1 + kKinds) * strata_.size());
  for (size_t i = 0; i < strata_.links.size(); ++i) {
    const Link& link = strata_.links[i];
    add(model.transfer(link, sex), link_row(i), link.from >= strata_.size());
  }
  for (size_t i = 0; i < strata_.size(); ++i) {
    const Group& group = model.groups[model.group(sex, i)];
    add(group.migration, migration_row(i));
    add(group.mortality, row(kMortality, i));
    add(group.fertility, row(kFertility, i));
    add(group.emigration, row(kEmigration, i));
    add(group.immigration, row(kImmigration, i));
  }
}

void LinkedRates::lay(const Laid& table) {
  std::fill(cells_.begin(), cells_.end(), 0);
  table.rate.spread(cells_.data());
  const double factor = table.is_share ? 1 : lattice_.step;
  Block sum;
  for (size_t block = 0; block < blocks(); ++block) {
    Block& own = rates_[block * rows_ + table.row];
    LOTKA_UNROLL
    for (size_t i = 0; i < kWidth; ++i)
      sum.cells[i] += own.cells[i] = factor * cells_[block * kWidth + i];
  }
  sums_[table.row] = std::accumulate(sum.cells.begin(), sum.cells.end(), 0.0);
}

void LinkedRates::enter(size_t step) {
  bool has_changed = false;
  bool has_new_shares = false;
  for (size_t i = 0; i < (step == 0 ? tables_.size() : changing_.size()); ++i) {
    Laid& table = tables_[step == 0 ? i : changing_[i]];
    table.rate.enter(step);
    if (table.shown == table.rate.row()) continue;
    table.shown = table.rate.row();
    lay(table);
    has_changed = true;
    has_new_shares = has_new_shares || table.is_share;
  }
  // Those that were laid before have been scaled since.
  for (size_t i = 0; has_new_shares && i < tables_.size(); ++i) {
    if (tables_[i].is_share) lay(tables_[i]);
  }
  if (has_changed) derive();
}

bool LinkedRates::lasts_through(size_t step) const {
  return std::none_of(changing_.begin(), changing_.end(),
                      [&](size_t table) { return tables_[table].rate.is_due(step); });
}

// The losses, and shares that add up to exactly 1.
void LinkedRates::derive() {
  const size_t size = strata_.size();
  Blocks shares(strata_.pools);
  for (size_t block = 0; block < blocks(); ++block) {
    Block* rows = &rates_[block * rows_];
    std::copy_n(rows + row(kMortality, 0), size, rows);
    std::fill(shares.begin(), shares.end(), Block{});
    for (size_t link = 0; link < link_places_.size(); ++link) {
      const size_t from = strata_.links[link].from;
      Block sum = from < size ? rows[from] : shares[from - size];
      LOTKA_UNROLL
      for (size_t i = 0; i < kWidth; ++i) sum.cells[i] += rows[link_row(link)].cells[i];
      (from < size ? rows[from] : shares[from - size]) = sum;
    }
    for (size_t link = 0; !shares.empty() && link < link_places_.size(); ++link) {
      const size_t from = strata_.links[link].from;
      for (size_t i = 0; from >= size && i < kWidth; ++i)
        rows[link_row(link)].cells[i] /= std::max(shares[from - size].cells[i], kTiny);
    }
    for (size_t stratum = 0; network_.is_full && stratum < size; ++stratum) {
      Block& own = rows[2 * size + stratum * (size + 1)] = rows[stratum];
      for (double& rate : own.cells) rate = -rate;
    }
    double hazard = 0;
    double fertility = 0;
    double migration = 0;
    for (size_t stratum = 0; stratum < size; ++stratum) {
      LOTKA_UNROLL
      for (size_t i = 0; i < kWidth; ++i) {
        hazard = std::max(hazard, rows[stratum].cells[i]);
        fertility = std::max(fertility, rows[row(kFertility, stratum)].cells[i]);
        migration = std::min(migration, rows[migration_row(stratum)].cells[i]);
      }
    }
    hazards_[block] = hazard;
    is_fertile_[block] = fertility > 0;
    has_emigrants_[block] = migration < 0;
  }
}

}  // namespace lotka::linked
