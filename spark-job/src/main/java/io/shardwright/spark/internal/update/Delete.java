package io.shardwright.spark.internal.update;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.Outcome;
import io.shardwright.format.internal.update.RowChange;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.Update;
import io.shardwright.spark.internal.input.InputIds;
import io.shardwright.spark.internal.job.JobContext;
import java.util.function.Function;
import org.apache.spark.api.java.JavaRDD;

/** Marks the rows of some ids as deleted. It writes a bitmap for each shard that has one. */
public final class Delete {
  private Delete() {}

  /** Deletes the ids that {@code source} reads with the index's reader of ids. */
  public static Outcome run(JobContext job, Function<InputIds, JavaRDD<byte[]>> source) {
    try (SparkWorkspace work = SparkWorkspace.of(job)) {
      Update update = work.update("delete");
      return update.run(
          base ->
              RowChange.commit(
                  update,
                  base,
                  null,
                  work.deletes(source.apply(reader(job, work.folder(), base)))));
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
