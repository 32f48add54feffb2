package io.shardwright.spark.internal.sync;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.build.Build;
import io.shardwright.spark.internal.build.BuildSettings;
import io.shardwright.spark.internal.build.Retrain;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.input.Tracked;
import io.shardwright.spark.internal.input.source.TableHistory;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.PartitionResults;
import io.shardwright.spark.internal.segment.StagedFiles;
import io.shardwright.spark.internal.sync.Comparison.Sides;
import io.shardwright.spark.internal.update.UpdateSettings;
import java.util.Iterator;
import java.util.List;

/** A build or a retrain whose commit also has the hashes and the state that a sync needs. */
final class SyncedBuild implements Build.Finish {
  private final JobContext job;
  private final Tracked source;
  private final PartitionResults<Long> checksums;

  private SyncedBuild(JobContext job, Tracked source) {
    this.job = job;
    this.source = source;
    this.checksums = new PartitionResults<>(job);
  }

  static BuiltVersion build(JobContext job, Tracked source) {
    SyncedBuild build = new SyncedBuild(job, source);
    Settings settings =
        withRoomForHashes(job).with(BuildSettings.OUTPUT, job.settings().get(UpdateSettings.INDEX));
    return new Build(job.with(settings)).run(metric -> build.open(settings, metric), build);
  }

  static BuiltVersion retrain(JobContext job, Tracked source) {
    SyncedBuild build = new SyncedBuild(job, source);
    return new Retrain(job.with(withRoomForHashes(job))).from(build::open, build);
  }

  private static Settings withRoomForHashes(JobContext job) {
    return job.settings().with(BuildSettings.EXTRA_ROW_BYTES, RowHashes.BYTES);
  }

  private Embeddings open(Settings settings, Metric metric) {
    PartitionResults<Long> sums = checksums;
    return Embeddings.open(source.rows(), settings, metric)
        .watchedBy(rows -> rows.mapPartitions(batches -> summed(batches, sums)));
  }

  /** Passes on the rows that the build encodes, and reports their checksum. */
  private static Iterator<RowBatch> summed(
      Iterator<RowBatch> batches, PartitionResults<Long> sums) {
    return new Iterator<>() {
      private long sum;
      private boolean isReported;

      @Override
      public boolean hasNext() {
        if (!batches.hasNext() && !isReported) {
          isReported = true;
          sums.report(sum);
        }
        return !isReported;
      }

      @Override
      public RowBatch next() {
        RowBatch rows = batches.next();
        for (int row = 0; row < rows.size(); row++) {
          sum += RowHashes.of(rows, row).checksum();
        }
        return rows;
      }
    };
  }

  @Override
  public void apply(Manifest.Builder next, Embeddings input, Model model, StagedFiles files) {
    Manifest built = next.build();
    // Only the codes tell which row of a repeated id the build has kept.
    boolean hasRepeats =
        !built.properties().getOrDefault(BuildProperties.ROWS_REPEATED, "0").equals("0");
    Sides sides = new Sides(hasRepeats ? Basis.CODES : Basis.BUILD, input, List.of());
    Comparison found = new Comparison(job, files, files, false, built, model, sides);
    RowTally tally = found.tally();
    SyncState.remove(RetrainSettings.OF_A_SYNC, next);
    next.properties(SyncSettings.toProperties(job.settings()));
    SyncState.rememberSpelling(job.settings(), next);
    if (hasRepeats
        ? tally.toWrite() + tally.deleted == 0
        : tally.checksum == checksums.values().stream().mapToLong(Long::longValue).sum()) {
      HashFiles.record(found.hashes(), next);
      SyncState.markInStep(
          source.table().map(TableHistory::version).orElse(null), tally.sharedIds > 0, next);
    } else {
      job.progress()
          .warn(
              "The input gave other rows when it was read again, so the index keeps no hashes of them. The next sync will compare the codes.");
    }
  }
}
