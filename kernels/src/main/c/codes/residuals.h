// 8-bit deltas from the centroid, in integer arithmetic. Deltas.java draws the record.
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

// A level L stands for 2L - 255 half steps.
static void finish_residuals(int8_rows centroids, const int32_t *clusters, const float *squares,
                             int count, uint8_t *records, int stride) {
  for (int row = 0; row < count; row++, records += stride) {
    const int8_t *centroid = centroid_bytes(centroids, clusters[row]);
    wrapping own = {0}, along = {0};
    for (int i = 0; i < centroids.width; i += 2 * LANES) {
      shorts odd = 2 * shorts_from_u8(records + sizeof(float) + i) - 255;
      own += (wrapping)pair_products(odd, odd);
      along += (wrapping)pair_products(odd, shorts_from_i8(centroid + i));
    }
    float half_step = sqrtf(squares[row] / (float)(int32_t)wrapped_total(own));
    float product = (float)(int32_t)wrapped_total(along) * centroids.facts[clusters[row]].scale;
    float step = 2 * half_step, offset = 0.5f * squares[row] + product * half_step;
    memcpy(records, &step, sizeof step);
    memcpy(records + sizeof step + centroids.width, &offset, sizeof offset);
  }
}

// A query rounded to 16 bits: dimension i is values[i] * step.
typedef struct {
  _Alignas(64) int16_t values[MAX_WIDTH];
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
}

INLINE uint32_t times_bytes(const short_query *query, const void *row, int is_signed, size_t width) {
  wrapping sum = {0};
#pragma GCC unroll 2
  for (size_t i = 0; i < width; i += 32) {
#pragma GCC unroll 4
    for (size_t at = 0; at < 32; at += 2 * LANES) {
      const char *from = (const char *)row + i + at;
      shorts values = is_signed ? shorts_from_i8(from) : shorts_from_u8(from);
      sum += (wrapping)pair_products(values, shorts_at(query->values + i + at));
    }
  }
  return wrapped_total(sum);
}

INLINE void prefetch_bytes(const void *first, size_t count) {
  for (size_t at = 0; at < count; at += 64) __builtin_prefetch((const char *)first + at);
  __builtin_prefetch((const char *)first + count - 1);
}

// Half the squared distance in floats, whose error is relative to that distance.
static float near_cost(scoring how, int cluster, const uint8_t *record) {
  const float step = float_at(record);
  reals sum = {0};
  for (int i = 0; i < how.centroids.width; i += LANES) {
    reals delta = (as_reals(from_u8(record + sizeof step + i)) - 127.5f) * step;
    reals gap = reals_at(how.query + i) - centroid_at(how.centroids, cluster, i) - delta;
    sum += gap * gap;
  }
  return total(sum) / 2;
}

enum { RESIDUALS_AT_ONCE = 128, REMEMBERED = 512 };

// One query, and its products with the centroids that it has met, by the low bits of their numbers.
typedef struct {
  short_query query;
  scoring how;
  int32_t known[REMEMBERED];
  float along_centroid[REMEMBERED];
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

// For a row c + r, half the squared distance is (|q|^2 + |c|^2)/2 + offset - q.c - q.r. Its rounding
// error is relative to the first term, so a cost below 1/NEAR of that is computed again in floats.
// The centroids that are new and then the records pass as one stream, prefetched AHEAD of their use.
static void cost_residuals(residual_scorer *scorer, residual_rows *rows) {
  enum { AHEAD = 8, NEAR = 64 };
  const int8_rows centroids = scorer->how.centroids;
  const short_query *query = &scorer->query;
  const size_t width = centroids.width, span = width + 2 * sizeof(float);
  const uint8_t *stream[2 * RESIDUALS_AT_ONCE + AHEAD];
  int32_t fresh[RESIDUALS_AT_ONCE], count = 0;
  uint8_t is_fresh[RESIDUALS_AT_ONCE];
  for (int i = 0; i < rows->count; i++) {
    const int cluster = fresh[count] = rows->clusters[i], place = (unsigned)cluster % REMEMBERED;
    stream[count] = (const uint8_t *)centroid_bytes(centroids, cluster);
    count += is_fresh[i] = scorer->known[place] != cluster;
    scorer->known[place] = cluster;
  }
  for (int i = 0; i < rows->count + AHEAD; i++) {
    stream[count + i] = rows->records[i < rows->count ? i : rows->count - 1];
  }
  for (int i = 0; i < AHEAD; i++) prefetch_bytes(stream[i], i < count ? width : span);
  float products[RESIDUALS_AT_ONCE];
  for (int i = 0; i < count; i++) {
    __builtin_prefetch(centroids.facts + fresh[i]);
    prefetch_bytes(stream[i + AHEAD], i + AHEAD < count ? width : span);
    products[i] = (int32_t)times_bytes(query, stream[i], 1, width);
  }
  for (int i = 0, next = 0; i < rows->count; i++) {
    const uint8_t *record = rows->records[i], *later = stream[count + i + AHEAD];
    const row_facts *facts = centroids.facts + rows->clusters[i];
    float *along_centroid = scorer->along_centroid + (unsigned)rows->clusters[i] % REMEMBERED;
    const float *source[2] = {along_centroid, products + next};
    *along_centroid = *source[is_fresh[i]];
    next += is_fresh[i];
    prefetch_bytes(later, span);
    uint32_t biased = times_bytes(query, record + sizeof(float), 0, width);
    float along_delta = ((int32_t)(biased - 128u * query->sum) + 0.5f * query->sum) * float_at(record);
    float cost = -(*along_centroid * facts->scale + along_delta) * query->step;
    if (!scorer->how.inner_product) {
      const float squares = query->half_square + facts->square / 2;
      cost += squares + float_at(record + sizeof(float) + width);
      if (cost * NEAR < squares) cost = near_cost(scorer->how, rows->clusters[i], record);
    }
    rows->costs[i] = cost;
  }
}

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
    cost_residuals(&scorer, &rows);
    for (int i = 0; i < rows.count; i++) all.keys[first + i] = make_key(rows.costs[i], (uint32_t)all.keys[first + i]);
  }
}
