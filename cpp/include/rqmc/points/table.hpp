// Moving blocks to and from a caller's array, which has one line for each point.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "rqmc/check.hpp"
#include "rqmc/points/point_set.hpp"

namespace rqmc {

/// The points `start` to `start + count - 1` of one replicate.
struct Range {
  std::uint64_t count = 0;
  std::uint64_t start = 0;
  std::uint32_t replicate = 0;
};

namespace detail {

/// The blocks that cover a range. Blocks are aligned, so the end ones may be partly outside it.
class Blocks {
 public:
  explicit Blocks(const Range& range) : start_(range.start), stop_(range.start + range.count) {
    require(range.start <= max_points && range.count <= max_points - range.start, "start + count",
            "at most 2^32", static_cast<double>(range.start) + static_cast<double>(range.count));
  }

  std::size_t size() const noexcept {
    return start_ == stop_ ? 0 : (stop_ + lanes - 1) / lanes - start_ / lanes;
  }

  struct Span {
    std::uint32_t first;  ///< The index of the point in lane 0.
    std::size_t begin;    ///< The lanes from `begin` to before `end` are in the range.
    std::size_t end;
    std::size_t line;  ///< The position of lane `begin` in the range.
  };

  Span operator[](std::size_t block) const noexcept {
    const std::uint64_t first = (start_ / lanes + block) * lanes;
    const std::uint64_t begin = std::max(first, start_);
    return {static_cast<std::uint32_t>(first), begin - first,
            std::min<std::uint64_t>(lanes, stop_ - first), begin - start_};
  }

 private:
  std::uint64_t start_;
  std::uint64_t stop_;
};

/// A view of a two-dimensional array. Strides count doubles.
struct Table {
  double* data;
  std::ptrdiff_t line_stride;
  std::ptrdiff_t column_stride;

  double& at(std::size_t line, std::size_t column) const noexcept {
    return data[static_cast<std::ptrdiff_t>(line) * line_stride +
                static_cast<std::ptrdiff_t>(column) * column_stride];
  }

  /// Copies `count` rows to the columns from `column` on.
  void write(const Blocks::Span& span, std::size_t column, std::size_t count,
             const double* rows) const noexcept {
    if (line_stride == 1) {
      for (std::size_t j = 0; j < count; ++j, rows += lanes)
        std::copy(rows + span.begin, rows + span.end, &at(span.line, column + j));
      return;
    }
    constexpr std::size_t tile = 64;
    for (std::size_t done = 0; done < count; done += tile)
      for (std::size_t lane = span.begin; lane < span.end; ++lane)
        for (std::size_t j = done; j < std::min(count, done + tile); ++j)
          at(span.line + lane - span.begin, column + j) = rows[j * lanes + lane];
  }

  /// Copies the first `count` columns to rows. Lanes outside the range repeat one inside it.
  void read(const Blocks::Span& span, std::size_t count, double* rows) const noexcept {
    if (line_stride == 1 && span.end - span.begin == lanes) {
      for (std::size_t j = 0; j < count; ++j)
        std::copy_n(&at(span.line, j), lanes, rows + j * lanes);
      return;
    }
    for (std::size_t j = 0; j < count; ++j)
      for (std::size_t lane = 0; lane < lanes; ++lane)
        *rows++ = at(span.line + std::clamp(lane, span.begin, span.end - 1) - span.begin, j);
  }
};

}  // namespace detail
}  // namespace rqmc
