// The beam search of LinkWalk.java, for residual records. It runs in rounds, and each round waits
// for memory once: links are prefetched as their row enters the beam, and rows as they are queued.
#pragma once
#include "residuals.h"

enum { FOLLOWED = 1, DELETED = 2, FIRST_TABLE = 1024 };
#define NO_ADDRESS UINT32_MAX

typedef struct {
  link_graph graph;
  link_walk *walk;
  int queued;      // Rows in walk->queue: all that were met, in order.
  int table_size;  // The part of walk->table in use, which holds those rows.
  int size;        // Rows in walk->beam.
  float limit;     // No row that costs more enters the beam.
  int deleted;     // Whether a deleted row has entered it.
} walker;

INLINE uint32_t number_in(link_graph graph, uint32_t address) { return address >> graph.row_bits; }
INLINE size_t row_at(link_graph graph, uint32_t address) { return address & ((1u << graph.row_bits) - 1); }

INLINE const uint8_t *record_at(link_graph graph, uint32_t address) {
  return graph.chunks[number_in(graph, address)].deltas + row_at(graph, address) * graph.delta_bytes;
}

INLINE const uint8_t *links_at(link_graph graph, uint32_t address) {
  return graph.extras[number_in(graph, address)].links + row_at(graph, address) * graph.degree * graph.link_bytes;
}

INLINE void prefetch_links(link_graph graph, uint32_t address) {
  prefetch_bytes(links_at(graph, address), graph.degree * graph.link_bytes);
}

INLINE int is_deleted(link_graph graph, uint32_t address) {
  const chunk_extras *chunk = graph.extras + number_in(graph, address);
  const size_t row = chunk->first_row + row_at(graph, address);
  return chunk->deleted && chunk->deleted[row / 8] >> row % 8 & 1;
}

// Puts an address in the table, and says whether it was new.
INLINE int visit(uint32_t *table, int size, uint32_t address) {
  uint32_t at = address * 0x9e3779b1u >> __builtin_clz(size - 1);
  // One branch for both tests, which is nearly always predicted.
  while ((uint64_t)(table[at] ^ address) * (table[at] ^ NO_ADDRESS) != 0) at = (at + 1) & (size - 1);
  const int is_new = table[at] != address;
  table[at] = address;
  return is_new;
}

// Makes the table a quarter full or less with so many rows, and puts the queue in it.
static void size_table(walker *w, int rows) {
  const int most = 4 * w->walk->capacity;
  for (w->table_size = FIRST_TABLE; w->table_size < 4 * rows && w->table_size < most;) w->table_size *= 2;
  memset(w->walk->table, 0xff, w->table_size * sizeof *w->walk->table);
  // The entries lie in scanned lists, to which no link is followed.
  for (int i = 0; i < w->walk->hidden; i++) visit(w->walk->table, w->table_size, w->walk->queue[i]);
  for (int i = w->walk->hidden + w->walk->entries; i < w->queued; i++) {
    visit(w->walk->table, w->table_size, w->walk->queue[i]);
  }
}

// Lists the rows that a row links to, unless they lie in a scanned list or don't exist.
INLINE int read_links(link_graph graph, const uint8_t *scanned, uint32_t address, uint32_t *next) {
  const uint8_t *links = links_at(graph, address);
  const uint32_t mask = UINT32_MAX >> (32 - 8 * graph.link_bytes);
  int count = 0;
#pragma GCC unroll 4
  for (int place = 0; place < graph.degree; place++) {
    const uint32_t link = uint32_t_at(links + place * graph.link_bytes) & mask, number = number_in(graph, link);
    // The entry after the last chunk has no rows.
    const linked_chunk *chunk = graph.chunks + (number < graph.count ? number : graph.count);
    next[count] = link;
    count += (row_at(graph, link) < (size_t)chunk->rows) & ~(scanned[chunk->cluster / 8] >> chunk->cluster % 8);
  }
  return count;
}

