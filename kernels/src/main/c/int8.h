// Rows of int8 with a scale each: centroids, and the points that k-means trains on.
#pragma once
#include "keys.h"

// The dot products of 2 points with 4 rows, point by point. Each value of a point counts as itself
// plus 64, because x86 multiplies an unsigned byte with a signed one.
INLINE ints biased_dots(const int8_t *const points[2], const int8_t *const rows[4], int width);

INLINE int least(int a, int b) { return a < b ? a : b; }
INLINE const int8_t *row_of(int8_rows rows, int row) {
  return rows.values + (size_t)row * rows.width;
}

static void quantize(const float *rows, int stride, int count, int limit, int8_rows out) {
  for (int row = 0; row < count; row++, rows += stride) {
    float largest = largest_of(rows, out.width);
    float gain = largest > NEGLIGIBLE ? limit / largest : 0;
    int8_t *values = out.values + (size_t)row * out.width;
    for (int i = 0; i < out.width; i += 32) {
      ints v[4];
      for (int j = 0; j < 4; j++) v[j] = rounded(load(rows + i + 8 * j) * gain) & 0xff;
      store_low_bytes((uint8_t *)values + i, v[0], v[1], v[2], v[3]);
    }
    int32_t sum = 0, square = 0;
    for (int i = 0; i < out.width; i++) {
      sum += values[i];
      square += values[i] * values[i];
    }
    float scale = largest / limit;
    out.facts[row] = (row_facts){scale, square * scale * scale, (float)sum};
  }
}

static void accumulate(int8_rows points, int count, const int32_t *clusters, float *sums) {
  for (int row = 0; row < count; row++) {
    float *sum = sums + (size_t)clusters[row] * points.width;
    const int8_t *values = row_of(points, row);
    float scale = points.facts[row].scale;
    for (int i = 0; i < points.width; i += 8) {
      store(sum + i, load(sum + i) + to_floats(widen_i8(values + i)) * scale);
    }
  }
}

// Four rows, with what their dot products need. The last row stands in for those beyond it.
typedef struct {
  const int8_t *values[4];
  ints bias;
  floats scale;
  floats half_square;
} quartet;

INLINE quartet quartet_at(int8_rows rows, int first, int count) {
  quartet q = {0};
  for (int i = 0; i < 4; i++) {
    int row = least(first + i, count - 1);
    q.values[i] = row_of(rows, row);
    q.bias[i] = q.bias[i + 4] = 64 * (int32_t)rows.facts[row].sum;
    q.scale[i] = q.scale[i + 4] = rows.facts[row].scale;
    q.half_square[i] = q.half_square[i + 4] = 0.5f * rows.facts[row].square;
  }
  return q;
}

INLINE floats pair_dots(int8_rows points, int first, int count, const quartet *q) {
  int second = least(first + 1, count - 1);
  const int8_t *pair[2] = {row_of(points, first), row_of(points, second)};
  float a = points.facts[first].scale, b = points.facts[second].scale;
  ints exact = biased_dots(pair, q->values, points.width) - q->bias;
  return to_floats(exact) * q->scale * (floats){a, a, a, a, b, b, b, b};
}

// So many points stay in the second-level cache while every other row passes them once.
enum { POINTS_IN_CACHE = 64 };

static void dots(int8_rows points, int count, int8_rows others, int other_count, float *out) {
  for (int start = 0; start < count; start += POINTS_IN_CACHE) {
    int end = least(start + POINTS_IN_CACHE, count);
    for (int other = 0; other < other_count; other += 4) {
      quartet q = quartet_at(others, other, other_count);
      size_t bytes = least(4, other_count - other) * sizeof(float);
      for (int point = start; point < end; point += 2) {
        float v[8];
        store(v, pair_dots(points, point, end, &q));
        for (int i = 0; i < least(2, end - point); i++) {
          float *to = out + (size_t)(point + i) * other_count + other;
          if (bytes == 16) {
            memcpy(to, v + 4 * i, 16);
          } else {
            memcpy(to, v + 4 * i, bytes);
          }
        }
      }
    }
  }
}

static int list_reaching(const float *values, int count, float gain, const float *slacks,
                         const float *floors, float floor, int32_t *out) {
  int found = 0, i = 0;
  for (; i + 8 <= count; i += 8) {
    floats sums = load(values + i) + gain * load(slacks + i) - load(floors + i);
    for (unsigned lanes = lanes_below(sums, splat(floor)) ^ 0xff; lanes; lanes &= lanes - 1) {
      out[found++] = i + __builtin_ctz(lanes);
    }
  }
  for (; i < count; i++) {
    if (!(values[i] + gain * slacks[i] - floors[i] < floor)) out[found++] = i;
  }
  return found;
}

// Chooses among the best centroids of some lanes, for a point with this square.
INLINE void pick_nearest(floats costs, ints clusters, int from, int to, float square,
                         int32_t *cluster, float *squared_distance) {
  int64_t key = INT64_MAX;
  for (int i = from; i < to; i++) {
    int64_t other = key_of(costs[i], clusters[i]);
    key = other < key ? other : key;
  }
  float distance = square + 2 * cost_of(key);
  *cluster = (int32_t)key;
  *squared_distance = distance > 0 ? distance : 0;
}

