// The machine's vector types, and every intrinsic that the library uses.
// The width follows the compiler's flags; RQMC_NO_SIMD, or a compiler without vector
// extensions, gives width 1.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(RQMC_NO_SIMD) || !defined(__GNUC__)
#define RQMC_VECTOR_BYTES 0
#elif defined(__AVX512F__) && defined(__AVX512BW__) && defined(__AVX512DQ__)
#define RQMC_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define RQMC_VECTOR_BYTES 32
#else
#define RQMC_VECTOR_BYTES 16
#endif

#if RQMC_VECTOR_BYTES >= 32
#include <immintrin.h>
#elif RQMC_VECTOR_BYTES == 16 && defined(__SSE2__)
#include <emmintrin.h>
#endif

// Under AddressSanitizer, forced inlining makes a compile take many minutes.
#if defined(__SANITIZE_ADDRESS__)
#define RQMC_DETAIL_NO_FORCED_INLINE
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define RQMC_DETAIL_NO_FORCED_INLINE
#endif
#endif

#if defined(__GNUC__) && !defined(RQMC_DETAIL_NO_FORCED_INLINE)
#define RQMC_INLINE inline __attribute__((always_inline))
#define RQMC_UNROLL _Pragma("GCC unroll 32")
#else
#define RQMC_INLINE inline
#define RQMC_UNROLL
#endif

namespace rqmc::detail::native {

#if RQMC_VECTOR_BYTES
using Doubles = double __attribute__((vector_size(RQMC_VECTOR_BYTES)));
using Bits = std::uint64_t __attribute__((vector_size(RQMC_VECTOR_BYTES)));
using Words = std::uint32_t __attribute__((vector_size(RQMC_VECTOR_BYTES)));
inline constexpr std::size_t width = RQMC_VECTOR_BYTES / 8;
inline constexpr std::size_t word_width = RQMC_VECTOR_BYTES / 4;
#else
using Doubles = double;
using Bits = std::uint64_t;
using Words = std::uint32_t;
inline constexpr std::size_t width = 1;
inline constexpr std::size_t word_width = 1;
#endif

template <class Vector>
RQMC_INLINE Vector load(const void* from) noexcept {
  Vector vector;
  std::memcpy(&vector, from, sizeof vector);
  return vector;
}

template <class Vector>
RQMC_INLINE void store(void* to, Vector vector) noexcept {
  std::memcpy(to, &vector, sizeof vector);
}

RQMC_INLINE Doubles broadcast(double value) noexcept { return value - Doubles{}; }
RQMC_INLINE Bits to_bits(Doubles x) noexcept { return load<Bits>(&x); }
RQMC_INLINE Doubles from_bits(Bits bits) noexcept { return load<Doubles>(&bits); }

/// `a < b ? a : b`, so b where either is NaN.
RQMC_INLINE Doubles min(Doubles a, Doubles b) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return _mm512_maskz_min_pd(0xff, a, b);
#elif RQMC_VECTOR_BYTES == 32
  return _mm256_min_pd(a, b);
#elif RQMC_VECTOR_BYTES == 16 && defined(__SSE2__)
  return _mm_min_pd(a, b);
#else
  return a < b ? a : b;
#endif
}

/// `a > b ? a : b`, so b where either is NaN.
RQMC_INLINE Doubles max(Doubles a, Doubles b) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return _mm512_maskz_max_pd(0xff, a, b);
#elif RQMC_VECTOR_BYTES == 32
  return _mm256_max_pd(a, b);
#elif RQMC_VECTOR_BYTES == 16 && defined(__SSE2__)
  return _mm_max_pd(a, b);
#else
  return a > b ? a : b;
#endif
}

RQMC_INLINE Doubles sqrt(Doubles x) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return _mm512_maskz_sqrt_pd(0xff, x);
#elif RQMC_VECTOR_BYTES == 32
  return _mm256_sqrt_pd(x);
#elif RQMC_VECTOR_BYTES == 16 && defined(__SSE2__)
  return _mm_sqrt_pd(x);
#elif RQMC_VECTOR_BYTES == 16
  return Doubles{std::sqrt(x[0]), std::sqrt(x[1])};
#else
  return std::sqrt(x);
#endif
}

/// `1 / x` within a unit in the last place, for 1e-300 < |x| < 1e300. With AVX-512 an estimate and
/// Newton's steps take a fraction of the divider's time.
RQMC_INLINE Doubles reciprocal(Doubles x) noexcept {
#if RQMC_VECTOR_BYTES == 64
  Doubles y = _mm512_maskz_rcp14_pd(0xff, x);
  y += y * (1 - x * y);
  return y + y * (1 - x * y);
#else
  return 1 / x;
#endif
}

