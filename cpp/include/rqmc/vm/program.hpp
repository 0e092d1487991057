// A program is plain data. Binding it to a market runs its prologue, and gives a routine.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "rqmc/vm/path_actions.hpp"
#include "rqmc/vm/row_actions.hpp"

namespace rqmc::detail {

/// The numbers of each parameter that is not to keep those that it was compiled with.
using Settings = std::map<std::string, Vector>;

/// Its data, and what was prepared from them once for all bindings.
class Operation {
 public:
  explicit Operation(OperationData data, const Poll& poll = {}) : data_(std::move(data)) {
    using Prepare = Action (*)(const OperationData&);
    const std::pair<const char*, Prepare> actions[] = {
        {"elementwise", elementwise_action},
        {"slice", slice_action},
        {"take", take_action},
        {"concatenate", concatenate_action},
        {"fold", fold_action<false>},
        {"scan", fold_action<true>},
        {"weighted_sum", weighted_sum_action<false>},
        {"weighted_exp_sum", weighted_sum_action<true>},
        {"matrix_product", matrix_product_action},
        {"input", input_action},
        {"coordinates", coordinates_action},
        {"evolve", evolve_action},
        {"model_grid", model_grid_action},
        {"local_vols", local_vols_action},
        {"curve_integral", curve_integral_action},
        {"loadings", loadings_action},
        {"crossing", crossing_action},
        {"fewer_rates", fewer_rates_action},
        {"fewer_amounts", fewer_amounts_action},
        {"increment", increment_action},
        {"partial_moment", partial_moment_action},
    };
    is_parameter_ = data_.name == "parameter";
    is_numbers_ = is_parameter_ || data_.name == "constant";
    if (is_numbers_) return;
    if (data_.name == "construct") action_ = construct_action(noise_ = noise_of(data_, poll));
    if (data_.name == "rotate") action_ = rotate_action(data_, poll);
    for (const auto& [name, prepare] : actions)
      if (data_.name == name) action_ = prepare(data_);
    if (!action_.emit && !action_.compute)
      throw std::invalid_argument("no operation is called " + data_.name);
  }

  const OperationData& data() const noexcept { return data_; }

  /// That of a construction; else null.
  const Noise* noise() const noexcept { return noise_.get(); }

  /// Acts on an instruction's arguments. Numbers that it makes are kept in `storage`.
  Operand act(const Arguments& arguments, const Settings& settings, Vector& storage) const {
    if (is_numbers_) return {is_parameter_ ? parameter(settings, storage) : &data_.reals};
    const auto is_numbers = [](const Operand* operand) { return operand->numbers != nullptr; };
    if (!action_.is_source &&
        std::all_of(arguments.operands.begin(), arguments.operands.end(), is_numbers)) {
      storage = action_.compute ? action_.compute(arguments) : run_once(arguments);
      return {&storage};
    }
    if (!action_.emit) throw std::invalid_argument(data_.name + " must read no path");
    const Value value = action_.emit(arguments);
    require_size(static_cast<double>(arguments.routine.rows(value)) * lanes);
    return {nullptr, value};
  }

 private:
  /// With an integer it reads its own count of numbers from that place on; else all there are.
  const Vector* parameter(const Settings& settings, Vector& storage) const {
    const auto found = settings.find(data_.variant);
    if (found == settings.end()) return &data_.reals;
    const Vector& all = found->second;
    if (data_.integers.empty()) return &all;
    const std::size_t stop = data_.integers[0] + data_.reals.size();
    require(stop <= all.size(), data_.variant.c_str(), "as long as it was compiled",
            static_cast<double>(all.size()));
    storage.assign(all.data() + data_.integers[0], all.data() + stop);
    return &storage;
  }

  Vector run_once(const Arguments& arguments) const {
    Routine routine;
    std::vector<Operand> operands;
    operands.reserve(arguments.size());
    Arguments own{routine, {}, arguments.shared, arguments.poll};
    for (const Operand* operand : arguments.operands)
      own.operands.push_back(&operands.emplace_back(Operand{operand->numbers}));
    const Value value = action_.emit(own);
    routine.finish({value});
    require_size(static_cast<double>(routine.workspace_rows()) * lanes);
    const Workspace workspace(routine);
    workspace.run(NoPoints().source(), arguments.poll);
    const Rows rows = workspace.rows(value);
    Vector numbers(rows.count);
    for (std::size_t row = 0; row < rows.count; ++row) numbers[row] = *rows[row];
    return numbers;
  }

  OperationData data_;
  Action action_;
  std::shared_ptr<Noise> noise_;
  bool is_numbers_ = false;
  bool is_parameter_ = false;
};

struct Instruction {
  std::shared_ptr<Operation> operation;
  std::vector<std::uint32_t> arguments;  ///< Earlier instructions.
};

struct Program {
  std::vector<Instruction> instructions;
  std::vector<std::uint32_t> outputs;
};

/// A program on one market. Instructions that read no point run here, once; the others become
/// kernels. A program or a market that is unsound throws `std::invalid_argument`.
class Binding {
 public:
  Binding(const Program& program, const Settings& settings, const Poll& poll = {})
      : program_(program),
        operands_(program.instructions.size()),
        storage_(program.instructions.size()) {
    Shared shared;
    Arguments arguments{routine_, {}, shared, poll};
    double numbers = 0;
    for (std::size_t k = 0; k < operands_.size(); ++k) {
      const Instruction& instruction = program.instructions[k];
      arguments.operands.clear();
      for (const std::uint32_t earlier : instruction.arguments) {
        require(earlier < k, "an argument", "an earlier instruction", earlier);
        arguments.operands.push_back(&operands_[earlier]);
      }
      operands_[k] = instruction.operation->act(arguments, settings, storage_[k]);
      require_size(numbers += static_cast<double>(storage_[k].size()));
      if (k % 256 == 255 && poll) poll();
    }
    for (const std::uint32_t output : program.outputs)
      require(output < operands_.size(), "an output", "one of the instructions", output);
  }

  /// Of an output that reads no point.
  const Vector& numbers(std::size_t output) const {
    const Vector* const numbers = operands_[program_.outputs.at(output)].numbers;
    require(numbers != nullptr, "an output", "the same on every path", static_cast<double>(output));
    return *numbers;
  }

  /// It needs neither the program nor the settings afterwards.
  Routine routine() && {
    std::vector<Value> outputs;
    for (const std::uint32_t output : program_.outputs) {
      Operand& operand = operands_[output];
      if (operand.value == Operand::none) operand.value = constant(routine_, *operand.numbers);
      outputs.push_back(operand.value);
    }
    routine_.finish(std::move(outputs));
    const auto mebibytes = static_cast<double>(routine_.workspace_rows() * lanes >> 17);
    require(routine_.workspace_rows() * lanes <= max_numbers, "a thread's workspace",
            "at most 1024 MiB; use fewer steps, assets or products", mebibytes);
    return std::move(routine_);
  }

 private:
  const Program& program_;
  Routine routine_;
  std::vector<Operand> operands_;
  std::vector<Vector> storage_;
};

/// The first output that has a row other than 1, or the number of outputs if all guards hold.
inline std::size_t failed_guard(const Program& guards, const Settings& settings,
                                const Poll& poll = {}) {
  const Binding binding(guards, settings, poll);
  std::size_t k = 0;
  for (; k < guards.outputs.size(); ++k) {
    const Vector& rows = binding.numbers(k);
    if (!std::all_of(rows.begin(), rows.end(), [](double row) { return row == 1; })) break;
  }
  return k;
}

}  // namespace rqmc::detail
