package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.dataset.TextSource;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.Fault;
import io.shardwright.spark.internal.input.source.Projection;
import io.shardwright.spark.internal.input.source.RawRow;
import io.shardwright.spark.internal.input.source.RowCursor;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Session;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.jspecify.annotations.Nullable;

/** Reads lists of ids, as an index of some id type spells them. One that can't be is refused. */
public final class InputIds {
  private static final int SAMPLE_IDS = 64;

  private final Session spark;
  private final Map<String, String> indexProperties;
  private final IdType type;
  private final Predicate<List<byte[]>> indexHasAny;

  /**
   * Only the index can tell whether the quotes, commas or spaces in a line of text belong to an id.
   *
   * @param indexHasAny whether it has a row, live or deleted, with one of these ids
   */
  public InputIds(
      Session spark,
      IdType type,
      Map<String, String> indexProperties,
      Predicate<List<byte[]>> indexHasAny) {
    this.spark = spark;
    this.indexProperties = indexProperties;
    this.type = type;
    this.indexHasAny = indexHasAny;
  }

  public IdType type() {
    return type;
  }

  /** The ids in the files or the table that {@link InputSettings} name. */
  public JavaRDD<byte[]> read(Settings settings) {
    String name = String.join(", ", settings.all(InputSettings.INPUT));
    Optional<List<Object>> array = Sources.explained(name, () -> IdArrays.read(spark, settings));
    if (array.isPresent()) {
      return listed(name, array.get());
    }
    Source source = Sources.open(spark, settings);
    String format = Sources.format(settings).orElse("").toLowerCase(Locale.ROOT);
    boolean isLines = format.equals(TextSource.LINES);
    if (source.isKnownEmpty()) {
      return listed(name, List.of());
    } else if (!isLines && !format.equals(TextSource.CSV)) {
      return ids(source, columns(source, settings).idAlone(), null);
    }
    ColumnChoice choice = columns(source, settings);
    List<String> header = source.columns().stream().map(Column::name).toList();
    if (!isLines
        && !choice.hasIdColumn()
        && header.size() > 1
        && header.stream().allMatch(IdLines::hasDigit)
        && !FirstRows.exist(source)) {
      return read(
          settings.without(InputSettings.FORMAT).with(InputSettings.FORMAT, TextSource.LINES));
    }
    Column column = choice.idAlone();
    List<byte[]> first = isLines ? FirstRows.values(source, column) : List.of();
    if (first.size() == 1 && !(type == IdType.STRING && indexHasAny.test(first))) {
      List<String> parts = IdLines.split(name, new String(first.get(0), UTF_8), type);
      if (parts.size() > 1) {
        return listed(name, parts.stream().<Object>map(part -> part.getBytes(UTF_8)).toList());
      }
    }
    IdLines cleaner = new IdLines(type, isLines);
    return ids(
        source,
        column,
        type == IdType.STRING && isLiteral(source, column, cleaner) ? null : cleaner);
  }

  /** The ids in files beside a job's input, which are read as it is unless their names differ. */
  public JavaRDD<byte[]> beside(Settings input, List<String> paths) {
    Settings files = input.without(InputSettings.INPUT).without(InputSettings.TABLE);
    for (String path : paths) {
      files = files.with(InputSettings.INPUT, path);
    }
    if (TextSource.formatOf(paths).isPresent()
        || paths.stream().allMatch(path -> path.endsWith(".parquet") || IdArrays.isNpy(path))) {
      files = files.without(InputSettings.FORMAT);
    }
    boolean isAlike =
        Sources.format(input).isPresent() && Sources.format(input).equals(Sources.format(files));
    return read(isAlike ? files : files.without(InputSettings.READ_OPTION));
  }

  public JavaRDD<byte[]> of(Dataset<Row> rows, Settings settings) {
    Source source = Sources.of(rows, settings);
    return ids(source, columns(source, settings).idAlone(), null);
  }

