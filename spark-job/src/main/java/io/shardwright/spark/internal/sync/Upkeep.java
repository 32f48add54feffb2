package io.shardwright.spark.internal.sync;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.tune.RecallCurve;
import io.shardwright.format.internal.update.Compaction;
import io.shardwright.format.internal.update.UpkeepPolicy;
import io.shardwright.format.internal.update.UpkeepPolicy.Job;
import io.shardwright.format.internal.update.UpkeepPolicy.Need;
import io.shardwright.format.internal.update.Vacuum;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.Setting;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.tune.TuneSettings;
import io.shardwright.spark.internal.build.RetrainSettings;
import io.shardwright.spark.internal.input.InputSettings;
import io.shardwright.spark.internal.input.Tracked;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.sync.SyncOutcome.Counts;
import io.shardwright.spark.internal.sync.SyncOutcome.Step;
import io.shardwright.spark.internal.train.TrainingSettings;
import io.shardwright.spark.internal.tune.Retune;
import io.shardwright.spark.internal.update.SparkWorkspace;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Runs the jobs that an index needs after a sync, as far as the user's limits allow. */
final class Upkeep {
  /** Recall is stored as a float. */
  private static final double SAME_TARGET = 1e-4;

  private final JobContext job;
  private final Settings settings;
  private final Storage folder;
  private final Tracked source;
  private final List<Step> steps = new ArrayList<>();

  /** The job's settings are the given ones, with the sync's own that the index remembers. */
  Upkeep(JobContext job, Storage folder, Tracked source) {
    this.settings = job.settings().without(CommitSettings.JOB_ID);
    this.job = job.with(settings);
    this.folder = folder;
    this.source = source;
  }

  /** Each job changes what is due, so the index is asked again before the next. */
  List<Step> run() {
    for (Job next : Job.values()) {
      due(next, new Repository(folder).head())
          .ifPresent(need -> steps.add(new Step(need, hindrance(need).orElseGet(() -> run(need)))));
    }
    return steps;
  }

  /** The jobs that would be due with these changes. New rows' drift is not known yet. */
  List<Step> foresee(Manifest index, Counts changes) {
    Manifest after = Forecast.of(index, changes);
    boolean retrains = false;
    for (Job next : Job.values()) {
      Optional<Need> need = retrains && next != Job.VACUUM ? Optional.empty() : due(next, after);
      if (need.isPresent()) {
        Optional<String> hindrance = hindrance(need.get());
        steps.add(new Step(need.get(), hindrance.orElse(null)));
        retrains |= next == Job.RETRAIN && hindrance.isEmpty();
      }
    }
    return steps;
  }

  private Optional<Need> due(Job wanted, Manifest index) {
    if (wanted == Job.VACUUM) {
      // Who has turned it off keeps old versions on purpose, and needs no reminder.
      return isAllowed(wanted)
          ? UpkeepPolicy.vacuum(
              folder, settings.get(SyncSettings.KEEP), settings.get(SyncSettings.GRACE))
          : Optional.empty();
    }
    Optional<String> asked =
        switch (wanted) {
          case RETRAIN -> otherShape(index);
          case TUNE -> otherTarget(index);
          default -> Optional.empty();
        };
    return asked
        .map(why -> new Need(wanted, why, index.bytes()))
        .or(
            () ->
                UpkeepPolicy.needs(index).stream().filter(need -> need.job() == wanted).findAny());
  }

  private Optional<String> otherShape(Manifest index) {
    List<Setting<?>> shape = new ArrayList<>(IndexSettings.GROUP.settings());
    shape.addAll(TrainingSettings.GROUP.settings());
    shape.retainAll(RetrainSettings.REMEMBERED);
    if (index.liveRows() == 0
        || (!settings.isGiven(RetrainSettings.RESET)
            && shape.stream().noneMatch(settings::isGiven))) {
      return Optional.empty();
    }
    Model model = ModelFile.read(folder, index);
    Settings own = RetrainSettings.of(index, model);
    Settings wanted = RetrainSettings.merge(settings, own, model.settings().dim());
    shape.removeIf(setting -> wanted.find(setting).equals(own.find(setting)));
    return shape.isEmpty()
        ? Optional.empty()
        : Optional.of(
            "The index was built with another %s."
                .formatted(String.join(", ", shape.stream().map(Setting::flag).toList())));
  }

  private Optional<String> otherTarget(Manifest index) {
    if (!settings.isGiven(TuneSettings.TARGET_RECALL) || index.liveRows() < 2) {
      return Optional.empty();
    }
    double target =
        Math.max(
            settings.get(TuneSettings.TARGET_RECALL),
            settings.find(TuneSettings.MIN_RECALL).orElse(0.0));
    return RecallCurve.of(index)
            .filter(curve -> Math.abs(curve.target() - target) < SAME_TARGET)
            .isPresent()
        ? Optional.empty()
        : Optional.of("The index is not tuned to this --target-recall.");
  }

  private boolean isAllowed(Job wanted) {
    return SyncSettings.jobs(settings.get(SyncSettings.UPKEEP)).contains(wanted);
  }

  private Optional<String> hindrance(Need need) {
    long limit = settings.find(SyncSettings.MAX_UPKEEP_SIZE).orElse(Long.MAX_VALUE);
    if (!isAllowed(need.job())) {
      return Optional.of("--upkeep leaves it out");
    } else if (need.job() != Job.VACUUM && need.bytes() > limit) {
      return Optional.of("its " + Units.bytes(need.bytes()) + " are over --max-upkeep-size");
    }
    return Optional.empty();
  }

  /** Returns what kept the job from committing, or null. The next sync tries again. */
  private @Nullable String run(Need need) {
    String name = SettingGroup.spell(need.job());
    job.progress().note(need.reason() + " Running " + name + ".");
    // A build's limit on size is not one on growth, and a tune goes by the index's own rows.
    JobContext plain =
        job.with(
            settings
                .without(IndexSettings.MAX_SIZE)
                .without(InputSettings.INPUT)
                .without(InputSettings.TABLE));
    try {
      switch (need.job()) {
        case RETRAIN -> SyncedBuild.retrain(job, source);
        case COMPACT -> compact(plain);
        case TUNE -> new Retune(plain).run();
        case VACUUM ->
            new Vacuum(settings.get(SyncSettings.KEEP), settings.get(SyncSettings.GRACE), false)
                .run(folder);
      }
      return null;
    } catch (CommitConflictException lost) {
      return "another job committed first";
    } catch (RuntimeException failure) {
      job.progress()
          .warn("The index holds the source's rows, but the " + name + " after that failed.");
      throw failure;
    }
  }

  private void compact(JobContext plain) {
    Settings own =
        RememberedSettings.read(
            Settings.NONE,
            new Repository(folder).head().properties(),
            List.of(IndexSettings.SHARDS));
    try (SparkWorkspace work = SparkWorkspace.of(plain)) {
      Compaction.run(work.update("compact"), own.find(IndexSettings.SHARDS).orElse(null));
    }
  }
}
