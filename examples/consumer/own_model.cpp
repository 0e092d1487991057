// A model and a payoff that the library does not have: SABR with beta = 1, and a corridor
// variance swap.
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <exception>
#include <rqmc/rqmc.hpp>

int main() try {
  constexpr double vol = 0.2, vol_of_vol = 0.6, rho = -0.5;
  const auto move = [=](std::array<double, 2>& state, const rqmc::Increment& step) {
    auto& [spot, sigma] = state;
    const double dz = rho * step.dw(0) + std::sqrt(1 - rho * rho) * step.dw(1);
    spot *= std::exp(sigma * (step.dw(0) - sigma * step.dt / 2));
    sigma *= std::exp(vol_of_vol * (dz - vol_of_vol * step.dt / 2));
  };
  const rqmc::StepModel sabr(/*rate*/ 0.0, std::array{100.0, vol}, /*factors*/ 2, move);

  const auto variance_above_90 = [](const rqmc::Path& path) {
    double variance = 0, before = 100;
    for (std::size_t i = 0; i < path.size(); before = path[i++])
      if (before > 90) variance += std::pow(std::log(path[i] / before), 2);
    return variance;
  };
  const rqmc::Estimate price = rqmc::estimate(sabr, rqmc::grid(1.0, 52), variance_above_90);
  std::printf("%.5f in [%.5f, %.5f]\n", price.value, price.low, price.high);

  // A check: the corridor holds a part of the whole variance, whose mean is known.
  const double whole = vol * vol * std::expm1(vol_of_vol * vol_of_vol) / (vol_of_vol * vol_of_vol);
  return whole / 2 < price.low && price.high < whole ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
