// An operation as plain data, and the two ways in which it can act.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rqmc/vm/sources.hpp"

namespace rqmc::detail {

/// `docs/export-format.md` lists the operations, and what these fields mean for each.
struct OperationData {
  std::string name;
  std::string variant;
  std::vector<std::uint32_t> integers;
  Vector reals;

  std::size_t integer(std::size_t k, std::size_t most) const {
    require(k < integers.size(), "an operation's integers", "enough for it",
            static_cast<double>(integers.size()));
    require(integers[k] <= most, "an operation's integer", "in its range", integers[k]);
    return integers[k];
  }
  bool flag(std::size_t k) const { return integer(k, 1) == 1; }
};

/// What an instruction gives: numbers that serve every path, or else rows of a routine.
struct Operand {
  const Vector* numbers = nullptr;
  Value value = none;

  static constexpr Value none = ~Value{0};
};

/// What a binding makes once from some numbers, for all the instructions that read them.
using Shared = std::map<std::pair<const Vector*, double>, std::shared_ptr<void>>;

/// The arguments of one instruction in one binding.
struct Arguments {
  Routine& routine;
  std::vector<Operand*> operands;
  Shared& shared;
  const Poll& poll;

  std::size_t size() const noexcept { return operands.size(); }

  Value value(std::size_t k) const {
    Operand& operand = at(k);
    if (operand.value == Operand::none) operand.value = constant(routine, *operand.numbers);
    return operand.value;
  }

  std::vector<Value> values() const {
    std::vector<Value> all(size());
    for (std::size_t k = 0; k < size(); ++k) all[k] = value(k);
    return all;
  }

  const Vector& numbers(std::size_t k) const {
    require(at(k).numbers != nullptr, "an argument", "the same on every path",
            static_cast<double>(k));
    return *at(k).numbers;
  }

  double number(std::size_t k) const {
    require(numbers(k).size() == 1, "an argument", "one number", static_cast<double>(k));
    return numbers(k)[0];
  }

  /// A curve is two arguments: its times and its values.
  Curve curve(std::size_t k) const { return {numbers(k), numbers(k + 1)}; }

  /// `make()`, unless this binding has made the same `kind` of thing from argument k.
  template <class Make>
  auto once(std::size_t k, double kind, const Make& make) const {
    std::shared_ptr<void>& made = shared[{&numbers(k), kind}];
    if (!made) made = make();
    return std::static_pointer_cast<typename decltype(make())::element_type>(made);
  }

 private:
  Operand& at(std::size_t k) const {
    require(k < size(), "an instruction's arguments", "enough for its operation",
            static_cast<double>(size()));
    return *operands[k];
  }
};

/// At least one is set. An operation with only `emit` still runs once if its arguments are numbers.
struct Action {
  std::function<Value(const Arguments&)> emit;      ///< Adds kernels, which run for each block.
  std::function<Vector(const Arguments&)> compute;  ///< Runs once a binding, in the prologue.
  bool is_source = false;                           ///< It differs by path whatever its arguments.
};

/// The most numbers that a prologue may make, and that a thread's workspace may hold.
inline constexpr std::size_t max_numbers = std::size_t{1} << 27;

inline void require_size(double numbers) {
  require(numbers <= max_numbers, "a program's memory", "at most 2^27 numbers", numbers);
}

/// Numbers that are listed row by row.
inline Matrix as_matrix(const Vector& numbers, std::size_t columns) {
  require(columns > 0 && numbers.size() % columns == 0, "a matrix", "of whole rows",
          static_cast<double>(numbers.size()));
  Matrix rows;
  for (const double* at = numbers.data(); at != numbers.data() + numbers.size(); at += columns)
    rows.emplace_back(at, at + columns);
  return rows;
}

inline Vector flattened(const Matrix& matrix) {
  Vector numbers;
  for (const Vector& row : matrix) numbers.insert(numbers.end(), row.begin(), row.end());
  return numbers;
}

}  // namespace rqmc::detail
