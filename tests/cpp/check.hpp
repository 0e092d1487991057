// The whole test framework: count failures, and say where they are.
#pragma once

#include <cmath>
#include <cstdio>
#include <exception>
#include <initializer_list>
#include <string>

namespace test {

inline int failures = 0;

inline void check(bool holds, const char* text, int line) {
  if (holds) return;
  std::printf("line %d: %s\n", line, text);
  ++failures;
}

inline void check_near(double actual, double expected, double tolerance, int line) {
  if (std::abs(actual - expected) <= tolerance) return;
  std::printf("line %d: %.17g is not within %g of %.17g\n", line, actual, tolerance, expected);
  ++failures;
}

/// Whether `call` throws an `Error` whose message contains `words`.
template <class Error, class Call>
bool throws(const char* words, Call call) {
  try {
    call();
  } catch (const Error& error) {
    return std::string(error.what()).find(words) != std::string::npos;
  }
  return false;
}

inline int run(std::initializer_list<void (*)()> tests) noexcept {
  for (const auto test : tests) {
    try {
      test();
    } catch (const std::exception& error) {
      check(false, error.what(), 0);
    }
  }
  return failures == 0 ? 0 : 1;
}

}  // namespace test

#define CHECK(...) test::check((__VA_ARGS__), #__VA_ARGS__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) \
  test::check_near((actual), (expected), (tolerance), __LINE__)
