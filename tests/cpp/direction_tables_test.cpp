// The direction tables have their properties, and start as their generator says.
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "../../cpp/tools/direction_search.hpp"
#include "../../cpp/tools/uniformity.hpp"
#include "check.hpp"
#include "rqmc/points/property_a.hpp"

namespace {

using namespace rqmc;
using detail::Polynomial;

tools::Polynomials table_polynomials(std::size_t dimension) {
  tools::Polynomials polynomials{{1, 0}};
  detail::over_polynomials(dimension, [&](std::size_t, Polynomial p) {
    polynomials.push_back(p);
    return Columns{};
  });
  return polynomials;
}

bool starts_with(const detail::PackedLine* table, const tools::Symbols& symbols) {
  for (std::size_t k = 0; k < symbols.size(); ++k)
    if (detail::symbol_at(table, k) != symbols[k]) return false;
  return !symbols.empty();
}

void polynomials_are_primitive_and_complete() {
  const tools::Polynomials polynomials = table_polynomials(max_coordinates);
  std::vector<std::size_t> counts(22);
  for (std::size_t j = 1; j < polynomials.size(); ++j) ++counts.at(polynomials[j].degree);
  // phi(2^s - 1) / s, for the degrees that are used up.
  const std::size_t expected[] = {1,   1,   2,   2,   6,    6,    18,   16,   48,    60,
                                  176, 144, 630, 756, 1800, 2048, 7710, 7776, 27594, 24000};
  CHECK(std::equal(counts.begin() + 1, counts.end() - 1, expected));
  for (std::size_t j = 1; j < polynomials.size(); j += 17)
    CHECK(detail::is_primitive(polynomials[j]));
}

void tables_start_as_the_searches_do() {
  CHECK(
      starts_with(detail::polynomial_table, tools::polynomial_gaps(tools::find_polynomials(2000))));
  CHECK(starts_with(detail::continuation_table,
                    tools::continue_joe_kuo(table_polynomials(detail::joe_kuo_dimensions + 50))));
  CHECK(starts_with(detail::property_a_table, tools::PropertyASearch(table_polynomials(16)).run()));
}

void property_a_table_has_its_properties() {
  CHECK(tools::property_a_reach(property_a_directions(8192)) == 8192);
  CHECK(tools::property_a_prime_failures(property_a_directions(max_coordinates)) == 0);
}

/// Joe and Kuo's numbers have Property A up to dimension 1,111, so the verifier can fail.
void verifier_finds_where_joe_and_kuos_numbers_stop() {
  const Directions directions = joe_kuo_directions(2000);
  CHECK(tools::property_a_reach(directions) == 1111);
  CHECK(tools::property_a_prime_failures(directions) > 0);
}

/// Bit by bit, with none of the verifier's shortcuts.
void leading_digits_follow_the_recurrence() {
  const tools::Polynomials polynomials = table_polynomials(max_coordinates);
  const Directions directions = property_a_directions(max_coordinates);
  for (const std::size_t j : {1, 2, 777, 131071}) {
    const Polynomial p = polynomials[j];
    const tools::Strip row = tools::leading_digits(p, tools::digit_row(directions[j], 0), 256);
    const auto digit = [&](std::size_t k) { return row[k / tools::panel].bit(k % tools::panel); };
    std::size_t wrong = 0;
    for (std::size_t k = 0; k < 32; ++k) wrong += digit(k) != ((directions[j][k] & 1U) != 0);
    for (std::size_t k = p.degree; k < max_coordinates; ++k) {
      bool sum = digit(k - p.degree);
      for (unsigned back = 1; back < p.degree; ++back)
        sum ^= digit(k - back) && (p.inner >> (p.degree - 1 - back) & 1U) != 0;
      wrong += sum != digit(k);
    }
    CHECK(wrong == 0);
  }
}

}  // namespace

int main() {
  return test::run({polynomials_are_primitive_and_complete, tables_start_as_the_searches_do,
                    property_a_table_has_its_properties,
                    verifier_finds_where_joe_and_kuos_numbers_stop,
                    leading_digits_follow_the_recurrence});
}
