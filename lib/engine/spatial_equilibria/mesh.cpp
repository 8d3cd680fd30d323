#include "engine/spatial_equilibria/mesh.hpp"

#include <tuple>

#include "numerics/matrix_product.hpp"

namespace lotka::spatial {
namespace {

// In an element of each of two meshes. Three more gain a digit at least, unless a break is inside.
constexpr std::array<size_t, 2> kAgeNodes{7, 10};
constexpr std::array<size_t, 2> kPlaceNodes{10, 13};
constexpr double kMostUnknowns = 2.5e5;  // a Krylov space holds some hundred states
constexpr size_t kMostOnSide = 700;      // the modes cost its cube
constexpr double kCutShare = 0.05;       // of the largest error: a rougher element is cut
constexpr double kGradedCut = 0.3;       // of the first and last ages, where singularities lie
// Of age, and of a side, whose eigenvalues would else drown the others in rounding.
constexpr std::array<double, 3> kNarrowest{1e-4, 1e-4, 1e-10};

std::optional<Boundary> boundary_of(const Problem& problem) {
  for (size_t group = 0; group < problem.groups(); ++group) {
    if (!problem.diffusion(group).is_zero()) return problem.model.space.boundary;
  }
  return std::nullopt;
}

}  // namespace

Mesh::Mesh(const Problem& problem, AxisValues edges, bool is_finer)
    : problem_(problem),
      edges_(std::move(edges)),
      age_basis_(Basis::gauss(kAgeNodes[is_finer ? 1 : 0])),
      place_basis_(Basis::with_nodes(kPlaceNodes[is_finer ? 1 : 0])),
      ages_(edges_[kAgeSide], age_basis_, std::nullopt),
      grid_({edges_[0], edges_[1]}, place_basis_, boundary_of(problem)) {
  for (const double along_y : grid_.side(1).weights()) {
    for (const double along_x : grid_.side(0).weights()) areas_.push_back(along_x * along_y);
  }
  for (size_t group = 0; group < problem.groups(); ++group)
    firsts_.push_back(firsts_.back() +
                      places() * count_up_to(ages_.positions(), problem.max_age(group)));
}

Values Mesh::at_ages(size_t group, const double* values, const double* row) const {
  Values field(places());
  multiply(1, age_nodes(group), places(), row, values, field.data());
  return field;
}

void Mesh::add_over_ages(size_t group, const double* values, double* field) const {
  const Values sum = at_ages(group, values, ages_.weights().data());
  for (size_t i = 0; i < sum.size(); ++i) field[i] += sum[i];
}

double Mesh::integral(size_t group, const double* values) const {
  return grid_.integral(at_ages(group, values, ages_.weights().data()).data());
}

Values Mesh::from(const Mesh& other, const Values& state) const {
  Values moved;
  for (size_t group = 0; group < problem_.groups(); ++group) {
    for (size_t j = 0; j < age_nodes(group); ++j) {
      Values row;
      other.ages_.add_value_row(ages_.positions()[j], row);
      append(moved,
             grid_.from(other.grid_, other.at_ages(group, &state[other.first(group)], row.data())));
    }
  }
  moved.resize(entry(0));
  moved.insert(moved.end(), &state[other.entry(0)], state.data() + state.size());
  return moved;
}

void Mesh::add_roughness(size_t group, const double* values, double size,
                         AxisValues& errors) const {
  const std::array<size_t, 3> strides{1, grid_.side(0).size(), places()};
  const std::array<size_t, 3> counts{strides[1], places() / strides[1], age_nodes(group)};
  for (size_t axis = 0; axis < errors.size() && size > 0; ++axis) {
    if (edges_[axis].empty()) continue;
    const Basis& basis = axis == kAgeSide ? age_basis_ : place_basis_;
    Values own(edges_[axis].size() - 1);
    for (size_t i = 0; i < nodes(group); ++i) {
      const size_t node = i / strides[axis] % counts[axis];
      if (node % basis.size() != 0) continue;
      Nodal line{};
      for (size_t k = 0; k < basis.size(); ++k) line[k] = values[i + k * strides[axis]];
      own[node / basis.size()] += ages_.weights()[i / places()] * areas_[i % places()] /
                                  basis.weight(0) * basis.tail(line.data());
    }
    errors[axis].resize(own.size());
    for (size_t e = 0; e < own.size(); ++e)
      errors[axis][e] = std::max(errors[axis][e], own[e] / size);
  }
}

bool Mesh::has_room_for(const AxisValues& edges) const {
  double unknowns = real(problem_.groups() * (edges[kAgeSide].size() - 1) * kAgeNodes[1]);
  for (size_t side = 0; side < grid_.dimensions(); ++side) {
    const size_t count = (edges[side].size() - 1) * kPlaceNodes[1];
    if (count > kMostOnSide) return false;
    unknowns *= real(count);
  }
  return unknowns <= kMostUnknowns;
}

std::optional<AxisValues> Mesh::refined(const AxisValues& errors) const {
  std::vector<std::tuple<double, size_t, double>> cuts;  // the error, the axis and the position
  for (size_t axis = 0; axis < errors.size(); ++axis) {
    const Values& old = edges_[axis];
    for (size_t e = 0; e < errors[axis].size(); ++e) {
      const Interval element{old[e], old[e + 1]};
      if (element.width() < kNarrowest[axis] * (old.back() - old[0])) continue;
      const bool is_graded = axis == kAgeSide && (e == 0 || e + 2 == old.size());
      const double share = !is_graded ? 0.5 : e == 0 ? kGradedCut : 1 - kGradedCut;
      cuts.emplace_back(errors[axis][e], axis, element.at(share));
    }
  }
  std::sort(cuts.rbegin(), cuts.rend());
  AxisValues edges = edges_;
  for (const auto& [error, axis, position] : cuts) {
    if (error <= kCutShare * std::get<0>(cuts[0])) break;
    edges[axis].push_back(position);
    if (has_room_for(edges)) continue;
    edges[axis].pop_back();
    break;
  }
  for (Values& list : edges) sort_unique(list);
  return edges == edges_ ? std::nullopt : std::optional(edges);
}

State State::on(const AxisValues& edges, bool is_finer) const {
  auto other = std::make_shared<const Mesh>(mesh->problem(), edges, is_finer);
  return {other, other->from(*mesh, values)};
}

}  // namespace lotka::spatial
