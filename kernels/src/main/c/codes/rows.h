// Scores whole rows: a prediction plus a delta, or the original floats.
#pragma once
#include "registers.h"

INLINE reals centroid_at(int8_rows centroids, int cluster, int i) {
  const int8_t *values = centroids.values + (size_t)cluster * centroids.width;
  return as_reals(from_i8(values + i)) * centroids.facts[cluster].scale;
}

INLINE void load_centroid(int8_rows centroids, int cluster, float *out) {
  for (int i = 0; i < centroids.width; i += LANES) put(out + i, centroid_at(centroids, cluster, i));
}

// The codewords of the fast scan's layout, which Blocks.java draws.
INLINE void copy_interleaved(const float *words, int codes, int dims, const uint8_t *byte, float *out) {
  for (int code = 0; code < codes; code += 8, words += 8 * CODEWORDS * dims, out += 8 * dims) {
#pragma GCC unroll 4
    for (int p = 0; p < 4; p++, byte += BLOCK_ROWS) {
      const size_t both = *byte;
      memcpy(out + p * dims, words + (p * CODEWORDS + (both & 15)) * dims, dims * sizeof *out);
      memcpy(out + (p + 4) * dims, words + ((p + 4) * CODEWORDS + (both >> 4)) * dims, dims * sizeof *out);
    }
  }
}

// Codewords are copied four floats at a time. The next one overwrites any floats too many.
static void copy_packed(packed_book book, int cluster, const uint8_t *block, int lane, float *out) {
  for (int code = 0; code < book.codes; code++) {
    const int bit = book.places[code] * book.bits;
    const uint8_t *low = block + bit / 8 * BLOCK_ROWS + lane;
    const size_t word = (low[0] | low[BLOCK_ROWS] << 8) >> bit % 8 & ((1 << book.bits) - 1);
    const size_t which = book.per_cluster ? cluster : code;
    const float *from = book.words + ((which << book.bits) + word) * book.code_dims;
    for (int j = 0; j < book.code_dims; j += 4) memcpy(out + book.starts[code] + j, from + j, 16);
  }
}

// The centroid plus the codewords, times the row's distance from it and `stretch`.
static void predict(int8_rows centroids, int cluster, packed_book book, const uint8_t *block,
                    int block_bytes, int lane, float stretch, float *out) {
  const int is_interleaved = book.codes > 1 && book.places[1] == 2, span = book.starts[book.codes];
  if (is_interleaved && book.code_dims == 2) {
    copy_interleaved(book.words, book.codes, 2, block + lane, out);
  } else if (is_interleaved && book.code_dims == 4) {
    copy_interleaved(book.words, book.codes, 4, block + lane, out);
  } else {
    copy_packed(book, cluster, block, lane, out);
  }
  if (span < centroids.width) memset(out + span, 0, (centroids.width - span) * sizeof *out);
  const float length = stretch * sqrtf(2 * float_at(block + block_bytes - TILE_BYTES + 4 * lane));
  for (int i = 0; i < centroids.width; i += LANES) {
    put(out + i, centroid_at(centroids, cluster, i) + length * reals_at(out + i));
  }
}

// A byte for each level of 2, 4 or 6 bits. Deltas.java draws the chunks.
INLINE void widen_levels(const uint8_t *chunk, int width, int bits, uint8_t *levels) {
  const uint64_t ones = 0x0101010101010101;
  for (int i = 0; i < width; i += 32, chunk += 4 * bits) {
    for (int quarter = 0; quarter < 4; quarter++) {
      uint64_t eight = 0;
      if (bits != 2) eight = uint64_t_at(chunk + 8 * (quarter & 1)) >> 4 * (quarter >> 1) & 15 * ones;
      if (bits != 4) eight |= (uint64_t_at(chunk + 4 * bits - 8) >> 2 * quarter & 3 * ones) << (bits - 2);
      memcpy(levels + i + 8 * quarter, &eight, sizeof eight);
    }
  }
}

enum { BYTE_LEVELS, HALF_LEVELS, INTEGER_LEVELS };

INLINE reals levels_at(const void *levels, int kind, int i) {
  if (kind == BYTE_LEVELS) return as_reals(from_u8((const uint8_t *)levels + i));
  if (kind == INTEGER_LEVELS) return as_reals(integers_at((const int32_t *)levels + i));
  integers half = from_u16((const uint8_t *)levels + 2 * i);
  return (reals)((half & 0x7fff) << 13 | (half >> 15) * INT32_MIN) * 0x1p112f;
}

