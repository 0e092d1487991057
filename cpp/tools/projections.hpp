// Scores a coordinate by its two-dimensional projections with all the earlier ones.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "bit_matrix.hpp"

namespace tools {

/// The first 2^m points of a pair of coordinates miss a Walsh function exactly when a sum of rows
/// of one matrix equals a sum of rows of the other in the first m columns. If the last rows in the
/// sums are k and l, that adds about 8^-(k + l) to the variance of a scrambled, smooth integrand.
/// A histogram of the earlier coordinates' sums therefore gives a candidate's variance with all of
/// them at a cost that does not grow with their number.
class Projections {
 public:
  Projections() {
    for (unsigned m = least_m; m <= most_m; ++m) histograms_.emplace_back(std::size_t{1} << m);
  }

  const std::vector<rqmc::Columns>& chosen() const noexcept { return chosen_; }

  void push(const rqmc::Columns& columns) {
    chosen_.push_back(columns);
    count_last(1);
  }

  void pop() {
    count_last(-1);
    chosen_.pop_back();
  }

  /// The product over m of the variances. Lower is better.
  double score(const rqmc::Columns& columns) const {
    const unsigned digits = digits_at(chosen_.size());
    const std::vector<std::uint32_t> sums = row_sums(columns, digits);
    // What the digits that are not counted add for a random candidate.
    const std::int64_t uncounted = 3 * weight_ * digit_weight(0) / power_of_two(2 * digits);
    double score = 1;
    for (const auto& histogram : histograms_) {
      double variance = static_cast<double>(uncounted) / static_cast<double>(histogram.size());
      for (unsigned k = 0; k < digits; ++k) {
        std::int64_t hits = 0;
        for (std::size_t i = std::size_t{1} << k; i < std::size_t{2} << k; ++i)
          hits += histogram[sums[i] & (histogram.size() - 1)];
        variance += static_cast<double>(hits) / static_cast<double>(power_of_two(3 * k));
      }
      score *= variance;
    }
    return score;
  }

 private:
  static constexpr unsigned least_m = 4;
  static constexpr unsigned most_m = 20;
  static constexpr unsigned most_digits = 10;
  static constexpr std::size_t neighbours = 8;

  /// With many coordinates the leading digits collide, and the later ones no longer matter.
  static unsigned digits_at(std::size_t j) noexcept {
    if (j < 128) return most_digits;
    return j < 2048 ? 7 : 5;
  }
  static std::int64_t power_of_two(unsigned exponent) noexcept {
    return static_cast<std::int64_t>(std::uint64_t{1} << exponent);
  }
  static std::int64_t digit_weight(unsigned k) noexcept {
    return power_of_two(3 * (most_digits - 1 - k));
  }
  /// The leading coordinates count more, as under the bridge and PCA.
  static std::int64_t lasting_weight(std::size_t j) noexcept {
    return static_cast<std::int64_t>(1 + 16 / (j + 1));
  }
  /// So do the nearest ones, which drive neighbouring steps.
  static std::int64_t neighbour_weight(std::size_t j) noexcept {
    return static_cast<std::int64_t>(j / 64);
  }

  static std::vector<std::uint32_t> row_sums(const rqmc::Columns& columns, unsigned digits) {
    std::vector<std::uint32_t> sums(std::size_t{1} << digits);
    for (unsigned k = 0; k < digits; ++k) {
      const std::uint32_t row = digit_row(columns, k);
      for (std::size_t i = 0, half = std::size_t{1} << k; i < half; ++i)
        sums[half + i] = sums[i] ^ row;
    }
    return sums;
  }

  void count_last(std::int64_t sign) {
    const std::size_t j = chosen_.size() - 1;
    count(j, sign * (lasting_weight(j) + neighbour_weight(j)));
    if (j >= neighbours) count(j - neighbours, -sign * neighbour_weight(j - neighbours));
  }

  void count(std::size_t j, std::int64_t weight) {
    weight_ += weight;
    const std::vector<std::uint32_t> sums = row_sums(chosen_[j], digits_at(j));
    for (auto& histogram : histograms_)
      for (unsigned k = 0; k < digits_at(j); ++k)
        for (std::size_t i = std::size_t{1} << k; i < std::size_t{2} << k; ++i)
          histogram[sums[i] & (histogram.size() - 1)] += weight * digit_weight(k);
  }

  std::vector<rqmc::Columns> chosen_;
  std::vector<std::vector<std::int64_t>> histograms_;
  std::int64_t weight_ = 0;
};

}  // namespace tools
