// The loops that take whole registers of any size. CodeKernels.java states their contracts, and
// ScalarCodes.java is their reference. Java has checked every length but those inside a chain.
#pragma once
#include "../kernels.h"

// PackedBook.java.
typedef struct {
  const float *words;
  const int32_t *starts, *places;
  int codes, bits, code_dims, per_cluster;
} packed_book;

// PackedTable.java.
typedef struct {
  float *products;
  uint8_t *planes;
  int codes, bits, plane_count;
  float step;
} packed_table;

// Chunks to scan, and room for a key of each of their rows.
typedef struct {
  const list_entry *lists;
  int from, to, block_bytes;
  float threshold;
  int64_t *keys;
} list_run;

// Rows to score, as keys, and how their chunks are laid out.
typedef struct {
  const list_entry *lists;
  int block_bytes, delta_bytes;
  int64_t *keys;
  int count;
} candidates;

typedef struct {
  const float *query;
  int inner_product;
  int8_rows centroids;
  int delta_bits;
} scoring;

// Trellis.java.
typedef struct {
  const int32_t *bits;
  const float *reaches, *inverse_deviations;
  int runs, head_width;
} trellis;

// Rows to encode: in the scan tier's dimensions their residuals and what the codes leave of those,
// and their coordinates beyond.
typedef struct {
  const float *residuals, *deltas, *tails;
} trellis_rows;

// GraphTable.java. An address is `number << row_bits | row`, where `number` counts chunks.
typedef struct {
  const uint8_t *deltas;
  uint32_t cluster, rows;
} linked_chunk;

typedef struct {
  const uint8_t *links, *deleted;
  int64_t first_row;
} chunk_extras;

typedef struct {
  const linked_chunk *chunks;
  const chunk_extras *extras;
  uint32_t count;
  int degree, link_bytes, row_bits, delta_bytes;
} link_graph;

// NativeWalk.java. The beam, the queue and the states have `capacity` places, the table four times that.
typedef struct {
  const uint8_t *scanned;
  int64_t *beam;
  uint32_t *queue, *table;
  uint8_t *states;
  int capacity, hidden, entries, k, most, kept;
  int least_width, beam_per_width;
  int scored, followed;
} link_walk;

typedef struct {
  int (*walk_links)(scoring how, link_graph graph, link_walk *walk);
  void (*multiply)(const float *rows, int count, int inner, const float *matrix, int width,
                   float *out);
  void (*nearest_words)(const float *columns, int count, int dims, const float *words,
                        int word_count, int32_t *nearest);
  float (*fill_table)(const float *query, packed_book book, int cluster, packed_table table);
  int (*scan_packed)(packed_table table, int term, list_run run);
  int (*scan_bits)(const int32_t *query, int words, list_run run);
  void (*score_deltas)(scoring how, packed_book book, candidates rows);
  int (*score_chains)(scoring how, int every, candidates rows);
  void (*compare_rows)(const float *query, int dim, int differences, candidates rows, double *sums);
  void (*add_deltas)(const uint8_t *deltas, int stride, int count, int width, int bits, float *rows);
  void (*finish_residuals)(int8_rows centroids, const int32_t *clusters, const float *squares,
                           int count, uint8_t *records, int stride);
  void (*score_residuals)(scoring how, candidates rows);
  void (*encode_trellis)(trellis code, trellis_rows rows, int count, uint8_t *records, int stride);
  void (*score_trellis)(scoring how, trellis code, packed_book book, float base, candidates rows);
} code_kernels;

#define CODE_KERNELS(NAME)                                                                     \
  const code_kernels NAME##_code_kernels = {                                                   \
      walk_links, multiply, nearest_words, fill_table, scan_packed, scan_bits, score_deltas,   \
      score_chains, compare_rows, add_deltas, finish_residuals, score_residuals, encode_trellis, \
      score_trellis}
