// The interface of every point set. A coordinate is a pure function of
// (seed, replicate, index, dimension), so any thread or machine can make any range.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "rqmc/check.hpp"
#include "rqmc/parallel.hpp"
#include "rqmc/simd/normal.hpp"

namespace rqmc {

/// Indices run below this.
inline constexpr std::uint64_t max_points = std::uint64_t{1} << 32;

/// The most coordinates that the library's own sequences have.
inline constexpr std::size_t max_coordinates = 131072;

/// One randomization of a point set. It must not outlive the set.
class Replicate {
 public:
  virtual ~Replicate() = default;

  /// Writes `count` rows: the coordinates from `dimension` on, of the `lanes` points from
  /// `first` on. `first` is a multiple of `lanes`.
  virtual void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                        double* rows) const noexcept = 0;

  /// The same through the inverse normal; always finite.
  void normals(std::uint32_t first, std::size_t dimension, std::size_t count,
               double* rows) const noexcept {
    constexpr std::size_t tile = 32;  // rows that stay in the first-level cache
    constexpr std::size_t group = 4;
    alignas(64) double scratch[tile * lanes];
    for (std::size_t done = 0; done < count; done += tile) {
      const std::size_t size = std::min(tile, count - done);
      double* const out = rows + done * lanes;
      uniforms(first, dimension + done, size, scratch);
      std::size_t at = 0;
      for (; at + group * lanes <= size * lanes; at += group * lanes)
        detail::normal_quantiles<group * lanes>(scratch + at, out + at);
      for (; at < size * lanes; at += lanes)
        detail::normal_quantiles<lanes>(scratch + at, out + at);
    }
  }
};

class PointSet {
 public:
  virtual ~PointSet() = default;
  virtual std::size_t dimension() const noexcept = 0;
  /// Replicates with different numbers are independent.
  virtual std::unique_ptr<Replicate> replicate(std::uint32_t number) const = 0;
  /// The same, for a set whose replicate can take long to make: it calls the poll, if set.
  virtual std::unique_ptr<Replicate> replicate_polling(std::uint32_t number,
                                                       const Poll& /*poll*/) const {
    return replicate(number);
  }
};

namespace detail {

inline std::size_t checked_dimension(std::size_t dimension) {
  require(dimension >= 1 && dimension <= max_coordinates, "dimension", "from 1 to 131072",
          static_cast<double>(dimension));
  return dimension;
}

/// Maps a row of 32-digit words to (digits + offset) / 2^32, exactly. An offset of 1/2 gives the
/// cells' centres, in [2^-33, 1 - 2^-33]. The words come with their top bit flipped, because
/// processors convert signed integers faster.
RQMC_INLINE void flipped_words_to_unit(const std::uint32_t* words, double offset,
                                       double* row) noexcept {
  const double shift = 0.5 + offset * 0x1p-32;
  RQMC_UNROLL
  for (std::size_t lane = 0; lane < lanes; lane += native::width)
    native::store(row + lane, native::load_signed(words + lane) * 0x1p-32 + shift);
}

inline constexpr std::uint32_t top_bit = 0x80000000U;

}  // namespace detail
}  // namespace rqmc
