package io.shardwright.spark.internal.exact;

import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.jobs.internal.exact.ExactQueries;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The queries that a flag names: a vector file, or Parquet with one column of vectors. */
public final class QueryInput {
  private final JobContext job;
  private final Setting<String> flag;
  private final Metric metric;
  private final int dim;

  /** The queries must suit rows of this metric and dimension. */
  public QueryInput(JobContext job, Setting<String> flag, Metric metric, int dim) {
    this.job = job;
    this.flag = flag;
    this.metric = metric;
    this.dim = dim;
  }

  /** Every query in file order, or a refusal if there are more than {@code most}. */
  public float[][] all(int most, String wayOut) {
    return read(most, wayOut, false);
  }

  /** All usable queries, or about {@code most} of them that are chosen at random. */
  public float[][] sample(int most) {
    return read(most, "", true);
  }

  private float[][] read(int most, String wayOut, boolean samples) {
    String path = job.settings().get(flag);
    try {
      if (VectorFormat.find(path).filter(VectorFormat::isHdf5).isPresent()) {
        return readHdf5(path, most, wayOut, samples);
      }
      Embeddings input = open(path);
      checkShape(path, input.dim(), samples ? 0 : input.rowsIn(), most, wayOut);
      double share = Math.min(1, (double) most / input.rowsIn());
      List<SampledRow> rows = new ArrayList<>(SampledRow.collect(job, input.sample(share, 0)));
      rows.sort(Comparator.comparingLong(row -> Ids.toLong(row.id())));
      if (rows.isEmpty() || (!samples && rows.size() < input.rowsIn())) {
        int first = 0;
        while (first < rows.size() && Ids.toLong(rows.get(first).id()) == first) {
          first++;
        }
        throw unusable(path, first);
      }
      return rows.stream().map(SampledRow::vector).toArray(float[][]::new);
    } catch (BadInputException e) {
      throw new BadInputException(flag.flag() + ": " + e.getMessage(), e);
    }
  }

  private Embeddings open(String path) {
    Settings settings =
        Settings.NONE.with(InputSettings.INPUT, path).with(InputSettings.ROW_IDS, true);
    try {
      return Embeddings.read(job.session(), settings, metric);
    } catch (BadInputException severalColumns) {
      String column =
          job.settings().find(InputSettings.VECTOR_COLUMN).orElseThrow(() -> severalColumns);
      return Embeddings.read(
          job.session(), settings.with(InputSettings.VECTOR_COLUMN, column), metric);
    }
  }

  /** As an input, such a file would give its rows to index, not its queries. */
  private float[][] readHdf5(String path, int most, String wayOut, boolean samples) {
    try (VectorFile file = VectorFile.open(Path.of(path), VectorFile.QUERIES)) {
      checkShape(path, file.dim(), samples ? 0 : file.rows(), most, wayOut);
      float[][] queries = file.first(most).readAll();
      for (int query = 0; query < queries.length; query++) {
        double square = ExactQueries.dot(queries[query], 0, queries[query], 0, dim);
        if (!Double.isFinite(square) || (square == 0 && metric == Metric.COSINE)) {
          throw unusable(path, query);
        }
      }
      return queries;
    }
  }

  private void checkShape(String path, int found, long rows, int most, String wayOut) {
    if (found != dim) {
      throw new BadInputException(
          "%s has queries of %s values, but the rows have %s. Embed both with one model."
              .formatted(path, found, dim));
    }
    if (rows > most) {
      throw new BadInputException(
          "%s has %s queries, and one run takes %s. %s".formatted(path, rows, most, wayOut));
    }
  }

  private static BadInputException unusable(String path, int query) {
    return new BadInputException(
        "query %s of %s is null, not finite, or all zeros under cosine. Remove it."
            .formatted(query, path));
  }
}
