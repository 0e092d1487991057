#include "rqmc/vm/program.hpp"

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "rqmc/pricer/archive.hpp"

namespace rqmc::bindings {
namespace {

using detail::Operation;
using detail::Program;
using detail::Vector;
using Places = std::vector<std::uint32_t>;

/// Calls `work(poll)`. Small work keeps the GIL, which is slow to get back from a busy thread.
template <class Work>
auto with_poll(std::size_t size, const Work& work) {
  if (size < 512) return work(Poll());
  WithoutGil released;
  return work(released.poll());
}

std::shared_ptr<Operation> make_operation(std::string name, std::string variant, Places integers,
                                          const Array& reals) {
  detail::OperationData data{std::move(name), std::move(variant), std::move(integers),
                             numbers_of(reals)};
  return with_poll(data.reals.size(), [&](const Poll& poll) {
    return std::make_shared<Operation>(std::move(data), poll);
  });
}

Array compute(const Operation& operation, const std::vector<Array>& arrays) {
  std::vector<Vector> numbers;
  std::vector<detail::Operand> operands;
  numbers.reserve(arrays.size());
  operands.reserve(arrays.size());
  std::vector<detail::Operand*> pointers;
  std::size_t size = 0;
  for (const Array& array : arrays) {
    size += numbers.emplace_back(numbers_of(array)).size();
    pointers.push_back(&operands.emplace_back(detail::Operand{&numbers.back()}));
  }
  return array_of(with_poll(size, [&](const Poll& poll) {
    detail::Routine unused;
    detail::Shared shared;
    Vector storage;
    const Vector* result = operation.act({unused, pointers, shared, poll}, {}, storage).numbers;
    if (result == nullptr) throw std::invalid_argument("the operation must read no path");
    return *result;
  }));
}

Program make_program(const std::vector<std::shared_ptr<Operation>>& operations,
                     std::vector<Places> arguments, Places outputs) {
  Program program{{}, std::move(outputs)};
  program.instructions.reserve(operations.size());
  for (std::size_t k = 0; k < operations.size(); ++k)
    program.instructions.push_back({operations[k], std::move(arguments.at(k))});
  return program;
}

detail::Settings settings_of(const py::dict& given) {
  detail::Settings settings;
  for (const auto& [name, values] : given)
    settings[name.cast<std::string>()] = py::isinstance<py::tuple>(values)
                                             ? values.cast<Vector>()
                                             : numbers_of(values.cast<Array>());
  return settings;
}

py::bytes packed(const Program& program) {
  detail::Writer writer;
  writer(program);
  return writer.bytes;
}

Program unpacked(const std::string& bytes) {
  Program program;
  detail::Reader(bytes, check_signals)(program);
  return program;
}

}  // namespace

void bind_program(py::module_& module) {
  shared_class<Operation>(module, "Operation")
      .def(py::init(&make_operation))
      .def("compute", &compute)
      .def("normals", [](const Operation& construction, const Array& increments) {
        if (construction.noise() == nullptr) throw py::value_error("it is not a construction");
        const Vector given = numbers_of(increments);
        return array_of(with_poll(given.size(), [&](const Poll& poll) {
          return construction.noise()->normals(given, poll);
        }));
      });

  shared_class<detail::Routine>(module, "Routine").def("cost", &detail::Routine::cost);

  shared_class<Program>(module, "Program")
      .def(py::init(&make_program))
      .def("packed", &packed)
      .def_static("unpacked", &unpacked)
      .def("bind",
           [](const Program& program, const py::dict& given) {
             const detail::Settings settings = settings_of(given);
             WithoutGil released;
             return detail::Binding(program, settings, released.poll()).routine();
           })
      .def("failed_guard", [](const Program& guards, const py::dict& given) {
        const detail::Settings settings = settings_of(given);
        return detail::failed_guard(guards, settings, WithoutGil().poll());
      });
}

}  // namespace rqmc::bindings
