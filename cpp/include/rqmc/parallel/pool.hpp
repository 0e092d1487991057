// Threads that wait between calls, and help whichever calls are running.
#pragma once

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstddef>
#include <cstdlib>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <thread>
#include <vector>

namespace rqmc::detail {

/// A pool is never destroyed and its threads are never joined, so a process may exit during a call.
/// A call does not wait for a helper to come: one that finds them all busy runs alone.
class Pool {
 public:
  using Work = std::function<void(std::size_t)>;

  static Pool& shared() {
    Pool* pool = current_;
    if (pool != nullptr) return *pool;
    auto fresh = std::make_unique<Pool>();
    return current_.compare_exchange_strong(pool, fresh.get()) ? *fresh.release() : *pool;
  }

  /// For a forked child, which has none of the threads and may find the mutex locked.
  static void abandon() noexcept { current_ = nullptr; }

  /// Runs `work(0)` here, and `work(1)` to `work(helpers)` on the threads that come before it ends.
  /// Calls `waiting` now and then until those have left. Neither function may throw.
  /// The pool grows to `most` threads at most, over all calls.
  void run(std::size_t helpers, std::size_t most, const Work& work,
           const std::function<void()>& waiting) {
    Team team{work, helpers};
    open(team, most);
    work(0);
    require_same_process();
    close(team);
    const auto all_left = [&] { return team.inside == 0; };
    for (const auto end = Clock::now() + spin_; !all_left() && Clock::now() < end;) continue;
    while (!all_left()) {
      waiting();
      require_same_process();
      std::unique_lock lock(mutex_);
      changed_.wait_for(lock, std::chrono::milliseconds(10), all_left);
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  struct Team {
    const Work& work;
    std::size_t seats;
    std::size_t taken = 0;
    std::atomic<std::size_t> inside{0};
  };

  /// A poll can fork, and the tasks that helpers had begun are then lost to the child.
  void require_same_process() const {
    if (current_ != this) throw std::runtime_error("a forked child cannot finish its parent's run");
  }

  void open(Team& team, std::size_t most) {
    std::unique_lock lock(mutex_);
    while (size_ < std::min(demand_ + team.seats, most) && start_thread(lock)) continue;
    teams_.push_back(&team);
    demand_ += team.seats;
    free_seats_ += team.seats;
    lock.unlock();
    for (std::size_t k = 0; k < team.seats; ++k) wanted_.notify_one();
  }

  void close(Team& team) {
    const std::lock_guard lock(mutex_);
    teams_.erase(std::find(teams_.begin(), teams_.end(), &team));
    demand_ -= team.seats;
    free_seats_ -= team.seats - team.taken;
  }

  /// False if the system has no thread to give, or if its stack would leave little address space.
  /// glibc ends the process when it cannot allocate a thread's exception state, so that is done
  /// at once, in room that was held for it.
  bool start_thread(std::unique_lock<std::mutex>& lock) {
    void* volatile const room = std::malloc(room_bytes_);
    if (room == nullptr) return false;
    bool started = true;
    try {
      std::thread([this] { serve(); }).detach();
    } catch (const std::exception&) {
      started = false;
    }
    std::free(room);
    if (!started) return false;
    ++size_;
    changed_.wait(lock, [&] { return ready_ == size_; });
    return true;
  }

  [[noreturn]] void serve() {
    std::unique_lock lock(mutex_);
    [[maybe_unused]] const volatile int allocates_state = std::uncaught_exceptions();
    ++ready_;
    changed_.notify_all();
    for (;;) {
      await_seat(lock);
      Team& team = **std::find_if(teams_.begin(), teams_.end(),
                                  [](const Team* each) { return each->taken < each->seats; });
      const std::size_t seat = ++team.taken;
      ++team.inside;
      --free_seats_;
      lock.unlock();
      team.work(seat);
      lock.lock();
      if (--team.inside == 0) changed_.notify_all();  // the caller may now destroy `team`
    }
  }

  /// Stays awake for a while, because calls come in bursts and waking takes as long as a small one.
  void await_seat(std::unique_lock<std::mutex>& lock) {
    const auto end = Clock::now() + 5 * spin_;
    while (free_seats_ == 0 && Clock::now() < end) {
      lock.unlock();
      while (Clock::now() < end && !(free_seats_ > 0 && lock.try_lock())) std::this_thread::yield();
      if (!lock) lock.lock();
    }
    wanted_.wait(lock, [&] { return free_seats_ > 0; });
  }

  static constexpr std::chrono::microseconds spin_{200};
  static constexpr std::size_t room_bytes_ = std::size_t{128} << 20;  // two of malloc's arenas
  static inline std::atomic<Pool*> current_{nullptr};

  std::mutex mutex_;
  std::condition_variable wanted_;   // a seat is free
  std::condition_variable changed_;  // a thread is ready, or a team's helpers have left
  std::vector<Team*> teams_;
  std::atomic<std::size_t> free_seats_{0};
  std::size_t demand_ = 0;  // the seats of all teams
  std::size_t size_ = 0;
  std::size_t ready_ = 0;
};

}  // namespace rqmc::detail
