package io.shardwright.format.internal.shard;

import io.shardwright.format.internal.file.ByteSource;
import io.shardwright.format.internal.file.Checksums;
import io.shardwright.format.internal.file.FrameReader;
import io.shardwright.format.internal.file.FrameWriter;
import io.shardwright.format.internal.rows.AttributeCursor;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.ByteSink;
import io.shardwright.format.internal.rows.ByteStrings;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A shard's attribute indexes: one section of their bytes, a column after another, and one of their
 * layouts. Both are optional, as the rows hold every value too. Immutable.
 */
public final class AttributeIndexes {
  static final int BYTES_SECTION = 3;
  static final int TABLE_SECTION = 4;

  /**
   * An index has a checksum for each piece of this length, so that a remote one is fetched in
   * pieces.
   */
  static final int PIECE_BYTES = 256 << 10;

  /** In the order of their columns, which is that of their bytes. */
  final ColumnIndex[] columns;

  /** For each of those, the checksums of its pieces. */
  final int[][] checksums;

  private final ShardReader shard;
  private final boolean arePresent;

  AttributeIndexes(ShardReader shard, FrameReader frame) {
    this.shard = shard;
    arePresent = frame.has(TABLE_SECTION);
    ByteSource table = arePresent ? frame.source(TABLE_SECTION) : null;
    columns = new ColumnIndex[table == null ? 0 : table.getCount(ColumnLayout.ENTRY_BYTES)];
    checksums = new int[columns.length][];
    if (table == null) {
      return;
    }
    long at = frame.offset(BYTES_SECTION);
    for (int i = 0; i < columns.length; i++) {
      ColumnLayout layout = ColumnLayout.read(table, shard.rows());
      table.check(
          i == 0 || layout.column() > columns[i - 1].layout.column(),
          "the attribute indexes are out of order");
      columns[i] = new ColumnIndex(layout, frame.file(), at);
      checksums[i] = table.getInts((layout.length() + PIECE_BYTES - 1) / PIECE_BYTES);
      at += layout.length();
    }
    table.expectEnd();
    table.check(
        at == frame.offset(BYTES_SECTION) + frame.length(BYTES_SECTION),
        "the attribute indexes do not match their table");
  }

  /** False for a shard of the first release, and for one without attributes. */
  public boolean arePresent() {
    return arePresent;
  }

  /** A column's index, or null if it has none. */
  public @Nullable ColumnIndex of(int column) {
    for (ColumnIndex index : columns) {
      if (index.layout.column() == column) {
        return index;
      }
    }
    return null;
  }

  /** Makes each index again from the rows, one at a time, and compares. */
  public void verify(AttributeSchema schema) {
    for (int i = 0; i < columns.length; i++) {
      ColumnLayout layout = columns[i].layout;
      if (layout.column() >= schema.size()) {
        throw shard.corrupt("it has an index of an attribute that the manifest lacks");
      }
      ColumnIndexBuilder.Built expected = rebuild(schema, layout.column());
      if (!expected.layout().equals(layout)
          || !expected.bytes().equals(shard.file().read(columns[i].offset, (int) layout.length()))
          || !Arrays.equals(checksumsOf(expected.bytes()), checksums[i])) {
        throw shard.corrupt(
            "the index of \"" + schema.name(layout.column()) + "\" disagrees with the rows");
      }
    }
  }

  private ColumnIndexBuilder.Built rebuild(AttributeSchema schema, int column) {
    AttributeCursor cursor = new AttributeCursor(schema);
    ShardColumn rows = new ShardColumn();
    ColumnIndexBuilder builder = new ColumnIndexBuilder(schema, column);
    for (int chunk = 0; chunk < shard.chunks(); chunk++) {
      shard.attributes(chunk, rows);
      for (int row = 0; row < rows.rows(); row++) {
        builder.add(rows.attributes(row, cursor));
      }
    }
    return builder.build();
  }

  private static int[] checksumsOf(ByteBuffer index) {
    int[] pieces = new int[(index.limit() + PIECE_BYTES - 1) / PIECE_BYTES];
    for (int i = 0, at = 0; i < pieces.length; i++, at += PIECE_BYTES) {
      pieces[i] = Checksums.of(index.slice(at, Math.min(PIECE_BYTES, index.limit() - at)));
    }
    return pieces;
  }

  /** Indexes every column that can use it, as a shard's chunks go by. Not thread-safe. */
  static final class Writer {
    /**
     * Strings that are mostly distinct and longer than this are prose, which is returned and not
     * filtered by. UUIDs and hashes in hexadecimal are no longer.
     */
    private static final int MAX_TEXT_BYTES_A_ROW = 64;

    /** The first rows are all distinct in any column, so it is judged as if it had this many. */
    private static final int LEAST_ROWS = 1024;

    /** Beyond this a task gives up its largest column. It also keeps an index under 1 GiB. */
    private static final long MAX_HEAP_BYTES = 256 << 20;

    private final AttributeCursor cursor;
    private final boolean hasColumns;
    private final List<ColumnIndexBuilder> columns = new ArrayList<>();

    Writer(AttributeSchema schema) {
      cursor = new AttributeCursor(schema);
      hasColumns = !schema.isEmpty();
      for (int column = 0; column < schema.size(); column++) {
        columns.add(new ColumnIndexBuilder(schema, column));
      }
    }

    /** Adds a chunk, after which the shard has so many rows. */
    void add(ByteStrings chunk, int rows) {
      ByteBuffer bytes = ByteBuffer.wrap(chunk.bytes());
      for (int row = 0; row < chunk.size() && !columns.isEmpty(); row++) {
        cursor.at("a new shard", bytes, chunk.start(row), chunk.start(row + 1));
        for (ColumnIndexBuilder column : columns) {
          column.add(cursor);
        }
      }
      columns.removeIf(
          column -> column.textBytes() > (long) MAX_TEXT_BYTES_A_ROW * Math.max(rows, LEAST_ROWS));
      while (columns.stream().mapToLong(ColumnIndexBuilder::heapBytes).sum() > MAX_HEAP_BYTES) {
        ColumnIndexBuilder largest =
            Collections.max(columns, Comparator.comparingLong(ColumnIndexBuilder::heapBytes));
        columns.removeIf(column -> column == largest);
      }
    }

    /** Writes the indexes, and returns their table; or null if there are no attributes. */
    byte @Nullable [] writeTo(FrameWriter frame) {
      if (!hasColumns) {
        return null;
      }
      frame.begin(BYTES_SECTION, false);
      ByteSink table = new ByteSink().putInt(columns.size());
      while (!columns.isEmpty()) {
        ColumnIndexBuilder.Built built = columns.remove(0).build();
        frame.write(built.bytes());
        built.layout().writeTo(table);
        table.putInts(checksumsOf(built.bytes()));
      }
      return table.toArray();
    }
  }
}
