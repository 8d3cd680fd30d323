#pragma once

#include "engine/lattice/lattice_rate.hpp"
#include "engine/lattice/linked_kernel.hpp"

namespace lotka::linked {

// The tables of one sex in all its strata, laid on a lattice one period at a time, and times its
// step. Each block of cells has the rows that the kernel takes, and then the others.
class LinkedRates {
 public:
  enum Kind : size_t { kMortality, kFertility, kEmigration, kImmigration, kKinds };

  LinkedRates(const Model& model, size_t sex, const Lattice& lattice, double start);

  // That step is 0, or the one after the last.
  void enter(size_t step);
  // Whether the present rates hold in that later step too.
  [[nodiscard]] bool lasts_through(size_t step) const;

  [[nodiscard]] const Network& network() const { return network_; }
  [[nodiscard]] size_t blocks() const { return hazards_.size(); }
  [[nodiscard]] const Block* of_block(size_t block) const { return &rates_[block * rows_]; }
  [[nodiscard]] BlockRows from_block(size_t block) const { return {of_block(block), rows_}; }
  [[nodiscard]] size_t migration_row(size_t stratum) const { return network_.strata + stratum; }
  [[nodiscard]] size_t link_place(size_t link) const { return link_places_[link]; }
  [[nodiscard]] size_t link_row(size_t link) const {
    return 2 * network_.strata + link_place(link);
  }
  [[nodiscard]] size_t row(Kind kind, size_t stratum) const {
    return rows_ - (kKinds - kind) * network_.strata + stratum;
  }
  [[nodiscard]] double at(size_t row, size_t cell) const {
    return of_block(cell / kWidth)[row].cells[cell % kWidth];
  }
  // Over the cells.
  [[nodiscard]] double sum(size_t row) const { return sums_[row]; }
  // The highest loss in a block.
  [[nodiscard]] double hazard(size_t block) const { return hazards_[block]; }
  [[nodiscard]] bool is_fertile(size_t block) const { return is_fertile_[block]; }
  [[nodiscard]] bool has_emigrants(size_t block) const { return has_emigrants_[block]; }

 private:
  struct Laid {
    LatticeRate rate;
    size_t row;
    bool is_share;
    const double* shown = nullptr;  // the table's row that was last laid
  };

  void lay(const Laid& table);
  void derive();

  const Strata& strata_;
  const Lattice& lattice_;
  std::vector<size_t> link_places_;  // in the network
  Network network_;
  size_t rows_;
  std::vector<Laid> tables_;
  std::vector<size_t> changing_;  // those with more than one period
  Blocks rates_;
  Values cells_;
  Values sums_;
  Values hazards_;
  std::vector<bool> is_fertile_;
  std::vector<bool> has_emigrants_;
};

}  // namespace lotka::linked
