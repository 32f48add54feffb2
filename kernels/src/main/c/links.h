// Turns matrices of dot products into links between rows, as LinkKernels.java describes. The loops
// over lanes have no branch, and are left to the compiler to vectorize.
#pragma once
#include "int8.h"

enum { TAKEN = 4, MAX_RUN = 512, MAX_NEIGHBOURS = 128, LINK_LANES = 4 * KEY_LANES };

INLINE int32_t bits_of(float value) { return (union { float value; int32_t bits; }){value}.bits; }
INLINE int32_t greater_int(int32_t a, int32_t b) { return a > b ? a : b; }

// With a point in each lane, every candidate sinks through the four least so far. A distance and
// a place are one integer, so that a step is a minimum and a maximum.
INLINE void least_of_run(const float *dots, size_t size, const float *halves,
                         const row_facts *candidates, int count,
                         int32_t out[TAKEN][LINK_LANES]) {
  int32_t held[TAKEN][LINK_LANES];
  for (int i = 0; i < TAKEN; i++) {
    for (int lane = 0; lane < LINK_LANES; lane++) held[i][lane] = INT32_MAX;
  }
  for (int place = 0; place < count; place++, dots += size) {
    float half = 0.5f * candidates[place].square;
#pragma GCC unroll 1
    for (int lane = 0; lane < LINK_LANES; lane++) {
      int32_t key = (bits_of((half + halves[lane]) - dots[lane]) & -MAX_RUN) | place;
#pragma GCC unroll 4
      for (int i = 0; i < TAKEN; i++) {
        int32_t other = held[i][lane];
        held[i][lane] = least(other, key);
        key = greater_int(other, key);
      }
    }
  }
  memcpy(out, held, sizeof held);
}

INLINE int64_t *keys_of_set(nearest_sets sets, int set) {
  return sets.keys + (size_t)set * sets.capacity;
}

static void sort_set(nearest_sets sets, int set) {
  int count = sets.counts[set], kept = least(count, sets.keep);
  if (count <= MAX_RANKED_KEYS) {
    sort_by_rank(keys_of_set(sets, set), count);
  } else {
    sort(keys_of_set(sets, set), count, kept);
  }
  sets.counts[set] = kept;
  if (kept == sets.keep) sets.bounds[set] = (int32_t)(keys_of_set(sets, set)[kept - 1] >> 32);
}

INLINE void add_to_set(const int32_t *found, int count, uint32_t first_payload, nearest_sets sets,
                       int set) {
  int64_t *keys = keys_of_set(sets, set);
  if (sets.counts[set] + TAKEN > sets.capacity) sort_set(sets, set);
  int32_t held = sets.counts[set], bound = sets.bounds[set];
  for (int i = 0; i < least(TAKEN, count); i++, found += LINK_LANES) {
    int32_t distance = greater_int(0, *found & -MAX_RUN);
    keys[held] = (int64_t)distance << 32 | (first_payload + (*found & (MAX_RUN - 1)));
    held += distance < bound;
  }
  sets.counts[set] = held;
}

// The lanes beyond the last point read on into the next candidate's products, and Java has left
// room for those of the last.
static void offer(const float *dots, const row_facts *points, const int32_t *owners, int size,
                  const row_facts *candidates, int count, int run, uint32_t first_payload,
                  nearest_sets sets) {
  for (int first = 0; first < size; first += LINK_LANES) {
    float halves[LINK_LANES] = {0};
    int lanes = least(LINK_LANES, size - first);
    for (int lane = 0; lane < lanes; lane++) {
      int set = owners[first + lane];
      halves[lane] = 0.5f * points[first + lane].square;
      __builtin_prefetch(keys_of_set(sets, set) + sets.counts[set], 1);
      __builtin_prefetch(keys_of_set(sets, set) + sets.counts[set] + TAKEN - 1, 1);
    }
    for (int from = 0; from < count; from += run) {
      int32_t found[TAKEN][LINK_LANES];
      int length = least(run, count - from);
      least_of_run(dots + (size_t)from * size + first, size, halves, candidates + from, length, found);
      for (int lane = 0; lane < lanes; lane++) {
        add_to_set((int32_t *)found + lane, length, first_payload + from, sets, owners[first + lane]);
      }
    }
  }
}

static void sort_sets(nearest_sets sets, int count) {
  for (int set = 0; set < count; set++) sort_set(sets, set);
}

static void order_by_detours(const float *dots, const row_facts *facts, int count, int near,
                             int64_t *keys) {
  float halves[MAX_NEIGHBOURS];
  int64_t order[MAX_NEIGHBOURS], before[MAX_NEIGHBOURS];
  for (int via = 0; via < near; via++) halves[via] = 0.5f * facts[via].square;
  for (int to = 0; to < count; to++, dots += near) {
    floats half = splat(0.5f * facts[to].square), direct = splat(cost_of(keys[to]));
    int detours = 0;
    for (int via = 0; via < near; via += 8) {
      unsigned earlier = (1u << least(8, greater_int(0, to - via))) - 1;
      floats distances = (load(halves + via) + half) - load(dots + via);
      detours += __builtin_popcount(lanes_below(distances, direct) & earlier);
    }
    order[to] = (int64_t)detours << 32 | to;
    before[to] = keys[to];
  }
  if (count <= MAX_RANKED_KEYS) {
    sort_by_rank(order, count);
  } else {
    sort(order, count, count);
  }
  for (int i = 0; i < count; i++) keys[i] = before[(int32_t)order[i]];
}
