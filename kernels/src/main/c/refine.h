// Scores candidates against their decoded rows: centroid + length * codewords + delta. Without
// `words`, a delta is from the centroid alone, and the row's block is not read.
#pragma once
#include "encode.h"

// The levels of 8 of a chunk's 32 dimensions. Deltas.java has the layout.
INLINE floats load_levels(const uint8_t *chunk, int quarter, int bits) {
  if (bits == 16) return from_halves(widen_u16(chunk + 16 * quarter));
  if (bits == 8) return to_floats(widen_u8(chunk + 8 * quarter));
  if (bits == 2) return to_floats(widen_u8(chunk) >> 2 * quarter & 3);
  ints levels = widen_u8(chunk + 8 * (quarter & 1)) >> 4 * (quarter >> 1) & 15;
  if (bits == 6) levels |= (widen_u8(chunk + 16) >> 2 * quarter & 3) << 4;
  return to_floats(levels);
}

typedef struct {
  const uint8_t *block, *delta;
  int lane, cluster;
} stored_row;

INLINE stored_row locate(const list_entry *lists, int64_t key, int width, int bits) {
  const list_entry *list = lists + ((uint32_t)key >> ROW_BITS);
  size_t row = key & ((1 << ROW_BITS) - 1);
  size_t block_bytes = (width / 32 + ROW_FLOATS) * TILE_BYTES;
  return (stored_row){(const uint8_t *)list->blocks + row / BLOCK_ROWS * block_bytes,
                      (const uint8_t *)list->deltas + row * (sizeof(float) + width / 8 * bits),
                      row % BLOCK_ROWS, list->cluster};
}

INLINE float length_of_residual(stored_row row, int width) {
  const uint8_t *half_squares = row.block + (width / 32 + 2) * TILE_BYTES;
  return sqrtf(2 * load_float(half_squares + row.lane * sizeof(float)));
}

// The codewords of 8 of a tile's 32 dimensions.
INLINE floats two_codewords(const uint8_t *codes, const float *words, int quarter) {
  const uint8_t *pair = codes + 2 * BLOCK_ROWS * (quarter & 1);
  unsigned shift = 4 * (quarter >> 1);
  size_t first = pair[0] >> shift & 15, second = pair[BLOCK_ROWS] >> shift & 15;
  return load_halves(words + 128 * quarter + 4 * first, words + 128 * quarter + 64 + 4 * second);
}

// As cost_of_row for 8 bits.
#ifdef WIDE_SEARCH
INLINE float wide_cost_of_row(const float *query, int inner_product, int8_rows centroids,
                              const float *words, stored_row row, stored_row later);
#endif

INLINE float cost_of_row(const float *query, int inner_product, int8_rows centroids,
                         const float *words, int bits, stored_row row, stored_row later) {
#ifdef WIDE_SEARCH
  if (bits == 8) return wide_cost_of_row(query, inner_product, centroids, words, row, later);
#endif
  const int width = centroids.width;
  const int8_t *centroid = row_of(centroids, row.cluster);
  const floats scale = splat(centroids.facts[row.cluster].scale);
  const floats length = splat(words ? length_of_residual(row, width) : 0);
  const floats step = splat(load_float(row.delta));
  const floats lowest = bits == 16 ? splat(0) : step * (0.5f - (1 << (bits - 1)));
  const uint8_t *codes = row.block + row.lane, *chunk = row.delta + sizeof(float);
  floats sums[2] = {{0}};
  for (int i = 0; i < width; i += 32, codes += TILE_BYTES, chunk += 4 * bits) {
    __builtin_prefetch(later.delta + i / 8 * bits);
    if (words) __builtin_prefetch(later.block + i / 32 * TILE_BYTES);
#pragma GCC unroll 4
    for (int quarter = 0; quarter < 4; quarter++) {
      floats x = multiply_add(load_levels(chunk, quarter, bits), step, lowest);
      if (words) x = multiply_add(two_codewords(codes, words + 16 * i, quarter), length, x);
      x = multiply_add(to_floats(widen_i8(centroid + i + 8 * quarter)), scale, x);
      floats q = load(query + i + 8 * quarter);
      floats *sum = sums + (quarter & 1);
      *sum = inner_product ? multiply_add(q, x, *sum) : multiply_add(q - x, q - x, *sum);
    }
  }
  return sum_of(sums[0] + sums[1]) * (inner_product ? -1 : 0.5f);
}

// Deltas are seldom cached. The first line of every row is prefetched at once, which overlaps the
// page walks. The other lines are prefetched this many rows ahead.
enum { ROWS_AHEAD = 4 };

