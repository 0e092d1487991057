// What a model provides. The product owns the dates; the model prepares once for a grid.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <vector>

#include "rqmc/models/carry.hpp"
#include "rqmc/models/corridor.hpp"
#include "rqmc/parallel.hpp"
#include "rqmc/simd/block.hpp"

namespace rqmc {

namespace detail {
inline constexpr double usual_step = 1.0 / 128;
}  // namespace detail

/// A model on one grid.
class Stepper {
 public:
  struct Layout {
    std::size_t steps = 0;
    std::vector<double> spots;                ///< One for each asset.
    std::vector<double> factor_variances{1};  ///< The share of each Brownian factor.
    bool logarithmic = true;                  ///< The state is log(S / spot); else it is S.
  };

  explicit Stepper(Layout layout) : layout_(std::move(layout)) {}
  virtual ~Stepper() = default;

  const Layout& layout() const noexcept { return layout_; }

  /// Rows of `lanes` doubles.
  struct Block {
    const double* noise;  ///< `[factor][step]`, independent standard normals.
    double* state;        ///< Receives `[asset][step + 1]`, with time 0 first.
    /// Null, or receives `[asset][step]`: the state's variance over each step, for continuous
    /// monitoring.
    double* variance = nullptr;
    /// For the library's own steppers: null, or steers factor 0 for one-step survival.
    const detail::Corridor* corridor = nullptr;
  };

  /// Called from several threads at once. What it throws reaches the caller of the run.
  virtual void evolve(const Block& block) const = 0;

  /// The same, for a stepper whose block can take long: it calls the poll, if set, on the way.
  virtual void evolve_polling(const Block& block, const Poll& /*poll*/) const { evolve(block); }

 private:
  Layout layout_;
};

class Model {
 public:
  virtual ~Model() = default;

  /// `times` rises from 0.
  virtual std::unique_ptr<Stepper> prepare(const Times& times) const = 0;

  virtual double discount(double time) const = 0;

  /// The longest step on a path to `horizon`, unless the caller sets one.
  virtual double default_step(double horizon) const {
    return std::min(detail::usual_step, horizon / 32);
  }

  /// Times that the grid must contain for the scheme to be right.
  virtual Times breaks() const { return {}; }
};

namespace detail {

/// A model of one asset in a `Market`.
class MarketModel : public Model {
 public:
  explicit MarketModel(Market market) : market_(std::move(market)) {
    positive("spot", market_.spot);
  }

  const Market& market() const noexcept { return market_; }
  double discount(double time) const override { return market_.discount(time); }

  void adjust(Adjustments adjustments) { adjustments_ = std::move(adjustments); }
  Carry carry(const Times& times) const { return {market_, adjustments_, times}; }

 private:
  Market market_;
  Adjustments adjustments_;
};

}  // namespace detail
}  // namespace rqmc
