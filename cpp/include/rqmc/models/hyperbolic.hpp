// Jaeckel's hyperbolic local volatility, as in Hok and Kucherenko, equation 14.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>

#include "rqmc/models/local_stepper.hpp"

namespace rqmc {

/// dS = (r - q) S dt + L s(S / L) dW, where L is `reference` and
/// s(x) = nu / beta ((1 - beta + beta^2) x + (beta - 1) (sqrt(x^2 + beta^2 (1 - x)^2) - beta)).
class HyperbolicLocalVol final : public detail::LocalModel {
 public:
  HyperbolicLocalVol(Market market, double nu, double beta, double reference,
                     LocalScheme scheme = LocalScheme::log_euler)
      : LocalModel(std::move(market)),
        surface_{detail::non_negative("nu", nu), beta, detail::positive("reference", reference)},
        scheme_(scheme) {
    detail::require(beta > 0 && beta <= 1, "beta", "in (0, 1]", beta);
  }

  std::unique_ptr<Stepper> prepare(const Times& times) const override {
    return std::make_unique<detail::LocalStepper<Surface>>(*this, times, surface_, scheme_);
  }

  double vol_at(double /*time*/, double spot) const noexcept override {
    return first_of(surface_(0, std::max(spot, 0.0)));
  }

 private:
  struct Surface {
    double nu;
    double beta;
    double reference;

    // s(x) / x, arranged so that nothing cancels as x or beta falls to 0.
    RQMC_INLINE detail::LocalVolatility operator()(std::size_t, detail::Real spot) const noexcept {
      using detail::Real;
      const Real x = detail::min(1e100, spot * (1 / reference));
      const Real gap = beta * (1 - x);
      const Real root = detail::sqrt(x * x + gap * gap);
      return {nu * (beta + (1 - beta) * (2 + beta + gap) / (x + beta + root)),
              nu * (beta - 1) * x / (root * (root + gap))};
    }
  };

  Surface surface_;
  LocalScheme scheme_;
};

}  // namespace rqmc
