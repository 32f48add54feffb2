// Trellis-coded deltas. Trellis.java draws the record, and ScalarTrellis.java is the reference.
#pragma once
#include "residuals.h"

enum { RUN = 32, STATES = 8, RUNS_AT_ONCE = 16 };

// A level's place x, from -1 to 1, stands for x(1 + x^2) reaches.
INLINE reals value_of_level(reals level, int bits) {
  const reals x = (level - ((1 << bits) - 0.5f)) * (1.0f / (1 << bits));
  return x * (1 + x * x);
}

INLINE reals clamped(reals values, float low, float high) {
  const reals zero = {0};
  values = (reals)choose(values > low, (integers)values, (integers)(zero + low));
  return (reals)choose(values < high, (integers)values, (integers)(zero + high));
}

// The inverse of value_of_level, by three steps of Newton's method.
INLINE reals level_of_value(reals value, int bits) {
  reals x = clamped(value, -1, 1);
  for (int step = 0; step < 3; step++) x = (2 * x * x * x + value) / (1 + 3 * x * x);
  return x * (float)(1 << bits) + ((1 << bits) - 0.5f);
}

// The m for which 4m + subset is nearest to a level.
INLINE integers nearest_in_subset(reals level, reals subset, int bits) {
  return __builtin_convertvector(clamped((level - subset) * 0.25f + 0.5f, 0, (1 << (bits - 1)) - 1), integers);
}

// The subset that the last four path bits choose. Bit 0 is the latest.
#define SUBSET(window) (((window) >> 2 & 1) + 2 * (((window) ^ (window) >> 1 ^ (window) >> 3) & 1))

// Rows that are encoded together, one in each lane. The last row fills the spare lanes.
typedef struct {
  trellis code;
  trellis_rows rows;
  size_t row[LANES];
  reals gain, inverse_gain;
} row_group;

// Transposes a run of the rows. In the scan tier's dimensions it comes from `head`.
static void load_run(const row_group *group, const float *head, int run, reals *out) {
  const int width = group->code.head_width, is_head = run * RUN < width;
  const size_t stride = is_head ? width : group->code.runs * RUN - width;
  const float *from = is_head ? head + run * RUN : group->rows.tails + run * RUN - width;
  for (int lane = 0; lane < LANES; lane++) {
    const float *row = from + group->row[lane] * stride;
    for (int i = 0; i < RUN; i++) ((float *)out)[i * LANES + lane] = row[i];
  }
}

// The root mean square of each row's coded values, in deviations of their runs.
static void measure_gain(row_group *group) {
  reals deltas[RUN], sum = {0};
  int count = 0;
  for (int run = 0; run < group->code.runs; run++) {
    if (group->code.bits[run] == 0) continue;
    load_run(group, group->rows.deltas, run, deltas);
    for (int i = 0; i < RUN; i++) {
      const reals scaled = deltas[i] * group->code.inverse_deviations[run];
      sum += scaled * scaled;
    }
    count += RUN;
  }
  for (int lane = 0; lane < LANES; lane++) {
    group->gain[lane] = sqrtf(sum[lane] / count);
    group->inverse_gain[lane] = group->gain[lane] > 0 ? 1 / group->gain[lane] : 0;
  }
}

// The Viterbi algorithm's step over one run. Bit s of a choice is the oldest path bit of the best
// way into state s.
static void search_run(const row_group *group, int run, reals costs[STATES], integers *choices) {
  const int bits = group->code.bits[run];
  const reals scale = group->inverse_gain / group->code.reaches[run];
  reals deltas[RUN];
  load_run(group, group->rows.deltas, run, deltas);
  for (int i = 0; i < RUN; i++) {
    const reals value = clamped(deltas[i] * scale, -2, 2), level = level_of_value(value, bits);
    reals errors[4], next[STATES];
#pragma GCC unroll 4
    for (int subset = 0; subset < 4; subset++) {
      const integers chosen = 4 * nearest_in_subset(level, (reals){0} + (float)subset, bits) + subset;
      const reals error = (value_of_level(as_reals(chosen), bits) - value) * (float)(1 << bits);
      errors[subset] = error * error;
    }
    integers choice = {0};
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++) {
      const reals zero = costs[state >> 1] + errors[SUBSET(state)];
      const reals one = costs[(state + STATES) >> 1] + errors[SUBSET(state + STATES)];
      next[state] = (reals)choose(one < zero, (integers)one, (integers)zero);
      choice |= (one < zero) & (1 << state);
    }
    memcpy(costs, next, sizeof next);
    choices[i] = choice;
  }
}

