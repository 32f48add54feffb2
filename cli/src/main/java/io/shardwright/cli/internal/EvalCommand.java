package io.shardwright.cli.internal;

import io.shardwright.cli.internal.eval.Evaluation;
import io.shardwright.cli.internal.eval.Grid;
import io.shardwright.cli.internal.eval.ResultFormat;
import io.shardwright.cli.internal.queries.QueryFile;
import io.shardwright.console.internal.Subcommand;
import io.shardwright.datasets.internal.DataSet;
import io.shardwright.datasets.internal.GroundTruth;
import io.shardwright.datasets.internal.Recall;
import io.shardwright.datasets.internal.VectorFile;
import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.loader.VectorIndex;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "eval",
    description = "Measures recall and speed over a grid of search settings, on one thread.",
    customSynopsis =
        "shardwright eval DIR (--dataset PATH | --queries FILE --groundtruth FILE) [OPTIONS]",
    footerHeading = "%nExamples:%n",
    footer = {
      "  shardwright eval docs.index --dataset truth",
      "  shardwright eval sift.index --queries query.fvecs --groundtruth gt.ivecs \\",
      "      --probes 8,16,32 --refine 20,40 --format csv"
    })
final class EvalCommand extends Subcommand {
  @Mixin private SearchedIndex folder;

  @Option(
      names = "--dataset",
      paramLabel = "PATH",
      description = "A cuVS Bench dataset.yaml or its folder, or an ann-benchmarks HDF5 file.")
  private @Nullable Path descriptor;

  @Option(
      names = "--name",
      paramLabel = "NAME",
      description = "Which data set, where the descriptor has several.")
  private @Nullable String name;

  @Option(names = "--queries", paramLabel = "FILE", description = "The queries, as for search.")
  private @Nullable Path queryFile;

  @Option(
      names = "--groundtruth",
      paramLabel = "FILE",
      description = "Their neighbours' ids: .ibin, .ivecs, .npy, .hdf5 or a big-ann file.")
  private @Nullable Path truthFile;

  @Option(
      names = "--base",
      paramLabel = "FILE",
      description = "The indexed vectors, to settle ties that the ground truth does not list.")
  private @Nullable Path baseFile;

  @Option(names = "-k", paramLabel = "N", description = "The hits for each query. Default: 10.")
  private int k = 10;

  @Option(names = "--recall", split = ",", paramLabel = "R", description = "Recalls to ask for.")
  private List<Double> recalls = new ArrayList<>();

  @Option(names = "--probes", split = ",", paramLabel = "N", description = "Lists to scan.")
  private List<Integer> probes = new ArrayList<>();

  @Option(names = "--refine", split = ",", paramLabel = "N", description = "Rows to re-score.")
  private List<Integer> refines = new ArrayList<>();

  @Option(names = "--format", paramLabel = "table|csv|json", description = "Default: table.")
  private ResultFormat format = ResultFormat.TABLE;

  @Override
  protected void run() throws IOException {
    if (k < 1) {
      throw badUsage("-k must be at least 1, not " + k + ".");
    }
    List<Grid.Cell> chosen = Grid.of(recalls, probes, refines);
    try {
      chosen.forEach(Grid.Cell::options);
    } catch (IllegalArgumentException e) {
      throw badUsage("--" + e.getMessage());
    }
    DataSet data = dataSet();
    try (VectorIndex index = folder.open(folder.openOptions());
        VectorFile base = data.base() == null ? null : VectorFile.open(data.base())) {
      float[][] queries =
          QueryFile.read(data.queries(), QueryFile.lengthsFor(index), err()::println);
      GroundTruth truth = GroundTruth.read(data.groundTruth());
      checkFit(data, index, queries.length, truth, base);
      Metric metric = data.metric() == null ? index.metric() : data.metric();
      Evaluation evaluation = new Evaluation(index, queries, k, new Recall(truth, k, metric, base));
      boolean isGiven = !(recalls.isEmpty() && probes.isEmpty() && refines.isEmpty());
      List<Grid.Cell> grid = isGiven ? chosen : Grid.usual(index.lists());
      err()
          .printf(
              "Measuring %s with %s queries, on %s kernels.%n",
              Units.count(grid.size(), "setting"),
              Units.count(queries.length),
              VectorIndex.kernels());
      format.print(grid.stream().map(evaluation::measure).toList(), k, out());
    }
  }

  /** A flag takes the place of what the descriptor says. */
  private DataSet dataSet() {
    if (descriptor != null) {
      DataSet described = DataSet.read(descriptor, name);
      return new DataSet(
          queryFile == null ? described.queries() : queryFile,
          truthFile == null ? described.groundTruth() : truthFile,
          baseFile == null ? described.base() : baseFile,
          described.metric());
    }
    if (queryFile == null || truthFile == null) {
      throw badUsage(
          "Pass --dataset, or --queries and --groundtruth. `./submit groundtruth` makes them.");
    }
    return new DataSet(queryFile, truthFile, baseFile, null);
  }

  private void checkFit(
      DataSet data, VectorIndex index, int queries, GroundTruth truth, @Nullable VectorFile base) {
    if (truth.queries() < queries) {
      throw new BadInputException(
          "%s has %s queries, but %s has neighbours for %s.%nPass the files of one data set."
              .formatted(data.queries(), queries, data.groundTruth(), truth.queries()));
    }
    if (truth.depth() < k) {
      throw new BadInputException(
          "%s has %s neighbours for each query, fewer than -k %s.%nLower -k."
              .formatted(data.groundTruth(), truth.depth(), k));
    }
    if (base != null && base.dim() != index.dim()) {
      throw new BadInputException(
          "%s has rows of %s values, but the index has %s.%nPass the vectors that were indexed."
              .formatted(base.name(), base.dim(), index.dim()));
    }
    if (truth.queries() > queries) {
      err()
          .printf(
              "Using the first %s of the ground truth's %s queries.%n", queries, truth.queries());
    }
    if (data.metric() != null && data.metric() != index.metric()) {
      err()
          .printf(
              "Warning: the ground truth is by %s and the index by %s. They agree only on unit vectors.%n",
              SettingGroup.spell(data.metric()), SettingGroup.spell(index.metric()));
    }
  }
}
