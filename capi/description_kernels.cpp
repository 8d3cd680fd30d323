// A description's kernels, and what each may depend on.

#include "description.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {

std::vector<std::string> Description::kernel_names() const {
  std::vector<std::string> all;
  for (const Named& quantity : environment_) {
    if (quantity.axis) all.push_back(quantity.name);
  }
  return all;
}

void Description::add_kernel(const char* name, const char* axis) {
  if (has_sexes() || kind_ == "spatial")
    refuse("only an age, size or trait model has kernels, but this is a " + kind_ + " model");
  check_new_name(name, "a kernel");
  for (const Named& quantity : environment_) {
    if (quantity.name == "other" || quantity.name == std::string("other_") + name)
      refuse("a model with kernels cannot have anything else that is named " + quantity.name);
  }
  if (stem_of(name) == "other" || std::string_view(name).rfind("other_", 0) == 0)
    refuse(std::string("a kernel cannot be named \"") + name + "\": that name is in use");
  const Names axes = kind_ == "age" ? Names{"age"} : Names{kind_, "age"};
  const size_t variable = variable_named(axes[choose("axis of a kernel", axis, axes)]);
  environment_.push_back({name, std::nullopt, false, variable});
}

// `found` has the arguments of a sum's weight.
Part Description::kernel_part(Part found, size_t index) const {
  const std::optional<size_t> axis = environment_[index].axis;
  std::vector<Argument> own;
  for (const Argument& argument : found.arguments) {
    if (argument.variable == axis) own.insert(own.begin(), {argument, {kOther, "other"}});
    if (argument.variable < kTime) continue;
    const size_t i = argument.variable - kTotal - 1;
    if (argument.variable <= kTotal || !environment_[i].axis) {
      own.push_back(argument);
    } else if (i < index && environment_[i].axis == axis) {
      own.push_back({argument.variable, "other_" + argument.name});
    }
  }
  found.arguments = std::move(own);
  found.kernel_axes.clear();
  return found;
}

}  // namespace lotka::capi
