#include "engine/integrate/kernels.hpp"

namespace lotka {

std::pair<const KernelField&, size_t> Kernels::find(size_t entry) const {
  const bool is_first = fields_[0].axis() == pass_.model.environment[entry - 1].axis;
  const KernelField& field = fields_[is_first ? 0 : 1];
  const std::vector<size_t>& all = field.entries();
  return {field, static_cast<size_t>(std::find(all.begin(), all.end(), entry) - all.begin())};
}

Values Kernels::at(size_t entry, const Columns& columns, size_t count) const {
  Values values(count, 1);
  if (fields_.empty()) return values;
  const auto [field, kernel] = find(entry);
  field.evaluate(kernel, columns[field.axis()], columns[kTime], count, values.data());
  return values;
}

Values Kernels::values_met(size_t entry) const {
  if (fields_.empty()) return {1};
  const auto [field, kernel] = find(entry);
  return field.values_met(kernel);
}

double Kernels::typical(size_t entry) const {
  Values values = values_met(entry);
  const auto middle = values.begin() + static_cast<std::ptrdiff_t>(values.size() / 2);
  std::nth_element(values.begin(), middle, values.end());
  return *middle;
}

bool Kernels::hold(double time, int round) {
  const std::vector<Quantity>& all = pass_.model.environment;
  bool takes_sums = false;
  for (size_t i = 0; i + pass_.model.kernels() <= all.size(); ++i) {
    const auto takes = [=](const Quantity& own) {
      return own.is_kernel && own.rate.by(kTotal + i);
    };
    takes_sums = takes_sums || ((i == 0 || !all[i - 1].is_resource) &&
                                std::any_of(all.begin(), all.end(), takes));
  }
  if (round > 0 && !takes_sums) return true;
  if (fields_.empty() && takes_sums && round == 0) return false;
  for (const size_t axis : {kAge, kTrait}) {
    const auto is_along = [=](const Quantity& own) { return own.is_kernel && own.axis == axis; };
    const auto is_made = [=](const KernelField& field) { return field.axis() == axis; };
    if (std::any_of(all.begin(), all.end(), is_along) &&
        std::none_of(fields_.begin(), fields_.end(), is_made))
      fields_.emplace_back(pass_, axis, static_cast<KernelSources&>(*this));
  }
  for (KernelField& field : fields_) field.hold(time);
  return true;
}

// Outside the range nobody feels anything.
void Kernels::write(size_t output, Projection& result) const {
  for (size_t i = 0; i < result.kernels.size(); ++i) {
    const auto [field, kernel] = find(1 + result.environment.size() + i);
    const Values& points = pass_.request.points[field.axis()];
    double* values = result.kernels[i].data() + output * points.size();
    field.evaluate(kernel, points.data(), nullptr, points.size(), values);
    for (size_t p = 0; p < points.size(); ++p) {
      if (pass_.model.range(field.axis()).nearest(points[p]) != points[p]) values[p] = 0;
    }
  }
}

void Kernels::release() {
  for (KernelField& field : fields_) field.release();
}

void Kernels::open(Interval step, bool is_from_last) {
  for (KernelField& field : fields_) field.open(step, environment_.guess_factor(), is_from_last);
}

std::vector<Values> Kernels::weigh() {
  std::vector<Values> scaled;
  for (KernelField& field : fields_) scaled.push_back(field.weigh());
  return scaled;
}

double Kernels::update(const std::vector<Values>& scaled) {
  double change = 0;
  for (size_t i = 0; i < scaled.size(); ++i)
    change = std::max(change, fields_[i].update(scaled[i]));
  return change;
}

std::optional<double> Kernels::error(double weight, double tolerance) {
  double worst = 0;
  for (KernelField& field : fields_) {
    const std::optional<double> own = field.error(weight, tolerance);
    if (!own) return std::nullopt;
    worst = std::max(worst, *own);
  }
  return worst;
}

void Kernels::find_breaking_points(Breaks& found) const {
  for (const KernelField& field : fields_) field.find_breaking_points(found);
}

void Kernels::close() {
  for (KernelField& field : fields_) field.close();
}

double Kernels::unresolved() const {
  double worst = 0;
  for (const KernelField& field : fields_) worst = std::max(worst, field.unresolved());
  return worst;
}

void Kernels::move_to(double time) {
  for (Discretisation* group : groups_) group->move_to(time);
}

// Along age, every group has the front that the step's newborn start.
Values Kernels::fronts(size_t axis, double lapse) const {
  Values all;
  for (const Discretisation* group : groups_) append(all, group->fronts(axis, lapse));
  if (axis != kAge) return all;
  all.push_back(0);
  sort_unique(all);
  const double close = snap_distance(std::abs(pass_.start) + pass_.horizon + all.back());
  all.erase(std::unique(all.begin(), all.end(), [=](double a, double b) { return b - a <= close; }),
            all.end());
  return all;
}

double Kernels::oldest() const {
  double age = 0;
  for (const Discretisation* group : groups_) age = std::max(age, group->oldest());
  return age;
}

}  // namespace lotka
