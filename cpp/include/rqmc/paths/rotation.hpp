// Rotations that give a payoff's important directions to the leading coordinates.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numeric>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/paths/dense.hpp"

namespace rqmc {

/// An orthogonal map of the normals, applied before the construction. It changes no law.
class Rotation {
 public:
  using Vector = std::vector<double>;
  using Vectors = std::vector<Vector>;

  /// The Q of a QR decomposition: coordinate k goes to direction k, made orthogonal to those
  /// before it. Directions that add nothing are skipped, and short ones are padded with zeros.
  /// With gradients as directions this is He and Wang's QR method; with the first step's
  /// direction before them, their MQR.
  static Rotation along(const Vectors& directions, const Poll& poll = {}) {
    Rotation rotation;
    for (const Vector& direction : directions)
      rotation.size_ = std::max(rotation.size_, direction.size());
    for (Vector direction : directions) {
      direction.resize(rotation.size_);
      rotation.add_direction(std::move(direction));
      if (poll) poll();
    }
    if (4 * rotation.mirrors_.size() > rotation.size_ && rotation.size_ <= 2048)
      rotation.multiply_out(poll);
    return rotation;
  }

  /// z goes to `matrix` z.
  static Rotation from_matrix(Vectors matrix, const Poll& poll = {}) {
    const std::size_t size = matrix.size();
    for (std::size_t i = 0; i < size; ++i) {
      detail::require(matrix[i].size() == size, "matrix", "square",
                      static_cast<double>(matrix[i].size()));
      for (std::size_t j = 0; j <= i; ++j) {
        const double error = detail::dot(matrix[i], matrix[j]) - (i == j ? 1 : 0);
        detail::require(std::abs(error) <= 1e-8, "matrix", "orthogonal, with Q Q' - I near 0",
                        error);
      }
      if (poll) poll();
    }
    Rotation rotation;
    rotation.size_ = size;
    rotation.set_matrix(std::move(matrix));
    return rotation;
  }

  /// The leading `count` eigenvectors of the sum of g g' over sampled gradients g.
  static Vectors active_directions(const Vectors& gradients, std::size_t count,
                                   const Poll& poll = {}) {
    const std::size_t size = gradients.empty() ? 0 : gradients[0].size();
    double largest = 0;
    for (const Vector& gradient : gradients) {
      detail::require(gradient.size() == size, "gradients", "of one length",
                      static_cast<double>(gradient.size()));
      for (const double entry : gradient)
        largest = std::max(largest, std::abs(detail::finite("gradients", entry)));
    }
    if (largest < 1e-300) return {};
    Vectors moments(size, Vector(size));
    for (Vector gradient : gradients) {
      for (double& entry : gradient) entry /= largest;
      for (std::size_t i = 0; i < size; ++i) detail::add_scaled(moments[i], gradient[i], gradient);
      if (poll) poll();
    }
    detail::Eigen eigen = detail::symmetric_eigen(std::move(moments), poll);
    std::size_t kept = 0;
    while (kept < std::min(count, size) && eigen.values[kept] > 1e-12 * eigen.values[0]) ++kept;
    eigen.vectors.resize(kept);
    return eigen.vectors;
  }

  /// Imai and Tan's linear transformation: direction k is the gradient where the coordinates
  /// before k are 1 and the others 0. It stops early when a gradient adds nothing.
  static Vectors linear_directions(const std::function<Vector(const Vector&)>& gradient,
                                   std::size_t dimension, std::size_t count) {
    Vectors directions;
    Vector point(dimension);
    while (directions.size() < std::min(count, dimension)) {
      Vector next = gradient(point);
      next.resize(dimension);
      const double length = std::sqrt(detail::dot(next, next));
      for (const Vector& earlier : directions)
        detail::add_scaled(next, -detail::dot(next, earlier), earlier);
      const double rest = std::sqrt(detail::dot(next, next));
      if (!(rest > dependence * length)) break;
      for (double& entry : next) entry /= rest;
      detail::add_scaled(point, 1, next);
      directions.push_back(std::move(next));
    }
    return directions;
  }

  /// The leading coordinates that it mixes; it leaves the others alone.
  std::size_t size() const noexcept { return size_; }

  /// Of a mixed row, in passes over a row.
  double cost() const noexcept {
    return matrix_.empty() ? static_cast<double>(mirrors_.size()) / 4
                           : static_cast<double>(size_) / 32;
  }

