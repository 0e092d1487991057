// The AVX-512 intrinsics of simd/native.hpp in plain C++, so that any processor can test the code
// that uses them. The library's masks are all ones, and are ignored.
#pragma once

#include <cmath>
#include <cstdint>

// Forced inlining of emulated vectors would make a compile take many minutes.
#define RQMC_DETAIL_NO_FORCED_INLINE

using __m256i = std::int32_t __attribute__((vector_size(32)));
using __m512i = std::uint8_t __attribute__((vector_size(64)));
using __m512d = double __attribute__((vector_size(64)));
inline constexpr int _CMP_GT_OQ = 30;

template <class Function>
__m512d each_lane(Function function) {
  __m512d result{};
  for (int k = 0; k < 8; ++k) result[k] = function(k);
  return result;
}

/// The hardware's estimates may be off by 2^-14, so these nearly are.
inline constexpr double estimate_error = 1 + 0x1.fffp-15;

inline __m512d _mm512_maskz_rcp14_pd(int, __m512d x) { return estimate_error / x; }

inline __m512d _mm512_maskz_rsqrt14_pd(int, __m512d x) {
  return each_lane([&](int k) { return estimate_error / std::sqrt(x[k]); });
}

inline __m512d _mm512_maskz_sqrt_pd(int, __m512d x) {
  return each_lane([&](int k) { return std::sqrt(x[k]); });
}

inline __m512d _mm512_maskz_min_pd(int, __m512d a, __m512d b) {
  return each_lane([&](int k) { return a[k] < b[k] ? a[k] : b[k]; });
}

inline __m512d _mm512_maskz_max_pd(int, __m512d a, __m512d b) {
  return each_lane([&](int k) { return a[k] > b[k] ? a[k] : b[k]; });
}

inline __m512d _mm512_maskz_cvtepi32_pd(int, __m256i x) {
  return __builtin_convertvector(x, __m512d);
}

inline int _mm512_cmp_pd_mask(__m512d a, __m512d b, int /*greater*/) {
  int mask = 0;
  for (int k = 0; k < 8; ++k) mask |= int{a[k] > b[k]} << k;
  return mask;
}

inline __m512d _mm512_permutex2var_pd(__m512d low, __m512i index, __m512d high) {
  return each_lane([&](int k) { return (index[8 * k] & 8 ? high : low)[index[8 * k] & 7]; });
}

inline __m512i _mm512_shuffle_epi8(__m512i table, __m512i index) {
  __m512i result{};
  for (int k = 0; k < 64; ++k) result[k] = index[k] & 128 ? 0 : table[(k & 48) + (index[k] & 15)];
  return result;
}
