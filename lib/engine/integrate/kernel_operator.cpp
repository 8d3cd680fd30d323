#include "engine/integrate/kernel_operator.hpp"

#include <numeric>

#include "engine/rates/scan_plan.hpp"
#include "numerics/truncation_error.hpp"

namespace lotka {
namespace {

constexpr double kEndInset = 1e-12;  // relative: more than a break's place is in doubt
constexpr double kFitNoise = 1e-9;   // of a block's largest value: a fit of zero may be below it
// A departure from a factor for each other individual counts if it is this share of the tolerance,
// beside a thousandth of the kernel's peak for that individual.
constexpr double kSeparableShare = 0.1;
constexpr double kFaintPair = 1e-3;
constexpr double kFinestSeparation = 1e-10;  // above the errors of the fit
constexpr size_t kPairsPerPoint = 32;        // of work, in a product

// For each of these cells, the same one among those, or else their number.
std::vector<size_t> same_cells(const Values& edges, const Values& those) {
  std::vector<size_t> found(edges.size() - 1, those.size());
  for (size_t i = 0; i < found.size(); ++i) {
    const size_t above = count_up_to(those, edges[i]);
    if (above > 0 && above < those.size() && those[above - 1] == edges[i] &&
        those[above] == edges[i + 1])
      found[i] = above - 1;
  }
  return found;
}

}  // namespace

double KernelNodes::position(Interval cell, size_t j) const {
  const double x = cell.at(own.node(j));
  if (j > 0 && j + 1 < size()) return x;
  const double inset = std::min(kEndInset * (std::abs(x) + cell.width()), cell.width() / 2);
  return j == 0 ? x + inset : x - inset;
}

double KernelState::at(const Basis& basis, size_t kernel, double x) const {
  const size_t i = cell_of(x);
  const double fraction = cell(i).width() > 0 ? cell(i).fraction(cell(i).nearest(x)) : 0;
  return basis.at(fraction, &values[kernel][i * basis.size()]);
}

KernelOperator::KernelOperator(const Pass& pass, const Rate& kernel, size_t axis,
                               std::shared_ptr<const KernelFit> fit, KernelNodes nodes)
    : pass_(&pass),
      kernel_(kernel),
      axis_(axis),
      fit_(std::move(fit)),
      nodes_(nodes),
      changes_(kernel.function() != nullptr && (kernel.by_time() || kernel.by_environment())) {}

// `values` are, for each own node, those at the nodes of each piece between its cuts.
KernelOperator::Block KernelOperator::weigh(Interval own, Interval others,
                                            const std::vector<Values>& cuts,
                                            const double*& values) {
  const Basis& gauss = nodes_.others;
  const size_t m = nodes_.size();
  Block block{Values(m * m)};
  double least = 0;
  for (size_t j = 0; j < m; ++j) {
    const std::vector<Interval> pieces = cut_up(others, cuts[j], kEndInset * others.width());
    for (const Interval piece : pieces) {
      block.largest = std::max(block.largest, largest_magnitude(values, m));
      least = std::min(least, *std::min_element(values, values + m));
      const double share = piece.width() / others.width();
      block.tail = std::max(block.tail, share * TruncationError::for_values().error(gauss, values));
      for (size_t q = 0; q < m; ++q, ++values) {
        if (pieces.size() == 1) block.weights[q * m + j] = *values;
        if (pieces.size() == 1 || *values == 0) continue;
        const Nodal parts = gauss.lagrange(others.fraction(piece.at(gauss.node(q))));
        for (size_t l = 0; l < m; ++l)
          block.weights[l * m + j] +=
              *values * share * gauss.weight(q) * parts[l] / gauss.weight(l);
      }
    }
    block.is_cut = block.is_cut || pieces.size() > 1;
    // The last values are those at the cell's own nodes.
    if (pieces.size() > 1) values += m;
    const double* plain = values - m;
    for (size_t l = 0; l < m; ++l) {
      const double other = others.at(gauss.node(l));
      const double close = std::sqrt(kEndInset) * others.width();
      if (std::abs(plain[l]) <= std::abs(block.peaks[l]) ||
          count_up_to(cuts[j], other + close) > count_up_to(cuts[j], other - close))
        continue;
      block.peaks[l] = plain[l];
      block.feelers[l] = nodes_.position(own, j);
    }
  }
  has_negative_values_ = has_negative_values_ || least < -kFitNoise * block.largest;
  return block;
}

void KernelOperator::fill(Matrix& matrix, const Pairs& pairs, const PairFunction& kernel) {
  const size_t m = nodes_.size();
  const size_t cells = matrix.edges.size() - 1;
  const auto cell = [&](size_t i) { return Interval{matrix.edges[i], matrix.edges[i + 1]}; };
  std::vector<std::vector<Values>> cuts(cells);
  Values own;
  Values others;
  for (const auto& [i, other] : pairs) {
    while (cuts[i].size() < m)
      cuts[i].push_back(fit_->cuts(nodes_.position(cell(i), cuts[i].size()), pass_->work));
    for (size_t j = 0; j < m; ++j) {
      std::vector<Interval> pieces =
          cut_up(cell(other), cuts[i][j], kEndInset * cell(other).width());
      if (pieces.size() > 1) pieces.push_back(cell(other));
      for (const Interval piece : pieces) {
        for (size_t q = 0; q < m; ++q) others.push_back(piece.at(nodes_.others.node(q)));
      }
      own.resize(others.size(), nodes_.position(cell(i), j));
    }
  }
  Values values(own.size());
  pass_->work.spend(values.size() / kSamplesPerPoint);
  kernel(own.data(), others.data(), values.size(), values.data());
  const double* next = values.data();
  for (const auto& [i, other] : pairs) {
    Block block = weigh(cell(i), cell(other), cuts[i], next);
    if (block.largest > 0)
      matrix.blocks[i * cells + other] = std::make_shared<const Block>(std::move(block));
  }
}

const KernelOperator::Matrix& KernelOperator::fitted(const Values& edges, size_t slot) {
  matrices_.resize(std::max(matrices_.size(), slot + 1));
  std::vector<std::pair<const Matrix*, std::vector<size_t>>> earlier;
  for (const std::shared_ptr<const Matrix>& known : {matrices_[slot], latest_}) {
    if (known && known->edges == edges) return *(latest_ = matrices_[slot] = known);
    if (known) earlier.emplace_back(known.get(), same_cells(edges, known->edges));
  }
  const size_t cells = edges.size() - 1;
  const Interval range = fit_->breaks().coordinate(KernelBreaks::kOthers).range();
  Matrix matrix{edges, std::vector<std::shared_ptr<const Block>>(cells * cells)};
  Pairs missing;
  for (size_t p = 0; p < matrix.blocks.size(); ++p) {
    const size_t i = p / cells;
    const size_t other = p % cells;
    if (edges[other] == edges[other + 1] || !range.holds((edges[other] + edges[other + 1]) / 2))
      continue;
    const auto donor = std::find_if(earlier.begin(), earlier.end(), [&](const auto& one) {
      return std::max(one.second[i], one.second[other]) < one.first->edges.size();
    });
    if (donor == earlier.end()) {
      missing.push_back({i, other});
    } else {
      const auto& [known, same] = *donor;
      matrix.blocks[p] = known->blocks[same[i] * (known->edges.size() - 1) + same[other]];
    }
  }
  fill(matrix, missing, [&](const double* own, const double* others, size_t count, double* values) {
    fit_->evaluate(own, others, count, values);
  });
  return *(latest_ = matrices_[slot] = std::make_shared<const Matrix>(std::move(matrix)));
}

void KernelOperator::call(const Setting& setting, const double* own, const Values& others,
                          double* values) const {
  const std::vector<Argument>& arguments = kernel_.function()->arguments;
  std::vector<Values> inputs;
  inputs.reserve(arguments.size());
  Columns columns(arguments.back().variable + 1);
  for (const Argument& argument : arguments) {
    if (argument.variable >= kTime)
      columns[argument.variable] = inputs.emplace_back(setting(argument.variable, others)).data();
  }
  columns[axis_] = own;
  columns[kOther] = others.data();
  kernel_.evaluate(columns.data(), others.size(), values);
}

// A kernel that changes mostly does so by a factor for each other individual, as with a season or a
// predator's hunger. That is read off where K is largest, and checked on one more individual, who
// differs from call to call.
std::optional<Values> KernelOperator::factors(const Matrix& matrix, const Setting& setting) {
  const size_t m = nodes_.size();
  const size_t cells = matrix.edges.size() - 1;
  const Coordinate& feelers = fit_->breaks().coordinate(KernelBreaks::kOwn);
  const Interval range = fit_->breaks().coordinate(KernelBreaks::kOthers).range();
  std::vector<size_t> places;
  Values peaks;
  Values own;
  Values others;
  for (size_t p = 0; p < cells * m; ++p) {
    const Interval cell{matrix.edges[p / m], matrix.edges[p / m + 1]};
    if (!range.holds(cell.middle()) || cell.width() == 0) continue;
    places.push_back(p);
    others.push_back(cell.at(nodes_.others.node(p % m)));
    own.push_back(others.back());
    peaks.push_back(0);
    for (size_t i = 0; i < cells; ++i) {
      const Block* block = matrix.blocks[i * cells + p / m].get();
      if (block == nullptr || std::abs(block->peaks[p % m]) <= std::abs(peaks.back())) continue;
      peaks.back() = block->peaks[p % m];
      own.back() = block->feelers[p % m];
    }
  }
  const size_t count = places.size();
  // Each cell is checked on one individual, since the fit is fast along the others.
  for (size_t p = 0; p < count; ++p) {
    own.push_back(p % m > 0 ? own.back() : feelers.at(kronecker(real(++checks_), 0)));
    others.push_back(others[p]);
  }
  Values values(2 * count);
  Values before(count);
  call(setting, own.data(), others, values.data());
  fit_->evaluate(own.data() + count, others.data() + count, count, before.data());
  const double close = std::max(kSeparableShare * pass_->resolution.relative, kFinestSeparation);
  const double faint = kFinestSeparation * largest_magnitude(values.data(), count);
  Values found(cells * m);
  for (size_t p = 0; p < count; ++p) {
    const double factor = found[places[p]] = peaks[p] == 0 ? 0 : values[p] / peaks[p];
    has_negative_values_ = has_negative_values_ || factor < 0;
    const double seen = values[count + p];
    if (!(std::abs(seen - factor * before[p]) <=
          close * std::max({std::abs(seen), kFaintPair * std::abs(values[p]), faint})))
      return std::nullopt;
  }
  return found;
}

void KernelOperator::add_to(KernelState& state, size_t kernel, Values masses,
                            const Setting& setting, size_t slot, Values& errors) {
  const Basis& gauss = nodes_.others;
  const size_t m = nodes_.size();
  const size_t cells = state.cells();
  const Matrix* matrix = is_separable_ ? &fitted(state.edges, slot) : nullptr;
  const std::optional<Values> factor =
      changes_ && is_separable_ ? factors(*matrix, setting) : std::nullopt;
  is_separable_ = !changes_ || factor;
  Matrix now{state.edges, {}};
  if (!is_separable_) {
    Pairs pairs;
    now.blocks.resize(cells * cells);
    for (size_t p = 0; p < now.blocks.size(); ++p) {
      if (largest_magnitude(&masses[p % cells * m], m) > 0) pairs.push_back({p / cells, p % cells});
    }
    fill(now, pairs, [&](const double* own, const double* others, size_t count, double* values) {
      call(setting, own, {others, others + count}, values);
    });
    matrix = &now;
  }
  pass_->work.spend(cells * cells * m * m / kPairsPerPoint / kSamplesPerPoint);
  const auto magnitude = [](double sum, double mass) { return sum + std::abs(mass); };
  for (size_t other = 0; other < cells; ++other) {
    double* mass = &masses[other * m];
    double number = std::accumulate(mass, mass + m, 0.0, magnitude);
    if (number == 0) continue;
    double rough_factor = 0;
    if (factor) {
      rough_factor = number * TruncationError::for_values().error(gauss, &(*factor)[other * m]);
      for (size_t l = 0; l < m; ++l) mass[l] *= (*factor)[other * m + l];
      number = std::accumulate(mass, mass + m, 0.0, magnitude);
    }
    Nodal density{};
    for (size_t l = 0; l < m; ++l) density[l] = mass[l] / gauss.weight(l);
    // What a projection leaves out changes sign m times, so a part's integral is so much smaller.
    const double rough_density =
        TruncationError::for_values().at_worst().error(gauss, density.data()) / real(m);
    for (size_t i = 0; i < cells; ++i) {
      const Block* block = matrix->blocks[i * cells + other].get();
      if (block == nullptr) continue;
      double* sum = &state.values[kernel][i * m];
      for (size_t l = 0; l < m; ++l) {
        const double* weights = &block->weights[l * m];
        for (size_t j = 0; j < m; ++j) sum[j] += mass[l] * weights[j];
      }
      state.gross[kernel][i] += block->largest * number;
      errors[i * cells + other] +=
          block->tail * number +
          block->largest * (rough_factor + (block->is_cut ? rough_density : 0));
    }
  }
}

}  // namespace lotka
