package io.shardwright.spark.internal.tune;

import io.shardwright.format.internal.decode.ChunkUnpacker;
import io.shardwright.format.internal.decode.RowDecoder;
import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.storage.HadoopStorage;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Iterator;
import java.util.stream.IntStream;
import org.apache.spark.SparkFiles;
import org.apache.spark.TaskContext;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.TaskCompletionListener;

/** A version, committed or not, that tasks can open a shard of. */
record StoredIndex(
    HadoopStorage folder, BroadcastValue<Manifest> version, BroadcastValue<Model> sharedModel)
    implements Serializable {

  static StoredIndex of(JobContext job, HadoopStorage folder, Manifest manifest, Model model) {
    return new StoredIndex(folder, job.broadcast(manifest), job.broadcast(model));
  }

  /** Opens a version to search it where it lies. What is fetched is kept in Spark's own folder. */
  static VersionSearcher search(HadoopStorage folder, Manifest manifest, Model model) {
    Path cache = folder.isLocal() ? null : Path.of(SparkFiles.getRootDirectory());
    return VersionSearcher.open(folder, cache, manifest, model);
  }

  Manifest manifest() {
    return version.value();
  }

  Model model() {
    return sharedModel.value();
  }

  /** One task for each shard's number. */
  private JavaRDD<Integer> eachShard(JobContext job) {
    return job.eachOf(IntStream.range(0, manifest().shards().size()).boxed().toList());
  }

  private Snapshot open(int shard) {
    BitSet subset = new BitSet();
    subset.set(shard);
    return Snapshot.open(folder, manifest(), subset, null);
  }

  /** The live rows whose {@link Embeddings#sampleRank} is below {@code share}, decoded. */
  JavaRDD<RowBatch> decodedRows(JobContext job, double share) {
    return eachShard(job).flatMap(shard -> decode(shard, share));
  }

  private Iterator<RowBatch> decode(int number, double share) {
    Snapshot snapshot = open(number);
    TaskContext.get().addTaskCompletionListener((TaskCompletionListener) task -> snapshot.close());
    ChunkUnpacker unpacker = new ChunkUnpacker(model());
    RowDecoder decoder = new RowDecoder(model());
    ShardReader shard = snapshot.shard(number);
    return IntStream.range(0, shard.chunks())
        .mapToObj(
            list -> {
              ShardColumn ids = shard.checkedIds(list, new ShardColumn());
              int[] rows =
                  IntStream.range(0, shard.rows(list))
                      .filter(
                          row -> !snapshot.deletes(number).isDeleted(shard.firstRow(list) + row))
                      .filter(row -> Embeddings.sampleRank(Ids.hash(ids.get(row)), 0) < share)
                      .toArray();
              RowBatch batch = new RowBatch(model().settings().dim(), rows.length);
              byte[] records = rows.length == 0 ? new byte[0] : unpacker.records(shard, list);
              for (int row : rows) {
                int at = row * model().recordBytes();
                batch.add(
                    ids.get(row), decoder.decode(shard.cluster(list), records, at), new byte[0]);
              }
              return batch;
            })
        .iterator();
  }
}