  /** The ids of rows that a table once had. A row without a valid id was never indexed. */
  public static JavaRDD<byte[]> valid(Source source, Settings settings, IdType type) {
    Projection projection = Projection.ofIds(new ColumnChoice(source, settings).idAlone());
    return Embeddings.cursors(source, projection)
        .flatMap(
            cursor -> {
              RawRow row = new RawRow(projection);
              return Stream.generate(() -> nextValid(cursor, row, type))
                  .takeWhile(Objects::nonNull)
                  .iterator();
            });
  }

  private static byte @Nullable [] nextValid(RowCursor cursor, RawRow row, IdType type) {
    while (cursor.next(row)) {
      try {
        if (row.id != null && !StoredValues.isNull(row.id)) {
          return StoredValues.id(row.id, type);
        }
      } catch (StoredValues.UnstorableException invalid) {
        // It was set aside when the table had it.
      }
    }
    return null;
  }

  private ColumnChoice columns(Source source, Settings settings) {
    return new ColumnChoice(source, IndexDefaults.withColumns(settings, indexProperties));
  }

  /** Whether cleaning changes no id, or the index has one of those that it would change. */
  private boolean isLiteral(Source source, Column column, IdLines cleaner) {
    List<byte[]> changed =
        ids(source, column, null)
            .filter(id -> !Arrays.equals(id, cleaner.clean(id)))
            .take(SAMPLE_IDS);
    return changed.isEmpty() || indexHasAny.test(changed);
  }

  private JavaRDD<byte[]> listed(String name, List<Object> values) {
    List<byte[]> ids = new ArrayList<>();
    for (Object value : values) {
      try {
        ids.add(StoredValues.id(value, type));
      } catch (StoredValues.UnstorableException unstorable) {
        throw new BadInputException(
            "%s has %s as item %s. Remove it."
                .formatted(name, unstorable.getMessage(), ids.size() + 1));
      }
    }
    JavaSparkContext context = JavaSparkContext.fromSparkContext(spark.sparkContext());
    // Each task carries its ids, and so must stay small.
    return ids.isEmpty() ? context.emptyRDD() : context.parallelize(ids, 1 + ids.size() / 10_000);
  }

  private JavaRDD<byte[]> ids(Source source, Column column, @Nullable IdLines cleaner) {
    Projection projection =
        Projection.ofIds(column).withAttributes(ChangeFeed.columnOf(source).stream().toList());
    source.schemas().requireEverywhere(column);
    IdType idType = type;
    return Embeddings.cursors(source, projection)
        .flatMap(
            cursor -> {
              RawRow row = new RawRow(projection);
              return Stream.generate(
                      () -> next(cursor, row, cleaner) ? id(cursor, row, column, idType) : null)
                  .takeWhile(Objects::nonNull)
                  .iterator();
            });
  }

  /** Steps over the lines that hold no id. */
  private static boolean next(RowCursor cursor, RawRow row, @Nullable IdLines cleaner) {
    while (cursor.next(row)) {
      if (cleaner == null || !(row.id instanceof byte[] text)) {
        return true;
      }
      row.id = cleaner.clean(text);
      if (row.id != null) {
        return true;
      }
    }
    return false;
  }

  private static byte[] id(RowCursor cursor, RawRow row, Column column, IdType type) {
    for (Object change : row.attributes) {
      ChangeFeed.refuseAsDelete(change, cursor.origin());
    }
    String found = "a null id";
    try {
      if (row.id != null && !StoredValues.isNull(row.id)) {
        return StoredValues.id(row.id, type);
      }
    } catch (StoredValues.UnstorableException unstorable) {
      found = unstorable.getMessage();
    }
    throw new BadInputException(
        "%s has %s in column %s. Remove the row, or name the right column with --id-column."
            .formatted(CheckedBatches.place(cursor, row), found, Fault.quote(column.name())));
  }
}
