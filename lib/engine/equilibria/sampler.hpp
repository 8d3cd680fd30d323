#pragma once

#include "engine/equilibria/community.hpp"

namespace lotka::equilibria {

// Individuals at whom a term is wanted.
struct Places {
  Values ages;
  Values sizes;
  Values foci{};  // for a kernel: where on its axis the one who feels each of them is

  [[nodiscard]] size_t size() const { return ages.size(); }
  void add(double age, double own_size, double focus = 0) {
    ages.push_back(age);
    sizes.push_back(own_size);
    foci.push_back(focus);
  }
};

// Evaluates terms in the environment of a state, which must outlive it.
class Sampler {
 public:
  Sampler(const Community& community, const State& state, Work& work)
      : community_(community), state_(state), work_(work) {}

  [[nodiscard]] const Community& community() const { return community_; }
  [[nodiscard]] const State& state() const { return state_; }
  [[nodiscard]] Work& work() const { return work_; }

  // What an individual feels of an entry of the environment.
  [[nodiscard]] double felt(size_t entry, double age, double size) const;
  // Refuses values that the rate may not have.
  void evaluate(const Term& term, const Places& places, double* values) const;
  // Beside a life, where the rate need not make sense. If `amounts` are given, they take the place
  // of that entry.
  [[nodiscard]] Values probe(const Term& term, const Places& places, size_t entry = 0,
                             const Values* amounts = nullptr) const;
  // Of a direct term.
  [[nodiscard]] double value(const Term& term) const;

 private:
  void fill_columns(const Term& term, const Places& places) const;

  const Community& community_;
  const State& state_;
  Work& work_;
  mutable Values scratch_;
  mutable Columns columns_;
};

}  // namespace lotka::equilibria
