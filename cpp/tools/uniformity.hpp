// Checks of Sobol's uniformity properties on a table of direction numbers.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "bit_matrix.hpp"
#include "rqmc/points/directions.hpp"

namespace tools {

/// The largest d such that Property A holds in 1, 2, ..., d dimensions. The directions must be
/// on the library's polynomials. It is Gaussian elimination with no exchange of rows, by panels.
inline std::size_t property_a_reach(const rqmc::Directions& directions) {
  const std::size_t d = directions.size();
  const std::size_t strips = (d + panel - 1) / panel;
  std::vector<Strip> matrix(strips, Strip(strips * panel));
  matrix[0][0].flip(0);
  rqmc::detail::over_polynomials(d, [&](std::size_t j, rqmc::detail::Polynomial p) {
    const Strip row = leading_digits(p, digit_row(directions[j], 0), strips);
    for (std::size_t s = 0; s < strips; ++s) matrix[s][j] = row[s];
    return directions[j];
  });
  for (std::size_t s = 0; s < strips; ++s) {
    const std::size_t first = s * panel;
    const std::size_t next = first + panel;
    Strip inverse(matrix[s].begin() + first, matrix[s].begin() + next);
    const std::size_t reach = first + invert_in_order(inverse);
    if (reach < next) return reach;
    for (std::size_t later = s + 1; later < strips; ++later)
      multiply_add(&matrix[later][next], &matrix[s][next], d - next,
                   product(inverse, &matrix[later][first]).data());
    matrix[s] = Strip();
  }
  return d;
}

/// How many coordinates fail Property A' with the four before them, or with as many as there are.
inline std::size_t property_a_prime_failures(const rqmc::Directions& directions) {
  std::size_t failures = 0;
  for (std::size_t end = 1; end <= directions.size(); ++end) {
    const auto count = static_cast<unsigned>(std::min<std::size_t>(end, adjacent));
    if (!has_property_a_prime(&directions[end - count], count)) ++failures;
  }
  return failures;
}

}  // namespace tools
