// k(x) = the integral over age of K(x, other(a)) n(a), by product integration: K is cut where it
// breaks, and each piece is integrated against the polynomial that n is on its stretch.

#include "engine/equilibria/kernel_sums.hpp"

#include <tuple>
#include <utility>

#include "engine/equilibria/break_search.hpp"

namespace lotka::equilibria {
namespace {

constexpr int kMostCuttingRounds = 30;
constexpr double kNarrowestPiece = 1e-11;  // of a stretch
constexpr double kClearOfBreak = 1e-13;    // of a stretch: above the rounding of a size
// The tail of a polynomial is far above the error of its integral.
constexpr double kPieceSlack = 10;

// The break in each piece, if it has one.
std::vector<BreakSearch> search_pieces(const Sampler& sampler, const Term& term,
                                       const History& history, const Values& foci,
                                       const std::vector<KernelPiece>& pieces) {
  std::vector<BreakSearch> searches;
  searches.reserve(pieces.size());
  for (const KernelPiece& piece : pieces)
    searches.emplace_back(Interval{piece.fraction(0), piece.fraction(kNodes - 1)});
  for (;;) {
    Places places;
    for (size_t i = 0; i < pieces.size(); ++i) {
      const Stretch& stretch = history.stretches[pieces[i].stretch];
      for (size_t j = 0; !searches[i].is_done() && j < BreakSearch::kSamples; ++j)
        places.add(stretch.age_at(searches[i].position(j)),
                   stretch.size_at(searches[i].position(j)), foci[pieces[i].row]);
    }
    if (places.size() == 0) return searches;
    const Values values = sampler.probe(term, places);
    const double* own = values.data();
    for (BreakSearch& search : searches) {
      if (!search.is_done()) search.take(std::exchange(own, own + BreakSearch::kSamples));
    }
  }
}

void fill_pieces(const Sampler& sampler, const Term& term, const History& history,
                 const Values& foci, std::vector<KernelPiece>& pieces) {
  const Places places = places_of(pieces, history, foci);
  Values values(places.size());
  sampler.evaluate(term, places, values.data());
  for (size_t i = 0; i < pieces.size(); ++i)
    std::copy_n(&values[i * kNodes], kNodes, pieces[i].values.begin());
}

// Each stretch's share of the time that the population, or else the probes, live in a state.
Values presence_in(const History& history, size_t state) {
  Values shares(history.stretches.size());
  for (const auto cohort : {&Stretch::numbers, &Stretch::probes}) {
    Values own;
    double all = kTiny;
    for (const Stretch& stretch : history.stretches)
      all += own.emplace_back(stretch.ages.width() *
                              std::abs(lobatto().integral((stretch.*cohort)[state].data())));
    for (size_t i = 0; i < own.size(); ++i) shares[i] += own[i] / all;
  }
  return shares;
}

}  // namespace

double KernelPiece::fraction(size_t node) const {
  return Interval{part.lo + insets[0], part.hi - insets[1]}.nearest(part.at(lobatto().node(node)));
}

Places places_of(const std::vector<KernelPiece>& pieces, const History& history,
                 const Values& foci) {
  Places places;
  for (Values* list : {&places.ages, &places.sizes, &places.foci})
    list->reserve(pieces.size() * kNodes);
  for (const KernelPiece& piece : pieces) {
    const Stretch& stretch = history.stretches[piece.stretch];
    if (piece.is_whole()) stretch.add_nodes(places);
    for (size_t k = 0; !piece.is_whole() && k < kNodes; ++k)
      places.add(stretch.age_at(piece.fraction(k)), stretch.size_at(piece.fraction(k)));
    std::fill_n(places.foci.end() - kNodes, kNodes, foci[piece.row]);
  }
  return places;
}

std::vector<KernelPiece> cut_kernel(const Sampler& sampler, const Term& term,
                                    const History& history, const Values& foci, double relative) {
  const Values presence = presence_in(history, term.state);
  std::vector<KernelPiece> open;
  for (size_t row = 0; row < foci.size(); ++row) {
    for (size_t i = 0; i < presence.size(); ++i) open.push_back({row, i});
  }
  fill_pieces(sampler, term, history, foci, open);
  Values sizes(foci.size());
  for (const KernelPiece& piece : open)
    sizes[piece.row] += presence[piece.stretch] * largest_magnitude(piece.values.data(), kNodes);
  std::vector<KernelPiece> done;
  for (int round = 0; !open.empty(); ++round) {
    std::vector<KernelPiece> rough;
    for (const KernelPiece& piece : open) {
      const double width = piece.part.width();
      const double error = presence[piece.stretch] * width * lobatto().tail(piece.values.data());
      const bool is_done = error <= kPieceSlack * relative * sizes[piece.row] ||
                           round == kMostCuttingRounds || width < kNarrowestPiece;
      (is_done ? done : rough).push_back(piece);
    }
    const std::vector<BreakSearch> searches = search_pieces(sampler, term, history, foci, rough);
    std::vector<KernelPiece> halves;
    for (size_t i = 0; i < rough.size(); ++i) {
      const KernelPiece& piece = rough[i];
      const Interval part = piece.part;
      const std::optional<Interval> found = searches[i].found();
      const double inset = found ? found->width() + kClearOfBreak : 0;
      const double cut =
          Interval{part.lo + kNarrowestPiece / 4, part.hi - kNarrowestPiece / 4}.nearest(
              found.value_or(part).middle());
      halves.push_back({piece.row, piece.stretch, {part.lo, cut}, {}, {piece.insets[0], inset}});
      halves.push_back({piece.row, piece.stretch, {cut, part.hi}, {}, {inset, piece.insets[1]}});
    }
    fill_pieces(sampler, term, history, foci, halves);
    open = std::move(halves);
  }
  std::sort(done.begin(), done.end(), [](const KernelPiece& a, const KernelPiece& b) {
    return std::tie(a.row, a.stretch, a.part.lo) < std::tie(b.row, b.stretch, b.part.lo);
  });
  return done;
}

Nodal project_piece(const KernelPiece& piece, const double* values) {
  const Basis& basis = lobatto();
  Nodal projected{};
  if (piece.is_whole()) {
    std::copy_n(values, kNodes, projected.begin());
    return projected;
  }
  for (size_t p = 0; p < kNodes; ++p) {
    const Nodal weights = basis.lagrange(piece.part.at(basis.node(p)));
    const double part = piece.part.width() * basis.weight(p) * values[p];
    for (size_t k = 0; k < kNodes; ++k) projected[k] += part * weights[k] / basis.weight(k);
  }
  return projected;
}

KernelValues kernel_values(const Sampler& sampler, const std::vector<History>& histories,
                           size_t entry, const Values& foci, double relative) {
  const Community& community = sampler.community();
  KernelValues found{Values(foci.size()), Values(foci.size())};
  for (const History& history : histories) {
    for (const Term& term : community.species()[history.newborn.species].kernels) {
      if (term.target != entry) continue;
      for (const KernelPiece& piece : cut_kernel(sampler, term, history, foci, relative)) {
        const Stretch& stretch = history.stretches[piece.stretch];
        const Nodal weights = project_piece(piece, piece.values.data());
        for (size_t k = 0; k < kNodes; ++k) {
          const double part =
              stretch.ages.width() * lobatto().weight(k) * weights[k] *
              (community.model().trait.advective ? std::abs(stretch.rates[0][k]) : 1);
          found.actual[piece.row] += part * stretch.numbers[term.state][k];
          found.probed[piece.row] +=
              part * history.newborn.shares[term.state] * stretch.probes[term.state][k];
        }
      }
    }
  }
  return found;
}

}  // namespace lotka::equilibria
