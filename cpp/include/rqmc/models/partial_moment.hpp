// What preintegration needs of a Levy increment, in place of the normal law's closed form.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/levy.hpp"

namespace rqmc::detail {

/// E exp(rate x(Z)) 1{Z > z} for a standard normal Z, where x is a quantile spline. It integrates
/// the spline itself, so it is the mean of the very increments that paths draw.
class PartialMoment {
 public:
  PartialMoment(std::shared_ptr<const QuantileSpline> spline, double rate)
      : spline_(std::move(spline)), rate_(finite("rate", rate)), above_(spline_->knots().size()) {
    const Knots& knots = spline_->knots();
    above_.back() = along_tangent(knots.back(), infinity, knots.back(), 1);
    for (std::size_t k = knots.size() - 1; k-- > 0;)
      above_[k] = above_[k + 1] + within_cubic(knots[k], knots[k + 1]);
  }

  double operator()(double z) const noexcept {
    const Knots& knots = spline_->knots();
    if (std::isnan(z)) return z;
    if (z >= knots.back()) return along_tangent(z, infinity, knots.back(), 1);
    if (z <= knots.front())
      return above_.front() + along_tangent(z, knots.front(), knots.front(), -1);
    const std::size_t next = knots.interval(z) + 1;
    return above_[next] + within_cubic(z, knots[next]);
  }

 private:
  /// Gauss and Legendre's four-point rule, on panels narrow enough for it to reach rounding.
  double within_cubic(double low, double high) const noexcept {
    constexpr double nodes[] = {0.33998104358485626, 0.86113631159405258};
    constexpr double weights[] = {0.65214515486254614, 0.34785484513745386};
    const int panels = 1 + static_cast<int>(std::min(high - low, 80.0) * 16);
    const double radius = (high - low) / (2 * panels);
    double sum = 0;
    for (int panel = 0; panel < panels; ++panel)
      for (int k = 0; k < 4; ++k) {
        const double z = low + radius * (2 * panel + 1 + (k % 2 == 0 ? 1 : -1) * nodes[k / 2]);
        sum += weights[k / 2] * std::exp(rate_ * (*spline_)(z)-z * z / 2);
      }
    return sum * radius / std::sqrt(2 * pi);
  }

  /// Beyond the knot `end`, on the given `side` of it, the spline is a line.
  double along_tangent(double low, double high, double end, double side) const noexcept {
    const double start = (*spline_)(end);
    const double slope = rate_ * side * ((*spline_)(end + side) - start);
    const auto outside = [=](double z) { return std::erfc(side * (z - slope) / std::sqrt(2.0)); };
    const double chance = side * (outside(low) - outside(high)) / 2;
    return chance > 0 ? std::exp(rate_ * start + slope * (slope / 2 - end) + std::log(chance)) : 0;
  }

  std::shared_ptr<const QuantileSpline> spline_;
  double rate_;
  std::vector<double> above_;  // the moment above each knot
};

}  // namespace rqmc::detail
