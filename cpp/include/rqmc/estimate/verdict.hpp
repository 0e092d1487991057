// The one rule that turns an output's tallies into its interval.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <stdexcept>
#include <vector>

#include "rqmc/estimate/interval.hpp"
#include "rqmc/paths/eigen.hpp"

namespace rqmc::detail {

/// What is known of an output that gets an interval, before any point is drawn.
struct Quantity {
  /// When its floor counts: the error that no number of points removes, such as rounding.
  enum class Floor : std::uint8_t { never, if_sharp, always };
  /// What it means if all paths agree: that an event was missed, or that the method left no noise.
  enum class Exact : std::uint8_t { never, if_still, if_not_zero, always };

  bool is_price = true;   ///< A Greek has no tolerance, and keeps its floor even when known.
  bool is_target = true;  ///< A run to a tolerance waits for it.
  std::uint32_t gap = 0;  ///< If not 0, the output that measures its truncation error.
  Floor floor = Floor::never;
  Exact exact = Exact::never;
  /// It may jump along one coordinate. Every replicate then has the jump in the same cell, and all
  /// may draw their point there from the same side of it.
  bool may_step = false;
};

struct OutputPlan {
  std::vector<Quantity> each;  ///< The first outputs. Any further ones only inform them.
  bool is_random = true;
  bool ties_are_exact = false;  ///< Replicates that agree, on paths that differ, have no error.
};

/// What the rule can ask about the columns on the market at hand. Each may be left empty.
struct Evidence {
  /// Each column's error from regions that are too rare for this many paths.
  std::function<Vector(double paths)> hidden;
  /// Each column's floor, given the values of all.
  std::function<Vector(const Vector& values)> floors;
  /// The lowest and the highest that each of these columns is on any path, in turn.
  std::function<Vector(const std::vector<std::size_t>& columns)> supports;
  /// For each column, at most 1 if it keeps its value on wild paths, to within its floor.
  std::function<Vector(const Vector& values, const Vector& floors)> wildness;
};

struct Verdict {
  double value = 0;
  double standard_error = 0;
  double low = 0;
  double high = 0;
  double half_width = 0;  ///< What more points can narrow, before the stopping rule's distrust.
  double floor = 0;
  double spread = 0;       ///< The range over all paths.
  bool tied = false;       ///< On a value that is not known to be exact.
  bool blind = false;      ///< Every path gave that value.
  bool top_heavy = false;  ///< A few paths carry it.
  bool known = false;      ///< It is the same on any path.

  double reach() const noexcept { return std::max(high - value, value - low); }
};

/// The rule of three: an event that no path met is at most about this likely.
inline double missed_chance(double paths, double confidence) noexcept {
  return std::min(1.0, -std::log1p(-confidence) / paths);
}

/// From the estimate of the gap between a difference rule and one of lower order, and its noise.
/// The gap is far above the rule's own error, so the part of it that noise explains is left out.
inline double truncation_error(double gap, double noise) noexcept {
  return std::abs(gap) > noise ? std::abs(gap) - noise : 0;
}

/// Judges all the columns of a run as it stands.
class Judge {
 public:
  /// `tallies` is `[output][replicate]`, and `previous` each column's half-width on half the
  /// points.
  Judge(const OutputPlan& columns, const Evidence& evidence,
        const std::vector<std::vector<Tally>>& tallies, double n, double confidence,
        const Vector& previous)
      : columns_(columns),
        evidence_(evidence),
        count_(columns.each.size()),
        replicates_(tallies.at(0).size()),
        paths_(n * static_cast<double>(replicates_)),
        chance_(missed_chance(paths_, confidence)) {
    const double quantile = student_quantile(confidence, replicates_ - 1);
    for (const std::vector<Tally>& output : tallies) {
      summaries_.push_back(summarize(output, n, quantile));
      if (!std::isfinite(summaries_.back().value)) throw_not_finite();
      if (values_.size() < count_) values_.push_back(summaries_.back().value);
    }
    hidden_ =
        has_error() && evidence.hidden ? sized(evidence.hidden(paths_), count_) : Vector(count_);
    find_floors();
    for (std::size_t k = 0; k < count_; ++k) judge_spread(k, tallies[k], n, previous[k]);
    if (!doubtful_.empty()) look_closer();
  }

  std::vector<Verdict> verdicts() && { return std::move(verdicts_); }

 private:
  [[noreturn]] static void throw_not_finite() {
    throw std::domain_error(
        "the payoff must be finite, but it was NaN or infinite on some path, or its sum "
        "overflowed. Look for a log, root or quotient outside its domain (rq.where guards one), a "
        "spot that a linear scheme took below 0, or parameters that overflow");
  }

  static Vector sized(Vector numbers, std::size_t size) {
    require(numbers.size() == size, "the numbers that describe the outputs", "one for each",
            static_cast<double>(numbers.size()));
    return numbers;
  }

  bool has_error() const noexcept { return columns_.is_random && replicates_ > 1; }

