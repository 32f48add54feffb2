// The 4-bit scan: a table of 6-bit entries for the query, then runs of 16-row blocks.
#pragma once
#include "int8.h"
#include "survivors.h"

// One block of a scan, and where its costs go.
typedef struct {
  const uint8_t *codes;
  const uint8_t *ahead;  // As many bytes as the codes take are prefetched here.
  float base;
  float *costs;
} block_view;

INLINE size_t bytes_of_codes(scan_table table) { return (size_t)table.codes * BLOCK_ROWS / 2; }
INLINE size_t bytes_of_block(scan_table table) { return bytes_of_codes(table) + ROW_FLOATS * TILE_BYTES; }
INLINE size_t offset_of_terms(scan_table table) { return bytes_of_codes(table) + table.term * TILE_BYTES; }

// Sets `out` to the query's product with every codeword, and returns the largest magnitude.
INLINE float products(const float *query, codebook book, int code_dims, float *out);
// Two blocks at once can share each load of the table.
INLINE void cost_pair(const block_view pair[2], scan_table table);
INLINE void round_to_entries(const float *two_codes, float gain, uint8_t *entries);

#ifndef WIDE_SEARCH
// Adds up the table entries that each row selects, in four vectors of 8 rows.
INLINE void sum_pair(const block_view pair[2], scan_table table, ints sums[4]);

INLINE float products(const float *query, codebook book, int code_dims, float *out) {
  floats largest_low = {0}, largest_high = {0};
  const float *words = book.by_dimension;
  for (int code = 0; code < book.codes; code++, out += CODEWORDS) {
    floats low = splat(*query) * load(words), high = splat(*query) * load(words + 8);
    for (int j = 1; j < code_dims; j++) {
      low += splat(query[j]) * load(words + j * CODEWORDS);
      high += splat(query[j]) * load(words + j * CODEWORDS + 8);
    }
    query += code_dims;
    words += book.is_repeated ? 0 : code_dims * CODEWORDS;
    store(out, low);
    store(out + 8, high);
    largest_low = greater(largest_low, magnitude(low));
    largest_high = greater(largest_high, magnitude(high));
  }
  return max_of(greater(largest_low, largest_high));
}

INLINE void cost_pair(const block_view pair[2], scan_table table) {
  ints sums[4];
  sum_pair(pair, table, sums);
#pragma GCC unroll 4
  for (int i = 0; i < 4; i++) {
    const block_view block = pair[i / 2];
    const uint8_t *half = block.codes + 32 * (i % 2);
    floats along = (to_floats(sums[i]) - 31.5f * table.codes) * table.step;
    store(block.costs + 8 * (i % 2),
          load(half + offset_of_terms(table)) + block.base - load(half + bytes_of_codes(table)) * along);
  }
}

INLINE void round_to_entries(const float *two_codes, float gain, uint8_t *entries) {
  ints v[4];
  for (int j = 0; j < 4; j++) v[j] = truncated(load(two_codes + 8 * j) * gain + 32);
  store_low_bytes(entries, v[0], v[1], v[2], v[3]);
}
#endif

// A slice of a codebook fits the stack of any thread. The products of a longer one are made twice.
enum { SLICE_CODES = 512 };

INLINE float slice_products(const float *query, codebook book, int first, float *out) {
  book.codes = book.codes - first < SLICE_CODES ? book.codes - first : SLICE_CODES;
  book.by_dimension += first * book.code_dims * CODEWORDS;
  query += first * book.code_dims;
  return book.code_dims == 4   ? products(query, book, 4, out)
         : book.code_dims == 2 ? products(query, book, 2, out)
                               : products(query, book, book.code_dims, out);
}

static float fill_table(const float *query, codebook book, uint8_t *entries) {
  _Alignas(64) float exact[SLICE_CODES * CODEWORDS];
  float largest = 0;
  for (int first = 0; first < book.codes; first += SLICE_CODES) {
    float in_slice = slice_products(query, book, first, exact);
    largest = in_slice > largest ? in_slice : largest;
  }
  float gain = largest > NEGLIGIBLE ? 31.99f / largest : 0;
  for (unsigned code = 0; code < (unsigned)book.codes; code += 2) {
    if (book.codes > SLICE_CODES && code % SLICE_CODES == 0) slice_products(query, book, code, exact);
    round_to_entries(exact + code % SLICE_CODES * CODEWORDS, gain, entries + code * CODEWORDS);
  }
  return largest / 31.99f;
}

// Memory serves several streams faster than one, so a run is read in so many parts at once. Each is
// prefetched a block ahead, or so many bytes if blocks are smaller.
enum { STREAMS = 4, LEAD_BYTES = 1024, MAX_LEAD = LEAD_BYTES / ((1 + ROW_FLOATS) * TILE_BYTES) };

_Static_assert(SPARE_BLOCKS >= STREAMS + MAX_LEAD, "a run is read beyond its end");