INLINE float cost_of_levels(scoring how, const float *predicted, const void *levels, int kind,
                            float step) {
  const float lowest = kind == HALF_LEVELS ? 0 : 0.5f - (1 << (how.delta_bits - 1));
  reals sums[2] = {0};
  for (int i = 0; i < how.centroids.width; i += 2 * LANES) {
    for (int half = 0, at = i; half < 2; half++, at += LANES) {
      reals x = reals_at(predicted + at) + (levels_at(levels, kind, at) + lowest) * step;
      reals q = reals_at(how.query + at);
      sums[half] += how.inner_product ? q * x : (q - x) * (q - x);
    }
  }
  return total(sums[0] + sums[1]) * (how.inner_product ? -1 : 0.5f);
}

INLINE const uint8_t *delta_of(candidates rows, int i) {
  const int64_t key = rows.keys[i];
  return (const uint8_t *)rows.lists[slot_in(key)].deltas + (size_t)row_in(key) * rows.delta_bytes;
}

INLINE int cluster_of(candidates rows, int i) { return rows.lists[slot_in(rows.keys[i])].cluster; }

INLINE void fetch_ahead(candidates rows, int i) {
  if (i + 4 >= rows.count) return;
  const uint8_t *delta = delta_of(rows, i + 4);
  for (int at = 0; at < rows.delta_bytes; at += 64) __builtin_prefetch(delta + at);
}

// A delta's levels: a byte each, in `widened` if they have fewer bits, or their float16s.
INLINE const uint8_t *levels_of(const uint8_t *delta, int width, int bits, uint8_t *widened) {
  const uint8_t *levels = delta + sizeof(float);
  if (bits == 2) widen_levels(levels, width, 2, widened);
  if (bits == 4) widen_levels(levels, width, 4, widened);
  if (bits == 6) widen_levels(levels, width, 6, widened);
  return bits < 8 ? widened : levels;
}

static void add_deltas(const uint8_t *deltas, int stride, int count, int width, int bits, float *rows) {
  _Alignas(64) uint8_t widened[MAX_WIDTH];
  const float lowest = 0.5f - (1 << (bits - 1));
  for (int row = 0; row < count; row++, deltas += stride, rows += width) {
    const uint8_t *levels = levels_of(deltas, width, bits, widened);
    const float step = float_at(deltas);
    for (int i = 0; i < width; i += LANES) {
      reals steps = bits == 16 ? levels_at(levels, HALF_LEVELS, i) : levels_at(levels, BYTE_LEVELS, i) + lowest;
      put(rows + i, reals_at(rows + i) + steps * step);
    }
  }
}

static void score_deltas(scoring how, packed_book book, candidates rows) {
  _Alignas(64) float predicted[MAX_WIDTH + 16];
  _Alignas(64) uint8_t widened[MAX_WIDTH];
  for (int i = 0, loaded = -1; i < rows.count; i++) {
    const list_entry *list = rows.lists + slot_in(rows.keys[i]);
    const int row = row_in(rows.keys[i]);
    fetch_ahead(rows, i);
    if (book.codes > 0) {
      const uint8_t *block = (const uint8_t *)list->blocks + row / BLOCK_ROWS * rows.block_bytes;
      predict(how.centroids, list->cluster, book, block, rows.block_bytes, row % BLOCK_ROWS, 1, predicted);
    } else if (loaded != list->cluster) {
      load_centroid(how.centroids, loaded = list->cluster, predicted);
    }
    const uint8_t *delta = delta_of(rows, i);
    const uint8_t *levels = levels_of(delta, how.centroids.width, how.delta_bits, widened);
    float cost = how.delta_bits == 16
                     ? cost_of_levels(how, predicted, levels, HALF_LEVELS, float_at(delta))
                     : cost_of_levels(how, predicted, levels, BYTE_LEVELS, float_at(delta));
    rows.keys[i] = make_key(cost, (uint32_t)rows.keys[i]);
  }
}

static void compare_rows(const float *query, int dim, int differences, candidates rows,
                         double *sums) {
  enum { STEP = LANES / 2 };
  for (int i = 0; i < rows.count; i++) {
    const uint8_t *row = delta_of(rows, i);
    fetch_ahead(rows, i);
    doubles products = {0}, squares = {0};
    double product = 0, square = 0;
    int j = 0;
    for (; j + STEP <= dim; j += STEP) {
      doubles x = from_f32(row + 4 * j), q = from_f32(query + j), term = differences ? x - q : x;
      products += x * q;
      squares += term * term;
    }
    for (; j < dim; j++) {
      double x = float_at(row + 4 * j), term = differences ? x - query[j] : x;
      product += x * query[j];
      square += term * term;
    }
    for (int lane = 0; lane < STEP; lane++) product += products[lane], square += squares[lane];
    sums[2 * i] = product;
    sums[2 * i + 1] = square;
  }
}