  void find_floors() {
    floors_.assign(count_, 0);
    Vector all;
    for (std::size_t k = 0; k < count_; ++k) {
      const Quantity& column = columns_.each[k];
      const bool is_sharp = !(summaries_[k].standard_error > 1e-7 * std::abs(values_[k]));
      if (column.floor == Quantity::Floor::always ||
          (column.floor == Quantity::Floor::if_sharp && is_sharp)) {
        if (all.empty()) all = sized(evidence_.floors(values_), count_);
        floors_[k] = std::fmax(all[k], 0);
      }
      if (column.gap == 0) continue;
      const Summary& gap = summaries_.at(column.gap);
      floors_[k] += truncation_error(gap.value, 3 * gap.standard_error);
    }
  }

  void judge_spread(std::size_t k, const std::vector<Tally>& tallies, double n, double previous) {
    auto [value, error, half_width, tied] = summaries_[k];
    const Tally all = std::accumulate(tallies.begin(), tallies.end(), Tally{}, merged);
    const double spread = all.max - all.min;
    const bool is_flat = std::isinf(half_width) || spread <= floors_[k];
    if (tied && columns_.ties_are_exact && !is_flat) {
      half_width = 3 * error + 1e-300;
      tied = false;
    }
    if (has_error() && !tied && columns_.each[k].may_step)
      half_width = std::max(half_width, chance_ * spread);
    double reach = trusted_half_width(half_width, previous);
    reach = std::max(reach, reach / 4 + hidden_[k]) + floors_[k];
    Verdict verdict{value,      error,      value - reach, value + reach,
                    half_width, floors_[k], spread,        tied};
    // The allowances may exceed the effect of one path, and still leave the value a digit.
    const bool is_covered =
        spread / paths_ <= 4 * (floors_[k] + hidden_[k]) && hidden_[k] <= std::abs(value);
    verdict.top_heavy = has_error() && !is_flat && !is_covered && is_top_heavy(tallies, n);
    if (verdict.top_heavy || (columns_.is_random && is_flat)) doubtful_.push_back(k);
    verdicts_.push_back(verdict);
  }

  void look_closer() {
    Vector supports;
    if (evidence_.supports) supports = sized(evidence_.supports(doubtful_), 2 * doubtful_.size());
    for (std::size_t j = 0; j < doubtful_.size(); ++j) {
      const double lowest = supports.empty() ? -infinity : std::fmax(supports[2 * j], -infinity);
      const double highest = supports.empty() ? infinity : std::fmin(supports[2 * j + 1], infinity);
      if (verdicts_[doubtful_[j]].top_heavy)
        allow_for_misses(verdicts_[doubtful_[j]], lowest, highest);
      else
        judge_flat(doubtful_[j], lowest, highest);
    }
  }

  /// All paths agree: the payoff is known, or was integrated exactly, or an event was missed.
  void judge_flat(std::size_t k, double lowest, double highest) {
    Verdict& verdict = verdicts_[k];
    const double value = verdict.value;
    if (lowest == highest) {
      const double floor = columns_.each[k].is_price || lowest == 0 ? 0 : floors_[k];
      verdict = {lowest, 0, lowest - floor, lowest + floor};
      verdict.known = true;
    } else if (is_exact(k)) {
      const double reach = 2 * floors_[k] + hidden_[k];  // more points uncover what is hidden
      verdict = {value, 0, value - reach, value + reach, hidden_[k], 2 * floors_[k]};
    } else if (replicates_ > 1) {
      verdict.low = value - floors_[k];
      verdict.high = value + floors_[k];
      verdict.half_width = 0;
      verdict.tied = verdict.blind = true;
      allow_for_misses(verdict, lowest, highest);
    }
  }

  /// A 0 proves little, since a payoff that is never in the money gives it too.
  bool is_exact(std::size_t k) {
    const Quantity::Exact exact = columns_.each[k].exact;
    if (exact == Quantity::Exact::always) return true;
    if (exact == Quantity::Exact::never || values_[k] == 0) return false;
    if (exact == Quantity::Exact::if_not_zero) return true;
    if (wildness_.empty()) wildness_ = sized(evidence_.wildness(values_, floors_), count_);
    return wildness_[k] <= 1;
  }

  void allow_for_misses(Verdict& verdict, double lowest, double highest) const noexcept {
    verdict.low += std::min(chance_ * (lowest - verdict.value), 0.0);
    verdict.high += std::max(chance_ * (highest - verdict.value), 0.0);
  }

  const OutputPlan& columns_;
  const Evidence& evidence_;
  std::size_t count_;
  std::size_t replicates_;
  double paths_;
  double chance_;
  std::vector<Summary> summaries_;
  Vector values_;
  Vector hidden_;
  Vector floors_;
  Vector wildness_;
  std::vector<std::size_t> doubtful_;  // flat or top-heavy
  std::vector<Verdict> verdicts_;
};

}  // namespace rqmc::detail
