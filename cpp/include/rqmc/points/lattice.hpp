// Extensible rank-1 lattices in base 2.
#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/points/point_set.hpp"
#include "rqmc/points/randomization.hpp"
#include "rqmc/points/scrambles.hpp"

namespace rqmc {
namespace detail {

inline constexpr unsigned searched_lattice_bits = 20;

inline constexpr std::uint32_t lattice_table[] = {
#include "rqmc/points/tables/lattice.inc"
};

}  // namespace detail

/// The library's generating vector. `cpp/tools/search_lattice.py` chose the low 20 bits of the
/// first 2,048 components. The other bits are random, so that more points or more coordinates
/// make a lattice of average quality, not a degenerate one.
inline std::vector<std::uint32_t> lattice_vector(std::size_t dimension) {
  using namespace detail;
  std::vector<std::uint32_t> components(checked_dimension(dimension), 1);
  for (std::uint32_t j = 1; j < dimension; ++j) {
    const std::uint32_t random = philox({0, j, 0, lattice_components}, 0)[0];
    components[j] = j < std::size(lattice_table)
                        ? random << searched_lattice_bits | lattice_table[j]
                        : random | 1U;
  }
  return components;
}

/// Point i is the fractional part of phi(i) z, where phi mirrors the binary digits about the
/// point. So the first 2^m points are a lattice, for every m.
class Lattice final : public PointSet {
 public:
  explicit Lattice(std::size_t dimension, std::uint64_t seed = 0,
                   Randomization randomization = Randomization::shift)
      : Lattice(lattice_vector(dimension), seed, randomization) {}

  explicit Lattice(std::vector<std::uint32_t> vector, std::uint64_t seed = 0,
                   Randomization randomization = Randomization::shift)
      : vector_(std::move(vector)), seed_(seed), randomization_(randomization) {
    detail::positive("dimension", static_cast<double>(vector_.size()));
    for (const std::uint32_t z : vector_) detail::require(z % 2 == 1, "vector", "odd", z);
    if (randomization != Randomization::none && randomization != Randomization::shift &&
        randomization != Randomization::tent)
      throw std::invalid_argument(
          "randomization must be none, shift or tent; a digital one would destroy the lattice");
  }

  std::size_t dimension() const noexcept override { return vector_.size(); }

  std::unique_ptr<Replicate> replicate(std::uint32_t number) const override {
    return std::make_unique<Shifted>(*this, number);
  }

 private:
  class Shifted final : public Replicate {
   public:
    Shifted(const Lattice& lattice, std::uint32_t number)
        : lattice_(lattice), shifts_(lattice.dimension()) {
      if (lattice.randomization_ == Randomization::none) return;
      for (std::uint32_t j = 0; j < shifts_.size(); ++j)
        shifts_[j] = detail::shift_word(lattice.seed_, number, j);
    }

    void uniforms(std::uint32_t first, std::size_t dimension, std::size_t count,
                  double* rows) const noexcept override {
      namespace native = detail::native;
      const double offset = lattice_.randomization_ == Randomization::none ? 0 : 0.5;
      const bool tent = lattice_.randomization_ == Randomization::tent;
      alignas(64) std::uint32_t mirrored[lanes];
      alignas(64) std::uint32_t words[lanes];
      for (std::uint32_t lane = 0; lane < lanes; ++lane)
        mirrored[lane] = native::reverse_bits(first + lane);
      for (std::size_t j = dimension; j < dimension + count; ++j, rows += lanes) {
        RQMC_UNROLL
        for (std::size_t lane = 0; lane < lanes; lane += native::word_width) {
          const native::Words x =
              native::load<native::Words>(mirrored + lane) * lattice_.vector_[j] + shifts_[j];
          native::store(words + lane, (tent ? detail::fold(x) : x) ^ detail::top_bit);
        }
        detail::flipped_words_to_unit(words, offset, rows);
      }
    }

   private:
    const Lattice& lattice_;
    std::vector<std::uint32_t> shifts_;
  };

  std::vector<std::uint32_t> vector_;
  std::uint64_t seed_;
  Randomization randomization_;
};

}  // namespace rqmc
