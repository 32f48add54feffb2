package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.dataset.DatasetSource;
import io.shardwright.spark.internal.input.dataset.SparkFailures;
import io.shardwright.spark.internal.input.dataset.SparkFiles;
import io.shardwright.spark.internal.input.dataset.TextSource;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileSource;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.PairedSource;
import io.shardwright.spark.internal.input.files.VectorFileSource;
import io.shardwright.spark.internal.input.parquet.ParquetSource;
import io.shardwright.spark.internal.input.source.FileOrder;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.input.tables.CatalogTables;
import io.shardwright.spark.internal.input.tables.DeltaTable;
import io.shardwright.spark.internal.job.Rapids;
import io.shardwright.spark.internal.job.Session;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.ServiceLoader;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.sources.DataSourceRegister;

/** Finds the source that the settings name. */
public final class Sources {
  /** The formats whose rows are simply those of their files, as with text. */
  private static final Set<String> PLAIN_FORMATS = Set.of("parquet", "orc", "avro");

  private static final String DELTA = "delta";
  private static final String DELTA_VERSION = "versionAsOf";

  private Sources() {}

  /** The files or the table that {@link InputSettings} name. */
  static Source open(Session spark, Settings settings) {
    return deltaRoot(spark, settings).map(DeltaTable::rows).orElseGet(() -> other(spark, settings));
  }

  /** As {@link #open}, with the table's history if it has one. */
  public static Tracked track(Session spark, Settings settings) {
    Optional<DeltaTable> delta = deltaRoot(spark, settings);
    if (delta.isPresent()) {
      return new Tracked(delta.get());
    }
    Source source = other(spark, settings);
    // An option may choose other rows than the table's latest.
    if (source instanceof DatasetSource frame && readOptions(settings).isEmpty()) {
      FileOrder order = settings.get(InputSettings.FILE_ORDER);
      return CatalogTables.historyOf(spark, frame.dataset(), source.name(), order)
          .map(Tracked::new)
          .orElseGet(() -> new Tracked(source));
    }
    return new Tracked(source);
  }

  /** A caller's rows, which have no history. */
  public static Tracked track(Dataset<Row> rows, Settings settings) {
    return new Tracked(ofAlone(rows, settings));
  }

  /**
   * The Delta table whose root is the one input, unless the settings call for Spark's connector.
   */
  private static Optional<DeltaTable> deltaRoot(Session spark, Settings settings) {
    List<String> paths = settings.all(InputSettings.INPUT);
    Optional<String> format = settings.find(InputSettings.FORMAT);
    Map<String, String> options = readOptions(settings);
    String version = options.remove(DELTA_VERSION);
    if (paths.size() != 1
        || settings.isGiven(InputSettings.TABLE)
        || !options.isEmpty()
        || !format
            .map(DELTA::equalsIgnoreCase)
            .orElse(!settings.get(InputSettings.IGNORE_TABLE_LOG))) {
      return Optional.empty();
    }
    if (version != null && !version.matches("\\d{1,18}")) {
      throw new BadInputException(
          "--read-option %s must be a version's number, not \"%s\"."
              .formatted(DELTA_VERSION, version));
    }
    try {
      return DeltaTable.at(spark, paths.get(0), version == null ? null : Long.valueOf(version));
    } catch (DeltaTable.UnreadableException e) {
      if (format.isPresent() && hasConnector(DELTA)) {
        return Optional.empty();
      }
      throw e;
    }
  }

  private static boolean hasConnector(String format) {
    return ServiceLoader.load(DataSourceRegister.class).stream()
        .anyMatch(connector -> connector.get().shortName().equalsIgnoreCase(format));
  }

  private static Source other(Session spark, Settings settings) {
    List<String> paths = settings.all(InputSettings.INPUT);
    if (settings.isGiven(InputSettings.TABLE)) {
      if (!paths.isEmpty() || settings.isGiven(InputSettings.FORMAT)) {
        throw new BadInputException(
            "--table goes in place of --input and --format, not with them.");
      }
      String table = settings.get(InputSettings.TABLE);
      String name = "Table " + table;
      return explained(
          name,
          () ->
              new DatasetSource(
                  spark.sql().read().options(readOptions(settings)).table(table),
                  name,
                  settings.get(InputSettings.FILE_ORDER)));
    }
    Optional<String> format = format(settings);
    if (format.isPresent()) {
      String name = paths.isEmpty() ? "The " + format.get() + " source" : String.join(", ", paths);
      return explained(name, () -> formatted(spark.sql(), name, format.get(), settings));
    }
    if (paths.isEmpty()) {
      throw new BadInputException("Name the rows to read, with --input PATH or --table NAME.");
    }
    if (settings.isGiven(InputSettings.READ_OPTION)) {
      throw new BadInputException("--read-option needs --format or --table.");
    }
    return files(spark, settings);
  }

