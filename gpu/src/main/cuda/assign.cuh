// A k-means iteration: every point against every centroid, and the sums of the clusters.
#pragma once
#include "block.cuh"

// A block takes 32 points and passes over the centroids, 64 at a time and 32 dimensions at a time.
// Thread (y, x) of 8 × 16 multiplies points y, y + 8, … with centroids x, x + 16, ….
enum { TILE_POINTS = 32, TILE_CENTROIDS = 64, TILE_WORDS = 8, ACROSS = 16, DOWN = 8, EACH_WAY = 4 };

// The odd row length spreads a column over the memory banks.
struct Tiles {
  int points[TILE_POINTS][TILE_WORDS + 1];
  int centroids[TILE_CENTROIDS][TILE_WORDS + 1];
  int64 best[TILE_POINTS][ACROSS];
};

// The last row stands in for those beyond it.
INLINE void load_tile(int (*tile)[TILE_WORDS + 1], int tile_rows, const int *rows, int first,
                      int count, int words, int at) {
  EACH(i, tile_rows * TILE_WORDS) {
    size_t row = lesser(first + i / TILE_WORDS, count - 1);
    tile[i / TILE_WORDS][i % TILE_WORDS] = rows[row * words + at + i % TILE_WORDS];
  }
}

INLINE void multiply_tiles(const Tiles &tiles, int y, int x, int (&sums)[EACH_WAY][EACH_WAY]) {
  for (int word = 0; word < TILE_WORDS; word++) {
    for (int p = 0; p < EACH_WAY; p++) {
      for (int c = 0; c < EACH_WAY; c++) {
        sums[p][c] = add_products(tiles.points[y + p * DOWN][word],
                                  tiles.centroids[x + c * ACROSS][word], sums[p][c]);
      }
    }
  }
}

// Adds a thread's share of the products of the points from `start` with the centroids from `first`.
INLINE void multiply_rows(Tiles &tiles, const int *points, int start, int count,
                          const int *centroids, int first, int centroid_count, int width,
                          int (&sums)[EACH_WAY][EACH_WAY]) {
  for (int at = 0; at < width / 4; at += TILE_WORDS) {
    load_tile(tiles.points, TILE_POINTS, points, start, count, width / 4, at);
    load_tile(tiles.centroids, TILE_CENTROIDS, centroids, first, centroid_count, width / 4, at);
    __syncthreads();
    multiply_tiles(tiles, threadIdx.x / ACROSS, threadIdx.x % ACROSS, sums);
    __syncthreads();
  }
}

// Gives each point the key of its nearest centroid, at the cost |c|²/2 − p·c. Shared: Tiles.
KERNEL nearest(const int *points, const RowFacts *point_facts, int count, const int *centroids,
               const RowFacts *centroid_facts, int centroid_count, int width, int64 *keys) {
  Tiles &tiles = *own_shared<Tiles>();
  const int y = threadIdx.x / ACROSS, x = threadIdx.x % ACROSS, start = blockIdx.x * TILE_POINTS;
  int64 best[EACH_WAY];
  for (int p = 0; p < EACH_WAY; p++) best[p] = key_of(UNBOUNDED, 0);
  for (int first = 0; first < centroid_count; first += TILE_CENTROIDS) {
    int sums[EACH_WAY][EACH_WAY] = {};
    multiply_rows(tiles, points, start, count, centroids, first, centroid_count, width, sums);
    for (int p = 0; p < EACH_WAY; p++) {
      float scale = point_facts[lesser(start + y + p * DOWN, count - 1)].scale;
      for (int c = 0; c < EACH_WAY; c++) {
        int cluster = lesser(first + x + c * ACROSS, centroid_count - 1);
        RowFacts facts = centroid_facts[cluster];
        float cost = 0.5f * facts.square - (float)sums[p][c] * facts.scale * scale;
        if (cost < UNBOUNDED) best[p] = lesser(best[p], key_of(cost, cluster));
      }
    }
  }
  for (int p = 0; p < EACH_WAY; p++) tiles.best[y + p * DOWN][x] = best[p];
  __syncthreads();
  EACH(point, lesser((int)TILE_POINTS, count - start)) {
    int64 key = NO_KEY;
    for (int i = 0; i < ACROSS; i++) key = lesser(key, tiles.best[point][i]);
    keys[start + point] = key;
  }
}

// A block adds up one cluster's points, in their order: atomic adds would round differently on
// every run. Shared: a flag for each thread.
KERNEL accumulate(const int8 *points, const RowFacts *facts, int count, int width,
                  const int64 *keys, float *sums) {
  uint8 *is_member = own_shared<uint8>();
  sums += (size_t)blockIdx.x * width;
  for (int first = 0; first < count; first += THREADS) {
    int own = first + threadIdx.x;
    is_member[threadIdx.x] = own < count && (unsigned)keys[own] == blockIdx.x;
    __syncthreads();
    for (int point = first; point < first + THREADS; point++) {
      if (!is_member[point - first]) continue;
      EACH(i, width) sums[i] += points[(size_t)point * width + i] * facts[point].scale;
    }
    __syncthreads();
  }
}

KERNEL clear(float *rows, int width) { EACH(i, width) rows[(size_t)blockIdx.x * width + i] = 0; }
