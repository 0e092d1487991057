// The kernels of smoothing: where an observable crosses a level along a direction.
#pragma once

#include <cstddef>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "rqmc/models/partial_moment.hpp"
#include "rqmc/vm/operation.hpp"

namespace rqmc::detail {

/// The x where the sum of amounts[i] exp(rates[i] x) is `level`, for amounts and rates >= 0.
/// The sum's log is convex, so Newton's method on it converges from any start. A root beyond
/// `limit` is given as infinite.
inline Real crossing_point(Rows amounts, Rows rates, Real level, double limit,
                           std::size_t lane) noexcept {
  const Real target = log_positive(max(1e-300, level));
  Real x = 0;
  for (int iteration = 0; iteration < 100; ++iteration) {
    Real sum = 0;
    Real slope = 0;
    for (std::size_t i = 0; i < amounts.count; ++i) {
      const Real rate = Real::load(rates[i] + lane);
      Real term = Real::load(amounts[i] + lane);
      if (iteration > 0) term = term * exp(rate * x);
      sum = sum + term;
      slope = slope + rate * term;
    }
    sum = max(1e-300, sum);
    const Real step = (target - log_positive(sum)) * sum / max(1e-300, slope);
    const Real next = keep_nan(sum + level, min(limit, max(-limit, x + step)));
    const bool moving = any_above(max(abs(next - x), 0), 3e-7);  // the error is about its square
    x = next;
    if (!moving) break;
  }
  return if_equal(abs(x), limit, x * infinity, x);
}

inline Value crossing(Routine& routine, Value amounts, Value rates, Value level, double limit) {
  require_rows(routine, rates, routine.rows(amounts));
  require_rows(routine, level, 1);
  const auto run = [limit](const Call& call) {
    for (std::size_t lane = 0; lane < lanes; lane += Real::size)
      crossing_point(call.args[0], call.args[1], Real::load(call.args[2].data + lane), limit, lane)
          .store(call.out + lane);
  };
  const auto rows = static_cast<double>(routine.rows(amounts));
  return routine.add(1, {amounts, rates, level}, {run, false, 4 + rows});
}

/// `matrix` times the rows of `series`.
inline Value matrix_product(Routine& routine, Value series, Matrix matrix) {
  const std::size_t columns = routine.rows(series);
  const std::size_t rows = matrix.size();
  for (const Vector& row : matrix) require_rows(routine, series, row.size());
  std::vector<std::size_t> order(columns);
  std::iota(order.begin(), order.end(), 0);
  const auto run = [matrix = std::move(matrix), order = std::move(order)](const Call& call) {
    multiply(matrix, call.args[0].data, order.data(), call.out);
  };
  return routine.add(rows, {series}, {run, false, static_cast<double>(columns) / 32});
}

/// `matrix` times `series`, read as a matrix of several columns: each row of it is a whole series.
inline Value mixed_series(Routine& routine, Value series, Matrix matrix, std::size_t inner) {
  const std::size_t columns = routine.rows(series) / inner;
  require_rows(routine, series, columns * inner);
  require_size(static_cast<double>(matrix.size()) * static_cast<double>(columns));
  const std::size_t rows = matrix.size() * columns;
  const auto run = [matrix = std::move(matrix), size = columns * lanes](const Call& call) {
    double* out = call.out;
    for (const Vector& weights : matrix) {
      std::fill_n(out, size, 0.0);
      for (std::size_t k = 0; k < weights.size(); ++k) {
        const double* const in = call.args[0].data + k * size;
        const Real weight = weights[k];
        for (std::size_t at = 0; at < size && weights[k] != 0; at += Real::size)
          (Real::load(out + at) + weight * Real::load(in + at)).store(out + at);
      }
      out += size;
      if (call.poll) call.poll();
    }
  };
  return routine.add(rows, {series}, {run, false, static_cast<double>(inner) / 8});
}

/// A Levy increment from its normal, or with `inverse` the normal from the increment.
inline Value increment(Routine& routine, Value value, const std::shared_ptr<QuantileSpline>& spline,
                       bool inverse) {
  const auto run = [spline, inverse](const Call& call) {
    for (std::size_t at = 0; at < call.rows * lanes; ++at) {
      const double x = call.args[0].data[at];
      call.out[at] = inverse ? spline->inverse(x) : (*spline)(x);
    }
  };
  return routine.add(routine.rows(value), {value}, {run, true, inverse ? 30.0 : 3.0});
}

/// The mean of exp(rate increment) over the increments whose normal is above `value`.
inline Value partial_moment(Routine& routine, Value value,
                            const std::shared_ptr<const PartialMoment>& moment) {
  const auto run = [moment](const Call& call) {
    for (std::size_t at = 0; at < call.rows * lanes; ++at)
      call.out[at] = (*moment)(call.args[0].data[at]);
  };
  return routine.add(routine.rows(value), {value}, {run, true, 30.0});
}

}  // namespace rqmc::detail
