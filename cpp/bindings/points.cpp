#include "bindings.hpp"
#include "rqmc/points/fill.hpp"
#include "rqmc/points/recipe.hpp"

namespace rqmc::bindings {

void bind_points(py::module_& module) {
  using std::size_t, std::uint32_t, std::uint64_t;
  py::enum_<Randomization>(module, "Randomization", py::module_local())
      .value("none", Randomization::none)
      .value("digital_shift", Randomization::digital_shift)
      .value("owen", Randomization::owen)
      .value("linear", Randomization::linear)
      .value("shift", Randomization::shift)
      .value("tent", Randomization::tent);

  shared_class<PointSet>(module, "PointSet")
      .def("fill", [](const PointSet& points, uint64_t count, uint64_t start, uint32_t replicate,
                      bool normal, const py::array& out, size_t threads) {
        const detail::Table table = table_of(out, count, points.dimension());
        WithoutGil released;
        detail::fill(points, {count, start, replicate}, normal, table, {threads, released.poll()});
      });

  using Words = py::array_t<uint32_t, py::array::c_style | py::array::forcecast>;
  shared_class<detail::PointsRecipe>(module, "PointsRecipe")
      .def(py::init([](std::string kind, size_t dimension, Randomization randomization,
                       std::vector<uint32_t> options, const Words& table) {
        return detail::PointsRecipe{std::move(kind),
                                    dimension,
                                    randomization,
                                    std::move(options),
                                    {table.data(), table.data() + table.size()}};
      }))
      .def("make", [](const detail::PointsRecipe& recipe, uint64_t seed) {
        return std::shared_ptr<PointSet>(detail::make_points(recipe, seed, check_signals));
      });

  module.def("faure_base", Faure::smallest_base);
  module.def("is_prime", detail::is_prime);
  module.def("is_primitive",
             [](unsigned degree, uint32_t inner) { return detail::is_primitive({degree, inner}); });
}

}  // namespace rqmc::bindings
