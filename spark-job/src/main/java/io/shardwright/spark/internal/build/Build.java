package io.shardwright.spark.internal.build;

import io.shardwright.format.CommitConflictException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.manifest.BuildProperties;
import io.shardwright.format.internal.manifest.JobIds;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.transform.ScanQueries;
import io.shardwright.jobs.internal.BuiltVersion;
import io.shardwright.jobs.internal.report.Report;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.jobs.internal.settings.SizeLimit;
import io.shardwright.jobs.internal.tune.LinkStep;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.NewRows;
import io.shardwright.spark.internal.segment.RowObserver;
import io.shardwright.spark.internal.segment.SegmentWriter;
import io.shardwright.spark.internal.segment.SharedFolderCheck;
import io.shardwright.spark.internal.segment.StagedFiles;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.storage.HadoopStorage;
import io.shardwright.spark.internal.train.Sample;
import io.shardwright.spark.internal.train.Trainer;
import io.shardwright.spark.internal.train.Trainer.Trained;
import io.shardwright.spark.internal.tune.Tuning;
import io.shardwright.spark.internal.update.SparkWorkspace;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Samples, trains, encodes, writes, links, tunes and commits. It reads the input twice. */
public final class Build {
  private final JobContext job;
  private final Settings settings;
  private final HadoopStorage folder;
  private final Repository repository;
  private final @Nullable String jobId;
  private final @Nullable PretrainedModel pretrained;

  /** Adds to a version that has all its rows, just before its commit. */
  @FunctionalInterface
  public interface Finish {
    Finish NONE = (next, input, model, files) -> {};

    void apply(Manifest.Builder next, Embeddings input, Model model, StagedFiles files);
  }

  public Build(JobContext job) {
    this.job = job;
    settings = job.settings();
    BuildSettings.check(settings);
    folder =
        HadoopStorage.of(
            job.session(),
            settings.get(BuildSettings.OUTPUT),
            settings.get(CommitSettings.SINGLE_WRITER));
    repository = new Repository(folder);
    jobId = settings.find(CommitSettings.JOB_ID).orElse(null);
    pretrained = settings.isGiven(BuildSettings.MODEL_FROM) ? PretrainedModel.read(job) : null;
  }

  /** Builds from what {@code source} opens for a metric, once the output is known to be free. */
  public BuiltVersion run(Function<Metric, Embeddings> source) {
    return run(source, Finish.NONE);
  }

  /** As above, with a last step before the commit. */
  public BuiltVersion run(Function<Metric, Embeddings> source, Finish finish) {
    return earlierRun()
        .orElseGet(
            () -> {
              Manifest.Builder next =
                  repository.startBuild("build", settings.get(BuildSettings.OVERWRITE));
              Embeddings input = open(source);
              OverwriteWarnings.warnOfOverwrite(job, repository, input);
              return build(next, input, null, finish);
            });
  }

  /**
   * Builds the successor of {@code index}, to which {@code finish} may add. Any other commit wins.
   */
  BuiltVersion retrain(Manifest index, Function<Metric, Embeddings> source, Finish finish) {
    return earlierRun()
        .orElseGet(
            () -> {
              folder.checkCanCommit();
              return build(
                  JobIds.replacement(folder, index, "retrain"), open(source), index, finish);
            });
  }

  private BuiltVersion build(
      Manifest.Builder next, Embeddings input, @Nullable Manifest retrained, Finish finish) {
    next.jobId(jobId).properties(RetrainSettings.toProperties(settings));
    Device device = Device.choose(job);
    Tuning tuning = new Tuning(job, metric(), input.dim());
    if (retrained != null) {
      tuning.reuseQueries(folder, retrained);
    }
    SharedFolderCheck.run(job, folder);

    try (StagedFiles files = new StagedFiles(job, folder)) {
      Sample sample = sample(input);
      Plan plan = plan(input, sample);

      Trained trained = train(device, sample, tuning.scanQueries(), plan, mostRows(input, sample));
      Model model = trained.model();
      addModel(next, files, model, input);

      long rows = 0;
      if (!settings.get(BuildSettings.TRAIN_ONLY)) {
        SegmentWriter writer =
            new SegmentWriter(job, files, model, input.idType(), input.attributes(), device);
        RowObserver truthFinder = tuning.watch(sample.heldOut(), input.rowsIn(), model);
        ShardRanges ranges = ranges(writer, trained, sample, plan);
        NewRows added = NewRows.index(job, files, writer, input, ranges, truthFinder);
        addRows(next, added, input);
        rows = added.rows();

        LinkStep links =
            new LinkStep(
                job.settings(),
                job.progress()::note,
                SparkWorkspace.within(job, folder, files, device));
        List<Segment> linked = links.link(next.build(), model, tuning);
        next.segments(linked);
        next.properties(tuning.finish(folder, next.build(), model, added.repeats() > 0));
        next.segments(links.settle(linked, tuning));
        tuning.keepQueries(files, next);
      }

      finish.apply(next, input, model, files);
      next.properties(Statistics.of(job, pretrained == null ? sample.rows() : 0));
      Manifest version = files.commit(Report.attach(files, next.build()), rows);
      return new BuiltVersion(folder.location(), version, model, false);
    } catch (CommitConflictException lost) {
      return earlierRun().orElseThrow(() -> lost);
    }
  }