// Follows the choices back through a run and sets its planes. Adds the squares of the residual, and
// of what it decodes to, to `squares`.
static void trace_run(const row_group *group, int run, const integers *choices, integers *state,
                      wrapping *planes, reals squares[2]) {
  const int bits = group->code.bits[run];
  const reals scale = group->inverse_gain / group->code.reaches[run];
  reals deltas[RUN], residuals[RUN];
  load_run(group, group->rows.deltas, run, deltas);
  load_run(group, group->rows.residuals, run, residuals);
  for (int plane = 0; plane < bits; plane++) planes[plane] = (wrapping){0};
  for (int i = RUN - 1; i >= 0; i--) {
    reals decoded = residuals[i] - deltas[i];
    if (bits > 0) {
      const integers window = *state | (choices[i] >> *state & 1) << 3, subset = SUBSET(window);
      const reals level = level_of_value(clamped(deltas[i] * scale, -2, 2), bits);
      const integers high = nearest_in_subset(level, as_reals(subset), bits), stored = 2 * high + (window & 1);
      for (int plane = 0; plane < bits; plane++) planes[plane] |= (wrapping)(stored >> plane & 1) << i;
      decoded += value_of_level(as_reals(4 * high + subset), bits) * (group->gain * group->code.reaches[run]);
      *state = window >> 1;
    }
    squares[0] += residuals[i] * residuals[i];
    squares[1] += decoded * decoded;
  }
}

// Encodes runs `from` to `to` on the best path from each row's `state`, which becomes its last.
static void encode_runs(const row_group *group, int from, int to, integers *state, reals squares[2],
                        uint8_t *records, int stride) {
  integers choices[RUNS_AT_ONCE * RUN];
  reals costs[STATES];
  for (int s = 0; s < STATES; s++) costs[s] = (reals)(~(*state == s) & (integers)((reals){0} + 0x1p100f));
  int words = 1;
  for (int run = 0; run < to; run++) {
    if (run >= from && group->code.bits[run] > 0) search_run(group, run, costs, choices + (run - from) * RUN);
    words += group->code.bits[run];
  }
  *state = (integers){0};
  for (int s = 1; s < STATES; s++) {
    const integers is_less = costs[s] < costs[0];
    costs[0] = (reals)choose(is_less, (integers)costs[s], (integers)costs[0]);
    *state = choose(is_less, (integers){0} + s, *state);
  }
  integers earlier = *state;
  for (int run = to - 1; run >= from; run--) {
    wrapping planes[8];
    trace_run(group, run, choices + (run - from) * RUN, &earlier, planes, squares);
    words -= group->code.bits[run];
    for (int plane = 0; plane < group->code.bits[run]; plane++) {
      for (int lane = 0; lane < LANES; lane++) {
        const uint32_t word = planes[plane][lane];
        memcpy(records + group->row[lane] * stride + 4 * (words + plane), &word, sizeof word);
      }
    }
  }
}

INLINE float stretch_of(uint32_t header) { return 0.75f + (header & 1023) * 0x1p-10f; }

INLINE uint32_t header_of(float gain, float square, float decoded_square) {
  const float wanted = decoded_square > 0 ? (sqrtf(square / decoded_square) - 0.75f) * 1024 + 0.5f : 256;
  const uint32_t stretch = wanted > 0 ? (wanted < 1023 ? (uint32_t)wanted : 1023) : 0;
  const float step = gain * stretch_of(stretch);
  return ((uint32_t_at(&step) + 512) & ~1023u) | stretch;
}

