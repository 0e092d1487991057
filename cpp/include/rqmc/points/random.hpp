// Independent uniform points, for plain Monte Carlo.
#pragma once

#include <cstdint>
#include <memory>

#include "rqmc/check.hpp"
#include "rqmc/points/philox.hpp"
#include "rqmc/points/point_set.hpp"

namespace rqmc {

/// Coordinate j of point i is word j % 4 of Philox at the counter (i, j / 4, replicate, 0),
/// mapped to the centre of its cell.
class Random final : public PointSet {
 public:
  explicit Random(std::size_t dimension, std::uint64_t seed = 0)
      : dimension_(dimension), seed_(seed) {
    detail::positive("dimension", static_cast<double>(dimension));
  }

  std::size_t dimension() const noexcept override { return dimension_; }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const override {
    return std::make_unique<Draws>(seed_, number);
  }

 private:
  class Draws final : public Replicate {
   public:
    Draws(std::uint64_t seed, std::uint32_t number) : seed_(seed), number_(number) {}

    void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                  double* rows) const noexcept override {
      std::uint32_t words[4][lanes];
      for (std::size_t j = dimension; j < dimension + count; ++j, rows += lanes) {
        if (j == dimension || j % 4 == 0) draw(first, static_cast<std::uint32_t>(j / 4), words);
        detail::flipped_words_to_unit(words[j % 4], 0.5, rows);
      }
    }

   private:
    void draw(std::uint32_t first, std::uint32_t group,
              std::uint32_t (&words)[4][lanes]) const noexcept {
      const std::uint64_t seed = seed_;
      const std::uint32_t number = number_;
      for (std::uint32_t lane = 0; lane < lanes; ++lane) {
        const detail::Quad quad =
            detail::philox({first + lane, group, number, detail::random_points}, seed);
        RQMC_UNROLL
        for (std::size_t k = 0; k < 4; ++k) words[k][lane] = quad[k] ^ detail::top_bit;
      }
    }

    std::uint64_t seed_;
    std::uint32_t number_;
  };

  std::size_t dimension_;
  std::uint64_t seed_;
};

}  // namespace rqmc
