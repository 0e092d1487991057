// Sobol points in Gray-code order, with their randomizations.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <type_traits>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/points/directions.hpp"
#include "rqmc/points/owen.hpp"
#include "rqmc/points/point_set.hpp"

namespace rqmc {

enum class Randomization : std::uint8_t { none, digital_shift, owen };

namespace detail {

struct Unscrambled {
  Unscrambled(std::uint64_t, std::uint32_t, std::uint32_t) noexcept {}
  native::Words operator()(native::Words x) const noexcept { return x; }
};

struct DigitalShift {
  DigitalShift(std::uint64_t seed, std::uint32_t replicate, std::uint32_t dimension) noexcept
      : shift(philox({2, dimension, replicate, digital_keys}, seed)[0]) {}
  native::Words operator()(native::Words x) const noexcept { return x ^ shift; }
  std::uint32_t shift;
};

/// A base-2 digital sequence, laid out so that a block costs one exclusive-or a coordinate:
/// its points are the first block's, each combined with the block's own first point.
class BinaryNet {
 public:
  template <class ColumnsOf>
  BinaryNet(std::size_t dimension, ColumnsOf columns_of)
      : dimension_(dimension), columns_(32 * dimension), first_block_(lanes * dimension) {
    for (std::size_t j = 0; j < dimension; ++j) {
      const Columns columns = columns_of(j);
      for (std::size_t bit = 0; bit < 32; ++bit) columns_[bit * dimension + j] = columns[bit];
      std::uint32_t* const row = &first_block_[j * lanes];
      for (std::size_t bit = 0, half = 1; half < lanes; ++bit, half *= 2)
        for (std::size_t k = 0; k < half; ++k) row[half + k] = row[half - 1 - k] ^ columns[bit];
    }
  }

  std::size_t dimension() const noexcept { return dimension_; }
  const std::uint32_t* first_block(std::size_t j) const noexcept {
    return &first_block_[j * lanes];
  }

  /// Writes `count` bit-reversed coordinates of point `index`, from `dimension` on.
  void point(std::uint32_t index, std::size_t dimension, std::size_t count,
             std::uint32_t* out) const noexcept {
    std::fill_n(out, count, 0);
    std::size_t at = dimension;
    for (std::uint32_t gray = index ^ index >> 1; gray != 0; gray >>= 1, at += dimension_)
      if ((gray & 1U) != 0)
        for (std::size_t j = 0; j < count; ++j) out[j] ^= columns_[at + j];
  }

 private:
  std::size_t dimension_;
  std::vector<std::uint32_t> columns_;      // [bit][dimension]
  std::vector<std::uint32_t> first_block_;  // [dimension][lane]
};

template <class Scramble>
class ScrambledNet final : public Replicate {
 public:
  ScrambledNet(const BinaryNet& net, std::uint64_t seed, std::uint32_t number) : net_(net) {
    scrambles_.reserve(net.dimension());
    for (std::uint32_t j = 0; j < net.dimension(); ++j) scrambles_.emplace_back(seed, number, j);
  }

  void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                double* rows) const noexcept override {
    constexpr double offset = std::is_same_v<Scramble, Unscrambled> ? 0 : 0.5;
    constexpr std::size_t tile = 32;
    std::uint32_t bases[tile];
    alignas(64) std::uint32_t words[tile][lanes];
    for (std::size_t done = 0; done < count; done += tile) {
      const std::size_t size = std::min(tile, count - done);
      net_.point(first, dimension + done, size, bases);
      for (std::size_t k = 0; k < size; ++k) scramble_row(dimension + done + k, bases[k], words[k]);
      for (std::size_t k = 0; k < size; ++k)
        flipped_words_to_unit(words[k], offset, rows + (done + k) * lanes);
    }
  }

 private:
  RQMC_INLINE void scramble_row(std::size_t j, std::uint32_t base,
                                std::uint32_t* words) const noexcept {
    const Scramble scramble = scrambles_[j];
    const std::uint32_t* const table = net_.first_block(j);
    RQMC_UNROLL
    for (std::size_t lane = 0; lane < lanes; lane += native::word_width) {
      const native::Words digits = scramble(native::load<native::Words>(table + lane) ^ base);
      native::store(words + lane, native::reverse_bits(digits) ^ top_bit);
    }
  }

  const BinaryNet& net_;
  std::vector<Scramble> scrambles_;
};

}  // namespace detail

/// Sobol points on Joe and Kuo's direction numbers, to 32 digits.
/// Randomized points are the centres of their cells, so strictly inside (0, 1).
class Sobol final : public PointSet {
 public:
  static constexpr std::size_t max_dimension = detail::joe_kuo_dimensions;

  explicit Sobol(std::size_t dimension, std::uint64_t seed = 0,
                 Randomization randomization = Randomization::owen)
      : net_(checked(dimension), detail::joe_kuo_columns),
        seed_(seed),
        randomization_(randomization) {}

  std::size_t dimension() const noexcept override { return net_.dimension(); }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const override {
    if (randomization_ == Randomization::owen) return scrambled<detail::OwenHash>(number);
    if (randomization_ == Randomization::none) return scrambled<detail::Unscrambled>(number);
    return scrambled<detail::DigitalShift>(number);
  }

 private:
  static std::size_t checked(std::size_t dimension) {
    detail::require(dimension >= 1 && dimension <= max_dimension, "dimension",
                    "from 1 to 21201 for Sobol points", static_cast<double>(dimension));
    return dimension;
  }

  template <class Scramble>
  std::unique_ptr<Replicate> scrambled(std::uint32_t number) const {
    return std::make_unique<detail::ScrambledNet<Scramble>>(net_, seed_, number);
  }

  detail::BinaryNet net_;
  std::uint64_t seed_;
  Randomization randomization_;
};

}  // namespace rqmc
