// Symmetric eigenproblems, for set-up: Golub and Van Loan, Matrix Computations, section 8.3.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "rqmc/parallel.hpp"

namespace rqmc::detail {

using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;

struct Eigen {
  Vector values;   ///< Largest first.
  Matrix vectors;  ///< One a row, orthonormal to rounding.
};

inline double dot(const Vector& a, const Vector& b) noexcept {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// y += scale x.
inline void add_scaled(Vector& y, double scale, const Vector& x) noexcept {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += scale * x[i];
}

inline Matrix identity(std::size_t size) {
  Matrix matrix(size, Vector(size));
  for (std::size_t i = 0; i < size; ++i) matrix[i][i] = 1;
  return matrix;
}

/// One implicit QR step with Wilkinson's shift on rows `low` to `high`.
inline void chase_bulge(Vector& diagonal, Vector& beside, Matrix& basis, std::size_t low,
                        std::size_t high) noexcept {
  const double half_gap = (diagonal[high - 1] - diagonal[high]) / 2;
  const double last = beside[high - 1];
  const double shift =
      diagonal[high] -
      last * last / (half_gap + std::copysign(std::hypot(half_gap, last), half_gap));
  double x = diagonal[low] - shift;
  double bulge = beside[low];
  for (std::size_t k = low; k < high; ++k) {
    const double radius = std::hypot(x, bulge);
    const double c = radius > 0 ? x / radius : 1;
    const double s = radius > 0 ? bulge / radius : 0;
    if (k > low) beside[k - 1] = radius;
    const double gap = diagonal[k + 1] - diagonal[k];
    const double moved = s * (s * gap + 2 * c * beside[k]);
    diagonal[k] += moved;
    diagonal[k + 1] -= moved;
    x = beside[k] = c * s * gap + (c * c - s * s) * beside[k];
    if (k + 1 < high) {
      bulge = s * beside[k + 1];
      beside[k + 1] *= c;
    }
    double* const upper = basis[k].data();
    double* const lower = basis[k + 1].data();
    for (std::size_t i = 0, size = basis[k].size(); i < size; ++i) {
      const double rotated = c * upper[i] + s * lower[i];
      lower[i] = c * lower[i] - s * upper[i];
      upper[i] = rotated;
    }
  }
}

/// The eigenpairs of a matrix that is tridiagonal in the orthonormal rows of `basis`.
inline Eigen tridiagonal_eigen(Vector diagonal, Vector beside, Matrix basis, const Poll& poll) {
  const auto negligible = [&](std::size_t k) {
    const double scale = std::abs(diagonal[k]) + std::abs(diagonal[k + 1]);
    return !(std::abs(beside[k]) > 2e-16 * scale + 1e-150);
  };
  for (std::size_t high = diagonal.size(); high-- > 1;)
    while (!negligible(high - 1)) {
      std::size_t low = high - 1;
      while (low > 0 && !negligible(low - 1)) --low;
      chase_bulge(diagonal, beside, basis, low, high);
      if (poll) poll();
    }
  std::vector<std::size_t> order(diagonal.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return diagonal[a] > diagonal[b]; });
  Eigen eigen;
  for (const std::size_t k : order) {
    if (std::accumulate(basis[k].begin(), basis[k].end(), 0.0) < 0)
      for (double& entry : basis[k]) entry = -entry;
    eigen.values.push_back(diagonal[k]);
    eigen.vectors.push_back(std::move(basis[k]));
  }
  return eigen;
}

/// The unit normal of the mirror that takes `x`, from entry `first` on, to a multiple of axis
/// `first`. Zero if `x` is zero there.
inline Vector householder(Vector x, std::size_t first) {
  std::fill_n(x.begin(), first, 0.0);
  x[first] += std::copysign(std::sqrt(dot(x, x)), x[first]);
  const double norm = std::sqrt(dot(x, x));
  for (double& entry : x) entry = norm > 1e-150 ? entry / norm : 0;
  return x;
}

/// The eigenpairs of a symmetric matrix. Each vector's entries have a non-negative sum.
inline Eigen symmetric_eigen(Matrix matrix, const Poll& poll = {}) {
  const std::size_t size = matrix.size();
  Matrix basis = identity(size);
  const auto reflect_rows = [size](Matrix& rows, const Vector& normal) {
    Vector along(size);
    for (std::size_t i = 0; i < size; ++i) add_scaled(along, normal[i], rows[i]);
    for (std::size_t i = 0; i < size; ++i) add_scaled(rows[i], -2 * normal[i], along);
  };
  for (std::size_t k = 0; k + 2 < size; ++k) {
    const Vector normal = householder(matrix[k], k + 1);
    reflect_rows(matrix, normal);
    for (Vector& row : matrix) add_scaled(row, -2 * dot(row, normal), normal);
    reflect_rows(basis, normal);
    if (poll) poll();
  }
  Vector diagonal(size);
  Vector beside(size);
  for (std::size_t k = 0; k < size; ++k) {
    diagonal[k] = matrix[k][k];
    if (k + 1 < size) beside[k] = matrix[k][k + 1];
  }
  return tridiagonal_eigen(std::move(diagonal), std::move(beside), std::move(basis), poll);
}

}  // namespace rqmc::detail
