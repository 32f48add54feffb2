// AVX2, whose byte shuffles look up 16 entries: a code's higher bits choose among their results.
#include <immintrin.h>

#define VECTOR_BYTES 32
#include "chains.h"
#include "dense.h"
#include "packed.h"
#include "trellis.h"
#include "walk.h"

INLINE integers from_u8(const void *values) { return (integers)_mm256_cvtepu8_epi32(_mm_loadl_epi64(values)); }
INLINE integers from_i8(const void *values) { return (integers)_mm256_cvtepi8_epi32(_mm_loadl_epi64(values)); }
INLINE integers from_u16(const void *values) { return (integers)_mm256_cvtepu16_epi32(_mm_loadu_si128(values)); }
INLINE doubles from_f32(const void *values) { return _mm256_cvtps_pd(_mm_loadu_ps(values)); }
INLINE shorts shorts_from_u8(const void *values) { return (shorts)_mm256_cvtepu8_epi16(_mm_loadu_si128(values)); }
INLINE shorts shorts_from_i8(const void *values) { return (shorts)_mm256_cvtepi8_epi16(_mm_loadu_si128(values)); }
INLINE integers pair_products(shorts a, shorts b) { return (integers)_mm256_madd_epi16((__m256i)a, (__m256i)b); }
INLINE reals lesser_reals(reals a, reals b) { return _mm256_min_ps(a, b); }
INLINE reals greater_reals(reals a, reals b) { return _mm256_max_ps(a, b); }
INLINE integers greater_integers(integers a, integers b) { return (integers)_mm256_max_epi32((__m256i)a, (__m256i)b); }

INLINE integers add_where(integers values, unsigned lanes, int amount) {
  const integers bits = {1, 2, 4, 8, 16, 32, 64, 128};
  return values + (((bits & (int32_t)lanes) == bits) & amount);
}

INLINE unsigned below(reals values, float limit) {
  return _mm256_movemask_ps(_mm256_cmp_ps(values, _mm256_set1_ps(limit), _CMP_LT_OQ));
}

INLINE bytes column(const uint8_t *const *blocks, int at) {
  return (bytes)_mm256_loadu2_m128i((const void *)(blocks[1] + at), (const void *)(blocks[0] + at));
}

INLINE __m256i among_16(const uint8_t *table, bytes codes) {
  __m256i entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const void *)table));
  return _mm256_shuffle_epi8(entries, (__m256i)(codes & 15));
}

#define AMONG(WHOLE, HALF, BIT)                                                            \
  INLINE __m256i among_##WHOLE(const uint8_t *table, bytes codes) {                        \
    return _mm256_blendv_epi8(among_##HALF(table, codes), among_##HALF(table + HALF, codes), \
                              _mm256_slli_epi16((__m256i)codes, 7 - BIT));                 \
  }
AMONG(32, 16, 4)
AMONG(64, 32, 5)
AMONG(128, 64, 6)
AMONG(256, 128, 7)

INLINE bytes look_up(const uint8_t *table, bytes codes, int bits) {
  return (bytes)(bits == 4   ? among_16(table, codes)
                 : bits == 5 ? among_32(table, codes)
                 : bits == 6 ? among_64(table, codes)
                 : bits == 7 ? among_128(table, codes)
                             : among_256(table, codes));
}

INLINE integers count_bits(integers values) {
  static const uint8_t in_nibble[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
  __m256i in_byte = _mm256_add_epi8(among_16(in_nibble, (bytes)values),
                                    among_16(in_nibble, (bytes)(values >> 4)));
  __m256i in_short = _mm256_maddubs_epi16(in_byte, _mm256_set1_epi8(1));
  return (integers)_mm256_madd_epi16(in_short, _mm256_set1_epi16(1));
}

CODE_KERNELS(avx2);
