// What the operations on rows do: arithmetic, selections and sums.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "rqmc/vm/operation.hpp"
#include "rqmc/vm/series.hpp"
#include "rqmc/vm/smoothing.hpp"

namespace rqmc::detail {

/// For a kernel that reads no points: one path.
struct NoPoints final : Replicate {
  void uniforms(std::uint32_t, std::size_t, std::size_t, double*) const noexcept override {}
  Source source() const noexcept { return {*this, {0, 0, 1, 0}, nullptr}; }
};

/// The same kernel as for paths, with the numbers laid across the lanes.
inline Vector elementwise_numbers(const Elementwise& function, const Arguments& arguments) {
  require(arguments.size() == function.arity, function.name, "given all its arguments",
          static_cast<double>(arguments.size()));
  std::size_t size = 1;
  for (std::size_t k = 0; k < function.arity; ++k)
    if (arguments.numbers(k).size() != 1) size = arguments.numbers(k).size();
  alignas(64) double lines[5][lanes];
  const Rows args[] = {{lines[0], 1}, {lines[1], 1}, {lines[2], 1}, {lines[3], 1}};
  Vector result(size);
  for (std::size_t first = 0; first < size; first += lanes) {
    const std::size_t count = std::min(lanes, size - first);
    for (std::size_t k = 0; k < function.arity; ++k) {
      const Vector& numbers = arguments.numbers(k);
      require(numbers.size() == 1 || numbers.size() == size, "an argument's rows",
              "as many as the others'", static_cast<double>(numbers.size()));
      std::fill_n(lines[k], lanes, numbers[0]);
      if (numbers.size() > 1) std::copy_n(&numbers[first], count, lines[k]);
    }
    function.run({NoPoints().source(), args, lines[4], 1, arguments.poll});
    std::copy_n(lines[4], count, &result[first]);
  }
  return result;
}

inline Action elementwise_action(const OperationData& data) {
  const Elementwise function = elementwise_named(data.variant);
  return {[=](const Arguments& in) { return elementwise(in.routine, function, in.values()); },
          [=](const Arguments& in) { return elementwise_numbers(function, in); }};
}

inline Action slice_action(const OperationData& data) {
  const std::size_t first = data.integer(0, max_numbers);
  const std::size_t count = data.integer(1, max_numbers);
  return {[=](const Arguments& in) { return in.routine.view(in.value(0), first, count); },
          [=](const Arguments& in) {
            const Vector& numbers = in.numbers(0);
            require(first + count <= numbers.size(), "a slice", "inside its series",
                    static_cast<double>(first + count));
            return Vector(numbers.data() + first, numbers.data() + first + count);
          }};
}

inline Action take_action(const OperationData& data) {
  const std::vector<std::size_t> rows(data.integers.begin(), data.integers.end());
  return {[=](const Arguments& in) { return take(in.routine, in.value(0), rows); },
          [=](const Arguments& in) {
            const Vector& numbers = in.numbers(0);
            Vector chosen;
            chosen.reserve(rows.size());
            for (const std::size_t row : rows) {
              require(row < numbers.size(), "a row", "inside its series", static_cast<double>(row));
              chosen.push_back(numbers[row]);
            }
            return chosen;
          }};
}

inline Action concatenate_action(const OperationData& /*data*/) {
  return {[](const Arguments& in) { return concatenate(in.routine, in.values()); },
          [](const Arguments& in) {
            double size = 0;
            for (std::size_t k = 0; k < in.size(); ++k)
              size += static_cast<double>(in.numbers(k).size());
            require_size(size);
            Vector all;
            all.reserve(static_cast<std::size_t>(size));
            for (std::size_t k = 0; k < in.size(); ++k)
              all.insert(all.end(), in.numbers(k).begin(), in.numbers(k).end());
            return all;
          }};
}

template <bool Running>
Action fold_action(const OperationData& data) {
  return {[kind = data.variant](const Arguments& in) {
            return fold<Running>(in.routine, kind, in.value(0));
          },
          {}};
}

template <bool Exponential>
Action weighted_sum_action(const OperationData& data) {
  return {[weights = data.reals](const Arguments& in) {
            return weighted_sum<Exponential>(in.routine, in.value(0), weights);
          },
          {}};
}

/// The first argument, as a matrix of `inner` columns, times the second, as one of `inner` rows.
inline Action matrix_product_action(const OperationData& data) {
  const std::size_t inner = data.integer(0, max_numbers);
  return {[=](const Arguments& in) {
            Matrix left = as_matrix(in.numbers(0), inner);
            const Value right = in.value(1);
            return in.routine.rows(right) == inner
                       ? matrix_product(in.routine, right, std::move(left))
                       : mixed_series(in.routine, right, std::move(left), inner);
          },
          [=](const Arguments& in) {
            const Matrix left = as_matrix(in.numbers(0), inner);
            const Matrix right = as_matrix(in.numbers(1), in.numbers(1).size() / inner);
            require(right.size() == inner, "a matrix's rows", "as many as the other's columns",
                    static_cast<double>(right.size()));
            require_size(static_cast<double>(left.size()) * static_cast<double>(right[0].size()));
            Matrix product(left.size(), Vector(right[0].size()));
            for (std::size_t i = 0; i < left.size(); ++i)
              for (std::size_t k = 0; k < inner; ++k) add_scaled(product[i], left[i][k], right[k]);
            return flattened(product);
          }};
}

}  // namespace rqmc::detail
