#include "bindings.hpp"
#include "rqmc/observables/series.hpp"
#include "rqmc/observables/smoothing.hpp"

namespace rqmc::bindings {

void bind_program(py::module_& module) {
  using detail::Program;
  shared_class<Program>(module, "Program")
      .def(py::init<>())
      .def("constant", &detail::constant)
      .def("input", &detail::input)
      .def("coordinates", &detail::coordinates)
      .def("construct", &detail::construct)
      .def("rotate",
           [](Program& program, detail::Value normals, const std::shared_ptr<Rotation>& rotation,
              bool zero_first) { return detail::rotate(program, normals, rotation, zero_first); })
      .def("evolve", &detail::evolve)
      .def("elementwise", &detail::elementwise)
      .def("fold", &detail::fold<false>)
      .def("scan", &detail::fold<true>)
      .def("weighted_sum", &detail::weighted_sum<false>)
      .def("weighted_exp_sum", &detail::weighted_sum<true>)
      .def("take", &detail::take)
      .def("concatenate", &detail::concatenate)
      .def("crossing", &detail::crossing)
      .def("matrix_product", &detail::matrix_product)
      .def("increment", &detail::increment)
      .def("partial_moment", &detail::partial_moment)
      .def("finish", &Program::finish)
      .def("cost", &Program::cost)
      .def("workspace_rows", &Program::workspace_rows);
}

}  // namespace rqmc::bindings
