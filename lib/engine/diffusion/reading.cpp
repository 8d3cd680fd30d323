#include "engine/diffusion/reading.hpp"

#include "numerics/matrix_product.hpp"

namespace lotka::diffusion {
namespace {

constexpr size_t kValuesPerBatch = 60000;
constexpr double kSameNode = 1e-14;  // the rounding of a fraction
// In tolerances: the last terms overstate the error of Gauss's rule.
constexpr double kRoughReading = 10;
// Over that of a reading that could not be cut, which recurs at every step.
constexpr double kUncutError = 100;

void find_weights(const Context& context, Interval ages, Reading& reading) {
  const Basis& basis = context.basis;
  const LifeSpan& life = context.life;
  const size_t n = basis.size();
  const bool regular =
      life.exponent() == std::floor(life.exponent()) || life.top() - ages.hi > 2 * ages.width();
  for (size_t j = 0; j < n; ++j) {
    reading.ages[j] = ages.at(basis.node(j));
    reading.living[j] = ages.width() * basis.weight(j) * life.survival(reading.ages[j]);
    reading.dying[j] = reading.living[j] * life.singular_mortality(std::min(
                                               reading.ages[j], life.top() * (1 - kEpsilon)));
  }
  if (!regular) life.find_weights(basis, ages, reading.living, reading.dying);
}

// The same moment of each row's course, as in most readings, is found before the rows are mixed.
void gather_at_one_moment(const Context& context, const Reading& reading, double* fields) {
  const Basis& basis = context.basis;
  const size_t n = basis.size();
  const size_t nodes = context.grid.size();
  const size_t depth = reading.source->size() / (n * nodes);
  const auto is_node = [&](double fraction, size_t j) {
    return std::abs(fraction - basis.node(j)) < kSameNode;
  };
  bool own_rows = true;
  for (size_t j = 0; j < n; ++j) own_rows = own_rows && is_node(reading.rows[j], j);
  Values unmixed(own_rows ? 0 : n * nodes);
  double* moment = own_rows ? fields : unmixed.data();
  const bool own_moment = depth == 1 || is_node(reading.courses[0], reading.target);
  const Nodal course = own_moment ? Nodal{} : basis.lagrange(reading.courses[0]);
  for (size_t j = 0; j < n; ++j) {
    const double* row = &(*reading.source)[j * depth * nodes];
    if (own_moment) {
      std::copy_n(row + reading.target % depth * nodes, nodes, moment + j * nodes);
    } else {
      multiply(1, depth, nodes, course.data(), row, moment + j * nodes);
    }
  }
  if (own_rows) return;
  Values weights(n * n);
  for (size_t j = 0; j < n; ++j)
    std::copy_n(basis.lagrange(reading.rows[j]).begin(), n, &weights[j * n]);
  multiply(n, n, nodes, weights.data(), moment, fields);
}

// The density at a reading's nodes.
void gather(const Context& context, const Reading& reading, double* fields) {
  const Basis& basis = context.basis;
  const size_t n = basis.size();
  if (std::abs(reading.courses[n - 1] - reading.courses[0]) < kSameNode)
    return gather_at_one_moment(context, reading, fields);
  Values weights(n * n * n);
  for (size_t j = 0; j < n; ++j) {
    const Nodal rows = basis.lagrange(reading.rows[j]);
    const Nodal course = basis.lagrange(reading.courses[j]);
    for (size_t i = 0; i < n; ++i) {
      for (size_t k = 0; k < n; ++k) weights[(j * n + i) * n + k] = rows[i] * course[k];
    }
  }
  multiply(n, n * n, context.grid.size(), weights.data(), reading.source->data(), fields);
}

// Readings that are weighed in one call of each rate.
class ReadingBatch {
 public:
  ReadingBatch(const Context& context, const Reading* first, size_t count, const Values& crowds)
      : context_(context),
        readings_(first),
        n_(context.basis.size()),
        nodes_(context.grid.size()),
        fields_(count * n_ * nodes_) {
    const bool crowded =
        !crowds.empty() && (context.rates.fertility.by(kLocalTotal) || context.is_crowded());
    for (size_t i = 0; i < count; ++i) {
      gather(context, first[i], &fields_[i * n_ * nodes_]);
      for (size_t j = 0; j < n_; ++j) {
        moments_.add(first[i].ages[j], first[i].time);
        for (size_t p = 0; crowded && p < nodes_; ++p)
          moments_.local_totals.push_back(std::max(crowds[first[i].target * nodes_ + p], 0.0));
      }
    }
    context.pass.work.spend(fields_.size() / kSamplesPerPoint);
  }

