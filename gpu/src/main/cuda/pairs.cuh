// PairFilter.java: which rows may be among the true neighbours of the tuner's queries.
#pragma once
#include "assign.cuh"

// A block takes 32 rows and 64 queries, in tiles as `nearest` does. Out: 16 bytes for each row and
// tile of queries. Bit c of byte x stands for that tile's query 16c + x. Shared: Tiles.
KERNEL filter_pairs(const int *rows, const RowFacts *row_facts, int count, const int *queries,
                    const RowFacts *query_facts, const float *slacks, const float *floors,
                    int query_count, int width, int is_product, double step_per_length,
                    uint8 *kept) {
  const int y = threadIdx.x / ACROSS, x = threadIdx.x % ACROSS;
  const int tiles = (query_count + TILE_CENTROIDS - 1) / TILE_CENTROIDS, tile = blockIdx.x % tiles;
  const int start = blockIdx.x / tiles * TILE_POINTS, first = tile * TILE_CENTROIDS;
  int sums[EACH_WAY][EACH_WAY] = {};
  multiply_rows(*own_shared<Tiles>(), rows, start, count, queries, first, query_count, width, sums);
  for (int p = 0; p < EACH_WAY; p++) {
    const int row = start + y + p * DOWN;
    const RowFacts facts = row_facts[lesser(row, count - 1)];
    float step = facts.scale, floor = facts.square / 2 - width * step * step / 4;
    if (is_product) step += sqrtf(facts.square) * (float)step_per_length, floor = 0;
    int bits = 0;
    for (int c = 0; c < EACH_WAY; c++) {
      const int place = first + x + c * ACROSS, query = lesser(place, query_count - 1);
      float product = (float)sums[p][c] * query_facts[query].scale * facts.scale;
      bits |= (place == query && !(product + step * slacks[query] - floors[query] < floor)) << c;
    }
    if (row < count) kept[((size_t)row * tiles + tile) * ACROSS + x] = (uint8)bits;
  }
}
