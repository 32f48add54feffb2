package io.shardwright.spark.internal.sync;

import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.spark.internal.job.Iterators;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.ToIntFunction;

/**
 * What one task tells another about an id. Notes travel in blocks, since Spark's cost is by the
 * record.
 *
 * @param origin the partition of the source that has the row
 * @param codes the hash of the row's list and codes, where those are compared
 */
record RowNote(Kind kind, byte[] id, RowHashes hashes, long codes, int origin)
    implements Comparable<RowNote> {
  private static final Kind[] KINDS = Kind.values();

  /** What a task gathers for all partitions before it sends any. */
  private static final long BUFFER_NOTES = 1 << 17;

  enum Kind {
    /** A usable row of the source. */
    ROW,
    /** A row of the source that can't be indexed. */
    SET_ASIDE,
    /** A row that the table had at the last sync, in a file that has changed. */
    REMOVED,
    /** Takes back a {@link #REMOVED}. */
    NOT_REMOVED,
    /** A live row of the index. */
    INDEXED,
    /** The result for a row that is new, or whose vector has changed. */
    ENCODE,
    /** The result for a row whose attributes alone have changed. */
    KEEP_CODES,
    /** The result for an id that the index must lose. */
    DELETE
  }

  static RowNote ofId(Kind kind, byte[] id) {
    return new RowNote(kind, id, RowHashes.gone(RowHashes.ofId(id)), 0, 0);
  }

  RowNote as(Kind result) {
    return new RowNote(result, id, hashes, codes, origin);
  }

  boolean hasIdOf(RowNote other) {
    return hashes.id() == other.hashes.id() && Arrays.equals(id, other.id);
  }

  /** By the id's hash and then the id, and among the rows of one id by their content. */
  @Override
  public int compareTo(RowNote other) {
    int order = Long.compare(hashes.id(), other.hashes.id());
    order = order != 0 ? order : Arrays.compare(id, other.id);
    return order != 0 ? order : hashes.compareTo(other.hashes);
  }

  /** Blocks of notes, each for one partition. */
  static Iterator<KeyedBytes> send(Iterator<RowNote> notes, ToIntFunction<RowNote> partition) {
    return Iterators.flatMap(
        Iterators.chunks(notes, note -> 1 + note.id.length / 64, BUFFER_NOTES),
        some -> {
          Map<Integer, ByteSink> blocks = new HashMap<>();
          for (RowNote note : some) {
            note.write(blocks.computeIfAbsent(partition.applyAsInt(note), any -> new ByteSink()));
          }
          return blocks.entrySet().stream()
              .map(block -> new KeyedBytes(block.getKey(), 0, block.getValue().toArray()))
              .iterator();
        });
  }

  static byte[] pack(List<RowNote> notes) {
    ByteSink block = new ByteSink();
    notes.forEach(note -> note.write(block));
    return block.toArray();
  }

  static List<RowNote> receive(Iterator<KeyedBytes> blocks) {
    List<RowNote> notes = new ArrayList<>();
    blocks.forEachRemaining(block -> notes.addAll(unpack(block.bytes())));
    return notes;
  }

  static List<RowNote> unpack(byte[] block) {
    ByteBuffer in = ByteBuffer.wrap(block).order(ByteOrder.LITTLE_ENDIAN);
    List<RowNote> notes = new ArrayList<>();
    while (in.hasRemaining()) {
      Kind kind = KINDS[in.get()];
      byte[] id = new byte[in.getInt()];
      in.get(id);
      notes.add(new RowNote(kind, id, RowHashes.read(in), in.getLong(), in.getInt()));
    }
    return notes;
  }

  @SuppressWarnings("EnumOrdinal") // A block lasts only as long as the job.
  private void write(ByteSink out) {
    out.putByte(kind.ordinal()).putInt(id.length).putBytes(id);
    hashes.write(out);
    out.putLong(codes).putInt(origin);
  }
}
