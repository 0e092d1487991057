// Arithmetic on several paths at once.
#pragma once

#include <cstddef>

#include "rqmc/simd/block.hpp"
#include "rqmc/simd/native.hpp"

#define RQMC_EACH_PART(i) \
  RQMC_UNROLL             \
  for (std::size_t i = 0; i < ::rqmc::detail::Real::parts; ++i)  // NOLINT

namespace rqmc::detail {

/// Four native vectors: one chain of multiply-adds would be bound by latency.
struct Real {
  static constexpr std::size_t parts = 4;
  static constexpr std::size_t size = parts * native::width;
  native::Doubles part[parts];

  Real() = default;
  RQMC_INLINE Real(double value) noexcept {
    RQMC_EACH_PART(i) part[i] = native::broadcast(value);
  }

  RQMC_INLINE static Real load(const double* from) noexcept {
    Real x;
    RQMC_EACH_PART(i) x.part[i] = native::load<native::Doubles>(from + i * native::width);
    return x;
  }

  RQMC_INLINE void store(double* to) const noexcept {
    RQMC_EACH_PART(i) native::store(to + i * native::width, part[i]);
  }
};

static_assert(lanes % Real::size == 0);

#define RQMC_ARITHMETIC(name, expression)                 \
  RQMC_INLINE Real name(Real left, Real right) noexcept { \
    RQMC_EACH_PART(i) {                                   \
      const native::Doubles a = left.part[i];             \
      const native::Doubles b = right.part[i];            \
      left.part[i] = (expression);                        \
    }                                                     \
    return left;                                          \
  }
RQMC_ARITHMETIC(operator+, a + b)
RQMC_ARITHMETIC(operator-, a - b)
RQMC_ARITHMETIC(operator*, a* b)
RQMC_ARITHMETIC(operator/, a / b)
/// `min` and `max` give their second argument where either is NaN.
RQMC_ARITHMETIC(min, native::min(a, b))
RQMC_ARITHMETIC(max, native::max(a, b))
#undef RQMC_ARITHMETIC

RQMC_INLINE Real operator-(Real x) noexcept {
  RQMC_EACH_PART(i) x.part[i] = -x.part[i];
  return x;
}

RQMC_INLINE Real sqrt(Real x) noexcept {
  RQMC_EACH_PART(i) x.part[i] = native::sqrt(x.part[i]);
  return x;
}

RQMC_INLINE Real reciprocal(Real x) noexcept {
  RQMC_EACH_PART(i) x.part[i] = native::reciprocal(x.part[i]);
  return x;
}

RQMC_INLINE Real quick_sqrt(Real x) noexcept {
  RQMC_EACH_PART(i) x.part[i] = native::quick_sqrt(x.part[i]);
  return x;
}

RQMC_INLINE Real abs(Real x) noexcept {
  RQMC_EACH_PART(i) x.part[i] = native::from_bits(native::to_bits(x.part[i]) & ~(1ULL << 63));
  return x;
}

/// -x where the sign bit of `sign` is set, else x.
RQMC_INLINE Real flip_sign(Real x, Real sign) noexcept {
  using native::to_bits;
  RQMC_EACH_PART(i)
    x.part[i] = native::from_bits(to_bits(x.part[i]) ^ (to_bits(sign.part[i]) & 1ULL << 63));
  return x;
}

/// `a < b ? yes : no`, path by path.
RQMC_INLINE Real if_less(Real a, Real b, Real yes, Real no) noexcept {
  RQMC_EACH_PART(i) no.part[i] = a.part[i] < b.part[i] ? yes.part[i] : no.part[i];
  return no;
}

/// `a == b ? yes : no`, path by path.
RQMC_INLINE Real if_equal(Real a, Real b, Real yes, Real no) noexcept {
  RQMC_EACH_PART(i) no.part[i] = a.part[i] == b.part[i] ? yes.part[i] : no.part[i];
  return no;
}

/// `value`, but NaN where `source` is NaN.
RQMC_INLINE Real keep_nan(Real source, Real value) noexcept {
  return if_equal(source, source, value, source);
}

RQMC_INLINE bool any_above(Real x, double bound) noexcept {
  const auto largest =
      native::max(native::max(x.part[0], x.part[1]), native::max(x.part[2], x.part[3]));
  return native::any_above(largest, bound);
}

RQMC_INLINE bool any_below(Real x, double bound) noexcept {
  const auto least =
      native::min(native::min(x.part[0], x.part[1]), native::min(x.part[2], x.part[3]));
  return native::any_above(-least, -bound);
}

/// Fetches the lines of a `Real` early: a processor does not foresee stores, or scattered loads.
RQMC_INLINE void prefetch([[maybe_unused]] const double* to) noexcept {
#ifdef __GNUC__
  RQMC_UNROLL
  for (std::size_t at = 0; at < Real::size; at += 8) __builtin_prefetch(to + at, 1);
#endif
}

/// Applies a scalar function path by path: for table look-ups and rare branches.
template <class Function>
RQMC_INLINE Real each_path(Real a, Real b, Function function) noexcept {
  double first[Real::size];
  double second[Real::size];
  a.store(first);
  b.store(second);
  for (std::size_t i = 0; i < Real::size; ++i) first[i] = function(first[i], second[i]);
  return Real::load(first);
}

}  // namespace rqmc::detail
