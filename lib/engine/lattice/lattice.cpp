#include "engine/lattice/lattice.hpp"

#include <cstdint>
#include <numeric>

#include "engine/lattice/cell_arrays.hpp"
#include "engine/rates/scanner.hpp"
#include "numerics/extremes.hpp"

namespace lotka {
namespace {

// Past these sizes the age route, whose steps adapt, is the faster.
constexpr double kMostCells = 4000;
constexpr double kMostSquares = 2e7;
// A greater hazard within one square needs a higher order than the kernels have.
constexpr double kMostHazard = 4;
constexpr double kRatioRounding = 1e-9;  // keeps a whole ratio from being rounded up
constexpr double kMostMultiple = 1e18;   // that fits in 64 bits
// In cells: a point on a line belongs to the cell above.
constexpr double kPointRounding = 1e-6;
constexpr double kLeastPiece = 0.9;  // in steps: one, but for the rounding of its ends

std::vector<const Rate*> laid_rates(const Group& group) {
  std::vector<const Rate*> rates = group.rates();
  if (group.birth_share.table() == nullptr)
    rates.erase(std::find(rates.begin(), rates.end(), &group.birth_share));
  if (const Group* parts = group.unjoined.get())
    rates.insert(rates.end(), {&parts->mortality, &parts->immigration, &parts->emigration});
  return rates;
}

bool is_tabulated(const Group& group) {
  const auto rates = laid_rates(group);
  return !group.initial.edges().empty() &&
         std::all_of(rates.begin(), rates.end(),
                     [](const Rate* rate) { return rate->table() != nullptr; });
}

bool is_plain(const Model& model) {
  return model.environment.empty() && model.strata.empty() && !model.resumption;
}

bool has_share_function(const Model& model) {
  return std::any_of(model.groups.begin(), model.groups.end(),
                     [](const Group& group) { return group.birth_share.table() == nullptr; });
}

double last_finite(const Values& edges) {
  if (edges.empty()) return 0;
  return edges.back() < kInfinity ? edges.back() : edges[edges.size() - 2];
}

// The age from which no rate changes and no output looks within.
double open_age(const Model& model, const Request& request) {
  double age = last_finite(request.edges[kAge]);
  for (const Group& group : model.groups) {
    for (const Rate* rate : laid_rates(group)) age = std::max(age, last_finite(rate->edges()));
  }
  for (const Rate& counts : model.national) age = std::max(age, last_finite(counts.edges()));
  return age;
}

double youngest_fertile_age(const Model& model) {
  double age = kInfinity;
  for (const Group& group : model.groups) {
    const Table& table = *group.fertility.table();
    if (table.is_zero()) continue;
    for (size_t i = 0; i < table.groups() && table.edges()[i] < age; ++i) {
      for (size_t period = 0; period < table.periods(); ++period) {
        if (table.row(period)[i] > 0) age = table.edges()[i];
      }
    }
  }
  return age;
}

Values highest_by_block(const Model& model, const Lattice& lattice) {
  constexpr size_t kBlock = CellArrays::kBlock;
  Values blocks(lattice.cells / kBlock + 1);
  for (const Group& group : model.groups) {
    const Table& table = *group.mortality.table();
    Values highest(table.groups());
    for (size_t period = 0; period < table.periods(); ++period)
      raise_to(table.row(period), table.groups(), highest.data());
    Values cells(blocks.size() * kBlock);
    CellRuns(table.edges(), lattice).spread(highest.data(), cells.data());
    for (size_t i = 0; i < blocks.size(); ++i)
      blocks[i] = std::max(blocks[i], largest_magnitude(&cells[i * kBlock], kBlock));
  }
  return blocks;
}

double rounding_of_offset(double position, double origin) {
  return 4 * kEpsilon * (std::abs(position) + std::abs(origin));
}

// The longest step, no shorter than a least one, of which every position given is a multiple.
class CommonStep {
 public:
  explicit CommonStep(double top) : top_(top) {}

