// Heston's stochastic volatility.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/model.hpp"
#include "rqmc/simd/normal.hpp"

namespace rqmc {

/// dv = kappa (theta - v) dt + xi sqrt(v) dW, with correlation `rho` to the spot.
/// Factor 0 is the spot's own noise and factor 1 the variance's.
class Heston final : public detail::MarketModel {
 public:
  /// `qe`: Andersen (2008), with the martingale correction and gamma = 1/2.
  /// `log_euler`: He and Wang, with max(v, 0) on the right-hand side.
  /// `milstein`: the same with Milstein's terms, but no Levy areas.
  enum class Scheme : std::uint8_t { qe, log_euler, milstein };

  struct Parameters {
    double v0;
    double kappa;
    double theta;
    double xi;
    double rho;
  };

  Heston(Market market, const Parameters& parameters, Scheme scheme = Scheme::qe)
      : MarketModel(std::move(market)), parameters_(parameters), scheme_(scheme) {
    detail::non_negative("v0", parameters.v0);
    detail::non_negative("kappa", parameters.kappa);
    detail::non_negative("theta", parameters.theta);
    detail::non_negative("xi", parameters.xi);
    detail::require(std::abs(parameters.rho) <= 1, "rho", "in [-1, 1]", parameters.rho);
  }

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    if (scheme_ == Scheme::qe) return prepare<QuadraticExponential>(times);
    if (scheme_ == Scheme::milstein) return prepare<Truncated<true>>(times);
    return prepare<Truncated<false>>(times);
  }

  /// QE's trapezoid misstates the correlated variance by the order of (kappa h)^2, and the other
  /// schemes overshoot `theta`.
  double default_step(double horizon) const override {
    const Parameters& p = parameters_;
    const double usual = Model::default_step(horizon);
    if (p.kappa == 0 || (scheme_ == Scheme::qe && (p.rho == 0 || p.xi == 0))) return usual;
    return std::min(usual, 1 / (8 * p.kappa));
  }

 private:
  using Real = detail::Real;

  /// Given the variance's noise, the log return is carry + drift + deviation times factor 0.
  struct Move {
    Real v;           ///< The variance after the step.
    Real integrated;  ///< Its integral over the step.
    Real drift;
    Real deviation;
  };

  template <bool Milstein>
  class Truncated {
   public:
    Truncated(const Parameters& parameters, double h)
        : p_(parameters), h_(h), independent_(std::sqrt(1 - p_.rho * p_.rho)) {}

    RQMC_INLINE Move operator()(Real v, Real z) const noexcept {
      const Real integrated = h_ * detail::max(0, v);
      const Real root = detail::sqrt(integrated);
      Move move{v + p_.kappa * (p_.theta * h_ - integrated) + p_.xi * root * z, integrated,
                p_.rho * root * z - 0.5 * integrated, independent_ * root};
      if constexpr (Milstein) {
        const Real weight = detail::if_less(0, v, p_.xi * h_ / 4, 0);
        move.v = move.v + p_.xi * weight * (z * z - 1);
        move.drift = move.drift + p_.rho * weight * (z * z - 1);
        move.deviation = move.deviation + independent_ * weight * z;
      }
      return move;
    }

   private:
    Parameters p_;
    double h_;
    double independent_;
  };

  /// With m = E v', the log return is A (v' - m) - log E exp(A (v' - m)), plus a normal that is
  /// independent of the variance. Written in v' - m, nothing cancels as xi falls to 0.
  class QuadraticExponential {
   public:
    QuadraticExponential(const Parameters& p, double h) : half_step_(h / 2) {
      const bool moves = p.xi > 1e-60;
      const double rho = moves ? p.rho : 0;  // then the same law, without dividing by xi
      const double span = p.kappa * h > 1e-12 ? -std::expm1(-p.kappa * h) / p.kappa : h;
      decay_ = std::exp(-p.kappa * h);
      floor_ = p.theta * p.kappa * span;
      spread_ = p.xi * p.xi * span;
      tilt_ = moves ? rho / p.xi * (1 + p.kappa * h / 2) - rho * rho * h / 4 : 0;
      independent_ = 1 - rho * rho;
      is_short_ = std::abs(tilt_ * spread_) <= 1.0 / 64;
      // The exponential branch's mean is at most 5/6 of `spread_`, and the quadratic's bound is
      // looser.
      detail::require(tilt_ * spread_ < 1.2, "max_step",
                      "smaller, or the QE scheme has no martingale correction at this rho and xi",
                      h);
    }

