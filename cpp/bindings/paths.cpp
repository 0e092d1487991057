#include "bindings.hpp"
#include "rqmc/paths/construction.hpp"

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
      }));
}

}  // namespace rqmc::bindings
