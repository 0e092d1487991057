// What a C++ payoff sees.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "rqmc/check.hpp"
#include "rqmc/vm/series.hpp"

namespace rqmc {
namespace detail {

/// One asset's spots for a block. An observable is made for all paths when one first asks.
class BlockObservables {
 public:
  enum Kind : std::uint8_t { sum, log_sum, lowest, highest };

  explicit BlockObservables(Rows spots) noexcept : spots_(spots) {}

  Rows spots() const noexcept { return spots_; }

  double get(Kind kind, std::size_t lane) noexcept {
    if (!ready_[kind]) make(kind, values_[kind]);
    ready_[kind] = true;
    return values_[kind][lane];
  }

 private:
  void make(Kind kind, double* out) const noexcept {
    if (kind == sum) return fold_rows<plus>(spots_, out);
    if (kind == lowest) return fold_rows<smaller>(spots_, out);
    if (kind == highest) return fold_rows<larger>(spots_, out);
    for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
      Real total = 0;
      for (std::size_t row = 0; row < spots_.count; ++row)
        total = total + log(Real::load(spots_[row] + lane));
      total.store(out + lane);
    }
  }

  Rows spots_;
  std::array<bool, 4> ready_{};
  double values_[4][lanes] = {};
};

}  // namespace detail

/// One path's spots at the dates, in the order given. Valid during the call to the payoff.
/// The means and extremes run on SIMD across paths, so they beat a loop over `operator[]`.
class Path {
 public:
  Path(detail::BlockObservables* assets, std::size_t count, std::size_t lane) noexcept
      : assets_(assets), count_(count), lane_(lane) {}

  std::size_t assets() const noexcept { return count_; }

  /// The same path of another asset; a payoff is given asset 0.
  Path asset(std::size_t number) const {
    detail::require(number < count_, "asset", "below the number of assets",
                    static_cast<double>(number));
    Path other = *this;
    other.asset_ = number;
    return other;
  }

  std::size_t size() const noexcept { return assets_[asset_].spots().count; }
  double operator[](std::size_t date) const noexcept {
    return assets_[asset_].spots()[date][lane_];
  }
  double back() const noexcept { return (*this)[size() - 1]; }

  double mean() const noexcept { return get(Block::sum) / static_cast<double>(size()); }
  double geometric_mean() const noexcept {
    return std::exp(get(Block::log_sum) / static_cast<double>(size()));
  }
  double min() const noexcept { return get(Block::lowest); }
  double max() const noexcept { return get(Block::highest); }

 private:
  using Block = detail::BlockObservables;
  double get(Block::Kind kind) const noexcept { return assets_[asset_].get(kind, lane_); }

  Block* assets_;
  std::size_t count_;
  std::size_t lane_;
  std::size_t asset_ = 0;
};

}  // namespace rqmc
