// Faure points: a (0, d)-sequence in a prime base of at least d.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rqmc/check.hpp"
#include "rqmc/points/digital_sequence.hpp"

namespace rqmc {

/// Coordinate j, counted from 0, has the j-th power of Pascal's matrix.
/// `Randomization::linear` makes it a generalized Faure sequence.
class Faure final : public detail::DigitalSequence {
 public:
  /// A `base` of 0 stands for `smallest_base(dimension)`.
  explicit Faure(std::size_t dimension, std::uint64_t seed = 0,
                 Randomization randomization = Randomization::owen, std::uint32_t base = 0)
      : DigitalSequence(matrices(dimension, base == 0 ? smallest_base(dimension) : base), seed,
                        randomization) {}

  static std::uint32_t smallest_base(std::size_t dimension) {
    auto base = static_cast<std::uint32_t>(detail::checked_dimension(dimension));
    while (!detail::is_prime(base)) ++base;
    return base;
  }

 private:
  static detail::DigitMatrices matrices(std::size_t dimension, std::uint32_t base) {
    const detail::Radix radix(detail::checked_base(base));
    detail::require(base >= detail::checked_dimension(dimension), "base", "at least the dimension",
                    base);
    detail::DigitMatrices all;
    std::uint32_t power[32][32] = {};  // [k][r] is the coefficient of x^k in (x + j)^r
    for (std::uint64_t j = 0; j < dimension; ++j)
      all.add(radix, [&](unsigned k, unsigned r) {
        if (r <= k) return power[k][r] = r == k ? 1 : 0;
        const std::uint64_t entry = j * power[k][r - 1] + (k > 0 ? power[k - 1][r - 1] : 0);
        return power[k][r] = static_cast<std::uint32_t>(entry % base);
      });
    return all;
  }
};

}  // namespace rqmc
