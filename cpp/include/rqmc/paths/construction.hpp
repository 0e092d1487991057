// From a point's normals to the increments of several independent Brownian motions.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <vector>

#include "rqmc/paths/bridge.hpp"
#include "rqmc/paths/pca.hpp"

namespace rqmc {

enum class Construction : std::uint8_t { incremental, bridge, pca };

namespace detail {

/// Gives the leading coordinates to the (factor, mode) pairs that carry the most variance.
/// The incremental construction goes step by step, as a plain simulation would.
class Noise {
 public:
  Noise(Construction construction, const Times& times, const Vector& factor_variances,
        const Poll& poll = {})
      : basis_(make_basis(construction, times, poll)), steps_(times.size() - 1) {
    const Vector modes = basis_->importance();
    const bool stepwise = construction == Construction::incremental;
    std::vector<float> rank;  // single precision, so that rounding does not break ties
    for (const double variance : factor_variances)
      for (const double mode : modes)
        rank.push_back(static_cast<float>(stepwise ? mode : mode * variance));
    std::vector<std::size_t> order(rank.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(),
                     [&](std::size_t a, std::size_t b) { return rank[a] > rank[b]; });
    coordinates_.resize(order.size());
    for (std::size_t j = 0; j < order.size(); ++j) coordinates_[order[j]] = j;
  }

  std::size_t dimension() const noexcept { return coordinates_.size(); }
  double cost() const noexcept { return basis_->cost(); }

  /// Writes standardized increments as `[factor][step]` rows. The map is orthogonal.
  void apply(const double* normals, double* increments, const Poll& poll = {}) const {
    for (std::size_t row = 0; row < dimension(); row += steps_) {
      if (row > 0 && poll) poll();
      basis_->apply(normals, &coordinates_[row], increments + row * lanes);
    }
  }

  /// The inverse of `apply`, for one path.
  Vector normals(const Vector& increments, const Poll& poll = {}) const {
    require(increments.size() == dimension(), "increments", "one for each factor and step",
            static_cast<double>(increments.size()));
    Vector normals(dimension());
    for (std::size_t row = 0; row < dimension(); row += steps_) {
      const Vector modes = basis_->modes(Vector(&increments[row], &increments[row] + steps_));
      for (std::size_t k = 0; k < steps_; ++k) normals[coordinates_[row + k]] = modes[k];
      if (poll) poll();
    }
    return normals;
  }

 private:
  static std::unique_ptr<Basis> make_basis(Construction construction, const Times& times,
                                           const Poll& poll) {
    if (construction == Construction::bridge) return std::make_unique<Bridge>(times);
    if (construction == Construction::pca) return std::make_unique<Pca>(times, poll);
    return std::make_unique<Incremental>(count_steps(times));
  }

  std::unique_ptr<Basis> basis_;
  std::size_t steps_;
  std::vector<std::size_t> coordinates_;  // [factor][mode]
};

}  // namespace detail
}  // namespace rqmc
