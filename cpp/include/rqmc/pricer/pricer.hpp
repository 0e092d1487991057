// `rqmc::Pricer`: a trade that Python compiled, priced with no Python.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "rqmc/estimate/options.hpp"
#include "rqmc/pricer/file.hpp"

namespace rqmc {

/// A product's price; for a book, its total.
struct Valuation : Estimate {
  /// One estimate each, or one for each asset.
  std::map<std::string, std::vector<Estimate>> greeks;
  std::vector<Valuation> trades;      ///< Those of a book, in its order; else empty.
  std::string key;                    ///< Of a trade in a book.
  std::vector<std::string> warnings;  ///< What Python would warn of. A trade's are its book's.
};

/// Copies are cheap and independent. Several threads may call `price` on one pricer at once.
class Pricer {
 public:
  /// Reads what Python's `Pricer.export` wrote. Throws `std::runtime_error`, with the cause, for a
  /// file that is missing, truncated, damaged, too large or of another version.
  static Pricer load(const std::string& path) {
    try {
      return from_bytes(detail::read_file(path));
    } catch (const std::runtime_error& error) {
      throw std::runtime_error("cannot load " + path + ": " + error.what());
    }
  }

  /// The same, from the file's contents.
  static Pricer from_bytes(std::string_view bytes) {
    detail::Reader read(detail::verified_body(bytes));
    try {
      auto contents = std::make_shared<detail::Contents>();
      read(*contents);
      if (!read.is_at_end()) throw std::invalid_argument("bytes follow its last field");
      return Pricer(std::move(contents));
    } catch (const std::logic_error& error) {
      throw std::runtime_error(std::string("it is damaged: ") + error.what());
    }
  }

  /// The names of the model's numeric arguments.
  std::vector<std::string> parameters() const {
    std::vector<std::string> names;
    for (const detail::Parameter& parameter : contents_->parameters)
      names.push_back(parameter.name);
    return names;
  }

  const std::vector<double>& get(const std::string& name) const {
    return settings_.at(parameter(name).name);
  }

  /// Replaces an argument of the model, flattened: asset by asset, a curve's values in order, a
  /// matrix row by row. One asset's values serve all. Throws `std::invalid_argument` for bad ones.
  void set(const std::string& name, const std::vector<double>& values) {
    const detail::Parameter& known = parameter(name);
    const std::size_t size = known.values.size();
    const bool serves_all = values.size() * known.repeats == size;
    detail::require(values.size() == size || serves_all, ("the length of " + name).c_str(),
                    std::to_string(size).c_str(), static_cast<double>(values.size()));
    const std::string rule = range_of(known);
    std::vector<double> all;
    while (all.size() < size) {
      const double value = detail::finite(name.c_str(), values[all.size() % values.size()]);
      detail::require(value >= known.low && value <= known.high, name.c_str(), rule.c_str(), value);
      all.push_back(value);
    }
    if (known.is_fixed && all != known.values)
      throw std::invalid_argument(name + " cannot be set, since a table that Python computes " +
                                  "depends on it; export again from the new model");
    settings_[name] = std::move(all);
  }

  /// With the default seed of 0 it uses the exported pricer's, and gives Python's numbers.
  /// Throws `std::invalid_argument`, naming the parameters, for a market that breaks an assumption
  /// under which the trade was compiled.
  Valuation price(const Options& options = {}) const {
    using namespace detail;
    if (options.rotation || options.payment || options.max_step ||
        options.construction != Construction::bridge)
      throw std::invalid_argument(
          "construction, rotation, payment and max_step must be left alone for a Pricer, whose "
          "method and dates were fixed when it was compiled");
    const Contents& contents = *contents_;
    const Poll& poll = options.execution.poll;
    const std::size_t failed = failed_guard(contents.guards, settings_, poll);
    if (failed < contents.reasons.size())
      throw std::invalid_argument(contents.reasons[failed] + "; export again from the new model");

    Options own = options;
    const std::unique_ptr<PointSet> points = points_for(own);
    const Routine routine = bound(contents.paths, settings_, poll);
    RunState state(contents.columns,
                   budget_of(own, contents.paths_per_point, contents.most_points));
    std::optional<Tails> tails;
    run(state, routine, *points, own, evidence(tails, options.execution));
    return valuation(state, own);
  }

