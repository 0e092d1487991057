// A run as it stands, and the one rule for when it stops. It draws no point itself.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <string>
#include <utility>
#include <vector>

#include "rqmc/estimate/verdict.hpp"

namespace rqmc::detail {

struct Budget {
  std::uint64_t n = 0;  ///< Points in each replicate: all of them, or under a tolerance the most.
  std::size_t replicates = 0;
  double confidence = 0.95;
  double abs_tol = 0;
  double rel_tol = 0;

  bool has_tolerance() const noexcept { return abs_tol > 0 || rel_tol > 0; }
  double tolerance(double value) const noexcept {
    return std::max(abs_tol, rel_tol * std::abs(value));
  }
};

struct Warning {
  std::vector<std::size_t> columns;
  std::string message;
};

inline std::string with_commas(std::uint64_t count) {
  std::string text = std::to_string(count);
  for (std::size_t at = text.size(); at > 3; at -= 3) text.insert(at - 3, ",");
  return text;
}

inline std::string with_digits(double value, int digits) {
  char text[32];
  std::snprintf(text, sizeof text, "%.*g", digits, value);
  return text;
}

/// While `wanted()` is not 0, tally that many further points of each replicate and `add` them.
class RunState {
 public:
  RunState(OutputPlan columns, const Budget& budget)
      : columns_(std::move(columns)),
        budget_(budget),
        previous_(columns_.each.size(), budget.has_tolerance() ? infinity : 0) {}

  /// Starts from an earlier run of `n` points, which had these `previous()` half-widths.
  void resume(const std::vector<Tally>& tallies, std::uint64_t n, Vector previous,
              const Evidence& evidence) {
    require(previous.size() == previous_.size(), "the earlier half-widths", "one for each output",
            static_cast<double>(previous.size()));
    if (budget_.has_tolerance()) previous_ = std::move(previous);
    absorb(tallies, n, evidence);
  }

  /// `tallies` is `[replicate][output]`, over the next `count` points.
  void add(const std::vector<Tally>& tallies, std::uint64_t count, const Evidence& evidence) {
    if (n_ > 0 && budget_.has_tolerance()) {
      record_history();
      for (std::size_t k = 0; k < previous_.size(); ++k) previous_[k] = verdicts_[k].half_width;
    }
    absorb(tallies, count, evidence);
  }

  /// Under a tolerance n doubles. So it does from an earlier run, as sums then keep their bits.
  std::uint64_t wanted() const noexcept {
    if (!budget_.has_tolerance()) return n_ == 0 ? budget_.n : std::min(n_, budget_.n - n_);
    if (n_ == 0) {
      std::uint64_t first = 128;
      while (first > 1 && 2 * first > budget_.n) first /= 2;  // an interval needs an earlier one
      return first;
    }
    for (std::size_t k = 0; k < verdicts_.size() && 2 * n_ <= budget_.n; ++k)
      if (columns_.each[k].is_target && !meets(k) && !is_final(k)) return n_;
    return 0;
  }

  bool meets(std::size_t k) const noexcept {
    const Verdict& verdict = verdicts_[k];
    return !budget_.has_tolerance() ||
           (!verdict.tied && verdict.reach() <= budget_.tolerance(verdict.value));
  }

  std::uint64_t n() const noexcept { return n_; }
  const std::vector<Verdict>& verdicts() const noexcept { return verdicts_; }
  const Vector& previous() const noexcept { return previous_; }

  /// `[output][replicate]`.
  const std::vector<std::vector<Tally>>& tallies() const noexcept { return tallies_; }

  Vector estimates(std::size_t k) const {
    Vector means;
    for (const Tally& tally : tallies_[k])
      means.push_back(verdicts_[k].known ? verdicts_[k].value
                                         : tally.sum / static_cast<double>(n_));
    return means;
  }

  /// `[look][column]`: n, value, low and high at each earlier look, from the replicates alone.
  const std::vector<std::array<double, 4>>& history() const noexcept { return history_; }

