// The standard normal distribution on `Real`.
#pragma once

#include <cmath>

#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// Phi(-|x|), within 1e-13 relatively down to 1e-300.
RQMC_INLINE Real normal_tail(Real x) noexcept {
  const Real size = min(40, abs(x));
  const Real inverse = 1 / (size + 4);
  return exp(-0.5 * size * size) * inverse * horner(cdf_fit, (size - 4) * inverse);
}

RQMC_INLINE Real normal_cdf(Real x) noexcept {
  const Real tail = normal_tail(x);
  return if_less(x, 0, tail, 1 - tail);
}

/// The quantile where min(u, 1 - u) < 4.9e-4.
inline double tail_quantile(double u) noexcept {
  double p = u < 0.5 ? u : 1 - u;
  if (p <= 0) p = 0x1p-33;
  const double r = std::sqrt(-std::log(4 * p * (1 - p)));
  const double size =
      r < 4.75 ? horner(near_tail_fit, r - 3.625) : r * horner(far_tail_fit, 1 / r - 0.125);
  return u < 0.5 ? -size : size;
}

/// Phi^-1(u) for every double in (0, 1), within 1e-12. So that unrandomized points stay finite,
/// 0 and 1 count as the centres of their 32-digit cells and give -6.337958 and 6.337958.
RQMC_INLINE Real normal_quantile(Real u) noexcept {
  const Real w = -log_positive(u * (4 - 4 * u));
  const Real z = (2 * u - 1) * horner(quantile_fit, w - 3.125);
  if (!any_above(w, 6.25)) return z;
  return each_path(u, z, [](double uniform, double central) {
    return std::abs(uniform - 0.5) > 0.4995172 ? tail_quantile(uniform) : central;
  });
}

}  // namespace rqmc::detail