/// The same for the square root of a finite x >= 0; an x below 1e-300 may give up to 1e-150.
RQMC_INLINE Doubles quick_sqrt(Doubles x) noexcept {
#if RQMC_VECTOR_BYTES == 64
  const Doubles y = _mm512_maskz_rsqrt14_pd(0xff, max(broadcast(1e-300), x));
  Doubles root = x * y;
  Doubles half = 0.5 * y;
  const Doubles error = 0.5 - root * half;
  root += root * error;
  half += half * error;
  return root + half * (x - root * root);
#else
  return sqrt(x);
#endif
}

RQMC_INLINE bool any_above(Doubles x, double bound) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return _mm512_cmp_pd_mask(x, broadcast(bound), _CMP_GT_OQ) != 0;
#elif RQMC_VECTOR_BYTES == 32
  return _mm256_movemask_pd(_mm256_cmp_pd(x, broadcast(bound), _CMP_GT_OQ)) != 0;
#elif RQMC_VECTOR_BYTES == 16
  return x[0] > bound || x[1] > bound;
#else
  return x > bound;
#endif
}

/// Reads `width` words as signed integers.
RQMC_INLINE Doubles load_signed(const std::uint32_t* from) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return _mm512_maskz_cvtepi32_pd(0xff, load<__m256i>(from));
#elif RQMC_VECTOR_BYTES == 32
  return _mm256_cvtepi32_pd(load<__m128i>(from));
#elif RQMC_VECTOR_BYTES == 16
  using Pair = std::int32_t __attribute__((vector_size(8)));
  return __builtin_convertvector(load<Pair>(from), Doubles);
#else
  return load<std::int32_t>(from);
#endif
}

#if RQMC_VECTOR_BYTES == 64
/// `table[index % 16]` for each lane, in one instruction.
RQMC_INLINE Doubles look_up(const double (&table)[16], Bits index) noexcept {
  return _mm512_permutex2var_pd(load<Doubles>(table), (__m512i)index, load<Doubles>(table + 8));
}
#else
/// Reads two doubles at `address(k)` for each lane k. Plain loads beat the gather instructions.
template <class Address>
RQMC_INLINE void load_pairs(Address address, Doubles& first, Doubles& second) noexcept {
#if RQMC_VECTOR_BYTES
  using Pair = double __attribute__((vector_size(16)));
  const auto pair = [&](std::size_t k) { return load<Pair>(address(k)); };
#endif
#if RQMC_VECTOR_BYTES == 32
  const Doubles even = _mm256_set_m128d(pair(2), pair(0));
  const Doubles odd = _mm256_set_m128d(pair(3), pair(1));
  first = _mm256_unpacklo_pd(even, odd);
  second = _mm256_unpackhi_pd(even, odd);
#elif RQMC_VECTOR_BYTES == 16
  first = Doubles{pair(0)[0], pair(1)[0]};
  second = Doubles{pair(0)[1], pair(1)[1]};
#else
  first = load<double>(address(0));
  second = load<double>(address(0) + sizeof first);
#endif
}
#endif

/// Reverses the 32 bits of a word, or of each word in a vector.
template <class Word>
RQMC_INLINE Word reverse_bits(Word x) noexcept {
  x = x >> 16 | x << 16;
  x = (x >> 8 & 0x00ff00ffU) | (x & 0x00ff00ffU) << 8;
  x = (x >> 4 & 0x0f0f0f0fU) | (x & 0x0f0f0f0fU) << 4;
  x = (x >> 2 & 0x33333333U) | (x & 0x33333333U) << 2;
  return (x >> 1 & 0x55555555U) | (x & 0x55555555U) << 1;
}

#if RQMC_VECTOR_BYTES >= 32
RQMC_INLINE Words shuffle_bytes(Words table, Words index) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return (Words)_mm512_shuffle_epi8((__m512i)table, (__m512i)index);
#else
  return (Words)_mm256_shuffle_epi8((__m256i)table, (__m256i)index);
#endif
}

RQMC_INLINE Words repeat(std::uint32_t a, std::uint32_t b, std::uint32_t c,
                         std::uint32_t d) noexcept {
#if RQMC_VECTOR_BYTES == 64
  return Words{a, b, c, d, a, b, c, d, a, b, c, d, a, b, c, d};
#else
  return Words{a, b, c, d, a, b, c, d};
#endif
}

/// Swaps the bytes, then looks up each nibble's mirror image.
RQMC_INLINE Words reverse_bits(Words x) noexcept {
  const Words mirror = repeat(0x0c040800, 0x0e060a02, 0x0d050901, 0x0f070b03);
  x = shuffle_bytes(x, repeat(0x00010203, 0x04050607, 0x08090a0b, 0x0c0d0e0f));
  return shuffle_bytes(mirror << 4, x & 0x0f0f0f0fU) | shuffle_bytes(mirror, x >> 4 & 0x0f0f0f0fU);
}
#endif

}  // namespace rqmc::detail::native
