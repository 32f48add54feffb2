package io.shardwright.format.internal.shard;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.file.FileKind;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteStrings;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.storage.StoredFile;
import java.nio.ByteBuffer;

/**
 * Streams chunks into a new shard, keeping only their directory and what it indexes of their
 * attributes in memory. Closing it before {@link #finish} removes the file. Not thread-safe.
 */
public final class ShardWriter implements AutoCloseable {
  public static final int MAX_CHUNK_ROWS = 4096;

  private final FrameWriter frame;
  private final int idBytes;
  private final Directory.Builder directory = new Directory.Builder();
  private final AttributeIndexes.Writer indexes;
  private int rows;
  private int firstCluster;
  private int lastCluster;

  public ShardWriter(Storage storage, long fingerprint, IdType idType, AttributeSchema schema) {
    indexes = new AttributeIndexes.Writer(schema);
    idBytes = Ids.fixedBytes(idType);
    frame =
        FrameWriter.create(storage, FileKind.SHARD, fingerprint)
            .begin(Directory.CHUNKS_SECTION, true);
  }

  /**
   * Adds a chunk of 1 to 4,096 rows, one for each id. Clusters must not decrease. The codes are
   * what remains in the two buffers, whose positions stay.
   */
  public void addChunk(
      int cluster,
      float radius,
      ByteBuffer scan,
      ByteBuffer delta,
      ByteStrings ids,
      ByteStrings attributes) {
    int count = ids.size();
    if (count < 1
        || count > MAX_CHUNK_ROWS
        || attributes.size() != count
        || cluster < lastCluster
        || !(radius >= 0)
        || (idBytes > 0 && ids.start(count) != count * idBytes)) {
      throw new IllegalArgumentException(
          "bad chunk: "
              + count
              + " rows, radius "
              + radius
              + ", cluster "
              + cluster
              + " after "
              + lastCluster);
    }
    firstCluster = rows == 0 ? cluster : firstCluster;
    lastCluster = cluster;
    rows = Math.addExact(rows, count);
    directory.addChunk(cluster, count, radius);
    frame.align();
    addPart(scan);
    frame.align();
    addPart(delta);
    addPart(ShardColumn.encode(ids, idBytes));
    addPart(ShardColumn.encode(attributes, 0));
    indexes.add(attributes, rows);
  }

  /** The rows added so far, which is also the number of the next row. */
  public int rows() {
    return rows;
  }

  /** Completes a shard that holds at least one chunk. */
  public ShardFile finish() {
    if (rows == 0) {
      throw new IllegalStateException("a shard needs a row");
    }
    // What opening reads comes last, so that one range of the file holds it.
    byte[] table = indexes.writeTo(frame);
    frame.section(Directory.SECTION, directory.toBytes(idBytes));
    if (table != null) {
      frame.begin(AttributeIndexes.TABLE_SECTION, false).write(table, 0, table.length);
    }
    return new ShardFile(
        frame.finish(), rows, directory.chunks(), firstCluster, lastCluster, null, 0);
  }

  @Override
  public void close() {
    frame.close();
  }

  private void addPart(ByteBuffer bytes) {
    if (bytes.remaining() > StoredFile.MAX_RANGE) {
      throw new IllegalArgumentException("a part of " + bytes.remaining() + " bytes is too long");
    }
    directory.addPart(bytes.remaining(), Checksums.of(bytes));
    frame.write(bytes);
  }
}
