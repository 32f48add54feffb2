// Which instruction sets this processor runs. Only baseline instructions may be used here.
#include <stdio.h>
#include <string.h>

#include "dispatch.h"

// Enough for an odd number of tiles, half a register at a row's end, and a part of a panel.
enum { WIDTH = 96, CODES = WIDTH / 4, ROWS = 37, BLOCK_BYTES = (CODES / 8 + ROW_FLOATS) * TILE_BYTES };

typedef struct {
  int8_t values[ROWS * WIDTH];
  row_facts facts[ROWS];
  int32_t clusters[ROWS];
  float distances[ROWS], dots[ROWS * ROWS];
  int64_t scores[ROWS], scanned[3 * BLOCK_ROWS];
} results;

// A small run of the loops whose primitives differ most from one instruction set to the next.
static void try_out(const kernels *set, results *out) {
  float rows[ROWS * WIDTH];
  _Alignas(64) uint8_t entries[CODES * CODEWORDS];
  uint32_t random = 1;
  for (int i = 0; i < ROWS * WIDTH; i++) {
    random = random * 1664525u + 1013904223u;
    rows[i] = (float)(int32_t)random * 0x1p-31f;
    entries[i % sizeof entries] = random >> 26;
  }
  memset(out, 0, sizeof *out);
  int8_rows points = {out->values, out->facts, WIDTH};
  set->quantize(rows, WIDTH, ROWS, 63, points);
  set->nearest(points, ROWS, points, 11, out->clusters, out->distances);
  set->dots(points, ROWS, points, ROWS, out->dots);
  for (int row = 0; row < ROWS; row++) out->scores[row] = row;
  set->score_rows(rows, points, 0.5f, out->scores, ROWS);
  _Static_assert(sizeof rows >= BLOCK_BYTES, "the floats serve as a block of codes");
  list_entry list = {.blocks = (int64_t)rows, .rows = BLOCK_ROWS, .mask_at = -1};
  survivors best = {
      .keys = out->scanned, .keep = BLOCK_ROWS, .limit = 2 * BLOCK_ROWS, .threshold = 0x1p100f};
  set->scan((scan_table){entries, CODES, 1, 1}, &list, 0, 1, NULL, &best);
}

// Processors and hypervisors differ most in their newest instructions, so those must first give
// what the older ones give.
static int agrees(const kernels *newer, const kernels *older) {
  results expected, actual;
  try_out(older, &expected);
  try_out(newer, &actual);
  if (memcmp(&expected, &actual, sizeof actual) == 0) return 1;
  fprintf(stderr, "The %s kernels give wrong results on this processor; %s will serve.\n",
          newer->name, older->name);
  return 0;
}

// Oldest first. Each needs all that those before it need.
#ifdef __x86_64__
extern const kernels avx2_kernels, avx512_kernels, avx512vnni_kernels;
extern const code_kernels avx2_code_kernels, avx512_code_kernels, vbmi_code_kernels;
static tier compiled[] = {{&avx2_kernels, &avx2_code_kernels},
                          {&avx512_kernels, &avx512_code_kernels},
                          {&avx512vnni_kernels, &avx512_code_kernels}};

static int how_many_run(void) {
  __builtin_cpu_init();
  int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
             __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
  int avx512 = avx2 && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
               __builtin_cpu_supports("avx512vl");
  if (__builtin_cpu_supports("avx512vbmi") && __builtin_cpu_supports("avx512vpopcntdq")) {
    compiled[2].codes = &vbmi_code_kernels;
  }
  return avx2 + avx512 + (avx512 && __builtin_cpu_supports("avx512vnni"));
}
#else
#include <sys/auxv.h>

extern const kernels neon_kernels, neondot_kernels;
extern const code_kernels neon_code_kernels;
static const tier compiled[] = {{&neon_kernels, &neon_code_kernels},
                                {&neondot_kernels, &neon_code_kernels}};

static int how_many_run(void) { return getauxval(AT_HWCAP) & HWCAP_ASIMDDP ? 2 : 1; }
#endif

// Java calls this only from a class initializer, which one thread runs.
const tier *instruction_set(int rank) {
  static int trusted = -1;
  if (trusted < 0) {
    int running = how_many_run();
    trusted = running > 0;
    while (trusted < running && agrees(compiled[trusted].core, compiled[trusted - 1].core)) {
      trusted++;
    }
  }
  return rank < trusted ? &compiled[trusted - 1 - rank] : NULL;
}
