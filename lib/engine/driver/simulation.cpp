#include "engine/driver/simulation.hpp"

#include "engine/driver/routes.hpp"
#include "numerics/failure.hpp"

namespace lotka {
namespace {

// Each new break may lead into environments that hold more, but seldom more than a few times.
constexpr int kMostRounds = 20;
// In reports of progress: after some ten times the work of a pause's search.
constexpr double kFirstPause = 64;
constexpr double kPauseGrowth = 4;
// Two passes can agree by overlooking the same small thing, up to a few times what they allow.
// Individuals who are lost or found on the way show a greater one.
constexpr double kOverlooked = 5;
constexpr double kErrorPerImbalance = 2;

// Tables by single years cut every life line short. That calls for a low degree, unless a factor
// of some rate changes within such a year, as with the seasons.
bool has_short_spans(const Model& model, Interval times, BreakFinder& finder, Work& work) {
  constexpr size_t kFine = 40;
  Values edges = model.breaks[kAge];
  for (const Rate* rate : model.rates()) {
    if (rate->edges().size() > edges.size()) edges = rate->edges();
  }
  if (model.family != Family::kAge || edges.size() <= kFine) return false;
  const double cell = edges[edges.size() / 2] - edges[edges.size() / 2 - 1];
  const Scanner scanner(model, {}, times, Values(1 + model.environment.size()), work, &finder);
  for (const Rate* rate : model.rates()) {
    for (const Rate* function : functions_in(*rate)) {
      if (function->function()->arguments.size() > 1 || !function->by_time()) continue;
      const RateBreaks found = scanner.scan(*function, kTime);
      if (real(found.edges.size() - found.breaks.size()) * cell > times.width()) return false;
    }
  }
  return true;
}

}  // namespace

Simulation::Simulation(double relative, ArchiveReader& archive)
    : relative_(relative), route_(archive.text()) {
  const GeneralRoute route = route_named(route_);
  for (size_t left = archive.length(); left > 0; --left)
    state_.groups.push_back(route.read_state(archive));
  ArchiveReader::expect(!state_.groups.empty());
  state_.environment = archive.numbers();
  state_.controller = archive.numbers();
}

void Simulation::write(ArchiveWriter& archive) const {
  archive.text(route_);
  archive.integer(state_.groups.size());
  for (const auto& group : state_.groups) group->write(archive);
  archive.numbers(state_.environment);
  archive.numbers(state_.controller);
}

Projection Simulation::project(const Problem& problem) const {
  return run(problem, nullptr, nullptr);
}

Projection Simulation::advance(const Problem& problem, const Intervention* intervention) {
  std::string route = general_route(problem.model, problem.request.times.front(), route_).name;
  PopulationState left;
  Projection result = run(problem, intervention, &left);
  route_.swap(route);
  state_ = std::move(left);
  return result;
}

// A pass is made again for as long as the finder meets something new in the environments that it
// went through, whether it ended or stalled. Each has the whole work limit.
Projection Simulation::run(const Problem& problem, const Intervention* intervention,
                           PopulationState* left) const {
  const auto& [model, request, options, finder, statistics] = problem;
  const GeneralRoute route = general_route(model, request.times.front(), route_);
  ArchiveReader::expect(route_.empty() || route_ == route.name);
  const bool is_resumed = route_.empty() && model.resumption;
  const Values& times = request.times;
  for (int round = 0; round < kMostRounds; ++round) {
    EnvironmentHistory history;
    const Work unwatched(options.work_limit, options.progress);
    // A jump of which the pass does not know makes it slow. So a long one pauses now and then.
    bool learnt = false;
    double reports = 0;
    double next_pause = model.has_environment() ? kFirstPause : kInfinity;
    Work work(options.work_limit, [&](double fraction) {
      if (++reports >= next_pause) {
        next_pause *= kPauseGrowth;
        learnt = problem.finder.probe(problem.model, history, unwatched);
      }
      return !learnt && (!problem.options.progress || problem.options.progress(fraction));
    });
    const Pass pass{model,
                    request,
                    times.front(),
                    times.back() - times.front(),
                    {relative_, has_short_spans(model, {times.front(), times.back()}, finder, work),
                     left != nullptr},
                    finder,
                    work,
                    history,
                    !is_resumed && state_.controller.empty()};
    ++statistics.passes;
    try {
      CoupledStep method(pass, route.discretise, is_resumed ? *model.resumption->state : state_,
                         intervention, left == nullptr || times.size() == 1);
      Values memory = integrate_in_time(method, times, work, statistics);
      if (finder.follow(model, history, unwatched)) continue;
      if (left != nullptr) *left = method.state(std::move(memory));
      Projection result = std::move(method).result();
      result.history = std::move(history);
      if (is_resumed) result.error = std::max(result.error, model.resumption->error);
      result.unseen = std::max(
          {result.unseen, kOverlooked * relative_, kErrorPerImbalance * imbalance(result)});
      return result;
    } catch (const StartAgain&) {
      continue;
    } catch (const Failure& failure) {
      const bool stalled = model.has_environment() && (failure.cause() == Cause::kWorkLimit ||
                                                       failure.cause() == Cause::kOverflow);
      if (!learnt && !(stalled && finder.probe(model, history, unwatched))) throw;
    }
  }
  throw Failure(Cause::kWorkLimit,
                "each pass met new breaks along the environment; give them as breaks");
}

}  // namespace lotka
