// CentroidSearcher.java's search for one centroid among many: order the groups, scan the sign codes of the
// nearest, and score a shortlist. A block takes one point, and finds the centroid that the CPU does.
#pragma once
#include "planes.cuh"

enum { BLOCK_ROWS = 16, ROW_FLOATS = 3 };

struct Point {
  const int8 *values;
  float scale;
  int width;
  __device__ float operator()(int i) const { return values[i] * scale; }
};

// ScalarInt8.scoreRows, for the rows that the keys name. Eight threads share a row, so that together
// they read whole sectors of 32 bytes.
INLINE void score_rows(Point point, const int *rows, const RowFacts *facts, int64 *keys, int count) {
  float step = fill_planes(point.width, point);
  unsigned *parts = reinterpret_cast<unsigned *>(reductions().by_thread);
  const int part = threadIdx.x % LANES;
  for (int first = 0; first < count; first += THREADS / LANES) {
    const int k = first + threadIdx.x / LANES, row = k < count ? (int)keys[k] : 0;
    const int *words = rows + (size_t)row * (point.width / 4);
    if (k < count) parts[threadIdx.x] = times_planes(words, 1, point.width, part, LANES);
    __syncthreads();
    if (k < count && part == 0) {
      unsigned sum = 0;
      for (int i = 0; i < LANES; i++) sum += parts[threadIdx.x + i];
      keys[k] = key_of(0.5f * facts[row].square - (float)(int)sum * facts[row].scale * step, row);
    }
    __syncthreads();
  }
}

// ScalarSearch.fillTable, for codewords of 4 dimensions. Returns the step.
INLINE float fill_table(Point point, const float *words) {
  auto product = [=](int entry) {
    int at = entry / CODEWORDS * 4;
    float sum = point(at) * words[4 * entry];
    for (int j = 1; j < 4; j++) sum += point(at + j) * words[4 * entry + j];
    return sum;
  };
  const int entries = point.width / 4 * CODEWORDS;
  float largest = largest_of(entries, product);
  float gain = largest > NEGLIGIBLE ? 31.99f / largest : 0;
  EACH(entry, entries) own_shared<uint8>()[entry] = (uint8)(int)(product(entry) * gain + 32);
  return largest / 31.99f;
}

// The cost of one row of a list. Blocks.java draws the layout.
INLINE float scan_row(const uint8 *list, int row, int codes, float step, float base) {
  const uint8 *table = own_shared<uint8>();
  const uint8 *block = list + row / BLOCK_ROWS * BLOCK_ROWS * (codes / 2 + ROW_FLOATS * 4);
  int lane = row % BLOCK_ROWS, sum = 0;
  for (int i = 0; i < codes / 2; i++) {
    int pair = block[i * BLOCK_ROWS + lane], low = (i + (i & -4)) * CODEWORDS;
    sum += table[low + (pair & 15)] + table[low + 4 * CODEWORDS + (pair >> 4)];
  }
  const float *floats = reinterpret_cast<const float *>(block + codes / 2 * BLOCK_ROWS);
  return floats[BLOCK_ROWS + lane] + base - floats[lane] * (((float)sum - 31.5f * codes) * step);
}

// The least key above `last`.
INLINE int64 next_key(const int64 *keys, int count, int64 last) {
  int64 least = NO_KEY;
  EACH(i, count) least = keys[i] > last ? lesser(least, keys[i]) : least;
  return least_in_block(least);
}

// With no groups, every centroid is on the shortlist.
// Group g has the members from starts[g] to starts[g + 1], and its blocks at blocks_at[g].
// The scratch of a point holds a key for each group, the shortlist, and then a
// key and a cluster for each of at most `most_scanned` rows. Shared: a scan table.
KERNEL route(const int8 *points, const RowFacts *point_facts, int width, const int *centroids,
             const RowFacts *centroid_facts, const int *centres, const RowFacts *centre_facts,
             const int *starts, const int *members, const int *blocks_at, const uint8 *blocks,
             const float *signs, int groups, int reach, int shortlist, int most_scanned,
             int64 *scratch, int64 *keys) {
  Point point = {points + (size_t)blockIdx.x * width, point_facts[blockIdx.x].scale, width};
  int64 *order = scratch + (size_t)blockIdx.x * (groups + shortlist + 2 * most_scanned);
  int64 *chosen = order + groups, *scanned = chosen + shortlist, *clusters = scanned + most_scanned;

  EACH(group, groups) order[group] = group;
  score_rows(point, centres, centre_facts, order, groups);
  float step = fill_table(point, signs);
  int covered = 0;
  for (int64 key = -NO_KEY - 1; covered < reach;) {
    key = next_key(order, groups, key);
    if (key == NO_KEY) break;
    int group = (int)key, size = starts[group + 1] - starts[group];
    EACH(row, size) {
      float cost = scan_row(blocks + blocks_at[group], row, width / 4, step, cost_of(key));
      scanned[covered + row] = cost < UNBOUNDED ? key_of(cost, covered + row) : NO_KEY;
      clusters[covered + row] = members[starts[group] + row];
    }
    covered += size;
  }
  __syncthreads();

  int found = 0;
  for (int64 key = -NO_KEY - 1; found < shortlist; found++) {
    key = next_key(scanned, covered, key);
    if (key == NO_KEY) break;
    if (threadIdx.x == 0) chosen[found] = clusters[(int)key];
  }
  if (groups == 0) {
    found = shortlist;
    EACH(cluster, found) chosen[cluster] = cluster;
  }
  score_rows(point, centroids, centroid_facts, chosen, found);
  int64 best = next_key(chosen, found, -NO_KEY - 1);
  if (threadIdx.x == 0) keys[blockIdx.x] = found > 0 ? best : 0;
}