  private Embeddings open(Function<Metric, Embeddings> source) {
    job.progress().begin("open");
    Embeddings input = source.apply(metric());
    input.refuseChangeFeed();
    input.report(job.progress());
    if (pretrained != null) {
      pretrained.checkDimension(input.dim());
    }
    return input;
  }

  private Metric metric() {
    return pretrained != null ? pretrained.metric() : settings.get(IndexSettings.METRIC);
  }

  private Sample sample(Embeddings input) {
    job.progress().begin("sample");
    Sample sample = Sample.draw(job, input, rows -> plan(input, rows, Long.BYTES));
    NewRows.refuseRepeats(job, input.idType(), sample.repeatedIds());
    return sample;
  }

  /** The plan for the rows that the sample stands for, within {@code --max-size}. */
  private Plan plan(Embeddings input, Sample sample) {
    double otherBytes =
        sample.otherBytes(Ids.fixedBytes(input.idType()) == 0)
            + settings.get(BuildSettings.EXTRA_ROW_BYTES);
    return SizeLimit.fit(
        settings, plan(input, sample.inputRows(), otherBytes), mostRows(input, sample));
  }

  /** The sample's estimate of the usable rows may be up to 5% too low. */
  private static long mostRows(Embeddings input, Sample sample) {
    return Math.min(input.rowsIn(), sample.inputRows() + sample.inputRows() / 20);
  }

  private Plan plan(Embeddings input, long rows, double otherBytes) {
    return pretrained != null
        ? pretrained.plan(settings, rows, otherBytes)
        : IndexSettings.plan(settings, rows, input.dim(), otherBytes);
  }

  private Trained train(
      Device device, Sample sample, ScanQueries queries, Plan plan, long mostRows) {
    if (pretrained != null) {
      return new Trained(pretrained.model(), null);
    }
    job.progress().begin("train");
    return new Trainer(job, device, sample, queries, plan, mostRows).train();
  }

  /** Divides the lists among the shards. This is the sample's last use, so it frees the sample. */
  private static ShardRanges ranges(
      SegmentWriter writer, Trained trained, Sample sample, Plan plan) {
    ShardRanges ranges =
        trained.clusterSizes() != null
            ? ShardRanges.even(trained.clusterSizes(), plan.shards())
            : writer.ranges(sample.batches(), plan.shards());
    sample.release();
    return ranges;
  }

  private void addModel(Manifest.Builder next, StagedFiles files, Model model, Embeddings input) {
    next.model(ModelFile.write(files, model), model.fingerprint());
    next.idType(input.idType()).attributes(input.attributes()).properties(input.properties());
    next.property(BuildProperties.EMBEDDING_MODEL, label());
  }

  private static void addRows(Manifest.Builder next, NewRows added, Embeddings input) {
    next.addSegment(added.segment()).nextRowId(input.usesRowIds() ? input.rowsIn() : 0);
    added.setAsideFile().ifPresent(next::addExtra);
    next.properties(Statistics.of(added));
  }

  private @Nullable String label() {
    return settings
        .find(WriteSettings.EMBEDDING_MODEL)
        .orElse(pretrained != null ? pretrained.label() : null);
  }

  private Optional<BuiltVersion> earlierRun() {
    return BuiltVersion.ofJob(repository, jobId, job.progress()::warn);
  }
}
