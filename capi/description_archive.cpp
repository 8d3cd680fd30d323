// A description's part of a saved stepper. Everything is stored under the names of the C API, and
// is read back through the same setters and checks as a caller's input.

#include "description.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {

void Description::write(ArchiveWriter& archive) const {
  archive.text(kind_);
  archive.integer(reals_.size());
  for (const auto& [option, value] : reals_) {
    archive.text(option);
    archive.number(value);
  }
  std::map<std::string, std::string> texts = texts_;
  for (const std::string& name : strata_.regions)
    texts[has_sexes() ? "regions" : "species"] += name + ",";
  for (const std::string& name : strata_.states) texts["states"] += name + ",";
  for (const char* list : {"regions", "species", "states"}) {
    if (texts.count(list) > 0) texts[list].pop_back();
  }
  archive.integer(texts.size());
  for (const auto& [option, value] : texts) {
    archive.text(option);
    archive.text(value);
  }
  archive.integer(graduate_ ? 1 : 0);
  for (size_t axis = kAge; axis <= kTime; ++axis) archive.numbers(breaks_[axis]);
  archive.integer(environment_.size());
  for (const Named& quantity : environment_) {
    archive.text(quantity.name);
    // A resource has one number, and a kernel two.
    archive.numbers(quantity.axis      ? Values{0, lotka::real(*quantity.axis)}
                    : quantity.initial ? Values{*quantity.initial}
                                       : Values{});
  }
  for (size_t variable = kLocalTotal; variable <= kTotal + environment_.size(); ++variable)
    archive.numbers(breaks_[variable]);
  parts_.write(archive);
}

Description Description::read(ArchiveReader& archive) const {
  if (const std::string kind = archive.text(); kind != kind_) {
    refuse("the saved state is of the kind \"" + kind.substr(0, 20) + "\", but the model is \"" +
           kind_ + "\"");
  }
  Description found(kind_);
  std::map<std::string, double> reals;
  for (size_t left = archive.length(); left > 0; --left) {
    const std::string option = archive.text();
    reals[option] = archive.number();
  }
  for (size_t left = archive.length(); left > 0; --left) {
    const std::string option = archive.text();
    const std::string value = archive.text();
    // The states' totals have their places among the sums.
    if (option == "states" || (option == "species" && !has_sexes())) {
      found.set_strata(option, value.c_str());
    } else {
      found.set_text(option.c_str(), value.c_str());
    }
  }
  for (const auto& [option, value] : reals) found.set_real(option.c_str(), value);
  found.graduate_ = archive.up_to(1) == 1;
  for (size_t axis = kAge; axis <= kTime; ++axis)
    sort_unique(found.breaks_[axis] = archive.numbers());
  std::vector<std::string> states = found.strata_.states;
  if (found.has_species())
    states.insert(states.end(), found.strata_.regions.begin(), found.strata_.regions.end());
  for (size_t left = archive.length(); left > 0; --left) {
    const std::string name = archive.text();
    const Values initial = archive.numbers();
    if (std::count(states.begin(), states.end(), name) > 0) {
      found.require_free(name);
      ArchiveReader::expect(found.kernel_names().empty());
      found.environment_.push_back({name, std::nullopt, true});
    } else if (initial.size() == 2) {
      found.add_kernel(name.c_str(), initial[1] == lotka::real(kAge) ? "age" : kind_.c_str());
    } else {
      found.add_quantity(name.c_str(), initial.empty() ? std::nullopt : std::optional(initial[0]));
    }
  }
  for (size_t variable = kLocalTotal; variable <= kTotal + found.environment_.size(); ++variable)
    sort_unique(found.breaks_[variable] = archive.numbers());
  found.read_parts(archive, *this);
  return found;
}

void Description::read_parts(ArchiveReader& archive, const Description& functions) {
  for (size_t left = archive.length(); left > 0; --left) {
    const std::string key = archive.text();
    const Part found = part(key.c_str(), archive.text().c_str());
    if (archive.up_to(1) == 1) {
      Values edges = archive.numbers();
      Values starts = archive.numbers();
      parts_.set(found, found.from_table(std::move(edges), std::move(starts), archive.numbers()));
      continue;
    }
    const Rate* function = functions.parts_.find(found.key, found.group, found.place);
    if (function == nullptr || function->table() != nullptr) {
      refuse(found.name() + " was a function when the state was saved; set it so in the model");
    }
    if (functions.names() != names() || functions.kernel_names() != kernel_names()) {
      refuse("the model must have the sums and resources of the saved state, in the same order");
    }
    parts_.set(found, *function);
  }
}

}  // namespace lotka::capi
