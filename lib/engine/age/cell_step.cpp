#include "engine/age/cell_step.hpp"

#include <numeric>

#include "engine/age/emptying.hpp"
#include "engine/integrate/moments.hpp"
#include "engine/integrate/propagator.hpp"
#include "numerics/exponentials.hpp"
#include "numerics/failure.hpp"
#include "numerics/matrix_product.hpp"

namespace lotka::age {
namespace {

// With more, bands that are as wide as the table's own cells cost less.
constexpr double kMostCellsPerEdge = 4.5;
constexpr size_t kMostCellNodes = 16;   // as many as Moments takes
constexpr double kMostCellHazard = 8;   // exp(H) would cost digits, and those nodes fall short
constexpr double kDensityOverLoss = 2;  // more than its polynomial can dip between the nodes

// The cells' edges. The last cell is empty at the start, and takes in those who leave the others.
// There are none if the rates' edges are not among them.
Values cell_edges(const Context& context, double oldest, double width) {
  const Values& known = context.edges;
  const double top = context.axis.top();
  const double last = top < kInfinity ? top : known[count_up_to(known, 1 / kTiny) - 1];
  const double count = std::round(last / width);
  if (count < 1 || count > kMostCellsPerEdge * real(known.size()) ||
      std::abs(last / count - width) > context.close(last))
    return {};
  Values edges(static_cast<size_t>(count) + 2);
  for (size_t i = 0; i < edges.size(); ++i) edges[i] = last * real(i) / count;
  const double close = context.close(last);
  for (size_t i = 0; i < known.size() && known[i] <= last; ++i) {
    double& nearest = edges[static_cast<size_t>(std::lround(known[i] / last * count))];
    if (std::abs(nearest - known[i]) > close) return {};
    nearest = known[i];
  }
  edges.end()[-2] = last;
  edges.resize(std::min(edges.size(), count_up_to(edges, oldest - close) + 2));
  return edges;
}

// The panel that holds each cell but the last. Empty if some cell is in two.
std::vector<const Piece*> panels_of(const Values& edges, const Piecewise& pieces, double close) {
  std::vector<const Piece*> found;
  found.reserve(edges.size());
  for (size_t i = 0, piece = 0; i + 2 < edges.size(); ++i) {
    while (piece + 1 < pieces.size() && pieces[piece].hi <= edges[i] + close) ++piece;
    if (pieces[piece].hi < edges[i + 1] - close) return {};
    found.push_back(&pieces[piece]);
  }
  return found;
}

// Each field is [node * cells + cell], at the nodes of the step or across the cell.
class CellStep final : public AgeStep {
 public:
  CellStep(const Context& context, const Panels& panels, Interval step, const Values& births,
           size_t& nodes, Values edges, std::vector<const Piece*> sources)
      : AgeStep(context, panels, step, births),
        n_(nodes),
        edges_(std::move(edges)),
        sources_(std::move(sources)),
        cells_(edges_.size() - 1) {
    rates_ = {{&context.mortality()}, {&context.migration}};
    for (size_t i = which_.first; i < which_.end; ++i) rates_.push_back({&context.integrands[i]});
    read_by_age();
    read_open_ages();
  }

  std::optional<Sweep> sweep() override {
    while (!has_given_way_) {
      std::optional<Sweep> swept =
          follow(context_.environment.feeds_back()) ? sums() : std::nullopt;
      if (swept) return swept;
      add_nodes();
    }
    return general().sweep();
  }

  std::pair<Panels, Events> carry_to(double time) override {
    while (time == step_.hi && !has_given_way_) {
      auto carried = follow(false) ? outcome() : std::nullopt;
      if (carried) return std::move(*carried);
      add_nodes();
      // A sweep gives up only on bands that a shorter step would mend, and these have passed.
      if (has_given_way_ && !general().sweep())
        throw Failure(Cause::kWorkLimit, "the population is too rough at time " + show(time));
    }
    return general().carry_to(time);
  }

 private:
  enum : size_t { kMortality, kMigration, kWeights };
  struct Factors {
    const AgeRate* rate;
    Values by_age{};
    Values by_time{};
  };

  [[nodiscard]] const Basis& nodes() const { return Basis::with_nodes(n_); }
  [[nodiscard]] bool ends_life() const { return context_.axis.top() < kInfinity; }

  AgeStep& general() {
    if (!general_) general_ = galerkin_step(context_, panels_, step_, births_);
    return *general_;
  }

  void add_nodes() {
    if (!has_given_way_) n_ += 2;
    has_given_way_ = has_given_way_ || n_ > kMostCellNodes;
    starts_.clear();
  }

