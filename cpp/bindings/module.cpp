#include "bindings.hpp"

PYBIND11_MODULE(RQMC_MODULE, module) {
  rqmc::bindings::find_main_thread();
  // pybind11 releases the GIL when it first looks up NumPy; that must not fall in a daemon's call.
  pybind11::dtype::of<double>();
  rqmc::bindings::bind_points(module);
  rqmc::bindings::bind_paths(module);
  rqmc::bindings::bind_program(module);
  rqmc::bindings::bind_estimate(module);
  rqmc::bindings::bind_export(module);
}
