// Finding the interval of a number among uneven knots, in nearly constant time.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"

namespace rqmc::detail {

class Knots {
 public:
  Knots(const char* name, std::vector<double> knots) : knots_(std::move(knots)) {
    require(knots_.size() >= 2, name, "two or more", static_cast<double>(knots_.size()));
    for (std::size_t k = 0; k < knots_.size(); ++k)
      require(finite(name, knots_[k]) > knots_[k - (k > 0 ? 1 : 0)] || k == 0, name, "increasing",
              knots_[k]);
    const std::size_t cells = std::max<std::size_t>(1024, 8 * knots_.size());
    scale_ = finite(name, static_cast<double>(cells) / (back() - front()));
    std::uint32_t interval = 0;
    for (std::size_t cell = 0; cell <= cells; ++cell) {
      while (interval < last_interval() && cell_of(knots_[interval + 1]) < cell) ++interval;
      guide_.push_back(interval);
    }
  }

  double operator[](std::size_t k) const noexcept { return knots_[k]; }
  std::size_t size() const noexcept { return knots_.size(); }
  double front() const noexcept { return knots_.front(); }
  double back() const noexcept { return knots_.back(); }

  /// The k with knots[k] <= x <= knots[k + 1], for x from `front()` to `back()`.
  std::size_t interval(double x) const noexcept {
    std::size_t k = guide_[cell_of(x)];
    k += static_cast<std::size_t>(x > knots_[k + 1]);  // the common case, without a branch
    while (x > knots_[k + 1]) ++k;
    return k;
  }

 private:
  std::size_t last_interval() const noexcept { return knots_.size() - 2; }
  std::size_t cell_of(double x) const noexcept {
    return static_cast<std::size_t>(static_cast<std::int64_t>((x - front()) * scale_));
  }

  std::vector<double> knots_;
  std::vector<std::uint32_t> guide_;  // for each equal cell, the first interval that reaches it
  double scale_ = 0;
};

}  // namespace rqmc::detail
