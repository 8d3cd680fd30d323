#pragma once

#include "engine/transport/context.hpp"

namespace lotka::transport {

// In a trait model each step leaves those who have just entered a zone in patches of their own,
// with curved sides. This joins them to those who entered before, age by age, wherever that errs by
// no more than `allowed`.
//
// Their labels no longer fit together, so each row is labelled anew by its trait x. The mass is
// then the projection of the density u on the row's polynomials,
//   mass_q = integral of u(x) L_q(x) dx / w_q,
// with Lagrange's L_q and Gauss's weights w_q. That keeps each row's number and moments.
void join_across_seams(const Context& context, double allowed, Patches& patches);

}  // namespace lotka::transport
