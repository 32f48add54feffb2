package io.shardwright.jobs.internal.local;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.GivenRows;
import io.shardwright.jobs.internal.exact.ExactQueries;
import io.shardwright.jobs.internal.exact.ExactScan;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.TrialRunner;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.jobs.internal.tune.Tuner;
import io.shardwright.jobs.internal.tune.TuningStep;
import io.shardwright.loader.internal.VersionSearcher;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the queries' true neighbours while rows in memory are encoded, and then tunes. */
final class MemoryTuning extends TuningStep {
  private final Cores cores;
  private final Metric metric;
  private final List<ExactScan> scans = Collections.synchronizedList(new ArrayList<>());
  private @Nullable QuerySet queries;
  private @Nullable ExactQueries truth;

  MemoryTuning(Cores cores, Settings settings, Metric metric, int dim, @Nullable MemoryRows given) {
    super(settings, cores::note, metric, dim, settings.get(TuneSettings.TARGET_RECALL));
    this.cores = cores;
    this.metric = metric;
    if (given != null) {
      useQueries(sample(given, dim));
    }
  }

  void start(RowBatch heldOut, long rows, Model model) {
    if (canMeasure(heldOut)) {
      queries = querySet(heldOut, rows);
      truth =
          new ExactQueries(
              metric, queries.reportingVectors(), Tuner.TRUTH_DEPTH, false, model.transform());
    }
  }

  /** What one thread shows the rows that it encodes to. */
  BatchEncoder.Observer observer() {
    if (truth == null) {
      return (rows, full) -> {};
    }
    ExactScan scan = new ExactScan(truth);
    scans.add(scan);
    return scan;
  }

  /** Measures a version whose files are written, and returns its curve as manifest properties. */
  Map<String, String> finish(Storage folder, Manifest version, Model model) {
    QuerySet set = queries;
    if (set == null) {
      return Map.of();
    }
    cores.begin("tune");
    Neighbours neighbours = new Neighbours(set.reportingVectors().length, Tuner.TRUTH_DEPTH);
    scans.forEach(scan -> neighbours.offerAll(scan.finish()));
    try (VersionSearcher index = VersionSearcher.open(folder, null, version, model)) {
      TrialRunner searches = TrialRunner.inProcess(index, set);
      TrialRunner runner =
          trial -> {
            cores.check();
            return searches.run(trial);
          };
      return tune(runner, version, model, set, neighbours, null).orElse(Map.of());
    }
  }

  /** Evenly spaced ones, where there are too many. */
  private float[][] sample(MemoryRows given, int dim) {
    if (given.dim() != dim) {
      throw new BadInputException(
          "--tune-queries have %s values each, and the rows have %s.".formatted(given.dim(), dim));
    }
    float[][] sample = new float[Math.min(MOST_USER_QUERIES, given.size())][dim];
    for (int at = 0; at < sample.length; at++) {
      int row = (int) ((long) at * given.size() / sample.length);
      given.read(row, sample[at]);
      try {
        GivenRows.check(row, sample[at], metric);
      } catch (BadInputException e) {
        throw new BadInputException("--tune-queries: " + e.getMessage(), e);
      }
    }
    return sample;
  }
}
