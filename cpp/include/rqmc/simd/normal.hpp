// The standard normal distribution on `Real`.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iterator>

#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// Phi(-|x|), within 1e-13 relatively down to 1e-300.
RQMC_INLINE Real normal_tail(Real x) noexcept {
  const Real size = min(40, abs(x));
  const Real inverse = reciprocal(size + 4);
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

/// Where min(u, 1 - u) is below this, the tables give way to `tail_quantile`.
inline constexpr double least_tabled = 0x1p-14;

inline void mend_tails(const double* uniforms, std::size_t count, double* quantiles) noexcept {
  for (std::size_t k = 0; k < count; ++k)
    if (uniforms[k] < least_tabled || uniforms[k] > 1 - least_tabled)
      quantiles[k] = tail_quantile(uniforms[k]);
}

// `normal_quantiles` writes Phi^-1(u) for each of `Count` uniforms: for every double in (0, 1),
// within 1e-12. So that unrandomized points stay finite, 0 and 1 count as the centres of their
// 32-digit cells and give -6.337958 and 6.337958. Neither form takes a logarithm.
#if RQMC_VECTOR_BYTES == 64

/// Phi^-1(p) / (p - 1/2) in p's mantissa less 3/2: `[power, highest first][p's exponent % 16]`.
alignas(64) inline constexpr double quantile_octaves[][16] = {
#include "rqmc/simd/quantile_octaves.inc"
};

/// The exponent of p = min(u, 1 - u) picks a polynomial, by a shuffle for each coefficient.
template <std::size_t Count>
RQMC_INLINE void normal_quantiles(const double* uniforms, double* values) noexcept {
  constexpr std::uint64_t one = 0x3ff0000000000000;
  constexpr std::size_t terms = std::size(quantile_octaves);
  for (std::size_t at = 0; at < Count; at += Real::size) {
    const Real u = Real::load(uniforms + at);
    const Real p = min(1 - u, u);
    native::Bits exponent[Real::parts];
    Real x;
    RQMC_EACH_PART(i) {
      const native::Bits bits = native::to_bits(p.part[i]);
      exponent[i] = bits >> 52;
      x.part[i] = native::from_bits((bits & ((1ULL << 52) - 1)) | one) - 1.5;
    }
    Real ratio;
    RQMC_EACH_PART(i) ratio.part[i] = native::look_up(quantile_octaves[0], exponent[i]);
    RQMC_UNROLL
    for (std::size_t k = 1; k < terms; ++k)
      RQMC_EACH_PART(i)
        ratio.part[i] =
            ratio.part[i] * x.part[i] + native::look_up(quantile_octaves[k], exponent[i]);
    ((u - 0.5) * ratio).store(values + at);
    if (any_below(p, least_tabled)) mend_tails(uniforms + at, Real::size, values + at);
  }
}

#else

/// z = Phi^-1(p) and dz/dp, at each p in [2^-14, 1/2] that has 7 bits after its leading one.
alignas(64) inline constexpr double quantile_nodes[][2] = {
#include "rqmc/simd/quantile_nodes.inc"
};

/// The leading bits of p = min(u, 1 - u) pick the nearest node. With
/// s = (p - node) dz/dp and t = z s, Taylor's series there is
/// z + s (1 + t/2 + t^2/3 + t^3/4 + s^2 (1/6 + 7t/24) + 7s^4/120) and about s t^4 / 5 more.
/// In one pass the chain from u to z would be too long for a processor to overlap.
template <std::size_t Count>
RQMC_INLINE void normal_quantiles(const double* uniforms, double* values) noexcept {
  constexpr int dropped = 52 - 7;
  constexpr std::uint64_t first_node = std::uint64_t{1023 - 14} << (7 + 4);
  alignas(64) std::uint64_t bytes[Count];  // of each node in the table, counted from p = 0
  alignas(64) double distances[Count];
  Real smallest = 1;
  for (std::size_t at = 0; at < Count; at += Real::size) {
    const Real u = Real::load(uniforms + at);
    const Real p = min(1 - u, u);
    Real node = max(p, least_tabled);
    RQMC_EACH_PART(i) {
      const native::Bits rounded = native::to_bits(node.part[i]) + (1ULL << (dropped - 1));
      const native::Bits nearest = rounded & ~0ULL << dropped;
      node.part[i] = native::from_bits(nearest);
      native::store(bytes + at + i * native::width, nearest >> (dropped - 4));
    }
    (p - node).store(distances + at);
    prefetch(values + at);
    smallest = min(p, smallest);
  }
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
    const Real side = 0.5 - Real::load(uniforms + at);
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
  if (any_below(smallest, least_tabled)) mend_tails(uniforms, Count, values);
}

#endif

RQMC_INLINE Real normal_quantile(Real u) noexcept {
  double uniforms[Real::size];
  double values[Real::size];
  u.store(uniforms);
  normal_quantiles<Real::size>(uniforms, values);
  return Real::load(values);
}

}  // namespace rqmc::detail
