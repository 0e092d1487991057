// The Brownian bridge on any grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "rqmc/paths/basis.hpp"
#include "rqmc/paths/time_grid.hpp"
#include "rqmc/simd/real.hpp"

namespace rqmc::detail {

/// Mode 0 is the whole increment. Each other mode splits an interval at the date nearest its
/// middle, which on standardized increments is a plane rotation. An interval's increment waits
/// in the row of its first step; splits run depth first, so that row is still in cache.
class Bridge final : public Basis {
 public:
  explicit Bridge(const Times& times) {
    const std::size_t steps = count_steps(times);
    if (steps == 0) return;
    importance_.push_back(times.back() * static_cast<double>(steps));
    std::vector<std::pair<std::size_t, std::size_t>> pending{{0, steps}};
    while (!pending.empty()) {
      const auto [left, right] = pending.back();
      pending.pop_back();
      if (right - left < 2) continue;
      const std::size_t middle = nearest_middle(times, left, right);
      const double before = times[middle] - times[left];
      const double after = times[right] - times[middle];
      const double whole = before + after;
      splits_.push_back({left, middle, std::sqrt(before / whole), std::sqrt(after / whole)});
      importance_.push_back(before * after / whole * static_cast<double>(right - left));
      pending.emplace_back(middle, right);
      pending.emplace_back(left, middle);
    }
  }

  std::vector<double> importance() const override { return importance_; }

  void apply(const double* normals, const std::size_t* source,
             double* increments) const noexcept override {
    if (importance_.empty()) return;
    std::copy_n(normals + *source * lanes, lanes, increments);
    for (std::size_t k = 0; k < splits_.size(); ++k) {
      const Split split = splits_[k];
      const std::size_t ahead = std::min(k + 3, splits_.size() - 1);
      const double* const later_in = normals + source[ahead - k + 1] * lanes;
      const double* const later_out = increments + splits_[ahead].middle * lanes;
      const double* const fresh = normals + *++source * lanes;
      double* const left = increments + split.left * lanes;
      double* const right = increments + split.middle * lanes;
      for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
        prefetch(later_in + lane);
        prefetch(later_out + lane);
        const Real whole = Real::load(left + lane);
        const Real z = Real::load(fresh + lane);
        (split.cosine * whole + split.sine * z).store(left + lane);
        (split.sine * whole - split.cosine * z).store(right + lane);
      }
    }
  }

  std::vector<double> modes(std::vector<double> increments) const override {
    std::vector<double> modes(importance_.size());
    for (std::size_t k = splits_.size(); k > 0; --k) {
      const auto [left, middle, cosine, sine] = splits_[k - 1];
      modes[k] = sine * increments[left] - cosine * increments[middle];
      increments[left] = cosine * increments[left] + sine * increments[middle];
    }
    if (!modes.empty()) modes[0] = increments[0];
    return modes;
  }

 private:
  struct Split {
    std::size_t left;
    std::size_t middle;
    double cosine;
    double sine;
  };

  static std::size_t nearest_middle(const Times& times, std::size_t left, std::size_t right) {
    const double centre = (times[left] + times[right]) / 2;
    const double* const found = std::lower_bound(&times[left + 1], &times[right - 1], centre);
    const auto above = static_cast<std::size_t>(found - times.data());
    const bool earlier = centre - times[above - 1] <= times[above] - centre + rounding_at(centre);
    return above > left + 1 && earlier ? above - 1 : above;
  }

  std::vector<Split> splits_;
  std::vector<double> importance_;
};

}  // namespace rqmc::detail
