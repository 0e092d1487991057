#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "bindings.hpp"
#include "rqmc/estimate/run_state.hpp"
#include "rqmc/pricer/contents.hpp"

namespace rqmc::bindings {
namespace {

using Arrays = std::vector<py::array>;
using detail::Routine;
using detail::RunState;
using detail::Tails;
using detail::Tally;
using detail::Vector;

std::vector<detail::Table> tables_of(const Arrays& arrays, std::uint64_t lines,
                                     const std::vector<std::size_t>& columns) {
  if (arrays.size() != columns.size()) throw py::value_error("the program needs other arrays");
  std::vector<detail::Table> tables;
  tables.reserve(arrays.size());
  for (std::size_t k = 0; k < arrays.size(); ++k)
    tables.push_back(table_of(arrays[k], lines, columns[k]));
  return tables;
}

void evaluate(const Routine& routine, const PointSet& points, std::uint64_t count,
              std::uint64_t start, std::uint32_t replicate, const Arrays& inputs,
              const Arrays& outputs, std::size_t threads) {
  std::vector<std::size_t> columns;
  for (const detail::Value output : routine.outputs()) columns.push_back(routine.rows(output));
  const auto from = tables_of(inputs, count, routine.input_columns());
  const auto to = tables_of(outputs, count, columns);
  WithoutGil released;
  detail::evaluate(routine, points, {count, start, replicate}, from.data(), to.data(),
                   {threads, released.poll()});
}

py::array_t<double> tally(const Routine& routine, const PointSet& points, std::uint64_t count,
                          std::uint64_t start, std::uint32_t replicate, std::size_t replicates,
                          const Arrays& inputs, std::size_t threads) {
  const auto from = tables_of(inputs, count, routine.input_columns());
  py::array_t<double> result({replicates, detail::output_rows(routine), std::size_t{3}});
  double* out = result.mutable_data();
  {
    WithoutGil released;
    for (const Tally& total : detail::tally(routine, points, {count, start, replicate}, replicates,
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

std::vector<Tally> tallies_of(const Array& array) {
  std::vector<Tally> tallies(static_cast<std::size_t>(array.size()) / 3);
  const double* at = array.data();
  for (Tally& tally : tallies) {
    tally = {at[0], at[1], at[2]};
    at += 3;
  }
  return tallies;
}

/// From an object with the four methods of `Evidence`, or from None.
detail::Evidence evidence_of(const py::object& source) {
  if (source.is_none()) return {};
  return {[&](double paths) { return call(source.attr("hidden"), paths); },
          [&](const Vector& values) { return call(source.attr("floors"), array_of(values)); },
          [&](const std::vector<std::size_t>& columns) {
            return call(source.attr("supports"), columns);
          },
          [&](const Vector& values, const Vector& floors) {
            return call(source.attr("wildness"), array_of(values), array_of(floors));
          }};
}

Array tallies_in(const RunState& state) {
  const auto& outputs = state.tallies();
  Array array({outputs.at(0).size(), outputs.size(), std::size_t{3}});
  double* out = array.mutable_data();
  for (std::size_t replicate = 0; replicate < outputs[0].size(); ++replicate)
    for (const std::vector<Tally>& output : outputs) {
      const Tally& tally = output[replicate];
      for (const double field : {tally.sum, tally.min, tally.max}) *out++ = field;
    }
  return array;
}

Array history_in(const RunState& state) {
  const std::size_t columns = state.verdicts().size();
  Array array({state.history().size() / columns, columns, std::size_t{4}});
  double* out = array.mutable_data();
  for (const auto& look : state.history()) out = std::copy(look.begin(), look.end(), out);
  return array;
}

void bind_run_state(py::module_& module) {
  using detail::OutputPlan, detail::Quantity, detail::Verdict;
  shared_class<Quantity>(module, "Quantity")
      .def(py::init([](bool is_price, bool is_target, std::uint32_t gap, std::uint8_t floor,
                       std::uint8_t exact, bool may_step) {
        return Quantity{is_price, is_target, gap, Quantity::Floor{floor}, Quantity::Exact{exact},
                        may_step};
      }));
  shared_class<OutputPlan>(module, "OutputPlan").def(py::init<std::vector<Quantity>, bool, bool>());
  shared_class<Verdict>(module, "Verdict")
      .def_readonly("value", &Verdict::value)
      .def_readonly("stderr", &Verdict::standard_error)
      .def_readonly("low", &Verdict::low)
      .def_readonly("high", &Verdict::high)
      .def_readonly("floor", &Verdict::floor)
      .def_readonly("spread", &Verdict::spread)
      .def_readonly("blind", &Verdict::blind)
      .def_readonly("top_heavy", &Verdict::top_heavy);
  shared_class<RunState>(module, "RunState")
      .def(py::init([](const OutputPlan& plan, std::uint64_t n, std::size_t replicates,
                       double confidence, double abs_tol, double rel_tol) {
        return RunState(plan, {n, replicates, confidence, abs_tol, rel_tol});
      }))
      .def("resume",
           [](RunState& state, const Array& tallies, std::uint64_t n, const Array& previous,
              const py::object& evidence) {
             state.resume(tallies_of(tallies), n, numbers_of(previous), evidence_of(evidence));
           })
      .def("add",
           [](RunState& state, const Array& tallies, std::uint64_t count,
              const py::object& evidence) {
             state.add(tallies_of(tallies), count, evidence_of(evidence));
           })
      .def("wanted", &RunState::wanted)
      .def("n", &RunState::n)
      .def("meets", &RunState::meets)
      .def("verdict", [](const RunState& state, std::size_t k) { return state.verdicts().at(k); })
      .def("estimates",
           [](const RunState& state, std::size_t k) { return array_of(state.estimates(k)); })
      .def("previous", [](const RunState& state) { return array_of(state.previous()); })
      .def("tallies", &tallies_in)
      .def("history", &history_in)
      .def("warnings", [](const RunState& state, const std::string& limit) {
        std::vector<std::pair<std::vector<std::size_t>, std::string>> found;
        for (const detail::Warning& warning : state.warnings(limit))
          found.emplace_back(warning.columns, warning.message);
        return found;
      });
}

void bind_tails(py::module_& module) {
  shared_class<detail::ScanLines>(module, "ScanLines")
      .def(py::init([](const Array& lines, std::size_t sampled, std::size_t jumping) {
        return detail::ScanLines{rows_of(lines), sampled, jumping};
      }));
  shared_class<Tails>(module, "Tails")
      .def(
          py::init([](const Routine& routine, const detail::ScanLines& lines, std::size_t threads) {
            WithoutGil released;
            return Tails(routine, lines, {threads, released.poll()});
          }))
      .def("is_finite", &Tails::is_finite)
      .def("minus", &Tails::minus)
      .def("hidden", [](const Tails& tails, double paths) { return array_of(tails.hidden(paths)); })
      .def("hidden_by_line",
           [](const Tails& tails, double paths) { return array_of(tails.hidden_by_line(paths)); })
      .def("least_error",
           [](const Tails& tails, double n, double replicates) {
             return array_of(tails.least_error(n, replicates));
           })
      .def("peaks", [](const Tails& tails, double paths, const Array& weights) {
        return array_of(tails.peaks(paths, numbers_of(weights)));
      });
}

}  // namespace

void bind_estimate(py::module_& module) {
  bind_run_state(module);
  bind_tails(module);
  module.def("evaluate", &evaluate);
  module.def("tally", &tally);
  module.def("largest_on_random_points", [](const Routine& routine) {
    const Vector largest = detail::largest_on_random_points(routine, {0, WithoutGil().poll()});
    return array_of(largest);
  });
  module.def("summarize", &summarize);
  module.def("is_top_heavy", &is_top_heavy);
  module.def("missed_chance", &detail::missed_chance);
  module.def("truncation_error", &detail::truncation_error);
  module.def("default_threads", &default_threads);
  module.def("granted_threads", &detail::granted_threads);
}

}  // namespace rqmc::bindings
