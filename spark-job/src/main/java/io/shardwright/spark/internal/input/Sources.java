package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.dataset.DatasetSource;
import io.shardwright.spark.internal.input.dataset.SparkFailures;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.input.files.VectorFileSource;
import io.shardwright.spark.internal.input.parquet.ParquetSource;
import io.shardwright.spark.internal.input.source.Source;
import io.shardwright.spark.internal.job.Session;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;

/** Finds the source that the settings name. */
final class Sources {
  private Sources() {}

  static Source open(Session spark, Settings settings) {
    List<String> paths = settings.all(InputSettings.INPUT);
    if (settings.isGiven(InputSettings.TABLE)) {
      if (!paths.isEmpty() || settings.isGiven(InputSettings.FORMAT)) {
        throw new BadInputException(
            "--table goes in place of --input and --format, not with them.");
      }
      String table = settings.get(InputSettings.TABLE);
      return scanned(
          "Table " + table,
          false,
          () -> spark.sql().read().options(readOptions(settings)).table(table));
    }
    Optional<String> format = format(settings);
    if (format.isPresent()) {
      return formatted(spark, format.get(), paths, readOptions(settings));
    }
    if (paths.isEmpty()) {
      throw new BadInputException("Name the rows to read, with --input PATH or --table NAME.");
    }
    if (settings.isGiven(InputSettings.READ_OPTION)) {
      throw new BadInputException("--read-option needs --format or --table.");
    }
    return files(spark, new FileListing(spark, paths));
  }

  /** The Spark data source that the settings name, or that the input's extension does. */
  static Optional<String> format(Settings settings) {
    return settings
        .find(InputSettings.FORMAT)
        .or(() -> TextFiles.formatOf(settings.all(InputSettings.INPUT)));
  }

  private static Source formatted(
      Session spark, String format, List<String> paths, Map<String, String> options) {
    String name = paths.isEmpty() ? "The " + format + " source" : String.join(", ", paths);
    String[] all = paths.toArray(new String[0]);
    String kind = format.toLowerCase(Locale.ROOT);
    return TextFiles.isText(kind)
        ? scanned(
            name,
            !kind.equals(TextFiles.JSON),
            () -> TextFiles.load(spark.sql(), kind, all, options))
        : scanned(name, false, () -> spark.sql().read().options(options).format(format).load(all));
  }

  static Source of(Dataset<Row> rows) {
    return new DatasetSource(rows, "The DataFrame", false);
  }

  private static Source files(Session spark, FileListing listing) {
    List<InputFile> matrices =
        listing.files().stream()
            .filter(file -> VectorFormat.find(file.name()).isPresent())
            .toList();
    if (matrices.isEmpty()) {
      return new ParquetSource(spark, listing);
    }
    if (matrices.size() < listing.files().size()) {
      throw new BadInputException(
          "%s is a vector file, but not all of %s is. Name either Parquet or vector files."
              .formatted(matrices.get(0).name(), listing.name()));
    }
    return new VectorFileSource(spark, listing);
  }

  private static Map<String, String> readOptions(Settings settings) {
    Map<String, String> options = new LinkedHashMap<>();
    for (String option : settings.all(InputSettings.READ_OPTION)) {
      int equals = option.indexOf('=');
      if (equals <= 0) {
        throw new BadInputException("--read-option must be KEY=VALUE, not \"" + option + "\".");
      }
      options.put(option.substring(0, equals), option.substring(equals + 1));
    }
    return options;
  }

  private static Source scanned(String name, boolean lenientText, Supplier<Dataset<Row>> load) {
    try {
      return new DatasetSource(load.get(), name, lenientText);
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof SparkThrowable) {
        throw SparkFailures.refusal(name, e);
      }
      throw e;
    }
  }
}