  /// Rotates `rows` rows into `out`. With `zero_first`, `in` lacks row 0, which counts as 0.
  void apply(const double* in, bool zero_first, std::size_t rows, double* out,
             const Poll& poll = {}) const {
    const std::size_t skipped = zero_first ? 1 : 0;
    if (!matrix_.empty()) {
      detail::multiply(matrix_, in, identity_order_.data(), out, skipped, poll);
      std::copy(in + (size_ - skipped) * lanes, in + (rows - skipped) * lanes, out + size_ * lanes);
      return;
    }
    // The first mirror reads `in`, so only the rows that it leaves alone are copied.
    const std::size_t count = mirrors_.size();
    const std::size_t head = std::max(count, skipped);
    const std::size_t tail = count > 0 ? size_ : head;
    std::fill_n(out, skipped * lanes, 0.0);
    std::copy(in, in + (head - skipped) * lanes, out + skipped * lanes);
    std::copy(in + (tail - skipped) * lanes, in + (rows - skipped) * lanes, out + tail * lanes);
    for (std::size_t k = count; k-- > 0;) {
      const double* const later =
          k + 1 == count ? in + (count - skipped) * lanes : out + (k + 1) * lanes;
      for (std::size_t lane = 0; lane < lanes; lane += detail::Real::size)
        reflect(k, later + lane, out + k * lanes + lane);
      if (poll) poll();
    }
  }

 private:
  /// A direction is skipped if less than this part of it is new: numerical gradients are no finer.
  static constexpr double dependence = 1e-6;

  Rotation() = default;

  void add_direction(Vector direction) {
    const std::size_t k = mirrors_.size();
    const double length =
        std::sqrt(detail::finite("directions", detail::dot(direction, direction)));
    if (k == size_ || length == 0) return;
    for (double& entry : direction) entry /= length;
    for (const Vector& mirror : mirrors_)
      detail::add_scaled(direction, -2 * detail::dot(direction, mirror), mirror);
    const double* const fresh = direction.data() + k;
    if (std::inner_product(fresh, fresh + (size_ - k), fresh, 0.0) <= dependence * dependence)
      return;
    // Of the two mirrors that would do, this one moves the other coordinates least.
    signs_.push_back(-std::copysign(1.0, direction[k]));
    mirrors_.push_back(detail::householder(std::move(direction), k));
  }

  /// Reflects row k, at `out`, and the `later` rows into those after it. Mirror k is the first to
  /// touch row k, so that row takes its sign here.
  void reflect(std::size_t k, const double* later, double* out) const noexcept {
    using detail::Real;
    const double* const mirror = mirrors_[k].data() + k;
    const std::size_t count = size_ - k;
    const Real own = signs_[k] * Real::load(out);
    Real along = mirror[0] * own;
    for (std::size_t i = 1; i < count; ++i)
      along = along + mirror[i] * Real::load(later + (i - 1) * lanes);
    along = -2 * along;
    (own + mirror[0] * along).store(out);
    for (std::size_t i = 1; i < count; ++i)
      (Real::load(later + (i - 1) * lanes) + mirror[i] * along).store(out + i * lanes);
  }

  /// Many mirrors cost more than their product.
  void multiply_out(const Poll& poll) {
    Vectors matrix(size_, Vector(size_));
    const detail::RowBuffer in(size_);
    const detail::RowBuffer out(size_);
    for (std::size_t first = 0; first < size_; first += lanes) {
      const std::size_t count = std::min(lanes, size_ - first);
      std::fill_n(in.data(), size_ * lanes, 0.0);
      for (std::size_t lane = 0; lane < count; ++lane) in.data()[(first + lane) * lanes + lane] = 1;
      apply(in.data(), false, size_, out.data());
      for (std::size_t i = 0; i < size_; ++i)
        std::copy_n(out.data() + i * lanes, count, &matrix[i][first]);
      if (poll) poll();
    }
    set_matrix(std::move(matrix));
  }

  void set_matrix(Vectors matrix) {
    matrix_ = std::move(matrix);
    mirrors_.clear();
    identity_order_.resize(size_);
    std::iota(identity_order_.begin(), identity_order_.end(), 0);
  }

  std::size_t size_ = 0;
  Vectors mirrors_;  // unit normals of Householder reflections; number k is zero before entry k
  Vector signs_;
  Vectors matrix_;
  std::vector<std::size_t> identity_order_;
};

}  // namespace rqmc
