package io.shardwright.loader.internal.search;

import io.shardwright.format.internal.codec.ScanCodec;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.storage.OffHeapBuffer;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.Region;
import io.shardwright.loader.internal.store.ChunkSet;
import io.shardwright.loader.internal.store.ChunkTable;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * The scan tier of the short chunks that updates leave, joined into one run of blocks for each
 * list. A chunk of one row takes as long to scan as one of sixteen, and each is a new place in
 * memory, so ten small segments would double the time of a scan. A list is copied when it is first
 * scanned. Thread-safe.
 */
final class ShortChunks {
  /** Beside so many rows, a chunk's last block and its place in memory hardly count. */
  private static final int MAX_CHUNK_ROWS = 64;

  /** Beyond this, only shorter chunks are copied. Each open version has a copy of its own. */
  private static final int MAX_BYTES = 32 << 20;

  private static final int FIRST_BLOCK = 0;
  private static final int ROWS = 1;
  private static final int FIRST_OTHER = 2;
  private static final int FIELDS = 3;

  private final ChunkTable chunks;
  private final ScanCodec codec;
  private final int blockBytes;
  private final int deltaBytes;

  /** For each list, and one more: its first block, its copied rows, and the first of its others. */
  private final int[] lists;

  /** The chunks that are not copied, list after list. */
  private final int[] others;

  private final AtomicIntegerArray isFilled;

  private volatile boolean hasAsked;

  // Written under the lock, before hasAsked is.
  private @Nullable OffHeapBuffer memory;
  private @Nullable Region blocks;

  /** For each lane of each block, the row's chunk, counted from its list's first, and its row. */
  private int[] origins = {};

  private ShortChunks(Model model, ChunkTable chunks, BitSet copied) {
    this.chunks = chunks;
    codec = model.scan();
    blockBytes = model.blockBytes();
    deltaBytes = model.delta().rowBytes();
    isFilled = new AtomicIntegerArray(model.clusters());
    lists = new int[FIELDS * (model.clusters() + 1)];
    others = new int[chunks.size() - copied.cardinality()];
    for (int list = 0, other = 0; list < model.clusters(); list++) {
      for (int chunk = chunks.firstChunk(list); chunk < chunks.firstChunk(list + 1); chunk++) {
        if (copied.get(chunk)) {
          lists[FIELDS * list + ROWS] += chunks.liveRows(chunk);
        } else {
          others[other++] = chunk;
        }
      }
      lists[FIELDS * (list + 1) + FIRST_BLOCK] = firstBlock(list) + Blocks.count(rows(list));
      lists[FIELDS * (list + 1) + FIRST_OTHER] = other;
    }
  }

  /** Null where there is nothing to join. Chunks with links are left as they are. */
  static @Nullable ShortChunks of(Model model, Manifest version, ChunkTable chunks) {
    if (version.segments().size() < 3 || !model.settings().hasFastScan()) {
      return null;
    }
    BitSet linked = new BitSet();
    int first = 0;
    for (Segment segment : version.segments()) {
      linked.set(first, first + segment.shards().size(), segment.hasLinks());
      first += segment.shards().size();
    }

    for (int mostRows = MAX_CHUNK_ROWS; mostRows > 0; mostRows /= 2) {
      BitSet copied = new BitSet();
      long count = 0;
      for (int list = 0; list < model.clusters(); list++) {
        count += Blocks.count(choose(chunks, list, mostRows, linked, copied));
      }
      if (count * model.blockBytes() <= MAX_BYTES) {
        return count == 0 ? null : new ShortChunks(model, chunks, copied);
      }
    }
    return null;
  }

  /** Marks a list's chunks to copy, if there are two or more, and counts their live rows. */
  private static int choose(
      ChunkTable chunks, int list, int mostRows, BitSet linked, BitSet copied) {
    int first = chunks.firstChunk(list);
    int end = chunks.firstChunk(list + 1);
    int rows = 0;
    int count = 0;
    for (int chunk = first; chunk < end; chunk++) {
      int live = chunks.liveRows(chunk);
      if (live <= mostRows
          && rows + live <= 1 << Keys.ROW_BITS
          && !linked.get(chunks.shard(chunk))) {
        copied.set(chunk);
        rows += live;
        count++;
      }
    }
    if (count < 2) {
      copied.clear(first, end);
      return 0;
    }
    return rows;
  }