  void read_by_age() {
    Values ages(cells_);
    for (size_t c = 0; c < cells_; ++c) ages[c] = (edges_[c] + edges_[c + 1]) / 2;
    const Nodes middles = Nodes::apart(std::move(ages));
    for (Factors& own : rates_) {
      own.by_age = own.rate->factor_by_age(middles, step_.middle());
      if (ends_life()) own.by_age.back() = 0;
    }
    has_given_way_ = rates_[kMigration].by_age.back() != 0 || rates_[kWeights].by_age[0] != 0;
  }

  // Past the last edge of the rates, all cohorts have one survival.
  void read_open_ages() {
    const double from = edges_[cells_ - 1];
    const double close = context_.close(from);
    const Piecewise& pieces = panels_.pieces();
    if (ends_life() || pieces.back().hi <= from + close) return;
    open_.assign(&pieces[find_piece(pieces, from + close)], pieces.data() + pieces.size());
    if (Piece& first = open_.front(); first.lo < from - close) {
      const Basis& basis = Basis::with_nodes(kMostNodes);
      Nodal values{};
      for (size_t j = 0; j < kMostNodes; ++j)
        values[j] = first.at(Interval{from, first.hi}.at(basis.node(j)));
      first = Piece::between(from, first.hi, Scale(), basis.series(values.data()));
    }
    for (const Piece& piece : open_) open_number_ += (piece.hi - piece.lo) * piece.series.mean();
  }

  void read_panels() {
    const Basis& basis = nodes();
    starts_.assign(n_ * cells_, 0);
    first_numbers_.assign(cells_, open_number_);
    has_dip_.assign(cells_, false);
    const bool has_migrants = !context_.rates.migration.is_zero();
    Nodal ages{};
    Nodal densities{};
    for (size_t c = 0; c + 1 < cells_; ++c) {
      const double width = edges_[c + 1] - edges_[c];
      for (size_t j = 0; j < n_; ++j) ages[j] = edges_[c] + width * basis.node(j);
      sources_[c]->at(ages.data(), n_, densities.data());
      for (size_t j = 0; j < n_; ++j) starts_[j * cells_ + c] = densities[j];
      has_dip_[c] = has_migrants && dips_deeply(basis, densities.data());
      first_numbers_[c] = width * basis.integral(densities.data());
    }
    to_running_.resize(n_ * n_);
    for (size_t i = 0; i < n_ * n_; ++i)
      to_running_[i] = step_.width() * basis.partial_weight(i / n_, i % n_);
    for (Factors& own : rates_) own.by_time.clear();
  }

  // Returns whether those that act on the cohorts are new.
  bool read_by_time(bool is_environment_new) {
    Values times(n_);
    for (size_t k = 0; k < n_; ++k) times[k] = askable(step_).nearest(step_.at(nodes().node(k)));
    bool is_new = false;
    for (size_t i = 0; i < rates_.size(); ++i) {
      Factors& own = rates_[i];
      if (!own.by_time.empty() && !(is_environment_new && own.rate->follows_environment()))
        continue;
      const bool acts = largest_magnitude(own.by_age.data(), cells_) > 0;
      own.by_time = acts ? own.rate->factor_by_time(times) : Values(n_);
      is_new = is_new || i < kWeights;
    }
    return is_new;
  }

  [[nodiscard]] Values running_integrals(const Values& field) const {
    Values found(field.size());
    multiply(n_, n_, cells_, to_running_.data(), field.data(), found.data());
    return found;
  }

