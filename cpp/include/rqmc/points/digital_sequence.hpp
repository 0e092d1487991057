// Digital sequences in prime bases: what Faure, Halton and a user's own net share.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/points/digits.hpp"
#include "rqmc/points/point_set.hpp"
#include "rqmc/points/randomization.hpp"

namespace rqmc::detail {

/// A square generator matrix for each coordinate, with as many rows as its base has digits.
class DigitMatrices {
 public:
  struct Coordinate {
    Radix radix;
    std::size_t first_entry;
    std::size_t first_digit;  ///< How many digits the coordinates before it have.
  };

  /// Appends a coordinate whose matrix is `entry(row, column)`, asked for row by row.
  template <class Entry>
  void add(Radix radix, Entry entry) {
    coordinates_.push_back({radix, entries_.size(), digits_});
    digits_ += radix.digits;
    for (unsigned k = 0; k < radix.digits; ++k)
      for (unsigned r = 0; r < radix.digits; ++r) entries_.push_back(entry(k, r));
  }

  std::size_t size() const noexcept { return coordinates_.size(); }
  const Coordinate& operator[](std::size_t j) const noexcept { return coordinates_[j]; }
  const std::uint32_t* row(std::size_t j, std::size_t k) const noexcept {
    return &entries_[coordinates_[j].first_entry + k * coordinates_[j].radix.digits];
  }

 private:
  std::vector<Coordinate> coordinates_;
  std::vector<std::uint32_t> entries_;
  std::size_t digits_ = 0;
};

/// A number below `bound`, from 64 random bits.
inline std::uint32_t random_below(std::uint32_t bound, Quad words) noexcept {
  const std::uint64_t low = std::uint64_t{words[1]} * bound >> 32;
  return static_cast<std::uint32_t>((std::uint64_t{words[0]} * bound + low) >> 32);
}

/// Each matrix times a random regular lower-triangular one.
inline DigitMatrices linearly_scrambled(const DigitMatrices& matrices, std::uint64_t seed,
                                        std::uint32_t replicate, const Poll& poll) {
  DigitMatrices products;
  std::uint32_t lower[32];  // the row in use
  for (std::uint32_t j = 0; j < matrices.size(); ++j) {
    if (j % 256 == 255 && poll) poll();
    const std::uint32_t base = matrices[j].radix.base;
    products.add(matrices[j].radix, [&](unsigned k, unsigned r) {
      std::uint64_t sum = 0;
      for (unsigned i = 0; i <= k; ++i) {
        const std::uint32_t least = i == k ? 1 : 0;
        if (r == 0)
          lower[i] =
              least +
              random_below(base - least, philox({32 * k + i, j, replicate, linear_scramble}, seed));
        sum += std::uint64_t{lower[i]} * matrices.row(j, i)[r];
      }
      return static_cast<std::uint32_t>(sum % base);
    });
  }
  return products;
}

class RandomizedDigits final : public Replicate {
 public:
  RandomizedDigits(const DigitMatrices& matrices, Randomization randomization, std::uint64_t seed,
                   std::uint32_t number, const Poll& poll)
      : scrambled_(randomization == Randomization::linear
                       ? linearly_scrambled(matrices, seed, number, poll)
                       : DigitMatrices()),
        matrices_(randomization == Randomization::linear ? scrambled_ : matrices),
        randomization_(randomization) {
    const bool modular =
        randomization == Randomization::shift || randomization == Randomization::tent;
    for (std::uint32_t j = 0; j < matrices.size(); ++j) {
      const Radix radix = matrices[j].radix;
      double cell = 0;
      for (std::uint32_t k = 0; k < radix.digits; ++k) {
        const double digit =
            randomization == Randomization::none
                ? 0
                : random_below(radix.base, philox({k, j, number, digit_keys}, seed));
        cell = cell * radix.base + digit;
        digit_shifts_.push_back(modular ? 0 : digit);
        if (randomization == Randomization::owen)
          keys_.push_back(philox({32 + k, j, number, digit_keys}, seed));
      }
      if (modular) cell_shifts_.push_back(cell);
    }
  }

  RandomizedDigits(const RandomizedDigits&) = delete;
  RandomizedDigits& operator=(const RandomizedDigits&) = delete;

  void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                double* rows) const noexcept override {
    const double offset = randomization_ == Randomization::none ? 0 : 0.5;
    IndexDigits index;
    for (std::size_t j = dimension; j < dimension + count; ++j, rows += lanes) {
      const Radix radix = matrices_[j].radix;
      if (index.base != radix.base) index.expand(first, radix);
      alignas(64) double cells[lanes] = {};
      find_cells(j, index, cells);
      if (!cell_shifts_.empty()) shift(cell_shifts_[j], radix.cells, cells);
      for (std::size_t lane = 0; lane < lanes; ++lane)
        rows[lane] = (cells[lane] + offset) / radix.cells;
    }
  }

 private:
  /// The digits of coordinate j, read as one whole number.
  void find_cells(std::size_t j, const IndexDigits& index, double* cells) const noexcept {
    const Radix radix = matrices_[j].radix;
    const std::size_t at = matrices_[j].first_digit;
    alignas(64) std::uint32_t prefixes[lanes] = {};
    for (unsigned k = 0; k < radix.digits; ++k) {
      alignas(64) double digits[lanes] = {};
      const std::uint32_t* const row = matrices_.row(j, k);
      for (unsigned r = 0; r < index.count; ++r) {
        if (row[r] == 0) continue;
        const double entry = row[r];
        for (std::size_t lane = 0; lane < lanes; ++lane)
          digits[lane] += entry * index.digits[r][lane];
      }
      if (randomization_ == Randomization::owen) {
        for (double& digit : digits) digit = radix.remainder(digit);
        NestedPermutation(keys_[at + k], radix).apply(digits, prefixes);
      }
      const double added = digit_shifts_[at + k];
      for (std::size_t lane = 0; lane < lanes; ++lane)
        cells[lane] = cells[lane] * radix.base + radix.remainder(digits[lane] + added);
    }
  }

  /// The tent transform permutes the cells as `fold` does in base 2.
  void shift(double amount, double total, double* cells) const noexcept {
    for (std::size_t lane = 0; lane < lanes; ++lane)
      cells[lane] += cells[lane] + amount < total ? amount : amount - total;
    if (randomization_ != Randomization::tent) return;
    for (std::size_t lane = 0; lane < lanes; ++lane)
      cells[lane] = std::min(2 * cells[lane], 2 * (total - cells[lane]) - 1);
  }

  DigitMatrices scrambled_;
  const DigitMatrices& matrices_;
  Randomization randomization_;
  std::vector<double> digit_shifts_;
  std::vector<double> cell_shifts_;
  std::vector<Quad> keys_;
};

/// The digits of a coordinate of point i are its matrix times the digits of i, modulo its base.
/// A coordinate has the fewest digits that give 2^32 cells, and is correctly rounded.
class DigitalSequence : public PointSet {
 public:
  std::size_t dimension() const noexcept final { return matrices_.size(); }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const final {
    return replicate_polling(number, {});
  }

  std::unique_ptr<Replicate> replicate_polling(std::uint32_t number, const Poll& poll) const final {
    return std::make_unique<RandomizedDigits>(matrices_, randomization_, seed_, number, poll);
  }

 protected:
  DigitalSequence(DigitMatrices matrices, std::uint64_t seed, Randomization randomization)
      : matrices_(std::move(matrices)), seed_(seed), randomization_(randomization) {}

 private:
  DigitMatrices matrices_;
  std::uint64_t seed_;
  Randomization randomization_;
};

}  // namespace rqmc::detail
