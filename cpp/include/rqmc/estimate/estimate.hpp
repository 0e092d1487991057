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

#include "rqmc/estimate/options.hpp"
#include "rqmc/estimate/path.hpp"
#include "rqmc/estimate/path_normals.hpp"
#include "rqmc/estimate/step_model.hpp"
#include "rqmc/points/sobol.hpp"
#include "rqmc/vm/series.hpp"

namespace rqmc {

namespace detail {

/// A payoff's comparisons would hide a NaN. Once in a state it stays, so the last row tells.
inline void refuse_nan(Routine& routine, Value last_row) {
  const auto run = [](const Call& call) {
    for (std::size_t lane = call.source.span.begin; lane < call.source.span.end; ++lane)
      if (std::isnan(call.args[0].data[lane]))
        throw std::domain_error("the model's spots must be numbers; one was NaN on some path");
  };
  routine.add(0, {last_row}, {run});
}

/// The spots of each asset at the given rows of the grid.
inline std::vector<Value> spots_at(Routine& routine, Value state, const Stepper::Layout& layout,
                                   const std::vector<std::size_t>& rows) {
  std::vector<Value> assets;
  for (const double spot : layout.spots) {
    const Value path = routine.view(state, assets.size() * (layout.steps + 1), layout.steps + 1);
    refuse_nan(routine, routine.view(path, layout.steps, 1));
    const auto run = [spot](const Call& call) {
      for (std::size_t at = 0; at < call.rows * lanes; at += Real::size)
        (spot * exp(Real::load(call.args[0].data + at))).store(call.out + at);
    };
    const Value dated = take(routine, path, rows);
    assets.push_back(layout.logarithmic ? routine.add(rows.size(), {dated}, {run, true}) : dated);
  }
  return assets;
}

template <class Payoff>
Value call_payoff(Routine& routine, const std::vector<Value>& assets, const Payoff& payoff,
                  double discount) {
  const auto run = [&payoff, discount, count = assets.size()](const Call& call) {
    std::vector<BlockObservables> block(call.args, call.args + count);
    for (std::size_t lane = call.source.span.begin; lane < call.source.span.end; ++lane)
      call.out[lane] = discount * static_cast<double>(payoff(Path(block.data(), count, lane)));
  };
  return routine.add(1, assets, {run, false, 16});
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
  detail::RunState run_state({{detail::Quantity{}}}, detail::budget_of(options));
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

  detail::Routine routine;
  detail::Value normals = detail::coordinates(routine, 0, noise->dimension(), true);
  if (options.rotation)
    normals =
        detail::rotate(routine, normals, std::make_shared<Rotation>(*options.rotation), false);
  const detail::Value state =
      detail::evolve(routine, detail::construct(routine, normals, noise), stepper, false);
  const auto assets = detail::spots_at(routine, state, layout, detail::locate(times, dates));
  routine.finish({detail::call_payoff(routine, assets, payoff, model.discount(payment))});

  const std::unique_ptr<PointSet> points = options.points
                                               ? detail::own_points(options, dimension)
                                               : std::make_unique<Sobol>(dimension, options.seed);
  detail::run(run_state, routine, *points, options, {});
  return detail::estimate_of(run_state, 0, layout.steps);
}

}  // namespace rqmc
