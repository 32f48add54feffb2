// The entry points that StagedJni.java declares: all that a search calls. They take addresses off the
// heap and never an array, so the collector runs while they do.
#pragma once
#include <jni.h>
#include <stdlib.h>
#include <string.h>

#include "dispatch.h"

#define STAGED(type, name) JNIEXPORT type JNICALL Java_io_shardwright_kernels_internal_StagedJni_##name
#define JVM __attribute__((unused)) JNIEnv *env, __attribute__((unused)) jclass unused
#define TIER JVM, const tier *set
#define SET (((const tier *)set)->core)
#define CODES (((const tier *)set)->codes)

_Static_assert(sizeof(void *) == sizeof(jlong), "Java passes a pointer as a long");

// The slots of Staging.java. A page of them takes memory only once it is used. AddressSanitizer gets
// none, so that each array is staged in a block of its own, whose ends it guards.
STAGED(jobject, slots)(JVM) {
#ifdef __SANITIZE_ADDRESS__
  static _Alignas(4096) uint8_t slots[1];
#else
  static _Alignas(4096) uint8_t slots[16 << 20];
#endif
  return (*env)->NewDirectByteBuffer(env, slots, sizeof slots);
}

STAGED(jlong, allocate)(JVM, jint bytes) {
  void *block;
  return posix_memalign(&block, 64, bytes ? bytes : 1) ? 0 : (jlong)block;
}

STAGED(void, free)(JVM, void *block) { free(block); }

STAGED(jobject, wrap)(JVM, void *block, jint bytes) {
  return (*env)->NewDirectByteBuffer(env, block, bytes);
}

static codebook codebook_at(jlong address, int codes, int code_dims) {
  const float *words = (const float *)address;
  return (codebook){words, words + codes * code_dims * CODEWORDS, codes, code_dims, 0};
}

// Int8Rows.direct: the values of so many rows, then their facts.
static int8_rows rows_at(int8_t *values, int count, int width) {
  return (int8_rows){values, (row_facts *)(values + (size_t)count * width), width};
}

// PackedBook.direct: codes, bits, code_dims and per_cluster, then the starts and the places.
static packed_book book_at(const int32_t *shape, const float *words) {
  return (packed_book){words, shape + 4, shape + 5 + shape[0], shape[0], shape[1], shape[2], shape[3]};
}

// Rotates too, if there is a rotation.
STAGED(jint, center)(TIER, const float *raw, jint count, jint dim, jint width, jboolean normalize,
                     const float *mean, jdouble scale, const int32_t *order, float *out) {
  int usable = SET->center(raw, count, dim, width, normalize, mean, scale, out);
  if (order && usable == count) SET->rotate(out, count, width, order, (const float *)(order + width));
  return usable;
}

STAGED(void, rotate)(TIER, float *rows, jint count, jint width, const int32_t *order) {
  SET->rotate(rows, count, width, order, (const float *)(order + width));
}

STAGED(void, quantize)(TIER, const float *rows, jint count, jint width, jint limit, int8_t *values,
                       row_facts *facts) {
  SET->quantize(rows, width, count, limit, (int8_rows){values, facts, width});
}

STAGED(void, scoreRows)(TIER, const float *query, int8_t *rows, jint row_count, jint width,
                        jfloat square_weight, int64_t *keys, jint count, jint keep) {
  SET->score_rows(query, rows_at(rows, row_count, width), square_weight, keys, count);
  if (keep > 0) SET->sort(keys, count, keep);
}

STAGED(void, project)(TIER, const float *rows, jint count, int8_t *axes, jint axis_count, jint width,
                      float *out) {
  SET->project(rows, count, rows_at(axes, axis_count, width), axis_count, out);
}

STAGED(jfloat, fillTable)(TIER, const float *query, jlong book, jint codes, jint code_dims,
                          jboolean is_repeated, uint8_t *entries) {
  codebook words = codebook_at(book, codes, code_dims);
  words.is_repeated = is_repeated;
  return SET->fill_table(query, words, entries);
}

// Returns the new threshold's bits in the high half, and the new count in the low half.
STAGED(jlong, scan)(TIER, const uint8_t *entries, jint codes, jfloat step, jint term,
                    const list_entry *lists, jint from, jint to, const uint16_t *masks,
                    int64_t *keys, jint count, jint keep, jint limit, jfloat threshold,
                    jboolean is_deferred) {
  survivors best = {keys, count, keep, limit, threshold, is_deferred};
  SET->scan((scan_table){entries, codes, step, term}, lists, from, to, masks, &best);
  uint32_t bits;
  memcpy(&bits, &best.threshold, sizeof bits);
  return (jlong)((uint64_t)bits << 32 | (uint32_t)best.count);
}

