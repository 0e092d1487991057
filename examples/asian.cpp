// Prices a 256-date Asian call from C++:
//   c++ -std=c++17 -O3 -march=native -fopenmp -I cpp/include examples/asian.cpp
#include <algorithm>
#include <cmath>
#include <cstdio>
#include <exception>
#include <rqmc/rqmc.hpp>

int main() try {
  const rqmc::BlackScholes model({/*spot*/ 100, /*rate*/ 0.04}, /*vol*/ 0.3);
  const auto call = [](const rqmc::Path& path) { return std::max(path.mean() - 100, 0.0); };

  rqmc::Options options;
  options.abs_tol = 5e-3;
  options.seed = 1;
  const rqmc::Estimate price = rqmc::estimate(model, rqmc::grid(1.0, 256), call, options);

  std::printf("%.4f in [%.4f, %.4f]\n", price.value, price.low, price.high);
  return price.converged && std::abs(price.value - 7.754331) < 0.01 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
