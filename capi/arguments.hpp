#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "model/limits.hpp"
#include "numerics/failure.hpp"
#include "numerics/floats.hpp"

namespace lotka::capi {

using Names = std::vector<std::string_view>;

// The names in a list that is separated by commas, without the spaces around them.
Names split(std::string_view list);
inline bool is_among(const Names& names, std::string_view name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

// A copy of a caller's array. `what` names it in a refusal.
Values copy_array(const std::string& what, int64_t count, const double* values,
                  int64_t longest = static_cast<int64_t>(kMostTableValues));

// The place of `name` among the known ones. Any other name is refused with that list.
size_t choose(const std::string& what, const char* name, const Names& known);

// Inline, so that a static analyzer sees that it does not return on a null pointer.
inline void require_pointer(const std::string& what, bool present) {
  if (!present) refuse(what + " must not be NULL");
}

}  // namespace lotka::capi
