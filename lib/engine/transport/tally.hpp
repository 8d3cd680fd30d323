#pragma once

#include "engine/transport/arc.hpp"
#include "model/request.hpp"

// Integrals over patches. They are cut where a weight breaks, and refined where it is rough, on the
// patches' polynomials: no cohort has to be followed again.
namespace lotka::transport {

// sums[target * channels + channel], for the first so many of the context's channels.
Values tally(const Context& context, const Snapshots& snapshots, size_t targets, size_t channels);

// The number in each of the request's classes.
Values count_classes(const Context& context, const Snapshots& snapshots, const Request& request);

// As Discretisation::moments().
Values moments_by_cell(const Context& context, const Snapshots& snapshots, size_t axis,
                       const Values& edges, size_t count);

// The number per unit of age, at the age of each of these rows of a trait model.
struct Row {
  const Snapshot* snapshot = nullptr;
  double age = 0;
  size_t target = 0;
};
Values count_rows(const Context& context, const std::vector<Row>& rows, size_t targets);

// Cohorts along one label, as series on [-1, 1].
struct Line {
  Series trait;
  Series number;  // per unit fraction of the line, over LifeSpan::survival()
  Interval age;
  const Snapshot* snapshot = nullptr;
  size_t target = 0;
};
// A size model's patch is one line. A trait model's has one at each age.
Line line_of(const Context& context, const Row& row);

// A trait patch's ages, cut at `ages` and wherever one of its sides passes one of the `traits`.
void cut_by_age(const Basis& basis, const Patch& patch, const Values& ages, const Values& traits,
                Span labels, Spans& spans);

}  // namespace lotka::transport
