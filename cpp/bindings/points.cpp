#include "bindings.hpp"
#include "rqmc/points/fill.hpp"
#include "rqmc/points/random.hpp"
#include "rqmc/points/sobol.hpp"

namespace rqmc::bindings {

void bind_points(py::module_& module) {
  py::enum_<Randomization>(module, "Randomization", py::module_local())
      .value("none", Randomization::none)
      .value("digital_shift", Randomization::digital_shift)
      .value("owen", Randomization::owen);

  shared_class<PointSet>(module, "PointSet")
      .def("fill", [](const PointSet& points, std::uint64_t count, std::uint64_t start,
                      std::uint32_t replicate, bool normal, const py::array& out,
                      std::size_t threads) {
        const detail::Table table = table_of(out, count, points.dimension());
        const py::gil_scoped_release release;
        detail::fill(points, {count, start, replicate}, normal, table, {threads, signal_poll()});
      });
  shared_class<Sobol, PointSet>(module, "Sobol")
      .def(py::init<std::size_t, std::uint64_t, Randomization>());
  shared_class<Random, PointSet>(module, "Random").def(py::init<std::size_t, std::uint64_t>());
}

}  // namespace rqmc::bindings
