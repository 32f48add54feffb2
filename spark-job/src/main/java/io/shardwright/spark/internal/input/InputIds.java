package io.shardwright.spark.internal.input;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Session;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** The ids of an input, as an index of some id type spells them. One that can't be is refused. */
public final class InputIds {
  private InputIds() {}

  /** The ids in the files or the table that {@link InputSettings} name. */
  public static JavaRDD<byte[]> read(Session spark, Settings settings, IdType type) {
    Source source = Sources.open(spark, settings);
    return source.isKnownEmpty()
        ? JavaSparkContext.fromSparkContext(spark.sparkContext()).emptyRDD()
        : open(source, settings, type);
  }

  /** The ids in files beside a job's input, which are read as it is unless their names differ. */
  public static JavaRDD<byte[]> beside(
      Session spark, Settings input, List<String> paths, IdType type) {
    Settings files = input.without(InputSettings.INPUT).without(InputSettings.TABLE);
    for (String path : paths) {
      files = files.with(InputSettings.INPUT, path);
    }
    if (TextFiles.formatOf(paths).isPresent()
        || paths.stream().allMatch(path -> path.endsWith(".parquet"))) {
      files = files.without(InputSettings.FORMAT);
    }
    boolean isAlike =
        Sources.format(input).isPresent() && Sources.format(input).equals(Sources.format(files));
    return read(spark, isAlike ? files : files.without(InputSettings.READ_OPTION), type);
  }

  public static JavaRDD<byte[]> of(Dataset<Row> rows, Settings settings, IdType type) {
    return open(Sources.of(rows), settings, type);
  }

  private static JavaRDD<byte[]> open(Source source, Settings settings, IdType type) {
    Column column = new ColumnChoice(source, settings).idAlone();
    Projection projection = Projection.ofIds(column);
    source.check(projection);
    return Embeddings.cursors(source, projection)
        .flatMap(
            cursor -> {
              RawRow row = new RawRow(projection);
              return Stream.generate(() -> cursor.next(row) ? id(cursor, row, column, type) : null)
                  .takeWhile(Objects::nonNull)
                  .iterator();
            });
  }

  private static byte[] id(RowCursor cursor, RawRow row, Column column, IdType type) {
    String found = "a null id";
    try {
      if (row.id != null && !StoredValues.isNull(row.id)) {
        return StoredValues.id(row.id, type);
      }
    } catch (StoredValues.Unfit unfit) {
      found = unfit.getMessage();
    }
    throw new BadInputException(
        "%s has %s in column %s. Remove the row, or name the right column with --id-column."
            .formatted(CheckedBatches.place(cursor, row), found, Fault.quote(column.name())));
  }
}
