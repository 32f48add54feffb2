// NEON, whose table instructions look up 64 entries and skip a lane whose index is out of range.
#include <arm_neon.h>

#define VECTOR_BYTES 16
#include "chains.h"
#include "dense.h"
#include "packed.h"
#include "trellis.h"
#include "walk.h"

INLINE uint8x8_t four_bytes(const void *values) { return vcreate_u8(uint32_t_at(values)); }
INLINE integers from_u8(const void *values) { return (integers)vmovl_u16(vget_low_u16(vmovl_u8(four_bytes(values)))); }
INLINE integers from_i8(const void *values) { return (integers)vmovl_s16(vget_low_s16(vmovl_s8((int8x8_t)four_bytes(values)))); }
INLINE integers from_u16(const void *values) { return (integers)vmovl_u16(vcreate_u16(uint64_t_at(values))); }
INLINE doubles from_f32(const void *values) { return (doubles)vcvt_f64_f32(vcreate_f32(uint64_t_at(values))); }
INLINE bytes column(const uint8_t *const *blocks, int at) { return (bytes)vld1q_u8(blocks[0] + at); }
INLINE shorts shorts_from_u8(const void *values) { return (shorts)vmovl_u8(vld1_u8(values)); }
INLINE shorts shorts_from_i8(const void *values) { return (shorts)vmovl_s8(vld1_s8(values)); }
INLINE reals lesser_reals(reals a, reals b) { return (reals)vminnmq_f32((float32x4_t)a, (float32x4_t)b); }
INLINE reals greater_reals(reals a, reals b) { return (reals)vmaxnmq_f32((float32x4_t)a, (float32x4_t)b); }
INLINE integers greater_integers(integers a, integers b) { return (integers)vmaxq_s32((int32x4_t)a, (int32x4_t)b); }

INLINE integers pair_products(shorts a, shorts b) {
  int16x8_t x = (int16x8_t)a, y = (int16x8_t)b;
  return (integers)vmlal_high_s16(vmull_s16(vget_low_s16(x), vget_low_s16(y)), x, y);
}

INLINE integers add_where(integers values, unsigned lanes, int amount) {
  const integers bits = {1, 2, 4, 8};
  return values + (((bits & (int32_t)lanes) == bits) & amount);
}

INLINE unsigned below(reals values, float limit) {
  return vaddvq_u32((uint32x4_t)((values < limit) & (integers){1, 2, 4, 8}));
}

INLINE integers count_bits(integers values) {
  return (integers)vpaddlq_u16(vpaddlq_u8(vcntq_u8((uint8x16_t)values)));
}

INLINE bytes look_up(const uint8_t *table, bytes codes, int bits) {
  if (bits == 4) return (bytes)vqtbl1q_u8(vld1q_u8(table), (uint8x16_t)codes);
  if (bits == 5) return (bytes)vqtbl2q_u8(vld1q_u8_x2(table), (uint8x16_t)codes);
  uint8x16_t found = vqtbl4q_u8(vld1q_u8_x4(table), (uint8x16_t)codes);
  for (int first = 64; first < 1 << bits; first += 64) {
    found = vqtbx4q_u8(found, vld1q_u8_x4(table + first), (uint8x16_t)(codes - (uint8_t)first));
  }
  return (bytes)found;
}

CODE_KERNELS(neon);
