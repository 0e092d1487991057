// Geometric Brownian motion, for one asset or several.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "rqmc/models/model.hpp"
#include "rqmc/paths/factors.hpp"
#include "rqmc/simd/elementary.hpp"

namespace rqmc {

namespace detail {

struct Factors {
  Matrix loadings;  ///< `[asset][factor]`.
  Vector variances;
  Vector shares;  ///< By which constructions order them.

  static Factors of(const Matrix& correlation, std::size_t assets, const Poll& poll) {
    positive("the number of assets", static_cast<double>(assets));
    require(correlation.size() == assets, "correlation", "square, with a row for each asset",
            static_cast<double>(correlation.size()));
    const Eigen components = components_of(correlation, poll);
    const Axes axes = principal_axes(components);
    return {loadings_along(components, axes.directions, poll), components.values, axes.shares};
  }
};

}  // namespace detail

class BlackScholes final : public Model {
 public:
  /// `euler` and `milstein` step the spot itself, which may then turn negative.
  enum class Scheme : std::uint8_t { exact, euler, milstein };

  struct Asset {
    double spot;
    Curve vol;
    Curve dividend = 0;
  };

  BlackScholes(const Market& market, const Curve& vol, Scheme scheme = Scheme::exact)
      : BlackScholes({{market.spot, vol, market.dividend}}, {{1}}, market.rate, scheme) {}

  /// `correlation` may be singular: there are as many factors as its rank.
  BlackScholes(const std::vector<Asset>& assets,
               const std::vector<std::vector<double>>& correlation, Curve rate,
               Scheme scheme = Scheme::exact, const Poll& poll = {})
      : BlackScholes(detail::Factors::of(correlation, assets.size(), poll), assets, std::move(rate),
                     scheme) {}

  /// For the library's own use.
  BlackScholes(detail::Factors factors, std::vector<Asset> assets, Curve rate, Scheme scheme,
               std::vector<detail::Adjustments> dividends = {})
      : assets_(std::move(assets)),
        dividends_(std::move(dividends)),
        rate_(std::move(rate)),
        scheme_(scheme),
        factors_(std::move(factors)) {
    detail::require(factors_.loadings.size() == assets_.size(), "loadings", "given for each asset",
                    static_cast<double>(factors_.loadings.size()));
    dividends_.resize(assets_.size());
    for (const Asset& asset : assets_) {
      detail::positive("spot", asset.spot);
      for (const double vol : asset.vol.values()) detail::non_negative("vol", vol);
    }
  }

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    Stepper::Layout layout{
        detail::count_steps(times), {}, factors_.shares, scheme_ == Scheme::exact};
    std::vector<Step> steps;
    std::vector<detail::Carry> carries;
    for (const Asset& asset : assets_) {
      layout.spots.push_back(asset.spot);
      const Market market{asset.spot, rate_, asset.dividend};
      const detail::Carry& carry = carries.emplace_back(market, dividends_[carries.size()], times);
      for (std::size_t i = 0; i < carry.steps(); ++i) {
        const double variance = asset.vol.integral(times[i], times[i + 1], 2);
        const double drift = carry.growth(i) - (scheme_ == Scheme::euler ? 0 : variance / 2);
        steps.push_back(
            {drift, std::sqrt(variance), scheme_ == Scheme::milstein ? variance / 2 : 0});
      }
    }
    return std::make_unique<Paths>(std::move(layout), std::move(steps), std::move(carries),
                                   factors_.loadings);
  }

  /// The eigenvalues of the correlation that are not zero, largest first.
  const std::vector<double>& factor_variances() const noexcept { return factors_.variances; }

  /// `[asset][factor]`; times its transpose, the correlation.
  const std::vector<std::vector<double>>& loadings() const noexcept { return factors_.loadings; }

  double discount(double time) const override { return std::exp(-rate_.integral(0, time)); }

  double default_step(double horizon) const override {
    return scheme_ == Scheme::exact ? detail::infinity : Model::default_step(horizon);
  }

