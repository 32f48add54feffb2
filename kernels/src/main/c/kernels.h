// The loops that each instruction set provides. Kernels.java states their contracts, and the
// scalar Java tier is their reference. Nothing here checks a length: Java has.
#pragma once
#include <stddef.h>
#include <stdint.h>

enum {
  MAX_WIDTH = 8192,
  MAX_CODES = 2048,
  CODEWORDS = 16,
  BLOCK_ROWS = 16,
  TILE_BYTES = 64,
  ROW_FLOATS = 3,
  ROW_BITS = 12,
};

// Int8Rows.java: row i is values[i * width ...] times facts[i].scale.
typedef struct {
  float scale;
  float square;
  float sum;
} row_facts;

typedef struct {
  int8_t *values;
  row_facts *facts;
  int width;
} int8_rows;

// Codebook.java.
typedef struct {
  const float *by_dimension;  // [code][dimension][codeword]
  const float *by_codeword;   // [code][codeword][dimension]
  int codes;
  int code_dims;
  int is_repeated;  // Every code has the codewords of the first, which then stay in the cache.
} codebook;

// One entry of ChunkBatch.java.
typedef struct {
  int64_t blocks;
  int64_t deltas;
  int32_t rows;
  float base;
  int32_t cluster;
  int32_t mask_at;
} list_entry;

typedef struct {
  const uint8_t *entries;  // On a cache line.
  int codes;
  float step;
  int term;
} scan_table;

// NearestSets.java.
typedef struct {
  int64_t *keys;
  int32_t *counts;
  int32_t *bounds;
  int keep;
  int capacity;
} nearest_sets;

// TopKCollector.java.
typedef struct {
  int64_t *keys;
  int count;
  int keep;
  int limit;
  float threshold;
  int is_deferred;
} survivors;

typedef struct {
  const char *name;
  int (*center)(const float *raw, int count, int dim, int width, int normalize, const float *mean,
                double scale, float *out);
  void (*rotate)(float *rows, int count, int width, const int32_t *order, const float *gains);
  void (*quantize)(const float *rows, int stride, int count, int limit, int8_rows out);
  void (*offer)(const float *dots, const row_facts *points, const int32_t *owners, int size,
                const row_facts *candidates, int count, int run, uint32_t first_payload,
                nearest_sets sets);
  void (*order_by_detours)(const float *dots, const row_facts *facts, int count, int near,
                           int64_t *keys);
  void (*sort_sets)(nearest_sets sets, int count);
  void (*accumulate)(int8_rows points, int count, const int32_t *clusters, float *sums);
  void (*dots)(int8_rows points, int count, int8_rows others, int other_count, float *out);
  void (*nearest)(int8_rows points, int count, int8_rows centroids, int centroid_count,
                  int32_t *clusters, float *squared_distances);
  void (*score_rows)(const float *query, int8_rows rows, float square_weight, int64_t *keys,
                     int count);
  void (*project)(const float *rows, int count, int8_rows axes, int axis_count, float *out);
  void (*subtract)(float *rows, const int32_t *clusters, int count, int8_rows centroids,
                   float *squares);
  void (*encode_codes)(float *rows, const int32_t *clusters, int count, int8_rows centroids,
                       codebook book, int with_offsets, uint8_t *records, int stride);
  void (*encode_deltas)(const float *deltas, int count, int width, int bits, uint8_t *records,
                        int stride);
  float (*fill_table)(const float *query, codebook book, uint8_t *entries);
  void (*scan)(scan_table table, const list_entry *lists, int from, int to, const uint16_t *masks,
               survivors *best);
  void (*refine)(const float *query, int inner_product, int8_rows centroids, const float *words,
                 int bits, const list_entry *lists, int64_t *keys, int count);
  void (*sort)(int64_t *keys, int count, int keep);
  int (*list_reaching)(const float *values, int count, float gain, const float *slacks,
                       const float *floors, float floor, int32_t *out);
} kernels;
