#include "engine/integrate/moving_mesh.hpp"

#include "numerics/tensor_field.hpp"

namespace lotka {
namespace {

// Of a front's way. A nearer edge would leave a sliver.
constexpr double kSweptMargin = 0.15;
constexpr double kFollowingDistance = 0.5;
constexpr double kOnFront = 1e-4;

Interval way_of(const Series& path) {
  Interval way = kNowhere;
  for (const double u : {-1.0, -0.5, 0.0, 0.5, 1.0}) way.include(path.at(u));
  return way.part({-kSweptMargin, 1 + kSweptMargin});
}

Series shifted_to(Series path, double start) {
  path.coefficients[0] += start - path.at(-1);
  return path;
}

}  // namespace

// The nearest front, if the edge can follow it without meeting another or a fixed edge.
std::optional<size_t> MovingMesh::leader_of(double edge) const {
  if (fronts_.empty()) return std::nullopt;
  const auto distance = [=](const Series& front) { return std::abs(front.at(-1) - edge); };
  const auto nearest =
      std::min_element(fronts_.begin(), fronts_.end(),
                       [&](const Series& a, const Series& b) { return distance(a) < distance(b); });
  const Series own = shifted_to(*nearest, edge);
  const Interval way = way_of(own);
  const auto meets = [&](const Series& front) {
    return (front.at(-1) - edge) * (front.at(1) - own.at(1)) <= 0;
  };
  if (distance(*nearest) > kFollowingDistance * way.width() ||
      distance(*nearest) < kOnFront * way.width() || cell_at(fixed_, way.lo).hi <= way.hi ||
      std::any_of(fronts_.begin(), fronts_.end(), meets))
    return std::nullopt;
  return static_cast<size_t>(nearest - fronts_.begin());
}

bool MovingMesh::is_swept(double edge) const {
  return std::any_of(paths_.begin(), paths_.end(),
                     [=](const Series& path) { return way_of(path).nearest(edge) == edge; });
}

void MovingMesh::follow(std::vector<Series> fronts) {
  const bool is_new = fronts.size() != fronts_.size();
  paths_ = fronts_ = std::move(fronts);
  const auto is_free = [&](double edge) {
    return !std::binary_search(fixed_.begin(), fixed_.end(), edge);
  };
  if (is_new) {
    for (const auto& [edge, front] : std::exchange(leaders_, {})) standing_.push_back(edge);
    sort_unique(standing_);
    for (const double edge : standing_) {
      if (const std::optional<size_t> front = is_free(edge) ? leader_of(edge) : std::nullopt)
        leaders_[edge] = *front;
    }
  }
  for (const auto& [edge, front] : leaders_) paths_.push_back(shifted_to(fronts_[front], edge));
  const auto goes = [&](double edge) { return is_free(edge) && is_swept(edge); };
  standing_.erase(std::remove_if(standing_.begin(), standing_.end(), goes), standing_.end());
}

Values MovingMesh::moving_at(double fraction) const {
  Values found;
  for (const Series& path : paths_)
    found.push_back(std::clamp(path.at(2 * fraction - 1), fixed_.front(), fixed_.back()));
  return found;
}

Values MovingMesh::edges_at(double fraction) const {
  Values edges = standing_;
  append(edges, moving_at(fraction));
  std::sort(edges.begin(), edges.end());
  return edges;
}

double MovingMesh::end_of(double edge) const {
  const auto leader = leaders_.find(edge);
  return leader == leaders_.end() ? edge : shifted_to(fronts_[leader->second], edge).at(1);
}

bool MovingMesh::is_in_the_way(double edge) const { return is_swept(edge) && !leader_of(edge); }

Values MovingMesh::crossings(const Basis& basis) const {
  Values found;
  for (size_t i = 0; i < fronts_.size(); ++i) {
    for (const double edge : fixed_) {
      if (way_of(fronts_[i]).holds(edge)) append(found, lotka::crossings(basis, fronts_[i], edge));
    }
    for (size_t j = 0; j < i; ++j) {
      Series gap = fronts_[i];
      for (size_t k = 0; k < gap.terms; ++k) gap.coefficients[k] -= fronts_[j].coefficients[k];
      if (gap.at(-1) * gap.at(1) < 0) append(found, lotka::crossings(basis, gap, 0));
    }
  }
  return found;
}

}  // namespace lotka
