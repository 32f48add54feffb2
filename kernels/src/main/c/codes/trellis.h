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
  return lesser_reals(greater_reals(values, (reals){0} + low), (reals){0} + high);
}

// The inverse of value_of_level for a run, by three steps of Newton's method. A step goes over the
// whole run, so that its divisions overlap.
INLINE void levels_of_values(const reals *values, int bits, reals *out) {
  for (int i = 0; i < RUN; i++) out[i] = clamped(values[i], -1, 1);
  for (int step = 0; step < 3; step++) {
    for (int i = 0; i < RUN; i++) {
      out[i] = (2 * out[i] * out[i] * out[i] + values[i]) / (1 + 3 * out[i] * out[i]);
    }
  }
  for (int i = 0; i < RUN; i++) out[i] = out[i] * (float)(1 << bits) + ((1 << bits) - 0.5f);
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

typedef float quad __attribute__((vector_size(16)));

INLINE void transpose(quad rows[4]) {
  for (int round = 0; round < 2; round++) {
    const quad a = rows[0], b = rows[1], c = rows[2], d = rows[3];
    rows[0] = (quad){a[0], c[0], a[1], c[1]};
    rows[1] = (quad){a[2], c[2], a[3], c[3]};
    rows[2] = (quad){b[0], d[0], b[1], d[1]};
    rows[3] = (quad){b[2], d[2], b[3], d[3]};
  }
}

// Transposes a run of the rows. In the scan tier's dimensions it comes from `head`.
static void load_run(const row_group *group, const float *head, int run, reals *out) {
  const int width = group->code.head_width, is_head = run * RUN < width;
  const size_t stride = is_head ? width : group->code.runs * RUN - width;
  const float *from = is_head ? head + run * RUN : group->rows.tails + run * RUN - width;
  for (int lane = 0; lane < LANES; lane += 4) {
    for (int i = 0; i < RUN; i += 4) {
      quad rows[4];
      for (int k = 0; k < 4; k++) memcpy(rows + k, from + group->row[lane + k] * stride + i, sizeof *rows);
      transpose(rows);
      for (int k = 0; k < 4; k++) memcpy((float *)(out + i + k) + lane, rows + k, sizeof *rows);
    }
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

// What the search leaves for each dimension of a run: its unrounded level, and in bit s the oldest
// path bit of the best way into state s.
typedef struct {
  reals levels[RUN];
  integers choices[RUN];
} searched_run;

// The Viterbi algorithm over one run.
static void search_run(const row_group *group, int run, reals all_costs[STATES], searched_run *out) {
  const int bits = group->code.bits[run];
  const reals scale = group->inverse_gain / group->code.reaches[run];
  reals values[RUN], errors[RUN][4], costs[STATES];
  load_run(group, group->rows.deltas, run, values);
  for (int i = 0; i < RUN; i++) values[i] = clamped(values[i] * scale, -2, 2);
  levels_of_values(values, bits, out->levels);
  for (int i = 0; i < RUN; i++) {
#pragma GCC unroll 4
    for (int subset = 0; subset < 4; subset++) {
      const integers high = nearest_in_subset(out->levels[i], (reals){0} + (float)subset, bits);
      const reals error = (value_of_level(as_reals(4 * high + subset), bits) - values[i]) * (float)(1 << bits);
      errors[i][subset] = error * error;
    }
  }
  for (int state = 0; state < STATES; state++) costs[state] = all_costs[state];
  for (int i = 0; i < RUN; i++) {
    reals next[STATES];
    integers choice = {0};
#pragma GCC unroll 8
    for (int state = 0; state < STATES; state++) {
      const reals zero = costs[state >> 1] + errors[i][SUBSET(state)];
      const reals one = costs[(state + STATES) >> 1] + errors[i][SUBSET(state + STATES)];
      next[state] = lesser_reals(one, zero);
      choice |= (one < zero) & (1 << state);
    }
    for (int state = 0; state < STATES; state++) costs[state] = next[state];
    out->choices[i] = choice;
  }
  for (int state = 0; state < STATES; state++) all_costs[state] = costs[state];
}

// Follows the choices back through a run and sets its planes. Adds the squares of the residual, and
// of what it decodes to, to `squares`.
static void trace_run(const row_group *group, int run, const searched_run *searched, integers *state,
                      wrapping *planes, reals squares[2]) {
  const int bits = group->code.bits[run];
  const reals reach = group->gain * group->code.reaches[run];
  reals deltas[RUN], head_residuals[RUN], square = squares[0], decoded_square = squares[1];
  const reals *residuals = run * RUN < group->code.head_width ? head_residuals : deltas;
  load_run(group, group->rows.deltas, run, deltas);
  if (residuals != deltas) load_run(group, group->rows.residuals, run, head_residuals);
  integers window = 2 * *state, stored[RUN];
  for (int i = RUN - 1; i >= 0; i--) {
    reals decoded = residuals[i] - deltas[i];
    if (bits > 0) {
      window = window >> 1 | (searched->choices[i] >> (window >> 1) & 1) << 3;
      const integers high = nearest_in_subset(searched->levels[i], as_reals(SUBSET(window)), bits);
      stored[i] = 2 * high + (window & 1);
      decoded += value_of_level(as_reals(4 * high + SUBSET(window)), bits) * reach;
    }
    square += residuals[i] * residuals[i];
    decoded_square += decoded * decoded;
  }
  for (int plane = 0; plane < bits; plane++) {
    wrapping word = {0};
    for (int i = 0; i < RUN; i++) word |= (wrapping)(stored[i] >> plane & 1) << i;
    planes[plane] = word;
  }
  *state = window >> 1;
  squares[0] = square;
  squares[1] = decoded_square;
}

// Encodes runs `from` to `to` on the best path from each row's `state`, which becomes its last.
static void encode_runs(const row_group *group, int from, int to, integers *state, reals squares[2],
                        uint8_t *records, int stride) {
  searched_run searched[RUNS_AT_ONCE];
  reals costs[STATES];
  for (int s = 0; s < STATES; s++) costs[s] = (reals)(~(*state == s) & (integers)((reals){0} + 0x1p100f));
  int words = 1;
  for (int run = 0; run < to; run++) {
    if (run >= from && group->code.bits[run] > 0) search_run(group, run, costs, searched + (run - from));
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
    trace_run(group, run, searched + (run - from), &earlier, planes, squares);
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
