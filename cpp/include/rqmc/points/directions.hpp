// Sobol direction numbers. `property_a.hpp` has one more table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/parallel.hpp"
#include "rqmc/points/binary_net.hpp"
#include "rqmc/points/joe_kuo.hpp"
#include "rqmc/points/packed.hpp"

namespace rqmc {
namespace detail {

inline constexpr PackedLine polynomial_table[] = {
#include "rqmc/points/tables/polynomials.inc"
};

inline constexpr PackedLine continuation_table[] = {
#include "rqmc/points/tables/continuation.inc"
};

/// Coordinate 0 is van der Corput's. Coordinate j is `columns_of(j, p)`, where p is the j-th
/// primitive polynomial in rising order. The table holds half the gaps between them.
template <class ColumnsOf>
Directions over_polynomials(std::size_t dimension, ColumnsOf columns_of) {
  Directions directions(checked_dimension(dimension), identity_columns());
  std::size_t position = 0;
  for (std::uint32_t j = 1, bits = 1; j < dimension; ++j) {
    for (std::uint32_t gap = 63; gap == 63; bits += 2 * gap)
      gap = symbol_at(polynomial_table, position++);
    directions[j] = columns_of(j, from_coefficients(bits));
  }
  return directions;
}

/// A block-diagonal matrix that repeats one random regular block, the same for every seed.
inline Columns regular_blocks(std::uint32_t coordinate, unsigned size) noexcept {
  Columns block{};
  for (std::uint32_t attempt = 0; !independent(block, size); ++attempt) {
    block = random_columns(size, {0, coordinate, attempt, direction_blocks}, 0);
    for (std::uint32_t& column : block) column &= (1U << size) - 1;
  }
  for (unsigned k = size; k < 32; ++k) block[k] = block[k - size] << size;
  return block;
}

}  // namespace detail

/// Joe and Kuo's 21,201 coordinates, then the library's own continuation of them.
inline Directions joe_kuo_directions(std::size_t dimension) {
  using namespace detail;
  return over_polynomials(dimension, [](std::uint32_t j, Polynomial p) {
    if (j < joe_kuo_dimensions) return joe_kuo_columns(j);
    return candidate_columns(j, p, symbol_at(continuation_table, j - joe_kuo_dimensions));
  });
}

/// Every initial number m_k is 1. Neighbouring coordinates have poor projections.
inline Directions unit_directions(std::size_t dimension) {
  return detail::over_polynomials(dimension, [](std::uint32_t, detail::Polynomial p) {
    return detail::extend_columns(detail::identity_columns(), p);
  });
}

/// The unit matrices, each multiplied by regular blocks of its polynomial's degree, as in section
/// 2.1 of Morohosi, Kobayashi and Fushimi, "Estimating the error of quasi-Monte Carlo
/// integrations".
inline Directions generalized_directions(std::size_t dimension, const Poll& poll = {}) {
  using namespace detail;
  return over_polynomials(dimension, [&](std::uint32_t j, Polynomial p) {
    if (poll) poll();
    return multiply(regular_blocks(j, p.degree), extend_columns(identity_columns(), p));
  });
}

/// The columns for one row of a file in Joe and Kuo's format: a, then m_1 to m_s.
inline Columns sobol_columns(std::uint32_t inner, const std::vector<std::uint32_t>& initial) {
  const std::size_t degree = initial.size();
  detail::require(degree >= 1 && degree <= 32, "s", "from 1 to 32", static_cast<double>(degree));
  const detail::Polynomial polynomial{static_cast<unsigned>(degree), inner};
  detail::require(detail::is_primitive(polynomial), "a", "a primitive polynomial", inner);
  Columns columns{};
  for (std::size_t k = 0; k < degree; ++k) {
    const std::uint32_t m = initial[k];
    detail::require(m % 2 == 1 && m >> k <= 1, "m_k", "odd and below 2^k", m);
    columns[k] = detail::native::reverse_bits(m << (31 - k));
  }
  return detail::extend_columns(columns, polynomial);
}

}  // namespace rqmc
