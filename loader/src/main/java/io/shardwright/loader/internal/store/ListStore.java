package io.shardwright.loader.internal.store;

import io.shardwright.format.Residency;
import io.shardwright.format.internal.codec.CentroidDeltas;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.shard.Part;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.format.internal.storage.Ranges;
import io.shardwright.format.internal.storage.Span;
import io.shardwright.kernels.internal.Blocks;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.Keys;
import io.shardwright.kernels.internal.NativePages;
import io.shardwright.kernels.internal.Region;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.IdentityHashMap;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The lists of one version, in memory, on a disk or behind the cache of an object store. A chunk
 * has one address in each case. A search acquires chunks into a batch, prefetches all that a step
 * will read in one call, reads, and releases the batch. What a thread has prefetched is readable
 * until its next prefetch. Any number of threads may search, each with its own batch, while they
 * hold a lease on the version.
 */
public final class ListStore {
  // All that acquiring needs lies side by side, as a search acquires a chunk for each linked row.
  private static final int BLOCKS_AT = 0;
  private static final int DELTAS_AT = 1;
  private static final int ROWS = 2;
  private static final int LIST = 3;
  private static final int FIELDS = 4;

  private final Model model;
  private final ChunkTable chunks;
  private final Prefetcher prefetcher;
  private final @Nullable Residency residency;
  private final int[] fields;
  private final int[] idsAt;
  private final Region[] regions;

  /** Null unless the index is remote, and its cache keeps all that is fetched. */
  private final @Nullable FetchedChunks fetched;

  /** The residency is null for a job, which follows links at any cost, as it may measure them. */
  public ListStore(Model model, Snapshot snapshot, @Nullable Residency residency) {
    this.model = model;
    this.residency = residency;
    chunks = new ChunkTable(model, snapshot);
    prefetcher = new Prefetcher(snapshot, chunks);
    boolean staysOnceFetched = !prefetcher.isLocal() && !prefetcher.mayEvict();
    fetched = staysOnceFetched ? new FetchedChunks(chunks.size()) : null;
    fields = new int[chunks.size() * FIELDS];
    idsAt = new int[chunks.size()];
    regions = new Region[chunks.size()];
    IdentityHashMap<ByteBuffer, Region> shared = new IdentityHashMap<>();
    Span span = new Span();
    for (int chunk = 0; chunk < chunks.size(); chunk++) {
      long start = offset(chunk, Part.SCAN);
      long length = offset(chunk, Part.ATTRIBUTES) - start;
      chunks.reader(chunk).file().locate(start, (int) Math.min(length, Integer.MAX_VALUE), span);
      if (!shared.containsKey(span.buffer())) {
        shared.put(span.buffer(), new Region(span.buffer()));
      }
      regions[chunk] = Objects.requireNonNull(shared.get(span.buffer()));
      int at = chunk * FIELDS;
      fields[at + BLOCKS_AT] = span.offset();
      fields[at + DELTAS_AT] = span.offset() + (int) (offset(chunk, Part.DELTA) - start);
      fields[at + ROWS] = chunks.rows(chunk);
      fields[at + LIST] = chunks.list(chunk);
      idsAt[chunk] = span.offset() + (int) (offset(chunk, Part.IDS) - start);
    }
  }

  /** Each list's chunks, with their live rows and delete masks. */
  public ChunkTable chunks() {
    return chunks;
  }

  public Prefetcher prefetcher() {
    return prefetcher;
  }

  /** Whether chunks and links may be read with no prefetch. It can change between two searches. */
  public boolean isResident() {
    return prefetcher.isResident();
  }

  /**
   * Whether searches should follow links. A walk reads single rows of hundreds of chunks, in rounds
   * that wait for each other. That costs more than it spares where chunks are fetched whole from
   * afar, and where the codes of all lists are in memory and the rows are not.
   */
  public boolean followsLinks() {
    return residency == null || (residency != Residency.SCAN_TIER && prefetcher.isLocal());
  }

  /** Begins a search, which {@link #release} ends on the same thread. */
  public void begin() {
    prefetcher.beginSearch();
  }

  /**
   * Adds a chunk to a batch and returns its slot. Its bytes may be read only after a prefetch.
   *
   * @param base the cost of its centroid
   */
  public int acquire(int chunk, float base, ChunkBatch batch) {
    int at = chunk * FIELDS;
    return batch.add(
        chunk,
        regions[chunk],
        fields[at + BLOCKS_AT],
        fields[at + DELTAS_AT],
        fields[at + ROWS],
        fields[at + LIST],
        base);
  }

  /** Makes the scan tier of the slots from {@code from} up to {@code to} readable. */
  public void prefetchCodes(ChunkBatch batch, int from, int to) {
    if (isResident() || hasCodes(batch, from, to)) {
      return;
    }
    prefetcher.step(codesOf(batch, from, to));
    if (fetched != null) {
      fetched.addCodes(batch, from, to);
    }
  }

  /** Makes all that it takes to score the rows of some keys readable. */
  public void prefetchRows(ChunkBatch batch, long[] keys, int count) {
    if (isResident() || hasRows(batch, keys, count)) {
      return;
    }
    boolean isRemote = !prefetcher.isLocal();
    prefetcher.step(rowsAt(placesOf(batch, keys, count), isRemote));
    if (fetched != null && isRemote) {
      fetched.addRows(batch, keys, count);
    }
  }

  /** Says that the ids of the rows of some keys are about to be read. */
  public void prefetchIds(ChunkBatch batch, long[] keys, int count) {
    if (!isResident() && !hasRows(batch, keys, count)) {
      prefetcher.expect(idsAt(placesOf(batch, keys, count)));
    }
  }

