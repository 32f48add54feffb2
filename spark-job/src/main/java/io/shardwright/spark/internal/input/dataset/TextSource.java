package io.shardwright.spark.internal.input.dataset;

import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.source.Column;
import io.shardwright.spark.internal.input.source.ColumnKind;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.FileSchemas;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.commons.io.FilenameUtils;
import org.apache.hadoop.fs.Path;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;

/**
 * CSV, JSON or plain lines as people save them, each file by its own header. Spark's defaults would
 * take a header for a row, turn a broken line into a row of nulls, and read all files by position.
 */
public final class TextSource extends DatasetSource {
  public static final String CSV = "csv";
  public static final String JSON = "json";
  public static final String LINES = "text";

  private static final Map<String, String> EXTENSIONS =
      Map.of("csv", CSV, "tsv", CSV, "json", JSON, "jsonl", JSON, "ndjson", JSON, "txt", LINES);

  private final FileSchemas schemas;

  private TextSource(
      Dataset<Row> rows, String name, FileOrder order, String format, FileSchemas schemas) {
    super(rows, name, order, !format.equals(JSON));
    this.schemas = schemas;
  }

  /** The format that the extension of every path stands for, if there is one. */
  public static Optional<String> formatOf(List<String> paths) {
    List<String> formats =
        paths.stream()
            .map(path -> path.toLowerCase(Locale.ROOT).replaceFirst("\\.gz$", ""))
            .map(path -> EXTENSIONS.getOrDefault(FilenameUtils.getExtension(path), ""))
            .distinct()
            .toList();
    return formats.stream().filter(format -> formats.size() == 1 && !format.isEmpty()).findAny();
  }

  public static boolean isText(String format) {
    return EXTENSIONS.containsValue(format);
  }

  /** The keys of {@code options} must match in any letter case. */
  public static TextSource open(
      SparkSession spark,
      SparkFiles files,
      String format,
      Map<String, String> options,
      FileOrder order) {
    String name = String.join(", ", files.paths());
    Map<TextDialect, List<Path>> groups = byDialect(files, format, options);
    FileSchemas schemas = new FileSchemas();
    if (groups.size() <= 1) {
      TextDialect only =
          groups.keySet().stream().findAny().orElse(new TextDialect(false, ",", "", false));
      return new TextSource(
          only.load(spark, format, files.paths(), options), name, order, format, schemas);
    }
    Map<String, String> grouped = new HashMap<>(options);
    files.onlyFolder().ifPresent(folder -> grouped.putIfAbsent("basePath", folder));
    List<Dataset<Row>> parts = new ArrayList<>();
    groups.forEach(
        (dialect, alike) -> {
          String[] paths = alike.stream().map(SparkFiles::literal).toArray(String[]::new);
          Dataset<Row> part = dialect.load(spark, format, paths, grouped);
          if (!part.isEmpty()) {
            parts.add(part);
            schemas.add(SparkColumns.of(part.schema()), InputFile.nameOf(alike.get(0)));
          }
        });
    return new TextSource(union(spark, parts), name, order, format, schemas);
  }

  /** Spark infers 19 digits for the uint64 ids from 2^63 up to 10^19, and 20 for the others. */
  @Override
  public List<Column> columns() {
    return super.columns().stream()
        .map(
            column ->
                column.type().equals("decimal(19,0)")
                    ? new Column(column.path(), ColumnKind.UINT64, column.type())
                    : column)
        .toList();
  }

  @Override
  public FileSchemas schemas() {
    return schemas;
  }

  private static Map<TextDialect, List<Path>> byDialect(
      SparkFiles files, String format, Map<String, String> options) {
    List<Optional<TextDialect>> dialects =
        FileSource.readHeaders(
            files.all(), file -> files.read(file, in -> TextDialect.of(in, format, options)));
    Map<TextDialect, List<Path>> groups = new LinkedHashMap<>();
    for (int i = 0; i < dialects.size(); i++) {
      Path file = files.all().get(i);
      dialects
          .get(i)
          .ifPresent(
              dialect -> groups.computeIfAbsent(dialect, unused -> new ArrayList<>()).add(file));
    }
    return groups;
  }

  /** A column that is text in any part is text in all: Spark 4 would make 7 of "007". */
  private static Dataset<Row> union(SparkSession spark, List<Dataset<Row>> parts) {
    Set<String> texts = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    parts.stream()
        .flatMap(part -> Stream.of(part.schema().fields()))
        .filter(field -> field.dataType() instanceof StringType)
        .forEach(field -> texts.add(field.name()));
    return parts.stream()
        .map(part -> withText(part, texts))
        .reduce((earlier, later) -> earlier.unionByName(later, true))
        .orElseGet(spark::emptyDataFrame);
  }

  private static Dataset<Row> withText(Dataset<Row> part, Set<String> names) {
    Dataset<Row> cast = part;
    for (StructField field : part.schema().fields()) {
      if (names.contains(field.name()) && !(field.dataType() instanceof StringType)) {
        cast =
            cast.withColumn(
                field.name(), SparkColumns.select(List.of(field.name())).cast("string"));
      }
    }
    return cast;
  }
}
