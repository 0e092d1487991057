// What the operations that make paths, and those of smoothing, do.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <mutex>
#include <utility>

#include "rqmc/paths/factors.hpp"
#include "rqmc/vm/interpolation.hpp"
#include "rqmc/vm/models.hpp"
#include "rqmc/vm/series.hpp"
#include "rqmc/vm/smoothing.hpp"

namespace rqmc::detail {

inline Action input_action(const OperationData& data) {
  const std::size_t columns = data.integer(0, max_numbers);
  return {[=](const Arguments& in) { return input(in.routine, columns); }, {}, true};
}

inline Action coordinates_action(const OperationData& data) {
  const std::size_t first = data.integer(0, max_numbers);
  const std::size_t count = data.integer(1, max_numbers);
  const bool normal = data.flag(2);
  return {
      [=](const Arguments& in) { return coordinates(in.routine, first, count, normal); }, {}, true};
}

/// The reals are the times, and then the factors' shares.
inline std::shared_ptr<Noise> noise_of(const OperationData& data, const Poll& poll) {
  const auto kind = static_cast<Construction>(data.integer(0, 2));
  const double* const first = data.reals.data();
  const double* const middle = first + data.integer(1, data.reals.size());
  const Times times(first, middle);
  const Vector shares(middle, first + data.reals.size());
  for (const double share : shares) positive("a factor's share", share);
  const auto dimension = static_cast<double>(count_steps(times) * shares.size());
  require(dimension <= max_coordinates, "the dimension", "at most 131072", dimension);
  return std::make_shared<Noise>(kind, times, shares, poll);
}

inline Action construct_action(const std::shared_ptr<Noise>& noise) {
  return {[=](const Arguments& in) { return construct(in.routine, in.value(0), noise); }, {}};
}

inline Action rotate_action(const OperationData& data, const Poll& poll) {
  for (const double entry : data.reals) finite("a rotation's entries", entry);
  Matrix rows = as_matrix(data.reals, data.integer(0, max_coordinates));
  const auto rotation = std::make_shared<const Rotation>(
      data.flag(1) ? Rotation::from_matrix(std::move(rows), poll) : Rotation::along(rows, poll));
  const bool zero_first = data.flag(2);
  return {
      [=](const Arguments& in) { return rotate(in.routine, in.value(0), rotation, zero_first); },
      {}};
}

/// The arguments are the noise, the lower and upper levels, and then the model's own.
inline Action evolve_action(const OperationData& data) {
  const auto steps = static_cast<double>(count_steps(data.reals));
  return {[steps, data](const Arguments& in) {
            require_size(steps * static_cast<double>(std::min<std::size_t>(in.size() / 5, 1024)));
            return evolve(in.routine, in.value(0), model_of(data, in, 3)->prepare(data.reals),
                          data.flag(1), in.numbers(1), in.numbers(2));
          },
          {}};
}

/// What a model asks of a grid to a horizon: its default step, the number of its breaks, and those.
inline Action model_grid_action(const OperationData& data) {
  return {{}, [data](const Arguments& in) {
            const std::unique_ptr<Model> model = model_of(data, in, 1);
            Vector grid = model->breaks();
            const auto count = static_cast<double>(grid.size());
            grid.insert(grid.begin(), {model->default_step(in.number(0)), count});
            return grid;
          }};
}

/// A local volatility at each of some times and spots.
inline Action local_vols_action(const OperationData& data) {
  return {{}, [data](const Arguments& in) {
            const std::unique_ptr<Model> model = model_of(data, in, 2);
            const auto* const local = dynamic_cast<const LocalModel*>(model.get());
            const Vector& times = in.numbers(0);
            Vector vols = in.numbers(1);
            require(local != nullptr && times.size() == vols.size(), "local volatilities",
                    "those of such a model, with a time for each spot",
                    static_cast<double>(times.size()));
            for (std::size_t k = 0; k < vols.size(); ++k)
              vols[k] = local->vol_at(finite("times", times[k]), vols[k]);
            return vols;
          }};
}

/// The integral of a power of a curve, from each of some times to each of some others.
inline Action curve_integral_action(const OperationData& data) {
  const auto power = static_cast<int>(data.integer(0, 2));
  return {{}, [=](const Arguments& in) {
            const Curve curve = in.curve(0);
            const Vector& from = in.numbers(2);
            Vector integrals = in.numbers(3);
            require(from.size() == integrals.size(), "the starts", "as many as the ends",
                    static_cast<double>(from.size()));
            for (std::size_t k = 0; k < from.size(); ++k)
              integrals[k] = curve.integral(from[k], integrals[k], power);
            return integrals;
          }};
}

/// It takes cubic time, and a correlation seldom changes, so the last result is kept.
inline Action loadings_action(const OperationData& data) {
  using Known = std::pair<Vector, Vector>;
  struct Memory {
    std::mutex mutex;
    std::shared_ptr<const Known> last;
  };
  const std::size_t assets = data.integer(0, max_coordinates);
  return {{},
          [assets, directions = as_matrix(data.reals, assets),
           memory = std::make_shared<Memory>()](const Arguments& in) {
            // It never waits for the lock, which a fork may have left held.
            std::shared_ptr<const Known> known;
            if (const std::unique_lock lock{memory->mutex, std::try_to_lock}) known = memory->last;
            if (known && known->first == in.numbers(0)) return known->second;
            const Eigen components = components_of(as_matrix(in.numbers(0), assets), in.poll);
            known = std::make_shared<const Known>(
                in.numbers(0), flattened(loadings_along(components, directions, in.poll)));
            if (const std::unique_lock lock{memory->mutex, std::try_to_lock}) memory->last = known;
            return known->second;
          }};
}

inline Action crossing_action(const OperationData& /*data*/) {
  return {[](const Arguments& in) {
            const Value amounts = in.value(0);
            const Value rates = in.value(1);
            return crossing(in.routine, amounts, rates, in.value(2), in.number(3));
          },
          {}};
}

inline Action fewer_rates_action(const OperationData& /*data*/) {
  return {{}, [](const Arguments& in) {
            const RateInterpolation interpolation(in.numbers(0));
            return interpolation.pays() ? interpolation.nodes() : in.numbers(0);
          }};
}

/// From each date's amount, rate and weight to the amounts that go with `fewer_rates`.
inline Action fewer_amounts_action(const OperationData& /*data*/) {
  return {[](const Arguments& in) {
            const Value amounts = in.value(0);
            const Vector& rates = in.numbers(1);
            require_rows(in.routine, amounts, rates.size());
            require_rows(in.routine, amounts, in.numbers(2).size());
            const RateInterpolation interpolation(rates);
            if (!interpolation.pays())
              return elementwise(in.routine, elementwise_named("multiply"), {in.value(2), amounts});
            return matrix_product(in.routine, amounts, interpolation.shares(rates, in.numbers(2)));
          },
          {}};
}

inline Action increment_action(const OperationData& data) {
  return {[inverse = data.flag(0)](const Arguments& in) {
            return increment(in.routine, in.value(0), spline_of(in, 1), inverse);
          },
          {}};
}

inline Action partial_moment_action(const OperationData& /*data*/) {
  return {[](const Arguments& in) {
            const auto spline = spline_of(in, 1);
            const double rate = finite("a moment's rate", in.number(2));
            const auto make = [&] { return std::make_shared<PartialMoment>(spline, rate); };
            return partial_moment(in.routine, in.value(0), in.once(1, rate, make));
          },
          {}};
}

}  // namespace rqmc::detail
