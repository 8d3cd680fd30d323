#pragma once

#include <array>
#include <atomic>
#include <cfenv>
#include <string>
#include <string_view>

#if defined(_WIN32) && defined(__SSE__)
#define LOTKA_SETS_SSE_STATE
#include <xmmintrin.h>
#endif

#include "lotka.h"
#include "numerics/failure.hpp"
#include "numerics/floats.hpp"

namespace lotka::capi {

// What every handle has. The message has a fixed size so that reporting a failure cannot fail.
class Handle {
 public:
  [[nodiscard]] const char* message() const { return message_.data(); }
  void say(std::string_view text) noexcept;
  [[nodiscard]] bool acquire() noexcept { return !busy_.exchange(true); }
  void release() noexcept { busy_ = false; }
  [[nodiscard]] bool is_busy() const noexcept { return busy_; }

 private:
  std::array<char, 512> message_{};
  std::atomic<bool> busy_{false};
};

// Holds a handle for the length of a call, if it is free.
class Claim {
 public:
  explicit Claim(Handle& handle) noexcept : handle_(handle), held_(handle.acquire()) {}
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() {
    if (held_) handle_.release();
  }
  [[nodiscard]] bool held() const { return held_; }

 private:
  Handle& handle_;
  bool held_;
};

// Fortran hosts often trap floating-point exceptions, and the core works with infinities.
class QuietFloats {
 public:
  QuietFloats() noexcept {
    std::feholdexcept(&callers_);
    std::fesetround(FE_TONEAREST);
#ifdef LOTKA_SETS_SSE_STATE
    // MinGW's feholdexcept() masks only the traps of the x87 unit, which doubles do not use.
    _MM_SET_EXCEPTION_MASK(_MM_MASK_MASK);
#endif
  }
  QuietFloats(const QuietFloats&) = delete;
  QuietFloats& operator=(const QuietFloats&) = delete;
  ~QuietFloats() {
    std::fesetenv(&callers_);
#ifdef LOTKA_SETS_SSE_STATE
    _mm_setcsr(callers_sse_);
#endif
  }

 private:
#ifdef LOTKA_SETS_SSE_STATE
  unsigned callers_sse_ = _mm_getcsr();
#endif
  std::fenv_t callers_{};
};

lotka_status status_of(Cause cause);

// Turns the exception in flight into a status, and a message on the handle.
lotka_status report_exception(Handle& handle) noexcept;

// The frame of every call on a handle. `body` returns a status or throws.
template <class Body>
lotka_status guarded(Handle* handle, const Body& body) noexcept {
  if (handle == nullptr) return LOTKA_INVALID_INPUT;
  const Claim claim(*handle);
  if (!claim.held()) return LOTKA_BUSY;
  const QuietFloats quiet;
  handle->say("");
  try {
    return body();
  } catch (...) {
    return report_exception(*handle);
  }
}

// Runs `body` while it holds a second handle, which its messages call by `name`.
template <class Body>
lotka_status holding(Handle& first, Handle* second, const std::string& name, const Body& body) {
  if (second == nullptr) refuse(name + " must not be NULL");
  const Claim claim(*second);
  if (claim.held()) return body();
  first.say("the " + name + " is in use by a call that has not returned");
  return LOTKA_BUSY;
}

const char* message_of(const Handle* handle) noexcept;

}  // namespace lotka::capi
