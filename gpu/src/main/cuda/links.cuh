// The products that link rows: for each point, the nearest few of every run of candidates.
#pragma once
#include "assign.cuh"

// LinkKernels.java: a distance and a place in the run are one integer.
enum { TAKEN = 4, MAX_RUN = 512, NO_PLACE = 0x7fffffff };

struct RunTiles {
  Tiles tiles;
  int least[TILE_POINTS][ACROSS][TAKEN];
};

// Lets a key sink through the least so far, which stay in order.
INLINE void sink(int (&least)[TAKEN], int key) {
  for (int i = 0; i < TAKEN; i++) {
    int held = least[i];
    least[i] = lesser(held, key);
    key = held < key ? key : held;
  }
}

// A block takes 32 points and one run, in tiles as `nearest` does. Out: TAKEN keys for each run of
// each point. Shared: RunTiles.
KERNEL nearest_of_runs(const int *points, const RowFacts *point_facts, int count, const int *rows,
                       const RowFacts *row_facts, int row_count, int run, int width, int *out) {
  RunTiles &shared = *own_shared<RunTiles>();
  const int y = threadIdx.x / ACROSS, x = threadIdx.x % ACROSS, runs = (row_count + run - 1) / run;
  const int start = blockIdx.x / runs * TILE_POINTS, own_run = blockIdx.x % runs;
  const int from = own_run * run, end = lesser(from + run, row_count);
  int least[EACH_WAY][TAKEN];
  for (int p = 0; p < EACH_WAY; p++) {
    for (int i = 0; i < TAKEN; i++) least[p][i] = NO_PLACE;
  }
  for (int first = from; first < end; first += TILE_CENTROIDS) {
    int sums[EACH_WAY][EACH_WAY] = {};
    multiply_rows(shared.tiles, points, start, count, rows, first, end, width, sums);
    for (int p = 0; p < EACH_WAY; p++) {
      RowFacts point = point_facts[lesser(start + y + p * DOWN, count - 1)];
      for (int c = 0; c < EACH_WAY; c++) {
        int row = first + x + c * ACROSS;
        RowFacts facts = row_facts[lesser(row, end - 1)];
        float product = (float)sums[p][c] * point.scale * facts.scale;
        float distance = (0.5f * facts.square + 0.5f * point.square) - product;
        if (row < end) sink(least[p], (__float_as_int(distance) & -MAX_RUN) | (row - from));
      }
    }
  }
  for (int p = 0; p < EACH_WAY; p++) {
    for (int i = 0; i < TAKEN; i++) shared.least[y + p * DOWN][x][i] = least[p][i];
  }
  __syncthreads();
  EACH(point, lesser((int)TILE_POINTS, count - start)) {
    int all[TAKEN] = {NO_PLACE, NO_PLACE, NO_PLACE, NO_PLACE};
    for (int i = 0; i < ACROSS * TAKEN; i++) sink(all, shared.least[point][i / TAKEN][i % TAKEN]);
    int *keys = out + ((size_t)(start + point) * runs + own_run) * TAKEN;
    for (int i = 0; i < TAKEN; i++) keys[i] = all[i];
  }
}
