package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.encode.CodeChecks;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Region;
import java.util.Arrays;
import java.util.BitSet;

/**
 * The lists of every open shard, numbered in the order of their clusters, so that a search never
 * meets a shard. Lists with no live row are left out. Immutable.
 */
public final class ListTable {
  // The fields of a list share a cache line.
  private static final int BLOCKS_AT = 0;
  private static final int DELTAS_AT = 1;
  private static final int IDS_AT = 2;
  private static final int ROWS = 3;
  private static final int LIVE_ROWS = 4;
  private static final int RADIUS = 5;
  private static final int SHARD = 6;
  private static final int IN_SHARD = 7;
  private static final int FIELDS = 8;

  private final Snapshot snapshot;
  private final int[] firstLists;
  private final int[] fields;
  private final Region[] regions;
  private final BitSet occupied = new BitSet();
  private long liveRows;

  ListTable(Model model, Snapshot snapshot) {
    this.snapshot = snapshot;
    firstLists = new int[model.clusters() + 1];
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (snapshot.isOpen(shard)) {
        countLists(model, shard);
      }
    }
    for (int cluster = 0; cluster < model.clusters(); cluster++) {
      firstLists[cluster + 1] += firstLists[cluster];
    }
    regions = new Region[firstLists[model.clusters()]];
    fields = new int[Math.multiplyExact(regions.length, FIELDS)];
    int[] next = Arrays.copyOf(firstLists, model.clusters());
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (snapshot.isOpen(shard)) {
        placeLists(shard, next);
      }
    }
  }

  private void countLists(Model model, int shard) {
    ShardReader reader = snapshot.shard(shard);
    for (int list = 0; list < reader.lists(); list++) {
      CodeChecks.checkShape(model, reader, list);
      if (countLive(shard, list) > 0) {
        firstLists[reader.cluster(list) + 1]++;
        occupied.set(reader.cluster(list));
      }
    }
  }

  private void placeLists(int shard, int[] next) {
    ShardReader reader = snapshot.shard(shard);
    Region region = null;
    for (int list = 0; list < reader.lists(); list++) {
      int live = countLive(shard, list);
      if (live == 0) {
        continue;
      }
      long start = reader.offset(list, Part.SCAN);
      long length = reader.offset(list, Part.ATTRIBUTES) - start;
      Span span = reader.file().read(start, (int) Math.min(length, Integer.MAX_VALUE), new Span());
      if (region == null || !region.isOf(span.buffer())) {
        region = new Region(span.buffer());
      }
      int number = next[reader.cluster(list)]++;
      int at = number * FIELDS;
      regions[number] = region;
      fields[at + BLOCKS_AT] = span.offset();
      fields[at + DELTAS_AT] = span.offset() + (int) (reader.offset(list, Part.DELTA) - start);
      fields[at + IDS_AT] = span.offset() + (int) (reader.offset(list, Part.IDS) - start);
      fields[at + ROWS] = reader.rows(list);
      fields[at + LIVE_ROWS] = live;
      fields[at + RADIUS] = Float.floatToRawIntBits(reader.radius(list));
      fields[at + SHARD] = shard;
      fields[at + IN_SHARD] = list;
      liveRows += live;
    }
  }

  private int countLive(int shard, int list) {
    ShardReader reader = snapshot.shard(shard);
    return reader.rows(list)
        - snapshot.deletes(shard).count(reader.firstRow(list), reader.rows(list));
  }

  /** Adds a list to a batch, with its deleted rows hidden, and returns its slot. */
  public int addTo(ChunkBatch batch, int list, int cluster, float base) {
    int at = list * FIELDS;
    int rows = fields[at + ROWS];
    int slot =
        batch.add(
            regions[list], fields[at + BLOCKS_AT], fields[at + DELTAS_AT], rows, cluster, base);
    if (fields[at + LIVE_ROWS] < rows) {
      Deletes deletes = snapshot.deletes(shard(list));
      int first = firstRow(list);
      for (int row = 0; row < rows; row += Long.SIZE) {
        batch.hide(row / Long.SIZE, deletes.bitsFrom(first + row));
      }
    }
    return slot;
  }

  public int size() {
    return regions.length;
  }

  /** A cluster's lists run from here to the first of the next cluster. */
  public int firstList(int cluster) {
    return firstLists[cluster];
  }

  /** The clusters that have a live row. Not a copy. */
  public BitSet occupied() {
    return occupied;
  }

  public long liveRows() {
    return liveRows;
  }

  public int rows(int list) {
    return fields[list * FIELDS + ROWS];
  }

  public int liveRows(int list) {
    return fields[list * FIELDS + LIVE_ROWS];
  }

  /** No row of the list is further from its centroid. */
  public float radius(int list) {
    return Float.intBitsToFloat(fields[list * FIELDS + RADIUS]);
  }

  public int shard(int list) {
    return fields[list * FIELDS + SHARD];
  }

  public ShardReader reader(int list) {
    return snapshot.shard(shard(list));
  }

  /** The number that its {@link #reader} knows a list by. */
  public int inShard(int list) {
    return fields[list * FIELDS + IN_SHARD];
  }

  public int cluster(int list) {
    return reader(list).cluster(inShard(list));
  }

  /** The number in its shard of a list's first row. */
  public int firstRow(int list) {
    return reader(list).firstRow(inShard(list));
  }

  /** A row's id, where ids are integers. */
  public long longId(int list, int row) {
    return regions[list].buffer().getLong(fields[list * FIELDS + IDS_AT] + row * Long.BYTES);
  }
}
