// Constructions and rotations, read off as matrices.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "check.hpp"
#include "rqmc/paths/construction.hpp"
#include "rqmc/paths/rotation.hpp"

namespace {

using namespace rqmc;
using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;

double inner(const Vector& a, const Vector& b) {
  double sum = 0;
  for (std::size_t k = 0; k < std::min(a.size(), b.size()); ++k) sum += a[k] * b[k];
  return sum;
}

Vector column(const Matrix& matrix, std::size_t k) {
  Vector entries;
  entries.reserve(matrix.size());
  for (const Vector& row : matrix) entries.push_back(row[k]);
  return entries;
}

/// The matrix of a linear map on blocks. Each lane is given another unit vector.
template <class Apply>
Matrix matrix_of(std::size_t rows, std::size_t columns, Apply apply) {
  Matrix matrix(rows, Vector(columns));
  for (std::size_t first = 0; first < columns; first += lanes) {
    const std::size_t count = std::min(lanes, columns - first);
    Vector in(columns * lanes);
    Vector out(rows * lanes, std::nan(""));
    for (std::size_t lane = 0; lane < count; ++lane) in[(first + lane) * lanes + lane] = 1;
    apply(in.data(), out.data());
    for (std::size_t i = 0; i < rows; ++i) std::copy_n(&out[i * lanes], count, &matrix[i][first]);
  }
  return matrix;
}

Matrix matrix_of(const Rotation& rotation, std::size_t size, bool zero_first = false) {
  return matrix_of(size, zero_first ? size - 1 : size, [&](const double* in, double* out) {
    rotation.apply(in, zero_first, size, out);
  });
}

/// A, where W = A z, with rows as `[factor][date]`.
Matrix brownian_matrix(Construction construction, const Times& times, const Vector& factors = {1}) {
  const detail::Noise noise(construction, times, factors);
  Matrix a = matrix_of(noise.dimension(), noise.dimension(),
                       [&](const double* in, double* out) { noise.apply(in, out); });
  for (std::size_t row = 0; row < a.size(); ++row) {
    const std::size_t i = row % (times.size() - 1);
    for (std::size_t k = 0; k < a.size(); ++k)
      a[row][k] = (i == 0 ? 0 : a[row - 1][k]) + std::sqrt(times[i + 1] - times[i]) * a[row][k];
  }
  return a;
}

Times powers(std::size_t steps, double power) {
  Times times(steps + 1);
  for (std::size_t i = 0; i <= steps; ++i)
    times[i] = std::pow(static_cast<double>(i) / static_cast<double>(steps), power);
  return times;
}

std::vector<Times> grids() {
  return {{0, 2},
          {0, 0.01, 0.02, 0.1, 0.5, 0.51, 0.9, 1},
          {0, 1e-9, 0.5, 0.5 + 1e-10, 30},
          powers(16, 1),
          powers(37, 1),
          powers(45, 3)};
}

void every_construction_has_the_brownian_covariance() {
  for (const Times& times : grids()) {
    const std::size_t steps = times.size() - 1;
    for (const auto kind : {Construction::incremental, Construction::bridge, Construction::pca}) {
      const Matrix a = brownian_matrix(kind, times, {1.5, 0.5});
      for (std::size_t i = 0; i < a.size(); ++i)
        for (std::size_t j = 0; j <= i; ++j)
          CHECK_NEAR(inner(a[i], a[j]), i / steps == j / steps ? times[j % steps + 1] : 0,
                     1e-13 * times.back());
    }
  }
}

void each_construction_has_its_shape() {
  const Times times = powers(45, 3);
  const Matrix stepwise = brownian_matrix(Construction::incremental, times);
  for (std::size_t k = 1; k < stepwise.size(); ++k) CHECK(stepwise[k - 1][k] == 0);
  CHECK_NEAR(brownian_matrix(Construction::bridge, times).back()[0], 1, 1e-14);
  for (const Times& grid : {times, powers(37, 1)}) {
    const Matrix a = brownian_matrix(Construction::pca, grid);
    for (std::size_t k = 1; k < a.size(); ++k) {
      const Vector mode = column(a, k);
      CHECK(inner(mode, mode) < inner(column(a, k - 1), column(a, k - 1)));
      for (std::size_t j = 0; j < k; ++j) CHECK_NEAR(inner(mode, column(a, j)), 0, 1e-9);
    }
  }
}

Matrix some_directions(std::size_t count, std::size_t size) {
  Matrix directions(count, Vector(size));
  double angle = 0;
  for (Vector& direction : directions)
    for (double& entry : direction) {
      angle += 1;
      entry = std::sin(angle * angle);
    }
  return directions;
}

/// Few directions stay reflections; many are multiplied out.
void a_rotation_is_the_q_of_its_directions() {
  constexpr std::size_t size = 41;
  for (const std::size_t count : {1U, 3U, 20U, 37U}) {
    const Matrix directions = some_directions(count, 37);
    const Rotation rotation = Rotation::along(directions);
    const Matrix q = matrix_of(rotation, size);
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t j = 0; j <= i; ++j) CHECK_NEAR(inner(q[i], q[j]), i == j ? 1 : 0, 1e-13);
    for (std::size_t k = 0; k < count; ++k) {
      CHECK(inner(column(q, k), directions[k]) > 0);
      for (std::size_t below = k + 1; below < size; ++below)
        CHECK_NEAR(inner(column(q, below), directions[k]), 0, 1e-12);
    }
    const Matrix without_first = matrix_of(rotation, size, true);
    const Matrix copy = matrix_of(Rotation::from_matrix(q), size);
    for (std::size_t i = 0; i < size; ++i)
      for (std::size_t k = 1; k < size; ++k) {
        CHECK_NEAR(without_first[i][k - 1], q[i][k], 1e-14);
        CHECK_NEAR(copy[i][k], q[i][k], 1e-14);
      }
  }
}

void dependent_directions_are_skipped() {
  const Matrix q = matrix_of(Rotation::along({{0, 0, 0}, {3, 4}, {6, 8, 0}, {0, 0, 2}}), 3);
  CHECK_NEAR(inner(column(q, 0), {0.6, 0.8, 0}), 1, 1e-14);
  CHECK_NEAR(q[2][1], 1, 1e-14);
}

void active_directions_are_principal_axes() {
  const Matrix axes = Rotation::active_directions({{0.4, -0.3, 0}, {3, 4, 0}, {-3, -4, 0}}, 3);
  CHECK(axes.size() == 2);
  CHECK_NEAR(std::abs(inner(axes.at(0), {0.6, 0.8, 0})), 1, 1e-13);
  CHECK_NEAR(std::abs(inner(axes.at(1), {0.8, -0.6, 0})), 1, 1e-13);
}

void bad_rotations_are_refused() {
  using Error = std::invalid_argument;
  CHECK(test::throws<Error>("orthogonal", [] { Rotation::from_matrix({{1, 0}, {1, 1}}); }));
  CHECK(test::throws<Error>("square", [] { Rotation::from_matrix({{1, 0, 0}, {0, 1, 0}}); }));
  CHECK(test::throws<Error>("directions", [] { Rotation::along({{1, std::nan("")}}); }));
}

}  // namespace

int main() {
  return test::run({every_construction_has_the_brownian_covariance, each_construction_has_its_shape,
                    a_rotation_is_the_q_of_its_directions, dependent_directions_are_skipped,
                    active_directions_are_principal_axes, bad_rotations_are_refused});
}
