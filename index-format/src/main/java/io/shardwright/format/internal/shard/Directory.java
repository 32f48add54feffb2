package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.StoredFile;

/**
 * A shard's table of chunks, column by column. Offsets are not stored but follow from the lengths,
 * so parts can't overlap.
 *
 * <pre>
 * chunks:4 idBytes:4 | cluster:4 × chunks | rows:4 × chunks | radius:4 × chunks
 *                   | length:4 × 4·chunks | crc:4 × 4·chunks
 * </pre>
 */
final class Directory {
  static final int CHUNKS_SECTION = 1;
  static final int SECTION = 2;

  private static final int ALIGNMENT = 64;

  final int idBytes;
  final int[] clusters;
  final int[] firstRows;
  final float[] radii;
  final int[] lengths;
  final int[] checksums;
  final long[] offsets;

  /** Reads the directory of the chunks that lie in {@code [start, end)} of the file. */
  Directory(ByteSource in, long start, long end) {
    int chunks = in.getCount(Integer.BYTES);
    idBytes = in.getInt();
    clusters = in.getInts(chunks);
    int[] rows = in.getInts(chunks);
    radii = in.getFloats(chunks);
    lengths = in.getInts((long) chunks * Part.COUNT);
    checksums = in.getInts(lengths.length);
    in.expectEnd();
    firstRows = new int[chunks + 1];
    offsets = new long[lengths.length];
    long offset = start;
    for (int chunk = 0; chunk < chunks; chunk++) {
      int count = rows[chunk];
      firstRows[chunk + 1] = firstRows[chunk] + count;
      if (count < 1
          || count > ShardWriter.MAX_CHUNK_ROWS
          || firstRows[chunk + 1] < 0
          || clusters[chunk] < (chunk == 0 ? 0 : clusters[chunk - 1])
          || !(radii[chunk] >= 0)
          || !ShardColumn.fits(lengths[chunk * Part.COUNT + Part.IDS.index], count, idBytes)) {
        throw in.corrupt("chunk " + chunk + " has an impossible directory entry");
      }
      for (int part = 0, at = chunk * Part.COUNT; part < Part.COUNT; part++, at++) {
        offsets[at] = part <= Part.DELTA.index ? (offset + ALIGNMENT - 1) & -ALIGNMENT : offset;
        if (lengths[at] < 0 || lengths[at] > StoredFile.MAX_RANGE) {
          throw in.corrupt("chunk " + chunk + " has an impossible length");
        }
        offset = offsets[at] + lengths[at];
      }
    }
    in.check(offset == end, "the directory does not match the length of the chunks");
  }

  /** Gathers the entries of a shard that is being written. */
  static final class Builder {
    private final ByteSink clusters = new ByteSink();
    private final ByteSink rows = new ByteSink();
    private final ByteSink radii = new ByteSink();
    private final ByteSink lengths = new ByteSink();
    private final ByteSink checksums = new ByteSink();

    void addChunk(int cluster, int count, float radius) {
      clusters.putInt(cluster);
      rows.putInt(count);
      radii.putFloat(radius);
    }

    void addPart(int length, int checksum) {
      lengths.putInt(length);
      checksums.putInt(checksum);
    }

    int chunks() {
      return clusters.size() / Integer.BYTES;
    }

    byte[] toBytes(int idBytes) {
      ByteSink out = new ByteSink().putInt(chunks()).putInt(idBytes);
      for (ByteSink column : new ByteSink[] {clusters, rows, radii, lengths, checksums}) {
        out.putBytes(column.toArray());
      }
      return out.toArray();
    }
  }
}
