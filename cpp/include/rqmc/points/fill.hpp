// Points and normals straight into a caller's array.
#pragma once

#include <algorithm>
#include <cstddef>

#include "rqmc/parallel.hpp"
#include "rqmc/points/table.hpp"

namespace rqmc {
namespace detail {

inline void fill(const PointSet& points, const Range& range, bool normal, const Table& out,
                 const Execution& execution) {
  constexpr std::size_t tile = 64;
  constexpr std::size_t slice = 4096;  // rows between polls
  const Blocks blocks(range);
  const std::size_t dimension = points.dimension();
  const std::size_t chunk = std::max<std::size_t>(1, slice / dimension);
  const auto replicate = points.replicate_polling(range.replicate, execution.poll);
  const auto write_chunk = [&](std::size_t task, std::size_t, const Poll& pause) {
    alignas(64) double rows[tile * lanes];
    for (std::size_t b = task * chunk; b < std::min(blocks.size(), (task + 1) * chunk); ++b) {
      const Blocks::Span span = blocks[b];
      for (std::size_t j = 0; j < dimension; j += tile) {
        const std::size_t count = std::min(tile, dimension - j);
        if (normal)
          replicate->normals(span.first, j, count, rows);
        else
          replicate->uniforms(span.first, j, count, rows);
        out.write(span, j, count, rows);
        if ((j + tile) % slice == 0) pause();
      }
    }
  };
  const std::size_t threads = team_size(execution, static_cast<double>(blocks.size() * dimension));
  parallel_for((blocks.size() + chunk - 1) / chunk, threads, execution.poll, write_chunk);
}

}  // namespace detail

/// Writes `range.count` points to `out`, one after another.
inline void fill_points(const PointSet& points, const Range& range, double* out,
                        const Execution& execution = {}) {
  const auto stride = static_cast<std::ptrdiff_t>(points.dimension());
  detail::fill(points, range, false, {out, stride, 1}, execution);
}

/// The same through the inverse normal; always finite.
inline void fill_normals(const PointSet& points, const Range& range, double* out,
                         const Execution& execution = {}) {
  const auto stride = static_cast<std::ptrdiff_t>(points.dimension());
  detail::fill(points, range, true, {out, stride, 1}, execution);
}

}  // namespace rqmc
