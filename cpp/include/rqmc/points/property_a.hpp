// The library's own Sobol direction numbers.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rqmc/points/directions.hpp"

namespace rqmc {
namespace detail {

inline constexpr PackedLine property_a_table[] = {
#include "rqmc/points/tables/property_a.inc"
};

}  // namespace detail

/// Property A in every dimension, and Property A' on every 5 adjacent coordinates.
inline Directions property_a_directions(std::size_t dimension) {
  using namespace detail;
  return over_polynomials(dimension, [](std::uint32_t j, Polynomial p) {
    const std::size_t at = std::size_t{2} * j;
    return candidate_columns(
        j, p, symbol_at(property_a_table, at) + 64 * symbol_at(property_a_table, at + 1));
  });
}

}  // namespace rqmc
