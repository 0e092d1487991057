#include <utility>

#include "bindings.hpp"
#include "rqmc/paths/factors.hpp"
#include "rqmc/paths/rotation.hpp"
#include "rqmc/paths/time_grid.hpp"

namespace rqmc::bindings {

void bind_paths(py::module_& module) {
  using detail::Matrix, detail::Vector;
  module.def("make_grid", &detail::make_grid);
  module.def("locate", &detail::locate);
  module.def("principal_axes", [](const Array& correlation) {
    const Matrix rows = rows_of(correlation);
    detail::Axes axes = detail::principal_axes(detail::components_of(rows, WithoutGil().poll()));
    return std::pair(std::move(axes.directions), std::move(axes.shares));
  });
  module.def("active_directions", [](const Array& gradients, std::size_t count) {
    const Matrix rows = rows_of(gradients);
    return Rotation::active_directions(rows, count, WithoutGil().poll());
  });
  module.def("linear_directions",
             [](const py::function& gradient, std::size_t dimension, std::size_t count) {
               const auto at = [&](const Vector& point) { return call(gradient, array_of(point)); };
               return Rotation::linear_directions(at, dimension, count);
             });
}

}  // namespace rqmc::bindings
