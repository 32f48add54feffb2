// What a scan tier of fewer dimensions adds to the encoding. A block takes one row.
#pragma once
#include "planes.cuh"

// ScanPcaEncoder.narrow. The axes are interleaved by words, so that threads read side by side:
//
//   word 0 of axis 0 | word 0 of axis 1 | … | word 1 of axis 0 | …
KERNEL project_rounded(const int *rounded, const RowFacts *rounded_facts, int whole_width,
                       const int *axes, const RowFacts *axis_facts, int width, float *working) {
  const int words = whole_width / 4;
  const float scale = rounded_facts[blockIdx.x].scale;
  rounded += (size_t)blockIdx.x * words;
  working += (size_t)blockIdx.x * width;
  EACH(axis, width) {
    int sum = 0;
    for (int i = 0; i < words; i++) sum = add_products(rounded[i], axes[i * width + axis], sum);
    working[axis] = (float)sum * axis_facts[axis].scale * scale;
  }
}

// ScanPcaEncoder.sharpenNearRows. Shared: two planes of the whole row.
KERNEL project_near(const float *whole, const RowFacts *rounded_facts, int whole_width,
                    const int *axes, const RowFacts *axis_facts, int width, const int64 *keys,
                    const RowFacts *point_facts, int very_near, float *working) {
  float distance = point_facts[blockIdx.x].square + 2 * cost_of(keys[blockIdx.x]);
  if (distance < 0) distance = 0;
  if (!(very_near * distance < rounded_facts[blockIdx.x].square)) return;
  whole += (size_t)blockIdx.x * whole_width;
  working += (size_t)blockIdx.x * width;
  float step = fill_planes(whole_width, [=](int i) { return whole[i]; });
  EACH(axis, width) {
    float product = (float)(int)times_planes(axes + axis, width, whole_width);
    working[axis] = product * axis_facts[axis].scale * step;
  }
}

// Int8Rows.subtractFrom: writes the row's residual, perhaps in its place, and the square of that.
KERNEL subtract_centroid(const float *rows, int width, const int64 *keys, const int8 *centroids,
                         const RowFacts *facts, float *residuals, float *squares) {
  const int cluster = (int)keys[blockIdx.x];
  const int8 *centroid = centroids + (size_t)cluster * width;
  const float scale = facts[cluster].scale;
  const float *row = rows + (size_t)blockIdx.x * width;
  auto residual = [=](int i) { return row[i] - centroid[i] * scale; };
  float square = ordered_sum(width, [=](int i) { return residual(i) * residual(i); });
  EACH(i, width) residuals[(size_t)blockIdx.x * width + i] = residual(i);
  if (threadIdx.x == 0) squares[blockIdx.x] = square;
}
