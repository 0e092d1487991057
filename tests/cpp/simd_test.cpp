// The vector functions against the C library, in every lane.
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <vector>

#include "check.hpp"
#include "rqmc/simd/normal.hpp"

namespace {

using namespace rqmc::detail;
using Numbers = std::vector<double>;

constexpr double ulp = std::numeric_limits<double>::epsilon();

template <class Function>
Numbers mapped(Function function, Numbers x) {
  const std::size_t size = x.size();
  x.resize(size + Real::size, 0.5);
  for (std::size_t at = 0; at < size; at += Real::size) function(Real::load(&x[at])).store(&x[at]);
  x.resize(size);
  return x;
}

const auto exp_of = [](Real x) { return exp(x); };
const auto log_of = [](Real x) { return log(x); };
const auto atan_of = [](Real x) { return atan(x); };
const auto cdf_of = [](Real x) { return normal_cdf(x); };
const auto quantile_of = [](Real x) { return normal_quantile(x); };

/// In golden-ratio order, so that neighbouring lanes take different branches.
Numbers between(double low, double high) {
  Numbers x(4096);
  for (std::size_t k = 0; k < x.size(); ++k)
    x[k] = low + (high - low) * std::fmod(0.6180339887498949 * static_cast<double>(k + 1), 1.0);
  return x;
}

Numbers powers_of_ten(double low, double high) {
  Numbers x = between(low, high);
  for (double& entry : x) entry = std::pow(10.0, entry);
  return x;
}

/// The largest `error(x, function(x))`, or NaN if any is.
template <class Function, class Error>
double worst(Function function, const Numbers& x, Error error) {
  const Numbers y = mapped(function, x);
  double largest = 0;
  for (std::size_t k = 0; k < x.size(); ++k) {
    const auto size = static_cast<double>(std::abs(error(x[k], y[k])));
    if (std::isnan(size)) return size;
    largest = std::max(largest, size);
  }
  return largest;
}

long double exact_cdf(long double x) { return std::erfc(-x / std::sqrt(2.0L)) / 2; }

void exp_is_within_a_few_units() {
  const auto error = [](double x, double y) { return y / std::exp(x) - 1; };
  CHECK_NEAR(worst(exp_of, between(-708, 709), error), 0, 4 * ulp);
  CHECK_NEAR(worst(exp_of, between(-1, 1), error), 0, 4 * ulp);
  CHECK(mapped(exp_of, {0, -750, -infinity, 750, infinity}) ==
        Numbers{1, 0, 0, infinity, infinity});
  CHECK(std::isnan(mapped(exp_of, {not_a_number})[0]));
}

void quick_quotients_and_roots_are_within_a_few_units() {
  const auto inverse = [](Real x) { return reciprocal(x); };
  const auto root = [](Real x) { return quick_sqrt(x); };
  const Numbers x = powers_of_ten(-299, 299);
  CHECK_NEAR(worst(inverse, x, [](double a, double y) { return y / (1 / a) - 1; }), 0, 2 * ulp);
  CHECK_NEAR(worst(root, x, [](double a, double y) { return y / std::sqrt(a) - 1; }), 0, 2 * ulp);
  CHECK(mapped(root, {0})[0] == 0);
  CHECK(std::isnan(mapped(root, {not_a_number})[0]));
}

void log_is_within_a_few_units() {
  const auto error = [](double x, double y) { return y / std::log(x) - 1; };
  CHECK_NEAR(worst(log_of, powers_of_ten(-323, 308), error), 0, 4 * ulp);
  CHECK_NEAR(worst(log_of, between(0.5, 2), error), 0, 4 * ulp);
  CHECK_NEAR(worst(log_of, between(1 - 1e-9, 1 + 1e-9), error), 0, 4 * ulp);
  CHECK(mapped(log_of, {1, 0, infinity}) == Numbers{0, -infinity, infinity});
  for (const double y : mapped(log_of, {-1, -infinity, not_a_number})) CHECK(std::isnan(y));
}

void atan_is_within_a_few_units() {
  const auto error = [](double x, double y) { return y / std::atan(x) - 1; };
  CHECK_NEAR(worst(atan_of, between(-4, 4), error), 0, 4 * ulp);
  CHECK_NEAR(worst(atan_of, powers_of_ten(-300, 300), error), 0, 4 * ulp);
  CHECK(mapped(atan_of, {0, infinity, -infinity}) == Numbers{0, pi / 2, -pi / 2});
}

void the_distribution_keeps_its_tail() {
  // Where long double is double, rounding the reference's argument costs it x^2 units.
  const auto slack = static_cast<double>(37 * 37 * std::numeric_limits<long double>::epsilon());
  const auto error = [](double x, double y) { return y / exact_cdf(x) - 1; };
  CHECK_NEAR(worst(cdf_of, between(-37, 9), error), 0, 1e-13 + slack);
  CHECK(mapped(cdf_of, {-infinity, infinity}) == Numbers{0, 1});
}

void the_quantile_inverts_it() {
  const auto newton_step = [](double u, double z) {
    const long double miss = u < 0.5 ? exact_cdf(z) - u : (1 - u) - exact_cdf(-z);
    return miss * std::sqrt(2 * pi) * std::exp(z * z / 2);
  };
  Numbers near_one = powers_of_ten(-15.9, -1);
  for (double& u : near_one) u = 1 - u;
  for (const Numbers& u : {between(0, 1), between(0, 2e-3), powers_of_ten(-300, -1), near_one})
    CHECK_NEAR(worst(quantile_of, u, newton_step), 0, 1e-12);
  const Numbers ends = mapped(quantile_of, {0, 1});
  CHECK_NEAR(ends[0], -6.337958, 1e-6);
  CHECK_NEAR(ends[1], 6.337958, 1e-6);
}

void exact_operations_are_exact() {
  const auto root_error = [](double x, double y) { return y - std::sqrt(std::abs(x)); };
  CHECK(worst([](Real x) { return sqrt(abs(x)); }, between(-9, 9), root_error) == 0);
  CHECK(mapped([](Real x) { return min(x, 1); }, {0, 2, not_a_number}) == Numbers{0, 1, 1});
  CHECK(mapped([](Real x) { return max(x, 1); }, {0, 2, not_a_number}) == Numbers{1, 2, 1});
  for (std::size_t lane = 0; lane < Real::size; ++lane) {
    double x[Real::size] = {};
    x[lane] = 2;
    CHECK(any_above(Real::load(x), 1) && !any_above(Real::load(x), 2));
  }
}

void words_reverse_in_every_lane() {
  for (std::size_t bit = 0; bit < 32; ++bit) {
    std::uint32_t words[native::word_width];
    for (std::size_t k = 0; k < native::word_width; ++k) words[k] = 1U << (bit + k) % 32;
    native::store(words, native::reverse_bits(native::load<native::Words>(words)));
    for (std::size_t k = 0; k < native::word_width; ++k)
      CHECK(words[k] == 0x80000000U >> (bit + k) % 32);
  }
}

}  // namespace

int main() {
  return test::run({exp_is_within_a_few_units, quick_quotients_and_roots_are_within_a_few_units,
                    log_is_within_a_few_units, atan_is_within_a_few_units,
                    the_distribution_keeps_its_tail, the_quantile_inverts_it,
                    exact_operations_are_exact, words_reverse_in_every_lane});
}
