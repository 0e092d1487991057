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
  WithoutGil released;
  detail::evaluate(program, points, {count, start, replicate}, from.data(), to.data(),
                   {threads, released.poll()});
}

py::array_t<double> tally(const Program& program, const PointSet& points, std::uint64_t count,
                          std::uint64_t start, std::uint32_t replicate, std::size_t replicates,
                          const Arrays& inputs, std::size_t threads) {
  const auto from = tables_of(inputs, count, program.input_columns());
  py::array_t<double> result({replicates, detail::output_rows(program), std::size_t{3}});
  double* out = result.mutable_data();
  {
    WithoutGil released;
    for (const Tally& total : detail::tally(program, points, {count, start, replicate}, replicates,
                                            from.data(), {threads, released.poll()}))
      for (const double field : {total.sum, total.min, total.max}) *out++ = field;
  }
  return result;
}

/// Each output's tallies, one for each replicate.
std::vector<std::vector<Tally>> columns_of(const py::array_t<double>& tallies) {
  const auto at = tallies.unchecked<3>();
  if (at.shape(0) == 0 || at.shape(2) != 3) throw py::value_error("these are not tallies");
  std::vector<std::vector<Tally>> columns(at.shape(1));
  for (py::ssize_t k = 0; k < at.shape(1); ++k) {
    for (py::ssize_t r = 0; r < at.shape(0); ++r)
      columns[k].push_back({at(r, k, 0), at(r, k, 1), at(r, k, 2)});
    check_signals();
  }
  return columns;
}

std::vector<std::tuple<double, double, double, bool>> summarize(const py::array_t<double>& tallies,
                                                                double n, double confidence) {
  const auto columns = columns_of(tallies);
  const double quantile = detail::student_quantile(confidence, tallies.shape(0) - 1);
  std::vector<std::tuple<double, double, double, bool>> summaries;
  for (const auto& column : columns) {
    const auto [value, error, half_width, tied] = detail::summarize(column, n, quantile);
    summaries.emplace_back(value, error, half_width, tied);
  }
  return summaries;
}

std::vector<bool> is_top_heavy(const py::array_t<double>& tallies, double n) {
  std::vector<bool> answers;
  for (const auto& column : columns_of(tallies)) answers.push_back(detail::is_top_heavy(column, n));
  return answers;
}

}  // namespace

void bind_estimate(py::module_& module) {
  module.def("evaluate", &evaluate);
  module.def("tally", &tally);
  module.def("summarize", &summarize);
  module.def("is_top_heavy", &is_top_heavy);
  module.def("trusted_half_width", &detail::trusted_half_width);
  module.def("default_threads", &default_threads);
  module.def("granted_threads", &detail::granted_threads);
}

}  // namespace rqmc::bindings
