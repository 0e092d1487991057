// Sums whose bits do not depend on how the work was split.
#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "rqmc/points/table.hpp"

namespace rqmc::detail {

/// Of one output over some paths. A NaN or an infinity shows in `sum`.
struct Tally {
  double sum = 0;
  double min = infinity;
  double max = -infinity;
};

inline Tally merged(const Tally& a, const Tally& b) noexcept {
  return {a.sum + b.sum, std::min(a.min, b.min), std::max(a.max, b.max)};
}

/// Folds a row in halves, so that the compiler can use vectors without reordering a sum.
template <std::size_t Size = lanes, class Combine>
RQMC_INLINE double fold_lanes(const double* row, Combine combine) noexcept {
  if constexpr (Size == 1) {
    return row[0];
  } else {
    double half[Size / 2];
    for (std::size_t i = 0; i < Size / 2; ++i) half[i] = combine(row[i], row[i + Size / 2]);
    return fold_lanes<Size / 2>(half, combine);
  }
}

inline Tally tally_row(const double* row, const Blocks::Span& span) noexcept {
  if (span.end - span.begin == lanes)
    return {fold_lanes(row, [](double a, double b) { return a + b; }),
            fold_lanes(row, [](double a, double b) { return a < b ? a : b; }),
            fold_lanes(row, [](double a, double b) { return a > b ? a : b; })};
  Tally tally;
  for (std::size_t lane = span.begin; lane < span.end; ++lane)
    tally = merged(tally, {row[lane], row[lane], row[lane]});
  return tally;
}

/// Merges a sequence of tallies, `width` at a time, as a binary tree. Any aligned run of 2^k
/// items is a subtree, so it can be merged elsewhere first and the total keeps its bits.
class PairwiseTally {
 public:
  explicit PairwiseTally(std::size_t width) : width_(width) {}

  void push(const Tally* item) {
    stack_.insert(stack_.end(), item, item + width_);
    for (std::size_t carry = count_++; (carry & 1U) != 0; carry >>= 1) merge_top();
  }

  /// Writes the total, and starts again.
  void drain(Tally* out) noexcept {
    while (stack_.size() > width_) merge_top();
    std::copy(stack_.begin(), stack_.end(), out);
    stack_.clear();
    count_ = 0;
  }

 private:
  void merge_top() noexcept {
    const std::size_t top = stack_.size() - width_;
    for (std::size_t k = top - width_; k < top; ++k)
      stack_[k] = merged(stack_[k], stack_[k + width_]);
    stack_.resize(top);
  }

  std::size_t width_;
  std::size_t count_ = 0;
  std::vector<Tally> stack_;
};

}  // namespace rqmc::detail
