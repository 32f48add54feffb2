package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.format.BadInputException;
import io.shardwright.spark.internal.input.dataset.DatasetSource;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.files.HivePartitions;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.job.Rapids;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.parquet.format.RowGroup;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Parquet files, whose schemas may differ as long as the columns in use mean the same. */
public final class ParquetSource extends FileSource {
  /** What the driver keeps of a footer. */
  private record Header(
      InputFile file, List<Column> columns, long[] rows, long[] bytes, boolean plain) {}

  private final Map<List<Column>, List<Column>> sharedSchemas = new ConcurrentHashMap<>();
  private final Map<List<Column>, InputFile> firstFileOfSchema = new LinkedHashMap<>();
  private final List<Column> columns = new ArrayList<>();

  private final Session spark;
  private final List<InputFile> filesWithRows = new ArrayList<>();
  private boolean plain = true;
  private String scanNote = "";

  public ParquetSource(Session spark, FileListing listing) {
    super(spark, listing, ParquetCursor::new);
    this.spark = spark;
    List<Header> headers = readHeaders(listing.files(), this::header);
    // Writers give a file without rows whatever types they like.
    boolean anyRows = headers.stream().anyMatch(header -> header.rows().length > 0);
    for (Header header : headers) {
      if (header.rows().length > 0 || !anyRows) {
        firstFileOfSchema.putIfAbsent(header.columns(), header.file());
        filesWithRows.add(header.file());
        plain &= header.plain();
        plan.addGroups(header.file(), header.rows(), header.bytes());
      }
    }
    firstFileOfSchema.forEach(this::merge);
    for (Column key : HivePartitions.columns(listing.files())) {
      if (Schema.indexOf(columns, key) < 0) {
        columns.add(key);
      }
    }
  }

  @Override
  public List<Column> columns() {
    return List.copyOf(columns);
  }

  @Override
  public void check(Projection projection) {
    requireEverywhere(projection.id());
    requireEverywhere(projection.vector());
  }

  @Override
  public JavaRDD<RowCursor> cursors(Projection projection) {
    if (!Rapids.isEnabled(spark.sparkContext().getConf())) {
      return super.cursors(projection);
    }
    Optional<Dataset<Row>> scan = sparkScan(projection);
    if (scan.isEmpty()) {
      scanNote = "RAPIDS can't scan this input as it is stored, so the CPUs read it.";
      return super.cursors(projection);
    }
    return new DatasetSource(scan.get(), name(), false).cursors(projection);
  }

  @Override
  public List<String> notes() {
    return Stream.concat(super.notes().stream(), Stream.of(scanNote))
        .filter(note -> !note.isEmpty())
        .toList();
  }

  /** The same rows through Spark's own scan, if it can read them. */
  Optional<Dataset<Row>> sparkScan(Projection projection) {
    return plain
        ? SparkScan.of(spark.sql(), filesWithRows, firstFileOfSchema.keySet(), projection)
        : Optional.empty();
  }

  private void requireEverywhere(@Nullable Column column) {
    firstFileOfSchema.forEach(
        (schema, file) -> {
          if (column != null
              && Schema.indexOf(schema, column) < 0
              && !file.partition().containsKey(column.name())) {
            throw new BadInputException(
                "%s has no column \"%s\", as other files do. Leave it out. Its columns are %s."
                    .formatted(file.name(), column.name(), Column.list(schema)));
          }
        });
  }

  private void merge(List<Column> schema, InputFile file) {
    List<Column> earlier = List.copyOf(columns);
    for (Column column : schema) {
      int index = Schema.indexOf(earlier, column);
      // Two columns of one file may differ in letter case alone.
      if (index < 0 || Schema.indexOf(schema, earlier.get(index)) != schema.indexOf(column)) {
        columns.add(column);
        continue;
      }
      Column known = earlier.get(index);
      ColumnKind kind = known.kind().merge(column.kind());
      String type = kind == known.kind() ? known.type() : column.type();
      if (kind == ColumnKind.OTHER
          && known.kind() != column.kind()
          && !known.type().contains(", but ")) {
        type = known.type() + ", but " + column.type() + " in " + file.name();
      }
      columns.set(index, new Column(known.path(), kind, type));
    }
  }

  private Header header(InputFile file) {
    try (SeekableSource source = opener.open(file)) {
      Footer footer = Footer.read(source);
      return new Header(
          file,
          sharedSchemas.computeIfAbsent(footer.schema().columns(), same -> same),
          footer.groups().stream().mapToLong(RowGroup::getNum_rows).toArray(),
          footer.groups().stream().mapToLong(ParquetSource::storedBytes).toArray(),
          SparkScan.canDecode(footer));
    } catch (IOException e) {
      throw FileOpener.unreadable(file.name(), e);
    }
  }

  private static long storedBytes(RowGroup group) {
    return group.getColumns().stream()
        .mapToLong(chunk -> chunk.getMeta_data().getTotal_compressed_size())
        .sum();
  }
}
