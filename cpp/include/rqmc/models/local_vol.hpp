// Local volatility from a grid.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/knots.hpp"
#include "rqmc/models/local_stepper.hpp"

namespace rqmc {

/// `vols[i][k]` is the volatility at `times[i]` and `spots[k]`. It is linear in both between
/// them and flat outside. A step takes the volatility at its middle time. With `is_stepwise`,
/// row i holds up to `times[i]` instead, as a `Curve`'s values do.
class LocalVol final : public detail::LocalModel {
 public:
  LocalVol(Market market, Times times, std::vector<double> spots,
           std::vector<std::vector<double>> vols, LocalScheme scheme = LocalScheme::log_euler,
           bool is_stepwise = false)
      : LocalModel(std::move(market)), scheme_(scheme) {
    detail::require(!vols.empty() && vols.size() == times.size(), "vols", "a row for each time",
                    static_cast<double>(vols.size()));
    for (const auto& row : vols) {
      detail::require(!row.empty() && row.size() == spots.size(), "vols", "a column for each spot",
                      static_cast<double>(row.size()));
      for (const double vol : row) detail::non_negative("vols", vol);
    }
    breaks_ = is_stepwise ? Times(times.begin(), times.end() - 1) : resolving_times(times, vols);
    breaks_.erase(std::remove_if(breaks_.begin(), breaks_.end(), [](double t) { return t <= 0; }),
                  breaks_.end());
    // One time, or one spot, is a flat grid of two.
    if (times.size() == 1) {
      times.push_back(times[0] + 1);
      vols.push_back(vols[0]);
    }
    if (spots.size() == 1) {
      spots.push_back(spots[0] + 1);
      for (auto& row : vols) row.push_back(row[0]);
    }
    grid_ = std::make_shared<Grid>(Grid{
        {"times", std::move(times)}, {"spots", std::move(spots)}, std::move(vols), is_stepwise});
  }

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    Surface surface{grid_, {}};
    for (std::size_t i = 0, steps = detail::count_steps(times); i < steps; ++i)
      surface.slices.push_back(grid_->slice_at((times[i] + times[i + 1]) / 2));
    return std::make_unique<detail::LocalStepper<Surface>>(*this, times, std::move(surface),
                                                           scheme_);
  }

  Times breaks() const override { return breaks_; }

  double vol_at(double time, double spot) const noexcept override {
    return first_of(grid_->at(grid_->slice_at(time), spot));
  }

 private:
  /// A step would miss an event that lies between two middle times, so the surface's times are on
  /// the grid. A ramp too short for eight usual steps is cut until a part moves the volatility by
  /// 1/8 at most. The midpoint rule then loses under 0.4% of the ramp's variance.
  static Times resolving_times(Times times, const std::vector<std::vector<double>>& vols) {
    for (std::size_t i = 1; i < vols.size(); ++i) {
      const double length = times[i] - times[i - 1];
      if (length >= 8 * detail::usual_step) continue;
      double move = 0;
      for (std::size_t k = 0; k < vols[i].size(); ++k) {
        const auto [low, high] = std::minmax(vols[i - 1][k], vols[i][k]);
        if (high > low) move = std::max(move, 1 - low / high);
      }
      const auto parts = static_cast<int>(std::ceil(8 * move));
      for (int part = 1; part < parts; ++part)
        times.push_back(times[i - 1] + length * part / parts);
    }
    return times;
  }

  struct Slice {
    std::size_t row;
    double weight;  // of the next row
  };

  struct Grid {
    detail::Knots times;
    detail::Knots spots;
    std::vector<std::vector<double>> vols;
    bool is_stepwise;

    Slice slice_at(double time) const noexcept {
      const double inside = std::clamp(time, times.front(), times.back());
      const std::size_t row = times.interval(inside);
      const double weight = (inside - times[row]) / (times[row + 1] - times[row]);
      return {row, is_stepwise ? std::ceil(weight) : weight};
    }

    RQMC_INLINE detail::LocalVolatility at(Slice slice, detail::Real spot) const noexcept {
      using detail::Real;
      const detail::Knots& knots = spots;
      const auto [row, weight] = slice;
      const double* const early = vols[row].data();
      const double* const late = vols[row + 1].data();
      const Real inside = detail::min(detail::max(spot, knots.front()), knots.back());
      double place[Real::size];
      double left[Real::size];
      double right[Real::size];
      double left_vol[Real::size];
      double right_vol[Real::size];
      inside.store(place);
      for (std::size_t p = 0; p < Real::size; ++p) {
        const std::size_t k = knots.interval(place[p]);
        left[p] = knots[k];
        right[p] = knots[k + 1];
        left_vol[p] = early[k] + weight * (late[k] - early[k]);
        right_vol[p] = early[k + 1] + weight * (late[k + 1] - early[k + 1]);
      }
      const Real slope =
          (Real::load(right_vol) - Real::load(left_vol)) / (Real::load(right) - Real::load(left));
      return {Real::load(left_vol) + slope * (inside - Real::load(left)),
              detail::if_equal(inside, spot, slope * inside, 0)};
    }
  };

  struct Surface {
    std::shared_ptr<const Grid> grid;
    std::vector<Slice> slices;

    RQMC_INLINE detail::LocalVolatility operator()(std::size_t step,
                                                   detail::Real spot) const noexcept {
      return grid->at(slices[step], spot);
    }
  };

  std::shared_ptr<const Grid> grid_;
  Times breaks_;
  LocalScheme scheme_;
};

}  // namespace rqmc
