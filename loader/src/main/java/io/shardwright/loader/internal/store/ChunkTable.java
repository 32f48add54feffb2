package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.decode.CodeChecks;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import java.util.Arrays;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicReferenceArray;
import org.jspecify.annotations.Nullable;

/**
 * The chunks of every open shard, numbered in the order of their lists, so that a search never
 * meets a shard. Chunks with no live row are left out. It reads only directories and deletes.
 * Thread-safe.
 */
public final class ChunkTable {
  // The fields of a chunk share a cache line.
  private static final int LIST = 0;
  private static final int ROWS = 1;
  private static final int LIVE_ROWS = 2;
  private static final int RADIUS = 3;
  private static final int SHARD = 4;
  private static final int IN_SHARD = 5;
  private static final int FIRST_ROW = 6;
  private static final int FIELDS = 8;

  private final Snapshot snapshot;
  private final int[] firstChunks;
  private final long[] listRows;
  private final long[] storedListRows;
  private final int[] fields;
  private final BitSet occupied = new BitSet();
  private final int occupiedLists;
  private final AtomicReferenceArray<char[]> liveMasks;
  private long liveRows;
  private long storedRows;

  public ChunkTable(Model model, Snapshot snapshot) {
    this.snapshot = snapshot;
    firstChunks = new int[model.clusters() + 1];
    listRows = new long[model.clusters()];
    storedListRows = new long[model.clusters()];
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (snapshot.isOpen(shard)) {
        count(model, shard);
      }
    }
    for (int list = 0; list < model.clusters(); list++) {
      firstChunks[list + 1] += firstChunks[list];
    }
    occupiedLists = occupied.cardinality();
    fields = new int[Math.multiplyExact(size(), FIELDS)];
    liveMasks = new AtomicReferenceArray<>(size());
    int[] next = Arrays.copyOf(firstChunks, model.clusters());
    for (int shard = 0; shard < snapshot.shards(); shard++) {
      if (snapshot.isOpen(shard)) {
        place(shard, next);
      }
    }
  }

  private void count(Model model, int shard) {
    ShardReader reader = snapshot.shard(shard);
    for (int inShard = 0; inShard < reader.chunks(); inShard++) {
      CodeChecks.checkShape(model, reader, inShard);
      int live = countLive(shard, inShard);
      if (live > 0) {
        int list = reader.cluster(inShard);
        firstChunks[list + 1]++;
        listRows[list] += live;
        liveRows += live;
        storedRows += reader.rows(inShard);
        storedListRows[list] += reader.rows(inShard);
        occupied.set(list);
      }
    }
  }

  private void place(int shard, int[] next) {
    ShardReader reader = snapshot.shard(shard);
    for (int inShard = 0; inShard < reader.chunks(); inShard++) {
      int live = countLive(shard, inShard);
      if (live > 0) {
        int at = next[reader.cluster(inShard)]++ * FIELDS;
        fields[at + LIST] = reader.cluster(inShard);
        fields[at + ROWS] = reader.rows(inShard);
        fields[at + LIVE_ROWS] = live;
        fields[at + RADIUS] = Float.floatToRawIntBits(reader.radius(inShard));
        fields[at + SHARD] = shard;
        fields[at + IN_SHARD] = inShard;
        fields[at + FIRST_ROW] = reader.firstRow(inShard);
      }
    }
  }

  private int countLive(int shard, int inShard) {
    return snapshot.deletes(shard).liveRows(snapshot.shard(shard), inShard);
  }

  /** The number of chunks. */
  public int size() {
    return firstChunks[listRows.length];
  }

  /** A list's chunks run from here to the first of the next list. */
  public int firstChunk(int list) {
    return firstChunks[list];
  }

  /** The lists that have a live row. Not a copy. */
  public BitSet occupied() {
    return occupied;
  }

  public int occupiedLists() {
    return occupiedLists;
  }

  public long liveRows() {
    return liveRows;
  }

  /** The share of the chunks' rows that are live. */
  public double liveShare() {
    return liveRows == storedRows ? 1 : (double) liveRows / storedRows;
  }

  public int liveRows(int chunk) {
    return fields[chunk * FIELDS + LIVE_ROWS];
  }

  public long liveRowsOfList(int list) {
    return listRows[list];
  }

  /** The rows of a list's chunks, deleted ones included. */
  public long storedRowsOfList(int list) {
    return storedListRows[list];
  }

  /** The rows of a chunk, deleted ones included. */
  public int rows(int chunk) {
    return fields[chunk * FIELDS + ROWS];
  }

  public int list(int chunk) {
    return fields[chunk * FIELDS + LIST];
  }

  /** No row of the chunk is further from its centroid. */
  public float radius(int chunk) {
    return Float.intBitsToFloat(fields[chunk * FIELDS + RADIUS]);
  }

  public float radiusOfList(int list) {
    float radius = 0;
    for (int chunk = firstChunk(list); chunk < firstChunk(list + 1); chunk++) {
      radius = Math.max(radius, radius(chunk));
    }
    return radius;
  }

  public boolean isLive(int chunk, int row) {
    return liveRows(chunk) == rows(chunk) || !deletes(chunk).isDeleted(firstRow(chunk) + row);
  }

  /** A bit for each of 1 to 64 rows, set if the row is live. */
  public long liveBits(int chunk, int first, int rows) {
    long all = -1L >>> (Long.SIZE - rows);
    return liveRows(chunk) == rows(chunk)
        ? all
        : all & ~deletes(chunk).bitsFrom(firstRow(chunk) + first);
  }

  /** For each block of a chunk, a bit for each live row; or null if all are live. Not a copy. */
  public char @Nullable [] liveMask(int chunk) {
    int rows = rows(chunk);
    if (liveRows(chunk) == rows) {
      return null;
    }
    char[] mask = liveMasks.get(chunk);
    if (mask == null) {
      mask = new char[Blocks.count(rows)];
      for (int first = 0; first < rows; first += Blocks.ROWS) {
        mask[first / Blocks.ROWS] =
            (char) liveBits(chunk, first, Math.min(Blocks.ROWS, rows - first));
      }
      liveMasks.set(chunk, mask);
    }
    return mask;
  }

  public int shard(int chunk) {
    return fields[chunk * FIELDS + SHARD];
  }

  public ShardReader reader(int chunk) {
    return snapshot.shard(shard(chunk));
  }

  /** The number that its {@link #reader} knows a chunk by. */
  public int inShard(int chunk) {
    return fields[chunk * FIELDS + IN_SHARD];
  }

  /**
   * The live row with an id, as {@code chunk << Keys.ROW_BITS | row}, or {@link Snapshot#ABSENT}.
   */
  public long find(byte[] id) {
    long address = snapshot.find(id);
    if (address == Snapshot.ABSENT) {
      return address;
    }
    ShardReader reader = snapshot.shard(Snapshot.shardOf(address));
    int inShard = reader.chunkOf(Snapshot.rowOf(address));
    int chunk = chunkOf(Snapshot.shardOf(address), inShard);
    return (long) chunk << Keys.ROW_BITS | (Snapshot.rowOf(address) - reader.firstRow(inShard));
  }

  /** The number here of a shard's chunk, which must have a live row. */
  public int chunkOf(int shard, int inShard) {
    int chunk = firstChunk(snapshot.shard(shard).cluster(inShard));
    while (shard(chunk) != shard || inShard(chunk) != inShard) {
      chunk++;
    }
    return chunk;
  }

  /** The number in its shard of a chunk's first row. */
  public int firstRow(int chunk) {
    return fields[chunk * FIELDS + FIRST_ROW];
  }

  private Deletes deletes(int chunk) {
    return snapshot.deletes(shard(chunk));
  }
}
