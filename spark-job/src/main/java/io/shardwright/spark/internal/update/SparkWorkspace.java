package io.shardwright.spark.internal.update;

import io.shardwright.format.internal.links.Products;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.KeyedBytes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.storage.Storage;
import io.shardwright.format.internal.update.DeleteSet;
import io.shardwright.format.internal.update.IdSample;
import io.shardwright.format.internal.update.IdSource;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.Update;
import io.shardwright.format.internal.update.Workspace;
import io.shardwright.jobs.internal.settings.CommitSettings;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.IdLookups;
import io.shardwright.spark.internal.segment.SharedFolderCheck;
import io.shardwright.spark.internal.segment.StagedFiles;
import io.shardwright.spark.internal.shuffle.KeyedShuffle;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/** Does an update's work in Spark tasks. */
public final class SparkWorkspace implements Workspace {
  private final JobContext job;
  private final HadoopStorage folder;
  private final StagedFiles draft;
  private boolean isChecked;
  private @Nullable Device device;

  SparkWorkspace(JobContext job, HadoopStorage folder) {
    this(job, folder, new StagedFiles(job, folder));
  }

  private SparkWorkspace(JobContext job, HadoopStorage folder, StagedFiles draft) {
    this.job = job;
    this.folder = folder;
    this.draft = draft;
  }

  /** For a step of a build, which has checked its folder, and closes its files itself. */
  public static SparkWorkspace within(
      JobContext job, HadoopStorage folder, StagedFiles files, Device device) {
    SparkWorkspace work = new SparkWorkspace(job, folder, files);
    work.isChecked = true;
    work.device = device;
    return work;
  }

  /** The workspace in the folder that {@code --index} names. */
  public static SparkWorkspace of(JobContext job) {
    Settings settings = job.settings();
    return new SparkWorkspace(
        job,
        HadoopStorage.of(
            job.session(),
            settings.get(UpdateSettings.INDEX),
            settings.get(CommitSettings.SINGLE_WRITER)));
  }

  /** An update in this workspace, under the job's {@code --job-id}. */
  public Update update(String operation) {
    String jobId = job.settings().find(CommitSettings.JOB_ID).orElse(null);
    return new Update(this, operation, jobId, !job.settings().get(UpdateSettings.NO_MERGE));
  }

  @Override
  public Storage folder() {
    return folder;
  }

  @Override
  public StagedFiles draft() {
    checkShared();
    return draft;
  }

  @Override
  public void begin(String phase) {
    job.progress().begin(phase);
  }

  @Override
  public Products.Source products() {
    if (device == null) {
      device = Device.choose(job);
    }
    return device::products;
  }

  @Override
  public <T> Handle<T> share(T value) {
    return job.broadcast(value)::value;
  }

  @Override
  public <T, R> List<R> map(List<T> items, Task<T, R> task) {
    return items.isEmpty() ? List.of() : job.collect(job.eachOf(items).map(task::run));
  }

  @Override
  public <T, R> List<R> shuffle(
      List<T> items,
      Task<T, List<KeyedBytes>> send,
      int partitions,
      Task<Iterator<KeyedBytes>, R> receive) {
    JavaRDD<KeyedBytes> messages =
        KeyedShuffle.run(job.eachOf(items).flatMap(item -> send.run(item).iterator()), partitions);
    List<R> results =
        job.collect(messages.mapPartitions(some -> List.of(receive.run(some)).iterator()));
    job.discardShuffles(messages);
    return results;
  }

  @Override
  public IdSource liveIds(ShardSet shards) {
    Handle<ShardSet> shared = share(shards);
    return ids(job.eachOf(shards.numbers()).flatMap(n -> shared.get().liveIds(n).iterator()));
  }

  /** The ids of an RDD, which is read when their rows are asked for. */
  public IdSource ids(JavaRDD<byte[]> ids) {
    return shards -> {
      checkShared();
      return IdSearch.rowsIn(job, ids, shards);
    };
  }

  /** As {@link #ids}, for those that the user asked to delete. */
  DeleteSet deletes(JavaRDD<byte[]> given) {
    JavaRDD<byte[]> ids = job.cache(given);
    return new DeleteSet() {
      @Override
      public Map<Integer, BitSet> rowsIn(ShardSet shards) {
        return ids(ids).rowsIn(shards);
      }

      @Override
      public IdSample notFound(ShardSet shards, Map<Integer, BitSet> found) {
        return IdSearch.notFound(job, ids, shards, found);
      }
    };
  }

  @Override
  public Segment segmentOf(Manifest base, List<ShardFile> shards) {
    return IdLookups.write(job, draft(), base.fingerprint(), base.idType(), shards).segment();
  }

  @Override
  public Manifest commit(Manifest next, long expectedLiveRows) {
    return draft.commit(next, expectedLiveRows);
  }

  @Override
  public void close() {
    draft.close();
  }

  /** Checked on first use, because the check creates the folder, even for a mistyped path. */
  private void checkShared() {
    if (!isChecked) {
      SharedFolderCheck.run(job, folder);
    }
    isChecked = true;
  }
}
