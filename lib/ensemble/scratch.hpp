#pragma once

#include <cstddef>
#include <memory>

namespace lotka {

using Scratch = std::unique_ptr<double[]>;  // NOLINT(modernize-avoid-c-arrays)

// Room for very many values. It is left untouched, so that every thread shares in its page faults.
Scratch make_scratch(size_t count);

}  // namespace lotka
