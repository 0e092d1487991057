// Digits in a prime base, for a block of points at once, and Owen's scramble of them.
//
// Whole numbers below 2^53 are held in doubles, where sums and products are exact. So the bits are
// the same on every instruction set, with or without fused multiply-adds.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rqmc/points/philox.hpp"
#include "rqmc/points/point_set.hpp"

namespace rqmc::detail {

/// Bases stay below this, which keeps a coordinate's digits within 48 bits.
inline constexpr std::uint32_t base_limit = 1U << 21;

inline bool is_prime(std::uint32_t n) noexcept {
  for (std::uint32_t factor = 2; factor <= n / factor; ++factor)
    if (n % factor == 0) return false;
  return n >= 2;
}

inline std::uint32_t checked_base(std::uint32_t base) {
  require(base < base_limit && is_prime(base), "base", "a prime below 2^21", base);
  return base;
}

/// A base, with enough digits for every index: the fewest that give 2^32 cells.
struct Radix {
  explicit Radix(std::uint32_t prime) noexcept : base(prime), inverse(1.0 / prime) {
    for (; cells < 0x1p32; cells *= prime) ++digits;
  }

  /// floor(x / base), for a whole x whose quotient is below 2^31. The half keeps the product far
  /// from a whole number, so its rounding does not matter.
  RQMC_INLINE double quotient(double x) const noexcept {
    return static_cast<std::int32_t>((x + 0.5) * inverse);
  }
  RQMC_INLINE double remainder(double x) const noexcept { return x - quotient(x) * base; }

  std::uint32_t base;
  unsigned digits = 0;
  double inverse;
  double cells = 1;
};

/// The digits of a block's indices, least significant first.
struct IndexDigits {
  void expand(std::uint32_t first, Radix radix) noexcept {
    base = radix.base;
    double rest[lanes];
    for (std::size_t lane = 0; lane < lanes; ++lane)
      rest[lane] = static_cast<double>(first) + static_cast<std::int32_t>(lane);
    for (count = 0; rest[lanes - 1] > 0; ++count)
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const double quotient = radix.quotient(rest[lane]);
        digits[count][lane] = rest[lane] - quotient * radix.base;
        rest[lane] = quotient;
      }
  }

  alignas(64) double digits[32][lanes];
  std::uint32_t base = 0;
  unsigned count = 0;  ///< The later digits are 0 in every lane.
};

/// Owen's scramble of one digit place, as a hash. The digits before it pick a permutation of the
/// base's digits: a shuffle, then y -> h y + g with h != 0. In a prime base the second step alone
/// sends any two digits to a uniform pair, which gives Owen's variance; in bases 2 and 3 it reaches
/// every permutation. In larger ones the shuffle breaks up the arithmetic progressions that would
/// give the error heavy tails.
class NestedPermutation {
 public:
  NestedPermutation(Quad keys, Radix radix) noexcept : keys_(keys), radix_(radix) {
    for (unsigned bits = 1; std::uint32_t{1} << bits <= radix.base; ++bits) {
      mask_ = (1U << bits) - 1;
      half_ = (bits + 1) / 2;
    }
  }

  /// Replaces a row of digits by numbers that are their images modulo the base, and appends the
  /// digits to `prefixes`.
  void apply(double* __restrict digits, std::uint32_t* __restrict prefixes) const noexcept {
    const double to_digit = radix_.base * 0x1p-31;
    const double to_unit = (radix_.base - 1) * 0x1p-31;
    for (std::size_t lane = 0; lane < lanes; ++lane) {
      const auto digit = static_cast<std::uint32_t>(static_cast<std::int32_t>(digits[lane]));
      const std::uint32_t node = mix(prefixes[lane] + keys_[0]);
      const std::uint32_t first = mix(node ^ keys_[1]);
      const std::uint32_t second = mix(node + keys_[2]);
      const std::uint32_t shuffled =
          shuffle(radix_.base - 1 - shuffle(digit, node), node >> 11 ^ keys_[3]);
      digits[lane] = (1 + scaled(first, to_unit)) * static_cast<std::int32_t>(shuffled) +
                     scaled(second, to_digit);
      prefixes[lane] = prefixes[lane] * radix_.base + digit;
    }
  }

 private:
  RQMC_INLINE static std::uint32_t mix(std::uint32_t x) noexcept {
    x = (x ^ x >> 16) * 0x9e3779b1U;
    x = (x ^ x >> 15) * 0x6a09e667U;
    return x ^ x >> 16;
  }

  RQMC_INLINE static double scaled(std::uint32_t word, double scale) noexcept {
    return static_cast<std::int32_t>(static_cast<std::int32_t>(word >> 1) * scale);
  }

  /// Permutes the digits below the largest power of two, which are at least half of them.
  RQMC_INLINE std::uint32_t shuffle(std::uint32_t digit, std::uint32_t key) const noexcept {
    std::uint32_t x = (digit + key) * 0x9e3779b1U & mask_;
    x = (x ^ x >> half_) * 0x6a09e667U & mask_;
    return digit > mask_ ? digit : x ^ x >> half_;
  }

  Quad keys_;
  Radix radix_;
  std::uint32_t mask_ = 0;
  unsigned half_ = 0;
};

}  // namespace rqmc::detail
