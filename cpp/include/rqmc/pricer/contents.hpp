// All that an exported pricer holds, as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "rqmc/estimate/tails.hpp"
#include "rqmc/estimate/verdict.hpp"
#include "rqmc/points/recipe.hpp"
#include "rqmc/vm/program.hpp"

namespace rqmc::detail {

/// One argument of the model, flattened.
struct Parameter {
  std::string name;
  Vector values;
  double low = -infinity;
  double high = infinity;
  std::size_t repeats = 1;  ///< How many assets one set of values may serve.
  bool is_fixed = false;    ///< A table that the core cannot compute depends on it.
};

struct GreekColumns {
  std::string name;
  std::vector<std::uint32_t> columns;
};

/// Where one result's numbers are among the columns.
struct Layout {
  std::string key;
  std::uint32_t price = 0;
  std::vector<GreekColumns> greeks;
};

struct Contents {
  std::uint64_t seed = 0;
  std::size_t steps = 0;
  std::size_t paths_per_point = 1;
  std::uint64_t most_points = max_points;
  PointsRecipe points;
  std::vector<Parameter> parameters;
  std::vector<std::string> reasons;  ///< One for each guard.
  OutputPlan columns;
  std::vector<Layout> layouts;  ///< A lone product's; or each of a book's, and then its total's.
  ScanLines scan_lines;
  Program guards;
  Program paths;
  // One for each part of `Evidence`:
  Program scan;
  Program floors;
  Program supports;
  Program wildness;
};

/// The parameters through which those programs get the run's own numbers.
inline constexpr const char* values_name = "#values";
inline constexpr const char* floors_name = "#floors";

/// Each output's largest value on independent points, or NaN if it was NaN on any.
inline Vector largest_on_random_points(const Routine& routine, const Execution& execution) {
  const std::size_t dimension = std::max<std::size_t>(routine.dimension(), 1);
  const std::size_t count = std::clamp<std::size_t>((1U << 18U) / dimension, 256, 4096);
  Vector largest;
  for (const Tally& all : tally(routine, Random(dimension), {count}, 1, nullptr, execution))
    largest.push_back(std::isnan(all.sum) ? all.sum : all.max);
  return largest;
}

}  // namespace rqmc::detail
