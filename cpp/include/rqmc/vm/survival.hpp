// Continuous monitoring: the chance that a Brownian bridge stays clear of barriers.
#pragma once

#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// For a bridge of variance `v` from distance `a` to distance `b` on the live side of a barrier.
RQMC_INLINE Real barrier_survival(Real a, Real b, Real v) noexcept {
  const Real survival = 1 - exp(-2 * a * b / max(1e-300, v));
  return keep_nan(a + b, if_less(0, min(a, b), survival, 0));
}

/// The same between barriers at 0 and `width`, by the method of images.
RQMC_INLINE Real corridor_survival(Real a, Real b, Real v, Real width) noexcept {
  // With a variance above 8 width^2, the chance is below 1e-15.
  const Real margin = min(min(min(a, b), width - max(a, b)), 8 * width * width - v);
  const Real rate = -2 / max(1e-300, v);
  Real survival = 1 - exp(rate * a * b);
  for (int k = 1; k <= 16; ++k) {
    const Real shift = k * width;
    const Real nearest = exp(rate * (shift - a) * (shift - b));
    if (!any_above(if_less(0, margin, nearest, 0), 1e-17)) break;
    survival = survival - nearest - exp(rate * (shift + a) * (shift + b)) +
               exp(rate * shift * (shift + b - a)) + exp(rate * shift * (shift + a - b));
  }
  return keep_nan(a + b, if_less(0, margin, max(0, survival), 0));
}

}  // namespace rqmc::detail
