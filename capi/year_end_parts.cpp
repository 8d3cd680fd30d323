#include "year_end_parts.hpp"

#include "demography/scaling.hpp"
#include "demography/year_end.hpp"
#include "strata_parts.hpp"

namespace lotka::capi {
namespace {

void convert_sex(const std::vector<Parts>& given, const Strata& strata, const char* sex,
                 double share, std::vector<Parts>& parts) {
  std::vector<Way> ways;
  std::vector<std::string> keys;
  std::vector<Rate> probabilities;
  for (size_t i = 0; i < given.size(); ++i) {
    const auto add = [&](const std::string& key, size_t to) {
      Rate own = key == "mortality" ? given[i].needed(key, sex) : given[i].optional(key, 0, sex);
      if (to == i || (key != "mortality" && own.is_zero())) return;
      ways.push_back({i, to});
      keys.push_back(key);
      probabilities.push_back(std::move(own));
    };
    add("mortality", Way::kLost);
    add("emigration", Way::kLost);
    add("leave", Way::kPooled);
    for (const std::string& key : given[i].labelled("to")) add(key, destination(strata, i, key));
  }
  const YearEndExits exits(given.size(), ways, probabilities);
  for (size_t k = 0; k < ways.size(); ++k) parts[ways[k].from].set({keys[k], sex}, exits.hazard(k));
  for (size_t i = 0; i < given.size(); ++i) {
    for (const char* key : {"immigration", "migration"}) {
      const Rate* people = given[i].find(key, sex);
      if (people == nullptr) continue;
      Model unused;
      Rate flow = exits.flow(i, *people);
      if (!given[i].has_own(key, sex)) scale_rate(unused, flow, Rate::constant(key, share));
      parts[i].set({key, sex}, flow);
    }
  }
}

}  // namespace

void from_year_end(std::vector<Parts>& parts, const Strata& strata, size_t sexes) {
  const std::vector<Parts> given = parts;
  for (size_t i = 0; i < sexes; ++i) convert_sex(given, strata, kSexes[i], 1 / real(sexes), parts);
  for (size_t i = 0; i < parts.size(); ++i) {
    if (const Rate* fertility = given[i].find("fertility", ""))
      parts[i].set({"fertility", ""}, year_end_fertility(*fertility));
  }
}

}  // namespace lotka::capi
