// Sobol points in Gray-code order.
#pragma once

#include <cstddef>
#include <cstdint>

#include "rqmc/points/binary_net.hpp"
#include "rqmc/points/directions.hpp"

namespace rqmc {

/// Sobol points to 32 digits, on `joe_kuo_directions` unless others are given.
/// Randomized points are the centres of their cells, so strictly inside (0, 1).
class Sobol final : public detail::BinaryNet {
 public:
  using BinaryNet::BinaryNet;

  explicit Sobol(std::size_t dimension, std::uint64_t seed = 0,
                 Randomization randomization = Randomization::owen)
      : BinaryNet(joe_kuo_directions(dimension), seed, randomization) {}
};

}  // namespace rqmc
