// The scans of packed product codes and of bits. PackedBook.java and BitBlocks.java draw the blocks.
#pragma once
#include "registers.h"

static float fill_products(const float *query, packed_book book, int cluster, float *products) {
  const int words = 1 << book.bits;
  integers largest = {0};
  for (int code = 0; code < book.codes; code++) {
    const float *by_dimension =
        book.words + (size_t)(book.per_cluster ? cluster : code) * book.code_dims * words;
    const float *part = query + book.starts[code];
    const int dims = book.starts[code + 1] - book.starts[code];
    for (int word = 0; word < words; word += LANES) {
      reals sum = {0};
      for (int j = 0; j < dims; j++) sum += part[j] * reals_at(by_dimension + j * words + word);
      put(products + book.places[code] * words + word, sum);
      integers size = (integers)sum & INT32_MAX;
      largest = choose(size > largest, size, largest);
    }
  }
  int32_t most = 0;
  for (int i = 0; i < LANES; i++) most = largest[i] > most ? largest[i] : most;
  return float_at(&most);
}

static float fill_table(const float *query, packed_book book, int cluster, packed_table table) {
  const float largest = fill_products(query, book, cluster, table.products);
  const float middle = table.plane_count == 2 ? 32768 : 128, reach = middle - 0.0625f;
  const float gain = largest > 0x1p-100f && largest < INFINITY ? reach / largest : 0;
  const int entries = book.codes << book.bits;
  const float *restrict products = table.products;
  for (int plane = 0; plane < table.plane_count; plane++) {
    uint8_t *restrict out = table.planes + plane * entries;
    if (gain == 0) {
      memset(out, 0, entries);
      continue;
    }
    for (int i = 0; i < entries; i++) out[i] = (int32_t)(products[i] * gain + middle) >> 8 * plane;
  }
  return gain == 0 ? 0 : largest / reach;
}

// The codes that start at `bit` of the rows of some blocks.
INLINE bytes codes_at(const uint8_t *const *blocks, int bit, int bits) {
  const int at = bit / 8 * BLOCK_ROWS, shift = bit % 8;
  bytes low = column(blocks, at);
  if (bits == 8) return low;
  bytes codes = (bytes)((shorts)low >> shift);
  if (shift + bits > 8) {
    uint8_t from_low = 0xff >> shift;
    bytes high = (bytes)((shorts)column(blocks, at + BLOCK_ROWS) << (8 - shift));
    codes = (codes & from_low) | (high & (uint8_t)~from_low);
  }
  return codes & (uint8_t)((1 << bits) - 1);
}

// The entries of this many codes can be added without overflowing 16 bits.
enum { CODES_AT_ONCE = 256 };

INLINE void add_plane(const uint8_t *const *blocks, const uint8_t *plane, int codes, int bits,
                      int weight, int32_t *sums) {
  for (int first = 0; first < codes; first += CODES_AT_ONCE) {
    const int end = codes - first < CODES_AT_ONCE ? codes : first + CODES_AT_ONCE;
    shorts pairs = {0}, odd = {0};
    for (int code = first; code < end; code++) {
      bytes found = look_up(plane + (code << bits), codes_at(blocks, code * bits, bits), bits);
      pairs += (shorts)found;
      odd += (shorts)found >> 8;
    }
    shorts even = pairs - (odd << 8);
    uint16_t halves[2][VECTOR_BYTES / 2];
    memcpy(halves[0], &even, sizeof even);
    memcpy(halves[1], &odd, sizeof odd);
    for (int i = 0; i < VECTOR_BYTES / 2; i++) {
      sums[2 * i] += weight * halves[0][i];
      sums[2 * i + 1] += weight * halves[1][i];
    }
  }
}

static void add_products(const uint8_t *const *blocks, packed_table table, float *along) {
  memset(along, 0, VECTOR_BYTES * sizeof *along);
  for (int code = 0; code < table.codes; code++) {
    const float *products = table.products + (code << table.bits);
    bytes found = codes_at(blocks, code * table.bits, table.bits);
    uint8_t codes[VECTOR_BYTES];
    memcpy(codes, &found, sizeof found);
    for (int i = 0; i < VECTOR_BYTES; i++) along[i] += products[codes[i]];
  }
}

// Each case is compiled apart, so that its inner loop has no branch.
#define PLANE_CASE(BITS) \
  case BITS: add_plane(blocks, entries, table.codes, BITS, 1 << 8 * plane, sums); break;

