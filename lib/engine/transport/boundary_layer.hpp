#pragma once

#include "engine/transport/arc.hpp"

// Where mortality is so steep that the living have only just entered an arc by some lapse, they
// form a boundary layer, which a patch's nodes would miss.
namespace lotka::transport {

struct Layer {
  double mortality = 0;
  double miss = 0;  // the time on the arc that its polynomials give those who are just entering
};
std::optional<Layer> layer_of(const Context& context, const Arc& arc, double lapse);

// Cuts the arc into bands of a few units of hazard each. A layer too thin for the rounding of ages
// is spread wider, with the same number in it.
std::vector<Arc> bands_of_layer(const Context& context, const Arc& arc, double lapse,
                                const Layer& layer);

}  // namespace lotka::transport
