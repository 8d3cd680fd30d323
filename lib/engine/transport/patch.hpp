#pragma once

#include <memory>

#include "numerics/tensor_field.hpp"

// The solver for size and trait models. It follows cohorts as they flow through age and trait, so
// nothing is differenced and nothing smears.
namespace lotka::transport {

// Only patches of one lineage are ever joined. Each stocking starts a new one.
enum : size_t { kBorn, kInitial, kFirstStocking };

struct Bundle;

// Cohorts at one time, as two fields over their labels. In a trait model the rows run along age and
// the columns along the trait at birth. A size model has one column, which runs along age for
// those born in the run, and along the first size for the others.
struct Patch {
  Interval age;
  Interval label{0, 1};
  bool along_age = true;
  size_t lineage = kBorn;
  Interval zone{};  // the traits between which its growth and mortality are smooth
  size_t columns = 1;
  Values trait{};
  // The number per unit of age and label, over LifeSpan::survival(). In the advective form, the
  // number per unit of size. In a model with states, each node has one for each state.
  Values mass{};
  double weight = 1;                       // how much a relative error in it matters, at most 1
  std::shared_ptr<const Bundle> bundle{};  // if it is a carrier, as bundle.hpp describes

  [[nodiscard]] size_t depth() const { return mass.size() / trait.size(); }
  [[nodiscard]] Interval& rows() { return along_age ? age : label; }
  [[nodiscard]] const Interval& rows() const { return along_age ? age : label; }
  [[nodiscard]] double measure() const { return (along_age ? age.width() : 1) * label.width(); }
  [[nodiscard]] double age_of(const Basis& basis, size_t node) const {
    return age.at(basis.node(node / columns));
  }
  // A node's weight in an integral over the unit square.
  [[nodiscard]] double share_of(const Basis& basis, size_t node) const {
    return basis.weight(node / columns) * (columns == 1 ? 1 : basis.weight(node % columns));
  }
};
using Patches = std::vector<Patch>;

enum class Direction { kRows, kColumns };

// A small share may grow, so the weight of its error falls more slowly: as its power 3/4.
inline double weight_of(double share) { return std::sqrt(share * std::sqrt(share)); }

// One state of a patch, and a patch of such states.
Patch of_state(const Patch& patch, size_t state);
Patches of_state(const Patches& patches, size_t state);
Patch from_states(const Patches& states);

// Curved edges cannot be labels, so a label's range stays and a field of numbers is thinned.
void thin(const Subdomain& subdomain, Values& numbers);

// Part of a carrier is only an estimate, which knows nothing of the members.
Patch restrict_to(const Basis& basis, const Patch& patch, const Subdomain& subdomain);
// Likewise, where other fields are to be restricted too.
Patch restrict_to(const Basis& basis, const Patch& patch, const Subdomain& subdomain,
                  const Restriction& restriction);

// The sorted cuts that a patch's traits may cross within its zone.
Values cuts_within(const Values& cuts, const Patch& patch);

// With its rows and columns exchanged, so that whatever is done to rows can be done to columns.
Patch transposed(const Patch& patch);

// Appends its two halves, or a carrier's members. Returns false, and appends nothing, if it is too
// narrow to have any.
bool halve(const Basis& basis, const Patch& patch, Direction direction, Patches& halves);

// The largest terms near one degree, of a field's polynomials in one direction.
double terms_near(const Basis& basis, size_t degree, const Values& field, size_t columns,
                  Direction direction);

}  // namespace lotka::transport
