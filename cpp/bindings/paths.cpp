#include "bindings.hpp"
#include "rqmc/paths/construction.hpp"
#include "rqmc/paths/rotation.hpp"

namespace rqmc::bindings {
namespace {

using detail::Matrix;
using detail::Vector;
using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;

Matrix rows_of(const Array& array) {
  if (array.size() == 0) return {};
  if (array.ndim() != 2) throw py::value_error("the array must be a matrix");
  Matrix rows;
  for (py::ssize_t i = 0; i < array.shape(0); ++i) {
    rows.emplace_back(array.data(i), array.data(i) + array.shape(1));
    check_signals();
  }
  return rows;
}

Matrix linear_directions(const py::function& gradient, std::size_t dimension, std::size_t count) {
  const auto call = [&](const Vector& point) {
    const py::object argument = py::cast(point);
    PyObject* const result =
        or_sleep_at_exit([&] { return PyObject_CallOneArg(gradient.ptr(), argument.ptr()); });
    if (result == nullptr) throw py::error_already_set();
    return py::reinterpret_steal<py::object>(result).cast<Vector>();
  };
  return Rotation::linear_directions(call, dimension, count);
}

}  // namespace

void bind_paths(py::module_& module) {
  module.def("make_grid", &detail::make_grid);
  module.def("locate", &detail::locate);

  py::enum_<Construction>(module, "Construction", py::module_local())
      .value("incremental", Construction::incremental)
      .value("bridge", Construction::bridge)
      .value("pca", Construction::pca);

  shared_class<detail::Noise>(module, "Noise")
      .def(py::init(
          [](Construction construction, const Times& times, const Vector& factor_variances) {
            WithoutGil released;
            return std::make_shared<detail::Noise>(construction, times, factor_variances,
                                                   released.poll());
          }))
      .def("normals", [](const detail::Noise& noise, const Vector& increments) {
        return noise.normals(increments, WithoutGil().poll());
      });

  shared_class<Rotation>(module, "Rotation")
      .def_static("along",
                  [](const Array& directions) {
                    const Matrix rows = rows_of(directions);
                    return Rotation::along(rows, WithoutGil().poll());
                  })
      .def_static("from_matrix",
                  [](const Array& matrix) {
                    Matrix rows = rows_of(matrix);
                    return Rotation::from_matrix(std::move(rows), WithoutGil().poll());
                  })
      .def_static("active_directions",
                  [](const Array& gradients, std::size_t count) {
                    const Matrix rows = rows_of(gradients);
                    return Rotation::active_directions(rows, count, WithoutGil().poll());
                  })
      .def_static("linear_directions", &linear_directions);
}

}  // namespace rqmc::bindings