  [[nodiscard]] const Moments& moments() const { return moments_; }

  // Adds the rate, or 1 if there is none, times the density to each target's field.
  void add(const RateFields* rate, Nodal Reading::*weights, Values& to) const {
    for (size_t i = 0; i < moments_.ages.size(); ++i) {
      const Reading& reading = readings_[i / n_];
      const double* density = &fields_[i * nodes_];
      double* sum = &to[reading.target * nodes_];
      double weight = (reading.*weights)[i % n_];
      if (rate != nullptr && rate->width > 1) {
        for (size_t p = 0; p < nodes_; ++p) sum[p] += weight * rate->field(i)[p] * density[p];
        continue;
      }
      if (rate != nullptr) weight *= rate->values[i];
      for (size_t p = 0; p < nodes_; ++p) sum[p] += weight * density[p];
    }
  }

  // Appends each reading's error in the integral of the rate times the density, and adds up the
  // magnitude of those integrals.
  void find_errors(const RateFields& rate, Values& errors, double& magnitude) const {
    Values product(nodes_);
    for (size_t first = 0; first < moments_.ages.size(); first += n_) {
      Nodal by_age{};
      double living = 0;
      for (size_t j = 0, i = first; j < n_; ++j, ++i) {
        for (size_t p = 0; p < nodes_; ++p)
          product[p] = rate.field(i)[rate.width > 1 ? p : 0] * fields_[i * nodes_ + p];
        by_age[j] = context_.grid.integral(product.data());
        living += readings_[first / n_].living[j];
        magnitude += std::abs(readings_[first / n_].living[j] * by_age[j]);
      }
      errors.push_back(living *
                       TruncationError::for_integrals().error(context_.basis, by_age.data()));
    }
  }