  [[nodiscard]] bool exists() const { return parts_ <= kMostCells; }
  [[nodiscard]] double step() const { return top_ / parts_; }
  void shorten_to(double longest) {
    parts_ *= std::max(std::ceil(step() / longest - kRatioRounding), 1.0);
  }

  // Takes in those of the sorted positions that lie within `length` after `origin`.
  void include(const Values& positions, double origin, double length) {
    for (const double position : positions) {
      const double offset = position - origin;
      if (offset <= 0) continue;
      if (offset > length || !exists()) return;
      const double rounding = rounding_of_offset(position, origin);
      const double base = parts_;
      while (exists() && !divides(offset, rounding)) parts_ += base;
    }
  }

 private:
  [[nodiscard]] bool divides(double offset, double rounding) const {
    const double length = step();
    const auto multiple = static_cast<int64_t>(std::min(offset / length + 0.5, kMostMultiple));
    return std::abs(offset - static_cast<double>(multiple) * length) <= rounding;
  }

  double top_;
  double parts_ = 1;
};

double highest_loss(const Model& model) {
  Values losses;
  for (const Group& group : model.groups) losses.push_back(group.mortality.table()->largest());
  for (const Link& link : model.strata.links) {
    for (size_t sex = 0; link.from < model.strata.size() && sex < model.sexes(); ++sex)
      losses[model.group(sex, link.from)] += model.transfer(link, sex).table()->largest();
  }
  return largest_magnitude(losses.data(), losses.size());
}

std::optional<Lattice> find_grid(const Model& model, const Request& request, const Values& times) {
  if (model.family != Family::kAge) return std::nullopt;
  if (!std::all_of(model.groups.begin(), model.groups.end(), is_tabulated)) return std::nullopt;
  const bool open = model.max_age == kInfinity;
  const double start = request.times.front();
  const double horizon = request.times.back() - start;
  const double top = open ? open_age(model, request) : model.max_age;
  // Births within the step of birth would make the step implicit.
  const double maturity = youngest_fertile_age(model);
  if (top == 0 || maturity == 0) return std::nullopt;
  const double oldest_point =
      largest_magnitude(request.points[kAge].data(), request.points[kAge].size());

  CommonStep common(top);
  common.include(times, start, horizon);
  common.include(request.edges[kAge], 0, top);
  double most_mortality = 0;
  for (const Rate& counts : model.national) {
    common.include(counts.edges(), 0, top);
    common.include(counts.table()->period_starts(), start, horizon);
  }
  // Most tables have the edges or the periods of the one before.
  const Values* known = nullptr;
  const Values* known_starts = nullptr;
  for (const Group& group : model.groups) {
    common.include(group.initial.edges(), 0,
                   open && oldest_point >= top ? oldest_point + top : top);
    for (const Rate* rate : laid_rates(group)) {
      const Values& starts = rate->table()->period_starts();
      if (known == nullptr || *known != rate->edges()) common.include(rate->edges(), 0, top);
      known = &rate->edges();
      if (starts.empty() || (known_starts != nullptr && *known_starts == starts)) continue;
      common.include(starts, start, horizon);
      known_starts = &starts;
    }
    most_mortality = std::max(most_mortality, group.mortality.table()->largest());
  }
  if (!model.strata.empty()) most_mortality = highest_loss(model);
  if (most_mortality > 0) common.shorten_to(kMostHazard / most_mortality);
  const double step = common.step();
  double cells = std::floor(top / step + 0.5);
  if (open && !request.points[kAge].empty()) {
    cells = std::max(cells, std::floor(oldest_point / step + kPointRounding) + 1);
  }
  if (!common.exists() || cells > kMostCells || cells * horizon / step > kMostSquares) {
    return std::nullopt;
  }
  Lattice lattice{step, static_cast<size_t>(cells), open};
  lattice.most_mortality_factor = std::max(kMostHazard / (most_mortality * step), 1.0);
  lattice.highest_loss = most_mortality;
  if (model.strata.empty()) lattice.block_mortality = highest_by_block(model, lattice);
  return lattice;
}

}  // namespace

std::optional<Lattice::Place> Lattice::place_of(double age) const {
  const double position = age / step;
  if (position > real(cells) * (1 + 4 * kEpsilon)) return std::nullopt;
  const size_t cell = std::min(static_cast<size_t>(position * (1 + 16 * kEpsilon)), cells - 1);
  return Place{cell, position - real(cell)};
}

std::optional<Lattice> Lattice::halved(double horizon) const {
  Lattice finer{step / 2, 2 * cells, open, most_mortality_factor};
  if (real(finer.cells) > kMostCells || real(finer.cells) * horizon / finer.step > kMostSquares)
    return std::nullopt;
  for (size_t block = 0; block <= finer.cells / CellArrays::kBlock; ++block)
    finer.block_mortality.push_back(block_mortality[block / 2]);
  return finer;
}

CellRuns::CellRuns(const Values& age_edges, const Lattice& lattice)
    : edges_(std::max<size_t>(age_edges.size(), 1)) {
  const Lattice grid{lattice.step, lattice.cells, lattice.open};  // which no store here can change
  for (size_t i = 0; i < age_edges.size(); ++i) edges_[i] = grid.cell_from(age_edges[i]);
  const auto is_wide = [](size_t cell, size_t next) { return next != cell + 1; };
  const auto wide = std::adjacent_find(edges_.begin(), edges_.end(), is_wide);
  singles_ = std::min(static_cast<size_t>(wide - edges_.begin()), edges_.size() - 1);
}

void CellRuns::spread(const double* groups, double* cells) const {
  std::copy_n(groups, singles_, cells + edges_.front());
  for (size_t group = singles_; group + 1 < edges_.size(); ++group) {
    std::fill(cells + edges_[group], cells + edges_[group + 1], groups[group]);
  }
}

void CellRuns::gather(const double* cells, double* groups) const {
  std::copy_n(cells + edges_.front(), singles_, groups);
  for (size_t group = singles_; group + 1 < edges_.size(); ++group) {
    groups[group] = std::accumulate(cells + edges_[group], cells + edges_[group + 1], 0.0);
  }
}

std::optional<Lattice> find_lattice(const Model& model, const Request& request,
                                    const Values& times) {
  if (!is_plain(model) || has_share_function(model)) return std::nullopt;
  return find_grid(model, request, times);
}

// The function's breaks must lie on lines, and its fit must need no piece shorter than a step. The
// run must end on a line too, since nothing is known of it later.
std::optional<Lattice> find_lattice(const Model& model, const Request& request, BreakFinder& finder,
                                    Work& work) {
  if (!has_share_function(model)) return find_lattice(model, request);
  const Interval run{request.times.front(), request.times.back()};
  const Rate& share = model.groups[0].birth_share;
  if (!is_plain(model) || share.by_environment() || request.events_by_group ||
      !find_grid(model, request, {run.hi}))
    return std::nullopt;
  RateBreaks found;
  const Scanner scanner(model, {}, run, {0}, work, &finder);
  for (const Group& group : model.groups) found.absorb(scanner.scan(group.birth_share, kTime));
  found.breaks.push_back(run.hi);
  std::optional<Lattice> lattice = find_grid(model, request, found.breaks);
  for (const Interval piece : cut_up(run, found.edges)) {
    if (lattice && piece.width() < kLeastPiece * lattice->step) return std::nullopt;
  }
  return lattice;
}

// The totals of states are outputs alone, where every rate is a table.
std::optional<Lattice> find_linked_lattice(const Model& model, const Request& request) {
  if (model.strata.empty() || model.environment.size() > model.strata.states.size() ||
      model.resumption || has_share_function(model))
    return std::nullopt;
  return find_grid(model, request, {});
}

}  // namespace lotka
