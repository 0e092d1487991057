// The ways to randomize a point set. Under each but `none`, every point is uniform over the cells
// of the last digit and lies at the centre of its cell, so strictly inside (0, 1).
#pragma once

#include <cstdint>

namespace rqmc {

enum class Randomization : std::uint8_t {
  none,
  digital_shift,  ///< Adds a random digit to each digit, without carries.
  owen,           ///< Owen's nested scramble.
  linear,         ///< Matousek's random lower-triangular matrix, then a digital shift.
  shift,          ///< Cranley and Patterson's shift modulo 1.
  tent,           ///< That shift, then u -> 1 - |2u - 1|.
};

}  // namespace rqmc
