package io.shardwright.loader.internal.store;

import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.kernels.internal.ChunkBatch;

/**
 * The lists of one version. A search acquires chunks into a batch, prefetches all that a step will
 * read in one call, reads, and releases the batch. Any number of threads may, each with its own
 * batch, while they hold a lease on the version.
 */
public interface ListStore {
  /** The store that suits a snapshot's files. */
  static ListStore of(Model model, Snapshot snapshot) {
    ChunkTable chunks = new ChunkTable(model, snapshot);
    return chunks.size() > 0 && chunks.reader(0).file() instanceof CachedFile
        ? new FetchedLists(model, chunks)
        : new MappedLists(chunks);
  }

  /** Each list's chunks, with their live rows and delete masks. */
  ChunkTable chunks();

  /**
   * Adds a chunk to a batch and returns its slot. Its bytes may be read only after a prefetch.
   *
   * @param base the cost of its centroid
   */
  int acquire(int chunk, float base, ChunkBatch batch);

  /** Makes the scan tier of the slots from {@code from} up to {@code to} readable. */
  void prefetchCodes(ChunkBatch batch, int from, int to);

  /** Makes all that it takes to score the rows of some keys readable. */
  void prefetchRows(ChunkBatch batch, long[] keys, int count);

  /** Ends the use of a batch's chunks, and empties it. */
  void release(ChunkBatch batch);

  /** A row's id, where ids are integers. */
  long longId(int chunk, int row);
}
