// Joe and Kuo's direction numbers, as `cpp/tools/pack_directions.py` packed them.
#pragma once

#include <cstddef>

#include "rqmc/points/gf2.hpp"
#include "rqmc/points/packed.hpp"
#include "rqmc/simd/native.hpp"

namespace rqmc::detail {

inline constexpr std::size_t joe_kuo_dimensions = 21201;

inline constexpr char joe_kuo_table[joe_kuo_dimensions - 1][31] = {
#include "rqmc/points/tables/joe_kuo.inc"
};

/// The columns of a coordinate counted from 0.
inline Columns joe_kuo_columns(std::size_t coordinate) noexcept {
  if (coordinate == 0) return identity_columns();
  PackedFields fields(joe_kuo_table[coordinate - 1]);
  const unsigned degree = fields.take(5);
  const Polynomial polynomial{degree, fields.take(degree - 1)};
  Columns columns{};
  for (unsigned k = 0; k < degree; ++k)
    columns[k] = native::reverse_bits((fields.take(k) << 1 | 1U) << (31 - k));
  return extend_columns(columns, polynomial);
}

}  // namespace rqmc::detail
