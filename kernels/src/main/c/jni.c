// The entry points that Jni.java declares. Each pins its arrays, runs one loop and lets go.
#include <string.h>
#include <sys/mman.h>

#include "dispatch.h"
#include "pin.h"

#define ENTRY(type, name) JNIEXPORT type JNICALL Java_io_shardwright_kernels_internal_Jni_##name
#define SET (((const tier *)set)->core)
#define CODES (((const tier *)set)->codes)

#define ROWS(name) jbyteArray name##_values_array, jfloatArray name##_facts_array, jint name##_from
#define PIN_ROWS(name)                  \
  PIN(int8_t, name##_values);           \
  PIN(row_facts, name##_facts);         \
  int8_rows name = {name##_values + (size_t)name##_from * width, name##_facts + name##_from, width}

static codebook codebook_at(jlong address, int codes, int code_dims) {
  const float *words = (const float *)address;
  return (codebook){words, words + codes * code_dims * CODEWORDS, codes, code_dims, 0};
}

ENTRY(jlong, instructionSet)(JNIEnv *env, jclass unused, jint rank) {
  (void)env, (void)unused;
  return (jlong)instruction_set(rank);
}

ENTRY(jstring, name)(CALL) { return (*env)->NewStringUTF(env, SET->name); }

ENTRY(jlong, address)(JNIEnv *env, jclass unused, jobject buffer) {
  (void)unused;
  return (jlong)(*env)->GetDirectBufferAddress(env, buffer);
}

// A refusal costs only speed.
ENTRY(void, adviseHugePages)(JNIEnv *env, jclass unused, jlong address, jlong length) {
  (void)env, (void)unused;
  madvise((void *)address, length, MADV_HUGEPAGE);
}

ENTRY(jint, center)(CALL, jfloatArray raw_array, jint at, jint count, jint dim, jint width,
                    jboolean normalize, jlong mean, jdouble scale, jfloatArray out_array) {
  PIN(float, raw, 0);
  PIN(float, out, 0);
  return SET->center(raw + at, count, dim, width, normalize, (const float *)mean, scale, out);
}

ENTRY(void, rotate)(CALL, jfloatArray rows_array, jint from, jint count, jint width,
                    jlong rotation) {
  PIN(float, rows);
  const int32_t *order = (const int32_t *)rotation;
  SET->rotate(rows + (size_t)from * width, count, width, order, (const float *)(order + width));
}

ENTRY(void, quantize)(CALL, jfloatArray rows_array, jint from, jint stride, jint count, jint width,
                      jint limit, ROWS(out)) {
  PIN(float, rows);
  PIN_ROWS(out);
  SET->quantize(rows + from, stride, count, limit, out);
}

ENTRY(jint, listReaching)(CALL, jfloatArray values_array, jint at, jint count, jfloat gain,
                          jfloatArray slacks_array, jfloatArray floors_array, jfloat floor,
                          jintArray out_array) {
  PIN(float, values, 0);
  PIN(float, slacks, 0);
  PIN(float, floors, 0);
  PIN(int32_t, out, 0);
  return SET->list_reaching(values + at, count, gain, slacks, floors, floor, out);
}

#define SETS \
  jlongArray keys_array, jintArray counts_array, jintArray bounds_array, jint keep, jint capacity
#define PIN_SETS        \
  PIN(int64_t, keys);   \
  PIN(int32_t, counts); \
  PIN(int32_t, bounds); \
  nearest_sets sets = {keys, counts, bounds, keep, capacity}

ENTRY(void, offer)(CALL, jfloatArray dots_array, jfloatArray points_array, jintArray owners_array,
                   jint size, jfloatArray facts_array, jint from, jint count, jint run,
                   jint first_payload, SETS) {
  PIN(float, dots);
  PIN(row_facts, points);
  PIN(int32_t, owners);
  PIN(row_facts, facts);
  PIN_SETS;
  SET->offer(dots, points, owners, size, facts + from, count, run, (uint32_t)first_payload + from,
             sets);
}

ENTRY(void, sortSets)(CALL, SETS, jint count) {
  PIN_SETS;
  SET->sort_sets(sets, count);
}

ENTRY(void, orderByDetours)(CALL, jfloatArray dots_array, jfloatArray facts_array, jint count,
                            jint near, jlongArray keys_array) {
  PIN(float, dots);
  PIN(row_facts, facts);
  PIN(int64_t, keys);
  SET->order_by_detours(dots, facts, count, near, keys);
}

ENTRY(void, accumulate)(CALL, ROWS(points), jint count, jint width, jintArray clusters_array,
                        jfloatArray sums_array) {
  PIN_ROWS(points);
  PIN(int32_t, clusters);
  PIN(float, sums);
  SET->accumulate(points, count, clusters + points_from, sums);
}

ENTRY(void, dots)(CALL, ROWS(points), jint count, ROWS(others), jint other_count, jint width,
                  jfloatArray out_array) {
  PIN_ROWS(points);
  PIN_ROWS(others);
  PIN(float, out);
  SET->dots(points, count, others, other_count, out);
}

ENTRY(void, nearest)(CALL, ROWS(points), jint count, ROWS(centroids), jint centroid_count,
                     jint width, jintArray clusters_array, jfloatArray distances_array) {
  PIN_ROWS(points);
  PIN_ROWS(centroids);
  PIN(int32_t, clusters);
  PIN(float, distances);
  SET->nearest(points, count, centroids, centroid_count, clusters + points_from,
               distances + points_from);
}

ENTRY(void, scoreRows)(CALL, jfloatArray query_array, ROWS(rows), jint width, jfloat square_weight,
                       jlongArray keys_array, jint count) {
  PIN(float, query);
  PIN_ROWS(rows);
  PIN(int64_t, keys);
  SET->score_rows(query, rows, square_weight, keys, count);
}

ENTRY(void, project)(CALL, jfloatArray rows_array, jint count, ROWS(axes), jint axis_count,
                     jint width, jfloatArray out_array) {
  PIN(float, rows);
  PIN_ROWS(axes);
  PIN(float, out);
  SET->project(rows, count, axes, axis_count, out);
}

ENTRY(void, subtract)(CALL, jfloatArray rows_array, jintArray clusters_array, jint count,
                      ROWS(centroids), jint width, jfloatArray squares_array) {
  PIN(float, rows);
  PIN(int32_t, clusters);
  PIN_ROWS(centroids);
  PIN(float, squares);
  SET->subtract(rows, clusters, count, centroids, squares);
}

ENTRY(void, encodeCodes)(CALL, jfloatArray rows_array, jintArray clusters_array, jint count,
                         ROWS(centroids), jlong book, jint codes, jint code_dims,
                         jboolean with_offsets, jbyteArray records_array, jint at, jint stride) {
  int width = codes * code_dims;
  PIN(float, rows);
  PIN(int32_t, clusters);
  PIN_ROWS(centroids);
  PIN(uint8_t, records);
  SET->encode_codes(rows, clusters, count, centroids, codebook_at(book, codes, code_dims),
                    with_offsets, records + at, stride);
}

ENTRY(void, encodeDeltas)(CALL, jfloatArray deltas_array, jint count, jint width, jint bits,
                          jbyteArray records_array, jint at, jint stride) {
  PIN(float, deltas);
  PIN(uint8_t, records);
  SET->encode_deltas(deltas, count, width, bits, records + at, stride);
}

ENTRY(jfloat, fillTable)(CALL, jfloatArray query_array, jlong book, jint codes, jint code_dims,
                         jboolean is_repeated, jbyteArray entries_array) {
  PIN(float, query, 0);
  PIN(uint8_t, entries, 0);
  codebook words = codebook_at(book, codes, code_dims);
  words.is_repeated = is_repeated;
  return SET->fill_table(query, words, entries);
}

// Returns the new threshold's bits in the high half, and the new count in the low half.
ENTRY(jlong, scan)(CALL, jbyteArray entries_array, jint codes, jfloat step, jint term,
                   jlongArray lists_array, jint from, jint to, jlongArray keys_array, jint count,
                   jint keep, jint limit, jfloat threshold, jboolean is_deferred,
                   jcharArray masks_array) {
  PIN(uint8_t, entries, 0);
  PIN(list_entry, lists, 0);
  PIN(int64_t, keys, 0);
  scan_table table = {entries, codes, step, term};
  survivors best = {keys, count, keep, limit, threshold, is_deferred};
  if (masks_array) {
    PIN(uint16_t, masks, 0);
    SET->scan(table, lists, from, to, masks, &best);
  } else {
    SET->scan(table, lists, from, to, NULL, &best);
  }
  uint32_t bits;
  memcpy(&bits, &best.threshold, sizeof bits);
  return (jlong)((uint64_t)bits << 32 | (uint32_t)best.count);
}

ENTRY(void, refine)(CALL, jfloatArray query_array, jboolean inner_product, ROWS(centroids),
                    jlong book, jint width, jint bits, jlongArray lists_array,
                    jlongArray keys_array, jint count) {
  PIN(float, query);
  PIN_ROWS(centroids);
  PIN(list_entry, lists);
  PIN(int64_t, keys);
  const float *words = book ? codebook_at(book, width / 4, 4).by_codeword : NULL;
  SET->refine(query, inner_product, centroids, words, bits, lists, keys, count);
}

ENTRY(void, sort)(CALL, jlongArray keys_array, jint count, jint keep) {
  PIN(int64_t, keys);
  SET->sort(keys, count, keep);
}

// The loops in codes/.

// The shape is codes, bits, code_dims and per_cluster, then the starts and the places.
#define BOOK jfloatArray words_array, jintArray shape_array
#define PIN_BOOK(...)                     \
  PIN(float, words, __VA_ARGS__);         \
  PIN(int32_t, shape, __VA_ARGS__);       \
  packed_book book = {words, shape + 4, shape + 5 + shape[0], shape[0], shape[1], shape[2], shape[3]}

#define RUN jlongArray lists_array, jint from, jint to, jint block_bytes, jfloat threshold, jlongArray keys_array
#define PIN_RUN              \
  PIN(list_entry, lists, 0); \
  PIN(int64_t, keys, 0);     \
  list_run run = {lists, from, to, block_bytes, threshold, keys}

#define CANDIDATES jlongArray lists_array, jint block_bytes, jint delta_bytes, jlongArray keys_array, jint count
#define PIN_CANDIDATES(...)            \
  PIN(list_entry, lists, __VA_ARGS__); \
  PIN(int64_t, keys, __VA_ARGS__);     \
  candidates rows = {lists, block_bytes, delta_bytes, keys, count}

#define SCORING jfloatArray query_array, jboolean inner_product, jbyteArray values_array, jfloatArray facts_array, jint width, jint bits
#define PIN_SCORING(...)              \
  PIN(float, query, __VA_ARGS__);     \
  PIN(int8_t, values, __VA_ARGS__);   \
  PIN(row_facts, facts, __VA_ARGS__); \
  scoring how = {query, inner_product, {values, facts, width}, bits}

// Int8Rows.direct: the values of so many rows, then their facts.
static int8_rows rows_at(jlong address, int count, int width) {
  return (int8_rows){(int8_t *)address, (row_facts *)(address + (size_t)count * width), width};
}

// Returns the hits, the rows scored and the rows followed, in 20 bits each; or -1 for more room.
ENTRY(jlong, walkLinks)(CALL, jfloatArray query_array, jboolean inner_product, jlong centroids,
                        jint clusters, jint width, jlong chunks, jlong extras, jint count,
                        jint degree, jint link_bytes, jint row_bits, jlong scanned, jlong scratch,
                        jint capacity, jint hidden, jint entries, jint k, jint most,
                        jint least_width, jint beam_per_width) {
  _Alignas(64) float query[width];
  (*env)->GetFloatArrayRegion(env, query_array, 0, width, query);
  uint32_t *queue = (uint32_t *)((int64_t *)scratch + capacity), *table = queue + capacity;
  link_graph graph = {(const linked_chunk *)chunks, (const chunk_extras *)extras, count, degree,
                      link_bytes, row_bits, width + 2 * sizeof(float)};
  link_walk walk = {(const uint8_t *)scanned, (int64_t *)scratch, queue, table,
                    (uint8_t *)(table + 4 * capacity), capacity, hidden, entries, k, most,
                    least_width, beam_per_width, 0, 0};
  scoring how = {query, inner_product, rows_at(centroids, clusters, width), 8};
  int hits = CODES->walk_links(how, graph, &walk);
  return hits < 0 ? -1 : hits | (jlong)walk.scored << 20 | (jlong)walk.followed << 40;
}

ENTRY(void, multiply)(CALL, jfloatArray rows_array, jint count, jint inner,
                      jfloatArray matrix_array, jint width, jfloatArray out_array) {
  PIN(float, rows);
  PIN(float, matrix);
  PIN(float, out);
  CODES->multiply(rows, count, inner, matrix, width, out);
}

ENTRY(void, nearestWords)(CALL, jfloatArray tiles_array, jint from, jint count, jint dims,
                          jfloatArray words_array, jint words_at, jint word_count,
                          jintArray nearest_array) {
  PIN(float, tiles);
  PIN(float, words);
  PIN(int32_t, nearest);
  CODES->nearest_words(tiles + (size_t)from * dims, count, dims, words + words_at, word_count,
                     nearest + from);
}

ENTRY(jfloat, fillPackedTable)(CALL, jfloatArray query_array, BOOK, jint cluster,
                         jfloatArray products_array, jbyteArray planes_array, jint plane_count) {
  PIN(float, query, 0);
  PIN_BOOK(0);
  PIN(float, products, 0);
  PIN(uint8_t, planes, 0);
  packed_table table = {products, planes, book.codes, book.bits, plane_count, 0};
  return CODES->fill_table(query, book, cluster, table);
}

ENTRY(jint, scanPacked)(CALL, jfloatArray products_array, jbyteArray planes_array, jint codes,
                        jint bits, jint plane_count, jfloat step, jint term, RUN) {
  PIN(float, products, 0);
  PIN(uint8_t, planes, 0);
  PIN_RUN;
  packed_table table = {products, planes, codes, bits, plane_count, step};
  return CODES->scan_packed(table, term, run);
}

ENTRY(jint, scanBits)(CALL, jintArray query_array, jint words, RUN) {
  PIN(int32_t, query, 0);
  PIN_RUN;
  return CODES->scan_bits(query, words, run);
}

ENTRY(void, scoreDeltas)(CALL, SCORING, BOOK, CANDIDATES) {
  PIN_SCORING();
  PIN_BOOK();
  PIN_CANDIDATES();
  CODES->score_deltas(how, book, rows);
}

ENTRY(jboolean, scoreChains)(CALL, SCORING, jint every, CANDIDATES) {
  PIN_SCORING(0);
  PIN_CANDIDATES(0);
  return CODES->score_chains(how, every, rows);
}

ENTRY(void, compareRows)(CALL, jfloatArray query_array, jint dim, jboolean differences, CANDIDATES,
                         jdoubleArray sums_array) {
  PIN(float, query);
  PIN_CANDIDATES();
  PIN(double, sums);
  CODES->compare_rows(query, dim, differences, rows, sums);
}

ENTRY(void, addDeltas)(CALL, jbyteArray records_array, jint at, jint stride, jint count, jint width,
                       jint bits, jfloatArray rows_array) {
  PIN(uint8_t, records);
  PIN(float, rows);
  CODES->add_deltas(records + at, stride, count, width, bits, rows);
}

ENTRY(void, finishResiduals)(CALL, ROWS(centroids), jint width, jintArray clusters_array,
                             jfloatArray squares_array, jint count, jbyteArray records_array,
                             jint at, jint stride) {
  PIN_ROWS(centroids);
  PIN(int32_t, clusters);
  PIN(float, squares);
  PIN(uint8_t, records);
  CODES->finish_residuals(centroids, clusters, squares, count, records + at, stride);
}

ENTRY(void, scoreResiduals)(CALL, SCORING, CANDIDATES) {
  PIN_SCORING();
  PIN_CANDIDATES();
  CODES->score_residuals(how, rows);
}

// The scales are the reaches, and then the inverse deviations.
#define TRELLIS jintArray run_bits_array, jfloatArray scales_array, jint runs, jint head_width
#define PIN_TRELLIS       \
  PIN(int32_t, run_bits); \
  PIN(float, scales);     \
  trellis code = {run_bits, scales, scales + runs, runs, head_width}

ENTRY(void, encodeTrellis)(CALL, TRELLIS, jfloatArray residuals_array, jfloatArray deltas_array,
                           jfloatArray tails_array, jint count, jbyteArray records_array, jint at,
                           jint stride) {
  PIN_TRELLIS;
  PIN(float, residuals);
  PIN(float, deltas);
  PIN(float, tails);
  PIN(uint8_t, records);
  CODES->encode_trellis(code, (trellis_rows){residuals, deltas, tails}, count, records + at, stride);
}

ENTRY(void, scoreTrellis)(CALL, SCORING, TRELLIS, BOOK, jfloat base, CANDIDATES) {
  PIN_SCORING();
  PIN_TRELLIS;
  PIN_BOOK();
  PIN_CANDIDATES();
  CODES->score_trellis(how, code, book, base, rows);
}