 private:
  const Context& context_;
  const Reading* readings_;
  size_t n_;
  size_t nodes_;
  Values fields_;
  Moments moments_;
};

}  // namespace

void Weighing::add(const Weighing& more) {
  for (const auto part : {&Weighing::local_totals, &Weighing::births, &Weighing::sums}) {
    for (size_t i = 0; i < (more.*part).size(); ++i) (this->*part)[i] += (more.*part)[i];
  }
}

void add_readings(const Context& context, const Reading& like, Interval ages, const Values& cuts,
                  Readings& readings) {
  if (!(ages.width() > 0)) return;
  for (const Interval part : cut_up(ages, cuts, snap_distance(ages.hi))) {
    find_weights(context, part, readings.emplace_back(like));
  }
}

Readings read_slabs(const Context& context, const Slabs& slabs, double time, Interval ages) {
  Values cuts = context.weighed_ages.edges;
  append(cuts, context.age_edges);
  sort_unique(cuts);
  Readings readings;
  for (const Slab& slab : slabs) {
    const size_t first = readings.size();
    add_readings(context, {&slab.density, 0, time},
                 {slab.ages.nearest(ages.lo), slab.ages.nearest(ages.hi)}, cuts, readings);
    for (size_t i = first; i < readings.size(); ++i) {
      for (size_t j = 0; j < context.basis.size(); ++j)
        readings[i].rows[j] = slab.ages.fraction(readings[i].ages[j]);
    }
  }
  return readings;
}

bool cut_rough_readings(Context& context, const Readings& readings, const Values& errors) {
  constexpr size_t kMostAdded = 60;
  Values& edges = context.weighed_ages.edges;
  const size_t before = edges.size();
  for (size_t i = 0; i < readings.size(); ++i) {
    if (errors[i] <= kRoughReading * context.relative) continue;
    const Interval ages{readings[i].ages[0], readings[i].ages[context.basis.size() - 1]};
    if (context.added_cuts == kMostAdded) {
      context.unseen = std::max(context.unseen, kUncutError * errors[i]);
    } else if (cell_at(edges, ages.lo).hi >= ages.hi) {
      edges.insert(std::upper_bound(edges.begin(), edges.end(), ages.middle()), ages.middle());
      ++context.added_cuts;
    }
  }
  return edges.size() > before;
}

Values count_by_place(const Context& context, const Readings& readings) {
  Values field(context.grid.size());
  for (const Reading& reading : readings)
    ReadingBatch(context, &reading, 1, {}).add(nullptr, &Reading::living, field);
  return field;
}

Weighing weigh(const Context& context, const Readings& readings, size_t targets, Wanted wanted,
               const Values& crowds) {
  const size_t nodes = context.grid.size();
  const size_t entries = context.environment.size();
  const Values zeros(targets * nodes);
  Weighing found{zeros, zeros, wanted == Wanted::kDeaths ? zeros : Values{},
                 Values(targets * entries)};
  std::vector<Values> weighed(entries);
  std::vector<Values> leaving(wanted == Wanted::kDeaths ? context.rates.transfers.size() : 0,
                              zeros);
  // Entry 0 of these is for births.
  std::vector<Values> errors(entries);
  Values magnitudes(entries, kTiny);
  const size_t per_batch = std::max<size_t>(kValuesPerBatch / (context.basis.size() * nodes), 1);
  for (size_t first = 0; first < readings.size(); first += per_batch) {
    const ReadingBatch batch(context, &readings[first],
                             std::min(per_batch, readings.size() - first), crowds);
    const auto add = [&](const Rate& rate, size_t entry, Values& to) {
      const RateFields fields = context.evaluate(rate, batch.moments());
      batch.add(&fields, &Reading::living, to);
      if (wanted == Wanted::kDeaths && rate.by_age())
        batch.find_errors(fields, errors[entry], magnitudes[entry]);
    };
    batch.add(nullptr, &Reading::living, found.local_totals);
    for (size_t i = 1; i < entries; ++i) {
      const Rate* weight = context.model.weight(i, context.group);
      if (weight == nullptr) continue;
      weighed[i].resize(zeros.size());
      add(*weight, i, weighed[i]);
    }
    if (wanted == Wanted::kNumbers) continue;
    add(context.rates.fertility, 0, found.births);
    if (wanted == Wanted::kBirths) continue;
    const RateFields mortality = context.evaluate_mortality(batch.moments());
    batch.add(&mortality, &Reading::living, found.deaths);
    batch.add(nullptr, &Reading::dying, found.deaths);
    for (size_t slot = 0; slot < leaving.size(); ++slot) {
      const RateFields rate = context.evaluate(context.rates.transfers[slot], batch.moments());
      batch.add(&rate, &Reading::living, leaving[slot]);
    }
  }
  for (const Values& fields : leaving) {
    Values& own = found.transfers.emplace_back(targets);
    for (size_t k = 0; k < targets; ++k) own[k] = context.grid.integral(&fields[k * nodes]);
  }
  found.errors.resize(wanted == Wanted::kDeaths ? readings.size() : 0);
  for (size_t entry = 0; entry < entries; ++entry) {
    for (size_t i = 0; i < errors[entry].size(); ++i) {
      found.errors[i] =
          std::max(found.errors[i], errors[entry][i] * real(targets) / magnitudes[entry]);
    }
  }
  for (size_t entry = 0; entry < entries; ++entry) {
    const Values& fields = entry == 0 ? found.local_totals : weighed[entry];
    for (size_t target = 0; target < targets && !fields.empty(); ++target) {
      found.sums[target * entries + entry] = context.grid.integral(&fields[target * nodes]);
    }
  }
  return found;
}

}  // namespace lotka::diffusion