  /** The same for the links of such rows. */
  public void prefetchLinks(Graph graph, ChunkBatch batch, long[] keys, int count) {
    if (!isResident()) {
      Ranges ranges = new Ranges();
      for (int i = 0; i < count; i++) {
        graph.addLinks(batch.chunk(Keys.slot(keys[i])), Keys.row(keys[i]), ranges);
      }
      prefetcher.expect(ranges);
    }
  }

  /** The same for a run of parts of the chunks of some rows, as {@link ChunkTable#find} gives. */
  public void prefetchParts(long[] places, Part first, Part last) {
    if (!isResident()) {
      long[] sorted = places.clone();
      Arrays.sort(sorted);
      Ranges ranges = new Ranges();
      for (int i = 0; i < sorted.length; i++) {
        if (i == 0 || chunkAt(sorted[i]) != chunkAt(sorted[i - 1])) {
          addParts(chunkAt(sorted[i]), first, last, ranges);
        }
      }
      prefetcher.expect(ranges);
    }
  }

  /** Ends the use of a batch's chunks, and empties it. */
  public void release(ChunkBatch batch) {
    batch.clear();
    prefetcher.endSearch();
  }

  /** A row's id, where ids are integers. */
  public long longId(int chunk, int row) {
    if (prefetcher.isLocal() || (fetched != null && fetched.hasRows(chunk))) {
      return regions[chunk].buffer().getLong(idsAt[chunk] + row * Long.BYTES);
    }
    byte[] id = new byte[Long.BYTES];
    long at = offset(chunk, Part.IDS) + (long) row * Long.BYTES;
    chunks.reader(chunk).file().copy(at, id, id.length);
    return ByteBuffer.wrap(id).order(ByteOrder.LITTLE_ENDIAN).getLong();
  }

  /** The last part that a scan reads: without product codes, it scores the deltas. */
  Part lastScannedPart() {
    return model.delta().refines() ? Part.SCAN : Part.DELTA;
  }

  void addParts(int chunk, Part first, Part last, Ranges ranges) {
    ShardReader reader = chunks.reader(chunk);
    long end = offset(chunk, last) + reader.length(chunks.inShard(chunk), last);
    ranges.add(reader.file(), offset(chunk, first), end - offset(chunk, first));
  }

  private boolean hasCodes(ChunkBatch batch, int from, int to) {
    return from >= to
        || (fetched != null && !prefetcher.isCold() && fetched.hasCodes(batch, from, to));
  }

  private boolean hasRows(ChunkBatch batch, long[] keys, int count) {
    return count == 0
        || (fetched != null && !prefetcher.isCold() && fetched.hasRows(batch, keys, count));
  }

  private Ranges codesOf(ChunkBatch batch, int from, int to) {
    Ranges ranges = new Ranges();
    for (int slot = from; slot < to; slot++) {
      addParts(batch.chunk(slot), Part.SCAN, lastScannedPart(), ranges);
    }
    return ranges;
  }

  private Ranges rowsAt(long[] places, boolean isRemote) {
    Ranges ranges = new Ranges();
    int rowBytes = model.delta().rowBytes();
    boolean isWhole = isRemote || rowBytes == 0;
    boolean readsCodes = !(model.delta() instanceof CentroidDeltas);
    for (int i = 0, end; i < places.length; i = end) {
      int chunk = chunkAt(places[i]);
      // Rows make one range for as long as no whole page lies between them.
      end = i + 1;
      while (end < places.length
          && chunkAt(places[end]) == chunk
          && (isWhole || (places[end] - places[end - 1] - 1) * rowBytes < NativePages.BYTES)) {
        end++;
      }
      if (isWhole) {
        // The ids follow the deltas, so a store sends them in the same reply.
        addParts(
            chunk, readsCodes ? Part.SCAN : Part.DELTA, isRemote ? Part.IDS : Part.DELTA, ranges);
        continue;
      }
      int first = Keys.row(places[i]);
      int last = Keys.row(places[end - 1]);
      if (readsCodes) {
        addRecords(
            chunk, Part.SCAN, first / Blocks.ROWS, last / Blocks.ROWS, model.blockBytes(), ranges);
      }
      addRecords(chunk, Part.DELTA, first, last, rowBytes, ranges);
    }
    return ranges;
  }

  private Ranges idsAt(long[] places) {
    Ranges ranges = new Ranges();
    for (int i = 0; i < places.length; i++) {
      int chunk = chunkAt(places[i]);
      int width = chunks.reader(chunk).idBytes();
      if (width > 0) {
        addRecords(chunk, Part.IDS, Keys.row(places[i]), Keys.row(places[i]), width, ranges);
      } else if (i == 0 || chunk != chunkAt(places[i - 1])) {
        addParts(chunk, Part.IDS, Part.IDS, ranges);
      }
    }
    return ranges;
  }

  /** Adds some of the records of equal size that make up a part. */
  private void addRecords(int chunk, Part part, int first, int last, int bytes, Ranges ranges) {
    ranges.add(
        chunks.reader(chunk).file(),
        offset(chunk, part) + (long) first * bytes,
        (last - first + 1L) * bytes);
  }

  /** The rows of some keys, in the order in which they are stored. */
  private static long[] placesOf(ChunkBatch batch, long[] keys, int count) {
    long[] places = new long[count];
    for (int i = 0; i < count; i++) {
      places[i] = (long) batch.chunk(Keys.slot(keys[i])) << Keys.ROW_BITS | Keys.row(keys[i]);
    }
    Arrays.sort(places);
    return places;
  }

  private static int chunkAt(long place) {
    return (int) (place >>> Keys.ROW_BITS);
  }

  private long offset(int chunk, Part part) {
    return chunks.reader(chunk).offset(chunks.inShard(chunk), part);
  }
}