// The next blocks that have a wanted row, from one list into the next.
typedef struct {
  costed_run rows;
  const uint8_t *blocks[RUN_BLOCKS + SPARE_BLOCKS];
  float bases[RUN_BLOCKS + SPARE_BLOCKS];
} block_run;

typedef struct {
  int slot, block;
} position;

// Writes eight entries at a time, as the end of each short loop would be mispredicted.
INLINE void add_blocks(block_run *run, list_entry list, position from, int count, size_t block_bytes) {
  typedef uint64_t addresses __attribute__((vector_size(32)));
  addresses blocks = list.blocks + from.block * block_bytes + (addresses){0, 1, 2, 3} * block_bytes;
  const wrapping numbers = from.block + (wrapping){0, 1, 2, 3, 4, 5, 6, 7};
  wrapping payloads = ((uint32_t)from.slot << ROW_BITS) + numbers * BLOCK_ROWS;
  const int end = run->rows.blocks + count;
  for (int at = run->rows.blocks; at < end; at += 8, payloads += 8 * BLOCK_ROWS) {
    for (int half = 0; half < 8; half += 4, blocks += 4 * block_bytes) {
      memcpy(run->blocks + at + half, &blocks, sizeof blocks);
    }
    store(run->bases + at, splat(list.base));
    memcpy(run->rows.first_payloads + at, &payloads, sizeof payloads);
    memset(run->rows.wanted + at, 0xff, 8 * sizeof *run->rows.wanted);
  }
  int beyond = (from.block + count) * BLOCK_ROWS - list.rows;
  run->rows.wanted[end - 1] = UINT16_MAX >> (beyond > 0 ? beyond : 0);
  run->rows.blocks = end;
}

// Applies masks to the last blocks, and drops those with no row left.
INLINE void mask_blocks(block_run *run, const uint16_t *masks, int count) {
  int kept = run->rows.blocks - count;
  for (int at = kept; at < run->rows.blocks; at++) {
    run->blocks[kept] = run->blocks[at];
    run->rows.first_payloads[kept] = run->rows.first_payloads[at];
    run->rows.wanted[kept] = run->rows.wanted[at] & *masks++;
    kept += run->rows.wanted[kept] != 0;
  }
  run->rows.blocks = kept;
}

// Takes blocks from a position on, and returns the next.
INLINE position fill_run(block_run *run, const list_entry *lists, position at, int to,
                         const uint16_t *masks, size_t block_bytes) {
  run->rows.blocks = 0;
  while (at.slot < to && run->rows.blocks < RUN_BLOCKS) {
    const list_entry list = lists[at.slot];
    const int left = (list.rows + BLOCK_ROWS - 1) / BLOCK_ROWS - at.block;
    const int count = least(left, RUN_BLOCKS - run->rows.blocks);
    add_blocks(run, list, at, count, block_bytes);
    if (list.mask_at >= 0) mask_blocks(run, masks + list.mask_at + at.block, count);
    at = count < left ? (position){at.slot, at.block + count} : (position){at.slot + 1, 0};
  }
  // The last block stands in for those beyond it.
  for (int end = run->rows.blocks, i = 0; end > 0 && i < SPARE_BLOCKS; i++) {
    run->blocks[end + i] = run->blocks[end - 1];
    run->bases[end + i] = 0;
  }
  return at;
}

__attribute__((noinline)) static void cost_run(block_run *run, scan_table table) {
  const size_t block_bytes = bytes_of_block(table);
  const int lead = block_bytes < LEAD_BYTES ? LEAD_BYTES / block_bytes : 1;
  const int count = run->rows.blocks, part = (count + STREAMS - 1) / STREAMS;
  for (size_t at = 0; at < block_bytes; at += TILE_BYTES) {
    for (int i = 0; i < STREAMS; i++) __builtin_prefetch(run->blocks[i * part] + at);
  }
  for (int step = 0; step < part; step++) {
    for (int first = step; first < count; first += 2 * part) {
      block_view pair[2];
#pragma GCC unroll 2
      for (int i = 0; i < 2; i++) {
        int at = first + i * part;
        pair[i] = (block_view){run->blocks[at], run->blocks[at + lead], run->bases[at],
                               run->rows.costs + at * BLOCK_ROWS};
        __builtin_prefetch(pair[i].ahead + bytes_of_codes(table));
        __builtin_prefetch(pair[i].ahead + offset_of_terms(table));
      }
      cost_pair(pair, table);
    }
  }
}

static void scan(scan_table table, const list_entry *lists, int from, int to,
                 const uint16_t *masks, survivors *best) {
  // The page walks of the first lists overlap with what follows here.
  for (int slot = from; slot < to && slot < from + 2 * STREAMS; slot++) {
    __builtin_prefetch((const uint8_t *)lists[slot].blocks);
  }
  block_run run;
  for (position at = {from, 0}; at.slot < to;) {
    at = fill_run(&run, lists, at, to, masks, bytes_of_block(table));
    if (run.rows.blocks == 0) break;
    cost_run(&run, table);
    sift(&run.rows, best);
  }
  if (best->count > best->keep && !best->is_deferred) cut(best, best->keep);
}
