// The kernels that run along the dates: sums, extremes, running values and selections.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rqmc/vm/elementwise.hpp"

namespace rqmc::detail {

/// Combines all rows into `out`; if `Running`, writes the result so far for each row.
template <auto Combine, bool Running = false>
void fold_rows(Rows series, double* out) noexcept {
  for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
    Real result = Real::load(series.data + lane);
    for (std::size_t row = 1; row < series.count; ++row) {
      if constexpr (Running) result.store(out + (row - 1) * lanes + lane);
      result = Combine(result, Real::load(series.data + row * lanes + lane));
    }
    result.store(out + (Running ? series.count - 1 : 0) * lanes + lane);
  }
}

/// Folds by "sum", "product", "min" or "max".
template <bool Running>
Value fold(Routine& routine, const std::string& name, Value series) {
  void (*function)(Rows, double*) = nullptr;
  if (name == "sum") function = fold_rows<plus, Running>;
  if (name == "product") function = fold_rows<times, Running>;
  if (name == "min") function = fold_rows<smaller, Running>;
  if (name == "max") function = fold_rows<larger, Running>;
  if (function == nullptr) throw std::invalid_argument("no fold is called " + name);
  positive("the rows to fold", static_cast<double>(routine.rows(series)));
  const auto run = [function](const Call& call) { function(call.args[0], call.out); };
  return routine.add(Running ? routine.rows(series) : 1, {series}, {run, Running, 0.25});
}

/// The sum of `weights[i] x[i]`, or with `Exponential` of `weights[i] exp(x[i])`.
template <bool Exponential>
Value weighted_sum(Routine& routine, Value series, std::vector<double> weights) {
  require_rows(routine, series, weights.size());
  const auto run = [weights = std::move(weights)](const Call& call) {
    for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
      const double* at = call.args[0].data + lane;
      Real sum = 0;
      for (const double weight : weights) {
        const Real x = Real::load(at);
        sum = sum + weight * (Exponential ? exp(x) : x);
        at += lanes;
      }
      sum.store(call.out + lane);
    }
  };
  return routine.add(1, {series}, {run});
}

inline Value take(Routine& routine, Value series, std::vector<std::size_t> rows) {
  const auto gap = [](std::size_t a, std::size_t b) { return b != a + 1; };
  if (!rows.empty() && std::adjacent_find(rows.begin(), rows.end(), gap) == rows.end())
    return routine.view(series, rows[0], rows.size());
  for (const std::size_t row : rows)
    require(row < routine.rows(series), "a row", "inside its series", static_cast<double>(row));
  const std::size_t count = rows.size();
  const auto run = [rows = std::move(rows)](const Call& call) {
    for (std::size_t k = 0; k < call.rows; ++k)
      std::copy_n(call.args[0].data + rows[k] * lanes, lanes, call.out + k * lanes);
  };
  return routine.add(count, {series}, {run, false, 0.1});
}

inline Value concatenate(Routine& routine, std::vector<Value> parts) {
  std::size_t rows = 0;
  for (const Value part : parts) rows += routine.rows(part);
  const auto run = [count = parts.size()](const Call& call) {
    double* out = call.out;
    for (std::size_t k = 0; k < count; ++k)
      out = std::copy_n(call.args[k].data, call.args[k].count * lanes, out);
  };
  return routine.add(rows, std::move(parts), {run, false, 0.1});
}

}  // namespace rqmc::detail
