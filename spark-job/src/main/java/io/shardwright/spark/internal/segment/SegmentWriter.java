package io.shardwright.spark.internal.segment;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.encode.BatchEncoder;
import io.shardwright.format.internal.encode.EncodedRow;
import io.shardwright.format.internal.encode.PackedShard;
import io.shardwright.format.internal.encode.ShardRanges;
import io.shardwright.format.internal.model.Model;
import io.shardwright.format.internal.rows.AttributeSchema;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.spark.internal.device.Device;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.PartitionResults;
import io.shardwright.spark.internal.shuffle.ShardShuffle;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;

/** Encodes rows with a given model where they are read, shuffles the codes, and writes shards. */
public final class SegmentWriter {
  /** A sample of this size for each shard makes the shards even to within a few percent. */
  public static final int SAMPLE_ROWS_PER_SHARD = 2000;

  private final JobContext job;
  private final Device device;
  private final Tasks tasks;

  /**
   * New shards, none of them empty.
   *
   * @param squaredError the encoder's, summed over the rows
   */
  public record Written(
      List<ShardFile> shards,
      long[] clusterRows,
      double squaredError,
      Map<String, Long> rowsByDevice) {

    public long rows() {
      return LongStream.of(clusterRows).sum();
    }

    /** The size of a random row's cluster over the mean size. */
    public double imbalance() {
      double squares = LongStream.of(clusterRows).mapToDouble(n -> (double) n * n).sum();
      return squares * clusterRows.length / Math.pow((double) rows(), 2);
    }
  }

  public SegmentWriter(
      JobContext job, StagedFiles storage, Model model, IdType idType, AttributeSchema schema) {
    this(job, storage, model, idType, schema, Device.choose(job));
  }

  public SegmentWriter(
      JobContext job,
      StagedFiles storage,
      Model model,
      IdType idType,
      AttributeSchema schema,
      Device device) {
    this.job = job;
    this.device = device;
    this.tasks = new Tasks(storage, job.broadcast(model), idType, schema);
  }

  public Model model() {
    return tasks.model.value();
  }

  /** Even shards for rows like those of a sample, which is not read if there is one shard. */
  public ShardRanges ranges(JavaRDD<RowBatch> sample, int shards) {
    double[] sizes = new double[model().clusters()];
    if (shards > 1) {
      for (int[] clusters : job.collect(sample.mapPartitions(tasks::clustersOf))) {
        IntStream.of(clusters).forEach(cluster -> sizes[cluster]++);
      }
    }
    return ShardRanges.even(sizes, shards);
  }

  /** Writes rows; {@code count} is about their number, for the progress bar. */
  public Written write(
      JavaRDD<RowBatch> rows, long count, ShardRanges ranges, RowObserver observer) {
    return write(rows, null, count, ranges, observer);
  }

  /** As above, with more rows that have their codes already. */
  public Written write(
      JavaRDD<RowBatch> rows,
      @Nullable JavaRDD<EncodedRow> kept,
      long count,
      ShardRanges ranges,
      RowObserver observer) {
    LongAccumulator done = job.progress().begin("encode", count);
    PartitionResults<EncodingTask.Totals> totals = new PartitionResults<>(job);
    BroadcastValue<Model> model = tasks.model;
    Device on = device;
    JavaRDD<EncodedRow> encoded =
        rows.mapPartitions(
            batches -> new EncodingTask(batches, model.value(), on, observer, done, totals));
    List<ShardFile> files = new ArrayList<>();
    long[] clusterRows = new long[model().clusters()];
    for (PackedShard shard :
        writeShards(kept == null ? encoded : encoded.union(kept), count, ranges)) {
      files.add(shard.file());
      for (int i = 0; i < shard.listRows().length; i++) {
        clusterRows[shard.file().firstCluster() + i] += shard.listRows()[i];
      }
    }

    double squaredError = 0;
    Map<String, Long> rowsByDevice = new TreeMap<>();
    for (EncodingTask.Totals task : totals.values()) {
      squaredError += task.squaredError();
      task.rowsByDevice().forEach((name, n) -> rowsByDevice.merge(name, n, Long::sum));
    }
    return new Written(files, clusterRows, squaredError, rowsByDevice);
  }

  private List<PackedShard> writeShards(JavaRDD<EncodedRow> rows, long count, ShardRanges ranges) {
    JavaRDD<EncodedRow> sorted = ShardShuffle.run(job, rows, count * model().recordBytes(), ranges);
    LongAccumulator done = job.progress().begin("write", count);
    Tasks task = tasks;
    List<PackedShard> shards =
        job.collect(sorted.mapPartitions(part -> task.write(part, ranges, done)));
    job.discardShuffles(sorted);
    return shards.stream().sorted(Comparator.comparingInt(PackedShard::range)).toList();
  }

  private record Tasks(
      StagedFiles storage, BroadcastValue<Model> model, IdType idType, AttributeSchema schema)
      implements Serializable {
    Iterator<int[]> clustersOf(Iterator<RowBatch> sample) {
      BatchEncoder encoder = Device.CPU.encoder(model.value()).batches();
      List<int[]> found = new ArrayList<>();
      while (sample.hasNext()) {
        RowBatch batch = sample.next();
        int[] clusters = new int[batch.size()];
        encoder.encode(batch, clusters, new byte[batch.size() * model.value().recordBytes()]);
        found.add(clusters);
      }
      return found.iterator();
    }

    /** Each attempt writes files of new names, and only those that Spark returns are used. */
    Iterator<PackedShard> write(
        Iterator<EncodedRow> rows, ShardRanges ranges, LongAccumulator done) {
      Iterator<EncodedRow> counted =
          new Iterator<>() {
            @Override
            public boolean hasNext() {
              return rows.hasNext();
            }

            @Override
            public EncodedRow next() {
              done.add(1);
              return rows.next();
            }
          };
      return PackedShard.writeAll(storage, model.value(), idType, schema, ranges, counted)
          .iterator();
    }
  }
}
