#include "ensemble/workers.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>

#include "numerics/failure.hpp"

namespace lotka {
namespace {

class Crew {
 public:
  Crew(size_t jobs, const Progress& progress, const std::function<Worker()>& make_worker)
      : jobs_(jobs), progress_(progress), make_worker_(make_worker) {}

  void run(size_t threads) {
    std::vector<std::thread> others;
    attempt([&] {
      others.reserve(threads);
      while (others.size() + 1 < threads && start(others)) continue;
      work([this](double /*fraction*/) { return report(); });
      while (!have_ended(others.size())) report_or_cancel();
    });
    for (std::thread& other : others) other.join();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  // A system that has no more threads to give leaves the jobs to those that it gave.
  bool start(std::vector<std::thread>& others) {
    try {
      others.emplace_back([this] {
        attempt([this] { work([this](double /*fraction*/) { return !stopped_; }); });
        const std::lock_guard lock(mutex_);
        ++ended_;
        ending_.notify_one();
      });
      return true;
    } catch (const std::system_error&) {
      return false;
    }
  }

  void work(const Progress& go_on) {
    const Worker worker = make_worker_();
    for (size_t job = next_++; job < jobs_; job = next_++) {
      if (!go_on(0)) cancel();
      worker(job, go_on);
      ++done_;
    }
  }

  template <class Body>
  void attempt(const Body& body) noexcept {
    try {
      body();
    } catch (...) {
      if (!stopped_.exchange(true)) failure_ = std::current_exception();
    }
  }

  bool have_ended(size_t others) {
    std::unique_lock lock(mutex_);
    // On the system clock, since older ThreadSanitizers do not know the wait for the steady one.
    const auto soon = std::chrono::system_clock::now() + std::chrono::milliseconds(20);
    return ending_.wait_until(lock, soon, [&] { return ended_ == others; });
  }

  bool report() const { return !stopped_ && (!progress_ || progress_(real(done_) / real(jobs_))); }

  void report_or_cancel() const {
    if (!report()) cancel();
  }

  [[noreturn]] static void cancel() {
    throw Failure(Cause::kCancelled, "cancelled by the progress callback");
  }

  size_t jobs_;
  const Progress& progress_;
  const std::function<Worker()>& make_worker_;
  std::atomic<size_t> next_{0};
  std::atomic<size_t> done_{0};
  std::atomic<bool> stopped_{false};
  std::exception_ptr failure_;  // written by whoever stopped the rest
  std::mutex mutex_;
  std::condition_variable ending_;
  size_t ended_ = 0;
};

}  // namespace

void share_out(size_t jobs, size_t threads, const Progress& progress,
               const std::function<Worker()>& make_worker) {
  if (jobs > 0) Crew(jobs, progress, make_worker).run(std::min(threads, jobs));
}

}  // namespace lotka