#define SCORING const float *query, jboolean inner_product, int8_t *centroids, jint clusters, jint width
#define HOW(bits) (scoring){query, inner_product, rows_at(centroids, clusters, width), bits}

STAGED(void, refine)(TIER, SCORING, jlong book, jint bits, const list_entry *lists, int64_t *keys,
                     jint count) {
  const float *words = book ? codebook_at(book, width / 4, 4).by_codeword : NULL;
  SET->refine(query, inner_product, rows_at(centroids, clusters, width), words, bits, lists, keys,
              count);
}

STAGED(void, sort)(TIER, int64_t *keys, jint count, jint keep) { SET->sort(keys, count, keep); }

// The loops in codes/.

#define RUN const list_entry *lists, jint from, jint to, jint block_bytes, jfloat threshold, int64_t *keys
#define THE_RUN (list_run){lists, from, to, block_bytes, threshold, keys}

#define CANDIDATES const list_entry *lists, jint block_bytes, jint delta_bytes, int64_t *keys, jint count
#define THE_CANDIDATES (candidates){lists, block_bytes, delta_bytes, keys, count}

// Returns the hits, the rows scored and the rows followed, in 20 bits each; or -1 for more room.
STAGED(jlong, walkLinks)(TIER, SCORING, const linked_chunk *chunks, const chunk_extras *extras,
                         jint count, jint degree, jint link_bytes, jint row_bits, jint delta_bytes,
                         const uint8_t *scanned, int64_t *scratch, jint capacity, jint hidden,
                         jint entries, jint k, jint most, jint kept, jint least_width,
                         jint beam_per_width) {
  uint32_t *queue = (uint32_t *)(scratch + capacity), *table = queue + capacity;
  link_graph graph = {chunks, extras, count, degree, link_bytes, row_bits, delta_bytes};
  link_walk walk = {scanned, scratch, queue, table, (uint8_t *)(table + 4 * capacity), capacity,
                    hidden, entries, k, most, kept, least_width, beam_per_width, 0, 0};
  int hits = CODES->walk_links(HOW(8), graph, &walk);
  return hits < 0 ? -1 : hits | (jlong)walk.scored << 20 | (jlong)walk.followed << 40;
}

STAGED(void, multiply)(TIER, const float *rows, jint count, jint inner, const float *matrix,
                       jint width, float *out) {
  CODES->multiply(rows, count, inner, matrix, width, out);
}

STAGED(jfloat, fillPackedTable)(TIER, const float *query, const int32_t *shape, const float *words,
                                jint cluster, float *products, uint8_t *planes, jint plane_count) {
  packed_book book = book_at(shape, words);
  packed_table table = {products, planes, book.codes, book.bits, plane_count, 0};
  return CODES->fill_table(query, book, cluster, table);
}

// The entries are the planes, or the products if there is no plane.
STAGED(jint, scanPacked)(TIER, void *entries, jint codes, jint bits, jint plane_count, jfloat step,
                         jint term, RUN) {
  packed_table table = {entries, entries, codes, bits, plane_count, step};
  return CODES->scan_packed(table, term, THE_RUN);
}

STAGED(jint, scanBits)(TIER, const int32_t *query, jint words, RUN) {
  return CODES->scan_bits(query, words, THE_RUN);
}

STAGED(void, scoreDeltas)(TIER, SCORING, jint bits, const int32_t *shape, const float *words,
                          CANDIDATES) {
  CODES->score_deltas(HOW(bits), book_at(shape, words), THE_CANDIDATES);
}

STAGED(jboolean, scoreChains)(TIER, SCORING, jint bits, jint every, CANDIDATES) {
  return CODES->score_chains(HOW(bits), every, THE_CANDIDATES);
}

STAGED(void, compareRows)(TIER, const float *query, jint dim, jboolean differences, CANDIDATES,
                          double *sums) {
  CODES->compare_rows(query, dim, differences, THE_CANDIDATES, sums);
}

STAGED(void, addDeltas)(TIER, const uint8_t *records, jint stride, jint count, jint width, jint bits,
                        float *rows) {
  CODES->add_deltas(records, stride, count, width, bits, rows);
}

STAGED(void, scoreResiduals)(TIER, SCORING, jint bits, CANDIDATES) {
  CODES->score_residuals(HOW(bits), THE_CANDIDATES);
}

// The scales are the reaches, and then the inverse deviations.
STAGED(void, scoreTrellis)(TIER, SCORING, const int32_t *run_bits, const float *scales, jint runs,
                           const int32_t *shape, const float *words, jfloat base, CANDIDATES) {
  trellis code = {run_bits, scales, scales + runs, runs, width};
  CODES->score_trellis(HOW(0), code, book_at(shape, words), base, THE_CANDIDATES);
}
