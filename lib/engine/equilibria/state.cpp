#include "engine/equilibria/state.hpp"

namespace lotka::equilibria {

double Panel::at(double fraction) const {
  return is_logarithmic && fraction < 1 ? span.lo * std::pow(span.hi / span.lo, fraction)
                                        : span.at(fraction);
}

double Panel::node(size_t j) const { return at(count == 1 ? 0.5 : Basis::gauss(count).node(j)); }

Nodal Panel::weights(double position) const {
  if (count == 1) return {1};
  position = span.nearest(position);
  return Basis::gauss(count).lagrange(is_logarithmic ? std::log(position / span.lo) /
                                                           std::log(span.hi / span.lo)
                                                     : span.fraction(position));
}

Values Mesh::nodes() const {
  Values all;
  for (const Panel& panel : panels) {
    for (size_t j = 0; j < panel.count; ++j) all.push_back(panel.node(j));
  }
  return all;
}

const Panel& Mesh::panel_at(double position) const {
  return *std::partition_point(panels.begin(), panels.end() - 1,
                               [=](const Panel& panel) { return panel.span.hi <= position; });
}

double Mesh::value(const Values& amounts, double position) const {
  const Panel& panel = panel_at(position);
  const Nodal weights = panel.weights(position);
  double sum = 0;
  for (size_t j = 0; j < panel.count; ++j) sum += weights[j] * amounts[panel.first + j];
  return is_signed ? sum : std::max(sum, 0.0);
}

const Mesh* State::mesh_of(size_t entry) const {
  for (const Mesh& mesh : meshes) {
    if (mesh.entry == entry) return &mesh;
  }
  return nullptr;
}

const Mesh* State::mesh_with(size_t slot) const {
  for (const Mesh& mesh : meshes) {
    if (slot >= mesh.first() && slot < mesh.end()) return &mesh;
  }
  return nullptr;
}

double State::size_of(size_t slot) const {
  const Mesh* mesh = mesh_with(slot);
  return mesh != nullptr ? mesh->peak(amounts) : std::abs(amounts[slot]);
}

State State::on(std::vector<Mesh> others) const {
  State moved{{amounts.data(), amounts.data() + plain_slots()}, std::move(others)};
  for (Mesh& mesh : moved.meshes) {
    const Mesh* old = mesh_of(mesh.entry);
    for (Panel& panel : mesh.panels) {
      panel.first = moved.amounts.size();
      for (size_t j = 0; j < panel.count; ++j)
        moved.amounts.push_back(old != nullptr ? old->value(amounts, panel.node(j)) : 0);
    }
  }
  return moved;
}

size_t Accuracy::nodes() const {
  constexpr double kSpareNodes = 2.1;
  constexpr Interval kNodeCounts{6, 14};
  return static_cast<size_t>(kNodeCounts.nearest(kSpareNodes - std::log10(relative)));
}

double Accuracy::difference_step() const {
  // Differences of fourth order then lose about 1e-12 to rounding, and less to truncation.
  constexpr double kStepPerDigit = 2e-5;
  return -kStepPerDigit * std::log10(relative);
}

Accuracy accuracy_for(double tolerance) {
  constexpr double kLivesInTolerance = 100;  // errors add up over a life, and grow at a root
  constexpr Interval kAccuracies{1e-13, 1e-7};
  return {kAccuracies.nearest(tolerance / kLivesInTolerance)};
}

}  // namespace lotka::equilibria