  /// Increments have the given correlation only while the volatilities are constant.
  Times breaks() const override {
    Times times;
    if (assets_.size() > 1)
      for (const Asset& asset : assets_)
        for (std::size_t k = 0; k < asset.vol.breaks().size(); ++k)
          if (asset.vol.values()[k] != asset.vol.values()[k + 1])
            times.push_back(asset.vol.breaks()[k]);
    return times;
  }

 private:
  /// The log return, or the simple return, is drift + deviation z + curvature z^2.
  struct Step {
    double drift;
    double deviation;
    double curvature;
  };

  class Paths final : public Stepper {
   public:
    Paths(Layout layout, std::vector<Step> steps, std::vector<detail::Carry> carries,
          detail::Matrix loadings)
        : Stepper(std::move(layout)),
          steps_(std::move(steps)),
          carries_(std::move(carries)),
          loadings_(std::move(loadings)) {}

    void evolve(const Block& block) const override { evolve_polling(block, {}); }

    void evolve_polling(const Block& block, const Poll& poll) const override {
      auto [noise, state, variance, corridor] = block;
      const std::size_t steps = layout().steps;
      for (std::size_t asset = 0; asset < loadings_.size(); ++asset) {
        if (asset > 0 && poll) poll();
        double* const path = state + asset * (steps + 1) * lanes;
        double* const spread = variance == nullptr ? nullptr : variance + asset * steps * lanes;
        const bool is_alone = loadings_.size() == 1 && loadings_[0].size() == 1;
        const double* const own = is_alone ? noise : mix(asset, noise, path + lanes);
        const Block alone{own, path, spread, corridor};
        if (!layout().logarithmic)
          step<false, true>(asset, alone);
        else if (carries_[asset].has_drops())
          step<true, true>(asset, alone);
        else
          step<true, false>(asset, alone);
      }
    }

   private:
    using Real = detail::Real;

    const double* mix(std::size_t asset, const double* noise, double* out) const noexcept {
      const std::size_t size = layout().steps * lanes;
      const detail::Vector& loadings = loadings_[asset];
      for (std::size_t at = 0; at < size; at += Real::size) {
        Real sum = 0;
        for (std::size_t factor = 0; factor < loadings.size(); ++factor)
          sum = sum + loadings[factor] * Real::load(noise + factor * size + at);
        sum.store(out + at);
      }
      return out;
    }

    template <bool Logarithmic, bool MayDrop>
    void step(std::size_t asset, const Block& block) const noexcept {
      const auto [noise, path, variance, corridor] = block;
      const std::size_t count = layout().steps;
      const Step* const steps = steps_.data() + asset * count;
      const detail::Carry& carry = carries_[asset];
      for (std::size_t lane = 0; lane < lanes; lane += Real::size) {
        Real x = Logarithmic ? 0 : layout().spots[asset];
        x.store(path + lane);
        for (std::size_t i = 0, at = lane; i < count; ++i, at += lanes) {
          const auto [drift, deviation, curvature] = steps[i];
          Real z = Real::load(noise + at);
          if (i + 4 < count) detail::prefetch(path + at + 4 * lanes);
          const Real spread = Logarithmic ? Real(deviation) : deviation * x;
          if (variance != nullptr) (spread * spread).store(variance + at);
          if (corridor != nullptr)
            z = corridor->steer(at, Logarithmic ? x + drift : x + x * drift, spread, z);
          if constexpr (Logarithmic)
            x = x + (drift + deviation * z);
          else
            x = x + x * (drift + z * (deviation + curvature * z));
          if (MayDrop && carry.drop(i) != 0)
            x = Logarithmic ? carry.paid(i, x) : detail::max(0, x - carry.drop(i));
          x.store(path + at + lanes);
        }
      }
    }

    std::vector<Step> steps_;  // [asset][step]
    std::vector<detail::Carry> carries_;
    detail::Matrix loadings_;
  };

  std::vector<Asset> assets_;
  std::vector<detail::Adjustments> dividends_;
  Curve rate_;
  Scheme scheme_;
  detail::Factors factors_;
};

}  // namespace rqmc
