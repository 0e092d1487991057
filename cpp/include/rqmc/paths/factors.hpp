// The independent Brownian factors behind correlated assets.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

#include "rqmc/check.hpp"
#include "rqmc/paths/dense.hpp"

namespace rqmc::detail {

/// The eigenpairs of a correlation matrix, without those whose value is 0.
inline Eigen components_of(const Matrix& correlation, const Poll& poll = {}) {
  constexpr double rounding = 1e-10;
  const std::size_t size = correlation.size();
  positive("the rows of correlation", static_cast<double>(size));
  for (std::size_t i = 0; i < size; ++i) {
    const Vector& row = correlation[i];
    require(row.size() == size, "correlation", "square, with a row for each asset",
            static_cast<double>(row.size()));
    require(std::abs(row[i] - 1) <= rounding, "correlation", "1 on the diagonal", row[i]);
    for (std::size_t j = 0; j < i; ++j) {
      require(std::abs(row[j] - correlation[j][i]) <= rounding, "correlation",
              "symmetric and finite", row[j]);
      require(std::abs(row[j]) <= 2, "correlation", "from -1 to 1", row[j]);
    }
  }
  Eigen eigen = symmetric_eigen(correlation, poll);
  require(eigen.values.back() >= -rounding, "correlation's smallest eigenvalue", "non-negative",
          eigen.values.back());
  while (eigen.values.back() <= 1e-13) {
    eigen.values.pop_back();
    eigen.vectors.pop_back();
  }
  return eigen;
}

/// An orthonormal basis of the span of some eigenvectors, whichever ones were found in it: the
/// assets' own axes in turn, projected on that span.
inline Matrix canonical_basis(Matrix span) {
  const std::size_t assets = span[0].size();
  const double least = 0.0917 / static_cast<double>(assets);  // no round matrix lies on this edge
  Matrix rest = transposed(span);
  Matrix basis;
  for (std::size_t asset = 0; asset < assets && basis.size() < span.size(); ++asset) {
    Vector mix = rest[asset];
    const double square = dot(mix, mix);
    if (square < least) continue;
    for (double& entry : mix) entry /= std::sqrt(square);
    for (Vector& row : rest) add_scaled(row, -dot(row, mix), mix);
    basis.emplace_back(assets);
    for (std::size_t k = 0; k < span.size(); ++k) add_scaled(basis.back(), mix[k], span[k]);
  }
  return basis;
}

struct Axes {
  Matrix directions;  ///< `[factor][asset]`, orthonormal.
  Vector shares;      ///< The factors' variances, on a coarse scale.
};

/// The principal components, made to move little when the correlation does. Those that nearly tie
/// would turn freely, so each such group gets its canonical basis and one share.
inline Axes principal_axes(const Eigen& components) {
  const Vector& values = components.values;
  Axes axes;
  for (std::size_t first = 0, stop = 1; first < values.size(); first = stop++) {
    while (stop < values.size() && values[stop - 1] - values[stop] < 0.0173 * values[stop - 1])
      ++stop;
    const auto begin = components.vectors.begin();
    const double share = std::exp2(std::round(8 * std::log2(values[first]) + 0.37) / 8);
    for (Vector& direction : canonical_basis({begin + static_cast<std::ptrdiff_t>(first),
                                              begin + static_cast<std::ptrdiff_t>(stop)})) {
      axes.directions.push_back(std::move(direction));
      axes.shares.push_back(share);
    }
  }
  return axes;
}

/// `[asset][factor]`: the correlation's square root times the directions. Any orthonormal
/// directions that span its range give that correlation, so those of a nearby one serve.
inline Matrix loadings_along(const Eigen& components, const Matrix& directions,
                             const Poll& poll = {}) {
  const std::size_t assets = components.vectors[0].size();
  Matrix by_factor;
  double kept = 0;
  for (const Vector& direction : directions) {
    Vector column(assets);
    for (std::size_t k = 0; k < components.values.size(); ++k) {
      const Vector& component = components.vectors[k];
      add_scaled(column, std::sqrt(components.values[k]) * dot(component, direction), component);
    }
    kept += dot(column, column) / static_cast<double>(assets);
    by_factor.push_back(std::move(column));
    if (poll) poll();
  }
  require(std::abs(kept - 1) < 1e-9, "the share of correlation that the compiled factors explain",
          "1, so a singular matrix cannot change", kept);
  return transposed(by_factor);
}

}  // namespace rqmc::detail
