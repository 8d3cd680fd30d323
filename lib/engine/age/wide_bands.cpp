#include "engine/age/wide_bands.hpp"

#include <utility>

namespace lotka::age {
namespace {

using Channel = LineIntegrals;

constexpr size_t kFewestMembers = 4;  // fewer cost less on lines of their own
// Of the tolerance: the rest of an end's error is that of the member's own polynomial.
constexpr double kShareOfEnd = 0.3;

}  // namespace

WideBands::WideBands(Spans& bands, const Context& context, const Panels& panels, Interval step,
                     const Values& cuts)
    : context_(&context), step_(step) {
  // An autonomous group's panels are not its density.
  if (bands.size() < kFewestMembers || !context.axis.scale().is_linear() || context.is_autonomous())
    return;
  const Spans all = std::exchange(bands, {});
  bands.reserve(all.size());
  const auto joins = [&](size_t i) {
    return all[i].lo == all[i - 1].hi && all[i].target == kStayers &&
           all[i - 1].target == kStayers && all[i - 1].source > 0 &&
           !std::binary_search(cuts.begin(), cuts.end(), all[i].lo);
  };
  std::vector<size_t> ends;
  for (size_t first = 0, end = 1; first < all.size(); first = end++) {
    while (end < all.size() && joins(end)) ++end;
    Spans& to = end - first < kFewestMembers ? bands : members_;
    to.insert(to.end(), all.data() + first, all.data() + end);
    if (&to != &bands) ends.push_back(to.size());
  }
  if (ends.empty()) return;
  SampledSpans samples(context.mesher(), 1, SampledSpans::Kind::kFunction);
  Spans spans = members_;
  samples.sample(spans, [&](const Nodes& nodes, double* values) {
    copy_to(lines_through(context, panels, step, nodes).densities, values);
  });
  const size_t count = members_.size() * context.nodes().size();
  ages_.assign(samples.positions(0), samples.positions(0) + count);
  densities_.assign(samples.values(0), samples.values(0) + count);
  for (size_t i = 0; i < ends.size(); ++i)
    runs_.push_back(run_of(i > 0 ? ends[i - 1] : 0, ends[i]));
}

WideBands::Run WideBands::run_of(size_t first, size_t end) const {
  const Basis& basis = context_->nodes();
  const size_t m = basis.size();
  Run run{first,
          end,
          {members_[first].lo, members_[end - 1].hi},
          largest_magnitude(&densities_[first * m], (end - first) * m) + kTiny};
  for (size_t i = first * m; i < end * m; ++i) {
    if (densities_[i] == 0) continue;
    const Span& member = members_[i / m];
    const double number =
        (member.hi - member.lo) * basis.weight(i % m) * (densities_[i] / run.largest);
    const Nodal shares = basis.lagrange(run.ages.fraction(ages_[i]));
    for (size_t j = 0; j < m; ++j) run.numbers[j] += number * shares[j];
  }
  return run;
}

void WideBands::follow_lines(LineIntegrals& lines, std::vector<Run>& runs) const {
  const size_t m = context_->nodes().size();
  const auto has_migrants = [&](const Run& run) {
    return context_->migration.acts_within({run.ages.lo - step_.width(), run.ages.hi});
  };
  Spans spans;
  Values densities;  // of each span, which is their index as its source
  for (const Run& run : runs) {
    densities.push_back(run.largest);
    if (has_migrants(run)) densities.push_back(0);
    while (spans.size() < densities.size())
      spans.push_back({run.ages.lo, run.ages.hi, spans.size(), kStayers});
  }
  SampledSpans samples(context_->mesher(), lines.channels(), SampledSpans::Kind::kFunction);
  samples.sample(spans, [&](const Nodes& nodes, double* values) {
    LifeLines cohorts = empty_lines_through(*context_, step_, nodes);
    for (size_t i = 0; i < nodes.size(); ++i)
      cohorts.densities[i] = densities[nodes.spans[i / m].source];
    lines.follow(cohorts, values);
  });
  size_t next = 0;
  const auto take = [&](Values& field) {
    field.resize(lines.channels() * m);
    for (size_t channel = 0; channel < lines.channels(); ++channel)
      std::copy_n(samples.values(next, channel), m, &field[channel * m]);
    ++next;
  };
  for (Run& run : runs) {
    take(run.unit);
    if (has_migrants(run)) take(run.migrants);
    for (size_t i = 0; i < run.migrants.size(); ++i) run.unit[i] -= run.migrants[i];
  }
}

double WideBands::integral(const Run& run, size_t channel) const {
  const Basis& basis = context_->nodes();
  const size_t m = basis.size();
  double sum =
      run.migrants.empty() ? 0 : run.ages.width() * basis.integral(&run.migrants[channel * m]);
  for (size_t j = 0; j < m; ++j) sum += run.numbers[j] * run.unit[channel * m + j];
  return sum;
}

// The members lie between the nodes, so it is the error of values and not of an integral.
double WideBands::error_of(const Values& field, size_t channel) const {
  if (field.empty()) return 0;
  const Basis& basis = context_->nodes();
  const double* values = &field[channel * basis.size()];
  const double tail = basis.tail(values);
  if (tail == 0) return 0;
  const double middle = basis.terms_near(basis.size() / 2, values);
  return tail * std::max(context_->truncation.factor(tail, middle),
                         TruncationError::for_values().factor(tail, middle));
}

bool WideBands::is_resolved(const Run& run, const Values& sizes) const {
  const size_t m = context_->nodes().size();
  const double* survivors = &run.unit[Channel::kEnd * m];
  if (!(error_of(run.unit, Channel::kEnd) <=
        kShareOfEnd * context_->relative * *std::min_element(survivors, survivors + m) + kTiny))
    return false;
  double number = 0;
  for (size_t j = 0; j < m; ++j) number += std::abs(run.numbers[j]);
  for (size_t channel = Channel::kDeaths; channel < sizes.size(); ++channel) {
    if (number * error_of(run.unit, channel) + run.ages.width() * error_of(run.migrants, channel) >
        context_->for_integrals() * sizes[channel] + kTiny)
      return false;
  }
  return true;
}

void WideBands::follow(LineIntegrals& lines, const Values& sizes, Values& integrals, Spans& rest) {
  if (runs_.empty()) return;
  const size_t m = context_->nodes().size();
  const auto give_back = [&](size_t first, size_t end) {
    rest.insert(rest.end(), members_.data() + first, members_.data() + end);
  };
  Values raised = sizes;
  for (std::vector<Run> open = std::exchange(runs_, {}); !open.empty();) {
    follow_lines(lines, open);
    for (size_t channel = Channel::kAtRisk; channel < raised.size(); ++channel) {
      double size = 0;
      for (const Run& run : open) size += std::abs(integral(run, lines.measured_by(channel)));
      const double least = channel < Channel::kMoments ? context_->least_events() : 0;
      raised[channel] = std::max({raised[channel], size, least * raised[Channel::kAtRisk]});
    }
    for (Run& run : std::exchange(open, {})) {
      if (!run.migrants.empty() &&
          largest_magnitude(&run.migrants[Channel::kShortfall * m], m) > 0) {
        give_back(run.first, run.end);
      } else if (is_resolved(run, raised)) {
        for (size_t channel = Channel::kAtRisk; channel < integrals.size(); ++channel)
          integrals[channel] += integral(run, channel);
        runs_.push_back(std::move(run));
      } else {
        size_t middle = run.first + 1;
        while (middle + 1 < run.end && members_[middle].hi < run.ages.middle()) ++middle;
        for (const auto& [first, end] :
             {std::pair(run.first, middle), std::pair(middle, run.end)}) {
          if (end - first < kFewestMembers) {
            give_back(first, end);
          } else {
            open.push_back(run_of(first, end));
          }
        }
      }
    }
  }
}

double WideBands::peak() const {
  double largest = 0;
  for (const Run& run : runs_)
    largest = std::max(largest, run.unit[Channel::kEnd * context_->nodes().size()]);
  return largest;
}

void WideBands::visit_ends(const EndVisitor& visit) const {
  for (const Run& run : runs_) {
    const Basis& basis = context_->nodes();
    const size_t m = basis.size();
    const auto part = [&](const Values& field) {
      return Piece::between(run.ages.lo, run.ages.hi, Scale(),
                            field.empty() ? Series{} : basis.series(&field[Channel::kEnd * m]));
    };
    const Piece unit = part(run.unit);
    const Piece migrants = part(run.migrants);
    const double of_migrants = error_of(run.migrants, Channel::kEnd);
    for (size_t i = run.first; i < run.end; ++i) {
      Nodal values{};
      Nodal arrived{};
      unit.at(&ages_[i * m], m, values.data());
      if (!run.migrants.empty()) migrants.at(&ages_[i * m], m, arrived.data());
      for (size_t j = 0; j < m; ++j)
        values[j] = values[j] * (densities_[i * m + j] / run.largest) + arrived[j];
      visit(members_[i], values, of_migrants / kShareOfEnd);
    }
  }
}

}  // namespace lotka::age