INLINE void refine_as(const float *query, int inner_product, int8_rows centroids,
                      const float *words, int bits, const list_entry *lists, int64_t *keys, int count) {
  const int width = centroids.width, delta_bytes = sizeof(float) + width / 8 * bits;
  for (int i = 0; i < count; i++) {
    stored_row row = locate(lists, keys[i], width, bits);
    for (int at = 0; at < (i < ROWS_AHEAD ? delta_bytes : 1); at += 64) {
      __builtin_prefetch(row.delta + at);
    }
    __builtin_prefetch(row.delta + delta_bytes - 1);
    if (words) __builtin_prefetch(row.block + (width / 32 + 2) * TILE_BYTES);
  }
  for (int i = 0; i < count; i++) {
    stored_row row = locate(lists, keys[i], width, bits);
    stored_row later = locate(lists, keys[least(i + ROWS_AHEAD, count - 1)], width, bits);
    float cost = cost_of_row(query, inner_product, centroids, words, bits, row, later);
    keys[i] = key_of(cost, (uint32_t)keys[i]);
  }
}

#ifndef WIDE_SEARCH
INLINE float cost_from_residual(const float *residual, size_t width, stored_row row, stored_row later) {
  const floats step = splat(load_float(row.delta)), lowest = step * -127.5f;
  floats sums[4] = {{0}};
  for (size_t i = 0; i < width; i += 32) {
    __builtin_prefetch(later.delta + i);
#pragma GCC unroll 4
    for (int quarter = 0; quarter < 4; quarter++) {
      floats levels = load_levels(row.delta + sizeof(float) + i, quarter, 8);
      floats gap = multiply_add(levels, step, lowest) - load(residual + i + 8 * quarter);
      sums[quarter] = multiply_add(gap, gap, sums[quarter]);
    }
  }
  return sum_of((sums[0] + sums[1]) + (sums[2] + sums[3])) * 0.5f;
}

// For distances from 8-bit deltas without `words`. Rows are sorted by chunk, so the query's
// residual is computed once for each. It takes at most MAX_RANKED_KEYS keys.
static void refine_by_list(const float *query, int8_rows centroids, const list_entry *lists,
                           int64_t *keys, int count) {
  enum { AHEAD = 2, PLACE_BITS = 8 };
  const size_t width = centroids.width, delta_bytes = sizeof(float) + width;
  int64_t order[MAX_RANKED_KEYS];
  for (int i = 0; i < count; i++) {
    stored_row row = locate(lists, keys[i], width, 8);
    __builtin_prefetch(row.delta);
    __builtin_prefetch(row_of(centroids, row.cluster));
    __builtin_prefetch(centroids.facts + row.cluster);
    order[i] = (int64_t)(uint32_t)keys[i] << PLACE_BITS | i;
  }
  sort_by_rank(order, count);
  for (int i = 0; i < least(count, AHEAD); i++) {
    const uint8_t *delta = locate(lists, order[i] >> PLACE_BITS, width, 8).delta;
    for (size_t at = 64; at < delta_bytes + 63; at += 64) __builtin_prefetch(delta + at);
  }
  _Alignas(64) float residual[MAX_WIDTH];
  for (int i = 0, cluster = -1; i < count; i++) {
    stored_row row = locate(lists, order[i] >> PLACE_BITS, width, 8);
    stored_row later = locate(lists, order[least(i + AHEAD, count - 1)] >> PLACE_BITS, width, 8);
    __builtin_prefetch(later.delta + delta_bytes - 1);
    if (later.cluster != row.cluster) prefetch_row(centroids, later.cluster);
    if (row.cluster != cluster) {
      cluster = row.cluster;
      const floats scale = splat(-centroids.facts[cluster].scale);
      const int8_t *centroid = row_of(centroids, cluster);
#pragma GCC unroll 4
      for (size_t at = 0; at < width; at += 8) {
        store(residual + at, multiply_add(to_floats(widen_i8(centroid + at)), scale, load(query + at)));
      }
    }
    keys[(uint8_t)order[i]] = key_of(cost_from_residual(residual, width, row, later), order[i] >> PLACE_BITS);
  }
}
#endif

// Each case is compiled apart, so that its inner loop has no branch.
#define REFINE_CASE(BITS)                                               \
  case BITS:                                                            \
    if (inner_product && words) {                                       \
      refine_as(query, 1, centroids, words, BITS, lists, keys, count);  \
    } else if (inner_product) {                                         \
      refine_as(query, 1, centroids, NULL, BITS, lists, keys, count);   \
    } else if (words) {                                                 \
      refine_as(query, 0, centroids, words, BITS, lists, keys, count);  \
    } else {                                                            \
      refine_as(query, 0, centroids, NULL, BITS, lists, keys, count);   \
    }                                                                   \
    break;

static void refine(const float *query, int inner_product, int8_rows centroids, const float *words,
                   int bits, const list_entry *lists, int64_t *keys, int count) {
#ifndef WIDE_SEARCH
  if (bits == 8 && !words && !inner_product) {
    for (int first = 0; first < count; first += MAX_RANKED_KEYS) {
      refine_by_list(query, centroids, lists, keys + first, least(MAX_RANKED_KEYS, count - first));
    }
    return;
  }
#endif
  switch (bits) {
    REFINE_CASE(2)
    REFINE_CASE(4)
    REFINE_CASE(6)
    REFINE_CASE(8)
    REFINE_CASE(16)
  }
}
