#include "promise/table_solution.hpp"

#include <iterator>

namespace lotka::test {
namespace {

constexpr size_t kChebyshevNodes = 14;

double chebyshev_angle(size_t k) { return M_PI * (real(k) + 0.5) / kChebyshevNodes; }
double chebyshev_node(size_t k) { return (1 - std::cos(chebyshev_angle(k))) / 2; }

double interpolate(const Values& values, double fraction) {
  double above = 0;
  double below = 0;
  for (size_t k = 0; k < kChebyshevNodes; ++k) {
    const double gap = fraction - chebyshev_node(k);
    const double weight =
        (k % 2 == 0 ? 1 : -1) * std::sin(chebyshev_angle(k)) / (gap == 0 ? 1e-100 : gap);
    above += weight * values[k];
    below += weight;
  }
  return above / below;
}

Values distinct(const Values& values) { return combined(values, 1, {0}); }

}  // namespace

TableSolution::TableSolution(const Model& model, double horizon) : model_(model) {
  for (const Group& group : model.groups) {
    for (const Rate* rate : group.rates()) {
      const Values& edges = rate->edges();
      std::copy_if(edges.begin(), edges.end(), std::back_inserter(ages_),
                   [](double age) { return std::isfinite(age); });
      periods_ = joined(periods_, rate->table()->period_starts());
    }
    ages_ = joined(ages_, group.initial.edges());
  }
  ages_ = distinct(ages_);
  periods_ = distinct(periods_);
  find_creases(horizon);
  const Rate& fertility = model.groups[0].fertility;
  const Interval fertile{fertility.edges().front(), fertility.edges().back()};
  for (const Interval piece : cut_up({0, horizon}, creases_, 1e-12)) {
    Values values(kChebyshevNodes);
    for (size_t k = 0; k < kChebyshevNodes && !fertility.is_zero(); ++k) {
      values[k] = weighed(0, fertile, piece.at(chebyshev_node(k)), &fertility);
    }
    starts_.push_back(piece.lo);
    offspring_.emplace_back(piece, values);
  }
}

void TableSolution::find_creases(double horizon) {
  creases_ = combined(periods_, -1, ages_);
  const Values& fertile = model_.groups[0].fertility.edges();
  Values bearing;
  std::copy_if(ages_.begin(), ages_.end(), std::back_inserter(bearing), [&](double age) {
    return age > fertile.front() - 1e-9 && age < fertile.back() + 1e-9;
  });
  for (int generation = 0; generation * fertile.front() < horizon; ++generation) {
    for (const double time : combined(creases_, 1, bearing)) {
      if (time > 0 && time < horizon) creases_.push_back(time);
    }
    creases_ = distinct(creases_);
  }
}

Truth TableSolution::truth() const {
  Truth truth{[this](size_t group, const Cell& cell, double time) {
    const Interval ages = cell[kAge];
    return ages.width() == 0 ? cohort(group, ages.lo, time).density
                             : weighed(group, ages, time, nullptr);
  }};
  truth.births = summed([this](size_t group, double time) { return newborn(group, time); });
  truth.deaths = summed([this](size_t group, double time) {
    return weighed(group, {0, model_.max_age}, time, &model_.groups[group].mortality);
  });
  truth.exits = summed([this](size_t group, double time) {
    return model_.max_age < kInfinity ? cohort(group, model_.max_age, time).density : 0;
  });
  truth.migration = summed([this](size_t group, double time) {
    const Table& table = *model_.groups[group].migration.table();
    return integral([&](double age) { return table.at(age, time); }, {0, 1}, ages_);
  });
  truth.breaks = combined(creases_, 1, {0, 1});
  return truth;
}

Curve TableSolution::summed(const std::function<double(size_t, double)>& each) const {
  return [this, each](double time) {
    double sum = 0;
    for (size_t group = 0; group < model_.groups.size(); ++group) sum += each(group, time);
    return sum;
  };
}

double TableSolution::newborn(size_t group, double time) const {
  const auto& [piece, values] = offspring_[std::max<size_t>(count_up_to(starts_, time), 1) - 1];
  const Group& own = model_.groups[group];
  return own.birth_share.table()->at(0, time) * interpolate(values, piece.fraction(time)) +
         own.inflow.table()->at(0, time);
}

TableSolution::Cohort TableSolution::cohort(size_t group, double age, double time) const {
  const Group& own = model_.groups[group];
  const double birth = time - age;
  Cohort found{birth > 0 ? newborn(group, birth) : own.initial.table()->at(-birth, 0)};
  double from = std::max(-birth, 0.0);
  for (int stretch = 1; from < age; ++stretch) {
    const double to = std::min(
        {age, cell_at(ages_, from).hi, cell_at(periods_, birth + from + 1e-14).hi - birth});
    const double middle = (from + to) / 2;
    const double mortality = own.mortality.table()->at(middle, birth + middle);
    const double migration = own.migration.table()->at(middle, birth + middle);
    found.density += (found.density - migration / mortality) * std::expm1(-mortality * (to - from));
    if (found.density < 0) found = {0, stretch};
    from = to;
  }
  return found;
}

// The density has a kink wherever neighbouring cohorts were last emptied in different stretches.
Values TableSolution::emptying_ages(size_t group, Interval ages, double time) const {
  constexpr int kLooks = 8;
  const auto emptied = [&](double age) { return cohort(group, age, time).emptied; };
  const Interval inner = ages.part({1e-9, 1 - 1e-9});
  Values kinks;
  for (int look = 0; look < kLooks; ++look) {
    Interval rest = inner.part({1.0 * look / kLooks, (look + 1.0) / kLooks});
    while (emptied(rest.lo) != emptied(rest.hi)) {
      Interval bracket = rest;
      for (int round = 0; round < 40; ++round) {
        (emptied(bracket.middle()) == emptied(rest.lo) ? bracket.lo : bracket.hi) =
            bracket.middle();
      }
      kinks.push_back(rest.lo = bracket.hi);
    }
  }
  return kinks;
}

double TableSolution::weighed(size_t group, Interval ages, double time, const Rate* weight) const {
  const Curve each = [&](double age) {
    return cohort(group, age, time).density *
           (weight != nullptr ? weight->table()->at(age, time) : 1);
  };
  const bool may_empty = model_.groups[0].fertility.is_zero();
  const Values cuts = distinct(joined(ages_, combined({time}, -1, creases_)));
  double sum = 0;
  for (const Interval piece : cut_up({ages.lo, std::min(ages.hi, 1 + time)}, cuts)) {
    for (const Interval part :
         cut_up(piece, may_empty ? emptying_ages(group, piece, time) : Values{})) {
      sum += gauss_rule(each, part);
    }
  }
  return sum;
}

}  // namespace lotka::test
