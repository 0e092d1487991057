// Principal components of Brownian motion on any grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "rqmc/paths/basis.hpp"
#include "rqmc/paths/dense.hpp"
#include "rqmc/paths/time_grid.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// With W = L x for standardized increments x, the modes are the eigenvectors of L'L.
/// Its inverse is tridiagonal; on equal steps they are cosines.
class Pca final : public Basis {
 public:
  /// Set-up is cubic in the steps on an uneven grid, and a path costs their square.
  static constexpr std::size_t step_limit = 4096;

  Pca(const Times& times, const Poll& poll) {
    const std::size_t steps = count_steps(times);
    require(steps <= step_limit, "the steps of a PCA construction", "at most 4096",
            static_cast<double>(steps));
    Vector gaps(steps);
    for (std::size_t i = 0; i < steps; ++i) gaps[i] = times[i + 1] - times[i];
    const auto as_first = [&](double gap) { return std::abs(gap - gaps[0]) <= 1e-9 * gap; };
    if (std::all_of(gaps.begin(), gaps.end(), as_first))
      set_even(steps);
    else
      set_uneven(gaps, poll);
  }

  std::vector<double> importance() const override { return variances_; }

  double cost() const noexcept override { return static_cast<double>(matrix_.size()) / 32; }

  void apply(const double* normals, const std::size_t* source,
             double* increments) const noexcept override {
    multiply(matrix_, normals, source, increments);
  }

  Vector modes(Vector increments) const override {
    Vector modes(matrix_.size());
    for (std::size_t i = 0; i < matrix_.size(); ++i) add_scaled(modes, increments[i], matrix_[i]);
    return modes;
  }

 private:
  void set_even(std::size_t steps) {
    const std::size_t quarter = 2 * steps + 1;
    const double angle = pi / 2 / static_cast<double>(quarter);
    const double scale = 2 / std::sqrt(static_cast<double>(quarter));
    Vector wave(4 * quarter);
    for (std::size_t k = 0; k < wave.size(); ++k)
      wave[k] = scale * std::cos(angle * static_cast<double>(k));
    matrix_.assign(steps, Vector(steps));
    for (std::size_t i = 0; i < steps; ++i) {
      variances_.push_back(std::pow(std::sin(angle * static_cast<double>(2 * i + 1)), -2));
      for (std::size_t k = 0; k < steps; ++k)
        matrix_[i][k] = wave[(2 * i + 1) * (2 * k + 1) % wave.size()];
    }
  }

  void set_uneven(const Vector& gaps, const Poll& poll) {
    const std::size_t steps = gaps.size();
    Vector diagonal(steps);  // of minus the inverse, so that the leading mode comes first
    Vector beside(steps);
    for (std::size_t i = 0; i < steps; ++i) {
      diagonal[i] = (i == 0 ? -1 : -2) / gaps[i];
      if (i + 1 < steps) beside[i] = 1 / std::sqrt(gaps[i] * gaps[i + 1]);
    }
    const Eigen eigen = tridiagonal_eigen(diagonal, beside, identity(steps), poll);
    for (const double value : eigen.values) variances_.push_back(1 / std::max(-value, 1e-30));
    matrix_ = transposed(eigen.vectors);
  }

  Matrix matrix_;  // [step][mode]
  Vector variances_;
};

}  // namespace rqmc::detail
