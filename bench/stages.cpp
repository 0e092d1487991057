// Runs one stage of the 256-date Asian's loop: `stages NAME`.
// Prints its cycles a path step, from the best of short runs, and its instructions.
#ifdef __linux__
#include <sys/ptrace.h>
#include <sys/wait.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <functional>
#include <map>
#include <rqmc/rqmc.hpp>
#include <string>

namespace {

using rqmc::lanes;
using rqmc::detail::Real;
constexpr std::size_t steps = 256;
using Stage = std::function<void(std::uint32_t)>;

double best_seconds(const Stage& stage, std::uint32_t blocks) {
  constexpr std::uint32_t batch = 8;
  double best = rqmc::detail::infinity;
  for (std::uint32_t first = 0; first < blocks; first += batch) {
    const auto start = std::chrono::steady_clock::now();
    for (std::uint32_t block = first; block < first + batch; ++block) stage(block * lanes);
    const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;
    best = std::min(best, time.count() / batch);
  }
  return best;
}

/// Single-steps a child through one block, since virtual machines often lack counters.
double instructions([[maybe_unused]] const Stage& stage) {
#ifdef __linux__
  const pid_t child = fork();
  if (child == 0) {
    if (ptrace(PTRACE_TRACEME, 0, nullptr, nullptr) == 0 && std::raise(SIGSTOP) == 0)
      stage(1000 * lanes);
    _exit(0);
  }
  std::size_t count = 0;
  for (int status = 0; child > 0 && waitpid(child, &status, 0) == child && WIFSTOPPED(status);
       ++count)
    ptrace(PTRACE_SINGLESTEP, child, nullptr, nullptr);
  if (count > 0) return static_cast<double>(count);
#endif
  return rqmc::detail::not_a_number;
}

/// A chain of dependent operations of one cycle each, as many as a block has path steps.
void clock_chain(std::uint32_t x) {
  const std::uint32_t key = x | 1U;
  RQMC_UNROLL
  for (std::size_t k = 0; k < steps * lanes; ++k) {
    x += key;
    asm volatile("" : "+r"(x));
  }
}

void sum_exponentials(const double* state, double* out) {
  for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
    Real sum = 0;
    for (std::size_t i = 1; i <= steps; ++i)
      sum = sum + rqmc::detail::exp(Real::load(state + i * lanes + lane));
    sum.store(out + lane);
  }
}

}  // namespace

int main(int count, char** arguments) try {
  if (count != 2) return 2;
  rqmc::Times times = rqmc::grid(1.0, steps);
  times.insert(times.begin(), 0);
  const rqmc::Sobol sobol(steps, 1);
  const auto points = sobol.replicate(0);
  const rqmc::detail::Noise bridge(rqmc::Construction::bridge, times, {1});
  const auto stepper = rqmc::BlackScholes({100, 0.04}, 0.3).prepare(times);
  const rqmc::detail::RowBuffer first(steps + 1);
  const rqmc::detail::RowBuffer second(steps + 1);
  double* const a = first.data();
  double* const b = second.data();
  points->normals(0, 0, steps, b);
  stepper->evolve({b, a});

  const std::map<std::string, Stage> stages{
      {"uniforms", [&](std::uint32_t at) { points->uniforms(at, 0, steps, a); }},
      {"normals", [&](std::uint32_t at) { points->normals(at, 0, steps, a); }},
      {"bridge", [&](std::uint32_t) { bridge.apply(a, b); }},
      {"step", [&](std::uint32_t) { stepper->evolve({b, a}); }},
      {"average", [&](std::uint32_t) { sum_exponentials(a, b); }},
  };
  const Stage& stage = stages.at(arguments[1]);
  const double cycles = best_seconds(stage, 16384) / best_seconds(clock_chain, 512);
  const double own = instructions(stage) - instructions([](std::uint32_t) {});
  std::printf("%g %g\n", cycles, own / (steps * lanes));
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
