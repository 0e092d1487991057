// Work without the GIL: how it hears Ctrl-C, and how it survives the interpreter's exit.
#pragma once

#include <pybind11/pybind11.h>

#include <atomic>
#include <chrono>
#include <thread>

// libgomp ends the process when it cannot start a thread, and hangs in a child that was forked
// after any library had used it. So the module never does, whatever the compiler's flags.
#define RQMC_NO_OPENMP
#include "rqmc/parallel.hpp"

namespace rqmc::bindings {

/// Calls a function of Python's C API that may take the GIL.
///
/// Up to 3.13, Python ends a daemon thread that asks for the GIL during the exit, and glibc then
/// unwinds its stack. That would abort in a destructor, or release Python objects without the GIL.
/// So the thread sleeps here until the process ends, as it does by itself from 3.14 on.
template <class Call>
auto or_sleep_at_exit(const Call& call) noexcept {
  try {
    return call();
  } catch (...) {
    for (;;) std::this_thread::sleep_for(std::chrono::hours(1));
  }
}

/// Runs the signal handlers, and throws what they raise. It needs the GIL.
inline void check_signals() {
  if (or_sleep_at_exit(PyErr_CheckSignals) != 0) throw pybind11::error_already_set();
}

/// The thread that runs signal handlers, or 0 while it is not known.
inline std::atomic<unsigned long> main_thread{0};

/// Only the main thread runs a pending call, and a thread that forks is the child's main thread.
inline void find_main_thread() {
  static constexpr auto record = [] { main_thread = PyThread_get_thread_ident(); };
  Py_AddPendingCall([](void*) { return record(), 0; }, nullptr);
#ifndef _WIN32
  pthread_atfork(nullptr, nullptr, record);
#endif
}

/// Releases the GIL for its lifetime. Use it in place of pybind11's guards.
class WithoutGil {
 public:
  WithoutGil() : state_(PyEval_SaveThread()) {}
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil() { take(); }

  /// Checks for signals now and then. Only the main thread has any, so others leave the GIL alone.
  Poll poll() {
    if (main_thread != 0 && main_thread != PyThread_get_thread_ident()) return {};
    return [this] {
      if (Clock::now() - last_poll_ >= std::chrono::milliseconds(50)) run_handlers();
    };
  }

 private:
  using Clock = std::chrono::steady_clock;

  void take() const noexcept {
    or_sleep_at_exit([this] { PyEval_RestoreThread(state_); });
  }

  void run_handlers() {
    struct Release {
      ~Release() { PyEval_SaveThread(); }
    };
    take();
    const Release afterwards;
    check_signals();
    last_poll_ = Clock::now();
  }

  PyThreadState* state_;
  Clock::time_point last_poll_ = Clock::now();
};

}  // namespace rqmc::bindings
