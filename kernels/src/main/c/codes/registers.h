// GCC vector types of one register, whose size VECTOR_BYTES each instruction set's file defines. No
// float that an index stores is summed across lanes, so the register's size never changes the bytes.
#pragma once
#include <math.h>
#include <string.h>

#include "codes.h"

#define INLINE static inline __attribute__((always_inline))

enum { LANES = VECTOR_BYTES / 4, BLOCKS_AT_ONCE = VECTOR_BYTES / BLOCK_ROWS };

typedef float reals __attribute__((vector_size(VECTOR_BYTES)));
typedef double doubles __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t integers __attribute__((vector_size(VECTOR_BYTES)));
typedef uint16_t shorts __attribute__((vector_size(VECTOR_BYTES)));
typedef uint8_t bytes __attribute__((vector_size(VECTOR_BYTES)));

// What the file of an instruction set defines.
INLINE integers from_u8(const void *values);
INLINE integers from_i8(const void *values);
INLINE integers from_u16(const void *values);
INLINE doubles from_f32(const void *values);
INLINE shorts shorts_from_u8(const void *values);
INLINE shorts shorts_from_i8(const void *values);
// Products of signed 16-bit numbers, two of them summed in each lane.
INLINE integers pair_products(shorts a, shorts b);
INLINE integers greater_integers(integers a, integers b);
// These give `b` where `a` is NaN.
INLINE reals lesser_reals(reals a, reals b);
INLINE reals greater_reals(reals a, reals b);
INLINE unsigned below(reals values, float limit);
INLINE integers count_bits(integers values);
// Adds `amount` to each lane whose bit is set.
INLINE integers add_where(integers values, unsigned lanes, int amount);
// The 16 bytes at `at` of each block, side by side.
INLINE bytes column(const uint8_t *const *blocks, int at);
// table[code] for each code, in a table of 2^bits bytes.
INLINE bytes look_up(const uint8_t *table, bytes codes, int bits);

#define LOADER(type)                        \
  INLINE type type##_at(const void *from) { \
    type value;                             \
    memcpy(&value, from, sizeof value);     \
    return value;                           \
  }
LOADER(reals)
LOADER(integers)
LOADER(shorts)
LOADER(float)
LOADER(uint16_t)
LOADER(uint32_t)
LOADER(uint64_t)

INLINE void put(void *to, reals values) { memcpy(to, &values, sizeof values); }
INLINE reals as_reals(integers values) { return __builtin_convertvector(values, reals); }
INLINE integers choose(integers mask, integers yes, integers no) { return (mask & yes) | (~mask & no); }

INLINE float total(reals values) {
  typedef float four __attribute__((vector_size(16)));
  four parts[LANES / 4], sum = {0};
  memcpy(parts, &values, sizeof values);
  for (int i = 0; i < LANES / 4; i++) sum += parts[i];
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

// Keys.java.
INLINE int64_t make_key(float cost, uint32_t payload) {
  uint32_t bits = uint32_t_at(&cost);
  return (int64_t)((uint64_t)(bits >> 31 ? bits ^ INT32_MAX : bits) << 32 | payload);
}

INLINE float cost_in(int64_t key) {
  uint32_t bits = (uint64_t)key >> 32;
  bits ^= (int32_t)bits >> 31 & INT32_MAX;
  return float_at(&bits);
}

INLINE uint32_t slot_in(int64_t key) { return (uint32_t)key >> ROW_BITS; }
INLINE int row_in(int64_t key) { return key & ((1 << ROW_BITS) - 1); }
