package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.storage.StoredFile;

/**
 * A shard's table of lists, column by column. Offsets are not stored but follow from the lengths,
 * so parts can't overlap.
 *
 * <pre>
 * lists:4 idBytes:4 | cluster:4 × lists | rows:4 × lists | radius:4 × lists
 *                   | length:4 × 4·lists | crc:4 × 4·lists
 * </pre>
 */
final class Directory {
  static final int LISTS_SECTION = 1;
  static final int SECTION = 2;

  private static final int ALIGNMENT = 64;

  final int idBytes;
  final int[] clusters;
  final int[] firstRows;
  final float[] radii;
  final int[] lengths;
  final int[] checksums;
  final long[] offsets;

  /** Reads the directory of the lists that lie in {@code [start, end)} of the file. */
  Directory(ByteSource in, long start, long end) {
    int lists = in.getCount(Integer.BYTES);
    idBytes = in.getInt();
    clusters = in.getInts(lists);
    int[] rows = in.getInts(lists);
    radii = in.getFloats(lists);
    lengths = in.getInts((long) lists * Part.COUNT);
    checksums = in.getInts(lengths.length);
    in.expectEnd();
    firstRows = new int[lists + 1];
    offsets = new long[lengths.length];
    long offset = start;
    for (int list = 0; list < lists; list++) {
      int count = rows[list];
      firstRows[list + 1] = firstRows[list] + count;
      if (count < 1
          || count > ShardWriter.MAX_LIST_ROWS
          || firstRows[list + 1] < 0
          || clusters[list] < (list == 0 ? 0 : clusters[list - 1])
          || !(radii[list] >= 0)
          || !ShardColumn.fits(lengths[list * Part.COUNT + Part.IDS.index], count, idBytes)) {
        throw in.corrupt("list " + list + " has an impossible directory entry");
      }
      for (int part = 0, at = list * Part.COUNT; part < Part.COUNT; part++, at++) {
        offsets[at] = part <= Part.DELTA.index ? (offset + ALIGNMENT - 1) & -ALIGNMENT : offset;
        if (lengths[at] < 0 || lengths[at] > StoredFile.MAX_RANGE) {
          throw in.corrupt("list " + list + " has an impossible length");
        }
        offset = offsets[at] + lengths[at];
      }
    }
    in.check(offset == end, "the directory does not match the length of the lists");
  }

  /** Gathers the entries of a shard that is being written. */
  static final class Builder {
    private final ByteSink clusters = new ByteSink();
    private final ByteSink rows = new ByteSink();
    private final ByteSink radii = new ByteSink();
    private final ByteSink lengths = new ByteSink();
    private final ByteSink checksums = new ByteSink();

    void addList(int cluster, int count, float radius) {
      clusters.putInt(cluster);
      rows.putInt(count);
      radii.putFloat(radius);
    }

    void addPart(int length, int checksum) {
      lengths.putInt(length);
      checksums.putInt(checksum);
    }

    int lists() {
      return clusters.size() / Integer.BYTES;
    }

    byte[] toBytes(int idBytes) {
      ByteSink out = new ByteSink().putInt(lists()).putInt(idBytes);
      for (ByteSink column : new ByteSink[] {clusters, rows, radii, lengths, checksums}) {
        out.putBytes(column.toArray());
      }
      return out.toArray();
    }
  }
}
