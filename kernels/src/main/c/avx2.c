// The primitives for x86-64 with AVX2 and FMA.
#define OWN_KEYS
#define OWN_LEVEL_DOTS
#include "x86.h"

// Keeps GCC from regrouping sums or repeating loads, which takes more registers than there are.
#define IN_REGISTER(value) __asm__("" : "+x"(value))

INLINE ints biased_dots(const int8_t *const points[2], const int8_t *const rows[4], int width) {
  const __m256i bias = _mm256_set1_epi8(64), ones = _mm256_set1_epi16(1);
  ints sums[8] = {{0}};
  for (int i = 0; i < width; i += 32) {
    __m256i first = _mm256_add_epi8(load_256(points[0] + i), bias);
    __m256i second = _mm256_add_epi8(load_256(points[1] + i), bias);
#pragma GCC unroll 4
    for (int r = 0; r < 4; r++) {
      __m256i row = load_256(rows[r] + i);
      sums[r] += (ints)_mm256_madd_epi16(_mm256_maddubs_epi16(first, row), ones);
      sums[r + 4] += (ints)_mm256_madd_epi16(_mm256_maddubs_epi16(second, row), ones);
    }
  }
  __m256i a = half_sums((const __m256i *)sums), b = half_sums((const __m256i *)sums + 4);
  return (ints)_mm256_permute2x128_si256(a, b, 0x20) + (ints)_mm256_permute2x128_si256(a, b, 0x31);
}

// With a bias of 32, the products of two registers add up within 16 bits.
INLINE void add_levels(const fixed_query *query, const int8_t *const rows[4], size_t at, int steps,
                       wrapping totals[4]) {
  __m256i highs[2], lows[2];
#pragma GCC unroll 2
  for (int i = 0; i < steps; i++) {
    highs[i] = _mm256_add_epi8(load_256(query->high + at + 32 * i), _mm256_set1_epi8(32));
    lows[i] = _mm256_add_epi8(load_256(query->low + at + 32 * i), _mm256_set1_epi8(32));
  }
#pragma GCC unroll 4
  for (int r = 0; r < 4; r++) {
    __m256i high = _mm256_setzero_si256(), low = high;
#pragma GCC unroll 2
    for (int i = 0; i < steps; i++) {
      __m256i row = load_256(rows[r] + at + 32 * i);
      IN_REGISTER(row);
      high = _mm256_add_epi16(high, _mm256_maddubs_epi16(highs[i], row));
      low = _mm256_add_epi16(low, _mm256_maddubs_epi16(lows[i], row));
    }
    totals[r] += (wrapping)_mm256_madd_epi16(high, _mm256_set1_epi16(64)) +
                 (wrapping)_mm256_madd_epi16(low, _mm256_set1_epi16(1));
    IN_REGISTER(totals[r]);
  }
}

INLINE ints level_dots(const fixed_query *query, const int8_t *const rows[4], ints sums, int width) {
  const wrapping zero = {0};
  wrapping totals[4] = {zero, zero, zero, zero};
  size_t at = width & 32;
  if (at) add_levels(query, rows, 0, 1, totals);
  for (; at < (size_t)width; at += 64) add_levels(query, rows, at, 2, totals);
  wrapping halves = (wrapping)half_sums(
      (__m256i[]){(__m256i)totals[0], (__m256i)totals[1], (__m256i)totals[2], (__m256i)totals[3]});
  return (ints)(halves + SWAP_4(halves) - 32 * 65 * (wrapping)sums);
}

typedef uint16_t shorts __attribute__((vector_size(32)));

// The sum of two entries for each byte of half a tile. A multiply does the shift, as it can take its
// operand from memory and leaves the shuffle units free.
INLINE __m256i look_up(const uint8_t *codes, __m256i lows, __m256i highs) {
  const __m256i nibble = _mm256_set1_epi8(15);
  __m256i shifted = _mm256_mulhi_epu16(load_256(codes), _mm256_set1_epi16(1 << 12));
  __asm__("" : "+m"(*(uint8_t(*)[32])codes));  // Or GCC would load it once, into a register.
  return _mm256_add_epi8(_mm256_shuffle_epi8(lows, load_256(codes) & nibble),
                         _mm256_shuffle_epi8(highs, shifted & nibble));
}

// Four 6-bit entries add up within a byte. The bytes are then summed as 16-bit pairs: `both` takes
// a pair as it is and `odd` its high byte, and the even rows follow from the difference.
INLINE void sum_pair(const block_view pair[2], scan_table table, ints sums[4]) {
  shorts both[2] = {{0}}, odd[2] = {{0}};
  for (size_t at = 0; at < bytes_of_codes(table); at += TILE_BYTES) {
    __m256i t[4];
#pragma GCC unroll 4
    for (int i = 0; i < 4; i++) t[i] = load_256(table.entries + 2 * at + 32 * i);
#pragma GCC unroll 2
    for (int i = 0; i < 2; i++) {
      __builtin_prefetch(pair[i].ahead + at);
      shorts entries = (shorts)_mm256_add_epi8(look_up(pair[i].codes + at, t[0], t[2]),
                                               look_up(pair[i].codes + at + 32, t[1], t[3]));
      both[i] += entries;
      odd[i] += entries >> 8;
      IN_REGISTER(both[i]);
      IN_REGISTER(odd[i]);
    }
  }
#pragma GCC unroll 2
  for (int i = 0; i < 2; i++) {
    __m256i even = (__m256i)(both[i] - (odd[i] << 8));
    __m256i rows[2] = {_mm256_unpacklo_epi16(even, (__m256i)odd[i]),
                       _mm256_unpackhi_epi16(even, (__m256i)odd[i])};
    for (int half = 0; half < 2; half++) {
      sums[2 * i + half] = (ints)_mm256_cvtepu16_epi32(_mm256_castsi256_si128(rows[half])) +
                           (ints)_mm256_cvtepu16_epi32(_mm256_extracti128_si256(rows[half], 1));
    }
  }
}

#include "avx2_keys.h"
#include "avx2_panels.h"

#define dots dots_by_panels
#define nearest nearest_by_panels
#define project project_by_panels
KERNELS(avx2);
