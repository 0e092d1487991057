#include <string>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "rqmc/pricer/file.hpp"

namespace rqmc::bindings {

void bind_export(py::module_& module) {
  using detail::Contents, detail::GreekColumns, detail::Layout, detail::Parameter;
  shared_class<Parameter>(module, "Parameter")
      .def(py::init<std::string, detail::Vector, double, double, std::size_t, bool>());
  shared_class<GreekColumns>(module, "GreekColumns")
      .def(py::init<std::string, std::vector<std::uint32_t>>());
  shared_class<Layout>(module, "Layout")
      .def(py::init<std::string, std::uint32_t, std::vector<GreekColumns>>());
  shared_class<Contents>(module, "Contents")
      .def(py::init<>())
      .def_readwrite("seed", &Contents::seed)
      .def_readwrite("steps", &Contents::steps)
      .def_readwrite("paths_per_point", &Contents::paths_per_point)
      .def_readwrite("most_points", &Contents::most_points)
      .def_readwrite("points", &Contents::points)
      .def_readwrite("parameters", &Contents::parameters)
      .def_readwrite("reasons", &Contents::reasons)
      .def_readwrite("columns", &Contents::columns)
      .def_readwrite("layouts", &Contents::layouts)
      .def_readwrite("scan_lines", &Contents::scan_lines)
      .def_readwrite("guards", &Contents::guards)
      .def_readwrite("paths", &Contents::paths)
      .def_readwrite("scan", &Contents::scan)
      .def_readwrite("floors", &Contents::floors)
      .def_readwrite("supports", &Contents::supports)
      .def_readwrite("wildness", &Contents::wildness)
      .def("to_file",
           [](const Contents& contents) { return py::bytes(detail::to_file(contents)); });
}

}  // namespace rqmc::bindings
