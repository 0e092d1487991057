#include <utility>
#include <vector>

#include "bindings.hpp"
#include "rqmc/models/black_scholes.hpp"
#include "rqmc/models/heston.hpp"
#include "rqmc/models/hyperbolic.hpp"
#include "rqmc/models/levy.hpp"
#include "rqmc/models/local_vol.hpp"

namespace rqmc::bindings {
namespace {

using detail::Matrix;
using detail::Vector;

void bind_black_scholes(py::module_& module) {
  shared_class<BlackScholes, Model>(module, "BlackScholes")
      .def(py::init([](const Vector& spots, const std::vector<Curve>& vols,
                       const std::vector<Curve>& dividends, const Matrix& correlation,
                       const Curve& rate, int scheme) {
        std::vector<BlackScholes::Asset> assets;
        assets.reserve(spots.size());
        for (std::size_t k = 0; k < spots.size(); ++k)
          assets.push_back({spots[k], vols.at(k), dividends.at(k)});
        return BlackScholes(std::move(assets), correlation, rate, BlackScholes::Scheme(scheme),
                            WithoutGil().poll());
      }))
      .def("factor_variances", &BlackScholes::factor_variances)
      .def("loadings", &BlackScholes::loadings);
}

void bind_local_vol(py::module_& module) {
  shared_class<HyperbolicLocalVol, Model>(module, "HyperbolicLocalVol")
      .def(py::init([](const Market& market, double nu, double beta, double reference, int scheme) {
        return HyperbolicLocalVol(market, nu, beta, reference, LocalScheme(scheme));
      }));
  shared_class<LocalVol, Model>(module, "LocalVol")
      .def(py::init(
          [](const Market& market, const Times& times, const Vector& spots, const Matrix& vols,
             int scheme) { return LocalVol(market, times, spots, vols, LocalScheme(scheme)); }));
}

void bind_heston(py::module_& module) {
  shared_class<Heston, Model>(module, "Heston")
      .def(py::init([](const Market& market, double v0, double kappa, double theta, double xi,
                       double rho, int scheme) {
        return Heston(market, {v0, kappa, theta, xi, rho}, Heston::Scheme(scheme));
      }));
}

void bind_levy(py::module_& module) {
  shared_class<detail::QuantileSpline>(module, "QuantileSpline")
      .def(py::init<Vector, const Vector&, const Vector&>());
  shared_class<detail::LevyStepper, Stepper>(module, "LevyStepper")
      .def(py::init<double, Vector, std::vector<std::shared_ptr<detail::QuantileSpline>>>());
}

}  // namespace

void bind_models(py::module_& module) {
  shared_class<Curve>(module, "Curve").def(py::init<Times, Vector>());
  shared_class<Market>(module, "Market")
      .def(py::init<double, Curve, Curve>())
      .def("carry", &Market::carry);
  shared_class<Stepper>(module, "Stepper");
  shared_class<Model>(module, "Model")
      .def("breaks", &Model::breaks)
      .def("prepare", [](const Model& model, const Times& times) {
        return std::shared_ptr<Stepper>(model.prepare(times));
      });
  bind_black_scholes(module);
  bind_local_vol(module);
  bind_heston(module);
  bind_levy(module);
}

}  // namespace rqmc::bindings