  /** Whether there is memory for the copies, which the first call asks for. */
  boolean hasRoom() {
    if (!hasAsked) {
      allocate();
    }
    return blocks != null;
  }

  /**
   * As {@link ScanCore#addList}, if it {@link #hasRoom}. The copy's slot can be scanned, but its
   * rows not scored.
   */
  long addList(ScanCore scan, int list, float base, ChunkSet among) {
    long rows = 0;
    for (int at = firstOther(list); at < firstOther(list + 1); at++) {
      if (among.holds(others[at])) {
        scan.add(others[at], base);
        rows += chunks.liveRows(others[at]);
      }
    }
    if (rows(list) == 0 || !among.holdsAllUnlinked()) {
      return rows;
    }
    Region region = Objects.requireNonNull(blocks);
    if (isFilled.get(list) == 0) {
      fill(list, region);
    }
    scan.batch.add(
        chunks.firstChunk(list), region, firstBlock(list) * blockBytes, 0, rows(list), list, base);
    return rows + rows(list);
  }

  /** Gives those keys that name a copied row the row's own chunk. */
  void restore(ScanCore scan, long[] keys, int count) {
    for (int i = 0; i < count; i++) {
      int slot = Keys.slot(keys[i]);
      if (scan.batch.region(slot) == blocks) {
        int list = scan.batch.cluster(slot);
        int origin = origins[firstBlock(list) * Blocks.ROWS + Keys.row(keys[i])];
        keys[i] =
            scan.addRow(
                chunks.firstChunk(list) + Keys.slot(origin), Keys.row(origin), Keys.cost(keys[i]));
      }
    }
  }

  /** Gives the memory back, once no search holds a lease on the version. */
  synchronized void free() {
    if (memory != null) {
      memory.free();
      memory = null;
    }
  }

  private synchronized void fill(int list, Region region) {
    if (isFilled.get(list) != 0) {
      return;
    }
    byte[] record = new byte[codec.recordBytes()];
    byte[] packed = new byte[Blocks.count(rows(list)) * blockBytes];
    Span source = new Span();
    int first = chunks.firstChunk(list);
    int lane = 0;
    for (int chunk = first; chunk < chunks.firstChunk(list + 1); chunk++) {
      if (Arrays.binarySearch(others, firstOther(list), firstOther(list + 1), chunk) >= 0) {
        continue;
      }
      chunks.reader(chunk).part(chunks.inShard(chunk), Part.SCAN, source);
      for (int row = 0; row < chunks.rows(chunk); row++) {
        if (chunks.isLive(chunk, row)) {
          codec.unpack(source.buffer(), source.offset(), row, record, 0);
          codec.pack(record, 0, packed, lane);
          origins[firstBlock(list) * Blocks.ROWS + lane++] = (chunk - first) << Keys.ROW_BITS | row;
        }
      }
    }
    region.buffer().put(firstBlock(list) * blockBytes, packed);
    isFilled.set(list, 1);
  }

  private synchronized void allocate() {
    if (hasAsked) {
      return;
    }
    int count = firstBlock(isFilled.length());
    int longest = 0;
    for (int list = 0; list < isFilled.length(); list++) {
      longest = Math.max(longest, rows(list));
    }
    try {
      origins = new int[count * Blocks.ROWS];
      // A batch wants room for a chunk's deltas in its region, though nothing reads them here.
      memory = new OffHeapBuffer(Math.max(count * blockBytes, longest * deltaBytes));
      blocks = new Region(memory.buffer());
    } catch (OutOfMemoryError noRoom) {
      // The copy only saves time, so searches scan the chunks as they are stored.
    }
    hasAsked = true;
  }

  private int firstBlock(int list) {
    return lists[FIELDS * list + FIRST_BLOCK];
  }

  private int rows(int list) {
    return lists[FIELDS * list + ROWS];
  }

  private int firstOther(int list) {
    return lists[FIELDS * list + FIRST_OTHER];
  }
}
