// Large matrices over GF(2), held as strips of 512 columns.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

#include "rqmc/points/gf2.hpp"

namespace tools {

inline constexpr std::size_t panel = 512;

struct alignas(64) Row {
  std::uint64_t words[panel / 64];

  bool bit(std::size_t k) const noexcept { return (words[k / 64] >> k % 64 & 1) != 0; }
  void flip(std::size_t k) noexcept { words[k / 64] ^= std::uint64_t{1} << k % 64; }

  RQMC_INLINE Row& operator^=(const Row& other) noexcept {
    namespace native = rqmc::detail::native;
    RQMC_UNROLL
    for (std::size_t k = 0; k < panel / 64; k += native::width)
      native::store(words + k, native::load<native::Bits>(words + k) ^
                                   native::load<native::Bits>(other.words + k));
    return *this;
  }
};

using Strip = std::vector<Row>;

/// Every sum of some of `count` rows.
inline void tabulate_sums(const Row* rows, unsigned count, Row* sums) noexcept {
  namespace native = rqmc::detail::native;
  sums[0] = Row{};
  for (std::size_t bit = 0, half = 1; bit < count; ++bit, half *= 2)
    for (std::size_t k = 0; k < half; ++k)
      for (std::size_t at = 0; at < panel / 64; at += native::width)
        native::store(sums[half + k].words + at,
                      native::load<native::Bits>(sums[k].words + at) ^
                          native::load<native::Bits>(rows[bit].words + at));
}

/// sum += left * right, where `right` has `panel` rows. It is the method of the four Russians,
/// with tables that stay in the second-level cache.
inline void multiply_add(Row* sum, const Row* left, std::size_t rows, const Row* right) noexcept {
  namespace native = rqmc::detail::native;
  constexpr std::size_t chunk = 8192;
  constexpr std::size_t parts = panel / 64 / native::width;
  constexpr unsigned bits = 8;
  Row tables[64 / bits][1U << bits];
  for (std::size_t begin = 0; begin < rows; begin += chunk)
    for (std::size_t word = 0; word < panel / 64; ++word) {
      for (std::size_t t = 0; t < 64 / bits; ++t)
        tabulate_sums(right + 64 * word + bits * t, bits, tables[t]);
      for (std::size_t i = begin, end = std::min(rows, begin + chunk); i < end; ++i) {
        const std::uint64_t selector = left[i].words[word];
        native::Bits total[parts];
        RQMC_UNROLL
        for (std::size_t k = 0; k < parts; ++k)
          total[k] = native::load<native::Bits>(sum[i].words + k * native::width);
        RQMC_UNROLL
        for (std::size_t t = 0; t < 64 / bits; ++t) {
          const Row& term = tables[t][selector >> bits * t & ((1U << bits) - 1)];
          RQMC_UNROLL
          for (std::size_t k = 0; k < parts; ++k)
            total[k] ^= native::load<native::Bits>(term.words + k * native::width);
        }
        RQMC_UNROLL
        for (std::size_t k = 0; k < parts; ++k)
          native::store(sum[i].words + k * native::width, total[k]);
      }
    }
}

inline Strip product(const Strip& left, const Row* right) {
  Strip result(left.size());
  multiply_add(result.data(), left.data(), left.size(), right);
  return result;
}

/// Inverts a square block without exchanging rows. Returns how many of its leading minors are
/// regular before the first that is not; only if that is all of them is `block` the inverse.
inline std::size_t invert_in_order(Strip& block) {
  Strip inverse(block.size());
  for (std::size_t k = 0; k < block.size(); ++k) inverse[k].flip(k);
  for (std::size_t k = 0; k < block.size(); ++k) {
    if (!block[k].bit(k)) return k;
    for (std::size_t i = 0; i < block.size(); ++i)
      if (i != k && block[i].bit(k)) {
        block[i] ^= block[k];
        inverse[i] ^= inverse[k];
      }
  }
  block = std::move(inverse);
  return block.size();
}

template <class Term>
void continue_recurrence(std::vector<Term>& terms, rqmc::detail::Polynomial p) {
  std::vector<unsigned> lags;
  for (unsigned back = 1; back < p.degree; ++back)
    if ((p.inner >> (p.degree - 1 - back) & 1U) != 0) lags.push_back(back);
  for (std::size_t k = p.degree; k < terms.size(); ++k) {
    Term term = terms[k - p.degree];
    for (const unsigned back : lags) term ^= terms[k - back];
    terms[k] = term;
  }
}

/// The leading digits of a coordinate's first `panel * strips` direction numbers, given the first
/// `p.degree` of them in `start`. They follow p's recurrence, and since p(x)^2 = p(x^2), so do
/// whole words and whole rows of them.
inline Strip leading_digits(rqmc::detail::Polynomial p, std::uint32_t start, std::size_t strips) {
  std::vector<std::uint64_t> words(panel / 64 * p.degree);
  const std::uint64_t taps = rqmc::detail::coefficients(p) ^ std::uint64_t{1} << p.degree;
  std::uint64_t window = start & ((std::uint64_t{1} << p.degree) - 1);
  for (std::size_t k = 0; k < std::size_t{64} * p.degree; ++k) {
    words[k / 64] |= (window & 1) << k % 64;
    window = window >> 1 | std::uint64_t(__builtin_parityll(window & taps)) << (p.degree - 1);
  }
  continue_recurrence(words, p);
  Strip rows(std::max<std::size_t>(strips, p.degree));
  std::memcpy(rows.data(), words.data(), words.size() * sizeof words[0]);
  continue_recurrence(rows, p);
  rows.resize(strips);
  return rows;
}

/// One row of a generator matrix: that digit of each of the 32 direction numbers.
inline std::uint32_t digit_row(const rqmc::Columns& columns, unsigned digit) noexcept {
  std::uint32_t row = 0;
  for (unsigned k = 0; k < 32; ++k) row |= (columns[k] >> digit & 1U) << k;
  return row;
}

/// Property A' of `count` coordinates: the first two digits of their first 2 * count direction
/// numbers make a regular matrix.
inline bool has_property_a_prime(const rqmc::Columns* coordinates, unsigned count) noexcept {
  rqmc::Columns rows{};
  for (unsigned k = 0; k < 2 * count; ++k)
    rows[k] = digit_row(coordinates[k / 2], k % 2) & ((1U << 2 * count) - 1);
  return rqmc::detail::independent(rows, 2 * count);
}

/// Property A' holds on this many adjacent coordinates.
inline constexpr unsigned adjacent = 5;

}  // namespace tools
