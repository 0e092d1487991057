// From replicates to an interval that holds.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

#include "rqmc/estimate/tally.hpp"

namespace rqmc::detail {

/// The q with P(|T| <= q) = `confidence` for Student's T.
///
/// With q = sqrt(degrees) tan(angle), the probability is the normalized integral of
/// cos^(degrees - 1), which has a recurrence. It is concave, so Newton's steps rise to the root.
inline double student_quantile(double confidence, std::size_t degrees) noexcept {
  const bool odd = degrees % 2 == 1;
  double angle = 0;
  for (int iteration = 0; iteration < 200; ++iteration) {
    const double cosine = std::cos(angle);
    const double sine = std::sin(angle);
    double whole = odd ? pi / 2 : 1;
    double probability = odd ? angle / whole : sine;
    double density = odd ? 1 : cosine;
    for (std::size_t power = odd ? 2 : 3; power < degrees; power += 2) {
      const auto n = static_cast<double>(power);
      whole *= (n - 1) / n;
      probability += density * cosine * sine / (n * whole);
      density *= cosine * cosine;
    }
    const double step = (confidence - probability) * whole / density;
    if (!(step > 1e-15 * angle)) break;
    angle += step;
  }
  return std::sqrt(static_cast<double>(degrees)) * std::tan(angle);
}

struct Summary {
  double value;
  double standard_error;
  double half_width;
  bool tied;  ///< The replicates agree to rounding, which proves nothing.
};

/// Summarizes one output from its tally in each replicate of `n` points. `quantile` is Student's.
///
/// A good construction leaves a nearly one-dimensional integrand, whose replicates are skewed, so
/// the quantile is widened by the first Cornish-Fisher term of the t statistic. Replicates that
/// tie get the effect of one path in `n`; if all paths tie too, nothing bounds the error.
inline Summary summarize(const std::vector<Tally>& replicates, double n, double quantile) noexcept {
  const auto count = static_cast<double>(replicates.size());
  const double origin = replicates[0].sum / n;
  Tally all;
  for (const Tally& tally : replicates)
    all = merged(all, {tally.sum / n - origin, tally.min, tally.max});
  const double value = origin + all.sum / count;
  if (replicates.size() < 2) return {value, not_a_number, not_a_number, false};

  const double scale = std::max({-all.min, all.max, 1e-300});
  double squares = 0;
  double cubes = 0;
  for (const Tally& tally : replicates) {
    const double deviation = (tally.sum / n - value) / scale;
    squares += deviation * deviation;
    cubes += deviation * deviation * deviation;
  }
  const double error = scale * std::sqrt(squares / (count * (count - 1)));
  if (squares <= count * 1e-30) {
    const double range = all.max - all.min;
    return {value, error, range > 1e-13 * scale ? range / n : infinity, true};
  }
  const double skewness = cubes / count / std::pow(squares / count, 1.5);
  const double widening =
      std::abs(skewness) * (2 * quantile * quantile + 1) / (6 * std::sqrt(count));
  return {value, error, (quantile + widening) * error, false};
}

/// Whether nearly all paths lie at one end of an output's range, so that the one at the other end
/// makes over a quarter of their distance from it: a rare gain, or a rare loss.
inline bool is_top_heavy(const std::vector<Tally>& replicates, double n) noexcept {
  const Tally all = std::accumulate(replicates.begin(), replicates.end(), Tally{}, merged);
  const double paths = n * static_cast<double>(replicates.size());
  const double range = all.max - all.min;
  const bool is_rounding = range <= 1e-12 * std::max(-all.min, all.max);
  return paths >= 256 && !is_rounding &&
         4 * range > std::min(all.sum - paths * all.min, paths * all.max - all.sum);
}

/// When n doubles until a tolerance holds, the run stops on an unluckily narrow interval unless
/// it distrusts any half-width below half of the one before.
inline double trusted_half_width(double half_width, double previous) noexcept {
  return std::max(half_width, previous / 2);
}

}  // namespace rqmc::detail
