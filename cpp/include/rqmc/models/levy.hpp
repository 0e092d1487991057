// Exponential Levy models, stepped by inverting the distribution of each increment.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/knots.hpp"
#include "rqmc/models/model.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

/// x = F^-1(Phi(z)) as a monotone cubic Hermite spline in z, continued by its end tangents.
class QuantileSpline {
 public:
  QuantileSpline(std::vector<double> z, const std::vector<double>& x,
                 const std::vector<double>& slopes)
      : knots_("z", std::move(z)) {
    require(x.size() == knots_.size() && slopes.size() == x.size(), "x and slopes", "as long as z",
            static_cast<double>(x.size()));
    for (std::size_t k = 0; k + 1 < x.size(); ++k) {
      const double width = knots_[k + 1] - knots_[k];
      const double secant = non_negative("the rise of x", x[k + 1] - x[k]) / width;
      // Fritsch and Carlson: end slopes of at most three secants keep a cubic monotone.
      const double first = std::clamp(slopes[k], 0.0, 3 * secant);
      const double last = std::clamp(slopes[k + 1], 0.0, 3 * secant);
      cubics_.push_back({x[k], first, (3 * secant - 2 * first - last) / width,
                         (first + last - 2 * secant) / (width * width)});
    }
  }

  double operator()(double z) const noexcept {
    const double inside = std::min(std::max(knots_.front(), z), knots_.back());
    const std::size_t k = knots_.interval(inside);
    const auto [value, slope, second, third] = cubics_[k];
    const double offset = inside - knots_[k];
    return value + slope * (z - knots_[k]) + offset * offset * (second + offset * third);
  }

  const Knots& knots() const noexcept { return knots_; }

  /// The z that gives `x`, to rounding; at most 40 in size.
  double inverse(double x) const noexcept {
    const auto starts_above = [](double value, const auto& cubic) { return value < cubic[0]; };
    const auto after = std::upper_bound(cubics_.begin(), cubics_.end(), x, starts_above);
    const auto k = static_cast<std::size_t>(after - cubics_.begin());
    double low = k == 0 ? -40 : knots_[k - 1];
    double high = k == cubics_.size() ? 40 : knots_[k];
    double low_miss = (*this)(low)-x;
    double high_miss = (*this)(high)-x;
    if (!(low_miss < 0 && high_miss > 0)) return low_miss >= 0 ? low : high_miss <= 0 ? high : x;
    // False position. Each eighth step bisects, in case one end sticks.
    for (int step = 1; step < 200; ++step) {
      const double share = step % 8 == 0 ? 0.5 : low_miss / (low_miss - high_miss);
      const double z = low + share * (high - low);
      const double miss = (*this)(z)-x;
      if (std::abs(miss) <= 1e-16 * (1 + std::abs(x)) || z <= low || z >= high) return z;
      (miss < 0 ? low : high) = z;
      (miss < 0 ? low_miss : high_miss) = miss;
    }
    return low;
  }

 private:
  Knots knots_;
  std::vector<std::array<double, 4>> cubics_;
};

/// The log return of step i is its growth plus `(*quantiles[i])(z)`.
class LevyStepper final : public Stepper {
 public:
  LevyStepper(double spot, Carry carry, std::vector<std::shared_ptr<QuantileSpline>> quantiles)
      : Stepper({carry.steps(), {spot}}),
        carry_(std::move(carry)),
        quantiles_(std::move(quantiles)) {
    require(quantiles_.size() == carry_.steps(), "quantiles", "one for each step",
            static_cast<double>(quantiles_.size()));
  }

  /// A step with jumps is no Brownian bridge, so its `variance` is NaN.
  void evolve(const Block& block) const noexcept override {
    auto [noise, state, variance, corridor] = block;
    if (variance != nullptr) std::fill_n(variance, carry_.steps() * lanes, not_a_number);
    std::fill_n(state, lanes, 0.0);
    for (std::size_t i = 0; i < carry_.steps(); ++i, noise += lanes, state += lanes) {
      const QuantileSpline& quantile = *quantiles_[i];
      double returns[lanes];
      for (std::size_t lane = 0; lane < lanes; ++lane) returns[lane] = quantile(noise[lane]);
      for (std::size_t lane = 0; lane < lanes; lane += Real::size)
        carry_.paid(i, Real::load(state + lane) + (carry_.growth(i) + Real::load(returns + lane)))
            .store(state + lanes + lane);
    }
  }

 private:
  Carry carry_;
  std::vector<std::shared_ptr<QuantileSpline>> quantiles_;
};

/// It prepares only for the grid whose steps have these tables.
class TabulatedLevy final : public MarketModel {
 public:
  TabulatedLevy(Market market, std::vector<std::shared_ptr<QuantileSpline>> quantiles)
      : MarketModel(std::move(market)), quantiles_(std::move(quantiles)) {}

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    return std::make_unique<LevyStepper>(market().spot, carry(times), quantiles_);
  }

 private:
  std::vector<std::shared_ptr<QuantileSpline>> quantiles_;
};

}  // namespace rqmc::detail
