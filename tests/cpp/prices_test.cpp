// `rqmc::estimate` on each public model, against closed forms and scalar references.
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <functional>
#include <memory>
#include <vector>

#include "check.hpp"
#include "rqmc/rqmc.hpp"

namespace {

using namespace rqmc;
using Payoff = std::function<double(const Path&)>;  // one type, so `estimate` is compiled once

constexpr double black_scholes_call = 10.4505836;

Market market() { return {100, 0.05}; }

Payoff call(double strike = 100) {
  return [strike](const Path& path) { return std::max(path.back() - strike, 0.0); };
}

Estimate price(const Model& model, const Times& dates, const Payoff& payoff,
               const Options& options = {}) {
  return estimate(model, dates, payoff, options);
}

Options stepping(double max_step, std::uint64_t n = 1024) {
  Options options;
  options.n = n;
  options.max_step = max_step;
  return options;
}

/// Within 2.5 half-widths, which by Student's law misses once in 10,000; and the half-width must
/// be below `width`.
void check_price(const Interval& result, double exact, double width, int line) {
  test::check_near(result.value, exact, 2.5 * (result.high - result.value), line);
  test::check_near(result.low, result.value, width, line);
}
#define CHECK_PRICE(result, exact, width) check_price((result), (exact), (width), __LINE__)

/// Plain Monte Carlo has a half-width of 0.12 here.
void black_scholes_calls() {
  CHECK_PRICE(price(BlackScholes(market(), 0.2), {1}, call()), black_scholes_call, 0.005);
  const BlackScholes curves({100, Curve({0.5, 1}, {0.02, 0.06}), 0.01},
                            Curve({0.5, 1}, {0.1, 0.3}));
  CHECK_PRICE(price(curves, {1}, call()), 10.2239747, 0.005);
  CHECK_PRICE(price(curves, {1}, call(), stepping(0.3, 4096)), 10.2239747, 0.02);
}

void a_geometric_asian_under_every_method() {
  const BlackScholes model(market(), 0.2);
  const Times dates{0.01, 0.02, 0.1, 0.5, 0.51, 0.9, 1};
  const Payoff asian = [](const Path& path) { return std::max(path.geometric_mean() - 100, 0.0); };
  constexpr double exact = 4.5287380;
  Options options;
  for (const auto kind : {Construction::incremental, Construction::bridge, Construction::pca}) {
    options.construction = kind;
    CHECK_PRICE(price(model, dates, asian, options), exact, 0.012);
  }

  // Along the gradient of the mean's logarithm, the payoff depends on one coordinate.
  Options rotated;
  rotated.construction = Construction::incremental;
  Rotation::Vector gradient(dates.size());
  for (std::size_t i = 0; i < dates.size(); ++i)
    gradient[i] = static_cast<double>(7 - i) * std::sqrt(dates[i] - (i == 0 ? 0 : dates[i - 1]));
  rotated.rotation = Rotation::along({gradient});
  CHECK_PRICE(price(model, dates, asian, rotated), exact, 0.001);

  Options plain;
  plain.points = [](std::size_t dimension) { return std::make_unique<Random>(dimension); };
  const Estimate random = price(model, dates, asian, plain);
  CHECK_PRICE(random, exact, 0.1);
  CHECK(random.standard_error > 0.01);
}

void tolerances_extend_the_same_replicates() {
  const BlackScholes model(market(), 0.2);
  Options absolute;
  absolute.abs_tol = 2e-3;
  const Estimate reached = price(model, {1}, call(), absolute);
  CHECK_PRICE(reached, black_scholes_call, 2e-3);
  CHECK(reached.converged && reached.n > 128);
  CHECK(reached.estimates == price(model, {1}, call(), stepping(1, reached.n)).estimates);

  Options relative;
  relative.rel_tol = 1e-4;
  CHECK_PRICE(price(model, {1}, call(), relative), black_scholes_call, 1.05e-3);
  relative.max_paths = 5000;
  const Estimate stopped = price(model, {1}, call(), relative);
  CHECK(!stopped.converged && stopped.n == 256);
  relative.max_paths = 1024;
  CHECK_PRICE(price(model, {1}, call(), relative), black_scholes_call, 1);
}

/// The digital pays with chance 3.2e-5, so 65,536 paths meet it about twice.
void a_few_paths_prove_nothing() {
  const BlackScholes model({100}, 0.2);
  const Payoff digital = [](const Path& path) { return path.back() > 100 * std::exp(0.78); };
  Options options;
  for (options.seed = 0; options.seed < 8; ++options.seed) {
    const Estimate few = price(model, {1}, digital, options);
    CHECK(few.value * 65536 >= 4 || std::isinf(few.high));
  }
  options.abs_tol = 1e-3;
  const Estimate enough = price(model, {1}, digital, options);
  CHECK(enough.converged && enough.value * static_cast<double>(16 * enough.n) >= 4);
  CHECK_PRICE(enough, std::erfc(4 / std::sqrt(2)) / 2, 1e-3);
}

/// A step multiplies the mean square by that of its growth factor.
void euler_and_milstein_have_their_own_moments() {
  using Scheme = BlackScholes::Scheme;
  const Payoff square = [](const Path& path) { return path.back() * path.back(); };
  const double variance = 0.4 * 0.4 / 2;
  for (const Scheme scheme : {Scheme::euler, Scheme::milstein}) {
    const double growth =
        1.025 * 1.025 + variance + (scheme == Scheme::milstein ? variance * variance / 2 : 0);
    CHECK_PRICE(price(BlackScholes({1, 0.05}, 0.4, scheme), {1}, square, stepping(0.5, 4096)),
                std::exp(-0.05) * growth * growth, 0.001);
  }
}

void margrabes_exchange_option() {
  const BlackScholes model({{100, 0.3}, {100, 0.2}}, {{1, 0.5}, {0.5, 1}}, 0.05);
  const Payoff exchange = [](const Path& path) {
    return std::max(path.back() - path.asset(path.assets() - 1).back(), 0.0);
  };
  const double vol = std::sqrt(0.09 + 0.04 - 0.06);
  CHECK_PRICE(price(model, {1}, exchange), 100 * std::erf(vol / std::sqrt(8.0)), 0.02);
}

/// Lewis's integral for a one-year call with spot and strike 100 and no rate.
double heston_call(const Heston::Parameters& p) {
  using Complex = std::complex<double>;
  double integral = 0;
  for (int k = 0; k < 4000; ++k) {
    const double u = (k + 0.5) * 0.05;
    const double size = u * u + 0.25;
    const Complex b = p.kappa - p.rho * p.xi * Complex(0.5, u);
    const Complex d = std::sqrt(b * b + p.xi * p.xi * size);
    const Complex g = (b - d) / (b + d);
    const Complex decay = std::exp(-d);
    const Complex exponent =
        p.kappa * p.theta * (b - d - 2.0 * std::log((1.0 - g * decay) / (1.0 - g))) +
        p.v0 * (b - d) * (1.0 - decay) / (1.0 - g * decay);
    integral += 0.05 * std::exp(exponent / (p.xi * p.xi)).real() / size;
  }
  return 100 * (1 - integral / detail::pi);
}

void heston_calls() {
  using Scheme = Heston::Scheme;
  const Heston::Parameters parameters{0.04, 1.5, 0.06, 0.3, -0.7};
  for (const Scheme scheme : {Scheme::qe, Scheme::log_euler, Scheme::milstein}) {
    CHECK_PRICE(price(Heston({100}, parameters, scheme), {1}, call(), stepping(1.0 / 64)),
                heston_call(parameters), 0.06);
    CHECK_PRICE(price(Heston(market(), {0.04, 1, 0.04, 0, 0}, scheme), {1}, call(), stepping(0.5)),
                black_scholes_call, 0.02);
  }
  const Heston::Parameters fast{0.04, 1000, 0.04, 0.3, -0.7};
  Options few;
  few.n = 64;
  CHECK_PRICE(price(Heston({100}, fast), {1}, call(), few), heston_call(fast), 0.15);
  const Heston wild({100}, {0.04, 0.5, 0.04, 1, -0.9});
  CHECK_PRICE(price(wild, {10}, call(0), stepping(1)), 100, 0.6);
}

/// Log-Euler in scalar code. With the same points it must give the same price, to rounding.
double scalar_call(const std::function<double(double time, double spot)>& vol_at) {
  const auto move = [&](std::array<double, 1>& spot, const Increment& step) {
    const double vol = vol_at(step.time + step.dt / 2, spot[0]);
    spot[0] *= std::exp((0.05 - vol * vol / 2) * step.dt + vol * step.dw());
  };
  return price(StepModel(0.05, std::array{100.0}, 1, move), {1}, call(), stepping(0.1, 100)).value;
}

void local_volatilities() {
  for (const auto scheme : {LocalScheme::log_euler, LocalScheme::milstein}) {
    CHECK_PRICE(
        price(HyperbolicLocalVol(market(), 0.2, 1, 100, scheme), {1}, call(), stepping(0.2)),
        black_scholes_call, 0.02);
    CHECK_PRICE(price(LocalVol(market(), {0}, {100}, {{0.2}}, scheme), {1}, call(), stepping(0.2)),
                black_scholes_call, 0.02);
  }
  const double day = 1.0 / 365;
  const LocalVol event({100}, {-1, 0.5 - day, 0.5, 0.5 + day}, {100}, {{0.2}, {0.2}, {2}, {0.2}});
  const double variance = 0.04 * (1 - 2 * day) + 2 * day * (0.04 + 0.4 + 4) / 3;
  CHECK_PRICE(price(event, {1}, call()), 100 * std::erf(std::sqrt(variance / 8)), 0.02);
  const HyperbolicLocalVol hyperbolic(market(), 0.3, 0.5, 100);
  CHECK_NEAR(price(hyperbolic, {1}, call(), stepping(0.1, 100)).value,
             scalar_call([](double, double spot) {
               const double x = spot / 100;
               return 0.6 * (0.75 * x - 0.5 * (std::hypot(x, 0.5 * (1 - x)) - 0.5)) / x;
             }),
             1e-10);
  const LocalVol plane(market(), {0, 1}, {80, 120}, {{0.3, 0.2}, {0.4, 0.3}});
  CHECK_NEAR(price(plane, {1}, call(), stepping(0.1, 100)).value,
             scalar_call([](double time, double spot) {
               return 0.3 + 0.1 * time - (std::clamp(spot, 80.0, 120.0) - 80) / 400;
             }),
             1e-10);
}

/// Two Brownian motions: their difference is normal with variance 2 t.
void a_step_model_of_two_assets() {
  const auto move = [](std::array<double, 2>& x, const Increment& step) {
    x[0] += step.dw(0);
    x[1] += step.dw(1);
  };
  const Payoff distance = [](const Path& path) { return std::abs(path[0] - path.asset(1)[0]); };
  CHECK_PRICE(price(StepModel(0.1, std::array{5.0, 5.0}, 2, move, 2), {2}, distance, stepping(0.7)),
              std::exp(-0.2) * std::sqrt(8 / detail::pi), 0.005);
}

void path_normals_are_those_that_estimate_uses() {
  const Times dates{0.25, 0.5, 2};
  const auto move = [](std::array<double, 1>& x, const Increment& step) {
    x[0] += (step.dw(0) + step.time * step.dw(1) * step.dw(1)) / std::sqrt(step.dt);
  };
  const Estimate whole =
      price(StepModel(0.0, std::array{0.0}, 2, move), dates, call(0), stepping(2, 50));
  const PathNormals normals(dates, 2);
  const Sobol points(normals.dimension());
  std::vector<double> estimates(16);
  for (std::uint32_t replicate = 0; replicate < 16; ++replicate) {
    double paths[50][6];
    normals.fill(points, {7, 0, replicate}, paths[0]);
    normals.fill(points, {43, 7, replicate}, paths[7]);
    for (const auto& z : paths)
      estimates[replicate] +=
          std::max(z[0] + z[2] + z[4] + 0.125 * z[3] * z[3] + 0.5 * std::sqrt(1.5) * z[5] * z[5],
                   0.0) /
          50;
  }
  CHECK_NEAR(interval(estimates).value, whole.value, 1e-12);
  CHECK_NEAR(interval(estimates).high, whole.high, 1e-12);
}

/// Symmetric estimates get Student's interval; the quantiles are from tables.
void intervals_of_given_estimates() {
  CHECK_NEAR(interval({1, 3}).high, 2 + 12.7062047, 1e-6);
  CHECK_NEAR(interval({1, 2, 3, 4, 5}, 0.99).low, 3 - 4.6040949 * std::sqrt(0.5), 1e-6);
  CHECK(std::isinf(interval({2, 2, 2}).high));
}

void a_path_is_its_dates_in_the_order_given() {
  const Payoff mismatch = [](const Path& path) {
    const double a = path[0];
    const double b = path[2];
    return std::abs(path[1] - 100) + std::abs(path.back() - a) +
           std::abs(path.mean() - (2 * a + b + 100) / 4) +
           std::abs(path.geometric_mean() - std::pow(a * a * b * 100, 0.25)) +
           std::abs(path.min() - std::min({a, b, 100.0})) +
           std::abs(path.max() - std::max({a, b, 100.0}));
  };
  CHECK_NEAR(price(BlackScholes(market(), 0.2), {1, 0, 0.5, 1}, mismatch).value, 0, 1e-12);
}

void limits_give_their_values() {
  Options late;
  late.payment = 2;
  CHECK_NEAR(price(BlackScholes(market(), 0.0), {1}, call(), late).value,
             100 * std::expm1(0.05) * std::exp(-0.1), 1e-12);
  const BlackScholes model(market(), 0.2);
  CHECK_NEAR(price(model, {0}, call(90)).value, 10, 1e-12);
  CHECK_NEAR(price(Heston(market(), {0.04, 1, 0.04, 0.3, 0}), {0}, call(90)).value, 10, 1e-12);
  const Estimate unpaid = price(model, {1}, call(1e6));
  CHECK(unpaid.value == 0 && std::isinf(unpaid.high));
  Options single;
  single.replicates = 1;
  const Estimate alone = price(model, {1}, call(), single);
  CHECK(std::abs(alone.value - black_scholes_call) < 0.05 && std::isnan(alone.high));
}

}  // namespace

int main() {
  return test::run({black_scholes_calls, a_geometric_asian_under_every_method,
                    tolerances_extend_the_same_replicates, a_few_paths_prove_nothing,
                    euler_and_milstein_have_their_own_moments, margrabes_exchange_option,
                    heston_calls, local_volatilities, a_step_model_of_two_assets,
                    path_normals_are_those_that_estimate_uses, intervals_of_given_estimates,
                    a_path_is_its_dates_in_the_order_given, limits_give_their_values});
}