 private:
  explicit Pricer(std::shared_ptr<const detail::Contents> contents)
      : contents_(std::move(contents)) {
    using namespace detail;
    const Contents& c = *contents_;
    const auto holds = [](bool condition, const char* fault) {
      if (!condition) throw std::invalid_argument(fault);
    };
    for (const Parameter& parameter : c.parameters) {
      holds(parameter.repeats >= 1 && parameter.repeats <= parameter.values.size(),
            "a parameter lacks values");
      settings_[parameter.name] = parameter.values;
    }
    const std::size_t count = c.columns.each.size();
    const Routine paths = bound(c.paths, settings_, {});
    const std::size_t outputs = output_rows(paths);
    holds(count >= 1 && count <= outputs && !c.layouts.empty(), "it lacks outputs");
    holds(paths.dimension() <= c.points.dimension, "its points lack coordinates");
    holds(c.paths_per_point >= 1 && c.paths_per_point <= 2, "its paths a point are not 1 or 2");
    holds(c.most_points >= 1 && c.most_points <= max_points, "its number of points is wrong");
    for (const Quantity& column : c.columns.each)
      holds(column.gap < outputs, "an output is missing");
    for (const Layout& layout : c.layouts) {
      holds(layout.price < count, "a price is missing");
      for (const GreekColumns& greek : layout.greeks)
        for (const std::uint32_t column : greek.columns)
          holds(column < count, "a Greek is missing");
    }
    holds(c.reasons.size() == c.guards.outputs.size() &&
              failed_guard(c.guards, settings_) == c.reasons.size(),
          "its own market fails its guards");
    make_points(c.points, c.seed);
  }

  const detail::Parameter& parameter(const std::string& name) const {
    std::string names;
    for (const detail::Parameter& parameter : contents_->parameters) {
      if (parameter.name == name) return parameter;
      names += (names.empty() ? "" : ", ") + parameter.name;
    }
    throw std::invalid_argument("the parameter must be one of " + names + "; got " + name);
  }

  static std::string range_of(const detail::Parameter& parameter) {
    const std::string low = detail::with_digits(parameter.low, 6);
    const std::string high = detail::with_digits(parameter.high, 6);
    if (!(parameter.low > 0 && parameter.low < 1e-300)) return "from " + low + " to " + high;
    return std::isinf(parameter.high) ? "positive" : "positive and at most " + high;
  }

  /// A routine that reads nothing but points.
  static detail::Routine bound(const detail::Program& program, const detail::Settings& settings,
                               const Poll& poll) {
    detail::Routine routine = detail::Binding(program, settings, poll).routine();
    if (!routine.input_columns().empty()) throw std::invalid_argument("a program lacks an input");
    return routine;
  }

  /// Points that are not randomized would all give the same replicate, so there is then one.
  std::unique_ptr<PointSet> points_for(Options& options) const {
    const detail::Contents& c = *contents_;
    if (options.points) return detail::own_points(options, c.points.dimension);
    if (!c.columns.is_random) options.replicates = 1;
    return make_points(c.points, options.seed == 0 ? c.seed : options.seed, options.execution.poll);
  }

  detail::Evidence evidence(std::optional<detail::Tails>& tails, const Execution& execution) const {
    using namespace detail;
    Evidence evidence;
    if (!contents_->scan_lines.lines.empty())
      evidence.hidden = [&](double paths) {
        if (!tails)
          tails.emplace(Binding(contents_->scan, settings_, execution.poll).routine(),
                        contents_->scan_lines, execution);
        return tails->hidden(paths);
      };
    evidence.floors = [&](const Vector& values) {
      Settings settings = settings_;
      settings[values_name] = values;
      return Binding(contents_->floors, settings, execution.poll).numbers(0);
    };
    evidence.supports = [&](const std::vector<std::size_t>& columns) {
      const Binding binding(contents_->supports, settings_, execution.poll);
      Vector ends;
      for (const std::size_t column : columns)
        for (const double end : binding.numbers(column)) ends.push_back(end);
      return ends;
    };
    evidence.wildness = [&](const Vector& values, const Vector& floors) {
      Settings settings = settings_;
      settings[values_name] = values;
      settings[floors_name] = floors;
      return largest_on_random_points(bound(contents_->wildness, settings, execution.poll),
                                      execution);
    };
    return evidence;
  }

  Valuation valuation(const detail::RunState& state, const Options& options) const {
    const detail::Contents& c = *contents_;
    std::vector<Valuation> results(c.layouts.size());
    std::vector<std::size_t> owners(c.columns.each.size());
    for (std::size_t k = 0; k < results.size(); ++k) {
      const detail::Layout& layout = c.layouts[k];
      static_cast<Estimate&>(results[k]) = detail::estimate_of(state, layout.price, c.steps);
      results[k].key = layout.key;
      owners[layout.price] = k;
      for (const detail::GreekColumns& greek : layout.greeks)
        for (const std::uint32_t column : greek.columns) {
          results[k].greeks[greek.name].push_back(detail::estimate_of(state, column, c.steps));
          owners[column] = k;
        }
    }
    Valuation whole = std::move(results.back());
    results.pop_back();
    const auto converged = [](const Valuation& trade) { return trade.converged; };
    if (!results.empty()) whole.converged = std::all_of(results.begin(), results.end(), converged);
    const std::string limit = "max_paths = " + detail::with_commas(options.max_paths);
    for (const detail::Warning& warning : state.warnings(limit)) {
      const std::size_t first = owners[warning.columns[0]];
      const std::string subject =
          first < results.size() ? "trade " + results[first].key + ": " : "";
      whole.warnings.push_back(subject + warning.message);
    }
    whole.trades = std::move(results);
    return whole;
  }

  std::shared_ptr<const detail::Contents> contents_;
  detail::Settings settings_;
};

}  // namespace rqmc
