package io.shardwright.spark.internal.build;

import static io.shardwright.format.internal.manifest.BuildProperties.EMBEDDING_MODEL;

import io.shardwright.format.BadInputException;
import io.shardwright.format.Metric;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Repository;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.Plan;
import io.shardwright.format.internal.plan.Planner;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.SegmentWriter;
import io.shardwright.spark.internal.segment.WriteSettings;
import io.shardwright.spark.internal.storage.HadoopStorage;
import org.jspecify.annotations.Nullable;

/** The index that {@code --model-from} names, and its {@code --embedding-model} label. */
record PretrainedModel(String location, Model model, @Nullable String label) {
  /** Reads the model, and refuses settings that disagree with it. */
  static PretrainedModel read(JobContext job) {
    Settings settings = job.settings();
    HadoopStorage folder =
        HadoopStorage.of(job.session(), settings.get(BuildSettings.MODEL_FROM), false);
    Manifest head = new Repository(folder).head();
    PretrainedModel pretrained =
        new PretrainedModel(
            folder.location(),
            ModelFile.read(folder, head),
            head.properties().get(EMBEDDING_MODEL));
    if (settings.isGiven(IndexSettings.METRIC)) {
      pretrained.expect(
          "--metric",
          SettingGroup.spell(pretrained.metric()),
          SettingGroup.spell(settings.get(IndexSettings.METRIC)));
    }
    if (pretrained.label != null && settings.isGiven(WriteSettings.EMBEDDING_MODEL)) {
      pretrained.expect(
          "--embedding-model", pretrained.label, settings.get(WriteSettings.EMBEDDING_MODEL));
    }
    return pretrained;
  }

  Metric metric() {
    return model.settings().metric();
  }

  void checkDimension(int dim) {
    expect("dimension", model.settings().dim(), dim);
  }

  /** A plan whose sample serves only to even out the shards. */
  Plan plan(Settings settings, long rows, double otherBytes) {
    Planner planner = IndexSettings.planner(settings, model.settings());
    Plan plan = planner.plan(rows, otherBytes);
    long sampled = (long) plan.shards() * SegmentWriter.SAMPLE_ROWS_PER_SHARD;
    return new Plan(
        rows,
        plan.codec(),
        otherBytes,
        model.clusters(),
        plan.shards(),
        1,
        Math.min(rows, Math.max(sampled, plan.driverRows())),
        plan.driverRows());
  }

  private void expect(String what, Object models, Object given) {
    if (!models.equals(given)) {
      throw new BadInputException(
          location
              + ": this model is for "
              + what
              + " "
              + models
              + ", not "
              + given
              + ".\nLeave --model-from out to train a new model.");
    }
  }
}
