// The randomizations of one coordinate in base 2. Each maps bit-reversed digits to an ordinary
// 32-digit word; `offset` is where in that word's cell the point lies.
#pragma once

#include <cstdint>

#include "rqmc/points/gf2.hpp"
#include "rqmc/points/owen.hpp"
#include "rqmc/points/philox.hpp"
#include "rqmc/simd/block.hpp"
#include "rqmc/simd/native.hpp"

namespace rqmc::detail {

using WordRow = native::Words[lanes / native::word_width];

RQMC_INLINE void reverse_each(WordRow& row) noexcept {
  each_word(row, [](native::Words x) { return native::reverse_bits(x); });
}

struct Unscrambled {
  static constexpr double offset = 0;
  Unscrambled(std::uint64_t, std::uint32_t, std::uint32_t) noexcept {}
  RQMC_INLINE void operator()(WordRow& row) const noexcept { reverse_each(row); }
};

struct OwenScramble {
  static constexpr double offset = 0.5;
  OwenScramble(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : hash(seed, replicate, dimension) {}
  RQMC_INLINE void operator()(WordRow& row) const noexcept {
    hash.apply(row);
    reverse_each(row);
  }
  OwenHash hash;
};

inline std::uint32_t shift_word(std::uint64_t seed, std::uint32_t replicate,
                                std::uint32_t dimension) noexcept {
  return philox({2, dimension, replicate, digital_keys}, seed)[0];
}

struct DigitalShift {
  static constexpr double offset = 0.5;
  DigitalShift(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : shift(shift_word(seed, replicate, dimension)) {}
  RQMC_INLINE void operator()(WordRow& row) const noexcept {
    each_word(row, [&](native::Words x) { return x ^ shift; });
    reverse_each(row);
  }
  std::uint32_t shift;
};

/// The tent transform as a permutation of cells: the lower half goes to the even cells, rising,
/// and the upper half to the odd ones, falling.
RQMC_INLINE native::Words fold(native::Words x) noexcept { return x << 1 ^ (0U - (x >> 31)); }

template <bool Tent>
struct ModularShift {
  static constexpr double offset = 0.5;
  ModularShift(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : shift(shift_word(seed, replicate, dimension)) {}
  RQMC_INLINE void operator()(WordRow& row) const noexcept {
    reverse_each(row);
    each_word(row, [&](native::Words x) { return Tent ? fold(x + shift) : x + shift; });
  }
  std::uint32_t shift;
};

/// A uniformly random unit lower-triangular matrix.
inline Columns random_lower_triangle(std::uint64_t seed, std::uint32_t replicate,
                                     std::uint32_t dimension) noexcept {
  Columns columns = random_columns(32, {0, dimension, replicate, linear_scramble}, seed);
  for (unsigned k = 0; k < 32; ++k) columns[k] = (columns[k] | 1U) << k;
  return columns;
}

}  // namespace rqmc::detail