static void add_planes(const uint8_t *const *blocks, packed_table table, float *along) {
  int32_t sums[VECTOR_BYTES] = {0};
  for (int plane = 0; plane < table.plane_count; plane++) {
    const uint8_t *entries = table.planes + plane * (table.codes << table.bits);
    switch (table.bits) { PLANE_CASE(4) PLANE_CASE(5) PLANE_CASE(6) PLANE_CASE(7) PLANE_CASE(8) }
  }
  const int32_t twice_middle = ((1 << 8 * table.plane_count) - 1) * table.codes;
  for (int i = 0; i < VECTOR_BYTES; i++) {
    along[i] = (float)(2 * sums[i] - twice_middle) * (table.step / 2);
  }
}

// Appends a key for each row of a register that exists and costs less than the threshold.
INLINE int64_t *keep_cheap(reals costs, list_run run, int slot, int row, int64_t *key) {
  for (unsigned lanes = below(costs, run.threshold); lanes; lanes &= lanes - 1) {
    int lane = __builtin_ctz(lanes);
    if (row + lane >= run.lists[slot].rows) break;
    *key++ = make_key(costs[lane], (uint32_t)slot << ROW_BITS | (row + lane));
  }
  return key;
}

// Blocks that share a register. They may be of different chunks.
typedef struct {
  const uint8_t *blocks[BLOCKS_AT_ONCE];
  int slots[BLOCKS_AT_ONCE], rows[BLOCKS_AT_ONCE], count;
} block_group;

static int64_t *scan_group(packed_table table, int term, list_run run, block_group *group,
                           int64_t *key) {
  for (int i = group->count; i < BLOCKS_AT_ONCE; i++) group->blocks[i] = group->blocks[0];
  float along[VECTOR_BYTES];
  (table.plane_count ? add_planes : add_products)(group->blocks, table, along);
  for (int i = 0; i < group->count; i++) {
    const uint8_t *scales = group->blocks[i] + run.block_bytes - ROW_FLOATS * TILE_BYTES;
    for (int lane = 0; lane < BLOCK_ROWS; lane += LANES) {
      reals costs = reals_at(scales + term * TILE_BYTES + 4 * lane) + run.lists[group->slots[i]].base -
                    reals_at(scales + 4 * lane) * reals_at(along + i * BLOCK_ROWS + lane);
      key = keep_cheap(costs, run, group->slots[i], group->rows[i] + lane, key);
    }
  }
  return key;
}

// Each group is prefetched while the one before it is scanned.
static int scan_packed(packed_table table, int term, list_run run) {
  block_group ready = {0}, next = {0};
  int64_t *key = run.keys;
  for (int slot = run.from; slot < run.to; slot++) {
    const uint8_t *block = (const uint8_t *)run.lists[slot].blocks;
    for (int row = 0; row < run.lists[slot].rows; row += BLOCK_ROWS, block += run.block_bytes) {
      for (int at = 0; at < run.block_bytes; at += TILE_BYTES) __builtin_prefetch(block + at, 0, 2);
      next.blocks[next.count] = block;
      next.slots[next.count] = slot;
      next.rows[next.count++] = row;
      if (next.count == BLOCKS_AT_ONCE) {
        if (ready.count) key = scan_group(table, term, run, &ready, key);
        ready = next;
        next.count = 0;
      }
    }
  }
  if (ready.count) key = scan_group(table, term, run, &ready, key);
  if (next.count) key = scan_group(table, term, run, &next, key);
  return key - run.keys;
}

static int scan_bits(const int32_t *query, int words, list_run run) {
  int64_t *key = run.keys;
  for (int slot = run.from; slot < run.to; slot++) {
    const uint8_t *block = (const uint8_t *)run.lists[slot].blocks;
    for (int row = 0; row < run.lists[slot].rows; row += BLOCK_ROWS, block += run.block_bytes) {
      for (int lane = 0; lane < BLOCK_ROWS; lane += LANES) {
        integers differing = {0};
        for (int word = 0; word < words; word++) {
          differing += count_bits(integers_at(block + word * TILE_BYTES + 4 * lane) ^ query[word]);
        }
        key = keep_cheap(as_reals(2 * differing), run, slot, row + lane, key);
      }
    }
  }
  return key - run.keys;
}
