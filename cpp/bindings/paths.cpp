#include <pybind11/functional.h>

#include "bindings.hpp"
#include "rqmc/paths/construction.hpp"
#include "rqmc/paths/rotation.hpp"

namespace rqmc::bindings {

void bind_paths(py::module_& module) {
  module.def("make_grid", &detail::make_grid);
  module.def("locate", &detail::locate);

  py::enum_<Construction>(module, "Construction", py::module_local())
      .value("incremental", Construction::incremental)
      .value("bridge", Construction::bridge)
      .value("pca", Construction::pca);

  shared_class<detail::Noise>(module, "Noise")
      .def(py::init([](Construction construction, const Times& times,
                       const detail::Vector& factor_variances) {
        const py::gil_scoped_release release;
        return std::make_shared<detail::Noise>(construction, times, factor_variances,
                                               signal_poll());
      }))
      .def("normals", &detail::Noise::normals);

  using Released = py::call_guard<py::gil_scoped_release>;
  shared_class<Rotation>(module, "Rotation")
      .def_static(
          "along",
          [](const detail::Matrix& directions) {
            return Rotation::along(directions, signal_poll());
          },
          Released())
      .def_static("from_matrix", &Rotation::from_matrix, Released())
      .def_static(
          "active_directions",
          [](const detail::Matrix& gradients, std::size_t count) {
            return Rotation::active_directions(gradients, count, signal_poll());
          },
          Released())
      .def_static("linear_directions", &Rotation::linear_directions);
}

}  // namespace rqmc::bindings
