// A routine is the fused loop: a list of kernels that take one block from its points to its
// outputs.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <map>
#include <utility>
#include <vector>

#include "rqmc/check.hpp"
#include "rqmc/parallel.hpp"
#include "rqmc/points/table.hpp"

namespace rqmc::detail {

/// Rows of a workspace. One row stands for any number of equal ones.
struct Rows {
  const double* data;
  std::size_t count;

  const double* operator[](std::size_t row) const noexcept {
    return data + (count == 1 ? 0 : row * lanes);
  }
};

/// Where a block comes from.
struct Source {
  const Replicate& points;
  Blocks::Span span;
  const Table* inputs;
};

struct Call {
  const Source& source;
  const Rows* args;
  double* out;
  std::size_t rows;
  const Poll& poll;  ///< Often empty. A kernel that can take seconds calls it on the way.
};

struct Kernel {
  std::function<void(const Call&)> run;
  bool in_place = false;  ///< The output may overwrite an argument with as many rows.
  double cost = 1;  ///< Of an output row, in passes over a row; it sizes tasks and spaces polls.
};

/// Values are numbered in the order of their making. `finish` then gives each its rows in a
/// workspace, reusing those of dead values so that a block stays in cache.
class Routine {
 public:
  using Value = std::size_t;

  /// About half a millisecond of work, in the units of `cost`.
  static constexpr double slice = 16384;

  Value add(std::size_t rows, std::vector<Value> args, Kernel kernel) {
    const double before = cost_;
    cost_ += static_cast<double>(rows) * kernel.cost;
    for (const Value arg : args) cost_ += static_cast<double>(this->rows(arg)) / 8;
    const Value value = slots_.size();
    slots_.push_back({value, 0, rows});
    const bool polls = std::floor(cost_ / slice) > std::floor(before / slice);
    steps_.push_back({value, std::move(args), std::move(kernel), polls});
    return value;
  }

  /// Some consecutive rows of a value, without a copy.
  Value view(Value value, std::size_t first, std::size_t count) {
    require(first + count <= rows(value), "a view", "inside its value",
            static_cast<double>(first + count));
    slots_.push_back({slots_[value].owner, slots_[value].first + first, count});
    return slots_.size() - 1;
  }

  /// Records that the points must have this many coordinates.
  void reads_coordinates(std::size_t count) noexcept { dimension_ = std::max(dimension_, count); }

  /// Adds a table of this many columns to those that each run must bring, and gives its number.
  std::size_t reads_input(std::size_t columns) {
    input_columns_.push_back(columns);
    return input_columns_.size() - 1;
  }

  void finish(std::vector<Value> outputs) {
    outputs_ = std::move(outputs);
    std::vector<std::size_t> last_use(slots_.size());
    for (std::size_t k = 0; k < steps_.size(); ++k)
      for (const Value arg : steps_[k].args) last_use[slots_[arg].owner] = k;
    for (const Value output : outputs_) last_use[slots_.at(output).owner] = steps_.size();

    homes_.assign(slots_.size(), {});
    workspace_rows_ = 0;
    FreeList free;
    for (std::size_t k = 0; k < steps_.size(); ++k) {
      std::vector<Value> dying;
      for (const Value arg : steps_[k].args) {
        const Value owner = slots_[arg].owner;
        if (last_use[owner] != k) continue;
        last_use[owner] = 0;
        dying.push_back(owner);
      }
      const auto donor = std::find_if(dying.begin(), dying.end(),
                                      [&](Value owner) { return can_overwrite(steps_[k], owner); });
      if (donor == dying.end()) {
        homes_[steps_[k].result] = allocate(free, rows(steps_[k].result));
      } else {
        homes_[steps_[k].result] = homes_[*donor];
        dying.erase(donor);
      }
      for (const Value owner : dying) free.emplace(homes_[owner].rows, homes_[owner].first);
    }
  }

  std::size_t rows(Value value) const { return slots_.at(value).rows; }
  std::size_t dimension() const noexcept { return dimension_; }
  std::size_t workspace_rows() const noexcept { return workspace_rows_; }
  double cost() const noexcept { return cost_; }
  const std::vector<Value>& outputs() const noexcept { return outputs_; }
  const std::vector<std::size_t>& input_columns() const noexcept { return input_columns_; }

 private:
  friend class Workspace;

  struct Slot {
    Value owner;
    std::size_t first;  // among the owner's rows
    std::size_t rows;
  };
  struct Step {
    Value result;
    std::vector<Value> args;
    Kernel kernel;
    bool polls;  // a slice of the block's work ends in it
  };
  struct Home {
    std::size_t first = 0;
    std::size_t rows = 0;
  };
  using FreeList = std::multimap<std::size_t, std::size_t>;  // size to first row

  bool can_overwrite(const Step& step, Value owner) const noexcept {
    const auto apart_or_aligned = [&](Value arg) {
      const Slot& slot = slots_[arg];
      return slot.owner != owner || (slot.first == 0 && slot.rows == slots_[step.result].rows);
    };
    return step.kernel.in_place &&
           std::all_of(step.args.begin(), step.args.end(), apart_or_aligned);
  }

  Home allocate(FreeList& free, std::size_t rows) {
    const auto fit = free.lower_bound(rows);
    if (fit != free.end() && fit->first <= 4 * rows) {
      const Home home{fit->second, fit->first};
      free.erase(fit);
      return home;
    }
    const std::size_t size = rows + 1;  // a path has a row more than its noise, and takes its place
    workspace_rows_ += size;
    return {workspace_rows_ - size, size};
  }

  std::vector<Slot> slots_;
  std::vector<Step> steps_;
  std::vector<Home> homes_;
  std::vector<Value> outputs_;
  std::vector<std::size_t> input_columns_;
  std::size_t dimension_ = 0;
  std::size_t workspace_rows_ = 0;
  double cost_ = 1;
};

/// One thread's memory for a finished routine.
class Workspace {
 public:
  explicit Workspace(const Routine& routine) : routine_(routine), rows_(routine.workspace_rows_) {
    for (const Routine::Step& step : routine.steps_)
      for (const Routine::Value arg : step.args) args_.push_back(rows(arg));
  }

  void run(const Source& source, const Poll& poll) const {
    const Poll none;
    const Rows* args = args_.data();
    for (const Routine::Step& step : routine_.steps_) {
      const Poll& own = step.polls ? poll : none;
      step.kernel.run({source, args, address(step.result), routine_.slots_[step.result].rows, own});
      if (own) own();
      args += step.args.size();
    }
  }

  Rows rows(Routine::Value value) const noexcept {
    return {address(value), routine_.slots_[value].rows};
  }

 private:
  double* address(Routine::Value value) const noexcept {
    const Routine::Slot& slot = routine_.slots_[value];
    return rows_.data() + (routine_.homes_[slot.owner].first + slot.first) * lanes;
  }

  const Routine& routine_;
  RowBuffer rows_;
  std::vector<Rows> args_;
};

using Value = Routine::Value;

}  // namespace rqmc::detail
