// One-step survival: Glasserman and Staum, "Conditioning on one-step survival for barrier option
// simulations" (2001).
#pragma once

#include <cstddef>

#include "rqmc/simd/normal.hpp"

namespace rqmc::detail {

/// Keeps a state between two levels at the end of each step, and records how likely that was.
struct Corridor {
  const double* lower;  ///< For each step; infinite where there is no level.
  const double* upper;
  double* chances;  ///< Receives a row for each step.

  /// The step ends at `mean + deviation z`. Gives z conditioned on ending inside, as an increasing
  /// function of the free z. `at` is the offset of these paths in rows that count steps.
  Real steer(std::size_t at, Real mean, Real deviation, Real z) const noexcept {
    const std::size_t step = at / lanes;
    if (lower[step] == -infinity && upper[step] == infinity) {
      Real(1).store(chances + at);
      return z;
    }
    const Real scale = 1 / max(1e-300, deviation);
    const Real low = (lower[step] - mean) * scale;
    const Real high = max(low, (upper[step] - mean) * scale);
    const Real side = if_less(0, low, -1, 1);  // the nearer tail keeps small chances
    const Real from = lower[step] == -infinity ? 0 : normal_cdf(side * low);
    const Real to = upper[step] == infinity ? 0.5 + 0.5 * side : normal_cdf(side * high);
    abs(to - from).store(chances + at);
    return side * normal_quantile(from + (to - from) * normal_cdf(z));
  }
};

}  // namespace rqmc::detail
