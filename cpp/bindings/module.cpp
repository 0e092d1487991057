#include "bindings.hpp"

PYBIND11_MODULE(RQMC_MODULE, module) {
  rqmc::bindings::bind_points(module);
  rqmc::bindings::bind_paths(module);
  rqmc::bindings::bind_models(module);
  rqmc::bindings::bind_program(module);
  rqmc::bindings::bind_estimate(module);
}
