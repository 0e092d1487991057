// Digital sequences in base 2, from any generator matrices.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/points/point_set.hpp"
#include "rqmc/points/randomization.hpp"
#include "rqmc/points/scrambles.hpp"

namespace rqmc {

/// A generator matrix for each coordinate.
using Directions = std::vector<Columns>;

namespace detail {

/// Generator matrices, laid out so that a block costs one exclusive-or a coordinate:
/// its points are the first block's, each combined with the block's own first point.
class BlockTable {
 public:
  template <class ColumnsOf>
  BlockTable(std::size_t dimension, ColumnsOf columns_of)
      : dimension_(dimension), columns_(32 * dimension), first_block_(lanes * dimension) {
    for (std::size_t j = 0; j < dimension; ++j) {
      const Columns columns = columns_of(j);
      for (std::size_t bit = 0; bit < 32; ++bit) columns_[bit * dimension + j] = columns[bit];
      std::uint32_t* const row = &first_block_[j * lanes];
      for (std::size_t bit = 0, half = 1; half < lanes; ++bit, half *= 2)
        for (std::size_t k = 0; k < half; ++k) row[half + k] = row[half - 1 - k] ^ columns[bit];
    }
  }

  Columns columns(std::size_t j) const noexcept {
    Columns columns;
    for (std::size_t bit = 0; bit < 32; ++bit) columns[bit] = columns_[bit * dimension_ + j];
    return columns;
  }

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
  ScrambledNet(std::shared_ptr<const BlockTable> table, const std::vector<std::uint32_t>& labels,
               std::uint64_t seed, std::uint32_t number)
      : table_(std::move(table)) {
    scrambles_.reserve(labels.size());
    for (const std::uint32_t label : labels) scrambles_.emplace_back(seed, number, label);
  }

  void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                double* rows) const noexcept override {
    constexpr std::size_t tile = 32;
    const BlockTable& table = *table_;
    std::uint32_t bases[tile];
    alignas(64) std::uint32_t words[tile][lanes];
    for (std::size_t done = 0; done < count; done += tile) {
      const std::size_t size = std::min(tile, count - done);
      const std::size_t j = dimension + done;
      table.point(first, j, size, bases);
      for (std::size_t k = 0; k < size; ++k)
        scramble_row(scrambles_[j + k], table.first_block(j + k), bases[k], words[k]);
      for (std::size_t k = 0; k < size; ++k)
        flipped_words_to_unit(words[k], Scramble::offset, rows + (done + k) * lanes);
    }
  }

 private:
  RQMC_INLINE static void scramble_row(Scramble scramble, const std::uint32_t* first_block,
                                       std::uint32_t base, std::uint32_t* words) noexcept {
    WordRow row;
    for (std::size_t k = 0; k < std::size(row); ++k)
      row[k] = native::load<native::Words>(first_block + k * native::word_width);
    each_word(row, [base](native::Words x) { return x ^ base; });
    scramble(row);
    each_word(row, [](native::Words x) { return x ^ top_bit; });
    for (std::size_t k = 0; k < std::size(row); ++k)
      native::store(words + k * native::word_width, row[k]);
  }

  std::shared_ptr<const BlockTable> table_;
  std::vector<Scramble> scrambles_;
};

/// A base-2 digital sequence in Gray-code order, to 32 digits: point i sums the columns that the
/// bits of i ^ (i >> 1) select.
class BinaryNet : public PointSet {
 public:
  /// A non-empty `order` lists the coordinates to keep, each with the randomization that it
  /// would have had in its own place.
  explicit BinaryNet(const Directions& directions, std::uint64_t seed = 0,
                     Randomization randomization = Randomization::owen,
                     std::vector<std::uint32_t> order = {})
      : labels_(checked_order(std::move(order), directions.size())),
        table_(tabulate([&](std::size_t j) { return directions[labels_[j]]; })),
        seed_(seed),
        randomization_(randomization) {}

  std::size_t dimension() const noexcept final { return labels_.size(); }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const final {
    switch (randomization_) {
      case Randomization::owen:
        return scrambled<OwenScramble>(table_, number);
      case Randomization::linear:
        return scrambled<DigitalShift>(linearly_scrambled(number), number);
      case Randomization::digital_shift:
        return scrambled<DigitalShift>(table_, number);
      case Randomization::shift:
        return scrambled<ModularShift<false>>(table_, number);
      case Randomization::tent:
        return scrambled<ModularShift<true>>(table_, number);
      case Randomization::none:
        break;
    }
    return scrambled<Unscrambled>(table_, number);
  }

 private:
  using SharedTable = std::shared_ptr<const BlockTable>;

  static std::vector<std::uint32_t> checked_order(std::vector<std::uint32_t> order,
                                                  std::size_t dimension) {
    positive("dimension", static_cast<double>(dimension));
    std::vector<bool> used(dimension);
    for (const std::uint32_t j : order) {
      require(j < dimension && !used[j], "order", "distinct coordinates of the set", j);
      used[j] = true;
    }
    if (order.empty()) {
      order.resize(dimension);
      std::iota(order.begin(), order.end(), 0U);
    }
    return order;
  }

  template <class ColumnsOf>
  SharedTable tabulate(ColumnsOf columns_of) const {
    return std::make_shared<const BlockTable>(labels_.size(), columns_of);
  }

  SharedTable linearly_scrambled(std::uint32_t number) const {
    return tabulate([&](std::size_t j) {
      return multiply(random_lower_triangle(seed_, number, labels_[j]), table_->columns(j));
    });
  }

  template <class Scramble>
  std::unique_ptr<Replicate> scrambled(const SharedTable& table, std::uint32_t number) const {
    return std::make_unique<ScrambledNet<Scramble>>(table, labels_, seed_, number);
  }

  std::vector<std::uint32_t> labels_;
  SharedTable table_;
  std::uint64_t seed_;
  Randomization randomization_;
};

}  // namespace detail
}  // namespace rqmc