  // Those alive at the start, and the migrants.
  void carry_elders() {
    context_.pass.work.spend(starts_.size());
    const Values& mortality = rates_[kMortality].by_age;
    const Factors& migration = rates_[kMigration];
    const Nodal exposure = nodes().running_integral(rates_[kMortality].by_time.data());
    survival_.resize(starts_.size());
    for (size_t k = 0, i = 0; k < n_; ++k) {
      const double lived = step_.width() * exposure[k];
      for (size_t c = 0; c < cells_; ++c, ++i) survival_[i] = -lived * mortality[c];
    }
    has_given_way_ = !(largest_magnitude(&survival_[(n_ - 1) * cells_], cells_) <= kMostCellHazard);
    if (has_given_way_) return;
    exponentiate(survival_.data(), survival_.size());
    // These are all over the cell's survival.
    Values gains(starts_.size());
    for (size_t k = 0, i = 0; k < n_; ++k) {
      for (size_t c = 0; c < cells_; ++c, ++i)
        gains[i] = migration.by_time[k] * migration.by_age[c] / survival_[i];
    }
    const Values arrived = running_integrals(gains);
    const double* last_arrived = &arrived[(n_ - 1) * cells_];
    const double* last_survival = &survival_[(n_ - 1) * cells_];
    ends_.resize(starts_.size());
    for (size_t k = 0, i = 0; k < n_; ++k) {
      // The cohorts that cross an edge at node k lie as far from the cell's other end.
      const size_t across = (n_ - 1 - k) * cells_;
      double crossing = 0;
      for (size_t c = 0; c < cells_; ++c, ++i) {
        const double inflow = crossing / survival_[i];
        const double outflow = c + 1 < cells_ ? starts_[across + c] + arrived[i] : 0;
        crossing = outflow * survival_[i];
        ends_[across + c] = last_survival[c] * (inflow + last_arrived[c] - arrived[i]);
        gains[i] = inflow - outflow + step_.width() * gains[i];
      }
    }
    numbers_ = running_integrals(gains);
    for (size_t k = 0, i = 0; k < n_; ++k) {
      for (size_t c = 0; c < cells_; ++c, ++i)
        numbers_[i] = (numbers_[i] + first_numbers_[c]) * survival_[i];
      first_cell_[0][k] = numbers_[k * cells_];
      first_cell_[1][k] = ends_[k * cells_];
    }
  }

  void add_newborn() {
    Nodal inflow{};
    for (size_t k = 0; k < n_; ++k)
      inflow[k] = context_.basis.at(nodes().node(k), births_.data()) / survival_[k * cells_];
    const Nodal born = nodes().running_integral(inflow.data());
    for (size_t k = 0; k < n_; ++k) {
      numbers_[k * cells_] = first_cell_[0][k] + step_.width() * born[k] * survival_[k * cells_];
      ends_[k * cells_] = first_cell_[1][k] + inflow[n_ - 1 - k] * survival_[(n_ - 1) * cells_];
    }
  }

  // A cohort's least density is at its start or its end, or else between two cells that move it in
  // opposite ways. Each of those is within a step's emigration of its start or its end.
  [[nodiscard]] bool may_empty() const {
    const Factors& migration = rates_[kMigration];
    const auto [least, most] =
        std::minmax_element(migration.by_time.begin(), migration.by_time.end());
    for (size_t c = 0; c + 1 < cells_; ++c) {
      const double rate = std::min(*least * migration.by_age[c], *most * migration.by_age[c]);
      if (rate >= 0) continue;
      if (has_dip_[c] || (c > 0 && has_dip_[c - 1])) return true;
      const double loss =
          -kDensityOverLoss * step_.width() * rate / survival_[(n_ - 1) * cells_ + c];
      // Those who enter the cell may have gained a step's immigrants by its end.
      const double gain = step_.width() * std::max({*least * migration.by_age[c],
                                                    *most * migration.by_age[c], 0.0});
      for (size_t i = c; i < starts_.size(); i += cells_) {
        if (!(starts_[i] >= loss && ends_[i] - gain >= loss)) return true;
      }
    }
    return false;
  }

  [[nodiscard]] bool is_resolved(const double* course) const {
    const double allowed = context_.for_integrals() * largest_magnitude(course, n_) + kTiny;
    return TruncationError::for_integrals().error(nodes(), course) <= allowed;
  }

  // Returns false if the factors by time need more nodes, or it has given way.
  bool follow(bool is_environment_new) {
    if (starts_.empty()) read_panels();
    const bool is_new = read_by_time(is_environment_new);
    for (const Factors& own : rates_) {
      if (!is_resolved(own.by_time.data())) return false;
    }
    if (is_new) carry_elders();
    if (has_given_way_) return false;
    add_newborn();
    has_given_way_ = may_empty();
    return !has_given_way_;
  }

  // The integral over age of a rate times the density, at each node, times the step's length.
  [[nodiscard]] Nodal weighed(const Factors& rate) const {
    Nodal course{};
    for (size_t c = 0; c < cells_; ++c) {
      const double weight = rate.by_age[c];
      for (size_t k = 0; weight != 0 && k < n_; ++k) course[k] += weight * numbers_[k * cells_ + c];
    }
    for (size_t k = 0; k < n_; ++k) course[k] *= step_.width() * rate.by_time[k];
    return course;
  }

