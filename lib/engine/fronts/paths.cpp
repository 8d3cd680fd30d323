#include "engine/fronts/paths.hpp"

#include "numerics/tensor_field.hpp"

namespace lotka::fronts {
namespace {

constexpr int kMostSweeps = 60;
constexpr double kPathsInTolerance = 100;  // their errors would look like roughness in the cells
constexpr double kSamePath = 1e-13;        // of the scale: rounding

// By order: with so many fronts, no more are started where they meet a fixed edge. Each would meet
// every other such edge in turn, so that they multiply.
constexpr std::array<size_t, kUntracked> kMostFronts{1000, 1000, 60, 24};

void take_on(Orders& orders, const Orders& more) {
  for (size_t i = 0; i < orders.size(); ++i) orders[i] = std::min(orders[i], more[i]);
}

}  // namespace

Paths::Paths(const Context& context, const Mesh& mesh, Interval step)
    : context_(context), mesh_(mesh), step_(step), n_(context.basis.size()) {
  const size_t states = context.states.size();
  for (size_t edge = 0; edge < mesh.fronts.size(); ++edge) {
    for (size_t state = 0; state < states; ++state) {
      if (mesh.fronts[edge][state] == kUntracked) continue;
      Path path{Path::Kind::kFront, edge, state, Orders(states, kUntracked)};
      path.fronts[state] = mesh.fronts[edge][state];
      path.sizes.fill(mesh.edge(edge));
      fronts_.push_back({std::move(path), context.zone_at(mesh.edge(edge))});
    }
  }
}

// A front on a fixed edge goes to the side on which growth points away from it, or else stays.
void Paths::choose_zones() {
  for (size_t state = 0; state < context_.states.size(); ++state) {
    Points points;
    std::vector<Front*> own;
    const double time = step_.at(context_.basis.node(0));
    for (Front& front : fronts_) {
      const double size = front.path.sizes[0];
      if (front.path.state != state ||
          !std::binary_search(context_.fixed.begin(), context_.fixed.end(), size))
        continue;
      own.push_back(&front);
      for (const double side : {std::nextafter(size, -kInfinity), size})
        points.add(context_.zone_at(side).nearest(size), time);
    }
    const Values growth = context_.evaluate(state, context_.growth_channel(state), points);
    for (size_t i = 0; i < own.size(); ++i) {
      const double size = own[i]->path.sizes[0];
      const double still = kSamePath * context_.scale(size) / step_.width();
      const bool rises = size < context_.range.hi && growth[2 * i + 1] > still;
      const bool falls = size > context_.range.lo && growth[2 * i] < -still;
      own[i]->zone = rises || falls
                         ? context_.zone_at(rises ? size : std::nextafter(size, -kInfinity))
                         : kNowhere;
    }
  }
}

// Returns the largest relative change.
double Paths::sweep(size_t state) {
  const Basis& basis = context_.basis;
  Points points;
  std::vector<Path*> own;
  for (Front& front : fronts_) {
    if (front.path.state != state || front.zone == kNowhere) continue;
    own.push_back(&front.path);
    for (size_t k = 0; k < n_; ++k)
      points.add(front.zone.nearest(front.path.sizes[k + 1]), step_.at(basis.node(k)));
  }
  const Values growth = context_.evaluate(state, context_.growth_channel(state), points);
  double change = 0;
  for (size_t i = 0; i < own.size(); ++i) {
    Path& path = *own[i];
    std::copy_n(&growth[i * n_], n_, path.speeds.begin());
    Nodal gains = basis.running_integral(path.speeds.data());
    gains[n_] = basis.integral(path.speeds.data());
    for (size_t k = 0; k <= n_; ++k) {
      const double size = path.sizes[0] + step_.width() * gains[k];
      change = std::max(
          change, std::abs(size - std::exchange(path.sizes[k + 1], size)) / context_.scale(size));
    }
  }
  return change;
}

void Paths::line_up() {
  all_.clear();
  auto front = fronts_.begin();
  for (size_t edge = 0; edge < mesh_.fronts.size(); ++edge) {
    const double size = mesh_.edge(edge);
    const bool is_fixed = std::binary_search(context_.fixed.begin(), context_.fixed.end(), size);
    std::vector<Path> own;
    if (is_fixed || !is_tracked(mesh_.fronts[edge])) {
      own.push_back({is_fixed ? Path::Kind::kFixed : Path::Kind::kFree, edge, 0,
                     Orders(context_.states.size(), kUntracked)});
      own[0].sizes.fill(size);
    }
    for (; front != fronts_.end() && front->path.edge == edge; ++front) {
      const auto same = std::find_if(own.begin(), own.end(), [&](const Path& other) {
        return front->zone == kNowhere ||
               std::abs(other.sizes[n_ / 2] - front->path.sizes[n_ / 2]) <=
                   kSamePath * context_.scale(size) + snap_distance(std::abs(size));
      });
      if (same == own.end()) {
        own.push_back(front->path);
      } else {
        take_on(same->fronts, front->path.fronts);
      }
    }
    std::stable_sort(own.begin(), own.end(),
                     [](const Path& a, const Path& b) { return a.sizes[1] < b.sizes[1]; });
    all_.insert(all_.end(), own.begin(), own.end());
  }
}

// Whether a front draws ever nearer to a fixed edge, at a speed in proportion to its distance.
bool Paths::creeps_up(const Path& front, double edge) const {
  constexpr double kMostChangeOfRate = 1.5;
  const size_t middle = n_ / 2;
  const double first = front.speeds[0] / (edge - front.sizes[1]);
  const double later = front.speeds[middle] / (edge - front.sizes[middle + 1]);
  return front.kind == Path::Kind::kFront && first > 0 && later > 0 &&
         later < kMostChangeOfRate * first &&
         std::abs(front.speeds[middle]) < std::abs(front.speeds[0]) &&
         later * (std::abs(front.speeds[middle] / front.speeds[0]) + 1) < 2 * first;
}

// A front that closes in on a fixed edge has come to it a little sooner. One that would never
// arrive has, once the shape between them does not count.
double Paths::meeting_distance(const Path& low, const Path& high) const {
  const double snap = context_.snap(low.sizes[n_ + 1]);
  const auto is = [&](Path::Kind kind) { return low.kind == kind || high.kind == kind; };
  if (!is(Path::Kind::kFixed) || !is(Path::Kind::kFront)) return snap;
  const double edge = (low.kind == Path::Kind::kFixed ? low : high).sizes[0];
  const double first = high.sizes[0] - low.sizes[0];
  if (creeps_up(low.kind == Path::Kind::kFixed ? high : low, edge) &&
      context_.shape_weight(first, edge) < context_.relative)
    return std::max(first, snap);
  if (edge == context_.range.lo || edge == context_.range.hi) return snap;
  const double closed = first - (high.sizes[n_ + 1] - low.sizes[n_ + 1]);
  return std::max(std::min(context_.reach(edge), closed), snap);
}

void Paths::place_free_edges() {
  const Basis& course = Basis::gauss_and_ends(n_);
  crossing_ = 1;
  for (size_t below = 0, above = 1; above < all_.size(); ++above) {
    if (all_[above].kind == Path::Kind::kFree) continue;
    const Path& low = all_[below];
    const Path& high = all_[above];
    while (++below < above) {
      Path& free = all_[below];
      const double share = Interval{low.sizes[0], high.sizes[0]}.fraction(free.sizes[0]);
      for (size_t k = 0; k <= n_; ++k) {
        free.sizes[k + 1] = Interval{low.sizes[k + 1], high.sizes[k + 1]}.at(share);
        free.speeds[k] = Interval{low.speeds[k], high.speeds[k]}.at(share);
      }
    }
    Nodal gaps{};
    for (size_t k = 0; k < course.size(); ++k) gaps[k] = high.sizes[k] - low.sizes[k];
    const double snap = meeting_distance(low, high);
    if (*std::min_element(gaps.begin(), gaps.end()) >= -snap) continue;
    const Values roots = crossings(course, course.series(gaps.data()), gaps[0] > 0 ? 0 : -snap / 2);
    // Paths that part the wrong way were put in order by a growth that they have only later.
    const bool is_found = !roots.empty() && (gaps[0] > 0 || roots.front() > course.node(2));
    crossing_ = std::min(crossing_, is_found ? roots.front() : course.node(n_ / 2));
  }
}

bool Paths::follow() {
  choose_zones();
  const double enough = std::max(context_.relative / kPathsInTolerance, 16 * kEpsilon);
  for (size_t state = 0; state < context_.states.size(); ++state) {
    for (int sweeps = 1; !(sweep(state) <= enough); ++sweeps) {
      if (sweeps == kMostSweeps) return false;
    }
  }
  line_up();
  place_free_edges();
  return true;
}

double Paths::error() const {
  double worst = 0;
  for (const Path& path : all_) {
    if (path.kind != Path::Kind::kFront) continue;
    worst = std::max(
        worst, step_.width() *
                   TruncationError::for_values().error(context_.basis, path.speeds.data()) /
                   context_.scale(std::max(std::abs(path.sizes[0]), std::abs(path.sizes[n_ + 1]))));
  }
  return worst;
}

// Where a front has left the range, so has everyone before it who grows like it. What rounding
// leaves of them must not stay, since it may be the whole population. A front that only draws near
// an end slows down, and has everyone still before it.
void Paths::clear_exits(Cells& cells) const {
  for (size_t i = 0; i < all_.size(); ++i) {
    const Path& path = all_[i];
    const double gain = step_.width() * path.speeds[n_ - 1];
    const double end = gain > 0 ? context_.range.hi : context_.range.lo;
    if (std::abs(path.sizes[n_ + 1] - end) > context_.snap(end) ||
        std::abs(path.sizes[0] - end) > 2 * std::abs(gain))
      continue;
    for (size_t state = 0; state < context_.states.size(); ++state) {
      if (!path.carries(context_, state)) continue;
      for (size_t cell = gain > 0 ? i : 0; cell < (gain > 0 ? cells.size() : i); ++cell)
        std::fill_n(&cells[cell].density[state * n_], n_, 0);
    }
  }
}

Mesh Paths::ending(Cells cells) const {
  clear_exits(cells);
  Mesh mesh;
  size_t in_births = kUntracked;
  const auto end_of = [&](size_t i) { return all_[i].sizes[n_ + 1]; };
  const auto is_fixed = [&](size_t i) { return all_[i].kind == Path::Kind::kFixed; };
  for (size_t i = 0, last = 0; i < all_.size();) {
    // The paths that end at one edge, of which one is kept.
    const size_t first = i;
    size_t kept = i;
    Orders& orders = mesh.fronts.emplace_back(all_[i].fronts);
    for (++i; i < all_.size() && end_of(i) - end_of(kept) <= meeting_distance(all_[kept], all_[i]);
         ++i) {
      if (is_fixed(i) && is_fixed(kept)) break;
      if (is_fixed(i) || (!is_fixed(kept) && all_[i].kind == Path::Kind::kFront)) kept = i;
      take_on(orders, all_[i].fronts);
    }
    if (first > 0)
      mesh.cells.push_back(
          project(context_.basis, {end_of(last), end_of(kept)}, &cells[last], kept - last));
    last = kept;
    for (size_t j = first; j < i && is_fixed(kept); ++j) {
      if (all_[j].edge == all_[kept].edge || all_[j].kind == Path::Kind::kFree ||
          creeps_up(all_[j], end_of(kept)))
        continue;
      const size_t milder = *std::min_element(all_[j].fronts.begin(), all_[j].fronts.end()) + 1;
      if (milder < kUntracked && fronts_.size() >= kMostFronts[milder]) continue;
      const bool is_sharp =
          std::binary_search(context_.jumps.begin(), context_.jumps.end(), end_of(kept)) ||
          end_of(kept) == context_.range.lo || end_of(kept) == context_.range.hi;
      in_births = std::min(in_births, milder + (is_sharp ? 0 : 1));
      if (std::binary_search(context_.sources.begin(), context_.sources.end(), end_of(kept)))
        mesh.add_fronts(context_, mesh.fronts.size() - 1, milder);
    }
  }
  mesh.add_fronts(context_, 0, in_births);
  return mesh;
}

}  // namespace lotka::fronts
