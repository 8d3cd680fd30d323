// Apart from its header, since <regex> is slow to compile.

#include "support/patterns.hpp"

#include <regex>

namespace lotka::test {

bool has_pattern(const std::string& text, const std::string& pattern) {
  return std::regex_search(text, std::regex(pattern, std::regex::extended));
}

}  // namespace lotka::test