  // Empty if one needs more nodes.
  [[nodiscard]] std::optional<Sweep> sums() const {
    const size_t terms = context_.basis.size();
    Values rows((kWeightRows + which_.size()) * n_);
    copy_to(nodes().nodes(), &rows[kLapseRow * n_]);
    for (size_t i = 0; i < which_.size(); ++i) {
      const Nodal course = weighed(rates_[kWeights + i]);
      if (!is_resolved(course.data())) return std::nullopt;
      std::copy_n(course.begin(), n_, &rows[(kWeightRows + i) * n_]);
    }
    Nodal ones{};
    ones.fill(1);
    Moments moments(nodes(), terms, which_.size(), false);
    moments.add(rows.data(), ones, ones);
    Values values(terms * which_.size());
    for (size_t i = 0; i < which_.size(); ++i) {
      const Nodal own = from_moments(context_.basis, &moments.values()[i * terms], step_.width());
      for (size_t k = 0; k < terms; ++k) values[k * which_.size() + i] = own[k];
    }
    return Sweep{context_.to_sums(values, which_)};
  }

  // Returns false if a cell's density needs more nodes.
  bool add_cells(Piecewise& pieces) const {
    Values to_terms(n_ * n_);
    for (size_t i = 0; i < n_ * n_; ++i) to_terms[i] = nodes().series_weight(i / n_, i % n_);
    Values terms(ends_.size());
    multiply(n_, n_, cells_, to_terms.data(), ends_.data(), terms.data());
    const double peak = largest_magnitude(terms.data(), cells_);
    for (size_t c = 0; c < cells_ - (ends_life() ? 1 : 0); ++c) {
      Piece& piece = pieces.emplace_back(Piece::between(edges_[c], edges_[c + 1], Scale(), {}));
      auto& own = piece.series.coefficients;
      piece.series.terms = n_;
      for (size_t k = 0; k < n_; ++k) own[k] = terms[k * cells_ + c];
      const auto near = [&](size_t degree) {
        return std::abs(own[degree]) + std::abs(own[degree - 1]);
      };
      const double size = std::max(std::abs(own[0]), context_.least_density(piece.lo, peak));
      if (!(near(n_ - 1) * context_.truncation.factor(near(n_ - 1), near(n_ / 2)) <=
            std::max({context_.relative * size, kInvisible * peak, kTiny})))
        return false;
    }
    return true;
  }

  void add_open_ages(Piecewise& pieces) const {
    const double shift = edges_[cells_] - edges_[cells_ - 1];
    for (const Piece& before : open_) {
      Piece& piece = pieces.emplace_back(
          Piece::between(pieces.back().hi, before.hi + shift, Scale(), before.series));
      for (size_t k = 0; k < piece.series.terms; ++k)
        piece.series.coefficients[k] *= survival_.back();
    }
  }

  [[nodiscard]] std::optional<std::pair<Panels, Events>> outcome() const {
    const Nodal dying = weighed(rates_[kMortality]);
    Piecewise pieces;
    pieces.reserve(cells_ + open_.size());
    if (!is_resolved(dying.data()) || !add_cells(pieces)) return std::nullopt;
    add_open_ages(pieces);
    const Factors& migration = rates_[kMigration];
    const double migrants = std::accumulate(migration.by_age.begin(), migration.by_age.end(), 0.0) *
                            step_.width() * step_.width() *
                            nodes().integral(migration.by_time.data());
    return {{{context_, std::move(pieces), step_.hi},
             {0, nodes().integral(dying.data()), migrants, ends_life() ? numbers_.back() : 0}}};
  }

  size_t& n_;
  Values edges_;
  std::vector<const Piece*> sources_;
  size_t cells_;
  Integrands which_ = context_.coupled();
  std::vector<Factors> rates_;
  Piecewise open_;  // the panels from the last cell on
  double open_number_ = 0;
  Values to_running_;
  Values starts_;
  Values first_numbers_;
  std::vector<bool> has_dip_;  // between the nodes of each cell, at the start
  Values survival_;
  Values numbers_;
  Values ends_;
  std::array<Nodal, 2> first_cell_{};  // its numbers and ends, without the newborn
  bool has_given_way_ = false;
  std::unique_ptr<AgeStep> general_;
};

}  // namespace

std::unique_ptr<AgeStep> cell_step(const Context& context, const Panels& panels, Interval step,
                                   const Values& births, size_t& nodes) {
  nodes = std::max(nodes, context.nodes().size());
  const Piecewise& pieces = panels.pieces();
  if (!context.is_level || !context.has_cells() || nodes > kMostCellNodes || pieces.empty() ||
      panels.origin() != step.lo)
    return nullptr;
  Values edges = cell_edges(context, panels.oldest(0), step.width());
  if (edges.empty()) return nullptr;
  std::vector<const Piece*> sources = panels_of(edges, pieces, context.close(edges.back()));
  if (sources.empty()) return nullptr;
  return std::make_unique<CellStep>(context, panels, step, births, nodes, std::move(edges),
                                    std::move(sources));
}

}  // namespace lotka::age
