// The primitives for aarch64. Eight lanes are two registers. This file is compiled twice: for any
// ARMv8, and with the dot product instructions of ARMv8.2, which Graviton 2 and later have.
#include <arm_neon.h>

#include "loops.h"

typedef union {
  ints all_ints;
  floats all_floats;
  int32x4_t i[2];
  uint32x4_t u[2];
  float32x4_t f[2];
} halves;

INLINE halves of_ints(ints v) { return (halves){.all_ints = v}; }
INLINE halves of_floats(floats v) { return (halves){.all_floats = v}; }
INLINE ints join_ints(int32x4_t low, int32x4_t high) { return (halves){.i = {low, high}}.all_ints; }

INLINE floats join_floats(float32x4_t low, float32x4_t high) {
  return (halves){.f = {low, high}}.all_floats;
}

INLINE ints widen_shorts(uint16x8_t v) {
  return (halves){.u = {vmovl_u16(vget_low_u16(v)), vmovl_high_u16(v)}}.all_ints;
}

INLINE ints widen_i8(const int8_t *eight) {
  int16x8_t v = vmovl_s8(vld1_s8(eight));
  return join_ints(vmovl_s16(vget_low_s16(v)), vmovl_high_s16(v));
}

INLINE ints widen_u8(const uint8_t *eight) { return widen_shorts(vmovl_u8(vld1_u8(eight))); }
INLINE ints widen_u16(const uint8_t *eight) { return widen_shorts((uint16x8_t)vld1q_u8(eight)); }

INLINE uint8x16_t low_shorts(ints v) {
  return (uint8x16_t)vuzp1q_u16((uint16x8_t)of_ints(v).u[0], (uint16x8_t)of_ints(v).u[1]);
}

INLINE void store_low_bytes(uint8_t *to, ints a, ints b, ints c, ints d) {
  vst1q_u8(to, vuzp1q_u8(low_shorts(a), low_shorts(b)));
  vst1q_u8(to + 16, vuzp1q_u8(low_shorts(c), low_shorts(d)));
}

INLINE void store_low_shorts(void *to, ints a, ints b) {
  vst1q_u8(to, low_shorts(a));
  vst1q_u8((uint8_t *)to + 16, low_shorts(b));
}

INLINE floats load_halves(const float *low, const float *high) {
  return join_floats(vld1q_f32(low), vld1q_f32(high));
}

#define ON_HALVES(op, a, b) \
  join_floats(op(of_floats(a).f[0], of_floats(b).f[0]), op(of_floats(a).f[1], of_floats(b).f[1]))

// These pass over a NaN in `a`, as x86 does.
INLINE floats lesser(floats a, floats b) { return ON_HALVES(vminnmq_f32, a, b); }
INLINE floats greater(floats a, floats b) { return ON_HALVES(vmaxnmq_f32, a, b); }

INLINE ints lesser_ints(ints a, ints b) {
  halves x = of_ints(a), y = of_ints(b);
  return join_ints(vminq_s32(x.i[0], y.i[0]), vminq_s32(x.i[1], y.i[1]));
}

INLINE floats multiply_add(floats a, floats b, floats c) {
  halves x = of_floats(a), y = of_floats(b), z = of_floats(c);
  return join_floats(vfmaq_f32(z.f[0], x.f[0], y.f[0]), vfmaq_f32(z.f[1], x.f[1], y.f[1]));
}

INLINE unsigned lanes_below(floats a, floats b) {
  halves x = of_floats(a), y = of_floats(b);
  return vaddvq_u32((vcltq_f32(x.f[0], y.f[0]) & (uint32x4_t){1, 2, 4, 8}) |
                    (vcltq_f32(x.f[1], y.f[1]) & (uint32x4_t){16, 32, 64, 128}));
}

INLINE int32x4_t sums_of_four(const int32x4_t v[4]) {
  return vpaddq_s32(vpaddq_s32(v[0], v[1]), vpaddq_s32(v[2], v[3]));
}

// A biased point is at most 127, so it is also a signed byte, and two products fit 16 bits.
INLINE int32x4_t add_products(int32x4_t sum, int8x16_t point, int8x16_t row) {
#ifdef __ARM_FEATURE_DOTPROD
  return vdotq_s32(sum, point, row);
#else
  return vpadalq_s16(sum, vmlal_high_s8(vmull_s8(vget_low_s8(point), vget_low_s8(row)), point, row));
#endif
}

INLINE ints biased_dots(const int8_t *const points[2], const int8_t *const rows[4], int width) {
  int32x4_t sums[8] = {{0}};
  for (int i = 0; i < width; i += 16) {
    int8x16_t first = vld1q_s8(points[0] + i) + 64, second = vld1q_s8(points[1] + i) + 64;
#pragma GCC unroll 4
    for (int r = 0; r < 4; r++) {
      int8x16_t row = vld1q_s8(rows[r] + i);
      sums[r] = add_products(sums[r], first, row);
      sums[r + 4] = add_products(sums[r + 4], second, row);
    }
  }
  return join_ints(sums_of_four(sums), sums_of_four(sums + 4));
}

// Four 6-bit entries add up within a byte. Each half of a tile has 16-bit sums of its own, which
// 256 tiles can't overflow.
INLINE void sum_block(const uint8_t *block, const uint8_t *table, int tiles, const uint8_t *ahead,
                      ints sums[2]) {
  uint16x8_t front[2] = {{0}}, back[2] = {{0}};
  for (size_t at = 0; at < (size_t)tiles * TILE_BYTES; at += TILE_BYTES, table += 128) {
    __builtin_prefetch(ahead + at);
#pragma GCC unroll 2
    for (int half = 0; half < 2; half++) {
      const uint8_t *codes = block + at + 32 * half, *low = table + 32 * half;
      uint8x16_t a = vld1q_u8(codes), b = vld1q_u8(codes + 16);
      uint8x16_t entries =
          (vqtbl1q_u8(vld1q_u8(low), a & 15) + vqtbl1q_u8(vld1q_u8(low + 16), b & 15)) +
          (vqtbl1q_u8(vld1q_u8(low + 64), a >> 4) + vqtbl1q_u8(vld1q_u8(low + 80), b >> 4));
      front[half] = vaddw_u8(front[half], vget_low_u8(entries));
      back[half] = vaddw_high_u8(back[half], entries);
    }
  }
  sums[0] = widen_shorts(front[0]) + widen_shorts(front[1]);
  sums[1] = widen_shorts(back[0]) + widen_shorts(back[1]);
}

INLINE void sum_pair(const block_view pair[2], scan_table table, ints sums[4]) {
  sum_block(pair[0].codes, table.entries, table.codes / 8, pair[0].ahead, sums);
  sum_block(pair[1].codes, table.entries, table.codes / 8, pair[1].ahead, sums + 2);
}

#ifdef __ARM_FEATURE_DOTPROD
KERNELS(neondot);
#else
KERNELS(neon);
#endif
