#include "engine/rates/survey_memory.hpp"

#include <cstring>

#include "engine/rates/scan_plan.hpp"

namespace lotka {
namespace {

// The memory only saves time. One that was written under another number is passed over, so the
// finder may change without a new format.
constexpr uint64_t kMemoryVersion = 2;
constexpr size_t kLinesAtBreak = 8;     // since a jump may hold in a band alone
constexpr double kBesideBreak = 1e-13;  // relative: a jump is placed to the last digits

// The first variable has the positions given, and the others follow a Kronecker sequence. The hash
// is Fowler, Noll and Vo's, taken a word at a time.
void hash_along(const Rate& function, const std::vector<Interval>& ranges, size_t first,
                Values positions, uint64_t& hash) {
  constexpr uint64_t kPrime = 0x100000001b3;
  const size_t count = positions.size();
  std::vector<Values> inputs(ranges.size());
  inputs[first] = std::move(positions);
  Columns columns(ranges.size());
  size_t rank = 0;
  for (const Argument& argument : function.function()->arguments) {
    Values& own = inputs[argument.variable];
    for (size_t i = own.size(); i < count; ++i)
      own.push_back(ranges[argument.variable].at(kronecker(real(i) + kOffRound, rank)));
    rank += argument.variable == first ? 0 : 1;
    columns[argument.variable] = own.data();
  }
  Values values(count);
  function.sample(columns.data(), count, values.data());
  for (const double value : values) {
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    hash = (hash ^ bits ^ (bits >> 32U)) * kPrime + 1;
  }
}

// Each list is written and read by this one description of an entry.
template <class Found, class Visit>
void for_lists(Found& found, const Visit& visit) {
  for (auto* list : {&found.breaks, &found.edges, &found.zeros, &found.sharp}) visit(*list);
}

void write_breaks(const RateBreaks& found, ArchiveWriter& archive) {
  for_lists(found, [&](const Values& list) { archive.numbers(list); });
  archive.integer(found.humps.size());
  for (const Interval hump : found.humps) archive.numbers({hump.lo, hump.hi});
  archive.integer(found.kinks.size());
  for (const Kink kink : found.kinks) archive.numbers({kink.at, kink.blur});
  archive.integer(found.moving ? 1 : 0);
  for (const double value : {found.widest_span, found.noise, found.jump_sizes, found.moving_rise})
    archive.number(value);
}

template <class Pair>
std::vector<Pair> read_pairs(ArchiveReader& archive) {
  std::vector<Pair> pairs;
  for (size_t left = archive.length(); left > 0; --left) {
    const Values both = archive.numbers();
    ArchiveReader::expect(both.size() == 2 && std::isfinite(both[1] - both[0]));
    pairs.push_back({both[0], both[1]});
  }
  return pairs;
}

Values read_sorted(ArchiveReader& archive) {
  Values list = archive.numbers();
  ArchiveReader::expect(std::is_sorted(list.begin(), list.end()));
  return list;
}

RateBreaks read_breaks(ArchiveReader& archive) {
  RateBreaks found;
  for_lists(found, [&](Values& list) { list = read_sorted(archive); });
  found.humps = read_pairs<Interval>(archive);
  found.kinks = read_pairs<Kink>(archive);
  found.moving = archive.up_to(1) == 1;
  for (double* value : {&found.widest_span, &found.noise, &found.jump_sizes, &found.moving_rise})
    *value = archive.number();
  ArchiveReader::expect(found.widest_span > 0 && found.noise < 1);
  return found;
}

}  // namespace

uint64_t hash_everywhere(const Rate& function, const std::vector<Interval>& ranges) {
  uint64_t hash = 0;
  for (const Argument& argument : function.function()->arguments) {
    const size_t variable = argument.variable;
    hash += variable;
    Values positions;
    for (const Interval block : scan_blocks(variable, ranges[variable])) {
      const size_t steps = scan_steps(variable, block, true);
      const size_t first = positions.size();
      positions.resize(first + steps);
      for (size_t i = 0; i < steps; ++i)
        positions[first + i] = block.at((real(i) + kOffRound) / real(steps));
    }
    hash_along(function, ranges, variable, std::move(positions), hash);
  }
  return hash;
}

uint64_t hash_at_breaks(const Rate& function, const std::vector<Interval>& ranges,
                        const SurveyMemory::Entry& entry) {
  std::map<size_t, Values> all = entry.cuts;
  for (const auto& [axis, found] : entry.along) all[axis] = found.edges;
  uint64_t hash = 0;
  for (const auto& [variable, edges] : all) {
    if (!function.by(variable)) continue;
    Values positions;
    for (const double edge : edges) {
      for (const double side : {1 - kBesideBreak, 1 + kBesideBreak})
        positions.resize(positions.size() + kLinesAtBreak, ranges[variable].nearest(edge * side));
    }
    hash_along(function, ranges, variable, std::move(positions), hash);
  }
  return hash;
}

SurveyMemory::SurveyMemory(ArchiveReader& archive) : since(archive.number()) {
  const uint64_t version = archive.integer();
  const std::string bytes = archive.text();
  if (version != kMemoryVersion) return;
  ArchiveReader own(bytes);
  environment = read_pairs<Interval>(own);
  for (size_t left = own.length(); left > 0; --left) {
    Entry& entry = entries[own.integer()];
    entry.at_breaks = own.integer();
    entry.oldest = own.number();
    for (size_t axes = own.length(); axes > 0; --axes) {
      const size_t axis = own.up_to(kY);
      entry.along[axis] = read_breaks(own);
    }
    for (size_t variables = own.length(); variables > 0; --variables) {
      const size_t variable = own.up_to(kTime + environment.size());
      ArchiveReader::expect(variable > kTime);
      entry.breaks[variable] = read_sorted(own);
      entry.cuts[variable] = read_sorted(own);
    }
  }
}

void SurveyMemory::write(ArchiveWriter& archive) const {
  ArchiveWriter own;
  own.integer(environment.size());
  for (const Interval range : environment) own.numbers({range.lo, range.hi});
  own.integer(entries.size());
  for (const auto& [hash, entry] : entries) {
    own.integer(hash);
    own.integer(entry.at_breaks);
    own.number(entry.oldest);
    own.integer(entry.along.size());
    for (const auto& [axis, found] : entry.along) {
      own.integer(axis);
      write_breaks(found, own);
    }
    own.integer(entry.cuts.size());
    for (const auto& [variable, cuts] : entry.cuts) {
      own.integer(variable);
      own.numbers(entry.breaks.at(variable));
      own.numbers(cuts);
    }
  }
  archive.number(since);
  archive.integer(kMemoryVersion);
  archive.text(own.bytes());
}

}  // namespace lotka
