// What a run is asked for, and what it gives.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <vector>

#include "rqmc/estimate/run.hpp"
#include "rqmc/estimate/run_state.hpp"
#include "rqmc/paths/construction.hpp"
#include "rqmc/paths/rotation.hpp"

namespace rqmc {

struct Options {
  std::uint64_t n = 4096;  ///< Points in one replicate, unless a tolerance is set.
  std::size_t replicates = 16;
  /// With either one positive, n doubles until the half-width meets the larger of the two.
  double abs_tol = 0;
  double rel_tol = 0;
  std::uint64_t max_paths = std::uint64_t{1} << 26;  ///< Where a run to a tolerance gives up.
  double confidence = 0.95;
  std::uint64_t seed = 0;
  Construction construction = Construction::bridge;
  std::optional<Rotation> rotation;  ///< Of the normals, before the construction.
  /// Makes the points for a dimension, in place of Owen-scrambled Sobol points from `seed`.
  std::function<std::unique_ptr<PointSet>(std::size_t)> points;
  std::optional<double> payment;   ///< The default is the last date.
  std::optional<double> max_step;  ///< The default is the model's.
  Execution execution;
};

struct Interval {
  double value = 0;
  double standard_error = 0;  ///< The plain one; the interval also allows for skewness.
  double low = 0;             ///< Infinite, as is `high`, if every path gave the same payoff.
  double high = 0;
};

/// The mean of independent replicates' estimates, with its interval.
inline Interval interval(const std::vector<double>& estimates, double confidence = 0.95) {
  detail::require(estimates.size() >= 2, "the number of estimates", "at least 2",
                  static_cast<double>(estimates.size()));
  detail::require(confidence > 0 && confidence < 1, "confidence", "in (0, 1)", confidence);
  std::vector<detail::Tally> tallies;
  tallies.reserve(estimates.size());
  for (const double one : estimates)
    tallies.push_back({detail::finite("estimates", one), one, one});
  const detail::Summary summary =
      detail::summarize(tallies, 1, detail::student_quantile(confidence, estimates.size() - 1));
  return {summary.value, summary.standard_error, summary.value - summary.half_width,
          summary.value + summary.half_width};
}

struct Estimate : Interval {
  std::vector<double> estimates;  ///< One for each replicate.
  std::uint64_t n = 0;
  std::size_t steps = 0;
  bool converged = true;  ///< False if `max_paths` came before the tolerance.
};

namespace detail {

/// Checks the options. A point may make two paths, and a set may have few points.
inline Budget budget_of(const Options& options, std::size_t paths_per_point = 1,
                        std::uint64_t most_points = max_points) {
  const bool to_tolerance = options.abs_tol > 0 || options.rel_tol > 0;
  const auto replicates = static_cast<double>(options.replicates);
  require(options.n >= 1 && options.n <= max_points, "n", "from 1 to 2^32",
          static_cast<double>(options.n));
  require(replicates >= (to_tolerance ? 2 : 1) && replicates <= 65536, "replicates",
          "from 1 to 65536, and at least 2 with a tolerance", replicates);
  require(options.confidence > 0 && options.confidence < 1, "confidence", "in (0, 1)",
          options.confidence);
  non_negative("abs_tol", options.abs_tol);
  non_negative("rel_tol", options.rel_tol);
  const std::uint64_t most = options.max_paths / (options.replicates * paths_per_point);
  require(most >= 1, "max_paths", "at least replicates", static_cast<double>(options.max_paths));
  require(to_tolerance || options.n <= most_points, "n", "at most the size of the point set",
          static_cast<double>(options.n));
  return {to_tolerance ? std::min(most, most_points) : options.n, options.replicates,
          options.confidence, options.abs_tol, options.rel_tol};
}

/// Replicates that are the same would tie, and give no error estimate.
inline bool is_randomized(const PointSet& points) {
  const std::size_t count = std::min<std::size_t>(points.dimension(), 8);
  std::vector<double> first(count * lanes);
  std::vector<double> second(count * lanes);
  points.replicate(0)->uniforms(0, 0, count, first.data());
  points.replicate(1)->uniforms(0, 0, count, second.data());
  return first != second;
}

inline std::unique_ptr<PointSet> own_points(const Options& options, std::size_t dimension) {
  std::unique_ptr<PointSet> points = options.points(dimension);
  if (!points) throw std::invalid_argument("points must make a point set; got a null pointer");
  require(options.replicates == 1 || is_randomized(*points), "replicates",
          "1 for points that are not randomized", static_cast<double>(options.replicates));
  return points;
}

inline void run(RunState& state, const Routine& routine, const PointSet& points,
                const Options& options, const Evidence& evidence) {
  const double estimates = static_cast<double>(options.replicates * output_rows(routine));
  require(estimates <= 0x1p25, "replicates times outputs", "at most 2^25", estimates);
  while (const std::uint64_t count = state.wanted())
    state.add(
        tally(routine, points, {count, state.n()}, options.replicates, nullptr, options.execution),
        count, evidence);
}

inline Estimate estimate_of(const RunState& state, std::size_t column, std::size_t steps) {
  const Verdict& verdict = state.verdicts()[column];
  return {{verdict.value, verdict.standard_error, verdict.low, verdict.high},
          state.estimates(column),
          state.n(),
          steps,
          state.meets(column)};
}

}  // namespace detail
}  // namespace rqmc
