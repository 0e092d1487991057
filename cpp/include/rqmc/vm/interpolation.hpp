// exp(c x) is a smooth function of c, so interpolation at a dozen Chebyshev nodes in c replaces a
// sum over hundreds of dates. Its roots and integrals then cost O(1) a path.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "rqmc/check.hpp"
#include "rqmc/paths/dense.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// Within 1e-14 relatively where a normal x has any weight, and within 1e-8 out to 14.
class RateInterpolation {
 public:
  explicit RateInterpolation(const Vector& rates) {
    positive("the number of rates", static_cast<double>(rates.size()));
    const auto [lowest, highest] = std::minmax_element(rates.begin(), rates.end());
    low_ = *lowest;
    radius_ = (*highest - *lowest) / 2;
    const double far = 14 + std::max(-*lowest, *highest);
    if (!(radius_ > 0 && radius_ * far <= 12)) return;
    double near_error = 2;
    double far_error = 2;
    for (std::size_t count = 1; 2 * count <= rates.size() && count_ == 0; ++count) {
      near_error *= radius_ * (far - 8) / static_cast<double>(2 * count);
      far_error *= radius_ * far / static_cast<double>(2 * count);
      if (count >= 4 && near_error <= 1.27e-14 && far_error <= 1.53e-8) count_ = count;
    }
  }

  /// False if it would not halve the number of rates.
  bool pays() const noexcept { return count_ > 0; }

  Vector nodes() const {
    Vector nodes(count_);
    for (std::size_t k = 0; k < count_; ++k) nodes[k] = low_ + radius_ * (1 + std::cos(angle(k)));
    return nodes;
  }

  /// `[node][date]`: what each date's amount, times its weight, adds to each node's.
  Matrix shares(const Vector& rates, const Vector& weights) const {
    Matrix orders(count_, Vector(rates.size(), 1));
    for (std::size_t i = 0; i < rates.size(); ++i)
      orders[1][i] = std::clamp((rates[i] - low_) / radius_ - 1, -1.0, 1.0);
    for (std::size_t j = 2; j < count_; ++j)
      for (std::size_t i = 0; i < rates.size(); ++i)
        orders[j][i] = 2 * orders[1][i] * orders[j - 1][i] - orders[j - 2][i];
    Matrix shares(count_, orders[0]);
    for (std::size_t k = 0; k < count_; ++k) {
      for (std::size_t j = 1; j < count_; ++j)
        add_scaled(shares[k], 2 * std::cos(static_cast<double>(j) * angle(k)), orders[j]);
      for (std::size_t i = 0; i < rates.size(); ++i)
        shares[k][i] *= weights[i] / static_cast<double>(count_);
    }
    return shares;
  }

 private:
  double angle(std::size_t k) const noexcept {
    return pi * (static_cast<double>(k) + 0.5) / static_cast<double>(count_);
  }

  double low_ = 0;
  double radius_ = 0;
  std::size_t count_ = 0;
};

}  // namespace rqmc::detail
