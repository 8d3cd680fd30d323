#include "engine/diffusion/census.hpp"

namespace lotka::diffusion {
namespace {

// Contracts each age's field with these rows, or sums it over a side that has none.
Values on_grid(const Context& context, SideEdges rows, size_t ages,
               const std::function<Values(size_t)>& field_of) {
  for (size_t side = 0; side < rows.size(); ++side) {
    if (rows[side].empty()) context.grid.side(side).add_integral_row(kEverywhere, rows[side]);
  }
  Values found;
  for (size_t age = 0; age < ages; ++age) {
    const Values own = context.grid.contract(field_of(age).data(), rows[0], rows[1]);
    found.resize(own.size() * ages);
    for (size_t i = 0; i < own.size(); ++i) found[i * ages + age] = std::max(own[i], 0.0);
  }
  return found;
}

}  // namespace

double count_all(const Context& context, const Slabs& slabs) {
  const Readings readings = read_slabs(context, slabs, 0, kEverywhere);
  return context.grid.integral(count_by_place(context, readings).data());
}

Values count_classes(const Context& context, const Slabs& slabs, const Request& request) {
  SideEdges rows;
  for (size_t side = 0; side < rows.size(); ++side) {
    const Values& edges = request.edges[kX + side];
    for (size_t i = 1; i < edges.size(); ++i)
      context.grid.side(side).add_integral_row({edges[i - 1], edges[i]}, rows[side]);
  }
  const Values& edges = request.edges[kAge];
  return on_grid(context, rows, request.classes(kAge), [&](size_t i) {
    const Interval ages = edges.empty() ? kEverywhere : Interval{edges[i], edges[i + 1]};
    return count_by_place(context, read_slabs(context, slabs, 0, ages));
  });
}

Values densities(const Context& context, const Slabs& slabs, const Values& local_totals,
                 const Request& request) {
  SideEdges rows;
  for (size_t side = 0; side < rows.size(); ++side) {
    for (const double point : request.points[kX + side])
      context.grid.side(side).add_value_row(point, rows[side]);
  }
  const Values& ages = request.points[kAge];
  return on_grid(context, rows, std::max<size_t>(ages.size(), 1), [&](size_t i) {
    Values field = local_totals;
    if (!ages.empty()) density_at(context, context.life, slabs, ages[i], field.data());
    return field;
  });
}

}  // namespace lotka::diffusion
