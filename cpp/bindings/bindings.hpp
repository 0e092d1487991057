// What the binding files share. `python/rqmc/_core.pyi` documents the bound names.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "gil.hpp"
#include "rqmc/points/table.hpp"

namespace rqmc::bindings {

namespace py = pybind11;

void bind_points(py::module_& module);
void bind_paths(py::module_& module);
void bind_program(py::module_& module);
void bind_estimate(py::module_& module);
void bind_export(py::module_& module);

template <class Class, class... Bases>
auto shared_class(py::module_& module, const char* name) {
  return py::class_<Class, Bases..., std::shared_ptr<Class>>(module, name, py::module_local());
}

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

inline std::vector<double> numbers_of(const Array& array) {
  return {array.data(), array.data() + array.size()};
}

inline Array array_of(const std::vector<double>& numbers) {
  return Array(static_cast<py::ssize_t>(numbers.size()), numbers.data());
}

inline std::vector<std::vector<double>> rows_of(const Array& array) {
  if (array.size() == 0) return {};
  if (array.ndim() != 2) throw py::value_error("the array must be a matrix");
  std::vector<std::vector<double>> rows;
  for (py::ssize_t i = 0; i < array.shape(0); ++i) {
    rows.emplace_back(array.data(i), array.data(i) + array.shape(1));
    check_signals();
  }
  return rows;
}

/// Calls Python code that gives numbers. The GIL must be held.
template <class... Arguments>
std::vector<double> call(const py::handle& function, const Arguments&... arguments) {
  const py::tuple packed = py::make_tuple(arguments...);
  PyObject* const result =
      or_sleep_at_exit([&] { return PyObject_CallObject(function.ptr(), packed.ptr()); });
  if (result == nullptr) throw py::error_already_set();
  return numbers_of(py::reinterpret_steal<py::object>(result).cast<Array>());
}

/// A view of a float64 array of exactly this shape. Never a copy.
inline detail::Table table_of(const py::array& array, std::uint64_t lines, std::size_t columns) {
  constexpr py::ssize_t size = sizeof(double);
  const bool fits = py::isinstance<py::array_t<double>>(array) && array.ndim() == 2 &&
                    static_cast<std::uint64_t>(array.shape(0)) == lines &&
                    static_cast<std::size_t>(array.shape(1)) == columns &&
                    array.strides(0) % size == 0 && array.strides(1) % size == 0;
  if (!fits) throw py::value_error("the array must be float64, with a line for each point");
  return {static_cast<double*>(const_cast<void*>(array.data())), array.strides(0) / size,
          array.strides(1) / size};
}

}  // namespace rqmc::bindings
