#include <algorithm>
#include <cstring>
#include <tuple>
#include <vector>

#include "bindings.hpp"
#include "rqmc/estimate/interval.hpp"
#include "rqmc/estimate/run.hpp"

namespace rqmc::bindings {
namespace {

using Arrays = std::vector<py::array>;
using detail::Program;
using detail::Tally;

std::vector<detail::Table> tables_of(const Arrays& arrays, std::uint64_t lines,
                                     const std::vector<std::size_t>& columns) {
  if (arrays.size() != columns.size()) throw py::value_error("the program needs other arrays");
  std::vector<detail::Table> tables;
  tables.reserve(arrays.size());
  for (std::size_t k = 0; k < arrays.size(); ++k)
    tables.push_back(table_of(arrays[k], lines, columns[k]));
  return tables;
}

void evaluate(const Program& program, const PointSet& points, std::uint64_t count,
              std::uint64_t start, std::uint32_t replicate, const Arrays& inputs,
              const Arrays& outputs, std::size_t threads) {
  std::vector<std::size_t> columns;
  for (const detail::Value output : program.outputs()) columns.push_back(program.rows(output));
  const auto from = tables_of(inputs, count, program.input_columns());
  const auto to = tables_of(outputs, count, columns);
  const py::gil_scoped_release release;
  detail::evaluate(program, points, {count, start, replicate}, from.data(), to.data(),
                   {threads, signal_poll()});
}

py::array_t<double> tally(const Program& program, const PointSet& points, std::uint64_t count,
                          std::uint64_t start, std::uint32_t replicate, std::size_t replicates,
                          const Arrays& inputs, std::size_t threads) {
  const auto from = tables_of(inputs, count, program.input_columns());
  py::array_t<double> result({replicates, detail::output_rows(program), std::size_t{3}});
  double* out = result.mutable_data();
  {
    const py::gil_scoped_release release;
    for (const Tally& total : detail::tally(program, points, {count, start, replicate}, replicates,
                                            from.data(), {threads, signal_poll()}))
      for (const double field : {total.sum, total.min, total.max}) *out++ = field;
  }
  return result;
}

std::vector<std::tuple<double, double, double, bool>> summarize(const py::array_t<double>& tallies,
                                                                double n, double confidence) {
  const auto at = tallies.unchecked<3>();
  if (at.shape(0) == 0 || at.shape(2) != 3) throw py::value_error("these are not tallies");
  const auto replicates = static_cast<std::size_t>(at.shape(0));
  const double quantile = detail::student_quantile(confidence, replicates - 1);
  std::vector<std::tuple<double, double, double, bool>> summaries;
  std::vector<Tally> column(replicates);
  for (py::ssize_t k = 0; k < at.shape(1); ++k) {
    for (std::size_t r = 0; r < replicates; ++r)
      column[r] = {at(r, k, 0), at(r, k, 1), at(r, k, 2)};
    const auto [value, error, half_width, tied] = detail::summarize(column, n, quantile);
    summaries.emplace_back(value, error, half_width, tied);
  }
  return summaries;
}

}  // namespace

void bind_estimate(py::module_& module) {
  module.def("evaluate", &evaluate);
  module.def("tally", &tally);
  module.def("summarize", &summarize);
  module.def("trusted_half_width", &detail::trusted_half_width);
  module.def("default_threads", &default_threads);
}

}  // namespace rqmc::bindings
