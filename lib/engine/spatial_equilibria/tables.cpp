#include "engine/spatial_equilibria/tables.hpp"

#include "engine/spatial_equilibria/rates.hpp"

namespace lotka::spatial {
namespace {

// A row of weights for each class or point along an axis, or else one for the whole of it.
Values rows_of(const diffusion::SideMesh& side, const Values& positions, bool are_edges) {
  Values rows;
  if (positions.empty()) side.add_integral_row(kEverywhere, rows);
  for (size_t i = 0; i < positions.size(); ++i) {
    if (!are_edges) side.add_value_row(positions[i], rows);
    if (are_edges && i > 0) side.add_integral_row({positions[i - 1], positions[i]}, rows);
  }
  return rows;
}

void write_table(const State& state, size_t group, const AxisLists& lists, bool are_edges,
                 double* table) {
  const Mesh& mesh = *state.mesh;
  const Values by_age = rows_of(mesh.ages(), lists[kAge], are_edges);
  const Values by_x = rows_of(mesh.grid().side(0), lists[kX], are_edges);
  const Values by_y = rows_of(mesh.grid().side(1), lists[kY], are_edges);
  const size_t ages = by_age.size() / mesh.ages().size();
  for (size_t j = 0; j < ages; ++j) {
    const Values field =
        mesh.at_ages(group, &state.values[mesh.first(group)], &by_age[j * mesh.ages().size()]);
    const Values values = mesh.grid().contract(field.data(), by_x, by_y);
    for (size_t i = 0; i < values.size(); ++i) table[i * ages + j] = std::max(values[i], 0.0);
  }
}

double reaching_the_end(const State& state, size_t group) {
  const Mesh& mesh = *state.mesh;
  Values row;
  mesh.ages().add_value_row(std::nextafter(mesh.problem().max_age(group), 0.0), row);
  return mesh.grid().integral(
      mesh.at_ages(group, &state.values[mesh.first(group)], row.data()).data());
}

}  // namespace

Projection tabulate(const State& state, const Request& request, const std::vector<bool>& lethal) {
  const Mesh& mesh = *state.mesh;
  const Problem& problem = mesh.problem();
  Projection found(request, problem.model);
  std::vector<Totals> totals;
  for (size_t group = 0; group < problem.groups(); ++group) {
    totals.push_back(
        {mesh.total(group, state.values), 0, lethal[group] ? reaching_the_end(state, group) : 0});
    if (found.classes > 0)
      write_table(state, group, request.edges, true, found.counts_at(0, group));
    if (found.points > 0)
      write_table(state, group, request.points, false, found.density_at(0, group));
  }
  for (const Flow& flow : problem.flows) {
    if (flow.to != Flow::To::kDeath && flow.to != Flow::To::kBirths) continue;
    Values flux = flow_rates(state, flow);
    for (size_t i = 0; i < flux.size(); ++i) flux[i] *= state.values[mesh.first(flow.from) + i];
    (flow.to == Flow::To::kDeath ? totals[flow.from].deaths : totals[flow.target].births) +=
        mesh.integral(flow.from, flux.data());
  }
  found.write_totals(0, totals);
  for (size_t i = 0; i < found.environment.size(); ++i)
    found.environment[i][0] = state.entry(i + 1);
  return found;
}

}  // namespace lotka::spatial
