package io.shardwright.spark.internal.input.dataset;

import static org.apache.spark.sql.functions.length;
import static org.apache.spark.sql.functions.lit;
import static org.apache.spark.sql.functions.lower;
import static org.apache.spark.sql.functions.not;
import static org.apache.spark.sql.functions.size;
import static org.apache.spark.sql.functions.trim;

import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Rapids;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** A DataFrame. Its plan gains only a projection, so a GPU plugin can still run the scan. */
public class DatasetSource implements Source {
  private final Dataset<Row> dataset;
  private final String name;
  private final FileOrder order;
  private final boolean lenientText;
  private long rows = -1;

  public DatasetSource(Dataset<Row> dataset, String name, FileOrder order) {
    this(dataset, name, order, false);
  }

  /** With {@code lenientText}, the reader puts U+FFFD for bytes that it can't decode. */
  protected DatasetSource(Dataset<Row> dataset, String name, FileOrder order, boolean lenientText) {
    if (dataset.isStreaming()) {
      throw new BadInputException(
          name + " is a stream. Write each of its batches with foreachBatch and mode append.");
    }
    this.dataset = dataset;
    this.name = name;
    this.order = order;
    this.lenientText = lenientText;
  }

  public Dataset<Row> dataset() {
    return dataset;
  }

  @Override
  public String name() {
    return name;
  }

  @Override
  public List<Column> columns() {
    return SparkColumns.of(dataset.schema());
  }

  @Override
  public long rows() {
    if (rows < 0) {
      rows = explained(dataset::count);
    }
    return rows;
  }

  @Override
  public List<String> fileNames() {
    return Stream.of(dataset.inputFiles()).map(SparkCursor::nameOf).sorted(order::compare).toList();
  }

  @Override
  public RowCursor head(Projection projection, @Nullable Column filled) {
    Dataset<Row> wanted =
        project(filled == null ? dataset : dataset.where(isFilled(filled)), projection);
    InternalRow[] first =
        explained(() -> wanted.limit(HEAD_ROWS).queryExecution().executedPlan().executeCollect());
    return new SparkCursor(
        List.of(first).iterator(),
        new SparkCursor.Layout(wanted.schema(), projection, name, false),
        () -> 0);
  }

  @Override
  public JavaRDD<RowCursor> cursors(Projection projection) {
    Dataset<Row> plain = project(dataset, projection);
    Dataset<Row> projected =
        projection.id() == null && Rapids.isActive(dataset.sparkSession())
            ? RowNumbers.withBlocks(plain)
            : plain;
    int blockField = projected == plain ? -1 : plain.schema().size();
    JavaRDD<InternalRow> stored = projected.queryExecution().toRdd().toJavaRDD();
    SparkCursor.Layout layout =
        new SparkCursor.Layout(projected.schema(), projection, name, lenientText);
    RowNumbers numbers =
        projection.id() == null ? explained(() -> new RowNumbers(stored, order, blockField)) : null;
    return stored.mapPartitionsWithIndex(
        (partition, part) -> {
          RowCursor cursor =
              new SparkCursor(part, layout, numbers == null ? () -> 0 : numbers.of(partition));
          return List.of(cursor).iterator();
        },
        false);
  }

  private <T> T explained(Supplier<T> action) {
    return SparkFailures.explained(() -> name, action);
  }

  /** The id, the vector and the attributes: the plan that tasks run. */
  private static Dataset<Row> project(Dataset<Row> rows, Projection projection) {
    List<org.apache.spark.sql.Column> fields = new ArrayList<>();
    fields.add(selectOrNull(projection.id()));
    fields.add(selectOrNull(projection.vector()));
    projection.attributes().forEach(column -> fields.add(SparkColumns.select(column.path())));
    return rows.select(fields.toArray(new org.apache.spark.sql.Column[0]));
  }

  private static org.apache.spark.sql.Column selectOrNull(@Nullable Column column) {
    return column == null
        ? lit(null).cast(DataTypes.IntegerType)
        : SparkColumns.select(column.path());
  }

  private static org.apache.spark.sql.Column isFilled(Column column) {
    org.apache.spark.sql.Column value = SparkColumns.select(column.path());
    return switch (column.kind()) {
      case NUMBER_LIST, INTEGER_LIST, NESTED_LIST -> size(value).gt(0);
      case BYTES -> length(value).gt(0);
      case TEXT -> not(lower(trim(value)).isin("", "[]", "{}", "()", "null", "none"));
      default -> value.isNotNull();
    };
  }
}
