// What a payoff earns far out, where a run has few paths or none.
//
// The replicates cannot show an error that comes from a region that none of them reached. So the
// payoff is scanned along lines through the noise, out to a chance of 1e-23. What it earns there,
// beyond the trend that the paths do see, is hidden.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <vector>

#include "rqmc/estimate/run.hpp"
#include "rqmc/paths/eigen.hpp"
#include "rqmc/points/random.hpp"

namespace rqmc::detail {

struct ScanLines {
  Matrix lines;             ///< Unit vectors, as long as the routine's inputs together.
  std::size_t sampled = 0;  ///< How many of the last ones each make one step jump.
  std::size_t jumping = 0;  ///< The steps that they stand for.
};

class Tails {
 public:
  /// In standard deviations. The last two weigh nothing: they show if the payoff stays finite.
  static constexpr std::array<double, 29> places{
      1.5,  1.75, 2,    2.25, 2.5, 2.75, 3,   3.25, 3.5, 3.75, 4,   4.25, 4.5, 4.75, 5,
      5.25, 5.5,  5.75, 6,    6.5, 7,    7.5, 8,    8.5, 9,    9.5, 10,   13,  17};

  Tails(const Routine& routine, const ScanLines& scan, const Execution& execution)
      : outputs_(output_rows(routine)),
        lines_(scan.lines.size()),
        sampled_(scan.sampled),
        jumping_(static_cast<double>(scan.jumping)) {
    require(sampled_ <= lines_, "a scan's jumps", "among its lines", static_cast<double>(sampled_));
    const double size = static_cast<double>(lines_ * per_line) * static_cast<double>(outputs_);
    require(size <= 0x1p27, "a scan's numbers", "at most 2^27", size);
    values_.resize(lines_ * per_line * outputs_);
    const std::size_t width = lines_ == 0 ? 1 : std::max<std::size_t>(scan.lines[0].size(), 1);
    const std::size_t batch = std::max<std::size_t>(1, (1U << 17U) / (per_line * width));
    for (std::size_t first = 0; first < lines_; first += batch)
      run(routine, scan.lines, first, std::min(batch, lines_ - first), execution);
    for (double& value : values_) {
      is_finite_ = is_finite_ && std::isfinite(value);
      if (!(std::abs(value) < 1e300)) value = not_a_number;
    }
  }

  bool is_finite() const noexcept { return is_finite_; }
  std::size_t outputs() const noexcept { return outputs_; }

  /// The scan of this payoff less another, on the same lines.
  Tails minus(const Tails& other) const {
    require(values_.size() == other.values_.size(), "two scans", "of one size",
            static_cast<double>(other.values_.size()));
    Tails difference = *this;
    add_scaled(difference.values_, -1, other.values_);
    return difference;
  }

  /// `[line][side][output]`. Steps jump independently, so a run has a chance of it at each one.
  Vector hidden_by_line(double paths) const {
    Vector hidden;
    hidden.reserve(2 * lines_ * outputs_);
    for (std::size_t ray = 0; ray < 2 * lines_; ++ray)
      for (std::size_t k = 0; k < outputs_; ++k)
        hidden.push_back(hidden_along(along(ray, k), is_jump(ray) ? paths * jumping_ : paths));
    return hidden;
  }

  /// For each output, the error that a run of this many paths may have and not show.
  Vector hidden(double paths) const {
    const Vector each = hidden_by_line(paths);
    Vector worst(outputs_);
    Vector pooled(outputs_);
    for (std::size_t ray = 0; ray < 2 * lines_; ray += 2)
      for (std::size_t k = 0; k < outputs_; ++k) {
        const double both = each[ray * outputs_ + k] + each[(ray + 1) * outputs_ + k];
        if (is_jump(ray)) pooled[k] += both * jumping_ / static_cast<double>(sampled_);
        worst[k] = std::max(worst[k], is_jump(ray) ? pooled[k] : both);
      }
    return worst;
  }

  /// For each output, a half-width that the points cannot beat: that of their outermost cell, on
  /// the steepest line.
  Vector least_error(double n, double replicates) const {
    const std::size_t place = first_rarer_than(1 / n);
    Vector errors(outputs_);
    for (std::size_t ray = 0; ray < 2 * lines_; ++ray)
      for (std::size_t k = 0; k < outputs_; ++k) {
        const double slope = trend(along(ray, k), place);
        errors[k] = std::fmax(errors[k], 3 * slope / (places[place] * n * std::sqrt(replicates)));
      }
    return errors;
  }

