// Owen's nested scramble in base 2. Words are bit-reversed here: bit 0 is the leading digit.
#pragma once

#include <array>
#include <cstdint>

#include "rqmc/points/philox.hpp"

namespace rqmc::detail {

/// The scramble as a hash, with no permutation tables.
///
/// In every step a bit depends only on itself and lower bits, which makes the whole a nested
/// permutation. The first step, a random odd multiplier and a random addend, already gives each
/// pair of points the joint law that Owen's scramble gives it, and so Owen's variance for every
/// integrand. The other steps mend the higher moments: with one multiply fewer, the error of
/// f(u) = u has a kurtosis of 3.3 or more at 2,048 points.
class OwenHash {
 public:
  OwenHash(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : first_(philox({0, dimension, replicate, digital_keys}, seed)),
        second_(philox({1, dimension, replicate, digital_keys}, seed)) {
    first_[0] |= 1;
    second_[1] |= 1;
  }

  template <class Word>
  RQMC_INLINE Word operator()(Word x) const noexcept {
    x = x * first_[0] + first_[1];
    x ^= x << 1 & first_[2];
    x += first_[3];
    x ^= x * 0x9e3779b6U;
    x += second_[0];
    x ^= x * 0x6a09e666U;
    return x * second_[1] + second_[2];
  }

 private:
  Quad first_;
  Quad second_;
};

/// The scramble by its definition, an independent coin for each node of the tree of digits.
/// Slow: it is the reference for `OwenHash`.
class OwenReference {
 public:
  OwenReference(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : seed_(seed), replicate_(replicate), dimension_(dimension) {}

  std::uint32_t operator()(std::uint32_t x) const noexcept {
    std::uint32_t flips = 0;
    for (std::uint32_t digit = 1; digit != 0; digit <<= 1) {
      const std::uint32_t node = digit | (x & (digit - 1));
      flips |= digit & philox({node, dimension_, replicate_, reference_scramble}, seed_)[0];
    }
    return x ^ flips;
  }

 private:
  std::uint64_t seed_;
  std::uint32_t replicate_;
  std::uint32_t dimension_;
};

}  // namespace rqmc::detail
