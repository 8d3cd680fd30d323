// Reads R's lists, and writes the outputs that they ask for.
#pragma once

#include <Rcpp/Lightest>

#include <string>

namespace glue {

inline std::string text(const Rcpp::List& list, const char* name) { return list[name]; }
inline double number(const Rcpp::List& list, const char* name) { return list[name]; }
inline int64_t whole_number(const Rcpp::List& list, const char* name) {
  return static_cast<int64_t>(number(list, name));
}
inline Rcpp::NumericVector numbers(const Rcpp::List& list, const char* name) { return list[name]; }

// Calls `visit` with the name and the numbers of each entry.
template <class Visit>
void for_each_entry(const Rcpp::List& list, const Visit& visit) {
  if (list.size() == 0) return;
  const auto names = Rcpp::as<Rcpp::CharacterVector>(list.names());
  for (R_xlen_t i = 0; i < list.size(); ++i) {
    visit(static_cast<const char*>(names[i]), Rcpp::as<Rcpp::NumericVector>(list[i]));
  }
}

// Passes the numbers of each axis to a setter of breaks, classes or points.
template <class Owner, class Setter>
void set_axes(const Owner& handle, Setter set, const Rcpp::List& axes) {
  for_each_entry(axes, [&](const char* axis, const Rcpp::NumericVector& values) {
    handle.call(set, axis, values.size(), values.begin());
  });
}

template <class Owner, class Setter>
void set_options(const Owner& handle, Setter set, const Rcpp::List& options) {
  for_each_entry(options, [&](const char* option, const Rcpp::NumericVector& value) {
    handle.call(set, option, value[0]);
  });
}

template <class Owner, class Size, class Get>
Rcpp::List read_outputs(const Owner& handle, Size size, Get get, const Rcpp::List& request,
                        const std::string& prefix = "") {
  const Rcpp::CharacterVector names = request["outputs"];
  Rcpp::List outputs(names.size());
  outputs.names() = names;
  for (R_xlen_t i = 0; i < names.size(); ++i) {
    const std::string name = prefix + static_cast<const char*>(names[i]);
    int64_t count = 0;
    handle.call(size, name.c_str(), &count);
    Rcpp::NumericVector values(Rcpp::no_init(count));
    handle.call(get, name.c_str(), count, values.begin());
    outputs[i] = values;
  }
  return outputs;
}

// NULL for a result that has no route, and so no statistics.
template <class Owner, class Get>
Rcpp::RObject read_statistics(const Owner& handle, Get get, const std::string& route) {
  if (route.empty()) return R_NilValue;
  Rcpp::List statistics = Rcpp::List::create(Rcpp::Named("route") = route);
  for (const std::string name : {"passes", "steps", "rejected", "rate_points"}) {
    double value = 0;
    handle.call(get, ("statistics:" + name).c_str(), 1, &value);
    statistics.push_back(value, name);
  }
  return Rcpp::wrap(statistics);
}

}  // namespace glue
