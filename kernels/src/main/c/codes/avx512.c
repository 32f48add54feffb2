// AVX-512, compiled twice. With VBMI, a byte permute looks up 64 codes of 7 bits at once.
#include <immintrin.h>

#define VECTOR_BYTES 64
#include "chains.h"
#include "dense.h"
#include "packed.h"
#include "trellis.h"
#include "walk.h"

INLINE integers from_u8(const void *values) { return (integers)_mm512_cvtepu8_epi32(_mm_loadu_si128(values)); }
INLINE integers from_i8(const void *values) { return (integers)_mm512_cvtepi8_epi32(_mm_loadu_si128(values)); }
INLINE integers from_u16(const void *values) { return (integers)_mm512_cvtepu16_epi32(_mm256_loadu_si256(values)); }
INLINE doubles from_f32(const void *values) { return _mm512_cvtps_pd(_mm256_loadu_ps(values)); }
INLINE shorts shorts_from_u8(const void *values) { return (shorts)_mm512_cvtepu8_epi16(_mm256_loadu_si256(values)); }
INLINE shorts shorts_from_i8(const void *values) { return (shorts)_mm512_cvtepi8_epi16(_mm256_loadu_si256(values)); }
INLINE integers pair_products(shorts a, shorts b) { return (integers)_mm512_madd_epi16((__m512i)a, (__m512i)b); }
INLINE reals lesser_reals(reals a, reals b) { return _mm512_min_ps(a, b); }
INLINE reals greater_reals(reals a, reals b) { return _mm512_max_ps(a, b); }
INLINE integers greater_integers(integers a, integers b) { return (integers)_mm512_max_epi32((__m512i)a, (__m512i)b); }

INLINE integers add_where(integers values, unsigned lanes, int amount) {
  return (integers)_mm512_mask_add_epi32((__m512i)values, lanes, (__m512i)values, _mm512_set1_epi32(amount));
}

INLINE unsigned below(reals values, float limit) {
  return _mm512_cmp_ps_mask(values, _mm512_set1_ps(limit), _CMP_LT_OQ);
}

INLINE __m256i two_columns(const uint8_t *const *blocks, int at) {
  return _mm256_loadu2_m128i((const void *)(blocks[1] + at), (const void *)(blocks[0] + at));
}

INLINE bytes column(const uint8_t *const *blocks, int at) {
  return (bytes)_mm512_inserti64x4(_mm512_castsi256_si512(two_columns(blocks, at)),
                                   two_columns(blocks + 2, at), 1);
}

#ifdef __AVX512VBMI__
INLINE integers count_bits(integers values) { return (integers)_mm512_popcnt_epi32((__m512i)values); }

INLINE __m512i among_128(const uint8_t *table, __m512i codes) {
  return _mm512_permutex2var_epi8(_mm512_loadu_si512(table), codes, _mm512_loadu_si512(table + 64));
}

INLINE bytes look_up(const uint8_t *table, bytes codes, int bits) {
  const __m512i index = (__m512i)codes;
  if (bits <= 6) {
    __m512i entries = _mm512_maskz_loadu_epi8(~0ull >> (64 - (1 << bits)), table);
    return (bytes)_mm512_permutexvar_epi8(index, entries);
  }
  if (bits == 7) return (bytes)among_128(table, index);
  return (bytes)_mm512_mask_blend_epi8(_mm512_movepi8_mask(index), among_128(table, index),
                                       among_128(table + 128, index));
}

CODE_KERNELS(vbmi);
#else
INLINE __m512i among_16(const uint8_t *table, bytes codes) {
  __m512i entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const void *)table));
  return _mm512_shuffle_epi8(entries, (__m512i)(codes & 15));
}

INLINE integers count_bits(integers values) {
  static const uint8_t in_nibble[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
  __m512i in_byte = _mm512_add_epi8(among_16(in_nibble, (bytes)values),
                                    among_16(in_nibble, (bytes)(values >> 4)));
  __m512i in_short = _mm512_maddubs_epi16(in_byte, _mm512_set1_epi8(1));
  return (integers)_mm512_madd_epi16(in_short, _mm512_set1_epi16(1));
}

INLINE __m512i among_64_pairs(const uint8_t *table, __m512i index) {
  return _mm512_permutex2var_epi16(_mm512_loadu_si512(table), index, _mm512_loadu_si512(table + 64));
}

INLINE shorts pairs_at(const uint8_t *table, __m512i index, int bits) {
  if (bits <= 6) {
    __m512i entries = _mm512_maskz_loadu_epi8(~0ull >> (64 - (1 << bits)), table);
    return (shorts)_mm512_permutexvar_epi16(index, entries);
  }
  if (bits == 7) return (shorts)among_64_pairs(table, index);
  return (shorts)_mm512_mask_blend_epi16(_mm512_test_epi16_mask(index, _mm512_set1_epi16(64)),
                                         among_64_pairs(table, index), among_64_pairs(table + 128, index));
}

// Permutes move 16 bits, so a code fetches a pair of entries, and its last bit chooses one.
INLINE bytes look_up(const uint8_t *table, bytes codes, int bits) {
  if (bits == 4) return (bytes)among_16(table, codes);
  shorts even = pairs_at(table, (__m512i)((shorts)codes >> 1), bits);
  shorts odd = pairs_at(table, (__m512i)((shorts)codes >> 9), bits);
  shorts firsts = (even & 0xff) | odd << 8, seconds = even >> 8 | (odd & 0xff00);
  return (bytes)_mm512_mask_blend_epi8(_mm512_test_epi8_mask((__m512i)codes, _mm512_set1_epi8(1)),
                                       (__m512i)firsts, (__m512i)seconds);
}

CODE_KERNELS(avx512);
#endif