// Queues those of the rows after the queue's end that were not met before.
INLINE void queue_new(walker *w, int count, size_t high_bytes) {
  if (2 * (w->queued + count) > w->table_size) size_table(w, 2 * (w->queued + count));
  const link_graph graph = w->graph;
  uint32_t *next = w->walk->queue + w->queued, *table = w->walk->table;
  const int table_size = w->table_size;
  int fresh = 0;
  for (int i = 0; i < count; i++) {
    const uint32_t address = next[fresh] = next[i];
    prefetch_bytes(record_at(graph, address), high_bytes);
    fresh += visit(table, table_size, address);
  }
  w->queued += fresh;
}

// Merges keys into the beam. Sorting by rank and merging from the back need no branch on a cost.
static void admit(walker *w, const int64_t *keys, int count) {
  int64_t sorted[RESIDUALS_AT_ONCE];
  uint8_t sorted_states[RESIDUALS_AT_ONCE];
  for (int i = 0; i < count; i++) {
    prefetch_links(w->graph, keys[i]);
    int64_t rank = 0;
    for (int other = 0; other < count; other++) rank += keys[other] < keys[i];
    sorted[rank] = keys[i];
    w->deleted |= sorted_states[rank] = is_deleted(w->graph, keys[i]) ? DELETED : 0;
  }
  int64_t *beam = w->walk->beam;
  uint8_t *states = w->walk->states;
  size_t old = w->size, fresh = count;
  while (old > 0 && fresh > 0) {
    const int64_t a = beam[old - 1], b = sorted[fresh - 1];
    const size_t is_old = a > b;
    beam[old + fresh - 1] = a > b ? a : b;
    states[old + fresh - 1] = (states[old - 1] & -is_old) | (sorted_states[fresh - 1] & (is_old - 1));
    old -= is_old;
    fresh -= 1 - is_old;
  }
  memcpy(beam, sorted, fresh * sizeof *beam);
  memcpy(states, sorted_states, fresh);
  w->size += count;
}

// Drops the rows beyond the beam's last hit.
static void trim(walker *w) {
  const link_walk *walk = w->walk;
  if (!w->deleted) {
    if (w->size >= walk->kept) w->limit = cost_in(walk->beam[(w->size = walk->kept) - 1]);
    return;
  }
  int end = 0;
  for (int hits = 0; end < w->size && hits < walk->kept && cost_in(walk->beam[end]) <= w->limit; end++) {
    if (walk->states[end] & DELETED) continue;
    if (++hits == walk->kept) w->limit = cost_in(walk->beam[end]);
  }
  w->size = end;
}

// A cost that at least `wanted` of the rows don't exceed, and few more. Counting needs no branch.
static float bound_of_best(residual_rows *rows, int wanted) {
  enum { BISECTIONS = 7 };
  float bounds[2] = {INFINITY, -INFINITY};
  for (int i = 0; i < rows->count; i++) {
    bounds[0] = rows->costs[i] < bounds[0] ? rows->costs[i] : bounds[0];
    bounds[1] = rows->costs[i] > bounds[1] ? rows->costs[i] : bounds[1];
  }
  for (int step = 0; step < BISECTIONS; step++) {
    const float middle = 0.5f * bounds[0] + 0.5f * bounds[1];
    int within = 0;
    for (int i = 0; i < rows->count; i++) within += rows->costs[i] <= middle;
    bounds[within >= wanted] = middle;
  }
  return bounds[1];
}

INLINE void set_row(residual_rows *rows, int i, link_graph graph, uint32_t address) {
  rows->records[i] = record_at(graph, address);
  rows->clusters[i] = graph.chunks[number_in(graph, address)].cluster;
}

