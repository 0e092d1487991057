// Matrices and polynomials over GF(2), and Sobol's recurrence.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "rqmc/points/philox.hpp"

namespace rqmc {

/// The 32 columns of one coordinate's generator matrix, bit-reversed: bit 0 is the leading digit.
using Columns = std::array<std::uint32_t, 32>;

namespace detail {

/// A polynomial of degree 1 to 32 with constant term 1. `inner` holds the coefficients between the
/// leading and the constant one, the highest power in the highest bit: Joe and Kuo's `a`.
struct Polynomial {
  unsigned degree;
  std::uint32_t inner;
};

inline std::uint64_t coefficients(Polynomial p) noexcept {
  return std::uint64_t{1} << p.degree | std::uint64_t{p.inner} << 1 | 1U;
}

inline Polynomial from_coefficients(std::uint32_t bits) noexcept {
  unsigned degree = 1;
  while (bits >> degree > 1) ++degree;
  return {degree, (bits ^ 1U << degree) >> 1};
}

/// x^exponent modulo p, for an exponent below 2^degree.
inline std::uint64_t power_of_x(std::uint64_t exponent, Polynomial p) noexcept {
  const std::uint64_t modulus = coefficients(p);
  const auto times_x = [&](std::uint64_t a) {
    return a << 1 ^ (modulus & (0 - (a >> (p.degree - 1))));
  };
  std::uint64_t power = 1;
  for (unsigned bit = p.degree; bit-- > 0;) {
    std::uint64_t square = 0;
    for (unsigned k = p.degree; k-- > 0;)
      square = times_x(square) ^ (power & (0 - (power >> k & 1)));
    power = (exponent >> bit & 1) != 0 ? times_x(square) : square;
  }
  return power;
}

/// Whether x has order 2^degree - 1 modulo p.
inline bool is_primitive(Polynomial p) noexcept {
  if (p.degree < 1 || p.degree > 32 || p.inner >> (p.degree - 1) != 0) return false;
  const std::uint64_t order = (std::uint64_t{1} << p.degree) - 1;
  if (power_of_x(order, p) != 1) return false;
  std::uint64_t rest = order;
  for (std::uint64_t factor = 3; rest > 1; factor += 2) {
    if (factor * factor > rest) factor = rest;
    if (rest % factor != 0) continue;
    if (power_of_x(order / factor, p) == 1) return false;
    while (rest % factor == 0) rest /= factor;
  }
  return true;
}

/// Whether the first `count` vectors are linearly independent.
inline bool independent(Columns vectors, unsigned count) noexcept {
  for (unsigned k = 0; k < count; ++k) {
    const std::uint32_t pivot = vectors[k] & (0U - vectors[k]);
    if (pivot == 0) return false;
    for (unsigned later = k + 1; later < count; ++later)
      vectors[later] ^= (vectors[later] & pivot) != 0 ? vectors[k] : 0;
  }
  return true;
}

inline Columns identity_columns() noexcept {
  Columns columns{};
  for (unsigned k = 0; k < 32; ++k) columns[k] = 1U << k;
  return columns;
}

inline Columns multiply(const Columns& left, const Columns& right) noexcept {
  Columns product{};
  for (unsigned digit = 0; digit < 32; ++digit)
    for (unsigned k = 0; k < 32; ++k) product[k] ^= left[digit] & (0U - (right[k] >> digit & 1U));
  return product;
}

/// At least `count` random columns, from the counters that follow `counter` in its first word.
inline Columns random_columns(unsigned count, Quad counter, std::uint64_t key) noexcept {
  Columns columns{};
  for (unsigned k = 0; k < count; k += 4, ++counter[0]) {
    const Quad words = philox(counter, key);
    for (unsigned i = 0; i < 4; ++i) columns[k + i] = words[i];
  }
  return columns;
}

/// Completes the first `p.degree` columns by Sobol's recurrence.
inline Columns extend_columns(Columns columns, Polynomial p) noexcept {
  for (unsigned k = p.degree; k < 32; ++k) {
    std::uint32_t column = columns[k - p.degree] ^ columns[k - p.degree] << p.degree;
    for (unsigned back = 1; back < p.degree; ++back)
      column ^= columns[k - back] & (0U - (p.inner >> (p.degree - 1 - back) & 1U));
    columns[k] = column;
  }
  return columns;
}

/// One of a fixed list of random direction numbers for a coordinate. The library's own tables
/// hold only the number of the candidate that `cpp/tools/search_directions.cpp` chose.
inline Columns candidate_columns(std::uint32_t coordinate, Polynomial p,
                                 std::uint32_t candidate) noexcept {
  Columns columns = random_columns(p.degree, {0, coordinate, candidate, direction_candidates}, 0);
  for (unsigned k = 0; k < p.degree; ++k) columns[k] = (columns[k] & ((1U << k) - 1)) | 1U << k;
  return extend_columns(columns, p);
}

}  // namespace detail
}  // namespace rqmc
