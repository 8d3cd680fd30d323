#include "engine/age/linked_lines.hpp"

#include <utility>

#include "engine/integrate/propagator.hpp"

namespace lotka::age {

namespace {

using Role = LineStretches::Sampled::Role;

// A unit in one stratum starts with a transient, and costs about so many ordinary lines.
constexpr size_t kLinesPerUnit = 3;

LifeLines chosen_lines(const LifeLines& lines, const std::vector<size_t>& chosen) {
  const auto pick = [&](const Values& all) {
    Values some;
    for (const size_t line : chosen) some.push_back(all[line]);
    return some;
  };
  return {pick(lines.labels),
          {pick(lines.from.positions), pick(lines.from.coordinates)},
          {pick(lines.to.positions), pick(lines.to.coordinates)},
          pick(lines.durations),
          {}};
}

}  // namespace

LinkedLines::LinkedLines(const std::vector<Context*>& contexts, Interval step, bool weighs)
    : lead_(*contexts[0]),
      nodes_(lead_.nodes()),
      links_(lead_.model.strata.links),
      size_(contexts.size()),
      length_(step.width()),
      matrix_rows_(find_rows(contexts)),
      sampled_(lead_, step, rates_),
      weighed_(weighs ? size_ + (lead_.model.has_environment() ? lead_.environment.size() : 0) : 0),
      moments_(nodes_, lead_.basis.size(), weighed_, false),
      weighed_rows_((kWeightRows + weighed_) * nodes_.size()),
      propagator_(nodes_, lead_.model.strata, matrix_rows_, lead_.for_integrals(),
                  [this](const MatrixPropagator::Part& part) { observe(part); }),
      line_(first_moment()) {
  for (const LineStretches::Sampled& own : rates_) {
    const Rate& rate = own.rate->rate();
    if (rate.table() == nullptr) level_from_ = std::max(level_from_, rate.level_from());
  }
  for (const size_t row : matrix_rows_.migration)
    has_migration_ = has_migration_ || row != MatrixRows::kNone;
  for (const auto* rows : {&matrix_rows_.mortality, &matrix_rows_.migration, &matrix_rows_.links}) {
    for (const size_t row : *rows)
      is_level_ = is_level_ && (row == MatrixRows::kNone || sampled_.is_level(row - 1));
  }
  lived_.resize(size_ + lead_.model.strata.pools);
}

// A rate that several strata share is sampled once.
size_t LinkedLines::row_of(const Rate& given, const AgeRate& rate, Role role) {
  if (given.is_zero()) return MatrixRows::kNone;
  const void* identity = given.table() != nullptr ? static_cast<const void*>(given.table())
                                                  : static_cast<const void*>(given.function());
  const auto [known, is_new] = known_rows_.emplace(std::pair(identity, role), 1 + rates_.size());
  if (is_new) rates_.push_back({&rate, role});
  return known->second;
}

size_t LinkedLines::row_of(const Rate& given, const Context& context, Role role) {
  if (given.is_zero()) return MatrixRows::kNone;
  return row_of(given, own_rates_.emplace_back(given, context.environment), role);
}

MatrixRows LinkedLines::find_rows(const std::vector<Context*>& contexts) {
  MatrixRows found;
  const AgeRate& everyone = lead_.integrands[Context::kEveryone];
  everyone_ = row_of(everyone.rate(), everyone, Role::kWeight);
  const Environment& environment = lead_.environment;
  for (const Context* context : contexts) {
    const Group& given = context->rates;
    found.mortality.push_back(row_of(given.mortality, context->mortality(), Role::kHazard));
    found.migration.push_back(row_of(given.migration, context->migration, Role::kFlow));
    Rows& own = rows_.emplace_back();
    own.fertility =
        row_of(given.fertility, context->integrands[Context::kFertility], Role::kWeight);
    own.immigration = row_of(given.immigration, *context, Role::kFlow);
    own.emigration = row_of(given.emigration, *context, Role::kHazard);
    if (lead_.pass.request.events_by_group && lead_.model.sexes() == 1)
      own.daughters = row_of(given.birth_share, *context, Role::kFlow);
    own.weights.emplace_back(0, everyone_);
    for (size_t i = 1, next = Context::kEveryone + 1; i < environment.size(); ++i) {
      const Rate* weight = context->model.weight(i, context->group);
      if (weight == nullptr) continue;
      const AgeRate& rate = context->integrands[next++];
      if (weight->is_zero()) continue;
      const bool is_count = lead_.model.environment[i - 1].is_state_total;
      own.weights.emplace_back(i, is_count ? everyone_ : row_of(*weight, rate, Role::kWeight));
    }
  }
  for (const Link& link : links_) {
    const Context& owner = *contexts[lead_.model.strata.owner(link)];
    found.links.push_back(
        row_of(owner.rates.transfers[link.slot], owner.transfers[link.slot], Role::kHazard));
  }
  found.count = 1 + rates_.size();
  return found;
}

bool LinkedLines::is_steered(Interval ages) const {
  return std::any_of(rates_.begin(), rates_.end(), [&](const LineStretches::Sampled& own) {
    return own.rate->follows_environment() && own.rate->acts_within(ages);
  });
}

void LinkedLines::set_floors(const Floors& floors) {
  propagator_.set_least_shares(floors.shares);
  old_floors_ = floors.old;
}

void LinkedLines::count_by_class(std::vector<ClassEvents>* events, const Values* weights) {
  by_class_ = events;
  line_weights_ = weights;
}

double LinkedLines::integral(const MatrixPropagator::Part& part, size_t row,
                             const double* density) const {
  if (row == MatrixRows::kNone) return 0;
  const double* rate = part.rows + row * nodes_.size();
  if (density == nullptr) return part.length * nodes_.integral(rate);
  double sum = 0;
  for (size_t j = 0; j < nodes_.size(); ++j) sum += nodes_.weight(j) * rate[j] * density[j];
  return part.length * sum;
}

// Node by node, so that a stratum that is empty and gains nobody has exactly none.
double LinkedLines::migrants_found(const MatrixPropagator::Part& part, size_t stratum) const {
  const size_t n = nodes_.size();
  const double* called_for = part.rows + matrix_rows_.migration[stratum] * n;
  Nodal found{};
  for (size_t j = 0; j < n; ++j) found[j] = called_for[j] + part.shortfall[stratum * n + j];
  return part.length * nodes_.integral(found.data());
}

void LinkedLines::observe(const MatrixPropagator::Part& part) {
  const size_t n = nodes_.size();
  for (size_t i = 0; i < size_; ++i) {
    const double* density = part.densities + i * n;
    std::array<double, kPerStratum> own{};
    if (part.shortfall != nullptr)
      own[kShortfall] = part.length * nodes_.integral(part.shortfall + i * n);
    const double called_for = integral(part, matrix_rows_.migration[i], nullptr);
    own[kTurnover] = std::abs(called_for);
    own[kMigrants] =
        part.shortfall != nullptr && own[kShortfall] != 0 ? migrants_found(part, i) : called_for;
    own[kDeaths] = integral(part, matrix_rows_.mortality[i], density);
    own[kImmigrants] = integral(part, rows_[i].immigration, nullptr);
    own[kEmigrants] = integral(part, rows_[i].emigration, density);
    for (size_t k = 0; k < kPerStratum; ++k) line_[i * kPerStratum + k] += own[k];
    if (by_class_ != nullptr) add_by_class(part, i, own.data());
  }
  for (size_t i = 0; is_level_ && i < lived_.size(); ++i)
    lived_[i] = part.length * nodes_.integral(part.densities + i * n);
  double* flows = line_.data() + first_link();
  for (size_t i = 0; i < links_.size(); ++i) {
    const size_t row = matrix_rows_.links[i];
    if (row == MatrixRows::kNone) continue;
    flows[i] += is_level_ ? part.rows[row * n] * lived_[links_[i].from]
                          : integral(part, row, part.densities + links_[i].from * n);
  }
  if (weighed_ > 0) add_moments(part);
}

void LinkedLines::add_moments(const MatrixPropagator::Part& part) {
  const size_t n = nodes_.size();
  std::fill(weighed_rows_.begin(), weighed_rows_.end(), 0);
  std::copy_n(part.rows, n, &weighed_rows_[kLapseRow * n]);
  for (size_t i = 0; i < size_; ++i) {
    const auto add = [&](size_t target, size_t row) {
      double* sum = &weighed_rows_[(kWeightRows + target) * n];
      for (size_t j = 0; j < n; ++j) sum[j] += part.rows[row * n + j] * part.densities[i * n + j];
    };
    if (rows_[i].fertility != MatrixRows::kNone) add(i, rows_[i].fertility);
    for (size_t k = 0; weighed_ > size_ && k < rows_[i].weights.size(); ++k)
      add(size_ + rows_[i].weights[k].first, rows_[i].weights[k].second);
  }
  Nodal length;
  length.fill(part.length);
  moments_.add(weighed_rows_.data(), length, length);
}

void LinkedLines::add_by_class(const MatrixPropagator::Part& part, size_t stratum,
                               const double* events) {
  if (above_ == 0 || above_ == lead_.pass.request.edges[kAge].size()) return;
  const size_t n = nodes_.size();
  const double* density = part.densities + stratum * n;
  const Rows& rows = rows_[stratum];
  Nodal mothers{};
  for (size_t j = 0; j < n; ++j) {
    mothers[j] = density[j];
    if (rows.daughters != MatrixRows::kNone)
      mothers[j] *= part.rows[rows.daughters * n + j] / part.rows[everyone_ * n + j];
  }
  const std::array<double, ClassEvents::kKinds> found{
      integral(part, rows.fertility, mothers.data()),
      events[kDeaths] - events[kEmigrants],
      integral(part, everyone_, density),
      events[kImmigrants],
      events[kEmigrants],
      events[kMigrants] - events[kEmigrants],
      events[kShortfall]};
  for (size_t kind = 0; kind < found.size(); ++kind)
    (*by_class_)[stratum][kind][above_ - 1] += weight_ * found[kind];
}

std::optional<size_t> LinkedLines::level_cell(const LifeLines& lines, size_t line) const {
  const double from = lines.labels[line];
  if (from < level_from_ || lines.durations[line] != length_) return std::nullopt;
  const size_t cell = count_up_to(lead_.barriers, from);
  const bool stays =
      cell == lead_.barriers.size() || lines.to.positions[line] <= lead_.barriers[cell];
  return stays ? std::optional(cell) : std::nullopt;
}

// Without migration everything is linear in the densities, so one line for each stratum serves all.
void LinkedLines::follow_alike(const LifeLines& lines, const std::vector<size_t>& chosen,
                               const Values& densities, double* values) {
  const size_t count = lines.labels.size();
  Values units(size_ * size_);
  for (size_t i = 0; i < size_; ++i) units[i * size_ + i] = 1;
  Values answers(channels() * size_);
  const Values floors = std::exchange(old_floors_, Values(size_));
  follow_each(chosen_lines(lines, std::vector<size_t>(size_, chosen[0])), units, answers.data());
  old_floors_ = floors;
  for (size_t channel = 0; channel < channels(); ++channel) {
    double* own = values + channel * count;
    for (const size_t line : chosen) own[line] = 0;
    for (size_t i = 0; i < size_; ++i) {
      const double answer = answers[channel * size_ + i];
      for (size_t k = 0; answer != 0 && k < chosen.size(); ++k)
        own[chosen[k]] += answer * densities[i * count + chosen[k]];
    }
  }
}

void LinkedLines::follow(const LifeLines& lines, const Values& densities, double* values) {
  if (has_migration_ || by_class_ != nullptr || level_from_ == kInfinity ||
      !lead_.axis.scale().is_linear())
    return follow_each(lines, densities, values);
  const size_t count = lines.labels.size();
  std::map<size_t, std::vector<size_t>> by_cell;
  std::vector<size_t> others;
  for (size_t line = 0; line < count; ++line) {
    const std::optional<size_t> cell = level_cell(lines, line);
    (cell ? by_cell[*cell] : others).push_back(line);
  }
  for (const auto& [cell, alike] : by_cell) {
    if (alike.size() > kLinesPerUnit * size_) {
      follow_alike(lines, alike, densities, values);
    } else {
      others.insert(others.end(), alike.begin(), alike.end());
    }
  }
  if (others.size() == count) return follow_each(lines, densities, values);
  Values starts;
  for (size_t i = 0; i < size_ * others.size(); ++i)
    starts.push_back(densities[i / others.size() * count + others[i % others.size()]]);
  Values found(channels() * others.size());
  follow_each(chosen_lines(lines, others), starts, found.data());
  for (size_t channel = 0; channel < channels(); ++channel) {
    for (size_t k = 0; k < others.size(); ++k)
      values[channel * count + others[k]] = found[channel * others.size() + k];
  }
}

void LinkedLines::follow_each(const LifeLines& lines, const Values& densities, double* values) {
  const size_t count = lines.labels.size();
  const Values none(size_);
  Values start(size_);
  for (size_t first = 0, end = 0; first < count; first = end) {
    end = sampled_.sample(lines, first);
    auto stretch = sampled_.stretches().begin();
    for (size_t line = first; line < end; ++line) {
      moments_.clear();
      std::fill(line_.begin(), line_.end(), 0);
      for (size_t i = 0; i < size_; ++i) start[i] = densities[i * count + line];
      propagator_.start(start, lines.labels[line] >= lead_.level_from ? old_floors_ : none);
      for (; stretch != sampled_.stretches().end() && stretch->line == line - first; ++stretch) {
        if (by_class_ != nullptr) {
          weight_ = (*line_weights_)[line];
          above_ = count_up_to(lead_.pass.request.edges[kAge], stretch->age);
        }
        propagator_.cross(sampled_.rows(*stretch), is_level_);
      }
      for (size_t i = 0; i < size_; ++i) {
        const Falls& falls = propagator_.falls(i);
        double* own = &line_[i * kPerStratum];
        own[kEnd] = propagator_.densities()[i];
        own[kLeast] = falls.least() < kInfinity ? falls.least() : own[kEnd];
        own[kClearance] = falls.clearance();
      }
      for (size_t i = 0; i < line_.size(); ++i) values[i * count + line] = line_[i];
      for (size_t i = 0; i < moments_.values().size(); ++i)
        values[(line_.size() + i) * count + line] = moments_.values()[i];
    }
  }
}

}  // namespace lotka::age
