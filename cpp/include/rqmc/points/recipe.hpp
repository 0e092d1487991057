// Any of the library's point sets, as plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

#include "rqmc/points/digital_net.hpp"
#include "rqmc/points/faure.hpp"
#include "rqmc/points/halton.hpp"
#include "rqmc/points/lattice.hpp"
#include "rqmc/points/property_a.hpp"
#include "rqmc/points/random.hpp"
#include "rqmc/points/sobol.hpp"

namespace rqmc::detail {

/// `docs/export-format.md` says what the fields mean for each kind.
struct PointsRecipe {
  std::string kind;
  std::size_t dimension = 1;
  Randomization randomization = Randomization::none;
  std::vector<std::uint32_t> options;
  std::vector<std::uint32_t> table;
};

/// Each row is s, a, m_1, ..., m_s.
inline Directions listed_directions(const std::vector<std::uint32_t>& rows) {
  Directions directions{identity_columns()};
  for (std::size_t at = 0; at < rows.size(); at += 2 + std::size_t{rows[at]}) {
    require(at + 2 + rows[at] <= rows.size(), "a row of directions", "whole", rows[at]);
    const std::uint32_t* const initial = rows.data() + at + 2;
    directions.push_back(sobol_columns(rows[at + 1], {initial, initial + rows[at]}));
  }
  return directions;
}

inline std::unique_ptr<PointSet> make_points(const PointsRecipe& recipe, std::uint64_t seed,
                                             const Poll& poll = {}) {
  const std::string& kind = recipe.kind;
  const std::size_t size = checked_dimension(recipe.dimension);
  const Randomization randomization = recipe.randomization;
  const auto sobol = [&](const Directions& directions) {
    return std::make_unique<Sobol>(directions, seed, randomization, recipe.options);
  };
  if (kind == "joe-kuo") return sobol(joe_kuo_directions(size));
  if (kind == "property-a") return sobol(property_a_directions(size));
  if (kind == "unit") return sobol(unit_directions(size));
  if (kind == "generalized") return sobol(generalized_directions(size, poll));
  if (kind == "listed") return sobol(listed_directions(recipe.table));
  if (kind == "random") return std::make_unique<Random>(size, seed);
  if (kind == "halton") return std::make_unique<Halton>(size, seed, randomization);
  if (kind == "faure" && recipe.options.size() == 1)
    return std::make_unique<Faure>(size, seed, randomization, recipe.options[0]);
  if (kind == "lattice" && recipe.table.empty())
    return std::make_unique<Lattice>(size, seed, randomization);
  if (kind == "lattice") return std::make_unique<Lattice>(recipe.table, seed, randomization);
  if (kind == "net" && recipe.options.size() == 3) {
    const DigitalNet::Matrices matrices{recipe.options[0], recipe.options[1], recipe.table,
                                        recipe.options[2]};
    return std::make_unique<DigitalNet>(matrices, seed, randomization, poll);
  }
  throw std::invalid_argument("no point set is called " + kind + " and has these options");
}

}  // namespace rqmc::detail
