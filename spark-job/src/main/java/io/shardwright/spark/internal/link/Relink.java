package io.shardwright.spark.internal.link;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.model.ModelFile;
import io.shardwright.format.internal.plan.LinkPlan;
import io.shardwright.format.internal.update.Linking;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.Update;
import io.shardwright.jobs.internal.Units;
import io.shardwright.jobs.internal.settings.IndexSettings;
import io.shardwright.jobs.internal.settings.LinkChoice;
import io.shardwright.jobs.internal.settings.RememberedSettings;
import io.shardwright.jobs.internal.settings.SettingGroup;
import io.shardwright.jobs.internal.tune.LinkStep;
import io.shardwright.spark.internal.device.DeviceSettings;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.tune.Retune;
import io.shardwright.spark.internal.tune.Tuning;
import io.shardwright.spark.internal.update.SparkWorkspace;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** Replaces an index's links and tunes it again, in one commit. */
public final class Relink {
  private static final SettingGroup LINKS =
      new SettingGroup("Links").sharing(IndexSettings.LINKS, IndexSettings.MAX_SIZE);

  /** All that the job takes. */
  public static final List<SettingGroup> GROUPS =
      Stream.concat(Retune.GROUPS.stream(), Stream.of(LINKS, DeviceSettings.GROUP)).toList();

  private Relink() {}

  public static Outcome run(JobContext job) {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Update update = work.update("link");
      return update.run(head -> relink(job, work, update, head));
    }
  }

  private static Outcome relink(JobContext job, SparkWorkspace work, Update update, Manifest head) {
    Model model = ModelFile.read(work.folder(), head);
    LinkChoice choice = job.settings().get(IndexSettings.LINKS);
    if (choice.degree() > 0) {
      LinkPlan.check(model.settings());
    }
    Retune retune = new Retune(job);
    Tuning tuning = retune.tuning(head, model);
    if (choice.isAuto() && head.liveRows() < LinkPlan.LEAST_ROWS) {
      job.progress()
          .note(
              "Links don't pay below %s. To have them anyway, pass --links %s."
                  .formatted(Units.count(LinkPlan.LEAST_ROWS, "row"), choice.degree()));
    }
    LinkStep step = new LinkStep(job.settings(), job.progress()::note, work);
    List<Segment> linked = step.link(head, model, tuning);
    Consumer<Manifest.Builder> curve = retune.tune(work, tuning, head.withSegments(linked), model);
    String remembered = choice.isAuto() ? null : choice.toString();
    return Linking.commit(
        update,
        head,
        step.settle(linked, tuning),
        curve.andThen(
            next -> next.property(RememberedSettings.key(IndexSettings.LINKS), remembered)));
  }
}
