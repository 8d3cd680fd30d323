#pragma once

#include "model/table.hpp"

namespace lotka {

// Splits an abridged table of death rates, which must be open, into single years. The log-hazard
// is a smooth curve, adjusted until each group's life-table deaths over person-years equal its
// rate. An open group that starts before age 100 is split too, up to 110: from age 60 on,
// by Kannisto's law.
Table graduate_mortality(const std::string& name, const Table& table);

// Whether that would change the table.
bool is_abridged(const Table& table);

}  // namespace lotka
