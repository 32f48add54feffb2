// Writes the two tiers of a row. Blocks.java and Deltas.java draw the layouts.
#pragma once
#include "int8.h"

// Distances are compared as integers, which keeps the order of non-negative floats. The lowest four
// bits of each are replaced by the codeword's number, so one minimum finds both.
INLINE int nearest_codeword(const float *part, float gain, const float *words, int code_dims) {
  floats low = {0}, high = {0};
  for (int j = 0; j < code_dims; j++) {
    floats value = splat(part[j] * gain);
    floats a = value - load(words + j * CODEWORDS), b = value - load(words + j * CODEWORDS + 8);
    low += a * a;
    high += b * b;
  }
  ints best = lesser_ints(((ints)low & -CODEWORDS) | (ints){0, 1, 2, 3, 4, 5, 6, 7},
                          ((ints)high & -CODEWORDS) | (ints){8, 9, 10, 11, 12, 13, 14, 15});
  return least_of(best) & (CODEWORDS - 1);
}

INLINE void choose_codes(const float *residual, float gain, codebook book, int code_dims,
                         uint8_t *codes, float *decoded) {
  for (int first = 0; first < book.codes; first += 8) {
    uint8_t chosen[8];
    for (int i = 0; i < 8; i++) {
      int at = (first + i) * code_dims;
      const float *words = book.by_dimension + at * CODEWORDS;
      chosen[i] = (uint8_t)nearest_codeword(residual + at, gain, words, code_dims);
      memcpy(decoded + at, book.by_codeword + at * CODEWORDS + chosen[i] * code_dims,
             code_dims * sizeof(float));
    }
    for (int i = 0; i < 4; i++) codes[first / 2 + i] = (uint8_t)(chosen[i] | chosen[i + 4] << 4);
  }
}

// Replaces a row by its residual, and returns the square of that.
INLINE float subtract_centroid(float *row, int8_rows centroids, int cluster) {
  const int8_t *centroid = row_of(centroids, cluster);
  const float scale = centroids.facts[cluster].scale;
  floats square = {0};
  for (int i = 0; i < centroids.width; i += 8) {
    floats residual = load(row + i) - to_floats(widen_i8(centroid + i)) * scale;
    store(row + i, residual);
    square += residual * residual;
  }
  return sum_of(square);
}

static void subtract(float *rows, const int32_t *clusters, int count, int8_rows centroids,
                     float *squares) {
  for (int row = 0; row < count; row++, rows += centroids.width) {
    if (row + 1 < count) prefetch_row(centroids, clusters[row + 1]);
    squares[row] = subtract_centroid(rows, centroids, clusters[row]);
  }
}

static void encode_codes(float *rows, const int32_t *clusters, int count, int8_rows centroids,
                         codebook book, int with_offsets, uint8_t *records, int stride) {
  _Alignas(64) float decoded[MAX_WIDTH];
  int width = centroids.width;
  for (int row = 0; row < count; row++, rows += width, records += stride) {
    const int8_t *centroid = row_of(centroids, clusters[row]);
    float centroid_scale = centroids.facts[clusters[row]].scale;
    float half_square = 0.5f * subtract_centroid(rows, centroids, clusters[row]);
    float length = sqrtf(2 * half_square);
    float gain = length > NEGLIGIBLE ? 1 / length : 0;
    if (book.code_dims == 4) {
      choose_codes(rows, gain, book, 4, records, decoded);
    } else if (book.code_dims == 2) {
      choose_codes(rows, gain, book, 2, records, decoded);
    } else {
      choose_codes(rows, gain, book, book.code_dims, records, decoded);
    }
    floats along_residual = {0}, along_centroid = {0};
    for (int i = 0; i < width; i += 8) {
      floats residual = load(rows + i), direction = load(decoded + i);
      along_residual += residual * direction;
      along_centroid += to_floats(widen_i8(centroid + i)) * direction;
      store(rows + i, residual - direction * length);
    }
    float along = sum_of(along_residual);
    float scale = along > 0.125f * length ? 2 * half_square / along : length;
    float offset = half_square + scale * (sum_of(along_centroid) * centroid_scale);
    float facts[ROW_FLOATS] = {scale, with_offsets ? offset : 0, half_square};
    memcpy(records + book.codes / 2, facts, sizeof facts);
  }
}

INLINE floats from_halves(ints halves) {
  return (floats)((halves & 0x7fff) << 13 | ((halves > 0x7fff) & INT32_MIN)) * 0x1p112f;
}

// Rounds to nearest even. Subnormal results are flushed to zero.
INLINE ints to_halves(floats v) {
  ints bits = (ints)magnitude(v);
  ints halves = ((bits + 0xfff + (bits >> 13 & 1)) >> 13) - (112 << 10);
  return (halves & (halves >= 1 << 10)) | ((ints)v >> 16 & 0x8000);
}

INLINE float step_of(const float *delta, int width, int bits) {
  float largest = largest_of(delta, width);
  if (bits == 16) return largest * 0x1p-14f;
  float covering = largest / (float)(1 << (bits - 1));
  float best_for_gaussian = bits == 2 ? 0.9957f : bits == 4 ? 0.3352f : bits == 6 ? 0.1041f : 1;
  float gaussian = best_for_gaussian * sqrtf(square_of(delta, width) / width);
  return gaussian < covering ? gaussian : covering;
}

INLINE void store_levels(uint8_t *chunk, const ints v[4], int bits) {
  uint8_t bytes[32];
  if (bits == 16) {
    store_low_shorts(chunk, v[0], v[1]);
    store_low_shorts(chunk + 32, v[2], v[3]);
  } else if (bits == 8) {
    store_low_bytes(chunk, v[0], v[1], v[2], v[3]);
  } else {
    ints low = (v[0] & 15) | (v[2] & 15) << 4, high = (v[1] & 15) | (v[3] & 15) << 4;
    int shift = bits - 2;
    ints pairs = v[0] >> shift | v[1] >> shift << 2 | v[2] >> shift << 4 | v[3] >> shift << 6;
    store_low_bytes(bytes, low, high, pairs & 0xff, pairs & 0xff);
    memcpy(chunk, bits == 2 ? bytes + 16 : bytes, 4 * bits);
  }
}

static void encode_deltas(const float *deltas, int count, int width, int bits, uint8_t *records,
                          int stride) {
  float middle = (float)(1 << (bits - 1));
  for (int row = 0; row < count; row++, deltas += width, records += stride) {
    float step = step_of(deltas, width, bits);
    step = step > NEGLIGIBLE ? step : 0;
    float gain = step > 0 ? 1 / step : 0;
    memcpy(records, &step, sizeof step);
    for (int i = 0; i < width; i += 32) {
      ints levels[4];
      for (int j = 0; j < 4; j++) {
        floats delta = load(deltas + i + 8 * j);
        if (bits == 16) {
          levels[j] = to_halves(delta * gain);
        } else {
          floats level = greater(delta * gain + middle, splat(0));
          levels[j] = truncated(lesser(level, splat(2 * middle - 1)));
        }
      }
      store_levels(records + sizeof step + i / 8 * bits, levels, bits);
    }
  }
}
