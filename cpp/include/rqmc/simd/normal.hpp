// The standard normal distribution on `Real`.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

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

/// z = Phi^-1(p) and dz/dp, at each p in [2^-14, 1/2] that has 7 bits after its leading one.
alignas(64) inline constexpr double quantile_nodes[][2] = {
#include "rqmc/simd/quantile_nodes.inc"
};

/// Replaces each of `Count` values u by Phi^-1(u): for every double in (0, 1), within 1e-12. So
/// that unrandomized points stay finite, 0 and 1 count as the centres of their 32-digit cells and
/// give -6.337958 and 6.337958.
///
/// The leading bits of p = min(u, 1 - u) pick the nearest node, which spares a logarithm. With
/// s = (p - node) dz/dp and t = z s, Taylor's series there is
/// z + s (1 + t/2 + t^2/3 + t^3/4 + s^2 (1/6 + 7t/24) + 7s^4/120) and about s t^4 / 5 more.
/// In one pass the chain from u to z would be too long for a processor to overlap.
template <std::size_t Count>
RQMC_INLINE void normal_quantiles(double* values) noexcept {
  constexpr int dropped = 52 - 7;
  constexpr double least = 0x1p-14;
  constexpr std::uint64_t first_node = std::uint64_t{1023 - 14} << (7 + 4);
  alignas(64) std::uint64_t bytes[Count];  // of each node in the table, counted from p = 0
  alignas(64) double distances[Count];
  Real smallest = 1;
  for (std::size_t at = 0; at < Count; at += Real::size) {
    const Real u = Real::load(values + at);
    const Real p = min(1 - u, u);
    Real node = max(p, least);
    RQMC_EACH_PART(i) {
      const native::Bits rounded = native::to_bits(node.part[i]) + (1ULL << (dropped - 1));
      const native::Bits nearest = rounded & ~0ULL << dropped;
      node.part[i] = native::from_bits(nearest);
      native::store(bytes + at + i * native::width, nearest >> (dropped - 4));
    }
    (p - node).store(distances + at);
    smallest = min(p, smallest);
  }
  double uniforms[Count];
  const bool has_tail = any_above(-smallest, -least);
  if (has_tail) std::copy_n(values, Count, uniforms);

  for (std::size_t at = 0; at < Count; at += Real::size) {
    Real z;
    Real slope;
    RQMC_EACH_PART(i) {
      const std::uint64_t* const own = bytes + at + i * native::width;
      const auto node = [own](std::size_t k) {
        return reinterpret_cast<const char*>(quantile_nodes) + (own[k] - first_node);
      };
      native::load_pairs(node, z.part[i], slope.part[i]);
    }
    const Real side = 0.5 - Real::load(values + at);
    flip_sign(z, side).store(values + at);
    flip_sign(Real::load(distances + at) * slope, side).store(distances + at);
  }
  for (std::size_t at = 0; at < Count; at += Real::size) {
    const Real z = Real::load(values + at);
    const Real s = Real::load(distances + at);
    const Real t = z * s;
    const Real rest = (s * s * (7.0 / 120) + (t * (7.0 / 24) + 1.0 / 6)) * s +
                      z * (0.5 + t * (1.0 / 3 + 0.25 * t));
    (z + s * (1 + s * rest)).store(values + at);
  }
  for (std::size_t k = 0; has_tail && k < Count; ++k)
    if (uniforms[k] < least || uniforms[k] > 1 - least) values[k] = tail_quantile(uniforms[k]);
}

RQMC_INLINE Real normal_quantile(Real u) noexcept {
  double values[Real::size];
  u.store(values);
  normal_quantiles<Real::size>(values);
  return Real::load(values);
}

}  // namespace rqmc::detail
