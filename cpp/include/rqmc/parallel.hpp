// The one parallel loop: on OpenMP where the compiler has it, else on a pool of std::threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <exception>
#include <functional>
#include <thread>

#include "rqmc/parallel/pool.hpp"
#include "rqmc/parallel/quota.hpp"

#if defined(_OPENMP) && !defined(RQMC_NO_OPENMP)
#define RQMC_USES_OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif
#ifndef _WIN32
#include <pthread.h>
#endif

namespace rqmc {

/// Called often during long work, on the calling thread. It stops the work by throwing.
using Poll = std::function<void()>;

namespace detail {

inline constexpr long max_threads = 1024;

inline long allowed_processors() {
#ifdef RQMC_USES_OPENMP
  return omp_get_num_procs();
#else
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
#endif
}

/// 0 until it is read. A local static would have a lock, which a fork could leave held.
inline std::atomic<long> known_quota{0};

inline std::size_t usable_processors() {
  if (known_quota == 0) known_quota = cgroups::quota();
  return static_cast<std::size_t>(
      std::min({known_quota.load(), allowed_processors(), max_threads}));
}

/// `wanted`, up to twice the processors or 8. More would only take memory, and delay the poll.
inline std::size_t useful_threads(std::size_t wanted) {
  return wanted <= 8 ? wanted : std::clamp<std::size_t>(2 * usable_processors(), 8, wanted);
}

/// libgomp's threads do not survive a fork either, so a forked child uses a pool.
inline std::atomic<bool> forked{false};

inline void after_fork() noexcept {
  forked = true;
  known_quota = 0;
  Pool::abandon();
}

#ifndef _WIN32
inline const int fork_watch = pthread_atfork(nullptr, nullptr, after_fork);
#endif

/// Runs `work(thread)` on up to `threads` threads; the caller is thread 0. On a pool, it then
/// calls `waiting` until the others end.
template <class Work, class Waiting>
void run_team(std::size_t threads, const Work& work, const Waiting& waiting) {
  if (threads <= 1) return work(0);
#ifdef RQMC_USES_OPENMP
  if (!forked) {
    const int team = static_cast<int>(threads);
#pragma omp parallel num_threads(team)
    work(static_cast<std::size_t>(omp_get_thread_num()));
    return;
  }
#endif
  Pool::shared().run(threads - 1, useful_threads(max_threads) - 1, std::cref(work),
                     std::cref(waiting));
}

/// Runs `body(task, thread, pause)` for each task below `tasks`, and rethrows the first exception.
/// A long task calls `pause`, a `Poll` for any thread, which throws once the loop is to stop.
template <class Body>
void parallel_for(std::size_t tasks, std::size_t threads, const Poll& poll, const Body& body) {
  struct Stopped : std::exception {};
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) noexcept {
    try {
      if (!failed) action();
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto check = [&](std::size_t thread) {
    if (failed) throw Stopped{};
    if (thread == 0 && poll) poll();
  };
  const auto work = [&](std::size_t thread) {
    guarded([&] {
      const Poll pause = [&check, thread] { check(thread); };
      for (std::size_t task = next++; task < tasks; task = next++) {
        body(task, thread, pause);
        check(thread);
      }
    });
  };
  run_team(std::min(threads, tasks), work, [&] { guarded([&] { check(0); }); });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace detail

/// `OMP_NUM_THREADS` if set, else the processors that affinity and CPU quotas allow; at most 1024.
inline std::size_t default_threads() {
#ifdef _MSC_VER
#pragma warning(suppress : 4996)  // it would have `getenv` replaced by a function of its own
#endif
  const char* setting = std::getenv("OMP_NUM_THREADS");
  const long requested = setting == nullptr ? 0 : std::strtol(setting, nullptr, 10);
  if (requested <= 0) return detail::usable_processors();
  return static_cast<std::size_t>(std::min(requested, detail::max_threads));
}

/// How a call runs. Neither field changes its result.
struct Execution {
  std::size_t threads = 0;  ///< The most to use; 0 means `default_threads()`.
  Poll poll;
};

namespace detail {

/// The most threads that a call gets when it asks for `threads`.
inline std::size_t granted_threads(std::size_t threads) {
  return useful_threads(threads > 0 ? threads : default_threads());
}

/// The threads worth starting for `rows` rows of work, at some 50 ns a row.
inline std::size_t team_size(const Execution& execution, double rows) {
  const auto worthwhile = static_cast<std::size_t>(std::clamp<double>(rows / 1024, 1, max_threads));
  return worthwhile == 1 ? 1 : std::min(worthwhile, granted_threads(execution.threads));
}

}  // namespace detail
}  // namespace rqmc
