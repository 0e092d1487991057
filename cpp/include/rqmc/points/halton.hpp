// Halton points. In one dimension they are van der Corput's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "rqmc/points/digital_sequence.hpp"

namespace rqmc {

/// Coordinate j of point i mirrors the digits of i in the j-th prime base.
class Halton final : public detail::DigitalSequence {
 public:
  explicit Halton(std::size_t dimension, std::uint64_t seed = 0,
                  Randomization randomization = Randomization::owen)
      : DigitalSequence(matrices(dimension), seed, randomization) {}

 private:
  static detail::DigitMatrices matrices(std::size_t dimension) {
    // Up to the largest dimension, the n-th prime is below 14 n.
    std::vector<bool> composite(14 * detail::checked_dimension(dimension));
    detail::DigitMatrices all;
    for (std::uint32_t n = 2; all.size() < dimension; ++n) {
      if (composite[n]) continue;
      all.add(detail::Radix(n), [](unsigned k, unsigned r) { return k == r ? 1U : 0U; });
      for (std::uint64_t k = std::uint64_t{n} * n; k < composite.size(); k += n)
        composite[k] = true;
    }
    return all;
  }
};

}  // namespace rqmc
