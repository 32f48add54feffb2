package io.shardwright.spark.internal.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.shardwright.datasets.internal.BinWriter;
import io.shardwright.datasets.internal.DataSet;
import io.shardwright.datasets.internal.GroundTruth;
import io.shardwright.datasets.internal.VectorFormat;
import io.shardwright.format.BadInputException;
import io.shardwright.format.IdType;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.spark.internal.exact.ExactSearch;
import io.shardwright.spark.internal.exact.ExactSearch.Certainty;
import io.shardwright.spark.internal.exact.QueryInput;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.job.JobContext;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.hadoop.fs.Path;
import org.jspecify.annotations.Nullable;

/** Finds the exact neighbours of a file of queries, and writes a folder in cuVS Bench layout. */
public final class GroundTruthJob {
  private static final SettingGroup GROUP = new SettingGroup("Ground truth");

  public static final Setting<String> QUERIES =
      GROUP.text("queries", "PATH", "The queries: a vector file, or Parquet.");
  public static final Setting<String> OUTPUT =
      GROUP.text("output", "DIR", "The folder for the neighbours, the queries and dataset.yaml.");
  private static final Setting<Integer> NEIGHBORS =
      GROUP.integer("k", 1, 10_000, 100, "How many neighbours to find for each query.");
  private static final Setting<Boolean> OVERWRITE =
      GROUP.toggle("overwrite", "Replace those files where the folder has them.");

  public static final List<SettingGroup> GROUPS =
      List.of(
          GROUP, new SettingGroup("Distance").sharing(IndexSettings.METRIC), InputSettings.GROUP);

  /** Each task holds this many neighbours, and a product for each query. */
  private static final int MOST_NEIGHBOURS = 2_000_000;

  private static final int MOST_QUERY_VALUES = 20_000_000;
  private static final int MOST_QUERIES = 100_000;

  private final JobContext job;
  private final Settings settings;
  private final Metric metric;
  private final Outputs outputs;

  private GroundTruthJob(JobContext job, Outputs outputs) {
    this.job = job;
    this.outputs = outputs;
    settings = job.settings();
    metric = settings.get(IndexSettings.METRIC);
  }

  /** Does the job, and says what it wrote. */
  public static String run(JobContext job) {
    try (Outputs outputs = new Outputs(job, job.settings().get(OUTPUT))) {
      try {
        return new GroundTruthJob(job, outputs).run();
      } catch (IOException e) {
        throw outputs.unwritable(e);
      }
    }
  }

  private String run() throws IOException {
    boolean holdsQueries = outputs.isSame(outputs.inRoot(DataSet.QUERIES), settings.get(QUERIES));
    refuseToReplace(holdsQueries);
    job.progress().begin("open");
    Embeddings input = Embeddings.read(job.session(), settings, metric);
    input.report(job.progress());
    int depth = settings.get(NEIGHBORS);
    int most =
        Math.min(MOST_QUERIES, Math.min(MOST_NEIGHBOURS / depth, MOST_QUERY_VALUES / input.dim()));
    float[][] queries =
        new QueryInput(job, QUERIES, metric, input.dim())
            .all(most, "Take fewer with `./submit convert --subset`.");

    ExactSearch search = new ExactSearch(job, metric, queries, depth, Certainty.CERTAIN, null);
    long rows = search.scan(input.rows(), input.rowsIn());
    if (rows == 0) {
      throw input.noUsableRows();
    }
    job.progress().finish();

    GroundTruth truth = toGroundTruth(search.neighbours(), input.idType());
    truth.write(name -> outputs.create(outputs.inRoot(name)));
    if (!holdsQueries) {
      writeQueries(queries);
    }
    writeDescriptor(input.dim());
    outputs.delete(outputs.inRoot(GroundTruth.ID_TABLE));
    outputs.publish();
    long unusable = input.rowsIn() - rows;
    return "%s for each of %s queries, among %s%s, to %s"
        .formatted(
            Units.count(truth.depth(), "neighbour"),
            Units.count(queries.length),
            Units.count(rows, "row"),
            unusable == 0 ? "" : " (" + Units.count(unusable) + " more are unusable)",
            settings.get(OUTPUT));
  }

  private void refuseToReplace(boolean holdsQueries) throws IOException {
    String folder = settings.get(OUTPUT);
    if (outputs.exists(outputs.root()) && !outputs.isFolder(outputs.root())) {
      throw new BadInputException("--output " + folder + " is a file. Name a folder.");
    }
    List<String> names = new ArrayList<>(GroundTruth.FILES);
    names.add(DataSet.DESCRIPTOR);
    if (!holdsQueries) {
      names.add(DataSet.QUERIES);
    }
    for (String name : names) {
      if (!settings.get(OVERWRITE) && outputs.exists(outputs.inRoot(name))) {
        throw new BadInputException(
            folder + " has a " + name + " already. Pass --overwrite, or choose another folder.");
      }
    }
  }

  private static GroundTruth toGroundTruth(Neighbours found, IdType idType) {
    int depth = IntStream.range(0, found.queries()).map(found::size).min().orElseThrow();
    String[] ids = new String[found.queries() * depth];
    float[] distances = new float[ids.length];
    for (int at = 0; at < ids.length; at++) {
      ids[at] = Ids.toText(idType, found.id(at / depth, at % depth));
      distances[at] = (float) found.distance(at / depth, at % depth);
    }
    return new GroundTruth(depth, ids, distances);
  }

  private void writeQueries(float[][] queries) throws IOException {
    try (OutputStream out = outputs.create(outputs.inRoot(DataSet.QUERIES))) {
      BinWriter writer = new BinWriter(DataSet.QUERIES, out, queries.length, queries[0].length);
      for (float[] query : queries) {
        writer.write(query, 0);
      }
      writer.finish();
    }
  }

  private void writeDescriptor(int dim) throws IOException {
    try (OutputStream out = outputs.create(outputs.inRoot(DataSet.DESCRIPTOR))) {
      out.write(
          DataSet.describe(outputs.root().getName(), baseFile(), dim, metric).getBytes(UTF_8));
    }
  }

  /** The input, where it is one local vector file. */
  private @Nullable String baseFile() {
    List<String> inputs = settings.all(InputSettings.INPUT);
    if (inputs.size() != 1 || VectorFormat.find(inputs.get(0)).isEmpty()) {
      return null;
    }
    String name = new Path(inputs.get(0)).getName();
    if (outputs.isSame(outputs.inRoot(name), inputs.get(0))) {
      return outputs.root().getName() + "/" + name;
    }
    File file = new File(inputs.get(0));
    return file.isFile() ? file.getAbsolutePath() : null;
  }
}
