// A caller's own model, written as one step of one path.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/model.hpp"

namespace rqmc {

/// One step of one path, from `time` to `time + dt`.
class Increment {
 public:
  Increment(double start, double length, const double* normals, std::size_t stride) noexcept
      : time(start), dt(length), root_dt_(std::sqrt(length)), normals_(normals), stride_(stride) {}

  double time;
  double dt;

  /// The move of a Brownian factor, counted from 0. The factors are independent.
  double dw(std::size_t factor = 0) const noexcept { return root_dt_ * normals_[factor * stride_]; }

 private:
  double root_dt_;
  const double* normals_;
  std::size_t stride_;
};

/// `move(state, increment)` advances a `std::array<double, Size>` that begins as `start`. Its first
/// `assets` entries are the spots that a payoff sees. `move` is called from several threads at
/// once, and may throw. `rate` only discounts: the drift is `move`'s.
template <std::size_t Size, class Move>
class StepModel final : public Model {
 public:
  using State = std::array<double, Size>;

  StepModel(Curve rate, const std::array<double, Size>& start, std::size_t factors, Move move,
            std::size_t assets = 1)
      : rate_(std::move(rate)),
        start_(start),
        factors_(factors),
        assets_(assets),
        move_(std::move(move)) {
    for (const double entry : start) detail::finite("start", entry);
    detail::require(factors >= 1 && factors <= max_steps, "factors", "from 1 to 131072",
                    static_cast<double>(factors));
    detail::require(assets >= 1 && assets <= Size, "assets", "from 1 to the size of the state",
                    static_cast<double>(assets));
  }

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    Stepper::Layout layout{detail::count_steps(times),
                           std::vector<double>(start_.data(), start_.data() + assets_),
                           std::vector<double>(factors_, 1.0), false};
    return std::make_unique<Paths>(std::move(layout), times, start_, move_);
  }

  double discount(double time) const override { return std::exp(-rate_.integral(0, time)); }

 private:
  class Paths final : public Stepper {
   public:
    Paths(Layout layout, Times times, const State& start, Move move)
        : Stepper(std::move(layout)),
          times_(std::move(times)),
          start_(start),
          move_(std::move(move)) {}

    void evolve(const Block& block) const override {
      const std::size_t steps = layout().steps;
      std::array<State, lanes> states;
      states.fill(start_);
      record(states, block.state);
      for (std::size_t i = 0; i < steps; ++i) {
        const double dt = times_[i + 1] - times_[i];
        for (std::size_t lane = 0; lane < lanes; ++lane)
          move_(states[lane],
                Increment(times_[i], dt, block.noise + i * lanes + lane, steps * lanes));
        record(states, block.state + (i + 1) * lanes);
      }
    }

   private:
    void record(const std::array<State, lanes>& states, double* row) const noexcept {
      for (std::size_t asset = 0; asset < layout().spots.size(); ++asset)
        for (std::size_t lane = 0; lane < lanes; ++lane)
          row[asset * times_.size() * lanes + lane] = states[lane][asset];
    }

    Times times_;
    State start_;
    Move move_;
  };

  Curve rate_;
  State start_;
  std::size_t factors_;
  std::size_t assets_;
  Move move_;
};

}  // namespace rqmc
