// Dates, and the grid of steps that passes through them.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "rqmc/check.hpp"

namespace rqmc {

/// Year fractions.
using Times = std::vector<double>;

/// The most steps in a path.
inline constexpr std::size_t max_steps = 131072;

/// `count` equally spaced dates, the last at `expiry` and none at 0.
inline Times grid(double expiry, std::size_t count) {
  detail::non_negative("expiry", expiry);
  detail::positive("count", static_cast<double>(count));
  Times dates(count);
  for (std::size_t i = 0; i < count; ++i)
    dates[i] = expiry * (static_cast<double>(i + 1) / static_cast<double>(count));
  return dates;
}

namespace detail {

/// Times that differ by less than this are one date.
inline double rounding_at(double time) noexcept { return 1e-15 + 1e-12 * std::abs(time); }

/// Time 0, then the distinct dates in order, each gap cut into equal steps of at most `max_step`.
inline Times make_grid(Times dates, double max_step) {
  require(max_step > 0, "max_step", "positive", max_step);
  for (const double date : dates)
    require(std::isfinite(date) && date >= -rounding_at(0), "dates", "finite and not past", date);
  std::sort(dates.begin(), dates.end());
  Times times{0.0};
  for (const double date : dates) {
    const double from = times.back();
    if (date - from <= rounding_at(date)) continue;
    const double steps = std::max(1.0, std::ceil((date - from) / max_step * (1 - 1e-9)));
    const double total = steps + static_cast<double>(times.size() - 1);
    require(total <= max_steps, "the steps from the dates and max_step", "at most 131072", total);
    for (std::size_t k = 1; k < static_cast<std::size_t>(steps); ++k)
      times.push_back(from + (date - from) * (static_cast<double>(k) / steps));
    times.push_back(date);
  }
  return times;
}

/// Where each date lies in a grid that was made from it.
inline std::vector<std::size_t> locate(const Times& times, const Times& dates) {
  std::vector<std::size_t> rows;
  rows.reserve(dates.size());
  for (const double date : dates) {
    const auto found = std::lower_bound(times.begin(), times.end() - 1, date - rounding_at(date));
    rows.push_back(static_cast<std::size_t>(found - times.begin()));
  }
  return rows;
}

/// Checks that `times` rises from 0, and gives the number of steps.
inline std::size_t count_steps(const Times& times) {
  positive("the number of times", static_cast<double>(times.size()));
  require(times[0] == 0, "the first time", "0", times[0]);
  for (std::size_t i = 1; i < times.size(); ++i)
    require(finite("times", times[i]) > times[i - 1], "times", "increasing", times[i]);
  return times.size() - 1;
}

}  // namespace detail
}  // namespace rqmc
