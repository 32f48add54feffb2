package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.rows.RowBatch;
import java.nio.ByteBuffer;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;

/**
 * What a sync knows of a row: the XXH64 of its id, and seeded with that, of its vector as float32
 * and of its attributes as a shard stores them.
 *
 * @param vector or one of the two values that no vector has
 */
record RowHashes(long id, long vector, long attributes) implements Comparable<RowHashes> {
  static final int BYTES = 3 * Long.BYTES;

  private static final long GONE = 0;
  private static final long SET_ASIDE = 1;

  static RowHashes of(RowBatch rows, int row) {
    long id = ofId(rows.ids().get(row));
    int bytes = rows.dim() * Float.BYTES;
    long vector =
        XXH64.hashUnsafeBytes(
            rows.vectors(), Platform.FLOAT_ARRAY_OFFSET + (long) row * bytes, bytes, id);
    ByteStrings values = rows.attributes();
    return new RowHashes(
        id,
        vector == GONE || vector == SET_ASIDE ? ~vector : vector,
        ofBytes(values.bytes(), values.start(row), values.length(row), id));
  }

  /** An id that the source no longer has. */
  static RowHashes gone(long id) {
    return new RowHashes(id, GONE, 0);
  }

  /** An id whose row in the source can't be indexed. */
  static RowHashes setAside(long id) {
    return new RowHashes(id, SET_ASIDE, 0);
  }

  /** Distinct for any two integer ids. */
  static long ofId(byte[] id) {
    return ofBytes(id, 0, id.length, 0);
  }

  static long ofBytes(byte[] bytes, int from, int length, long seed) {
    return XXH64.hashUnsafeBytes(bytes, Platform.BYTE_ARRAY_OFFSET + (long) from, length, seed);
  }

  /** Where an id belongs among a power of two of partitions: by the top bits of its hash. */
  static int partition(long id, int partitions) {
    return (int) (((id >>> Integer.SIZE) * partitions) >>> Integer.SIZE);
  }

  static RowHashes read(ByteBuffer in) {
    return new RowHashes(in.getLong(), in.getLong(), in.getLong());
  }

  void write(ByteSink out) {
    out.putLong(id).putLong(vector).putLong(attributes);
  }

  boolean isGone() {
    return vector == GONE;
  }

  boolean isIndexed() {
    return vector != GONE && vector != SET_ASIDE;
  }

  /** A term of a checksum of many rows, which does not depend on their order. */
  long checksum() {
    return vector + attributes;
  }

  @Override
  public int compareTo(RowHashes other) {
    return id != other.id
        ? Long.compare(id, other.id)
        : vector != other.vector
            ? Long.compare(vector, other.vector)
            : Long.compare(attributes, other.attributes);
  }
}
