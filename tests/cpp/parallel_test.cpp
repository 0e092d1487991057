// The parallel loop, and CPU quotas on mock control groups.
#include "rqmc/parallel.hpp"

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <fstream>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "check.hpp"

namespace {

using rqmc::Poll;
using rqmc::detail::parallel_for;

/// Under TSan, two threads with one number would race on `by_thread`.
void callers_at_once_each_get_every_task_done_once() {
  std::atomic<int> wrong{0};
  const auto call = [&](std::size_t threads) {
    for (std::size_t tasks = 0; tasks < 300; ++tasks) {
      std::vector<int> done(tasks);
      std::vector<int> by_thread(threads);
      parallel_for(tasks, threads, {}, [&](std::size_t task, std::size_t thread, const Poll&) {
        ++done[task];
        ++by_thread.at(thread);
        if (task % 64 == 0) std::this_thread::yield();
      });
      if (done != std::vector<int>(tasks, 1)) ++wrong;
    }
  };
  std::vector<std::thread> callers;
  for (std::size_t threads = 2; threads < 6; ++threads) callers.emplace_back(call, threads);
  for (std::thread& caller : callers) caller.join();
  CHECK(wrong == 0);
}

void a_poll_stops_tasks_that_would_never_end() {
  std::atomic<int> begun{0};
  const Poll poll = [&] {
    if (begun == 3) throw std::runtime_error("stop");
  };
  const auto endless = [&](std::size_t, std::size_t, const Poll& pause) {
    for (++begun;; std::this_thread::yield()) pause();
  };
  CHECK(test::throws<std::runtime_error>("stop", [&] { parallel_for(3, 3, poll, endless); }));
}

void a_caller_that_has_finished_still_polls() {
#ifndef RQMC_USES_OPENMP
  std::atomic<int> begun{0};
  int polls = 0;
  const Poll poll = [&] {
    if (++polls == 3) throw std::runtime_error("stop");
  };
  const auto body = [&](std::size_t, std::size_t thread, const Poll& pause) {
    for (++begun; thread > 0 || begun < 2; std::this_thread::yield())
      if (thread > 0) pause();
  };
  CHECK(test::throws<std::runtime_error>("stop", [&] { parallel_for(2, 2, poll, body); }));
#endif
}

void a_team_is_bounded_by_the_processors() {
  const std::size_t most = std::max<std::size_t>(8, 2 * rqmc::detail::usable_processors());
  CHECK(rqmc::detail::team_size({7, {}}, 1e9) == 7);
  CHECK(rqmc::detail::team_size({1000000, {}}, 1e9) == std::min<std::size_t>(most, 1024));
}

#ifdef __linux__

using rqmc::detail::cgroups::no_quota;

long quota_with(const std::string& memberships, const std::string& mountinfo,
                std::map<std::string, std::string> files) {
  namespace fs = std::filesystem;
  const fs::path root =
      fs::temp_directory_path() / ("rqmc-cgroups-" + std::to_string(std::random_device()()));
  files["proc/self/cgroup"] = memberships;
  files["proc/self/mountinfo"] = mountinfo;
  for (const auto& [name, text] : files) {
    fs::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  const long quota = rqmc::detail::cgroups::quota(root.string());
  fs::remove_all(root);
  return quota;
}

void version_2_takes_the_tightest_ancestor() {
  const auto quota = [](const char* top, const char* parent, const char* own) {
    return quota_with("0::/jobs/a:b", "30 23 0:26 / /my\\040groups rw shared:4 - cgroup2 none rw",
                      {{"my groups/cpu.max", top},
                       {"my groups/jobs/cpu.max", parent},
                       {"my groups/jobs/a:b/cpu.max", own},
                       {"my groups/jobs/other/cpu.max", "1000 100000"}});
  };
  const char* const none = "max 100000";
  CHECK(quota(none, none, none) == no_quota);
  CHECK(quota(none, none, "250000 100000") == 3);
  CHECK(quota(none, "200000 100000", "800000 100000") == 2);
  CHECK(quota("5000 10000", "200000 100000", none) == 1);
  CHECK(quota("", "7 0", "nonsense") == no_quota);
}

void version_1_reads_the_cpu_controller_below_its_mount() {
  const auto quota = [](const std::string& group, const std::string& mounted) {
    return quota_with("4:cpuset:/pinned\n3:cpu,cpuacct:" + group + "\n0::/",
                      "31 23 0:27 / /set rw - cgroup cgroup rw,cpuset\n32 23 0:28 " + mounted +
                          " /cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
                          "33 23 0:29 / /unified rw - cgroup2 cgroup2 rw",
                      {{"cpu/cpu.cfs_quota_us", "600000"},
                       {"cpu/cpu.cfs_period_us", "100000"},
                       {"cpu/job/cpu.cfs_quota_us", "200000"},
                       {"cpu/job/cpu.cfs_period_us", "50000"},
                       {"cpu/job/step/cpu.cfs_quota_us", "-1"},
                       {"cpu/job/step/cpu.cfs_period_us", "100000"},
                       {"cpu/pinned/cpu.cfs_quota_us", "100000"},
                       {"cpu/pinned/cpu.cfs_period_us", "100000"}});
  };
  CHECK(quota("/job/step", "/") == 4);
  CHECK(quota("/docker/1/job", "/docker/1") == 4);
  CHECK(quota("/job", "/job") == 6);
  CHECK(quota("/../cpu/job", "/") == 6);
}

void without_a_list_of_mounts_the_usual_ones_are_read() {
  CHECK(quota_with("0::/job", "", {{"sys/fs/cgroup/job/cpu.max", "300000 100000"}}) == 3);
  CHECK(quota_with("", "", {{"sys/fs/cgroup/cpu.max", "200000 100000"}}) == 2);
  CHECK(quota_with("", "", {}) == no_quota);
}

#endif

}  // namespace

int main() {
  return test::run({
      callers_at_once_each_get_every_task_done_once,
      a_poll_stops_tasks_that_would_never_end,
      a_caller_that_has_finished_still_polls,
      a_team_is_bounded_by_the_processors,
#ifdef __linux__
      version_2_takes_the_tightest_ancestor,
      version_1_reads_the_cpu_controller_below_its_mount,
      without_a_list_of_mounts_the_usual_ones_are_read,
#endif
  });
}
