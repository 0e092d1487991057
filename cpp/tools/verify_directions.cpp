// Checks the "property-a" table, by default in all its dimensions. That takes 2 GiB and minutes.
#include <cstdio>
#include <exception>
#include <string>

#include "rqmc/points/property_a.hpp"
#include "uniformity.hpp"

int main(int count, char** arguments) try {
  const std::size_t d = count > 1 ? std::stoul(arguments[1]) : rqmc::max_coordinates;
  const rqmc::Directions directions = rqmc::property_a_directions(d);
  const std::size_t failures = tools::property_a_prime_failures(directions);
  const std::size_t reach = tools::property_a_reach(directions);
  std::printf("Property A holds in 1 to %zu of %zu dimensions; Property A' fails %zu times.\n",
              reach, d, failures);
  return reach == d && failures == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
