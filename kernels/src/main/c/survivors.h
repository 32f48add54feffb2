// Keeps the best rows of a scan. Costs are gathered a run of blocks at a time and sifted afterwards,
// so that no mispredicted branch interrupts the stream of codes.
#pragma once
#include "keys.h"

enum { RUN_BLOCKS = 256, SPARE_BLOCKS = 8, MAX_GROUPS = 16 };

typedef struct {
  _Alignas(64) float costs[RUN_BLOCKS * BLOCK_ROWS];
  uint32_t first_payloads[RUN_BLOCKS + SPARE_BLOCKS];
  uint16_t wanted[RUN_BLOCKS + SPARE_BLOCKS];  // A bit for each row that exists and is not hidden.
  int blocks;
} costed_run;

INLINE float greatest_cost(const int64_t *keys, int count) {
  int64_t least_key, greatest_key;
  key_range(keys, count, &least_key, &greatest_key);
  return cost_of(greatest_key);
}

static void cut(survivors *best, int most) {
  best->count = gather_least(best->keys, best->count, best->keep, most);
  best->threshold = greatest_cost(best->keys, best->count);
}

// The least wanted cost in eight lanes of every `stride`-th block.
INLINE floats least_in_lanes(const costed_run *run, int first, int stride, int half) {
  const ints bits = (ints){1, 2, 4, 8, 16, 32, 64, 128} << 8 * half, infinity = (ints)splat(INFINITY);
  floats lowest = (floats)infinity;
  for (int block = first; block < run->blocks; block += stride) {
    floats costs = load(run->costs + block * BLOCK_ROWS + 8 * half);
    ints counts = ((bits & run->wanted[block]) == bits) & (costs == costs);
    lowest = lesser(lowest, (floats)(((ints)costs & counts) | (infinity & ~counts)));
  }
  return lowest;
}

// Lowers the threshold before any row is taken. The rows are dealt into twice `keep` hands: at least
// `keep` of them cost no more than the median of the hands' best, and only a third more do.
static void guess_threshold(const costed_run *run, survivors *best) {
  const int groups = (2 * best->keep + BLOCK_ROWS - 1) / BLOCK_ROWS;
  if (groups > MAX_GROUPS || 2 * groups > run->blocks) return;
  float hands[MAX_GROUPS * BLOCK_ROWS];
  for (int at = 0; at < groups * BLOCK_ROWS; at += 8) {
    store(hands + at, least_in_lanes(run, at / BLOCK_ROWS, groups, at / 8 & 1));
  }
  int64_t keys[MAX_GROUPS * BLOCK_ROWS];
  for (int i = 0; i < groups * BLOCK_ROWS; i++) keys[i] = key_of(hands[i], i);
  int count = gather_least(keys, groups * BLOCK_ROWS, best->keep, best->keep + best->keep / 4);
  // Adding zero takes the sign off a zero, so that the next float is really greater.
  float above = cost_of(key_of(greatest_cost(keys, count) + 0.0f, 0) + (INT64_C(1) << 32));
  if (above < best->threshold && above < INFINITY) best->threshold = above;
}

// For each set of four lanes, its members as 16-bit fields.
#define LANES(a, b, c, d) (a | (uint64_t)b << 16 | (uint64_t)c << 32 | (uint64_t)d << 48)
static const uint64_t members_of[16] = {
    LANES(0, 0, 0, 0), LANES(0, 0, 0, 0), LANES(1, 0, 0, 0), LANES(0, 1, 0, 0),
    LANES(2, 0, 0, 0), LANES(0, 2, 0, 0), LANES(1, 2, 0, 0), LANES(0, 1, 2, 0),
    LANES(3, 0, 0, 0), LANES(0, 3, 0, 0), LANES(1, 3, 0, 0), LANES(0, 1, 3, 0),
    LANES(2, 3, 0, 0), LANES(0, 2, 3, 0), LANES(1, 2, 3, 0), LANES(0, 1, 2, 3)};

// Writes the places in the run of its wanted rows below the threshold, and says how many.
INLINE int list_below(const costed_run *run, float threshold, uint16_t *places) {
  uint32_t found[RUN_BLOCKS];
  int blocks_found = 0, count = 0;
  for (int block = 0; block < run->blocks; block++) {
    const float *costs = run->costs + block * BLOCK_ROWS;
    unsigned below = lanes_below(load(costs), splat(threshold)) |
                     lanes_below(load(costs + 8), splat(threshold)) << 8;
    below &= run->wanted[block];
    found[blocks_found] = block << BLOCK_ROWS | below;
    blocks_found += below != 0;
  }
  for (int i = 0; i < blocks_found; i++) {
    uint64_t first = (found[i] >> BLOCK_ROWS) * BLOCK_ROWS * LANES(1, 1, 1, 1);
#pragma GCC unroll 4
    for (int lane = 0; lane < BLOCK_ROWS; lane += 4) {
      unsigned four = found[i] >> lane & 15;
      uint64_t members = first + lane * LANES(1, 1, 1, 1) + members_of[four];
      memcpy(places + count, &members, sizeof members);
      count += __builtin_popcount(four);
    }
  }
  return count;
}

static void sift(const costed_run *run, survivors *best) {
  if (best->count < best->keep) guess_threshold(run, best);
  uint16_t places[RUN_BLOCKS * BLOCK_ROWS];
  const int found = list_below(run, best->threshold, places);
  for (int i = 0; i < found;) {
    survivors now = *best;
    for (; i < found && now.count < now.limit; i++) {
      float cost = run->costs[places[i]];
      now.keys[now.count] =
          key_of(cost, run->first_payloads[places[i] / BLOCK_ROWS] + places[i] % BLOCK_ROWS);
      now.count += cost < now.threshold;
    }
    best->count = now.count;
    if (now.count >= now.limit) cut(best, now.keep + now.keep / 4);
  }
}
