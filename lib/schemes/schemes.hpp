#pragma once

#include "model/projection.hpp"
#include "numerics/work.hpp"
#include "schemes/controls.hpp"

// The published fixed-step schemes. docs/published-schemes.md has their sources and reach.
namespace lotka::schemes {

std::vector<std::string_view> method_names();

// Any other `method` is the default solver, which uses only `cells`.
bool uses(std::string_view method, Control control);

// Refuses a value that the control can never take.
void check_control(Control control, double value);

// Refuses a control that is set and that the method, which may be the default solver, does not use.
void require_used(std::string_view method, const Controls& controls);

// The result's error is NaN, as one fixed step gives no estimate of it.
Projection solve(std::string_view method, const Controls& controls, const Model& model,
                 const Request& request, double work_limit, const Progress& progress = {});

}  // namespace lotka::schemes
