// 8-bit deltas from the centroid, in integer arithmetic. Residuals.java draws the record.
#pragma once
#include "rows.h"

// Sums of products wrap. Only their totals must fit in 32 bits.
typedef uint32_t wrapping __attribute__((vector_size(VECTOR_BYTES)));

INLINE uint32_t wrapped_total(wrapping values) {
  typedef uint32_t four __attribute__((vector_size(16)));
  four parts[LANES / 4], sum = {0};
  memcpy(parts, &values, sizeof values);
  for (int i = 0; i < LANES / 4; i++) sum += parts[i];
  return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

INLINE const int8_t *centroid_bytes(int8_rows centroids, int cluster) {
  return centroids.values + (size_t)cluster * centroids.width;
}

// Where a record's fields start, and its size.
enum { HIGH_OFFSET_AT = 4, HIGH_PLANE_AT = 8 };
INLINE size_t low_plane_at(size_t width) { return HIGH_PLANE_AT + width / 2; }
INLINE size_t offset_at(size_t width) { return HIGH_PLANE_AT + width; }
INLINE size_t residual_bytes(size_t width) { return offset_at(width) + sizeof(float); }

INLINE void split_planes(const uint8_t *restrict levels, int half, uint8_t *restrict high, uint8_t *restrict low) {
  for (int i = 0; i < half; i++) {
    high[i] = levels[i] >> 4 | (levels[half + i] & 0xf0);
    low[i] = (levels[i] & 15) | levels[half + i] << 4;
  }
}

INLINE void join_planes(const uint8_t *restrict high, const uint8_t *restrict low, int half, uint8_t *restrict levels) {
  for (int i = 0; i < half; i++) {
    levels[i] = high[i] << 4 | (low[i] & 15);
    levels[half + i] = (high[i] & 0xf0) | low[i] >> 4;
  }
}

// A level L stands for 2L - 255 half steps, and its high bits alone for 2(L & 0xf0) - 240.
static void finish_residuals(int8_rows centroids, const int32_t *clusters, const float *squares,
                             int count, uint8_t *records, int stride) {
  _Alignas(64) uint8_t levels[MAX_WIDTH];
  const int width = centroids.width;
  for (int row = 0; row < count; row++, records += stride) {
    const int8_t *centroid = centroid_bytes(centroids, clusters[row]);
    memcpy(levels, records + sizeof(float), width);
    wrapping own = {0}, along = {0}, high_along = {0};
    for (int i = 0; i < width; i += 2 * LANES) {
      shorts level = shorts_from_u8(levels + i), odd = 2 * level - 255, centre = shorts_from_i8(centroid + i);
      own += (wrapping)pair_products(odd, odd);
      along += (wrapping)pair_products(odd, centre);
      high_along += (wrapping)pair_products(2 * (level & 0xf0) - 240, centre);
    }
    const float half_step = sqrtf(squares[row] / (float)(int32_t)wrapped_total(own));
    const float scale = centroids.facts[clusters[row]].scale, step = 2 * half_step;
    const float offset = 0.5f * squares[row] + (float)(int32_t)wrapped_total(along) * scale * half_step;
    const float high_offset = 0.5f * squares[row] + (float)(int32_t)wrapped_total(high_along) * scale * half_step;
    memcpy(records, &step, sizeof step);
    memcpy(records + HIGH_OFFSET_AT, &high_offset, sizeof high_offset);
    split_planes(levels, width / 2, records + HIGH_PLANE_AT, records + low_plane_at(width));
    memcpy(records + offset_at(width), &offset, sizeof offset);
  }
}

// A query rounded to 16 bits: dimension i is values[i] * step.
typedef struct {
  _Alignas(64) int16_t values[MAX_WIDTH];
  // The even dimensions and the odd ones, as a plane's 16-bit words hold them, with room to read on.
  _Alignas(64) int16_t evens[MAX_WIDTH / 2 + 2 * LANES], odds[MAX_WIDTH / 2 + 2 * LANES];
  // 15 in the lanes that a plane's last, partial register fills, and 0 in the others.
  shorts last_lanes;
  float step, half_square;
  int32_t sum;
} short_query;

// The step is as fine as 16 bits allow, unless a product with 127 or less in every dimension could
// then pass 2^31.
INLINE void round_query(const float *query, int width, short_query *out) {
  typedef int16_t halves __attribute__((vector_size(VECTOR_BYTES / 2)));
  reals squares[2] = {0};
  integers magnitudes[2] = {0};
  for (int i = 0; i < width; i += 2 * LANES) {
    for (int half = 0; half < 2; half++) {
      reals q = reals_at(query + i + half * LANES);
      squares[half] += q * q;
      magnitudes[half] = greater_integers(magnitudes[half], (integers)q & INT32_MAX);
    }
  }
  reals tops = (reals)greater_integers(magnitudes[0], magnitudes[1]);
  float square = total(squares[0] + squares[1]), largest = 0;
  for (int lane = 0; lane < LANES; lane++) largest = tops[lane] > largest ? tops[lane] : largest;
  float fine = largest / 32766, safe = sqrtf(square * width) * (130 * 0x1p-31f);
  out->step = fine > safe ? fine : safe;
  out->half_square = square / 2;
  const float gain = out->step > 0x1p-100f ? 1 / out->step : 0;
  wrapping sums = {0};
  for (int i = 0; i < width; i += LANES) {
    // Adding 1.5 * 2^23 rounds to the nearest integer.
    integers fixed = (integers)(reals_at(query + i) * gain + 12582912.0f) - 0x4b400000;
    halves narrow = __builtin_convertvector(fixed, halves);
    memcpy(out->values + i, &narrow, sizeof narrow);
    sums += (wrapping)fixed;
  }
  out->sum = wrapped_total(sums);
  for (int i = 0; i < width / 2; i++) out->evens[i] = out->values[2 * i], out->odds[i] = out->values[2 * i + 1];
  for (int lane = 0; lane < 2 * LANES; lane++) out->last_lanes[lane] = lane < width / 4 % (2 * LANES) ? 15 : 0;
}

INLINE int32_t times_centroid(const short_query *query, const int8_t *centroid, size_t width) {
  wrapping sum = {0};
#pragma GCC unroll 2
  for (size_t i = 0; i < width; i += 32) {
#pragma GCC unroll 4
    for (size_t at = i; at < i + 32; at += 2 * LANES) {
      sum += (wrapping)pair_products(shorts_from_i8(centroid + at), shorts_at(query->values + at));
    }
  }
  return wrapped_total(sum);
}

// Word w of a plane holds, from its lowest bits up, dimensions 2w, 2w + half, 2w + 1 and 2w + 1 + half.
INLINE wrapping times_words(const short_query *query, shorts words, shorts lanes, size_t w, size_t quarter) {
  return (wrapping)pair_products(words & lanes, shorts_at(query->evens + w)) +
         (wrapping)pair_products(words >> 4 & lanes, shorts_at(query->evens + quarter + w)) +
         (wrapping)pair_products(words >> 8 & lanes, shorts_at(query->odds + w)) +
         (wrapping)pair_products(words >> 12 & lanes, shorts_at(query->odds + quarter + w));
}

// It reads no byte beyond the plane, which may lie in a cache line that nobody asked for.
INLINE wrapping times_plane(const short_query *query, const uint8_t *plane, size_t width) {
  const size_t quarter = width / 4;
  wrapping sum = {0};
  size_t w = 0;
  for (; w + 2 * LANES <= quarter; w += 2 * LANES) {
    sum += times_words(query, shorts_at(plane + 2 * w), (shorts){0} + 15, w, quarter);
  }
  if (w < quarter) {
    const uint8_t *pieces[BLOCKS_AT_ONCE];
    for (size_t i = 0; i < BLOCKS_AT_ONCE; i++) pieces[i] = plane + 2 * (w + 8 * i < quarter ? w + 8 * i : w);
    sum += times_words(query, (shorts)column(pieces, 0), query->last_lanes, w, quarter);
  }
  return sum;
}

INLINE void prefetch_bytes(const void *first, size_t count) {
  for (size_t at = 0; at < count; at += 64) __builtin_prefetch((const char *)first + at);
  __builtin_prefetch((const char *)first + count - 1);
}

// Half the squared distance in floats, whose error is relative to that distance.
static float near_cost(scoring how, int cluster, const uint8_t *record) {
  _Alignas(64) uint8_t levels[MAX_WIDTH];
  join_planes(record + HIGH_PLANE_AT, record + low_plane_at(how.centroids.width), how.centroids.width / 2, levels);
  const float step = float_at(record);
  reals sum = {0};
  for (int i = 0; i < how.centroids.width; i += LANES) {
    reals delta = (as_reals(from_u8(levels + i)) - 127.5f) * step;
    reals gap = reals_at(how.query + i) - centroid_at(how.centroids, cluster, i) - delta;
    sum += gap * gap;
  }
  return total(sum) / 2;
}

enum { RESIDUALS_AT_ONCE = 128, REMEMBERED = 512 };

// What the rows of one list share: the cost of its centroid; the cost below which floats must score
// a row; and by how many steps the high plane may overstate a cost.
typedef struct {
  float base, near, margin;
} list_terms;

// One query, and the terms of the lists that it has met, by the low bits of their numbers.
typedef struct {
  short_query query;
  scoring how;
  int32_t known[REMEMBERED];
  list_terms terms[REMEMBERED];
} residual_scorer;

typedef struct {
  const uint8_t *records[RESIDUALS_AT_ONCE];
  int32_t clusters[RESIDUALS_AT_ONCE];
  float costs[RESIDUALS_AT_ONCE];
  int count;
} residual_rows;

INLINE void start_residuals(residual_scorer *scorer, scoring how) {
  scorer->how = how;
  round_query(how.query, how.centroids.width, &scorer->query);
  memset(scorer->known, -1, sizeof scorer->known);
}

// A cost's rounding error is relative to (|q|^2 + |c|^2)/2, so one below 1/NEAR of that is computed
// again in floats. The low plane adds (q - c).e to a cost, or q.e under inner product, where e is even
// among 16 levels, with a deviation of 4.61 steps. The margin is three deviations of that product.
INLINE list_terms terms_of(const residual_scorer *scorer, int cluster) {
  enum { NEAR = 64 };
  const short_query *query = &scorer->query;
  const int8_rows centroids = scorer->how.centroids;
  const row_facts *facts = centroids.facts + cluster;
  const float along = times_centroid(query, centroid_bytes(centroids, cluster), centroids.width) * facts->scale * query->step;
  const float squares = query->half_square + facts->square / 2, deviations = 3 * 4.61f;
  if (scorer->how.inner_product) return (list_terms){-along, -INFINITY, deviations * sqrtf(2 * query->half_square)};
  return (list_terms){squares - along, squares / NEAR, deviations * sqrtf(2 * fabsf(squares - along))};
}

// For a row c + r, half the squared distance is |q - c|^2/2 + offset - q.r. With `is_bound`, it gives
// lower bounds from the high plane alone. The centroids that are new and then the records pass as one
// stream, prefetched AHEAD of their use.
INLINE void cost_planes(residual_scorer *scorer, residual_rows *rows, int is_bound) {
  enum { AHEAD = 8 };
  const int8_rows centroids = scorer->how.centroids;
  const short_query *query = &scorer->query;
  const size_t width = centroids.width, span = is_bound ? low_plane_at(width) : residual_bytes(width);
  const uint8_t *stream[2 * RESIDUALS_AT_ONCE + AHEAD];
  int32_t fresh[RESIDUALS_AT_ONCE], count = 0;
  uint8_t is_fresh[RESIDUALS_AT_ONCE];
  for (int i = 0; i < rows->count; i++) {
    const int cluster = fresh[count] = rows->clusters[i], place = (unsigned)cluster % REMEMBERED;
    stream[count] = (const uint8_t *)centroid_bytes(centroids, cluster);
    __builtin_prefetch(centroids.facts + cluster);
    count += is_fresh[i] = scorer->known[place] != cluster;
    scorer->known[place] = cluster;
  }
  for (int i = 0; i < rows->count + AHEAD; i++) {
    stream[count + i] = rows->records[i < rows->count ? i : rows->count - 1];
  }
  for (int i = 0; i < AHEAD; i++) prefetch_bytes(stream[i], i < count ? width : span);
  list_terms fresh_terms[RESIDUALS_AT_ONCE];
  for (int i = 0; i < count; i++) {
    prefetch_bytes(stream[i + AHEAD], i + AHEAD < count ? width : span);
    fresh_terms[i] = terms_of(scorer, fresh[i]);
  }
  for (int i = 0, next = 0; i < rows->count; i++) {
    const uint8_t *record = rows->records[i];
    list_terms *kept = scorer->terms + (unsigned)rows->clusters[i] % REMEMBERED;
    const list_terms *source[2] = {kept, fresh_terms + next}, terms = *kept = *source[is_fresh[i]];
    next += is_fresh[i];
    prefetch_bytes(stream[count + i + AHEAD], span);
    wrapping biased = 16 * times_plane(query, record + HIGH_PLANE_AT, width);
    if (!is_bound) biased += times_plane(query, record + low_plane_at(width), width);
    const int32_t centred = wrapped_total(biased) - (is_bound ? 120u : 128u) * query->sum;
    const float step = float_at(record), along = (centred + (is_bound ? 0 : 0.5f * query->sum)) * query->step;
    float cost = terms.base - along * step;
    if (!scorer->how.inner_product) cost += float_at(record + (is_bound ? HIGH_OFFSET_AT : offset_at(width)));
    if (cost < terms.near) {
      cost = near_cost(scorer->how, rows->clusters[i], record);
    } else if (is_bound) {
      cost -= terms.margin * step;
    }
    rows->costs[i] = cost;
  }
}

static void cost_residuals(residual_scorer *scorer, residual_rows *rows) { cost_planes(scorer, rows, 0); }
static void bound_residuals(residual_scorer *scorer, residual_rows *rows) { cost_planes(scorer, rows, 1); }

// With `how.delta_bits` of 4, the costs are bounds.
static void score_residuals(scoring how, candidates all) {
  // The first byte of every row is asked for at once, which overlaps their page walks.
  for (int i = 0; i < all.count && i < RESIDUALS_AT_ONCE; i++) __builtin_prefetch(delta_of(all, i));
  residual_scorer scorer;
  start_residuals(&scorer, how);
  residual_rows rows;
  for (int first = 0; first < all.count; first += rows.count) {
    rows.count = all.count - first < RESIDUALS_AT_ONCE ? all.count - first : RESIDUALS_AT_ONCE;
    for (int i = 0; i < rows.count; i++) {
      rows.records[i] = delta_of(all, first + i);
      rows.clusters[i] = cluster_of(all, first + i);
    }
    (how.delta_bits == 4 ? bound_residuals : cost_residuals)(&scorer, &rows);
    for (int i = 0; i < rows.count; i++) all.keys[first + i] = make_key(rows.costs[i], (uint32_t)all.keys[first + i]);
  }
}
