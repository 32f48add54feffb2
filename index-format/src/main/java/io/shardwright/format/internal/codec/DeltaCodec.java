package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.kernels.internal.ChunkBatch;
import java.nio.ByteBuffer;

/** The delta tier. Immutable. */
public interface DeltaCodec {
  /** The size of a delta in a record. */
  int recordBytes();

  /** How far apart deltas lie in a chunk, or 0 where that varies. */
  default int rowBytes() {
    return recordBytes();
  }

  default DeltaLayout layout() {
    return new DeltaLayout.Plain(recordBytes());
  }

  /** Writes each row's delta, from {@code at} on and {@code stride} apart. */
  void encode(DeltaBatch rows, byte[] records, int at, int stride);

  /**
   * Adds to each prediction in {@code fullRows} its delta, of those from {@code at} on and {@code
   * stride} apart. Returns false, and does nothing, if records hold input rows instead.
   */
  boolean addTo(byte[] records, int at, int stride, int count, float[] fullRows);

  /** Whether {@link #encode} could have written the delta at {@code at}. */
  boolean isValid(ByteBuffer bytes, int at);

  /** The row in the input's space, from its prediction, which this may change, and its delta. */
  float[] decode(float[] prediction, ByteBuffer bytes, int at);

  /** Writes what was trained. */
  default void writeTo(ByteSink out) {}

  /** Whether {@link #refine} can improve on the scan. */
  boolean refines();

  /** Gives each key the cost of its decoded row. */
  void score(Query query, ChunkBatch lists, long[] keys, int count);

  /** Gives each key a cost that its row's is very unlikely to be under, where that is quicker. */
  default void bound(Query query, ChunkBatch lists, long[] keys, int count) {
    score(query, lists, keys, count);
  }

  /** Replaces the cost in each key of a scan, if it is an estimate, by that of the decoded row. */
  default void refine(Query query, ChunkBatch lists, long[] keys, int count) {
    if (refines()) {
      score(query, lists, keys, count);
    }
  }
}
