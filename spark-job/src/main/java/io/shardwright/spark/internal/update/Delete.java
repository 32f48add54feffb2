package io.shardwright.spark.internal.update;

import io.shardwright.format.BadInputException;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.DeleteSet;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.RowChange;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.Update;
import io.shardwright.spark.internal.input.InputIds;
import io.shardwright.spark.internal.job.JobContext;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;

/** Marks rows as deleted. It writes a bitmap for each shard that has one. */
public final class Delete {
  private Delete() {}

  /** Deletes the ids that {@code source} reads with the index's reader of ids. */
  public static Outcome run(JobContext job, Function<InputIds, JavaRDD<byte[]>> source) {
    if (job.settings().isGiven(UpdateSettings.WHERE)) {
      throw new BadInputException(
          "Name the rows to delete by their ids or with --where, not both.");
    }
    return commit(
        job, (work, base) -> work.deletes(source.apply(reader(job, work.folder(), base))));
  }

  /** Deletes the rows that {@code --where} matches in the version before this job's own. */
  public static Outcome where(JobContext job) {
    String where = job.settings().get(UpdateSettings.WHERE);
    return commit(job, (work, base) -> new MatchingRows(work, base, where));
  }

  private static Outcome commit(
      JobContext job, BiFunction<SparkWorkspace, Manifest, DeleteSet> rows) {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Update update = work.update("delete");
      return update.run(base -> RowChange.commit(update, base, null, rows.apply(work, base)));
    }
  }

  static InputIds reader(JobContext job, Storage folder, Manifest version) {
    return new InputIds(
        job.session(),
        version.idType(),
        version.properties(),
        ids -> !ShardSet.of(folder, version).candidates(ids).isEmpty());
  }
}
