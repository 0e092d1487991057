// Normals for a pricer that has its own path code.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "rqmc/estimate/run.hpp"
#include "rqmc/vm/series.hpp"
#include "rqmc/vm/sources.hpp"

namespace rqmc {

/// Independent standard normals, one for each step and factor, in the order in which a simulation
/// draws them. The construction is already applied, so plain stepping gets its benefit.
class PathNormals {
 public:
  /// The steps end at `dates`, which are positive and increasing.
  explicit PathNormals(const Times& dates, std::size_t factors = 1,
                       Construction construction = Construction::bridge) {
    const std::size_t steps = dates.size();
    detail::positive("the number of dates", static_cast<double>(steps));
    detail::require(factors >= 1 && factors <= max_coordinates / steps, "factors",
                    "at least 1, and at most 131072 over the number of dates",
                    static_cast<double>(factors));
    Times times{0.0};
    for (const double date : dates) {
      detail::require(detail::finite("dates", date) > times.back(), "dates",
                      "positive and increasing", date);
      times.push_back(date);
    }
    const auto noise =
        std::make_shared<detail::Noise>(construction, times, std::vector<double>(factors, 1.0));
    std::vector<std::size_t> by_step(steps * factors);
    for (std::size_t k = 0; k < by_step.size(); ++k) by_step[k] = k % factors * steps + k / factors;
    const detail::Value normals = detail::coordinates(routine_, 0, noise->dimension(), true);
    routine_.finish({detail::take(routine_, detail::construct(routine_, normals, noise), by_step)});
  }

  /// The normals of one path, and the dimension that the points need.
  std::size_t dimension() const noexcept { return routine_.dimension(); }

  /// Writes `range.count` paths to `out`, as `[path][step][factor]`.
  void fill(const PointSet& points, const Range& range, double* out,
            const Execution& execution = {}) const {
    const detail::Table table{out, static_cast<std::ptrdiff_t>(dimension()), 1};
    detail::evaluate(routine_, points, range, nullptr, &table, execution);
  }

 private:
  detail::Routine routine_;
};

}  // namespace rqmc
