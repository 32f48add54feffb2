// Products of a row of floats with int8 rows, as ScalarInt8.round and dot. The row is rounded to 12
// bits, which are split over two planes of bytes in shared memory, so that dp4a can multiply them.
#pragma once
#include "block.cuh"

// Fills the planes with value(i), and returns the step.
template <typename Value>
INLINE float fill_planes(int width, Value value) {
  int8 *high = own_shared<int8>(), *low = high + width;
  float largest = largest_of(width, value);
  float gain = largest > NEGLIGIBLE ? 2047 / largest : 0;
  EACH(i, width) {
    int fixed = rounded(value(i) * gain);
    high[i] = (int8)(fixed >> 6);
    low[i] = (int8)(fixed & 63);
  }
  __syncthreads();
  return largest / 2047;
}

// The product with every `every`-th word of a row, from `first`. Its words of four bytes lie `stride`
// words apart. Parts of a product add up exactly, in any order.
INLINE unsigned times_planes(const int *row, int stride, int width, int first = 0, int every = 1) {
  const int words = width / 4, *planes = own_shared<int>();
  int upper = 0, lower = 0;
  for (int i = first; i < words; i += every) {
    int four = row[i * stride];
    upper = add_products(planes[i], four, upper);
    lower = add_products(planes[words + i], four, lower);
  }
  return 64u * upper + lower;
}
