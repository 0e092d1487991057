// An existing Monte Carlo pricer keeps its path code, and takes its normals from rqmc.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <exception>
#include <rqmc/rqmc.hpp>
#include <vector>

constexpr std::size_t steps = 256;

// The existing code: the discounted Asian call on one path, from a normal for each step.
double price_one_path(const double* normals) {
  const double rate = 0.04, vol = 0.3, dt = 1.0 / steps;
  double spot = 100, sum = 0;
  for (std::size_t i = 0; i < steps; ++i) {
    spot *= std::exp((rate - vol * vol / 2) * dt + vol * std::sqrt(dt) * normals[i]);
    sum += spot;
  }
  return std::exp(-rate) * std::max(sum / steps - 100, 0.0);
}

int main() try {
  constexpr std::uint64_t n = 2048, batch = 256;
  const rqmc::PathNormals normals(rqmc::grid(1.0, steps));
  const rqmc::Sobol points(normals.dimension(), /*seed*/ 1);

  std::vector<double> z(batch * steps);
  std::vector<double> estimates(16);
  for (std::uint32_t replicate = 0; replicate < estimates.size(); ++replicate) {
    for (std::uint64_t start = 0; start < n; start += batch) {
      normals.fill(points, {batch, start, replicate}, z.data());
      for (std::size_t path = 0; path < batch; ++path)
        estimates[replicate] += price_one_path(&z[path * steps]) / n;
    }
  }
  const rqmc::Interval price = rqmc::interval(estimates);
  std::printf("%.4f in [%.4f, %.4f]\n", price.value, price.low, price.high);
  return std::abs(price.value - 7.754331) < 0.02 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
