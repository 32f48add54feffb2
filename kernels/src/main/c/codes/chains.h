// Decodes and scores rows that are stored as differences from keyframes. Chain.java has the layout.
#pragma once
#include "rows.h"

enum { COPY = 255, RICE = 128, LINK_HEAD = 7, PATCH_BYTES = 3 };

// A position in a chunk's chains, and the row that was decoded last.
typedef struct {
  const uint8_t *at, *end;
  float step;
  _Alignas(64) int32_t levels[MAX_WIDTH];
  // Where each unary number of a Rice link ends, modulo 256, after a leading -1.
  uint8_t stops[1 + MAX_WIDTH + 8];
} chain;

// For each byte, the places of its set bits, a byte each.
#define PLACE(B, BIT) ((uint64_t)((B) >> BIT & 1) * BIT << 8 * __builtin_popcount((B) % (1 << BIT)))
#define PLACES(B) PLACE(B, 1) | PLACE(B, 2) | PLACE(B, 3) | PLACE(B, 4) | PLACE(B, 5) | PLACE(B, 6) | PLACE(B, 7)
#define PLACES_4(B) PLACES(B), PLACES(B + 1), PLACES(B + 2), PLACES(B + 3)
#define PLACES_16(B) PLACES_4(B), PLACES_4(B + 4), PLACES_4(B + 8), PLACES_4(B + 12)
#define PLACES_64(B) PLACES_16(B), PLACES_16(B + 16), PLACES_16(B + 32), PLACES_16(B + 48)
static const uint64_t set_bits[256] = {PLACES_64(0), PLACES_64(64), PLACES_64(128), PLACES_64(192)};

// Reads a unary number for each dimension. Fails if the link has too few or too many.
INLINE int find_stops(chain *c, int width) {
  const uint8_t *at = c->at, *const end = c->end;
  size_t found = 0;
  c->stops[0] = 255;
  for (uint64_t first = 0; found < (size_t)width && at < end;) {
    const uint8_t ones = *at++;
    const uint64_t places = set_bits[ones] | (first & 0xff) * 0x0101010101010101;
    memcpy(c->stops + 1 + found, &places, sizeof places);
    found += __builtin_popcount(ones);
    first += 8;
  }
  c->at = at;
  return found == (size_t)width;
}

INLINE integers add_low_bits(integers fields, const uint8_t *words, int planes, int lane) {
  for (int plane = 0; plane < planes; plane++) {
    fields = add_where(fields, uint16_t_at(words + 4 * plane + lane / 16 * 2) >> lane % 16, 1 << plane);
  }
  return fields;
}

INLINE integers rice_differences(const uint8_t *stops, const uint8_t *words, int planes, int lane) {
  integers high = (from_u8(stops + lane + 1) - from_u8(stops + lane) - 1) & 255;
  integers fields = add_low_bits(high << planes, words, planes, lane);
  return fields >> 1 ^ -(fields & 1);
}

INLINE void advance(chain *c, int width, int bits, int ratio, const uint8_t *words, int planes,
                    int is_rice) {
  const int middle = 1 << (bits - 1);
  const integers lowest = (integers){0} - ((1 << planes) >> 1);
  for (int i = 0; i < width; i += 32, words += 4 * planes) {
    for (int lane = 0; lane < 32; lane += LANES) {
      int32_t *levels = c->levels + i + lane;
      integers guess = ((2 * integers_at(levels) + (1 - 2 * middle)) * ratio >> 13) + middle;
      integers differences = is_rice ? rice_differences(c->stops + i, words, planes, lane)
                                     : add_low_bits(lowest, words, planes, lane);
      put(levels, (reals)((guess + differences) & (2 * middle - 1)));
    }
  }
}

INLINE int apply_patches(chain *c, int width, int bits, int patches) {
  if (c->end - c->at < PATCH_BYTES * patches) return 0;
  for (int i = 0; i < patches; i++, c->at += PATCH_BYTES) {
    if (uint16_t_at(c->at) >= width || c->at[2] >> bits) return 0;
    c->levels[uint16_t_at(c->at)] = c->at[2];
  }
  return 1;
}

// Each case is compiled apart, so that its inner loop has no branch.
#define LINK_CASES(PLANES)                                                   \
  case PLANES: advance(c, width, bits, step_ratio, words, PLANES, 0); break; \
  case RICE + PLANES: advance(c, width, bits, detail, words, PLANES, 1); break;

// Decodes the next link. Fails if it is damaged.
static int follow(chain *c, int width, int bits) {
  if (c->at >= c->end) return 0;
  const int kind = c->at[0], plane_bytes = width / 8 * (kind % RICE);
  if (kind == COPY) return c->at++, 1;
  if (kind % RICE > bits || c->end - c->at < LINK_HEAD + plane_bytes) return 0;
  const float step = float_at(c->at + 1), ratio = c->step / step;
  const int step_ratio = ratio >= 0 && ratio < 16 ? (int)(ratio * 4096) : 0;
  const int detail = uint16_t_at(c->at + 5);
  const uint8_t *words = c->at + LINK_HEAD;
  c->step = step;
  c->at = words + plane_bytes;
  if (kind >= RICE && !find_stops(c, width)) return 0;
  switch (kind) {
    LINK_CASES(0) LINK_CASES(1) LINK_CASES(2) LINK_CASES(3) LINK_CASES(4)
    LINK_CASES(5) LINK_CASES(6) LINK_CASES(7) LINK_CASES(8)
  }
  return kind >= RICE || apply_patches(c, width, bits, detail);
}

static int score_chains(scoring how, int every, candidates rows) {
  _Alignas(64) float centroid[MAX_WIDTH];
  const int width = how.centroids.width;
  const list_entry *open = NULL;
  chain c;
  for (int i = 0, decoded = 0; i < rows.count; i++) {
    const list_entry *list = rows.lists + slot_in(rows.keys[i]);
    const int row = row_in(rows.keys[i]);
    if (list != open) load_centroid(how.centroids, list->cluster, centroid);
    if (list != open || row < decoded || row / every != decoded / every) {
      const uint8_t *part = (const uint8_t *)list->deltas;
      const uint32_t length = uint32_t_at(part), start = uint32_t_at(part + 4 + row / every * 4);
      if (start > length) return 0;
      c.at = part + start;
      c.end = part + length;
      c.step = 0;
      memset(c.levels, 0, width * sizeof *c.levels);
      decoded = row / every * every - 1;
      open = list;
    }
    for (; decoded < row; decoded++) {
      if (!follow(&c, width, how.delta_bits)) return 0;
    }
    float cost = cost_of_levels(how, centroid, c.levels, INTEGER_LEVELS, c.step);
    rows.keys[i] = make_key(cost, (uint32_t)rows.keys[i]);
  }
  return 1;
}
