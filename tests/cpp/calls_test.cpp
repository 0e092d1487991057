// How a call behaves: on threads, when a payoff throws, and with bad arguments.
#include <algorithm>
#include <array>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <stdexcept>
#include <thread>
#include <vector>

#include "check.hpp"
#include "rqmc/rqmc.hpp"

namespace {

using namespace rqmc;
using Payoff = std::function<double(const Path&)>;  // one type, so `estimate` is compiled once

using detail::not_a_number;

double asian(const Path& path) { return std::max(path.mean() - 100, 0.0); }

Estimate price(const Options& options, const Payoff& payoff = asian,
               const Times& dates = grid(1, 24),
               const Model& model = BlackScholes({100, 0.05}, 0.2)) {
  return estimate(model, dates, payoff, options);
}

Options on_threads(std::size_t threads) {
  Options options;
  options.n = 1500;  // ends inside a block
  options.replicates = 5;
  options.execution.threads = threads;
  return options;
}

/// First, so that these threads also make the process's first points.
void concurrent_callers_agree() {
  std::vector<Estimate> results(4);
  std::vector<std::thread> callers;
  callers.reserve(results.size());
  for (Estimate& result : results)
    callers.emplace_back([&result] { result = price(on_threads(3)); });
  for (std::thread& caller : callers) caller.join();
  for (const Estimate& result : results) CHECK(result.estimates == price(on_threads(1)).estimates);
}

void the_bits_do_not_depend_on_the_threads() {
  const auto run = [](std::size_t threads) {
    Options options = on_threads(threads);
    std::vector<double> numbers = price(options).estimates;
    options.abs_tol = 0.01;
    numbers.push_back(price(options).high);
    const std::size_t first = numbers.size();
    constexpr std::size_t size = std::size_t{3000} * 70;
    numbers.resize(first + 2 * size);
    fill_normals(Sobol(70), {3000, 5}, &numbers[first], options.execution);
    PathNormals(grid(1, 35), 2)
        .fill(Sobol(70), {3000, 5}, &numbers[first + size], options.execution);
    return numbers;
  };
  const std::vector<double> serial = run(1);
  for (const std::size_t threads : {2U, 3U, 7U}) CHECK(run(threads) == serial);
  Options reseeded = on_threads(1);
  reseeded.seed = 1;
  CHECK(price(reseeded).estimates[0] != serial[0]);
}

/// The caller's payoff waits for another thread's, so a serial run would time out.
void a_workers_exception_reaches_the_caller() {
  const Estimate before = price(on_threads(4));
  const std::thread::id caller = std::this_thread::get_id();
  std::atomic<bool> thrown{false};
  const Payoff failing = [&](const Path&) {
    if (std::this_thread::get_id() != caller) {
      thrown = true;
      throw std::range_error("from a worker");
    }
    while (!thrown) std::this_thread::yield();
    return 1.0;
  };
  CHECK(test::throws<std::range_error>("from a worker", [&] { price(on_threads(4), failing); }));
  const Payoff always = [](const Path&) -> double { throw std::range_error("from all"); };
  CHECK(test::throws<std::range_error>("from all", [&] { price(on_threads(4), always); }));
  const StepModel broken(0.0, std::array{1.0}, 1,
                         [](auto&, const auto&) { throw std::range_error("model"); });
  CHECK(test::throws<std::range_error>("model", [&] { price(on_threads(4), asian, {1}, broken); }));
  CHECK(price(on_threads(4)).estimates == before.estimates);
}

void a_poll_stops_a_long_run() {
  Options options = on_threads(3);
  options.n = max_points;
  const std::thread::id caller = std::this_thread::get_id();
  options.execution.poll = [caller] {
    throw std::runtime_error(std::this_thread::get_id() == caller ? "stop" : "another thread");
  };
  CHECK(test::throws<std::runtime_error>("stop", [&] { price(options); }));
}

void a_payoff_may_call_estimate() {
  const double inner = price(on_threads(1)).value;
  std::atomic<int> calls{0};
  std::atomic<int> agreed{0};
  const Payoff nested = [&](const Path& path) {
    if (calls++ % 2500 == 0 && price(on_threads(2)).value == inner) ++agreed;
    return asian(path);
  };
  CHECK(price(on_threads(2), nested).value == inner);
  CHECK(calls == 7500 && agreed == 3);
}

void numbers_that_are_not_finite_are_errors() {
  for (const double bad : {not_a_number, detail::infinity}) {
    const Payoff rare = [bad](const Path& path) { return path.back() > 170 ? bad : 1; };
    CHECK(test::throws<std::domain_error>("payoff", [&] { price(on_threads(2), rare); }));
  }
  const StepModel root(
      0.0, std::array{0.5}, 1,
      [](std::array<double, 1>& x, const Increment& step) { x[0] += std::sqrt(x[0]) * step.dw(); });
  const Payoff digital = [](const Path& path) { return path.back() > 1 ? 1.0 : 0.0; };
  CHECK(
      test::throws<std::domain_error>("spots", [&] { price(on_threads(2), digital, {1}, root); }));
}

bool refused(const char* words, const std::function<void(Options&)>& call) {
  Options options;
  return test::throws<std::invalid_argument>(words, [&] {
    call(options);
    price(options);
  });
}
#define CHECK_REFUSED(words, ...) \
  CHECK(refused(words, []([[maybe_unused]] Options& o) { __VA_ARGS__; }))

void bad_options_are_refused() {
  CHECK_REFUSED("n must be from 1 to 2^32; got 0", o.n = 0);
  CHECK_REFUSED("n must", o.n = max_points + 1);
  CHECK_REFUSED("replicates", o.replicates = 0);
  CHECK_REFUSED("at least 2 with a tolerance", o.replicates = 1; o.abs_tol = 1);
  CHECK_REFUSED("abs_tol", o.abs_tol = -1);
  CHECK_REFUSED("rel_tol", o.rel_tol = not_a_number);
  CHECK_REFUSED("max_paths", o.max_paths = 3);
  CHECK_REFUSED("confidence", o.confidence = 95);
  CHECK_REFUSED("payment", o.payment = 0.5);
  CHECK_REFUSED("max_step", o.max_step = 0);
  CHECK_REFUSED("at most 131072", o.max_step = 1e-12);
  CHECK_REFUSED("rotation", o.rotation = Rotation::along({std::vector<double>(25, 1.0)}));
  CHECK_REFUSED("points", o.points = [](std::size_t) { return nullptr; });
  static const auto plain = [](std::size_t d) {
    return std::make_unique<Sobol>(d, 1, Randomization::none);
  };
  CHECK_REFUSED("not randomized", o.points = plain);
  CHECK_REFUSED("dimension", o.points = [](std::size_t) { return std::make_unique<Sobol>(2); });
}

void bad_arguments_are_refused() {
  CHECK_REFUSED("dates", price(o, asian, {}));
  CHECK_REFUSED("dates", price(o, asian, {-1, 1}));
  CHECK_REFUSED("dates", price(o, asian, {not_a_number, 1}));
  CHECK_REFUSED("asset", price(o, [](const Path& path) { return path.asset(1).back(); }));
  CHECK_REFUSED("spot must be positive; got -1", BlackScholes({-1}, 0.2));
  CHECK_REFUSED("vol", BlackScholes({100}, -0.2));
  CHECK_REFUSED("-0.8", BlackScholes({{1, 0.2}, {1, 0.2}, {1, 0.2}},
                                     {{1, 0.9, 0.9}, {0.9, 1, -0.9}, {0.9, -0.9, 1}}, 0.0));
  CHECK_REFUSED("rho", Heston({100}, {0.04, 1, 0.04, 0.3, 1.5}));
  CHECK_REFUSED("beta", HyperbolicLocalVol({100}, 0.3, 0, 100));
  CHECK_REFUSED("vols", LocalVol({100}, {0, 1}, {100}, {{0.2}}));
  CHECK_REFUSED("times", Curve({1, 0.5}, {0.1, 0.2}));
  CHECK_REFUSED("factors", StepModel(0.0, std::array{1.0}, 0, [](auto&, const auto&) {}));
  CHECK_REFUSED("assets", StepModel(0.0, std::array{1.0}, 1, [](auto&, const auto&) {}, 2));
  CHECK_REFUSED("increasing", PathNormals({1, 1}));
  CHECK_REFUSED("factors", PathNormals({1, 2}, 70000));
  CHECK_REFUSED("estimates", interval({1}));
  CHECK_REFUSED("estimates", interval({1, not_a_number}));
}

}  // namespace

int main() {
  return test::run({concurrent_callers_agree, the_bits_do_not_depend_on_the_threads,
                    a_workers_exception_reaches_the_caller, a_poll_stops_a_long_run,
                    a_payoff_may_call_estimate, numbers_that_are_not_finite_are_errors,
                    bad_options_are_refused, bad_arguments_are_refused});
}
