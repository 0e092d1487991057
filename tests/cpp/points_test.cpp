// Philox, the Owen hash beside its slow reference, and the sets' C++ constructors.
#include <cmath>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "rqmc/points/digital_net.hpp"
#include "rqmc/points/faure.hpp"
#include "rqmc/points/fill.hpp"
#include "rqmc/points/halton.hpp"
#include "rqmc/points/lattice.hpp"
#include "rqmc/points/sobol.hpp"

namespace {

using namespace rqmc;
using detail::OwenHash;
using detail::OwenReference;
using detail::Quad;

/// Random123's known answers.
void philox_known_answers() {
  CHECK(detail::philox({0, 0, 0, 0}, 0) == Quad{0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8});
  CHECK(detail::philox({~0U, ~0U, ~0U, ~0U}, ~0ULL) ==
        Quad{0x408f276d, 0x41c83b0e, 0xa20bc7c6, 0x6d5451fd});
  CHECK(detail::philox({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, 0x299f31d0a4093822) ==
        Quad{0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1});
}

/// Two words first differ in the same digit before and after.
template <class Scramble>
void is_nested() {
  for (std::uint32_t seed = 0; seed < 50; ++seed) {
    const Scramble scramble(seed, 1, 2);
    for (std::uint32_t digit = 0; digit < 32; ++digit) {
      const Quad random = detail::philox({digit, 0, 0, 0}, seed);
      const std::uint32_t other = random[0] ^ (random[1] | 1U) << digit;
      CHECK((scramble(random[0]) ^ scramble(other)) << (31 - digit) == detail::top_bit);
    }
  }
}

struct Moments {
  double second = 0;
  double fourth = 0;
};

constexpr std::uint32_t trials = 4000;

/// Of the error of exp(u + v) over 16 Sobol points.
template <class Scramble>
Moments error_moments() {
  const Directions directions = joe_kuo_directions(2);
  Moments moments;
  for (std::uint32_t seed = 0; seed < trials; ++seed) {
    const Scramble scrambles[] = {{seed, 0, 0}, {seed, 0, 1}};
    double error = -std::pow(std::expm1(1.0), 2);
    for (std::uint32_t i = 0; i < 16; ++i) {
      double sum = 0;
      for (std::size_t j = 0; j < 2; ++j) {
        std::uint32_t word = 0;
        for (unsigned k = 0; k < 4; ++k) word ^= (i >> k & 1U) * directions[j][k];
        sum += (detail::native::reverse_bits(scrambles[j](word)) + 0.5) * 0x1p-32;
      }
      error += std::exp(sum) / 16;
    }
    moments.second += std::pow(error, 2) / trials;
    moments.fourth += std::pow(error, 4) / trials;
  }
  return moments;
}

/// The bounds are five standard errors of a ratio, for a nearly normal error.
void hash_has_the_references_moments() {
  const Moments hash = error_moments<OwenHash>();
  const Moments reference = error_moments<OwenReference>();
  CHECK_NEAR(hash.second / reference.second, 1, 5 * std::sqrt(2 * 2.0 / trials));
  CHECK_NEAR(hash.fourth / reference.fourth, 1, 5 * std::sqrt(2 * 96.0 / 9 / trials));
}

/// The coins of the 7 nodes of the first three digits are fair and independent.
template <class Scramble>
void reaches_every_tree_equally() {
  std::vector<double> counts(128);
  for (std::uint32_t seed = 0; seed < 128 * 50; ++seed) {
    const Scramble scramble(seed, 0, 0);
    std::size_t tree = 0;
    for (unsigned depth = 0; depth < 3; ++depth)
      for (std::uint32_t x = 0; x < 1U << depth; ++x) tree = 2 * tree + (scramble(x) >> depth & 1U);
    ++counts[tree];
  }
  double chi_square = 0;
  for (const double count : counts) chi_square += (count - 50) * (count - 50) / 50;
  CHECK_NEAR(chi_square, 127, 5 * std::sqrt(2 * 127.0));
}

std::vector<double> point(const PointSet& points, std::uint64_t index) {
  std::vector<double> x(points.dimension());
  fill_points(points, {1, index}, x.data());
  return x;
}

void known_points() {
  using Point = std::vector<double>;
  constexpr auto none = Randomization::none;
  CHECK(point(Sobol(3, 0, none), 2) == Point{0.75, 0.25, 0.25});
  CHECK(point(Sobol(joe_kuo_directions(3), 0, none, {2, 0}), 2) == Point{0.25, 0.75});
  CHECK(point(Faure(3, 0, none), 3) == Point{1.0 / 9, 4.0 / 9, 7.0 / 9});
  CHECK(point(Halton(3, 0, none), 5) == Point{5.0 / 8, 7.0 / 9, 1.0 / 25});
  CHECK(point(Lattice(std::vector<std::uint32_t>{1, 3}, 0, none), 2) == Point{0.25, 0.75});
  CHECK(point(DigitalNet({2, 2, {0, 1, 1, 0}, 3}, 0, none), 5) == Point{5.0 / 9});
}

void the_last_point_is_inside_the_cube() {
  for (const auto kind : {Randomization::owen, Randomization::linear, Randomization::digital_shift,
                          Randomization::shift, Randomization::tent}) {
    const auto check = [](const PointSet& points) {
      for (const double u : point(points, max_points - 1)) CHECK(u > 0 && u < 1);
    };
    check(Sobol(40, 1, kind));
    check(Halton(40, 1, kind));
    check(Faure(40, 1, kind, 2097143));  // the largest base
  }
}

void bad_arguments() {
  const auto refused = [](const char* words, auto call) {
    return test::throws<std::invalid_argument>(words, call);
  };
  CHECK(refused("131072", [] { return Sobol(131073); }));
  CHECK(refused("order", [] { return Sobol(unit_directions(2), 0, Randomization::owen, {1, 1}); }));
  CHECK(refused("primitive", [] { return sobol_columns(3, {1, 1, 1}); }));
  CHECK(refused("m_k", [] { return sobol_columns(1, {1, 5}); }));
  CHECK(refused("base", [] { return Faure(4, 0, Randomization::owen, 3); }));
  CHECK(refused("lattice", [] { return Lattice(2, 0, Randomization::owen); }));
  CHECK(refused("entries", [] { return DigitalNet({2, 2, {1, 0, 1}}); }));
}

}  // namespace

int main() {
  return test::run({philox_known_answers, is_nested<OwenHash>, is_nested<OwenReference>,
                    hash_has_the_references_moments, reaches_every_tree_equally<OwenHash>,
                    reaches_every_tree_equally<OwenReference>, known_points,
                    the_last_point_is_inside_the_cube, bad_arguments});
}
