// A digital net from a user's generator matrices.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/points/binary_net.hpp"
#include "rqmc/points/digital_sequence.hpp"

namespace rqmc {

/// Digit k of a coordinate of point i is row k of its matrix times the digits of i, least
/// significant first, modulo a prime base. Rows past the fewest that give 2^32 cells are dropped.
/// With m columns there are base^m points; later indices repeat them.
class DigitalNet final : public PointSet {
 public:
  /// `entries` holds the matrices one after another, each row by row.
  struct Matrices {
    std::size_t rows;
    std::size_t columns;
    std::vector<std::uint32_t> entries;
    std::uint32_t base = 2;

    std::size_t dimension() const noexcept { return entries.size() / rows / columns; }
    std::uint32_t at(std::size_t j, std::size_t k, std::size_t r) const noexcept {
      return k < rows && r < columns ? entries[(j * rows + k) * columns + r] : 0;
    }
  };

  explicit DigitalNet(const Matrices& matrices, std::uint64_t seed = 0,
                      Randomization randomization = Randomization::owen, const Poll& poll = {}) {
    check(matrices);
    if (matrices.base == 2)
      net_ = std::make_shared<detail::BinaryNet>(gray_columns(matrices, poll), seed, randomization);
    else
      net_ = std::make_shared<InOddBase>(squared(matrices, poll), seed, randomization);
  }

  std::size_t dimension() const noexcept override { return net_->dimension(); }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const override {
    return net_->replicate(number);
  }

  std::unique_ptr<Replicate> replicate_polling(std::uint32_t number,
                                               const Poll& poll) const override {
    return net_->replicate_polling(number, poll);
  }

 private:
  struct InOddBase final : detail::DigitalSequence {
    InOddBase(detail::DigitMatrices matrices, std::uint64_t seed, Randomization randomization)
        : DigitalSequence(std::move(matrices), seed, randomization) {}
  };

  static void check(const Matrices& matrices) {
    detail::checked_base(matrices.base);
    const std::size_t size = matrices.entries.size();
    const bool whole = matrices.rows > 0 && matrices.columns > 0 && size > 0 &&
                       matrices.dimension() * matrices.rows * matrices.columns == size;
    detail::require(whole, "the number of entries", "a positive multiple of rows * columns",
                    static_cast<double>(size));
    for (const std::uint32_t entry : matrices.entries)
      detail::require(entry < matrices.base, "each entry", "below the base", entry);
  }

  static detail::DigitMatrices squared(const Matrices& matrices, const Poll& poll) {
    const detail::Radix radix(matrices.base);
    detail::DigitMatrices all;
    for (std::size_t j = 0; j < matrices.dimension(); ++j) {
      all.add(radix, [&](unsigned k, unsigned r) { return matrices.at(j, k, r); });
      if (poll) poll();
    }
    return all;
  }

  /// Running sums of the columns, which undo the Gray code of `BinaryNet`.
  static Directions gray_columns(const Matrices& matrices, const Poll& poll) {
    Directions directions(matrices.dimension());
    for (std::size_t j = 0; j < directions.size(); ++j) {
      for (std::uint32_t r = 0, sum = 0; r < 32; ++r) {
        for (unsigned k = 0; k < 32; ++k) sum ^= matrices.at(j, k, r) << k;
        directions[j][r] = sum;
      }
      if (poll) poll();
    }
    return directions;
  }

  std::shared_ptr<const PointSet> net_;
};

}  // namespace rqmc