    RQMC_INLINE Move operator()(Real v, Real z) const noexcept {
      const Real mean = detail::max(1e-100, floor_ + decay_ * v);
      const Real half_variance = spread_ / 2 * decay_ * v + spread_ * floor_ / 4;
      const Real limit = 0.75 * mean * mean;  // where psi is 1.5
      Draw draw = quadratic(mean, detail::min(half_variance, limit), z);
      if (detail::any_above(half_variance - limit, 0)) {
        const Draw other = exponential(mean, detail::max(half_variance, limit), z);
        draw = {detail::if_less(limit, half_variance, other.change, draw.change),
                detail::if_less(limit, half_variance, other.correction, draw.correction)};
      }
      const Real next = detail::max(0, mean + draw.change);
      const Real integrated = half_step_ * (v + next);
      const Real variance = independent_ * integrated;
      return {next, integrated, tilt_ * draw.change - draw.correction - 0.5 * variance,
              detail::quick_sqrt(variance)};
    }

   private:
    /// v' - m, and log E exp(A (v' - m)).
    struct Draw {
      Real change;
      Real correction;
    };

    /// -(log(1 - y) + y) / (2 y^2), for |y| up to 1/64.
    RQMC_INLINE static Real log_remainder(Real y) noexcept {
      constexpr double series[] = {1.0 / 14, 1.0 / 12, 1.0 / 10, 1.0 / 8, 1.0 / 6, 1.0 / 4};
      return detail::horner(series, y);
    }

    /// v' = a (b + z)^2, where a b^2 = sqrt(m^2 - Var v' / 2) and a = m - a b^2.
    RQMC_INLINE Draw quadratic(Real mean, Real half_variance, Real z) const noexcept {
      const Real centre = detail::quick_sqrt(mean * mean - half_variance);
      const Real a = half_variance * reciprocal(mean + centre);
      const Real change = detail::quick_sqrt(4 * a * centre) * z + a * (z * z - 1);
      const Real y = 2 * tilt_ * a;  // at most A `spread_` in size
      if (!is_short_)
        return {change, tilt_ * centre * y / (1 - y) - 0.5 * (y + detail::log_positive(1 - y))};
      return {change, y * (tilt_ * centre * reciprocal(1 - y) + y * log_remainder(y))};
    }

    /// v' is 0, or with probability m / `scale` exponential with mean `scale`.
    RQMC_INLINE Draw exponential(Real mean, Real half_variance, Real z) const noexcept {
      const Real inverse_live = half_variance * reciprocal(mean * mean) + 0.5;
      const Real scale = mean * inverse_live;
      // -log(Phi(-z) scale / m), without an exponential. Below -0.85 it is negative for every psi.
      const Real x = detail::min(40, detail::max(-0.85, z));
      const Real inverse = reciprocal(x + 4);
      const Real tail = inverse * detail::horner(detail::upper_tail_fit, (x - 4) * inverse);
      const Real quantile = 0.5 * x * x - detail::log_positive(tail * inverse_live);
      const Real change = scale * detail::max(0, quantile) - mean;
      const Real y = tilt_ * mean * reciprocal(1 - tilt_ * scale);
      if (!is_short_) return {change, detail::log_positive(1 + y) - tilt_ * mean};
      return {change, y * (tilt_ * scale - 2 * y * log_remainder(-y))};
    }

    double half_step_;
    double decay_;
    double floor_;
    double spread_;
    double tilt_;  // A
    double independent_;
    bool is_short_;  // enough for a series in place of a logarithm
  };

  template <class Step>
  class Paths final : public Stepper {
   public:
    Paths(const MarketModel& model, const Parameters& parameters, const Times& times)
        : Stepper({detail::count_steps(times), {model.market().spot}, {1, 1}}),
          v0_(parameters.v0),
          carry_(model.carry(times)) {
      for (std::size_t i = 1; i < times.size(); ++i)
        steps_.emplace_back(parameters, times[i] - times[i - 1]);
    }

    void evolve(const Block& block) const noexcept override {
      auto [noise, state, variance, corridor] = block;
      const std::size_t size = steps_.size() * lanes;
      alignas(64) double v[lanes];
      std::fill_n(v, lanes, v0_);
      std::fill_n(state, lanes, 0.0);
      for (std::size_t at = 0; at < size; at += Real::size) {
        const std::size_t i = at / lanes;
        const Move move = steps_[i](Real::load(v + at % lanes), Real::load(noise + size + at));
        move.v.store(v + at % lanes);
        const Real mean = Real::load(state + at) + (carry_.growth(i, move.integrated) + move.drift);
        Real own = Real::load(noise + at);
        if (corridor != nullptr) own = corridor->steer(at, mean, move.deviation, own);
        carry_.paid(i, mean + move.deviation * own).store(state + at + lanes);
        if (variance != nullptr) move.integrated.store(variance + at);
      }
    }

   private:
    double v0_;
    detail::Carry carry_;
    std::vector<Step> steps_;
  };

  template <class Step>
  std::unique_ptr<Stepper> prepare(const Times& times) const {
    return std::make_unique<Paths<Step>>(*this, parameters_, times);
  }

  Parameters parameters_;
  Scheme scheme_;
};

}  // namespace rqmc
