// The two tiers of a row, as ScalarEncoding.java. A block takes one row.
#pragma once
#include "block.cuh"

// A distance gives its last four bits to the codeword's number, which so breaks near ties.
INLINE int nearest_codeword(const float *part, float gain, const float *words, int code_dims) {
  int best = 0x7fffffff;
  for (int word = 0; word < CODEWORDS; word++) {
    float distance = 0;
    for (int j = 0; j < code_dims; j++) {
      float difference = part[j] * gain - words[word * code_dims + j];
      distance += difference * difference;
    }
    best = lesser(best, (__float_as_int(distance) & -CODEWORDS) | word);
  }
  return best & (CODEWORDS - 1);
}

// Writes the record of Blocks.java, and replaces the row by its delta.
// Shared: a row of floats, and a byte for each code.
KERNEL encode_codes(float *rows, const int64 *keys, const int8 *centroids, const RowFacts *facts,
                    const float *words, int codes, int code_dims, int with_offsets, uint8 *records,
                    int stride) {
  const int width = codes * code_dims, cluster = (int)keys[blockIdx.x];
  const int8 *centroid = centroids + (size_t)cluster * width;
  const float centroid_scale = facts[cluster].scale;
  float *row = rows + (size_t)blockIdx.x * width, *residual = own_shared<float>();
  uint8 *record = records + (size_t)blockIdx.x * stride;
  uint8 *chosen = reinterpret_cast<uint8 *>(residual + width);

  EACH(i, width) residual[i] = row[i] - centroid[i] * centroid_scale;
  float half_square = 0.5f * ordered_sum(width, [=](int i) { return residual[i] * residual[i]; });
  float length = sqrtf(2 * half_square), gain = length > NEGLIGIBLE ? 1 / length : 0;
  EACH(code, codes) {
    int at = code * code_dims;
    chosen[code] = (uint8)nearest_codeword(residual + at, gain, words + at * CODEWORDS, code_dims);
  }
  __syncthreads();

  auto decoded = [=](int i) {
    int code = i / code_dims;
    return words[(code * CODEWORDS + chosen[code]) * code_dims + i % code_dims];
  };
  float along = ordered_sum(width, [=](int i) { return residual[i] * decoded(i); });
  float along_centroid = ordered_sum(width, [=](int i) { return centroid[i] * decoded(i); });
  EACH(i, width) row[i] = residual[i] - decoded(i) * length;
  EACH(i, codes / 2) record[i] = (uint8)(chosen[i + (i & -4)] | chosen[i + (i & -4) + 4] << 4);
  if (threadIdx.x == 0) {
    float *floats = reinterpret_cast<float *>(record + codes / 2);
    floats[0] = along > 0.125f * length ? 2 * half_square / along : length;
    floats[1] = with_offsets ? half_square + floats[0] * (along_centroid * centroid_scale) : 0;
    floats[2] = half_square;
  }
}

// Deltas.step.
INLINE float step_of(const float *delta, int width, int bits) {
  float largest = largest_of(width, [=](int i) { return delta[i]; });
  if (bits == 16) return largest * (1.0f / (1 << 14));
  float square = ordered_sum(width, [=](int i) { return delta[i] * delta[i]; });
  float best_for_gaussian = bits == 2 ? 0.9957f : bits == 4 ? 0.3352f : bits == 6 ? 0.1041f : 1;
  return lesser(best_for_gaussian * sqrtf(square / width), largest / (1 << (bits - 1)));
}

// Deltas.levelOf.
INLINE int level_of(float steps, int bits) {
  if (bits != 16) {
    float middle = 1 << (bits - 1), level = steps + middle;
    return (int)lesser(level > 0 ? level : 0, 2 * middle - 1);
  }
  int raw = __float_as_int(steps), magnitude = raw & 0x7fffffff;
  int half = ((magnitude + 0xfff + (magnitude >> 13 & 1)) >> 13) - (112 << 10);
  return (half >= 1 << 10 ? half : 0) | (raw >> 16 & 0x8000);
}

// Writes dimensions k, 8 + k, 16 + k and 24 + k of a chunk, which share no byte with the others.
INLINE void store_levels(uint8 *chunk, int k, const int (&levels)[4], int bits) {
  int pairs = 0;
  for (int q = 0; q < 4; q++) {
    if (bits == 16) reinterpret_cast<unsigned short *>(chunk)[8 * q + k] = (unsigned short)levels[q];
    if (bits == 8) chunk[8 * q + k] = (uint8)levels[q];
    pairs |= levels[q] >> (bits - 2) << 2 * q;
  }
  if (bits == 4 || bits == 6) {
    chunk[k] = (uint8)((levels[0] & 15) | levels[2] << 4);
    chunk[8 + k] = (uint8)((levels[1] & 15) | levels[3] << 4);
  }
  if (bits == 2 || bits == 6) chunk[4 * bits - 8 + k] = (uint8)pairs;
}

// Writes the delta of Deltas.java.
KERNEL encode_deltas(const float *deltas, int width, int bits, uint8 *records, int stride) {
  const float *delta = deltas + (size_t)blockIdx.x * width;
  uint8 *record = records + (size_t)blockIdx.x * stride;
  float step = step_of(delta, width, bits);
  step = step > NEGLIGIBLE ? step : 0;
  float gain = step > 0 ? 1 / step : 0;
  if (threadIdx.x == 0) *reinterpret_cast<float *>(record) = step;
  EACH(n, width / 4) {
    int chunk = n / 8, k = n % 8, levels[4];
    for (int q = 0; q < 4; q++) levels[q] = level_of(delta[32 * chunk + 8 * q + k] * gain, bits);
    store_levels(record + sizeof(float) + chunk * 4 * bits, k, levels, bits);
  }
}
