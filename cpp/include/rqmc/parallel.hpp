// The one parallel loop: OpenMP where the compiler has it, else std::thread.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <cstdlib>
#include <exception>
#include <functional>
#include <system_error>
#include <thread>
#include <vector>

#ifdef _OPENMP
#include <omp.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif
#if defined(_OPENMP) && !defined(_WIN32)
#include <pthread.h>
#endif

namespace rqmc {

/// Called often during long work, on the calling thread. It stops the work by throwing.
using Poll = std::function<void()>;

namespace detail {

#ifdef __linux__
/// The index-th number in a file, or 0 if there is none.
inline long number_in_file(const char* path, int index) {
  std::FILE* file = std::fopen(path, "r");
  if (file == nullptr) return 0;
  char text[64] = {};
  const bool read = std::fgets(text, sizeof text, file) != nullptr;
  std::fclose(file);
  char* at = text;
  long number = 0;
  for (int k = 0; read && k <= index; ++k) number = std::strtol(at, &at, 10);
  return number;
}

/// The processors that a container's quota pays for, rounded up; 0 without a quota.
inline long container_quota() {
  long quota = number_in_file("/sys/fs/cgroup/cpu.max", 0);
  long period = number_in_file("/sys/fs/cgroup/cpu.max", 1);
  if (quota <= 0) {
    quota = number_in_file("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", 0);
    period = number_in_file("/sys/fs/cgroup/cpu/cpu.cfs_period_us", 0);
  }
  return quota > 0 && period > 0 ? (quota + period - 1) / period : 0;
}
#else
inline long container_quota() { return 0; }
#endif

inline long usable_processors() {
#if defined(_OPENMP)
  return omp_get_num_procs();
#else
#if defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
#endif
}

#ifdef _OPENMP
/// libgomp's thread pool does not survive a fork, so a forked child uses std::thread.
inline std::atomic<bool> forked{false};
#ifndef _WIN32
inline const int fork_watch = pthread_atfork(nullptr, nullptr, [] { forked = true; });
#endif
#endif

/// Runs `work(thread)` on up to `threads` threads; the caller is thread 0.
template <class Work>
void run_team(std::size_t threads, const Work& work) {
#ifdef _OPENMP
  if (threads > 1 && !forked) {
    const int team = static_cast<int>(threads);
#pragma omp parallel num_threads(team)
    work(static_cast<std::size_t>(omp_get_thread_num()));
    return;
  }
#endif
  std::vector<std::thread> team;
  team.reserve(threads);
  try {
    for (std::size_t thread = 1; thread < threads; ++thread) team.emplace_back(work, thread);
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): a smaller team will do
  }
  work(0);
  for (std::thread& member : team) member.join();
}

/// Runs `body(task, thread)` for each task below `tasks`, and rethrows the first exception.
template <class Body>
void parallel_for(std::size_t tasks, std::size_t threads, const Poll& poll, const Body& body) {
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  run_team(std::min(threads, tasks), [&](std::size_t thread) noexcept {
    try {
      for (std::size_t task = next++; task < tasks && !failed; task = next++) {
        body(task, thread);
        if (thread == 0 && poll) poll();
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  });
  if (failure) std::rethrow_exception(failure);
}

}  // namespace detail

/// `OMP_NUM_THREADS` if set, else the processors that affinity and container quotas allow.
inline std::size_t default_threads() {
#ifdef _MSC_VER
#pragma warning(suppress : 4996)  // it would have `getenv` replaced by a function of its own
#endif
  const char* setting = std::getenv("OMP_NUM_THREADS");
  const long requested = setting == nullptr ? 0 : std::strtol(setting, nullptr, 10);
  if (requested > 0) return static_cast<std::size_t>(requested);
  static const long quota = detail::container_quota();
  const long usable = detail::usable_processors();
  return static_cast<std::size_t>(quota > 0 ? std::min(quota, usable) : usable);
}

/// How a call runs. Neither field changes its result.
struct Execution {
  std::size_t threads = 0;  ///< 0 means `default_threads()`.
  Poll poll;
};

namespace detail {

/// The threads worth starting for `rows` rows of work, at some 50 ns a row.
inline std::size_t team_size(const Execution& execution, double rows) {
  const auto worthwhile = static_cast<std::size_t>(std::clamp(rows / 1024, 1.0, 1024.0));
  if (worthwhile == 1) return 1;
  return std::min(worthwhile, execution.threads > 0 ? execution.threads : default_threads());
}

}  // namespace detail
}  // namespace rqmc
