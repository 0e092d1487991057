// The kernels that act row by row. None turns a NaN into a number, so none hides a fault.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rqmc/simd/normal.hpp"
#include "rqmc/vm/sources.hpp"
#include "rqmc/vm/survival.hpp"

namespace rqmc::detail {

RQMC_INLINE Real plus(Real a, Real b) noexcept { return a + b; }
RQMC_INLINE Real minus(Real a, Real b) noexcept { return a - b; }
RQMC_INLINE Real times(Real a, Real b) noexcept { return a * b; }
RQMC_INLINE Real over(Real a, Real b) noexcept { return a / b; }
RQMC_INLINE Real larger(Real a, Real b) noexcept { return keep_nan(a, max(a, b)); }
RQMC_INLINE Real smaller(Real a, Real b) noexcept { return keep_nan(a, min(a, b)); }

RQMC_INLINE Real power(Real a, Real b) noexcept {
  return each_path(a, b, [](double base, double exponent) { return std::pow(base, exponent); });
}

RQMC_INLINE Real is_less(Real a, Real b) noexcept {
  return keep_nan(a, keep_nan(b, if_less(a, b, 1, 0)));
}

RQMC_INLINE Real is_at_most(Real a, Real b) noexcept { return 1 - is_less(b, a); }

RQMC_INLINE Real is_equal(Real a, Real b) noexcept {
  return keep_nan(a, keep_nan(b, if_equal(a, b, 1, 0)));
}

RQMC_INLINE Real choose(Real condition, Real yes, Real no) noexcept {
  return keep_nan(condition, if_equal(condition, 0, no, yes));
}

template <auto Function, std::size_t... Arg>
void map_rows(const Call& call) noexcept {
  const Rows args[] = {call.args[Arg]...};
  double* out = call.out;
  for (std::size_t row = 0, rows = call.rows; row < rows; ++row, out += lanes)
    for (std::size_t lane = 0; lane < lanes; lane += Real::size)
      Function(Real::load(args[Arg][row] + lane)...).store(out + lane);
}

struct Elementwise {
  const char* name;
  std::size_t arity;
  void (*run)(const Call&);
};

inline Elementwise elementwise_named(const std::string& name) {
  const Elementwise functions[] = {
      {"exp", 1, map_rows<exp, 0>},
      {"log", 1, map_rows<log, 0>},
      {"sqrt", 1, map_rows<sqrt, 0>},
      {"arctan", 1, map_rows<atan, 0>},
      {"normal_cdf", 1, map_rows<normal_cdf, 0>},
      {"normal_quantile", 1, map_rows<normal_quantile, 0>},
      {"add", 2, map_rows<plus, 0, 1>},
      {"subtract", 2, map_rows<minus, 0, 1>},
      {"multiply", 2, map_rows<times, 0, 1>},
      {"divide", 2, map_rows<over, 0, 1>},
      {"power", 2, map_rows<power, 0, 1>},
      {"maximum", 2, map_rows<larger, 0, 1>},
      {"minimum", 2, map_rows<smaller, 0, 1>},
      {"less", 2, map_rows<is_less, 0, 1>},
      {"less_equal", 2, map_rows<is_at_most, 0, 1>},
      {"equal", 2, map_rows<is_equal, 0, 1>},
      {"where", 3, map_rows<choose, 0, 1, 2>},
      {"barrier_survival", 3, map_rows<barrier_survival, 0, 1, 2>},
      {"corridor_survival", 4, map_rows<corridor_survival, 0, 1, 2, 3>},
  };
  for (const Elementwise& function : functions)
    if (name == function.name) return function;
  throw std::invalid_argument("no elementwise function is called " + name);
}

/// An argument of one row serves every row.
inline Value elementwise(Routine& routine, const Elementwise& function, std::vector<Value> args) {
  require(args.size() == function.arity, function.name, "given all its arguments",
          static_cast<double>(args.size()));
  std::size_t rows = 1;
  for (const Value arg : args)
    if (routine.rows(arg) != 1) rows = routine.rows(arg);
  for (const Value arg : args)
    if (routine.rows(arg) != 1) require_rows(routine, arg, rows);
  return routine.add(rows, std::move(args), {function.run, true, 0.25});
}

}  // namespace rqmc::detail
