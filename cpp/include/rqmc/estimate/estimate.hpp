// `rqmc::estimate`: the price of a C++ payoff, with its interval.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "rqmc/estimate/interval.hpp"
#include "rqmc/estimate/path.hpp"
#include "rqmc/estimate/path_normals.hpp"
#include "rqmc/estimate/run.hpp"
#include "rqmc/estimate/step_model.hpp"
#include "rqmc/observables/sources.hpp"
#include "rqmc/points/sobol.hpp"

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

inline void check(const Options& options, bool to_tolerance) {
  const auto replicates = static_cast<double>(options.replicates);
  require(options.n >= 1 && options.n <= max_points, "n", "from 1 to 2^32",
          static_cast<double>(options.n));
  require(replicates >= (to_tolerance ? 2 : 1) && replicates <= 65536, "replicates",
          "from 1 to 65536, and at least 2 with a tolerance", replicates);
  require(options.confidence > 0 && options.confidence < 1, "confidence", "in (0, 1)",
          options.confidence);
  non_negative("abs_tol", options.abs_tol);
  non_negative("rel_tol", options.rel_tol);
  require(options.max_paths >= options.replicates, "max_paths", "at least replicates",
          static_cast<double>(options.max_paths));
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

/// A payoff's comparisons would hide a NaN. Once in a state it stays, so the last row tells.
inline void refuse_nan(Program& program, Value last_row) {
  const auto run = [](const Call& call) {
    for (std::size_t lane = call.source.span.begin; lane < call.source.span.end; ++lane)
      if (std::isnan(call.args[0].data[lane]))
        throw std::domain_error("the model's spots must be numbers; one was NaN on some path");
  };
  program.add(0, {last_row}, {run});
}

/// The spots of each asset at the given rows of the grid.
inline std::vector<Value> spots_at(Program& program, Value state, const Stepper::Layout& layout,
                                   const std::vector<std::size_t>& rows) {
  std::vector<Value> assets;
  for (const double spot : layout.spots) {
    const Value path = program.view(state, assets.size() * (layout.steps + 1), layout.steps + 1);
    refuse_nan(program, program.view(path, layout.steps, 1));
    const auto run = [spot](const Call& call) {
      for (std::size_t at = 0; at < call.rows * lanes; at += Real::size)
        (spot * exp(Real::load(call.args[0].data + at))).store(call.out + at);
    };
    const Value dated = take(program, path, rows);
    assets.push_back(layout.logarithmic ? program.add(rows.size(), {dated}, {run, true}) : dated);
  }
  return assets;
}

template <class Payoff>
Value call_payoff(Program& program, const std::vector<Value>& assets, const Payoff& payoff,
                  double discount) {
  const auto run = [&payoff, discount, count = assets.size()](const Call& call) {
    std::vector<BlockObservables> block(call.args, call.args + count);
    for (std::size_t lane = call.source.span.begin; lane < call.source.span.end; ++lane)
      call.out[lane] = discount * static_cast<double>(payoff(Path(block.data(), count, lane)));
  };
  return program.add(1, assets, {run, false, 16});
}

/// Runs a program of one output at a fixed n, or doubles n on the same replicates.
inline Estimate run_to_budget(const Program& program, const PointSet& points,
                              const Options& options, bool to_tolerance) {
  const double quantile = student_quantile(options.confidence, options.replicates - 1);
  const std::uint64_t limit = std::min(max_points, options.max_paths / options.replicates);
  std::uint64_t n = to_tolerance ? 128 : options.n;
  // An interval is trusted only beside an earlier one, so there must be room for two.
  while (to_tolerance && n > 1 && 2 * n > limit) n /= 2;
  std::vector<Tally> tallies(options.replicates);
  double previous = to_tolerance ? infinity : 0;
  Estimate estimate;
  for (;; n *= 2) {
    const auto added = tally(program, points, {n - estimate.n, estimate.n}, options.replicates,
                             nullptr, options.execution);
    std::transform(tallies.begin(), tallies.end(), added.begin(), tallies.begin(), merged);
    const Summary summary = summarize(tallies, static_cast<double>(n), quantile);
    if (!std::isfinite(summary.value))
      throw std::domain_error("the payoff must be finite; it was NaN or infinite on some path");
    const bool is_rare = tallies.size() > 1 && is_top_heavy(tallies, static_cast<double>(n));
    const double half_width = is_rare ? infinity : trusted_half_width(summary.half_width, previous);
    const double tolerance = std::max(options.abs_tol, options.rel_tol * std::abs(summary.value));
    previous = summary.half_width;
    estimate.n = n;
    estimate.value = summary.value;
    estimate.standard_error = summary.standard_error;
    estimate.low = summary.value - half_width;
    estimate.high = summary.value + half_width;
    estimate.converged = !to_tolerance || (!summary.tied && half_width <= tolerance);
    if (estimate.converged || 2 * n > limit) break;
  }
  for (const Tally& tally : tallies)
    estimate.estimates.push_back(tally.sum / static_cast<double>(n));
  return estimate;
}

}  // namespace detail

