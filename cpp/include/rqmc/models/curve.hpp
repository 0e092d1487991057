// Rates, dividends and volatilities that change with time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "rqmc/paths/time_grid.hpp"

namespace rqmc {

/// Piecewise constant: `values[i]` holds up to `times[i]`, and the last one beyond.
class Curve {
 public:
  /// A number serves wherever a curve does.
  Curve(double value) : values_{detail::finite("a curve's value", value)} {}

  Curve(Times times, std::vector<double> values)
      : breaks_(std::move(times)), values_(std::move(values)) {
    detail::require(!values_.empty() && values_.size() == breaks_.size(), "the number of values",
                    "positive and equal to the number of times",
                    static_cast<double>(values_.size()));
    for (std::size_t i = 0; i < values_.size(); ++i) {
      detail::finite("values", values_[i]);
      detail::require(i == 0 ? breaks_[i] >= 0 : breaks_[i] > breaks_[i - 1], "times",
                      "non-negative and increasing", breaks_[i]);
    }
    breaks_.pop_back();
  }

  /// The times at which the value may change.
  const Times& breaks() const noexcept { return breaks_; }
  const std::vector<double>& values() const noexcept { return values_; }

  /// The integral of the curve, or of a power of it, from `from` to `to`.
  double integral(double from, double to, int power = 1) const noexcept {
    auto piece = static_cast<std::size_t>(std::upper_bound(breaks_.begin(), breaks_.end(), from) -
                                          breaks_.begin());
    double sum = 0;
    for (; from < to; ++piece) {
      const double end = piece < breaks_.size() ? std::min(to, breaks_[piece]) : to;
      sum += (end - from) * raised(values_[piece], power);
      from = end;
    }
    return sum;
  }

 private:
  static double raised(double value, int power) noexcept {
    return power == 1 ? value : power == 2 ? value * value : std::pow(value, power);
  }

  Times breaks_;
  std::vector<double> values_;
};

/// What every model of a traded asset starts from. Rates are continuous.
struct Market {
  double spot;
  Curve rate = 0;
  Curve dividend = 0;

  double discount(double time) const noexcept { return std::exp(-rate.integral(0, time)); }

  /// The log of the forward's growth over each step.
  std::vector<double> carry(const Times& times) const {
    std::vector<double> steps;
    for (std::size_t i = 1; i < times.size(); ++i)
      steps.push_back(rate.integral(times[i - 1], times[i]) -
                      dividend.integral(times[i - 1], times[i]));
    return steps;
  }
};

}  // namespace rqmc
