// The entry points that Jni.java declares. Those that take arrays pin them, run one loop and let go.
// The collector waits meanwhile, so they serve builds alone.
#include <string.h>
#include <sys/mman.h>

// These come before pin.h, so that they can't pin.
#include "faults.h"
#include "staged.h"

#include "pin.h"

#define ENTRY(type, name) JNIEXPORT type JNICALL Java_io_shardwright_kernels_internal_Jni_##name
#define CALL JNIEnv *env, __attribute__((unused)) jclass unused, jlong set

#define ROWS(name) jbyteArray name##_values_array, jfloatArray name##_facts_array, jint name##_from
#define PIN_ROWS(name)                  \
  PIN(int8_t, name##_values);           \
  PIN(row_facts, name##_facts);         \
  int8_rows name = {name##_values + (size_t)name##_from * width, name##_facts + name##_from, width}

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

// The loops in codes/.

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

ENTRY(void, finishResiduals)(CALL, ROWS(centroids), jint width, jintArray clusters_array,
                             jfloatArray squares_array, jint count, jbyteArray records_array,
                             jint at, jint stride) {
  PIN_ROWS(centroids);
  PIN(int32_t, clusters);
  PIN(float, squares);
  PIN(uint8_t, records);
  CODES->finish_residuals(centroids, clusters, squares, count, records + at, stride);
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
