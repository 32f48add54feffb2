// From input rows to the working space, as ScalarTransform.java. A block takes one row.
#pragma once
#include "block.cuh"

INLINE void hadamard(float *x, const float *gains, int size) {
  EACH(i, size) x[i] *= gains[i];
  for (int span = 1; span < size; span *= 2) {
    __syncthreads();
    EACH(pair, size / 2) {
      int i = 2 * (pair & -span) + (pair & (span - 1));
      float a = x[i], b = x[i + span];
      x[i] = a + b;
      x[i + span] = a - b;
    }
  }
  __syncthreads();
}

INLINE void rotation_round(float *row, int width, int block, const float *gains) {
  hadamard(row, gains, block);
  hadamard(row + width - block, gains + block, block);
}

INLINE double length_of(const float *row, int dim) {
  double sums[LANES], total = 0;
  sum_by_lane(dim, [=](int i) { return (double)row[i] * row[i]; }, sums);
  for (int lane = 0; lane < LANES; lane++) total += sums[lane];
  return sqrt(total);
}

// A row that is not finite, or comes out longer than 2^50, is marked and goes on as zeros.
// Shared: a row of floats.
KERNEL center_and_rotate(const float *raw, int dim, int width, int normalize, const float *mean,
                         double scale, const int *order, const float *gains, float *working,
                         int *is_unusable) {
  float *row = own_shared<float>();
  raw += (size_t)blockIdx.x * dim;
  working += (size_t)blockIdx.x * width;
  double gain = normalize ? 1 / length_of(raw, dim) : 1;
  EACH(i, width) row[i] = i < dim ? (float)((raw[i] * gain - mean[i]) * scale) : 0;
  bool is_usable = ordered_sum(width, [=](int i) { return row[i] * row[i]; }) <= 1 / NEGLIGIBLE;
  if (threadIdx.x == 0) is_unusable[blockIdx.x] = !is_usable;
  if (!is_usable) EACH(i, width) row[i] = 0;

  int block = 1 << (31 - __clz(width));
  rotation_round(row, width, block, gains);
  // A second row of the greatest width would not fit shared memory, so the output stands in.
  EACH(i, width) working[i] = row[order[i]];
  __syncthreads();
  EACH(i, width) row[i] = working[i];
  rotation_round(row, width, block, gains + 2 * block);
  EACH(i, width) working[i] = row[i];
}

// ScalarInt8.quantize. No kernel reads a point's sum.
KERNEL quantize(const float *working, int width, int limit, int8 *values, RowFacts *facts) {
  working += (size_t)blockIdx.x * width;
  values += (size_t)blockIdx.x * width;
  float largest = largest_of(width, [=](int i) { return working[i]; });
  float gain = largest > NEGLIGIBLE ? limit / largest : 0, scale = largest / limit;
  auto level = [=](int i) { return rounded(working[i] * gain); };
  EACH(i, width) values[i] = (int8)level(i);
  int squares[LANES], square = 0;
  sum_by_lane(width, [=](int i) { return level(i) * level(i); }, squares);
  for (int lane = 0; lane < LANES; lane++) square += squares[lane];
  if (threadIdx.x == 0) facts[blockIdx.x] = {scale, (float)square * scale * scale, 0};
}
