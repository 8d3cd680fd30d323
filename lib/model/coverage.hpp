#pragma once

#include "model/intervention.hpp"
#include "model/projection.hpp"

namespace lotka {

// The ages, or sizes, at which a model's mortality, growth and diffusion are known. Their tables
// may start late, as a pension fund's do, so long as nobody can be below the start. Solvers want
// rates everywhere, so such tables are extended, and every way into the extension is refused.
class Coverage {
 public:
  // `rates` has each group's mortality, growth and diffusion, or null for one that it lacks.
  Coverage(size_t axis, double least, const std::vector<std::vector<const Rate*>>& rates);

  [[nodiscard]] bool is_whole(size_t group) const { return starts_[group].position == least_; }
  [[nodiscard]] double start(size_t group) const { return starts_[group].position; }
  // For a question that follows individuals from birth.
  void require_whole() const;

  // Lets the first group of each table reach down to the least age or size.
  void extend_tables(Model& model) const;
  // A function that multiplies a group's mortality need make no sense below the start either.
  [[nodiscard]] Rate extend_factor(const Rate& factor, size_t group) const;

  // If a table starts late nobody may be born, so nobody may be young enough to give birth either.
  // This is the coverage that starts past a table of fertility, for the exclusions below.
  [[nodiscard]] Coverage past_fertility(const Model& model, Interval times) const;

  // These refuse a table at once, and make a function refuse when it returns such a value.
  void exclude_initial(Model& model) const;
  // Births, inflow, migrants and shrinking, at these times.
  void exclude_arrivals(Model& model, Interval times) const;

  void exclude_additions(const Intervention& intervention) const;
  // For a run under way. `read` gives its present outputs.
  void exclude_present(const std::function<Projection(const Request&)>& read) const;

 private:
  // Nobody of a group may be below this.
  struct Start {
    double position;
    std::string reason;  // the opening of every refusal
  };

  [[nodiscard]] Argument axis() const { return {axis_, axis_ == kAge ? "age" : "size"}; }
  [[nodiscard]] std::string place(double position) const;
  [[nodiscard]] std::string lack(size_t group) const { return starts_[group].reason + ", and "; }
  // All that is below the group's start, by more than rounding.
  [[nodiscard]] Interval below(size_t group) const;

  size_t axis_;
  double least_;
  std::vector<Start> starts_;
};

}  // namespace lotka
