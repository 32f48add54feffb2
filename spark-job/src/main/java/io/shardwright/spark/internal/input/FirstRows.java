package io.shardwright.spark.internal.input;

import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What the first rows of an input tell the driver that its schema does not. */
final class FirstRows {
  /** Room for the longest vector that can be indexed, as a list of the bytes of float64. */
  private static final int ROOM = CodecSettings.MAX_DIM * Double.BYTES;

  /**
   * The first vectors that are not empty.
   *
   * @param values those of the rows without a fault
   * @param dim the commonest length, so that one bad row can't decide it; or 0
   * @param fault the first thing wrong with a row, other than that it has no vector
   */
  record Vectors(List<float[]> values, long dim, @Nullable Fault fault) {}

  private FirstRows() {}

  static Vectors vectors(Source source, Column column, Packing packing) {
    Projection projection = Projection.ofVectors(column, packing);
    Column filled = column.parts().isEmpty() ? column : column.parts().get(0);
    Map<Long, Integer> rowsOfLength = new LinkedHashMap<>();
    List<float[]> values = new ArrayList<>();
    Fault first = null;
    float[] room = new float[ROOM];
    RawRow row = new RawRow(projection);
    try (RowCursor cursor =
        DimensionColumns.gather(
            source.head(DimensionColumns.stored(projection), filled), projection)) {
      for (int seen = 0; seen < Source.HEAD_ROWS; ) {
        row.vector.reset(room, 0, ROOM);
        if (!cursor.next(row)) {
          break;
        }
        Fault fault = row.vector.fault();
        long length = row.vector.length();
        first = first == null && fault != null && !fault.reason().isAbsence() ? fault : first;
        if (length > 0) {
          rowsOfLength.merge(length, 1, Integer::sum);
          seen++;
          if (fault == null && length <= ROOM) {
            values.add(Arrays.copyOf(room, (int) length));
          }
        }
      }
    }
    long dim =
        rowsOfLength.entrySet().stream()
            .max(Map.Entry.comparingByValue())
            .map(Map.Entry::getKey)
            .orElse(0L);
    return new Vectors(values, dim, first);
  }

  static boolean exist(Source source) {
    Projection nothing = Projection.ofValues(List.of());
    try (RowCursor cursor = source.head(nothing, null)) {
      return cursor.next(new RawRow(nothing));
    }
  }

  /** The first values of a column of text or bytes that are not empty. */
  static List<byte[]> values(Source source, Column column) {
    List<byte[]> values = new ArrayList<>();
    Projection projection = Projection.ofValues(List.of(column));
    RawRow row = new RawRow(projection);
    try (RowCursor cursor = source.head(projection, column)) {
      while (values.size() < Source.HEAD_ROWS && cursor.next(row)) {
        if (row.attributes[0] instanceof byte[] value && value.length > 0) {
          values.add(value);
        }
      }
    }
    return values;
  }

  /** What the first rows have in some columns of text or bytes, empty values left out. */
  static Map<Column, List<byte[]>> values(Source source, List<Column> columns) {
    Map<Column, List<byte[]>> values = new HashMap<>();
    if (columns.isEmpty()) {
      return values;
    }
    Projection projection = Projection.ofValues(columns);
    RawRow row = new RawRow(projection);
    try (RowCursor cursor = source.head(projection, null)) {
      for (int seen = 0; seen < Source.HEAD_ROWS && cursor.next(row); seen++) {
        for (int i = 0; i < columns.size(); i++) {
          if (row.attributes[i] instanceof byte[] value && value.length > 0) {
            values.computeIfAbsent(columns.get(i), unused -> new ArrayList<>()).add(value);
          }
        }
      }
    }
    return values;
  }
}