static void nearest(int8_rows points, int count, int8_rows centroids, int centroid_count,
                    int32_t *clusters, float *squared_distances) {
  for (int start = 0; start < count; start += POINTS_IN_CACHE) {
    int end = least(start + POINTS_IN_CACHE, count);
    floats best[POINTS_IN_CACHE / 2];
    ints best_at[POINTS_IN_CACHE / 2] = {{0}};
    for (int pair = 0; pair < POINTS_IN_CACHE / 2; pair++) best[pair] = splat(INFINITY);
    for (int first = 0; first < centroid_count; first += 4) {
      quartet q = quartet_at(centroids, first, centroid_count);
      ints at = lesser_ints(first + (ints){0, 1, 2, 3, 0, 1, 2, 3}, (ints){0} + centroid_count - 1);
      for (int point = start, pair = 0; point < end; point += 2, pair++) {
        floats cost = q.half_square - pair_dots(points, point, end, &q);
        ints is_better = cost < best[pair];
        best_at[pair] = (at & is_better) | (best_at[pair] & ~is_better);
        best[pair] = lesser(cost, best[pair]);
      }
    }
    for (int point = start; point < end; point++) {
      int pair = (point - start) / 2, lane = (point - start) % 2 * 4;
      pick_nearest(best[pair], best_at[pair], lane, lane + 4, points.facts[point].square,
                   clusters + point, squared_distances + point);
    }
  }
}

enum { ROWS_IN_FLIGHT = 8 };

INLINE void prefetch_row(int8_rows rows, int row) {
  for (int at = 0; at < rows.width; at += 64) __builtin_prefetch(row_of(rows, row) + at);
  __builtin_prefetch(row_of(rows, row) + rows.width - 1);
  __builtin_prefetch(rows.facts + row);
}

// A query rounded to 12 bits, as two points within ±32: 64 times the high one, plus the low one.
typedef struct {
  _Alignas(64) int8_t high[MAX_WIDTH], low[MAX_WIDTH];
  float step;
} fixed_query;

// Returns the step.
INLINE float round_to_halves(const float *query, int width, int8_t *highs, int8_t *lows) {
  float largest = largest_of(query, width);
  float gain = largest > NEGLIGIBLE ? 2047 / largest : 0;
  for (int i = 0; i < width; i += 32) {
    ints high[4], low[4];
    for (int j = 0; j < 4; j++) {
      ints level = rounded(load(query + i + 8 * j) * gain);
      high[j] = (level + 32) >> 6 & 0xff;
      low[j] = (((level + 32) & 63) - 32) & 0xff;
    }
    store_low_bytes((uint8_t *)highs + i, high[0], high[1], high[2], high[3]);
    store_low_bytes((uint8_t *)lows + i, low[0], low[1], low[2], low[3]);
  }
  return largest / 2047;
}

INLINE void round_query(const float *query, int width, fixed_query *fixed) {
  fixed->step = round_to_halves(query, width, fixed->high, fixed->low);
}

typedef uint32_t wrapping __attribute__((vector_size(32)));

// The products of a query's levels with 4 rows of these sums, in the first four lanes.
INLINE ints level_dots(const fixed_query *query, const int8_t *const rows[4], ints sums, int width);

#ifndef OWN_LEVEL_DOTS
INLINE ints level_dots(const fixed_query *query, const int8_t *const rows[4], ints sums, int width) {
  ints both = biased_dots((const int8_t *[]){query->high, query->low}, rows, width);
  return (ints)(64 * (wrapping)both + (wrapping)SWAP_4(both) - 64 * 65 * (wrapping)sums);
}
#endif

// The query's dot products with 4 rows, in the first four lanes.
INLINE floats query_dots(const fixed_query *query, int8_rows rows, const int four[4]) {
  const int8_t *values[4];
  floats sums = {0}, scales = {0};
  for (int i = 0; i < 4; i++) {
    values[i] = row_of(rows, four[i]);
    sums[i] = rows.facts[four[i]].sum;
    scales[i] = rows.facts[four[i]].scale;
  }
  return to_floats(level_dots(query, values, truncated(sums), rows.width)) * scales * query->step;
}

static void score_rows(const float *query, int8_rows rows, float square_weight, int64_t *keys,
                       int count) {
  fixed_query fixed;
  for (int i = 0; i < least(ROWS_IN_FLIGHT, count); i++) prefetch_row(rows, (int32_t)keys[i]);
  round_query(query, rows.width, &fixed);
  for (int first = 0; first < count; first += 4) {
    int four[4];
    for (int i = 0; i < 4; i++) four[i] = (int32_t)keys[least(first + i, count - 1)];
    for (int i = first + ROWS_IN_FLIGHT; i < least(first + ROWS_IN_FLIGHT + 4, count); i++) {
      prefetch_row(rows, (int32_t)keys[i]);
    }
    floats along = query_dots(&fixed, rows, four);
    for (int i = 0; i < least(4, count - first); i++) {
      keys[first + i] = key_of(square_weight * rows.facts[four[i]].square - along[i], four[i]);
    }
  }
}

static void project(const float *rows, int count, int8_rows axes, int axis_count, float *out) {
  fixed_query fixed;
  for (; count > 0; count--, rows += axes.width) {
    round_query(rows, axes.width, &fixed);
    for (int axis = 0; axis < axis_count; axis += 4, out += 4) {
      floats along = query_dots(&fixed, axes, (int[]){axis, axis + 1, axis + 2, axis + 3});
      memcpy(out, &along, 4 * sizeof *out);
    }
  }
}
