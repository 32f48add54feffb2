package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Packing;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.VectorText;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads vectors that are stored as a column for each dimension, from any source. */
final class DimensionColumns implements RowCursor {
  private static final Pattern MAY_GROUP_THOUSANDS = Pattern.compile("[-+]?[1-9]\\d{0,2},\\d{3}");

  private final RowCursor cursor;
  private final RawRow stored;

  private DimensionColumns(RowCursor cursor, Projection projection) {
    this.cursor = cursor;
    this.stored = new RawRow(stored(projection));
  }

  /** The column that stands for these, which are in the order of the dimensions. */
  static Column of(String name, List<Column> parts) {
    String type =
        "%s columns, %s to %s"
            .formatted(parts.size(), parts.get(0).name(), parts.get(parts.size() - 1).name());
    return new Column(List.of(name), ColumnKind.NUMBER_LIST, type, List.copyOf(parts));
  }

  /** What to ask of the source: the dimensions come after the attributes. */
  static Projection stored(Projection projection) {
    List<Column> parts = parts(projection);
    List<Column> values = Stream.concat(projection.attributes().stream(), parts.stream()).toList();
    return parts.isEmpty()
        ? projection
        : new Projection(projection.id(), null, values, Packing.NONE);
  }

  /** The rows of {@code projection}, from a cursor of what {@link #stored} asked for. */
  static RowCursor gather(RowCursor cursor, Projection projection) {
    return parts(projection).isEmpty() ? cursor : new DimensionColumns(cursor, projection);
  }

  @Override
  public boolean next(RawRow row) {
    if (!cursor.next(stored)) {
      return false;
    }
    row.id = stored.id;
    row.number = stored.number;
    row.numberInFile = stored.numberInFile;
    System.arraycopy(stored.attributes, 0, row.attributes, 0, row.attributes.length);
    List<@Nullable Object> cells = new ArrayList<>();
    boolean hasDecimalComma = false;
    for (int i = row.attributes.length; i < stored.attributes.length; i++) {
      Object cell = stored.attributes[i];
      if (cell instanceof byte[] bytes) {
        String text =
            new String(bytes, UTF_8).replace('\u00a0', ' ').replace('\u2212', '-').strip();
        hasDecimalComma =
            hasDecimalComma
                || (text.indexOf(',') >= 0 && !MAY_GROUP_THOUSANDS.matcher(text).matches());
        cell = text.isEmpty() ? null : text;
      }
      cells.add(cell);
    }
    if (cells.stream().allMatch(Objects::isNull)) {
      row.vector.fail(Fault.NULL_VECTOR);
      return true;
    }
    for (Object cell : cells) {
      if (!(cell instanceof String text)) {
        row.vector.addValue(cell);
      } else if (!VectorText.addNumber(
          hasDecimalComma ? text.replace(',', '.') : text, row.vector)) {
        row.vector.addNulls(1);
      }
    }
    return true;
  }

  @Override
  public String origin() {
    return cursor.origin();
  }

  @Override
  public void close() {
    cursor.close();
  }

  private static List<Column> parts(Projection projection) {
    return projection.vector() == null ? List.of() : projection.vector().parts();
  }
}
