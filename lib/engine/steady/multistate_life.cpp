// Follows one cohort through several strata in a constant environment:
//   size' = growth,   p' = -M p + migration.
// A LifeCourse gives the sizes and the stops. The rates are sampled once between those, and serve
// every cohort that the matrix propagator is then given.

#include "engine/steady/multistate_life.hpp"

#include <numeric>

#include "engine/steady/profile.hpp"
#include "numerics/failure.hpp"

namespace lotka::steady {
namespace {

constexpr double kLastAge = 1e15;  // thirty million years, even in seconds
// With no maximum age, rates are sampled only so far ahead, since they may overflow further on.
constexpr double kWindowGrowth = 1.25;
constexpr double kSpentShare = 1e-22;  // of a cohort's peak
// A stratum with less of the cohort than this is not held to its own digits.
constexpr double kLeastStratumShare = 1e-9;
constexpr double kFewSurvivors = 1e-8;  // of the peak: likewise for a whole cohort, as a rule
constexpr double kPoleMortality =
    1e9;  // in a life: no bounded rate is so high just short of the end
constexpr double kMostRateValues = 5e7;
constexpr double kShortOfAge = 1e-3;  // a shorter stretch is judged by the area of its error

Model with_immortals(const Model& whole) {
  for (const Group& group : whole.groups) {
    if (group.growth) refuse("this needs states that all have the same growth, given once for all");
  }
  Model model = whole;
  model.groups.insert(model.groups.begin(), Group{});
  model.trait.advective = false;
  return model;
}

// A cohort meets each period of a table at some age.
Request with_stops(Request request, const Model& model, double birth, bool of_cohort) {
  for (const Rate* rate : of_cohort ? model.rates() : std::vector<const Rate*>{}) {
    for (const double time :
         rate->table() != nullptr ? rate->table()->period_starts() : model.breaks[kTime]) {
      if (time > birth) request.edges[kAge].push_back(time - birth);
    }
  }
  return request;
}

}  // namespace

MultistateCourse::MultistateCourse(const Model& model, size_t sex, double time,
                                   const Values& environment, Request request, Work& work,
                                   bool of_cohort)
    : model_(model),
      sex_(sex),
      size_(model.strata.size()),
      time_(time),
      of_cohort_(of_cohort),
      work_(work),
      immortal_(with_immortals(model)),
      sizes_(immortal_, time, environment, with_stops(std::move(request), model, time, of_cohort),
             work),
      environment_(environment) {
  for (const auto rate : {&Group::mortality, &Group::fertility, &Group::migration}) {
    for (size_t i = 0; i < size_; ++i) sampled_rates_.push_back(&(rates(i).*rate));
  }
  for (const Link& link : model.strata.links) sampled_rates_.push_back(&model.transfer(link, sex));
  for (size_t entry = 1; entry <= model.environment.size(); ++entry) {
    const Quantity& quantity = model.environment[entry - 1];
    for (size_t i = 0; !quantity.is_resource && i < size_; ++i) {
      const Rate& weight = quantity.weight(model.group(sex, i));
      if (weight.is_zero()) continue;
      weights_.push_back({i, entry, kFirstRate + sampled_rates_.size()});
      sampled_rates_.push_back(&weight);
    }
  }
}

void MultistateCourse::set(const Values& environment, double relative) {
  environment_ = environment;
  relative_ = relative;
  stretches_.clear();
  integrals_.assign(sampled_rates_.size(), 0);
  last_size_ = model_.trait.range.lo;
  has_ended_ = false;
}

MatrixRows MultistateCourse::matrix_rows(bool with_sources) const {
  MatrixRows rows{kFirstRate + sampled_rates_.size()};
  for (size_t i = 0; i < size_; ++i) {
    rows.mortality.push_back(mortality_row(i));
    rows.migration.push_back(with_sources ? source_row(i) : MatrixRows::kNone);
  }
  rows.links.resize(model_.strata.links.size());
  std::iota(rows.links.begin(), rows.links.end(), source_row(size_));
  return rows;
}

MultistateCourse::Sampled MultistateCourse::sample(const Stretch& base, Interval part) const {
  const Basis& basis = LifeCourse::basis();
  const size_t n = basis.size();
  Sampled found{base.ages.part(part), base.cell, Values((kFirstRate + sampled_rates_.size()) * n)};
  double* rows = found.rows.data();
  std::vector<Values> columns(kTotal, Values(n));
  for (size_t j = 0; j < n; ++j) {
    const double fraction = part.at(basis.node(j));
    rows[kAges * n + j] = found.ages.at(basis.node(j));
    rows[kLength * n + j] = found.ages.width();
    rows[kSizes * n + j] = basis.at(fraction, base.sizes.data());
    rows[kGrowth * n + j] = basis.at(fraction, base.growth.data());
    columns[kAge][j] = found.ages.inside().nearest(rows[kAges * n + j]);
    columns[kTrait][j] = base.cell.inside().nearest(rows[kSizes * n + j]);
    const Interval times{time_ + found.ages.lo, time_ + found.ages.hi};
    columns[kTime][j] =
        of_cohort_ ? times.inside().inside().inside().nearest(time_ + columns[kAge][j]) : time_;
  }
  for (const double value : environment_) columns.emplace_back(n, value);
  Columns points;
  for (const Values& column : columns) points.push_back(column.data());
  work_.spend(n * sampled_rates_.size());
  for (size_t i = 0; i < sampled_rates_.size(); ++i) {
    double* row = rows + (kFirstRate + i) * n;
    sampled_rates_[i]->evaluate(points.data(), n, row);
    for (size_t j = 0; j < n; ++j) row[j] *= found.ages.width();
  }
  return found;
}

// What befalls the last of a finite life counts for little.
bool MultistateCourse::is_resolved(const Sampled& trial) const {
  const Basis& basis = LifeCourse::basis();
  if (trial.ages.width() <= snap_distance(trial.ages.hi) + kTiny) return true;
  const double remaining = model_.max_age < kInfinity ? 1 - trial.ages.lo / model_.max_age : 1;
  for (size_t i = 0; i < sampled_rates_.size(); ++i) {
    const double* row = &trial.rows[(kFirstRate + i) * basis.size()];
    // Where a rate sets in, nothing has been summed yet that its error could be set against.
    const double own = largest_magnitude(row, basis.size()) *
                       std::max(1.0, kShortOfAge * trial.ages.hi / trial.ages.width());
    if (remaining * basis.tail(row) > relative_ * (std::min(integrals_[i], 1.0) + remaining * own))
      return false;
  }
  return true;
}

void MultistateCourse::add_stretches(const Stretch& base) {
  const Basis& basis = LifeCourse::basis();
  for (std::vector<Interval> open{{0, 1}}; !open.empty();) {
    const Interval part = open.back();
    open.pop_back();
    Sampled trial = sample(base, part);
    if (!is_resolved(trial)) {
      open.insert(open.end(), {{part.middle(), part.hi}, {part.lo, part.middle()}});
      ++statistics_.rejected;
      continue;
    }
    for (size_t i = 0; i < integrals_.size(); ++i)
      integrals_[i] += std::abs(basis.integral(&trial.rows[(kFirstRate + i) * basis.size()]));
    if (real(stretches_.size() * trial.rows.size()) > kMostRateValues)
      refuse(
          "the model has too many moves and transitions to follow a life within the memory limit");
    stretches_.push_back(std::move(trial));
    ++statistics_.steps;
  }
}

const MultistateCourse::Sampled* MultistateCourse::stretch(size_t index) {
  while (index >= stretches_.size() && !has_ended_) {
    const double age = stretches_.empty() ? 0 : stretches_.back().ages.hi;
    if (age >= kLastAge)
      throw Failure(Cause::kOverflow, "some individuals never die, so no population is steady");
    const double end =
        model_.max_age < kInfinity ? kInfinity : std::max(kWindowGrowth * age, age + 1);
    const Life window = sizes_.follow(1, environment_, relative_, {0, {age, end}, last_size_});
    for (const Stretch& base : window.stretches) add_stretches(base);
    last_size_ = window.last_size;
    has_ended_ = window.stretches.empty() || window.stretches.back().ages.hi < end;
  }
  return index < stretches_.size() ? &stretches_[index] : nullptr;
}

Values MultistateCourse::discounted(const Sampled& rates, double discount) const {
  const size_t n = LifeCourse::basis().size();
  Values rows = rates.rows;
  for (size_t i = mortality_row(0) * n; i < mortality_row(size_) * n; ++i)
    rows[i] += discount * rates.ages.width();
  return rows;
}

void MultistateCourse::record(const MatrixPropagator::Part& part, const Sampled& rates,
                              Lives& lives) const {
  const size_t n = LifeCourse::basis().size();
  const auto row = [&](size_t index, double factor) {
    Nodal values{};
    for (size_t j = 0; j < n; ++j) values[j] = factor * part.rows[index * n + j];
    return values;
  };
  const double per_age = 1 / rates.ages.width();
  for (size_t i = 0; i < size_; ++i) {
    Stretch own{{part.rows[kAges * n], part.rows[kAges * n + n - 1]},
                rates.cell,
                row(kSizes, 1),
                row(kGrowth, 1)};
    for (size_t j = 0; j < n; ++j)
      own.numbers[j] =
          part.densities[i * n + j] * (model_.trait.advective ? std::abs(own.growth[j]) : 1);
    own.fertility = row(fertility_row(i), per_age);
    own.mortality = row(mortality_row(i), per_age);
    lives[i].stretches.push_back(own);
  }
}

Lives MultistateCourse::follow(const Values& start, const Options& options) {
  ++statistics_.passes;
  const Basis& basis = LifeCourse::basis();
  const size_t n = basis.size();
  Lives lives(size_, {{}, Values(environment_.size())});
  const Sampled* now = nullptr;
  const auto observe = [&](const MatrixPropagator::Part& part) {
    record(part, *now, lives);
    const auto integral = [&](size_t stratum, size_t row) {
      double sum = 0;
      for (size_t j = 0; j < n; ++j)
        sum +=
            basis.weight(j) * part.rows[row * n + j] * lives[stratum].stretches.back().numbers[j];
      return part.length * sum;
    };
    for (size_t i = 0; i < size_; ++i) {
      for (double& rate : lives[i].stretches.back().mortality) rate -= options.discount;
      lives[i].sums[0] += integral(i, kLength);
      lives[i].offspring += integral(i, fertility_row(i));
      lives[i].deaths += integral(i, mortality_row(i)) - options.discount * integral(i, kLength);
    }
    for (const auto& [stratum, entry, row] : weights_)
      lives[stratum].sums[entry] += integral(stratum, row);
  };
  MatrixPropagator propagator(basis, model_.strata, matrix_rows(options.with_migrants), relative_,
                              observe);
  double alive = std::accumulate(start.begin(), start.end(), 0.0);
  double peak = alive;
  double migrants_until = 0;
  for (size_t i = 0; options.with_migrants && i < size_; ++i) {
    const Rate& migration = rates(i).migration;
    migrants_until = std::max(
        migrants_until, migration.table() != nullptr ? migration.table()->reach() : kLongLife);
  }
  propagator.set_least_shares(Values(size_, kLeastStratumShare));
  propagator.start(
      start, Values(size_, options.per_survivor ? 0 : kFewSurvivors * alive * kLeastStratumShare));
  for (size_t index = 0; (now = stretch(index)) != nullptr; ++index) {
    if (now->ages.middle() < options.ages.lo) continue;
    work_.spend(n * size_);
    propagator.cross(discounted(*now, options.discount).data());
    alive = std::accumulate(propagator.densities().begin(), propagator.densities().end(), 0.0);
    require_no_overflow(peak = std::max(peak, alive), time_);
    if (now->ages.hi >= options.ages.hi ||
        (alive <= kSpentShare * peak && now->ages.hi >= migrants_until))
      break;
  }
  for (size_t i = 0; i < size_ && !lives[i].stretches.empty(); ++i) {
    Life& life = lives[i];
    const Stretch& last = life.stretches.back();
    life.last_size = last.sizes[n - 1];
    life.survivors = propagator.densities()[i];
    // Under an infinite mortality, those who are left die within an instant.
    if (now == nullptr && model_.max_age < kInfinity &&
        last.mortality[n - 1] * model_.max_age > kPoleMortality)
      life.deaths += life.survivors;
  }
  return lives;
}

// The adjoint equation  -v' = -(M^T + discount) v + worth fertility  is followed toward birth.
Lives MultistateCourse::values(const Values& worth, double discount, double oldest) {
  const Basis& basis = LifeCourse::basis();
  const size_t n = basis.size();
  Lives lives(size_);
  const Sampled* now = nullptr;
  const auto observe = [&](const MatrixPropagator::Part& part) {
    for (size_t i = 0; i < size_; ++i) {
      Stretch own{{part.rows[kAges * n + n - 1], part.rows[kAges * n]}, now->cell};
      std::reverse_copy(part.densities + i * n, part.densities + (i + 1) * n, own.numbers.begin());
      lives[i].stretches.push_back(own);
    }
  };
  MatrixPropagator propagator(basis, model_.strata, matrix_rows(true), relative_, observe, true);
  propagator.set_least_shares(Values(size_, kLeastStratumShare));
  const double least = kLeastStratumShare * largest_magnitude(worth.data(), size_);
  propagator.start(Values(size_), Values(size_, least));
  size_t count = 0;
  while (stretch(count) != nullptr && stretch(count)->ages.lo < oldest) ++count;
  while (count-- > 0) {
    now = stretch(count);
    Values rows = discounted(*now, discount);
    for (size_t i = 0; i < size_ * n; ++i)
      rows[source_row(0) * n + i] = worth[i / n] * rows[fertility_row(0) * n + i];
    for (double* row = rows.data(); row < rows.data() + rows.size(); row += n)
      std::reverse(row, row + n);
    propagator.cross(rows.data());
  }
  for (Life& life : lives) std::reverse(life.stretches.begin(), life.stretches.end());
  return lives;
}

double value_at(const Life& life, double age, Nodal Stretch::*field) {
  const std::vector<Stretch>& all = life.stretches;
  if (all.empty() || age > all.back().ages.hi) return 0;
  const Stretch& own = *std::partition_point(
      all.begin(), all.end() - 1, [=](const Stretch& stretch) { return stretch.ages.hi <= age; });
  return LifeCourse::basis().at(own.ages.fraction(age), (own.*field).data());
}

Life all_together(const Lives& lives) {
  Life all = lives[0];
  for (size_t i = 1; i < lives.size(); ++i) {
    for (size_t entry = 0; entry < all.sums.size(); ++entry)
      all.sums[entry] += lives[i].sums[entry];
    all.offspring += lives[i].offspring;
    for (size_t k = 0; k < all.stretches.size(); ++k) {
      Stretch& sum = all.stretches[k];
      const Stretch& more = lives[i].stretches[k];
      for (size_t j = 0; j < LifeCourse::basis().size(); ++j) {
        const double births =
            sum.numbers[j] * sum.fertility[j] + more.numbers[j] * more.fertility[j];
        sum.numbers[j] += more.numbers[j];
        sum.fertility[j] = sum.numbers[j] > 0 ? births / sum.numbers[j] : 0;
      }
    }
  }
  return all;
}

Values describe_group(const Model& model, const Life& life, size_t group, const Request& request,
                      const Values& ages, Projection& result) {
  Model single;
  single.groups.resize(1);
  Projection part(request, single);
  describe(model, life, request, part);
  copy_to(part.counts, result.counts_at(0, group));
  copy_to(part.density, result.density_at(0, group));
  Values densities;
  for (const double age : ages) {
    const double number = std::max(value_at(life, age), 0.0);
    const bool is_sized = model.family == Family::kSize && number > 0;
    densities.push_back(number / (is_sized ? std::abs(value_at(life, age, &Stretch::growth)) : 1));
  }
  return densities;
}

void describe_sex(const MultistateCourse& course, size_t sex, const Lives& lives,
                  const Values& births, const Request& request, const Values& ages,
                  Projection& result, Values& densities) {
  const Model& model = course.model();
  densities.resize(model.groups.size() * ages.size());
  for (size_t i = 0; i < lives.size(); ++i) {
    const size_t group = model.group(sex, i);
    copy_to(describe_group(model, lives[i], group, request, ages, result),
            densities.data() + group * ages.size());
    result.group_totals[group] = {lives[i].sums[0], births[i], lives[i].deaths};
  }
}

}  // namespace lotka::steady
