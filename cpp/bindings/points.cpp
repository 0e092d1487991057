#include "bindings.hpp"
#include "rqmc/points/digital_net.hpp"
#include "rqmc/points/faure.hpp"
#include "rqmc/points/fill.hpp"
#include "rqmc/points/halton.hpp"
#include "rqmc/points/lattice.hpp"
#include "rqmc/points/property_a.hpp"
#include "rqmc/points/random.hpp"
#include "rqmc/points/sobol.hpp"

namespace rqmc::bindings {
namespace {

using WordList = std::vector<std::uint32_t>;
using SharedPoints = std::shared_ptr<PointSet>;

Directions named_directions(const std::string& name, std::size_t dimension) {
  if (name == "joe-kuo") return joe_kuo_directions(dimension);
  if (name == "property-a") return property_a_directions(dimension);
  if (name == "unit") return unit_directions(dimension);
  if (name == "generalized") return generalized_directions(dimension, check_signals);
  throw py::value_error("no directions are called " + name);
}

/// A row is s, a, m_1, ..., m_s.
Directions listed_directions(const std::vector<WordList>& rows) {
  Directions directions{detail::identity_columns()};
  for (const WordList& row : rows)
    directions.push_back(sobol_columns(row.at(1), {row.begin() + 2, row.end()}));
  return directions;
}

template <class Set, class... Arguments>
SharedPoints make_points(Arguments... arguments) {
  return std::make_shared<Set>(std::move(arguments)...);
}

SharedPoints make_sobol(const std::string& name, std::size_t dimension, std::uint64_t seed,
                        Randomization randomization, WordList order) {
  return std::make_shared<Sobol>(named_directions(name, dimension), seed, randomization,
                                 std::move(order));
}

SharedPoints make_listed_sobol(const std::vector<WordList>& rows, std::uint64_t seed,
                               Randomization randomization, WordList order) {
  return std::make_shared<Sobol>(listed_directions(rows), seed, randomization, std::move(order));
}

SharedPoints make_digital_net(const py::array_t<std::uint32_t, py::array::c_style>& matrices,
                              std::uint32_t base, std::uint64_t seed, Randomization randomization) {
  const DigitalNet::Matrices copy{static_cast<std::size_t>(matrices.shape(1)),
                                  static_cast<std::size_t>(matrices.shape(2)),
                                  {matrices.data(), matrices.data() + matrices.size()},
                                  base};
  return std::make_shared<DigitalNet>(copy, seed, randomization, check_signals);
}

}  // namespace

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

  module.def("sobol", make_sobol);
  module.def("listed_sobol", make_listed_sobol);
  module.def("digital_net", make_digital_net);
  module.def("faure", make_points<Faure, size_t, uint64_t, Randomization, uint32_t>);
  module.def("halton", make_points<Halton, size_t, uint64_t, Randomization>);
  module.def("lattice", make_points<Lattice, size_t, uint64_t, Randomization>);
  module.def("listed_lattice", make_points<Lattice, WordList, uint64_t, Randomization>);
  shared_class<Random, PointSet>(module, "Random").def(py::init<size_t, uint64_t>());

  module.def("faure_base", Faure::smallest_base);
  module.def("is_prime", detail::is_prime);
  module.def("is_primitive",
             [](unsigned degree, uint32_t inner) { return detail::is_primitive({degree, inner}); });
}

}  // namespace rqmc::bindings
