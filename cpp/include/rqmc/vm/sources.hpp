// The kernels that make rows: constants, coordinates, noise and paths.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "rqmc/models/model.hpp"
#include "rqmc/paths/construction.hpp"
#include "rqmc/paths/rotation.hpp"
#include "rqmc/vm/routine.hpp"

namespace rqmc::detail {

inline Value constant(Routine& routine, std::vector<double> values) {
  const std::size_t rows = values.size();
  const auto run = [values = std::move(values)](const Call& call) {
    for (std::size_t row = 0; row < call.rows; ++row) {
      const Real value = values[row];
      for (std::size_t lane = 0; lane < lanes; lane += Real::size)
        value.store(call.out + row * lanes + lane);
    }
  };
  return routine.add(rows, {}, {run, false, 0.1});
}

/// The columns of a table that the caller brings to each run.
inline Value input(Routine& routine, std::size_t columns) {
  const auto run = [number = routine.reads_input(columns)](const Call& call) {
    call.source.inputs[number].read(call.source.span, call.rows, call.out);
  };
  return routine.add(columns, {}, {run});
}

/// `count` coordinates of the points from `first` on, uniform or through the inverse normal.
inline Value coordinates(Routine& routine, std::size_t first, std::size_t count, bool normal) {
  routine.reads_coordinates(first + count);
  const auto run = [first, normal](const Call& call) {
    const Source& source = call.source;
    if (normal)
      source.points.normals(source.span.first, first, call.rows, call.out);
    else
      source.points.uniforms(source.span.first, first, call.rows, call.out);
  };
  return routine.add(count, {}, {run});
}

inline void require_rows(const Routine& routine, Value value, std::size_t rows) {
  require(routine.rows(value) == rows, "an argument's rows", "as many as the kernel reads",
          static_cast<double>(routine.rows(value)));
}

inline Value construct(Routine& routine, Value normals, const std::shared_ptr<Noise>& noise) {
  require_rows(routine, normals, noise->dimension());
  const auto run = [noise](const Call& call) {
    noise->apply(call.args[0].data, call.out, call.poll);
  };
  return routine.add(noise->dimension(), {normals}, {run, false, noise->cost()});
}

/// With `zero_first`, coordinate 0 is held at 0 and `normals` are the others.
inline Value rotate(Routine& routine, Value normals,
                    const std::shared_ptr<const Rotation>& rotation, bool zero_first) {
  const std::size_t rows = routine.rows(normals) + (zero_first ? 1 : 0);
  require(rotation->size() <= rows, "the rotation's size", "at most the paths' dimension",
          static_cast<double>(rotation->size()));
  const auto run = [rotation, zero_first](const Call& call) {
    rotation->apply(call.args[0].data, zero_first, call.rows, call.out, call.poll);
  };
  const double mixed = static_cast<double>(rotation->size()) / static_cast<double>(rows + 1);
  return routine.add(rows, {normals}, {run, false, 0.1 + mixed * rotation->cost()});
}

/// The rows of the stepper's `state`; then, if asked for, those of its `variance`; then, if levels
/// are given for each step, the chances of one-step survival between them.
inline Value evolve(Routine& routine, Value noise, const std::shared_ptr<Stepper>& stepper,
                    bool with_variance, const Vector& lower = {}, const Vector& upper = {}) {
  const Stepper::Layout& layout = stepper->layout();
  const std::size_t factors = layout.factor_variances.size();
  require_rows(routine, noise, factors * layout.steps);
  require(lower.size() == upper.size() && (lower.empty() || lower.size() == layout.steps), "levels",
          "given for each step", static_cast<double>(lower.size()));
  const std::size_t state_rows = layout.spots.size() * (layout.steps + 1);
  const std::size_t path_rows =
      state_rows + (with_variance ? layout.spots.size() * layout.steps : 0);
  const auto run = [=](const Call& call) {
    const Corridor corridor{lower.data(), upper.data(), call.out + path_rows * lanes};
    stepper->evolve_polling(
        {call.args[0].data, call.out, with_variance ? call.out + state_rows * lanes : nullptr,
         lower.empty() ? nullptr : &corridor},
        call.poll);
  };
  const double cost = 1 + static_cast<double>(factors) / 16;
  return routine.add(path_rows + lower.size(), {noise},
                     {run, false, lower.empty() ? cost : 2 * cost});
}

}  // namespace rqmc::detail
