// Matrix products and nearest codewords, in floats.
#pragma once
#include "registers.h"

INLINE void multiply_tile(const float *rows, int count, int inner, const float *matrix, int width,
                          float *out) {
  reals sums[4][2] = {0};
  for (int i = 0; i < inner; i++, matrix += width) {
    for (int row = 0; row < count; row++) {
      sums[row][0] += rows[(size_t)row * inner + i] * reals_at(matrix);
      sums[row][1] += rows[(size_t)row * inner + i] * reals_at(matrix + LANES);
    }
  }
  for (int row = 0; row < count; row++) {
    put(out + (size_t)row * width, sums[row][0]);
    put(out + (size_t)row * width + LANES, sums[row][1]);
  }
}

static void multiply(const float *rows, int count, int inner, const float *matrix, int width,
                     float *out) {
  for (int j = 0; j < width; j += 2 * LANES) {
    size_t row = 0;
    for (; row + 4 <= (size_t)count; row += 4) {
      multiply_tile(rows + row * inner, 4, inner, matrix + j, width, out + row * width + j);
    }
    for (; row < (size_t)count; row++) {
      multiply_tile(rows + row * inner, 1, inner, matrix + j, width, out + row * width + j);
    }
  }
}

// Each lane holds one point. Four codewords are compared at a time, to hide the latency of adding.
static void nearest_words(const float *columns, int count, int dims, const float *words,
                          int word_count, int32_t *nearest) {
  for (int point = 0; point < count; point += LANES, columns += LANES) {
    const float *tile = columns + (size_t)(point / 16) * 16 * (dims - 1);
    reals least = (reals){0} + INFINITY;
    integers best = {0};
    for (int word = 0; word < word_count; word += 4) {
      // The last codeword fills a short group. A repeat never wins, as only a smaller distance does.
      const float *four[4];
      for (int i = 0; i < 4; i++) {
        four[i] = words + (size_t)(word + i < word_count ? word + i : word_count - 1) * dims;
      }
      reals sums[4] = {0};
      for (int j = 0; j < dims; j++) {
        for (int i = 0; i < 4; i++) {
          reals difference = reals_at(tile + 16 * j) - four[i][j];
          sums[i] += difference * difference;
        }
      }
      for (int i = 0; i < 4; i++) {
        integers nearer = sums[i] < least;
        least = (reals)choose(nearer, (integers)sums[i], (integers)least);
        best = choose(nearer, (integers){0} + word + i, best);
      }
    }
    put(nearest + point, (reals)best);
  }
}