static void encode_trellis(trellis code, trellis_rows rows, int count, uint8_t *records, int stride) {
  row_group group = {.code = code, .rows = rows};
  for (int first = 0; first < count; first += LANES) {
    for (int lane = 0; lane < LANES; lane++) group.row[lane] = first + lane < count ? first + lane : count - 1;
    measure_gain(&group);
    integers state = {0};
    reals squares[2] = {0};
    for (int from = 0; from < code.runs; from += RUNS_AT_ONCE) {
      const int to = from + RUNS_AT_ONCE < code.runs ? from + RUNS_AT_ONCE : code.runs;
      encode_runs(&group, from, to, &state, squares, records, stride);
    }
    for (int lane = 0; lane < LANES; lane++) {
      const uint32_t header = header_of(group.gain[lane], squares[0][lane], squares[1][lane]);
      memcpy(records + group.row[lane] * stride, &header, sizeof header);
    }
  }
}

// Sets the values of a run, in reaches. `history` holds the three path bits before it.
INLINE void decode_run(const uint8_t *planes, int bits, uint32_t *history, reals *values) {
  const uint64_t path = (uint64_t)uint32_t_at(planes) << 3 | *history;
  const uint32_t ones = path >> 1, twos = path ^ path >> 2 ^ path >> 3;
  *history = path >> 32;
  integers levels[RUN / LANES];
#pragma GCC unroll 8
  for (int part = 0; part < RUN / LANES; part++) {
    levels[part] = add_where(add_where((integers){0}, ones >> part * LANES, 1), twos >> part * LANES, 2);
  }
  for (int plane = 1; plane < bits; plane++) {
    const uint32_t word = uint32_t_at(planes + 4 * plane);
#pragma GCC unroll 8
    for (int part = 0; part < RUN / LANES; part++) {
      levels[part] = add_where(levels[part], word >> part * LANES, 2 << plane);
    }
  }
#pragma GCC unroll 8
  for (int part = 0; part < RUN / LANES; part++) values[part] = value_of_level(as_reals(levels[part]), bits);
}

static void score_trellis(scoring how, trellis code, packed_book book, float base, candidates rows) {
  _Alignas(64) float predicted[MAX_WIDTH + 16];
  for (int i = 0; i < rows.count; i++) prefetch_bytes(delta_of(rows, i), i < 4 ? rows.delta_bytes : 1);
  for (int i = 0; i < rows.count; i++) {
    const list_entry *list = rows.lists + slot_in(rows.keys[i]);
    const int row = row_in(rows.keys[i]);
    const uint8_t *block = (const uint8_t *)list->blocks + row / BLOCK_ROWS * rows.block_bytes;
    const uint8_t *planes = delta_of(rows, i) + sizeof(uint32_t);
    const uint32_t header = uint32_t_at(delta_of(rows, i)), step = header & ~1023u;
    if (i + 4 < rows.count) prefetch_bytes(delta_of(rows, i + 4), rows.delta_bytes);
    predict(how.centroids, list->cluster, book, block, rows.block_bytes, row % BLOCK_ROWS, stretch_of(header), predicted);
    reals sums[2] = {0};
    uint32_t history = 0;
    for (int run = 0; run < code.runs; planes += 4 * code.bits[run++]) {
      reals values[RUN / LANES] = {0};
      if (code.bits[run] > 0) decode_run(planes, code.bits[run], &history, values);
#pragma GCC unroll 8
      for (int part = 0; part < RUN / LANES; part++) {
        const int at = run * RUN + part * LANES;
        reals x = values[part] * (float_at(&step) * code.reaches[run]), q = reals_at(how.query + at);
        if (run * RUN < code.head_width) x += reals_at(predicted + at);
        sums[part & 1] += how.inner_product ? q * x : (q - x) * (q - x);
      }
    }
    const float cost = base + total(sums[0] + sums[1]) * (how.inner_product ? -1 : 0.5f);
    rows.keys[i] = make_key(cost, (uint32_t)rows.keys[i]);
  }
}
