#pragma once

#include <string>
#include <string_view>

namespace lotka::capi {

// Rewrites the content of a stepper that release 1.0 saved, as that of format 2. It works on the
// bytes alone, so neither the description nor the engine knows of the old layout.
std::string from_format_1(std::string_view content);

}  // namespace lotka::capi
