// Argument checks. They run once, on construction; kernels neither check nor throw.
#pragma once

#include <cmath>
#include <cstdio>
#include <stdexcept>
#include <string>

namespace rqmc::detail {

/// Throws `std::invalid_argument`: "<name> must be <rule>; got <value>".
inline void require(bool holds, const char* name, const char* rule, double value) {
  if (holds) return;
  char number[32];
  std::snprintf(number, sizeof number, "%.15g", value);
  throw std::invalid_argument(std::string(name) + " must be " + rule + "; got " + number);
}

inline double finite(const char* name, double value) {
  require(std::isfinite(value), name, "finite", value);
  return value;
}

inline double positive(const char* name, double value) {
  require(finite(name, value) > 0, name, "positive", value);
  return value;
}

inline double non_negative(const char* name, double value) {
  require(finite(name, value) >= 0, name, "non-negative", value);
  return value;
}

}  // namespace rqmc::detail