  /// `[line][side]`: how far out most is hidden, of the outputs under these weights.
  Vector peaks(double paths, const Vector& weights) const {
    require(weights.size() == outputs_, "weights", "one for each output",
            static_cast<double>(weights.size()));
    const std::size_t from = first_rarer_than(enough / paths);
    Vector peaks;
    for (std::size_t ray = 0; ray < 2 * lines_; ++ray) {
      std::array<double, places.size()> masses{};
      for (std::size_t k = 0; k < outputs_; ++k) {
        const double* const values = along(ray, k);
        const double slope = trend(values, from);
        for (std::size_t place = from; place < places.size(); ++place)
          masses[place] += weights[k] * surprise(values, from, slope, place);
      }
      const double* const most = std::max_element(&masses[from], masses.data() + masses.size());
      peaks.push_back(places[static_cast<std::size_t>(most - masses.data())]);
    }
    return peaks;
  }

 private:
  static constexpr std::size_t per_line = 2 * places.size();
  static constexpr std::size_t trend_cells = 2;
  static constexpr double enough = 64;  // paths in a region, from which replicates show its error

  static inline const std::array<double, places.size()> chances = []() noexcept {
    std::array<double, places.size()> beyond{};
    for (std::size_t k = 0; k < places.size(); ++k)
      beyond[k] = std::erfc(places[k] / std::sqrt(2.0)) / 2;
    return beyond;
  }();

  void run(const Routine& routine, const Matrix& lines, std::size_t first, std::size_t count,
           const Execution& execution) {
    const std::size_t size = lines[0].size();
    const std::size_t points = count * per_line;
    Vector table(points * size);
    for (std::size_t line = 0; line < count; ++line) {
      require(lines[first + line].size() == size, "a scan's lines", "of one length",
              static_cast<double>(lines[first + line].size()));
      for (std::size_t j = 0; j < size; ++j) {
        double* const out = &table[j * points + line * per_line];
        for (std::size_t k = 0; k < places.size(); ++k) {
          out[places.size() + k] = lines[first + line][j] * places[k];
          out[k] = -out[places.size() + k];
        }
      }
    }
    std::vector<Table> inputs;
    std::size_t column = 0;
    for (const std::size_t columns : routine.input_columns()) {
      require(column + columns <= size, "a scan's lines", "as long as its inputs",
              static_cast<double>(size));
      inputs.push_back({table.data() + column * points, 1, static_cast<std::ptrdiff_t>(points)});
      column += columns;
    }
    std::vector<Table> outputs;
    const std::size_t stride = lines_ * per_line;
    std::size_t row = 0;
    for (const Value output : routine.outputs()) {
      double* const start = values_.data() + row * stride + first * per_line;
      outputs.push_back({start, 1, static_cast<std::ptrdiff_t>(stride)});
      row += routine.rows(output);
    }
    evaluate(routine, Random(1), {points}, inputs.data(), outputs.data(), execution);
  }

  bool is_jump(std::size_t ray) const noexcept { return ray / 2 >= lines_ - sampled_; }

  const double* along(std::size_t ray, std::size_t output) const noexcept {
    return values_.data() + (output * 2 * lines_ + ray) * places.size();
  }

  static std::size_t first_rarer_than(double chance) noexcept {
    std::size_t place = trend_cells;
    while (place + 1 < places.size() && chances[place] > chance) ++place;
    return place;
  }

  static double trend(const double* values, std::size_t place) noexcept {
    return std::abs(values[place] - values[place - trend_cells]) /
           (places[place] - places[place - trend_cells]);
  }

  /// The chance of the cell that ends at `place`, times how far the payoff outruns its trend there.
  static double surprise(const double* values, std::size_t from, double slope,
                         std::size_t place) noexcept {
    const double excess =
        std::abs(values[place] - values[from]) - slope * (places[place] - places[from]);
    return excess > 0 ? excess * (chances[place - 1] - chances[place]) : 0;
  }

  /// Of a region that `count` paths reach, a run knows about 1 / sqrt(count) of the worth.
  static double hidden_along(const double* values, double paths) noexcept {
    double hidden = 0;
    for (std::size_t from = first_rarer_than(enough / paths); from + 1 < places.size(); ++from) {
      const double slope = trend(values, from);
      double worth = 0;
      for (std::size_t place = from + 1; place < places.size(); ++place)
        worth += surprise(values, from, slope, place);
      const double count = paths * chances[from];
      hidden = std::max(hidden, 2.5 * worth / std::sqrt(std::max(count, 1.0)));
      if (count < 1) break;
    }
    return hidden;
  }

  std::size_t outputs_;
  std::size_t lines_;
  std::size_t sampled_;
  double jumping_;
  bool is_finite_ = true;
  Vector values_;  // [output][line][side][place]
};

}  // namespace rqmc::detail
