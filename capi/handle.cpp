#include "handle.hpp"

#include <new>

#include "numerics/failure.hpp"

namespace lotka::capi {

lotka_status status_of(Cause cause) {
  switch (cause) {
    case Cause::kInvalidInput: return LOTKA_INVALID_INPUT;
    case Cause::kCallback: return LOTKA_CALLBACK_FAILED;
    case Cause::kCancelled: return LOTKA_CANCELLED;
    case Cause::kWorkLimit: return LOTKA_WORK_LIMIT;
    case Cause::kOverflow: return LOTKA_OVERFLOW;
  }
  return LOTKA_INTERNAL_ERROR;
}

void Handle::say(std::string_view text) noexcept {
  message_[text.copy(message_.data(), message_.size() - 1)] = '\0';
}

lotka_status report_exception(Handle& handle) noexcept {
  try {
    throw;
  } catch (const Failure& failure) {
    handle.say(failure.what());
    return status_of(failure.cause());
  } catch (const std::bad_alloc&) {
    handle.say(lotka_status_text(LOTKA_OUT_OF_MEMORY));
    return LOTKA_OUT_OF_MEMORY;
  } catch (const std::exception& other) {
    handle.say(other.what());
  } catch (...) {
    handle.say(lotka_status_text(LOTKA_INTERNAL_ERROR));
  }
  return LOTKA_INTERNAL_ERROR;
}

// A refused second call cannot write its message: the first call owns the buffer.
const char* message_of(const Handle* handle) noexcept {
  if (handle == nullptr) return "the handle is NULL: it was never created, or creating it failed";
  return handle->is_busy() ? lotka_status_text(LOTKA_BUSY) : handle->message();
}

}  // namespace lotka::capi
