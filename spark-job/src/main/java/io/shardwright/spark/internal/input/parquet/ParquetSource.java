package io.shardwright.spark.internal.input.parquet;

import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.files.HivePartitions;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.FileSchemas;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.apache.parquet.format.RowGroup;

/** Parquet files, whose schemas may differ as long as the columns in use mean the same. */
public final class ParquetSource extends FileSource {
  /** What the driver keeps of a footer. */
  private record Header(InputFile file, List<Column> columns, long[] rows, long[] bytes) {}

  private final Map<List<Column>, List<Column>> sharedSchemas = new ConcurrentHashMap<>();
  private final FileSchemas schemas = new FileSchemas();
  private final List<Column> columns = new ArrayList<>();

  public ParquetSource(Session spark, FileListing listing, List<InputFile> files) {
    super(spark, listing);
    List<Header> headers = readHeaders(files, this::header);
    List<Column> keys = HivePartitions.columns(files);
    Set<List<Column>> merged = new HashSet<>();
    // Writers give a file without rows whatever types they like.
    boolean anyRows = headers.stream().anyMatch(header -> header.rows().length > 0);
    for (Header header : headers) {
      InputFile file = header.file();
      if (header.rows().length > 0 || !anyRows) {
        if (merged.add(header.columns())) {
          merge(header.columns(), file);
        }
        Stream<Column> own = keys.stream().filter(key -> file.partition().containsKey(key.name()));
        schemas.add(Stream.concat(header.columns().stream(), own).toList(), file.name());

        plan.addGroups(file, header.rows(), header.bytes());
      }
    }
    keys.stream().filter(key -> FileSchemas.indexOf(columns, key) < 0).forEach(columns::add);
  }

  @Override
  public List<Column> columns() {
    return List.copyOf(columns);
  }

  @Override
  public FileSchemas schemas() {
    return schemas;
  }

  @Override
  protected SplitReader reader() {
    return ParquetCursor::new;
  }

  private void merge(List<Column> schema, InputFile file) {
    List<Column> earlier = List.copyOf(columns);
    for (Column column : schema) {
      int index = FileSchemas.indexOf(earlier, column);
      // Two columns of one file may differ in letter case alone.
      if (index < 0 || FileSchemas.indexOf(schema, earlier.get(index)) != schema.indexOf(column)) {
        columns.add(column);
        continue;
      }
      Column known = earlier.get(index);
      ColumnKind kind = known.kind().merge(column.kind());
      boolean isNarrower = column.floatBits() < known.floatBits();
      String type = kind == known.kind() && !isNarrower ? known.type() : column.type();
      if (kind == ColumnKind.OTHER && known.kind() != column.kind()) {
        type =
            known.type().contains(", but ")
                ? known.type()
                : known.type() + ", but " + column.type() + " in " + file.name();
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
          footer.groups().stream().mapToLong(ParquetSource::storedBytes).toArray());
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
