// The stepper that every local volatility shares.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "rqmc/models/model.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc {

/// Both step the log of the spot.
enum class LocalScheme : std::uint8_t { log_euler, milstein };

namespace detail {

struct LocalVolatility {
  Real vol;
  Real slope;  ///< The derivative of `vol` in the log of the spot.
};

class LocalModel : public MarketModel {
 public:
  using MarketModel::MarketModel;

  virtual double vol_at(double time, double spot) const noexcept = 0;

 protected:
  static double first_of(const LocalVolatility& local) noexcept {
    double paths[Real::size];
    local.vol.store(paths);
    return paths[0];
  }
};

/// `surface(step, spot)` gives a `LocalVolatility`.
template <class Surface>
class LocalStepper final : public Stepper {
 public:
  LocalStepper(const MarketModel& model, const Times& times, Surface surface, LocalScheme scheme)
      : Stepper({count_steps(times), {model.market().spot}}),
        carry_(model.carry(times)),
        surface_(std::move(surface)),
        scheme_(scheme) {
    for (std::size_t i = 1; i < times.size(); ++i)
      root_steps_.push_back(std::sqrt(times[i] - times[i - 1]));
  }

  void evolve(const Block& block) const noexcept override {
    if (scheme_ == LocalScheme::milstein)
      step<true>(block);
    else
      step<false>(block);
  }

 private:
  template <bool Milstein>
  void step(const Block& block) const noexcept {
    const auto [noise, state, variance, corridor] = block;
    const double spot = layout().spots[0];
    std::fill_n(state, lanes, 0.0);
    for (std::size_t at = 0; at < carry_.steps() * lanes; at += Real::size) {
      const std::size_t i = at / lanes;
      const Real start = Real::load(state + at);
      Real z = Real::load(noise + at);
      const LocalVolatility local = surface_(i, spot * exp(start));
      const Real deviation = local.vol * root_steps_[i];
      const Real x = start + carry_.growth(i, deviation * deviation);
      if (corridor != nullptr)
        z = corridor->steer(at, x - 0.5 * deviation * deviation, deviation, z);
      Real shock = z - 0.5 * deviation;
      if constexpr (Milstein) shock = shock + 0.5 * root_steps_[i] * local.slope * (z * z - 1);
      carry_.paid(i, x + deviation * shock).store(state + at + lanes);
      if (variance != nullptr) (deviation * deviation).store(variance + at);
    }
  }

  Carry carry_;
  std::vector<double> root_steps_;
  Surface surface_;
  LocalScheme scheme_;
};

}  // namespace detail
}  // namespace rqmc
