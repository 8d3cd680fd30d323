#pragma once

#include <cstdint>
#include <optional>

#include "engine/rates/break_finder.hpp"
#include "model/model.hpp"
#include "model/request.hpp"

namespace lotka {

// A Lexis grid of squares on which every rate is constant.
struct Lattice {
  double step = 0;
  // Cell `cells` is one more: the open age group or, with a maximum age, the way out.
  size_t cells = 0;
  bool open = false;
  double most_mortality_factor = 1;  // by which mortality may be multiplied on this grid
  Values block_mortality{};          // the highest that each block of cells ever has
  double highest_loss =
      0;  // in a model with strata: no mortality and rates of leaving add up to more

  // The index of the grid line at this age, or at this time from the start.
  [[nodiscard]] size_t line(double position) const {
    const double above = position / step + 0.5;
    return static_cast<size_t>(static_cast<int64_t>(above));
  }
  // The first cell at or above an age edge. Past the grid it is the one after the last.
  [[nodiscard]] size_t cell_from(double age) const {
    if (age < (real(cells) + 0.5) * step) return line(age);
    return open ? cells + 1 : cells;
  }

  // With half the step. Empty if that is no longer of a sensible size for a run so long.
  [[nodiscard]] std::optional<Lattice> halved(double horizon) const;

  struct Place {
    size_t cell = 0;
    double within = 0;  // a fraction of it
  };
  // Empty past the last line.
  [[nodiscard]] std::optional<Place> place_of(double age) const;
};

// Age groups as runs of a lattice's cells.
class CellRuns {
 public:
  CellRuns(const Values& age_edges, const Lattice& lattice);

  [[nodiscard]] size_t first_cell() const { return edges_.front(); }
  [[nodiscard]] size_t end_cell() const { return edges_.back(); }
  // Gives each cell its group's value.
  void spread(const double* groups, double* cells) const;
  // Gives each group the sum of its cells.
  void gather(const double* cells, double* groups) const;
  // Whether that is a plain copy.
  [[nodiscard]] bool are_single() const { return singles_ + 1 == edges_.size(); }

 private:
  std::vector<size_t> edges_;
  size_t singles_ = 0;  // so many of the first groups are one cell wide, and are simply copied
};

// The coarsest such grid, if the rates are tables and one of a sensible size exists. It has a line
// at the edge of each class, and at each of the sorted `times`.
std::optional<Lattice> find_lattice(const Model& model, const Request& request,
                                    const Values& times = {});
// The same where the sex ratio may also be a function of time.
std::optional<Lattice> find_lattice(const Model& model, const Request& request, BreakFinder& finder,
                                    Work& work);
// For a model with strata, which those decline.
std::optional<Lattice> find_linked_lattice(const Model& model, const Request& request);

}  // namespace lotka
