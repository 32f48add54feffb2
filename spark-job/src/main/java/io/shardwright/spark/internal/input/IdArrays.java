package io.shardwright.spark.internal.input;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonReadFeature;
import io.shardwright.datasets.internal.NpyValues;
import io.shardwright.datasets.internal.SeekableSource;
import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.dataset.SparkFiles;
import io.shardwright.spark.internal.input.dataset.TextSource;
import io.shardwright.spark.internal.input.files.FileListing;
import io.shardwright.spark.internal.input.files.FileOpener;
import io.shardwright.spark.internal.input.files.InputFile;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.apache.hadoop.fs.Path;

/** Reads on the driver the lists of ids that have no columns: NumPy arrays, and JSON values. */
final class IdArrays {
  private static final JsonFactory JSON =
      JsonFactory.builder().enable(JsonReadFeature.ALLOW_TRAILING_COMMA).build();

  private IdArrays() {}

  static boolean isNpy(String path) {
    return VectorFormat.find(path).equals(Optional.of(VectorFormat.NPY));
  }

  /** The values, if the input is such lists. */
  static Optional<List<Object>> read(Session spark, Settings settings) {
    List<String> paths = settings.all(InputSettings.INPUT);
    String format = Sources.format(settings).orElse("");
    List<Object> values = new ArrayList<>();
    if (paths.isEmpty() || settings.isGiven(InputSettings.TABLE)) {
      return Optional.empty();
    } else if (format.isEmpty() && paths.stream().allMatch(IdArrays::isNpy)) {
      FileListing listing = Sources.listing(spark, settings);
      FileOpener opener = listing.opener();
      for (InputFile file : listing.files()) {
        try (SeekableSource source = opener.open(file)) {
          values.addAll(NpyValues.read(source));
        } catch (IOException e) {
          throw FileOpener.unreadable(file.name(), e);
        }
      }
      return Optional.of(values);
    } else if (!format.equalsIgnoreCase(TextSource.JSON)) {
      return Optional.empty();
    }
    SparkFiles files = new SparkFiles(spark.sql(), paths, Sources.readOptions(settings));
    for (Path file : files.all()) {
      if (!files.read(file, in -> addScalars(in, values))) {
        if (values.isEmpty()) {
          return Optional.empty();
        }
        throw new BadInputException(
            "%s has an object, a null or a list among its ids, after item %s. Give only numbers and strings, or only objects."
                .formatted(InputFile.nameOf(file), values.size()));
      }
    }
    return Optional.of(values);
  }

  /** Takes one array, or a value a line. Returns false at the first thing that is neither. */
  private static boolean addScalars(InputStream in, List<Object> values) throws IOException {
    try (JsonParser parser = JSON.createParser(in)) {
      for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
        if (token == JsonToken.VALUE_STRING) {
          values.add(parser.getText().getBytes(UTF_8));
        } else if (token == JsonToken.VALUE_NUMBER_INT) {
          values.add(parser.getDecimalValue());
        } else if (token == JsonToken.VALUE_NUMBER_FLOAT) {
          values.add(parser.getDoubleValue());
        } else if (token != JsonToken.END_ARRAY
            && (token != JsonToken.START_ARRAY
                || !parser.getParsingContext().getParent().inRoot())) {
          return false;
        }
      }
    } catch (JsonParseException e) {
      if (values.isEmpty()) {
        // Spark's reader names the broken line.
        return false;
      }
      throw new IOException(
          "line " + e.getLocation().getLineNr() + " is not JSON: " + e.getOriginalMessage(), e);
    }
    return true;
  }
}
