#include "parts.hpp"

#include "arguments.hpp"
#include "demography/path.hpp"
#include "numerics/failure.hpp"

namespace lotka::capi {
namespace {

constexpr const char* kAxPart = "mortality_ax";
// Per person-year. A higher one is surely a number of people.
constexpr double kHighestEmigration = 1;

// With the mark of the model's own value in place of each NaN.
Values path_values(const Part& part, const Values& years, Values values) {
  for (size_t i = 0; i < values.size(); ++i) {
    if (std::isnan(values[i])) values[i] = Path::kOwn;
    if (values[i] == Path::kOwn) continue;
    const std::string where = i < years.size() ? " in " + show(years[i]) : "";
    if (!is_allowed(values[i], part.sign)) refuse_value(part.name(), values[i], part.sign, where);
    if (stem_of(part.key) == "assumed_emigration" && values[i] > kHighestEmigration) {
      refuse(part.name() + " is " + show(values[i]) + where +
             ", but must be a rate per person-year, of 1 at most");
    }
  }
  for (const double year : years) {
    if (std::isinf(year)) refuse_value("each year of " + part.name(), year, Sign::kAny, "");
  }
  return values;
}

}  // namespace

Rate Part::from_table(Values edges, Values period_starts, Values values) const {
  const Argument& axis = arguments.front();
  if (axis.variable >= kTime && !edges.empty())
    refuse(name() + " cannot depend on age, but has age groups");
  const auto is_time = [](const Argument& argument) { return argument.variable == kTime; };
  if (std::none_of(arguments.begin(), arguments.end(), is_time) && !period_starts.empty()) {
    refuse(name() + " cannot depend on time, but has periods");
  }
  if (form == Form::kPath) values = path_values(*this, period_starts, std::move(values));
  return {name(),
          Table(name(), std::move(edges), std::move(period_starts), std::move(values),
                form == Form::kPath ? Sign::kAny : sign, axis.name),
          axis.variable < kTime ? axis.variable : kAge};
}

Rate Part::from_arrays(int64_t n_edges, const double* edges, int64_t n_periods,
                       const double* period_starts, int64_t n_values, const double* values) const {
  return from_table(copy_array("the edges of " + name(), n_edges, edges),
                    copy_array("the period starts of " + name(), n_periods, period_starts),
                    copy_array("the values of " + name(), n_values, values));
}

Rate Part::from_function(const char* variables, lotka_rate_function function, void* user) const {
  if (form != Form::kAny) refuse(name() + " must be a table, but is a function");
  require_pointer("the variables of " + name(), variables != nullptr);
  require_pointer("the function for " + name(), function != nullptr);
  Names known;
  for (const Argument& argument : arguments) known.push_back(argument.name);
  Function result;
  std::vector<size_t> order;
  for (const std::string_view variable : split(variables)) {
    const Argument& argument =
        arguments[choose("variable of " + name(), std::string(variable).c_str(), known)];
    if (std::count(order.begin(), order.end(), argument.variable) > 0) {
      refuse("the variables of " + name() + " name \"" + argument.name + "\" twice");
    }
    order.push_back(argument.variable);
    result.depend_on(argument);
  }
  if (order.empty()) choose("variable of " + name(), "", known);
  result.call = [=](const double* const* columns, size_t count, double* values) {
    const auto n = static_cast<int64_t>(count);
    if (order.size() == 1) return function(n, columns[order[0]], values, user);
    Values points;
    points.reserve(order.size() * count);
    for (const size_t variable : order)
      points.insert(points.end(), columns[variable], columns[variable] + count);
    return function(n, points.data(), values, user);
  };
  return {name(), std::move(result), sign};
}

std::string_view scaled_by(std::string_view key) {
  const std::string_view stem = stem_of(key);
  const bool factor =
      stem == "mortality_factor" || stem == "fertility_factor" || stem == "migration_factor";
  return factor ? stem.substr(0, stem.find('_')) : "";
}

bool Parts::has_functions(std::string_view key) const {
  return std::any_of(rates_.begin(), rates_.end(), [=](const auto& entry) {
    return entry.second.function() != nullptr && (key.empty() || entry.first.first == key);
  });
}

std::vector<std::string> Parts::factors() const {
  std::vector<std::string> keys;
  for (const auto& entry : rates_) {
    const std::string& key = entry.first.first;
    if (!scaled_by(key).empty() && (keys.empty() || keys.back() != key)) keys.push_back(key);
  }
  return keys;
}

std::vector<std::string> Parts::labelled(std::string_view stem) const {
  std::vector<std::string> keys;
  for (const auto& entry : rates_) {
    const std::string& key = entry.first.first;
    if (stem_of(key) == stem && (keys.empty() || keys.back() != key)) keys.push_back(key);
  }
  return keys;
}

void Parts::set(const Part& part, Rate rate) {
  if (part.key == kAxPart) {
    const Rate* rates = find("mortality", part.group);
    if (rates == nullptr || rates->table() == nullptr) {
      refuse(part.name() + " belongs to a table of " + Part{"mortality", part.group}.name() +
             "; set that first");
    }
  }
  auto updated = rates_;
  const auto erase = [&](const std::string& key) {
    updated.erase({key, part.group});
    if (!part.group.empty()) return;
    updated.erase({key, "female"});
    updated.erase({key, "male"});
  };
  erase(part.key);
  if (part.key == "mortality") erase(kAxPart);
  updated.insert_or_assign({part.key, part.group}, std::move(rate));
  rates_.swap(updated);
}

void Parts::erase_all_but(const std::function<bool(std::string_view)>& is_kept) {
  for (auto entry = rates_.begin(); entry != rates_.end();)
    entry = is_kept(entry->first.first) ? std::next(entry) : rates_.erase(entry);
}

void Parts::forget_initial() {
  if (find("initial", "") != nullptr) set({"initial", ""}, Rate::constant("initial", 0));
}

void Parts::meter(double& points) {
  for (auto& entry : rates_) entry.second = entry.second.metered(points);
}

void Parts::write(ArchiveWriter& archive) const {
  archive.integer(rates_.size());
  for (const auto& [key, rate] : rates_) {
    archive.text(key.first);
    archive.text(key.second);
    const Table* table = rate.table();
    archive.integer(table == nullptr ? 0 : 1);
    if (table == nullptr) continue;
    archive.numbers(table->has_groups() ? table->edges() : Values{});
    archive.numbers(table->period_starts());
    archive.numbers({table->row(0), table->row(0) + table->groups() * table->periods()});
  }
}

const Rate* Parts::find(const std::string& key, const std::string& group) const {
  auto found = rates_.find({key, group});
  if (found == rates_.end()) found = rates_.find({key, ""});
  return found == rates_.end() ? nullptr : &found->second;
}

Rate Parts::needed(const std::string& key, const std::string& group) const {
  const Rate* rate = find(key, group);
  if (rate == nullptr) refuse("the model has no " + Part{key, group}.name() + "; set it first");
  return *rate;
}

Rate Parts::optional(const std::string& key, double otherwise, const std::string& group) const {
  const Rate* rate = find(key, group);
  return rate == nullptr ? Rate::constant(key, otherwise) : *rate;
}

}  // namespace lotka::capi
