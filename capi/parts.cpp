#include "parts.hpp"

#include <iterator>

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

std::string Place::list(const std::string& sex) const {
  std::string all = sex;
  for (const std::string* name : {&region, &state})
    all += all.empty() || name->empty() ? *name : "," + *name;
  return all;
}

std::string Part::name() const {
  const bool is_link = stem_of(key) == "to" && key.size() > 2;
  std::string text = is_link ? "the rate to " + key.substr(3) : key;
  if (!group.empty()) text.insert(is_link ? 4 : 0, group + " ");
  return place.is_everywhere() ? text : text + (is_link ? " from " : " in ") + place.list("");
}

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
    // It then varies along the kernel's axis, whether it names that or not.
    const auto kernel = kernel_axes.find(argument.variable);
    for (size_t i = 0; kernel != kernel_axes.end() && i < arguments.size(); ++i) {
      if (arguments[i].variable == kernel->second) result.depend_on(arguments[i]);
    }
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

std::string_view scaled_destination(std::string_view key) {
  const size_t arrow = key.find("->");
  return arrow == std::string_view::npos ? "" : key.substr(arrow + 2);
}

const Parts::Layer& Parts::layer(const Place& place) const {
  static const Layer none;
  const auto found = layers_.find(place);
  return found == layers_.end() ? none : found->second;
}

bool Parts::has_own(const std::string& key, const std::string& group) const {
  return layer().count({key, group}) > 0;
}

bool Parts::has_anywhere(const std::string& key, const std::string& group) const {
  return std::any_of(layers_.begin(), layers_.end(), [&](const auto& own) {
    const auto next = own.second.lower_bound({key, group});
    return next != own.second.end() && next->first.first == key &&
           (group.empty() || next->first.second == group);
  });
}

bool Parts::has_functions(std::string_view key) const {
  for (const auto& [place, rates] : layers_) {
    for (const auto& [name, rate] : rates) {
      if (rate.function() != nullptr && (key.empty() || name.first == key)) return true;
    }
  }
  return false;
}

std::vector<std::string> Parts::factors() const {
  std::vector<std::string> keys;
  for (const auto& entry : layer()) {
    const std::string& key = entry.first.first;
    if (!scaled_by(key).empty() && (keys.empty() || keys.back() != key)) keys.push_back(key);
  }
  return keys;
}

std::vector<std::string> Parts::labelled(std::string_view stem) const {
  std::vector<std::string> keys;
  for (const auto& entry : layer()) {
    const std::string& key = entry.first.first;
    if (stem_of(key) == stem && (keys.empty() || keys.back() != key)) keys.push_back(key);
  }
  return keys;
}

void Parts::erase_replaced(Layer& layer, const std::string& key, const std::string& group,
                           bool with_own) {
  for (auto entry = layer.begin(); entry != layer.end();) {
    const auto& [other, sex] = entry->first;
    const bool is_replaced =
        (other == key && (with_own || sex != group)) || (key == "mortality" && other == kAxPart);
    entry = is_replaced && (group.empty() || sex == group) ? layer.erase(entry) : std::next(entry);
  }
}

// Only the first two statements can throw.
void Parts::set(const Part& part, Rate rate) {
  if (part.key == kAxPart) {
    const Rate* rates = find("mortality", part.group, part.place);
    if (rates == nullptr || rates->table() == nullptr) {
      refuse(part.name() + " belongs to a table of " + Part{"mortality", part.group}.name() +
             "; set that first");
    }
  }
  Layer& own = layers_[part.place];
  own.insert_or_assign({part.key, part.group}, std::move(rate));
  if (part.group.empty() || part.key == "mortality")
    erase_replaced(own, part.key, part.group, false);
  const bool is_in_region = !part.place.region.empty();
  for (auto other = layers_.upper_bound(part.place); other != layers_.end(); ++other) {
    if (is_in_region && other->first.region != part.place.region) break;
    if (part.place.covers(other->first)) erase_replaced(other->second, part.key, part.group, true);
  }
}

Parts Parts::within(const Place& stratum, const Adapter& adapt) const {
  std::vector<Place> places{{}};
  if (!stratum.region.empty() && !stratum.state.empty()) {
    places.insert(places.end(), {{stratum.region, ""}, {"", stratum.state}});
    for (const auto& [name, rate] : layer(places[1])) {
      const auto& [key, sex] = name;
      const Rate* by_state = find(key, sex, places[2]);
      if (by_state != find(key, sex) && by_state == find(key, sex, stratum)) {
        refuse(key + " is set both for the region and for the state; set it for the two together");
      }
    }
  }
  places.push_back(stratum);
  Parts found;
  Layer& all = found.layers_[{}];
  for (const Place& place : places) {
    for (const auto& [name, rate] : layer(place)) {
      if (!place.is_everywhere() && (name.second.empty() || name.first == "mortality"))
        erase_replaced(all, name.first, name.second, false);
      all.insert_or_assign(name, adapt(name.first, place, rate));
    }
  }
  return found;
}

void Parts::erase_all_but(const std::function<bool(std::string_view)>& is_kept) {
  for (auto& [place, rates] : layers_) {
    for (auto entry = rates.begin(); entry != rates.end();)
      entry = is_kept(entry->first.first) ? std::next(entry) : rates.erase(entry);
  }
}

void Parts::forget_initial() {
  if (has_anywhere("initial")) set({"initial", ""}, Rate::constant("initial", 0));
}

void Parts::meter(double& points) {
  for (auto& [place, rates] : layers_) {
    for (auto& entry : rates) entry.second = entry.second.metered(points);
  }
}

// Wider places come first, so that setting the parts in this order replaces none.
void Parts::write(ArchiveWriter& archive) const {
  size_t count = 0;
  for (const auto& [place, rates] : layers_) count += rates.size();
  archive.integer(count);
  for (const auto& [place, rates] : layers_) {
    for (const auto& [key, rate] : rates) {
      archive.text(key.first);
      archive.text(place.list(key.second));
      const Table* table = rate.table();
      archive.integer(table == nullptr ? 0 : 1);
      if (table == nullptr) continue;
      archive.numbers(table->has_groups() ? table->edges() : Values{});
      archive.numbers(table->period_starts());
      archive.numbers({table->row(0), table->row(0) + table->groups() * table->periods()});
    }
  }
}

const Rate* Parts::find(const std::string& key, const std::string& group,
                        const Place& place) const {
  const auto in = [&](const Place& where) -> const Rate* {
    const Layer& rates = layer(where);
    auto found = rates.find({key, group});
    if (found == rates.end()) found = rates.find({key, ""});
    return found == rates.end() ? nullptr : &found->second;
  };
  if (place.is_everywhere()) return in(place);
  for (const Place& where : {place, Place{"", place.state}, Place{place.region, ""}}) {
    if (const Rate* found = where.is_everywhere() ? nullptr : in(where)) return found;
  }
  return in({});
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