  /** The Spark data source that the settings name, or that the input's extension does. */
  static Optional<String> format(Settings settings) {
    return settings
        .find(InputSettings.FORMAT)
        .or(() -> TextSource.formatOf(settings.all(InputSettings.INPUT)));
  }

  static Source of(Dataset<Row> rows, Settings settings) {
    return new DatasetSource(rows, "The DataFrame", settings.get(InputSettings.FILE_ORDER));
  }

  /** As {@link #of}, for a job whose settings could name another input. */
  static Source ofAlone(Dataset<Row> rows, Settings settings) {
    if (settings.isGiven(InputSettings.INPUT) || settings.isGiven(InputSettings.TABLE)) {
      throw new BadInputException(
          "The rows are the DataFrame's. Leave out the options \"input\" and \"table\".");
    }
    return of(rows, settings);
  }

  static FileListing listing(Session spark, Settings settings) {
    return new FileListing(
        spark,
        settings.all(InputSettings.INPUT),
        settings.get(InputSettings.FILE_ORDER),
        !settings.get(InputSettings.IGNORE_TABLE_LOG));
  }

  private static Source formatted(
      SparkSession spark, String name, String format, Settings settings) {
    List<String> paths = settings.all(InputSettings.INPUT);
    Map<String, String> options = readOptions(settings);
    FileOrder order = settings.get(InputSettings.FILE_ORDER);
    String kind = format.toLowerCase(Locale.ROOT);
    boolean isText = TextSource.isText(kind);
    if (!paths.isEmpty() && (isText || PLAIN_FORMATS.contains(kind))) {
      SparkFiles files = new SparkFiles(spark, paths, options);
      if (!settings.get(InputSettings.IGNORE_TABLE_LOG)) {
        files.refuseTables(isText);
      }
      if (isText) {
        return TextSource.open(Rapids.withoutPlugin(spark), files, kind, options, order);
      }
    }
    try {
      return new DatasetSource(
          spark.read().options(options).format(format).load(paths.toArray(new String[0])),
          name,
          order);
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (String.valueOf(e.getMessage()).contains("Failed to find")) {
        throw SparkFailures.unknownFormat(format, e);
      }
      throw e;
    }
  }

  private static Source files(Session spark, Settings settings) {
    FileListing listing = listing(spark, settings);
    List<InputFile> matrices = new ArrayList<>();
    List<InputFile> tables = new ArrayList<>();
    listing
        .files()
        .forEach(
            file -> (VectorFormat.find(file.name()).isPresent() ? matrices : tables).add(file));
    if (matrices.isEmpty()) {
      return new ParquetSource(spark, listing, tables);
    }
    FileSource vectors = new VectorFileSource(spark, listing, matrices);
    return tables.isEmpty()
        ? vectors
        : new PairedSource(
            spark,
            vectors,
            new ParquetSource(spark, listing, tables),
            settings.isGiven(InputSettings.FILE_ORDER));
  }

  /** The keys match in any letter case, as Spark's do. */
  static Map<String, String> readOptions(Settings settings) {
    Map<String, String> options = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    for (String option : settings.all(InputSettings.READ_OPTION)) {
      int equals = option.indexOf('=');
      if (equals <= 0) {
        throw new BadInputException("--read-option must be KEY=VALUE, not \"" + option + "\".");
      }
      options.put(option.substring(0, equals), option.substring(equals + 1));
    }
    return options;
  }

  /** Runs something that makes Spark open the input. */
  static <T> T explained(String name, Supplier<T> open) {
    try {
      return open.get();
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof SparkThrowable) {
        throw SparkFailures.refusal(name, e);
      }
      throw e;
    }
  }
}
