// What the market adds to each step of a spot: its growth, a quanto's drift and cash dividends.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "rqmc/models/curve.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc::detail {

struct Adjustments {
  Curve quanto = 0;  ///< The correlation with FX, times FX's volatility.
  Times ex_dates;    ///< Each must be on the grid, or beyond it.
  std::vector<double> amounts;
};

class Carry {
 public:
  Carry(const Market& market, const Adjustments& adjustments, const Times& times)
      : spot_(market.spot), has_drops_(!adjustments.amounts.empty()) {
    steps_.reserve(count_steps(times));
    const auto& [quanto, ex_dates, amounts] = adjustments;
    require(amounts.size() == ex_dates.size(), "cash_dividends", "one for each date",
            static_cast<double>(amounts.size()));
    for (const double growth : market.carry(times)) {
      const double from = times[steps_.size()];
      const double to = times[steps_.size() + 1];
      steps_.push_back({growth, quanto.integral(from, to) / std::sqrt(to - from)});
    }
    for (std::size_t k = 0; k < amounts.size(); ++k) {
      const double date = finite("cash_dividends", ex_dates[k]);
      const auto end = std::lower_bound(times.begin() + 1, times.end(), date - rounding_at(date));
      const auto step = static_cast<std::size_t>(end - times.begin()) - 1;
      if (step < steps_.size()) steps_[step].drop += non_negative("cash_dividends", amounts[k]);
    }
  }

  std::size_t steps() const noexcept { return steps_.size(); }
  double growth(std::size_t step) const noexcept { return steps_[step].growth; }
  double drop(std::size_t step) const noexcept { return steps_[step].drop; }

  bool has_drops() const noexcept { return has_drops_; }

  /// The log of the forward's growth over a step that has this variance.
  RQMC_INLINE Real growth(std::size_t step, Real variance) const noexcept {
    const Step& own = steps_[step];
    return own.tilt == 0 ? Real(own.growth) : own.growth - own.tilt * sqrt(variance);
  }

  /// From log(S / spot) at the end of a step to the same after its dividend. 1e-300 stands for 0.
  RQMC_INLINE Real paid(std::size_t step, Real state) const noexcept {
    const double drop = steps_[step].drop;
    return drop == 0 ? state : log(keep_nan(state, max(1e-300, exp(state) - drop / spot_)));
  }

 private:
  struct Step {
    double growth;
    double tilt;
    double drop = 0;
  };

  double spot_;
  bool has_drops_;
  std::vector<Step> steps_;
};

}  // namespace rqmc::detail
