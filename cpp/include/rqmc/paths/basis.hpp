// How one Brownian motion is built from independent normals.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "rqmc/simd/block.hpp"

namespace rqmc::detail {

/// An orthogonal map from modes to standardized increments, (W(t + h) - W(t)) / sqrt(h).
/// Orthogonality alone makes the law exact, however close two dates are.
class Basis {
 public:
  virtual ~Basis() = default;

  /// What each mode adds to the path's variance, summed over the dates, up to a common factor.
  virtual std::vector<double> importance() const = 0;

  /// Of an output row, in passes over a row.
  virtual double cost() const noexcept { return 0.25; }

  /// Reads mode k from row `source[k]` of `normals`, and writes one row for each step.
  virtual void apply(const double* normals, const std::size_t* source,
                     double* increments) const noexcept = 0;

  /// The inverse of `apply`, for one path.
  virtual std::vector<double> modes(std::vector<double> increments) const = 0;
};

/// Mode k is step k.
class Incremental final : public Basis {
 public:
  explicit Incremental(std::size_t steps) : steps_(steps) {}

  std::vector<double> importance() const override {
    std::vector<double> remaining(steps_);
    for (std::size_t k = 0; k < steps_; ++k) remaining[k] = static_cast<double>(steps_ - k);
    return remaining;
  }

  void apply(const double* normals, const std::size_t* source,
             double* increments) const noexcept override {
    for (std::size_t k = 0; k < steps_; ++k)
      std::copy_n(normals + source[k] * lanes, lanes, increments + k * lanes);
  }

  std::vector<double> modes(std::vector<double> increments) const override { return increments; }

 private:
  std::size_t steps_;
};

}  // namespace rqmc::detail