  /// `limit` names what ends a run that does not meet its tolerance.
  std::vector<Warning> warnings(const std::string& limit) const {
    Warning blind;
    Warning heavy;
    Warning missed;
    for (std::size_t k = 0; k < verdicts_.size(); ++k) {
      if (verdicts_[k].blind) blind.columns.push_back(k);
      if (verdicts_[k].top_heavy && !(budget_.has_tolerance() && meets(k)))
        heavy.columns.push_back(k);
      if (columns_.each[k].is_target && !meets(k)) missed.columns.push_back(k);
    }
    std::vector<Warning> found;
    const auto paths = [&] { return with_commas(n_ * budget_.replicates); };
    const char* const doubt =
        "the error: a rare event may have been missed. The interval allows "
        "for that. Use ";
    if (!blind.columns.empty()) {
      blind.message = "all " + paths() + " paths gave the same value, " +
                      with_digits(verdicts_[blind.columns[0]].value, 6) +
                      ", so the replicates tie and say nothing of " + doubt +
                      "smoothing, importance sampling or more points";
      found.push_back(std::move(blind));
    }
    if (!heavy.columns.empty()) {
      heavy.message = "a few of the " + paths() +
                      " paths carry the whole estimate, or all of its variation, so the "
                      "replicates say little of " +
                      doubt + "importance sampling or more points";
      found.push_back(std::move(heavy));
    }
    if (!missed.columns.empty()) {
      const Verdict& first = verdicts_[missed.columns[0]];
      missed.message = "the tolerance was not met within " +
                       (is_final(missed.columns[0]) ? "rounding error" : limit) + ": " +
                       (first.tied ? "the replicates tie, which proves nothing"
                                   : "the half-width is " + with_digits(first.reach(), 3));
      found.push_back(std::move(missed));
    }
    return found;
  }

 private:
  void absorb(const std::vector<Tally>& tallies, std::uint64_t count, const Evidence& evidence) {
    const std::size_t outputs = tallies.size() / budget_.replicates;
    if (tallies_.empty()) tallies_.assign(outputs, std::vector<Tally>(budget_.replicates));
    const bool fits = tallies.size() == tallies_.size() * budget_.replicates;
    require(fits && outputs >= std::max<std::size_t>(previous_.size(), 1), "tallies",
            "one for each replicate and output", static_cast<double>(tallies.size()));
    for (std::size_t at = 0; at < tallies.size(); ++at) {
      Tally& total = tallies_[at % outputs][at / outputs];
      total = merged(total, tallies[at]);
    }
    n_ += count;
    const auto n = static_cast<double>(n_);
    verdicts_ = Judge(columns_, evidence, tallies_, n, budget_.confidence, previous_).verdicts();
  }

  void record_history() {
    const double quantile = student_quantile(budget_.confidence, budget_.replicates - 1);
    const auto n = static_cast<double>(n_);
    for (std::size_t k = 0; k < verdicts_.size(); ++k) {
      const Summary own = summarize(tallies_[k], n, quantile);
      history_.push_back({n, own.value, own.value - own.half_width, own.value + own.half_width});
    }
  }

  /// Whether no number of points would meet the tolerance, or narrow the interval by much.
  bool is_final(std::size_t k) const noexcept {
    const Verdict& verdict = verdicts_[k];
    const bool is_spent =
        verdict.floor > budget_.tolerance(verdict.value) && verdict.reach() <= 2 * verdict.floor;
    return !verdict.tied && (verdict.half_width == 0 || is_spent);
  }

  OutputPlan columns_;
  Budget budget_;
  Vector previous_;
  std::uint64_t n_ = 0;
  std::vector<std::vector<Tally>> tallies_;
  std::vector<Verdict> verdicts_;
  std::vector<std::array<double, 4>> history_;
};

}  // namespace rqmc::detail