// Bounds the costs of the queue from `first` on, and adds the rows within the limit to the beam.
static void score_queue(walker *w, residual_scorer *scorer, int first) {
  for (residual_rows rows; first < w->queued; first += rows.count) {
    const uint32_t *addresses = w->walk->queue + first;
    rows.count = w->queued - first < RESIDUALS_AT_ONCE ? w->queued - first : RESIDUALS_AT_ONCE;
    for (int i = 0; i < rows.count; i++) set_row(&rows, i, w->graph, addresses[i]);
    bound_residuals(scorer, &rows);
    // The entries are all live, so they can set the limit before they are inserted one by one.
    if (first < w->walk->hidden + w->walk->entries && rows.count > w->walk->kept) {
      w->limit = fminf(w->limit, bound_of_best(&rows, w->walk->kept));
    }
    int64_t within[RESIDUALS_AT_ONCE];
    int count = 0;
    for (int i = 0; i < rows.count; i++) {
      within[count] = make_key(rows.costs[i], addresses[i]);
      count += rows.costs[i] <= w->limit;
    }
    admit(w, within, count);
    trim(w);
  }
}

// Gives the beam's rows from `first` up to `end` their true costs, and returns the greatest.
static float score_beam(walker *w, residual_scorer *scorer, int first, int end) {
  float greatest = -INFINITY;
  for (residual_rows rows; first < end; first += rows.count) {
    int64_t *keys = w->walk->beam + first;
    rows.count = end - first < RESIDUALS_AT_ONCE ? end - first : RESIDUALS_AT_ONCE;
    for (int i = 0; i < rows.count; i++) set_row(&rows, i, w->graph, keys[i]);
    cost_residuals(scorer, &rows);
    for (int i = 0; i < rows.count; i++) {
      keys[i] = make_key(rows.costs[i], (uint32_t)keys[i]);
      greatest = rows.costs[i] > greatest ? rows.costs[i] : greatest;
    }
  }
  return greatest;
}

// Scores the beam's first k live rows, and then those whose bounds let them beat one of these.
static int settle(walker *w, residual_scorer *scorer) {
  int64_t *beam = w->walk->beam;
  int live = 0;
  for (int i = 0; i < w->size; i++) {
    beam[live] = beam[i];
    live += !(w->walk->states[i] & DELETED);
  }
  const int k = live < w->walk->k ? live : w->walk->k;
  const size_t width = scorer->how.centroids.width;
  for (int i = 0; i < live && i < 2 * k && i < 32; i++) {
    prefetch_bytes(record_at(w->graph, beam[i]) + low_plane_at(width), width / 2 + sizeof(float));
  }
  const float limit = score_beam(w, scorer, 0, k);
  int end = k, hits = k;
  while (end < live && cost_in(beam[end]) <= limit) end++;
  score_beam(w, scorer, k, end);
  for (int i = k; i < end; i++) {
    beam[hits] = beam[i];
    hits += cost_in(beam[i]) <= limit;
  }
  return hits;
}

// Leaves the best k rows and a few more at the front of the beam, in no order, and counts them. It
// returns -1 if the queue is too short.
static int walk_links(scoring how, link_graph graph, link_walk *walk) {
  walker w = {graph, walk, walk->hidden + walk->entries, 0, 0, INFINITY, 0};
  for (int i = walk->hidden; i < w.queued; i++) __builtin_prefetch(record_at(graph, walk->queue[i]));
  residual_scorer scorer;
  start_residuals(&scorer, how);
  // A walk meets about four rows for each entry.
  size_table(&w, 4 * w.queued);
  walk->followed = 0;
  for (int scored = walk->hidden, rows = 1; rows > 0; walk->followed += rows) {
    score_queue(&w, &scorer, scored);
    scored = w.queued;
    const int width = w.size / walk->beam_per_width > walk->least_width ? w.size / walk->beam_per_width : walk->least_width;
    int linked = rows = 0;
    for (int i = 0, live = 0; i < w.size && live < walk->most && rows < width; i++) {
      live += !(walk->states[i] & DELETED);
      if (walk->states[i] & FOLLOWED) continue;
      if (w.queued + linked + graph.degree > walk->capacity) return -1;
      walk->states[i] |= FOLLOWED;
      linked += read_links(graph, walk->scanned, walk->beam[i], walk->queue + w.queued + linked);
      rows++;
    }
    queue_new(&w, linked, low_plane_at(how.centroids.width));
  }
  walk->scored = w.queued - walk->hidden;
  return settle(&w, &scorer);
}
