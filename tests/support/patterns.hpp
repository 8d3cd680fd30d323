#pragma once

#include <gmock/gmock.h>

#include <string>

namespace lotka::test {

bool has_pattern(const std::string& text, const std::string& pattern);

// Takes a POSIX extended regular expression. On Windows, GoogleTest's own have no [], () or |.
// NOLINTNEXTLINE(readability-identifier-naming)
MATCHER_P(HasPattern, pattern, "") { return has_pattern(arg, pattern); }

}  // namespace lotka::test