/// The discounted mean of `payoff(const Path&)` over paths observed at `dates`.
///
/// The payoff is called from several threads at once; what it throws reaches the caller.
/// Bad arguments throw `std::invalid_argument`, and a NaN spot or a payoff that is not finite
/// `std::domain_error`. The result has the same bits on any number of threads.
template <class Payoff>
Estimate estimate(const Model& model, const Times& dates, const Payoff& payoff,
                  const Options& options = {}) {
  const bool to_tolerance = options.abs_tol > 0 || options.rel_tol > 0;
  detail::check(options, to_tolerance);
  detail::positive("the number of dates", static_cast<double>(dates.size()));
  for (const double date : dates) detail::finite("dates", date);
  const double horizon = *std::max_element(dates.begin(), dates.end());
  const double payment = detail::finite("payment", options.payment.value_or(horizon));
  detail::require(payment >= horizon - detail::rounding_at(horizon), "payment",
                  "at or after the last date", payment);

  Times wanted = dates;
  for (const double time : model.breaks())
    if (time < horizon) wanted.push_back(time);
  const double step = options.max_step.value_or(horizon > 0 ? model.default_step(horizon) : 1);
  const Times times = detail::make_grid(wanted, step);
  const std::shared_ptr<Stepper> stepper = model.prepare(times);
  const Stepper::Layout& layout = stepper->layout();
  detail::require(layout.steps == times.size() - 1, "the stepper's steps",
                  "one fewer than the times", static_cast<double>(layout.steps));
  detail::positive("the number of assets", static_cast<double>(layout.spots.size()));
  const std::size_t dimension = detail::checked_dimension(
      std::max<std::size_t>(1, layout.steps * layout.factor_variances.size()));
  const auto noise = std::make_shared<detail::Noise>(
      options.construction, times, layout.factor_variances, options.execution.poll);

  detail::Program program;
  detail::Value normals = detail::coordinates(program, 0, noise->dimension(), true);
  if (options.rotation)
    normals =
        detail::rotate(program, normals, std::make_shared<Rotation>(*options.rotation), false);
  const detail::Value state =
      detail::evolve(program, detail::construct(program, normals, noise), stepper, false);
  const auto assets = detail::spots_at(program, state, layout, detail::locate(times, dates));
  program.finish({detail::call_payoff(program, assets, payoff, model.discount(payment))});

  const std::unique_ptr<PointSet> points =
      options.points ? options.points(dimension) : std::make_unique<Sobol>(dimension, options.seed);
  if (!points) throw std::invalid_argument("points must make a point set; got a null pointer");
  detail::require(options.replicates == 1 || detail::is_randomized(*points), "replicates",
                  "1 for points that are not randomized", static_cast<double>(options.replicates));
  Estimate result = detail::run_to_budget(program, *points, options, to_tolerance);
  result.steps = layout.steps;
  return result;
}

}  // namespace rqmc
