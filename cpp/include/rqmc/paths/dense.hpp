// A matrix times a block of rows.
#pragma once

#include <cstddef>

#include "rqmc/paths/eigen.hpp"
#include "rqmc/simd/real.hpp"

namespace rqmc::detail {

/// out[i] = sum over k of matrix[i][skipped + k] in[source[k]], for `Count` rows at once.
template <std::size_t Count>
RQMC_INLINE void multiply_rows(const Vector* matrix, const double* in, const std::size_t* source,
                               double* out, std::size_t skipped) noexcept {
  const std::size_t columns = matrix->size();
  for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
    Real sums[Count];
    RQMC_UNROLL
    for (std::size_t i = 0; i < Count; ++i) sums[i] = 0;
    for (std::size_t k = skipped; k < columns; ++k) {
      const Real x = Real::load(in + source[k - skipped] * lanes + lane);
      RQMC_UNROLL
      for (std::size_t i = 0; i < Count; ++i) sums[i] = sums[i] + matrix[i][k] * x;
    }
    RQMC_UNROLL
    for (std::size_t i = 0; i < Count; ++i) sums[i].store(out + i * lanes + lane);
  }
}

inline void multiply(const Matrix& matrix, const double* in, const std::size_t* source, double* out,
                     std::size_t skipped = 0, const Poll& poll = {}) {
  constexpr std::size_t count = native::width == 8 ? 6 : 2;  // sums that fit in the registers
  std::size_t i = 0;
  for (; i + count <= matrix.size(); i += count) {
    multiply_rows<count>(&matrix[i], in, source, out + i * lanes, skipped);
    if (i % (64 * count) == 63 * count && poll) poll();
  }
  for (; i + 2 <= matrix.size(); i += 2)
    multiply_rows<2>(&matrix[i], in, source, out + i * lanes, skipped);
  if (i < matrix.size()) multiply_rows<1>(&matrix[i], in, source, out + i * lanes, skipped);
}

inline Matrix transposed(const Matrix& matrix) {
  Matrix result(matrix.empty() ? 0 : matrix[0].size(), Vector(matrix.size()));
  for (std::size_t i = 0; i < matrix.size(); ++i)
    for (std::size_t k = 0; k < result.size(); ++k) result[k][i] = matrix[i][k];
  return result;
}

}  // namespace rqmc::detail
