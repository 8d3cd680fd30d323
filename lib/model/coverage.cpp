#include "model/coverage.hpp"

#include "numerics/failure.hpp"

namespace lotka {
namespace {

// The share of a population that rounding alone may leave in a class that has emptied.
constexpr double kRoundingShare = 1e-12;

bool starts_above(const Rate& rate, double least) {
  return rate.table() != nullptr && rate.table()->has_groups() && rate.edges().front() > least;
}

// Values that a rate must not take: any above zero in some region.
struct Ban {
  Argument axis;
  Interval region;
  std::string message;  // up to the rate's name

  [[noreturn]] void refuse_at(const Rate& rate, double position) const {
    refuse(message + rate.name() + " is above 0" +
           (rate.by(axis.variable) ? " at " + axis.name + " " + show(position) : ""));
  }
};

// Calls `visit` with the row of each period that holds at some of the times.
template <class Visit>
void for_rows_during(const Table& table, Interval times, const Visit& visit) {
  for (size_t period = table.period_at(times.lo); period <= table.period_at(times.hi); ++period)
    visit(table.row(period));
}

// Has `check` see every batch of values that a function returns.
template <class Check>
void watch(Rate& rate, Check check) {
  Function watched = *rate.function();
  // A search for breaks may go where the run never will, so it is not watched.
  watched.terms = {rate};
  watched.is_product = false;
  watched.call = [inner = rate, check](const double* const* columns, size_t count, double* values) {
    inner.evaluate(columns, count, values);
    check(inner, columns, count, values);
    return 0;
  };
  rate = {rate.name(), std::move(watched), Sign::kAny};
}

// Sampling a function beforehand could miss what a solver then finds. Watching it cannot.
void enforce(const Ban& ban, Rate& rate, Interval times) {
  const bool by_axis = rate.by(ban.axis.variable);
  if (const Table* table = rate.table()) {
    const Values& edges = table->edges();
    for_rows_during(*table, times, [&](const double* row) {
      for (size_t i = 0; i < table->groups(); ++i) {
        const bool within = !by_axis || (edges[i] < ban.region.hi && edges[i + 1] > ban.region.lo);
        if (within && row[i] > 0) ban.refuse_at(rate, std::max(edges[i], ban.region.lo));
      }
    });
    return;
  }
  watch(rate,
        [=](const Rate& inner, const double* const* columns, size_t count, const double* values) {
          for (size_t i = 0; i < count; ++i) {
            const double position = by_axis ? columns[ban.axis.variable][i] : 0;
            if (values[i] > 0 && (!by_axis || ban.region.holds(position)))
              ban.refuse_at(inner, position);
          }
        });
}

// A function's values at the points of `columns`, but with other `positions` along one axis.
void evaluate_moved(const Rate& rate, const double* const* columns, size_t axis,
                    const Values& positions, double* values) {
  Columns moved(kTotal);
  for (const Argument& argument : rate.function()->arguments) {
    moved.resize(std::max(moved.size(), argument.variable + 1));
    moved[argument.variable] = columns[argument.variable];
  }
  moved[axis] = positions.data();
  rate.evaluate(moved.data(), positions.size(), values);
}

// Nobody shrinks past a size at which growth is never negative.
void forbid_shrinking(Rate& growth, double size, Interval times, const std::string& message) {
  const std::string refusal = message + growth.name() + " is negative at size " + show(size);
  if (const Table* table = growth.table()) {
    const size_t group =
        table->has_groups() ? std::min(count_up_to(table->edges(), size), table->groups()) - 1 : 0;
    for_rows_during(*table, times, [&](const double* row) {
      if (row[group] < 0) refuse(refusal);
    });
    return;
  }
  watch(growth,
        [=](const Rate& inner, const double* const* columns, size_t count, const double* values) {
          const auto is_negative = [](double value) { return value < 0; };
          if (std::none_of(values, values + count, is_negative)) return;
          const Values sizes(count, size);
          Values there(count);
          evaluate_moved(inner, columns, kTrait, sizes, there.data());
          if (std::any_of(there.begin(), there.end(), is_negative)) refuse(refusal);
        });
}

}  // namespace

Coverage::Coverage(size_t axis, double least, const std::vector<std::vector<const Rate*>>& rates)
    : axis_(axis), least_(least) {
  for (const std::vector<const Rate*>& own : rates) {
    Start last{least, ""};
    for (const Rate* rate : own) {
      if (rate == nullptr || !starts_above(*rate, last.position)) continue;
      last.position = rate->edges().front();
      last.reason = rate->name() + " must start at " + place(least) + ", but starts at " +
                    place(last.position);
    }
    starts_.push_back(std::move(last));
  }
}

std::string Coverage::place(double position) const { return axis().name + " " + show(position); }

Interval Coverage::below(size_t group) const {
  return Interval{-kInfinity, starts_[group].position}.inside();
}

void Coverage::require_whole() const {
  for (size_t group = 0; group < starts_.size(); ++group) {
    if (!is_whole(group)) refuse(lack(group) + "this follows individuals from birth");
  }
}

void Coverage::extend_tables(Model& model) const {
  const auto extend = [&](Rate& rate) {
    if (!starts_above(rate, least_)) return;
    const Table& table = *rate.table();
    Values edges = table.edges();
    edges.front() = least_;
    Values values(table.row(0), table.row(0) + table.groups() * table.periods());
    rate = {rate.name(),
            Table(rate.name(), std::move(edges), table.period_starts(), std::move(values),
                  Sign::kAny, axis().name),
            axis_};
  };
  for (Group& group : model.groups) extend(group.mortality);
  extend(model.trait.growth);
  extend(model.space.diffusion);
}

Rate Coverage::extend_factor(const Rate& factor, size_t group) const {
  if (is_whole(group) || factor.function() == nullptr || !factor.by(axis_)) return factor;
  Function level = *factor.function();
  level.call = [factor, axis = axis_, start = starts_[group].position](
                   const double* const* columns, size_t count, double* values) {
    Values positions(columns[axis], columns[axis] + count);
    for (double& position : positions) position = std::max(position, start);
    evaluate_moved(factor, columns, axis, positions, values);
    return 0;
  };
  return {factor.name(), std::move(level), Sign::kAny};
}

Coverage Coverage::past_fertility(const Model& model, Interval times) const {
  Coverage raised = *this;
  const auto late = std::find_if(starts_.begin(), starts_.end(),
                                 [&](const Start& start) { return start.position > least_; });
  for (size_t group = 0; late != starts_.end() && group < starts_.size(); ++group) {
    const Rate& fertility = model.groups[group].fertility;
    if (fertility.table() == nullptr || !fertility.by(axis_)) continue;
    double end = least_;
    for_rows_during(*fertility.table(), times, [&](const double* row) {
      for (size_t i = 0; i < fertility.table()->groups(); ++i) {
        if (row[i] > 0) end = std::max(end, fertility.edges()[i + 1]);
      }
    });
    if (end <= starts_[group].position || end >= model.range(axis_).hi) continue;
    raised.starts_[group] = {end, late->reason + ", so nobody may be born; but " +
                                      fertility.name() + " is above 0 up to " + place(end)};
  }
  return raised;
}

void Coverage::exclude_initial(Model& model) const {
  for (size_t group = 0; group < starts_.size(); ++group) {
    if (is_whole(group)) continue;
    // An initial table may have groups below the range of sizes, which hold nobody.
    enforce({axis(), {least_, below(group).hi}, lack(group) + "some start below that: "},
            model.groups[group].initial, {});
  }
}

void Coverage::exclude_arrivals(Model& model, Interval times) const {
  for (size_t group = 0; group < starts_.size(); ++group) {
    if (is_whole(group)) continue;
    const std::string births = lack(group) + "some are born below that: ";
    for (size_t parents = 0; parents < starts_.size(); ++parents) {
      const Interval held{starts_[parents].position, model.range(axis_).hi};
      enforce({axis(), held.inside(), births}, model.groups[parents].fertility, times);
    }
    enforce({axis(), kEverywhere, births}, model.groups[group].inflow, times);
    enforce({axis(), below(group), lack(group) + "some migrants arrive below that: "},
            model.groups[group].migration, times);
    enforce({axis(), below(group), lack(group) + "some immigrants arrive below that: "},
            model.groups[group].immigration, times);
    if (model.family == Family::kSize) {
      forbid_shrinking(model.trait.growth, starts_[group].position, times,
                       lack(group) + "some may shrink below that: ");
    }
  }
}

void Coverage::exclude_additions(const Intervention& intervention) const {
  for (size_t group = 0; group < starts_.size(); ++group) {
    if (is_whole(group) || !intervention.applies_to(group) || intervention.axis != axis_) continue;
    for (size_t i = 0; i < intervention.additions.size(); ++i) {
      if (intervention.additions[i] > 0 && below(group).holds(intervention.edges[i])) {
        refuse(lack(group) + "some would be added below that, from " +
               place(intervention.edges[i]));
      }
    }
  }
}

void Coverage::exclude_present(const std::function<Projection(const Request&)>& read) const {
  for (size_t group = 0; group < starts_.size(); ++group) {
    if (is_whole(group)) continue;
    Request request;
    request.edges[axis_] = {least_, starts_[group].position};
    Projection now = read(request);
    const double count = *now.counts_at(0, group);
    if (count > kRoundingShare * now.totals[0].population)
      refuse(lack(group) + show(count, 3) + " individuals are below that now");
  }
}

}  // namespace lotka
