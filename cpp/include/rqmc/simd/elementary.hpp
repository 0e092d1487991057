// exp, log and atan on `Real`, each within a few units in the last place.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "rqmc/simd/coefficients.hpp"
#include "rqmc/simd/real.hpp"

namespace rqmc::detail {

inline constexpr double pi = 3.14159265358979323846;
inline constexpr double ln2 = 0.69314718055994530942;
inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

template <class Number, std::size_t N>
RQMC_INLINE Number horner(const double (&coefficients)[N], Number x) noexcept {
  Number sum = coefficients[0];
  RQMC_UNROLL
  for (std::size_t k = 1; k < N; ++k) sum = sum * x + coefficients[k];
  return sum;
}

/// Gives 0 below -708.8 and infinity above 709.4.
RQMC_INLINE Real exp(Real x) noexcept {
  // Adding this rounds to an integer, and leaves it in the low bits with the exponent's bias.
  constexpr double shifter = 0x1.8p52 + 1023;
  x = min(709.9, max(-709.2, x));
  Real power = x * (1 / ln2) + shifter;
  const Real n = power - shifter;
  const Real r = x - n * 0x1.62e42fefa3800p-1 - n * 0x1.ef35793c76730p-45;
  RQMC_EACH_PART(i) power.part[i] = native::from_bits(native::to_bits(power.part[i]) << 52);
  return ((horner(exp_fit, r) * r + 1) * r + 1) * power;
}

/// The logarithm of a positive, finite, normalized number. Gives -709.1 at 0.
RQMC_INLINE Real log_positive(Real x) noexcept {
  constexpr std::uint64_t root_half = 0x3fe6a09e667f3bcd;
  constexpr std::uint64_t one = 0x3ff0000000000000;
  constexpr std::uint64_t two_to_52 = 0x4330000000000000;
  Real exponent;
  Real mantissa;  // in [sqrt(1/2), sqrt(2))
  RQMC_EACH_PART(i) {
    const native::Bits bits = native::to_bits(x.part[i]) + (one - root_half);
    exponent.part[i] = native::from_bits(bits >> 52 | two_to_52) - (0x1p52 + 1023);
    mantissa.part[i] = native::from_bits((bits & ((1ULL << 52) - 1)) + root_half);
  }
  const Real s = (mantissa - 1) * reciprocal(mantissa + 1);
  return exponent * ln2 + s * horner(log_fit, s * s);
}

/// The logarithm of any number, with the special values of `std::log`.
RQMC_INLINE Real log(Real x) noexcept {
  constexpr double smallest = std::numeric_limits<double>::min();
  const Real regular =
      log_positive(if_less(x, smallest, x * 0x1p54, x)) - if_less(x, smallest, 54 * ln2, 0);
  return if_less(0, x, if_less(x, infinity, regular, x), if_equal(x, 0, -infinity, not_a_number));
}

RQMC_INLINE Real atan(Real x) noexcept {
  const Real size = abs(x);
  const Real reduced = min(1 / size, size);
  const Real acute = reduced * horner(atan_fit, reduced * reduced);
  const Real angle = if_less(1, size, pi / 2 - acute, acute);
  return if_less(x, 0, -angle, angle);
}

}  // namespace rqmc::detail
