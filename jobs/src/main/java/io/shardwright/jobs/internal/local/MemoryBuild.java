package io.shardwright.jobs.internal.local;

import io.shardwright.format.BadInputException;
import io.shardwright.format.CommitConflictException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.settings.CodecSettings;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.Release;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.report.Report;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.CommonSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.LinkStep;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.kernels.internal.Kernels;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Samples, trains, encodes, writes, links, tunes and commits, without Spark. The planner, the
 * trainer, the encoder and the tuner are those of Spark's build, and so is the kind of index.
 */
public final class MemoryBuild {
  /** All that it takes. The queries to tune with come as rows, and not as a path. */
  public static final List<SettingGroup> GROUPS =
      List.of(
          CommonSettings.GROUP,
          IndexSettings.GROUP,
          new SettingGroup("Recall").sharing(TuneSettings.TARGET_RECALL, TuneSettings.MIN_RECALL),
          TuneSettings.OPT_OUT,
          CommitSettings.GROUP);

  private static final List<Setting<?>> REMEMBERED =
      GROUPS.stream()
          .filter(group -> group != CommitSettings.GROUP)
          .flatMap(group -> group.settings().stream())
          .filter(setting -> !setting.equals(CommonSettings.OVERWRITE))
          .toList();

  private final Cores cores;
  private final Settings settings;
  private final Storage folder;
  private final Repository repository;
  private final @Nullable String jobId;

  public MemoryBuild(Cores cores, Settings settings, Storage folder) {
    this.cores = cores;
    this.settings = settings;
    this.folder = folder;
    repository = new Repository(folder);
    jobId = settings.find(CommitSettings.JOB_ID).orElse(null);
  }

  /** Builds from the rows, and tunes with the queries if there are any. */
  public BuiltVersion run(MemoryRows rows, @Nullable MemoryRows queries) {
    check(rows, queries);
    return earlierRun().orElseGet(() -> build(rows, queries));
  }

  private BuiltVersion build(MemoryRows rows, @Nullable MemoryRows queries) {
    Manifest.Builder next = repository.startBuild("build", settings.get(CommonSettings.OVERWRITE));
    Metric metric = settings.get(IndexSettings.METRIC);
    CheckedRows input = new CheckedRows(rows, metric);
    MemoryTuning tuning = new MemoryTuning(cores, settings, metric, rows.dim(), queries);

    try (Workspace work = cores.workspace(folder)) {
      cores.begin("train");
      MemoryTraining training = new MemoryTraining(cores, settings, input);
      Model model = training.train(tuning.scanQueries());
      next.model(ModelFile.write(work.draft(), model), model.fingerprint());
      describe(next, rows);

      tuning.start(training.heldOut(), rows.size(), model);
      MemorySegment added =
          MemorySegment.write(cores, work.draft(), input, model, training.plan().shards(), tuning);
      next.addSegment(added.segment());

      LinkStep links = new LinkStep(settings, cores::note, work);
      List<Segment> linked = links.link(next.build(), model, tuning);
      next.segments(linked);
      next.properties(tuning.finish(folder, next.build(), model));
      next.segments(links.settle(linked, tuning));
      tuning.keepQueries(work.draft(), next);

      next.properties(statistics(added, rows.size(), training.rows()));
      Manifest version = work.commit(Report.attach(work.draft(), next.build()), rows.size());
      return new BuiltVersion(folder.location(), version, model, false);
    } catch (CommitConflictException lost) {
      return earlierRun().orElseThrow(() -> lost);
    }
  }

  private void check(MemoryRows rows, @Nullable MemoryRows queries) {
    if (rows.size() == 0) {
      throw new BadInputException("There are no rows to build from.");
    } else if (rows.dim() < 1 || rows.dim() > CodecSettings.MAX_DIM) {
      throw new BadInputException(
          "The vectors have %s values, and must have from 1 to %s."
              .formatted(rows.dim(), CodecSettings.MAX_DIM));
    } else if (settings.get(TuneSettings.NO_TUNE)
        && (queries != null
            || TuneSettings.GROUP.settings().stream().anyMatch(settings::isGiven))) {
      throw new BadInputException(
          "--target-recall, --min-recall and --tune-queries have no effect with --no-tune.");
    }
  }

  private void describe(Manifest.Builder next, MemoryRows rows) {
    next.jobId(jobId).idType(rows.idType()).attributes(rows.attributes());
    next.nextRowId(rows.usesRowIds() ? rows.size() : 0).properties(rows.properties());
    next.properties(RememberedSettings.toProperties(settings, REMEMBERED));
    next.property(RememberedSettings.IS_COMPLETE, "true");
    next.property(
        BuildProperties.EMBEDDING_MODEL,
        settings.find(CommonSettings.EMBEDDING_MODEL).orElse(null));
  }

  private Map<String, String> statistics(MemorySegment added, int rows, int trainingRows) {
    return Map.of(
        BuildProperties.ROWS_IN,
        Integer.toString(rows),
        BuildProperties.ROWS_SET_ASIDE,
        "0",
        BuildProperties.ROWS_REPEATED,
        "0",
        BuildProperties.QUANTIZATION_ERROR,
        Float.toString((float) (added.squaredError() / rows)),
        BuildProperties.IMBALANCE,
        Units.decimal(added.imbalance(), 3),
        BuildProperties.ROWS_ENCODED_BY + Kernels.get().name(),
        Integer.toString(rows),
        BuildProperties.PHASE_SECONDS,
        Units.phaseSeconds(cores.finish()),
        BuildProperties.TRAINING_ROWS,
        Integer.toString(trainingRows),
        BuildProperties.SEED,
        settings.get(CommonSettings.SEED).toString(),
        BuildProperties.RELEASE,
        Release.version());
  }

  private Optional<BuiltVersion> earlierRun() {
    return BuiltVersion.ofJob(repository, jobId, text -> cores.note("Warning: " + text));
  }
}
