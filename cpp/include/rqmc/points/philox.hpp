// Philox4x32-10 of Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3".
#pragma once

#include <array>
#include <cstdint>

#include "rqmc/simd/native.hpp"

namespace rqmc::detail {

using Quad = std::array<std::uint32_t, 4>;

/// The last word of a counter says what the numbers are for, so no two uses share any.
/// These values fix the points of every seed: add to them, and change none.
enum Stream : std::uint32_t {
  random_points = 0,
  digital_keys = 1,
  reference_scramble = 2,
  linear_scramble = 3,
  digit_keys = 4,
  direction_candidates = 5,
  direction_blocks = 6,
  lattice_components = 7,
};

RQMC_INLINE Quad philox(Quad counter, std::uint64_t key) noexcept {
  auto [a, b, c, d] = counter;
  auto low_key = static_cast<std::uint32_t>(key);
  auto high_key = static_cast<std::uint32_t>(key >> 32);
  RQMC_UNROLL
  for (int round = 0; round < 10; ++round) {
    const std::uint64_t first = std::uint64_t{0xD2511F53} * a;
    const std::uint64_t second = std::uint64_t{0xCD9E8D57} * c;
    a = static_cast<std::uint32_t>(second >> 32) ^ b ^ low_key;
    b = static_cast<std::uint32_t>(second);
    c = static_cast<std::uint32_t>(first >> 32) ^ d ^ high_key;
    d = static_cast<std::uint32_t>(first);
    low_key += 0x9E3779B9;
    high_key += 0xBB67AE85;
  }
  return {a, b, c, d};
}

}  // namespace rqmc::detail
