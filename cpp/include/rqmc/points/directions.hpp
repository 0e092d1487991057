// Sobol direction numbers.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

#include "rqmc/simd/native.hpp"

namespace rqmc::detail {

/// The 32 columns of one dimension's generator matrix, bit-reversed: bit 0 is the leading digit.
using Columns = std::array<std::uint32_t, 32>;

inline constexpr std::size_t joe_kuo_dimensions = 21201;

inline constexpr char joe_kuo_table[joe_kuo_dimensions - 1][31] = {
#include "rqmc/points/tables/joe_kuo.inc"
};

/// Reads the fields of a record that `cpp/tools/pack_directions.py` wrote.
class PackedFields {
 public:
  explicit PackedFields(const char* record) noexcept : next_(record) {}

  std::uint32_t take(unsigned bits) noexcept {
    for (; held_ < bits; held_ += 6) buffer_ |= decode(*next_++) << held_;
    const auto field = static_cast<std::uint32_t>(buffer_ & ((std::uint64_t{1} << bits) - 1));
    buffer_ >>= bits;
    held_ -= bits;
    return field;
  }

 private:
  static std::uint64_t decode(char symbol) noexcept {
    if (symbol >= 'a') return static_cast<std::uint64_t>(symbol - 'a') + 26;
    if (symbol >= 'A') return static_cast<std::uint64_t>(symbol - 'A');
    if (symbol >= '0') return static_cast<std::uint64_t>(symbol - '0') + 52;
    return symbol == '+' ? 62 : 63;
  }

  const char* next_;
  std::uint64_t buffer_ = 0;
  unsigned held_ = 0;
};

/// Completes the first `degree` columns by Sobol's recurrence. `inner` holds the polynomial's
/// coefficients between the leading and the constant one, the highest power in the highest bit.
inline void extend_columns(Columns& columns, unsigned degree, std::uint32_t inner) noexcept {
  for (unsigned k = degree; k < 32; ++k) {
    std::uint32_t column = columns[k - degree] ^ columns[k - degree] << degree;
    for (unsigned back = 1; back < degree; ++back)
      column ^= columns[k - back] & (0U - (inner >> (degree - 1 - back) & 1U));
    columns[k] = column;
  }
}

/// Joe and Kuo's columns for a dimension counted from 0.
inline Columns joe_kuo_columns(std::size_t dimension) noexcept {
  Columns columns{};
  if (dimension == 0) {
    for (unsigned k = 0; k < 32; ++k) columns[k] = 1U << k;
    return columns;
  }
  PackedFields fields(joe_kuo_table[dimension - 1]);
  const unsigned degree = fields.take(5);
  const std::uint32_t inner = fields.take(degree - 1);
  for (unsigned k = 0; k < degree; ++k)
    columns[k] = native::reverse_bits((fields.take(k) << 1 | 1U) << (31 - k));
  extend_columns(columns, degree, inner);
  return columns;
}

}  // namespace rqmc::detail
