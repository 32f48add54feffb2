package io.shardwright.format.internal.codec;

import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.kernels.internal.ChunkBatch;
import io.shardwright.kernels.internal.PackedBook;
import io.shardwright.kernels.internal.TopKCollector;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The scan tier. It encodes a working row as a record of fixed size, and stores a chunk as blocks
 * of 16 records, each 16 times that size. Immutable.
 */
public interface ScanCodec extends Predictor.Scoring {
  int recordBytes();

  /** Writes a record for each row, {@code stride} apart, and replaces the row by its delta. */
  void encode(float[] rows, int[] clusters, int count, byte[] records, int stride);

  /** Copies a record to its place among the blocks of a chunk. */
  void pack(byte[] record, int at, byte[] blocks, int row);

  /** Copies a row's record out of the blocks that start at {@code blocksAt}. */
  void unpack(ByteBuffer blocks, int blocksAt, int row, byte[] record, int at);

  /** The distance of a record's row from its centroid. */
  float radius(byte[] record, int at);

  /** Whether {@link #encode} could have written the record. */
  boolean isValid(byte[] record, int at);

  /** The codewords of product codes, or null for any other tier. */
  default @Nullable PackedBook book() {
    return null;
  }

  /** A scanner for lists with these deltas. */
  Scanner newScanner(DeltaCodec deltas);

  /** Writes what was trained. */
  void writeTo(ByteSink out);

  /** One thread's scans. */
  interface Scanner {
    /** Prepares for the scans of one query. */
    void start(Query query);

    /**
     * Offers the visible rows in slots {@code from} to {@code to} to {@code best}, and trims it. A
     * chunk's base is the approximate cost of its centroid.
     */
    void scan(ChunkBatch lists, int from, int to, TopKCollector best);
  }
}
