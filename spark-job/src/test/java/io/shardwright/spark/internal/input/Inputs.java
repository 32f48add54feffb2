package io.shardwright.spark.internal.input;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.TestSpark;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.ProgressDisplay;
import io.shardwright.spark.internal.job.Session;
import java.io.IOException;
import java.io.Serializable;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.api.java.JavaRDD;

/** The files that {@code input/make.py} wrote, and ways to read an input back. */
public final class Inputs {
  public static final Path FIXTURES = Path.of("src/test/resources/input").toAbsolutePath();

  record Read(String id, float[] vector, List<Object> attributes) implements Serializable {}

  private Inputs() {}

  public static List<Path> filesIn(String folder) {
    try (Stream<Path> files = Files.list(FIXTURES.resolve(folder))) {
      return files.sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The numbers as NumPy saved them. */
  static float[][] truth(String kind) {
    try (VectorFile file = VectorFile.open(FIXTURES.resolve(kind + ".npy"))) {
      return file.readAll();
    }
  }

  /** Settings from names and values in turn. */
  static Settings settings(String... options) {
    Settings settings = Settings.NONE;
    for (int i = 0; i < options.length; i += 2) {
      settings =
          settings.withOption(
              List.of(InputSettings.GROUP, InputSettings.OTHER_COLUMNS),
              options[i],
              options[i + 1]);
    }
    return settings;
  }

  static Embeddings open(Object path, String... options) {
    return openFor(Metric.L2, path, options);
  }

  static Embeddings openFor(Metric metric, Object path, String... options) {
    String input = FIXTURES.resolve(path.toString()).toString();
    return Embeddings.read(
        Session.of(TestSpark.session()),
        settings(options).with(InputSettings.INPUT, input),
        metric);
  }

  /** Reads ids for an index that has these. */
  static InputIds idReader(IdType type, String... inIndex) {
    return new InputIds(
        Session.of(TestSpark.session()),
        type,
        Map.of(),
        ids -> ids.stream().anyMatch(id -> List.of(inIndex).contains(Ids.toText(type, id))));
  }

  static List<Read> rows(Embeddings input) {
    return rows(input, input.rows());
  }

  static List<Read> rows(Embeddings input, JavaRDD<RowBatch> batches) {
    IdType idType = input.idType();
    AttributeSchema schema = input.attributes();
    JavaRDD<Read> rows =
        batches.flatMap(
            batch ->
                IntStream.range(0, batch.size())
                    .mapToObj(row -> read(batch, row, idType, schema))
                    .iterator());
    return JobContext.run(
        TestSpark.session(), Settings.NONE, ProgressDisplay.logged(), job -> job.collect(rows));
  }

  static float[][] vectors(List<Read> rows) {
    return rows.stream().map(Read::vector).toArray(float[][]::new);
  }

  static List<String> ids(List<Read> rows) {
    return rows.stream().map(Read::id).toList();
  }

  static List<String> numbers(int from, int to) {
    return IntStream.range(from, to).mapToObj(String::valueOf).toList();
  }

  private static Read read(RowBatch batch, int row, IdType idType, AttributeSchema schema) {
    return new Read(
        Ids.toText(idType, batch.ids().get(row)),
        Arrays.copyOfRange(batch.vectors(), row * batch.dim(), (row + 1) * batch.dim()),
        Arrays.asList(schema.decode(batch.attributes().get(row))));
  }
}
