package io.shardwright.spark.internal.segment;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.lookup.LookupBuilder;
import io.shardwright.format.internal.lookup.LookupBuilder.Repeat;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.job.Threshold;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.LongAccumulator;
import scala.Tuple2;

/**
 * The id lookup files of new shards. The ids are read back from the shards and shuffled by hash,
 * eight bytes a row, which also brings the rows of a repeated id together.
 */
public final class IdLookups {
  static final int EXAMPLES = 5;

  private final JobContext job;
  private final Tasks tasks;
  private final JavaRDD<long[]> entries;
  private final List<Written> written;

  private record Written(FileRef file, int repeats, List<byte[]> examples)
      implements Serializable {}

  public static IdLookups write(
      JobContext job,
      StagedFiles storage,
      long fingerprint,
      IdType idType,
      List<ShardFile> shards) {
    return new IdLookups(
        job,
        new Tasks(
            storage,
            fingerprint,
            idType,
            job.broadcast(shards),
            LookupLayout.forShards(shards, Threshold.LOOKUP_ROWS.in(job))));
  }

  private IdLookups(JobContext job, Tasks tasks) {
    this.job = job;
    this.tasks = tasks;
    LongAccumulator done = job.progress().begin("lookup", tasks.layout.rows());
    entries =
        job.eachOf(IntStream.range(0, tasks.shards.value().size()).boxed().toList())
            .flatMapToPair(shard -> tasks.entriesOf(shard, done))
            .partitionBy(new HashPartitioner(tasks.layout.partitions()))
            .values()
            .glom()
            .map(LookupBuilder::sorted);
    written =
        job.collect(
            entries.mapPartitionsWithIndex(
                (partition, sorted) -> List.of(tasks.write(partition, sorted.next())).iterator(),
                false));
  }

  /** The number of rows whose id an earlier row of the segment has too. */
  public long repeats() {
    return written.stream().mapToLong(Written::repeats).sum();
  }

  /** A few of the repeated ids. */
  public List<byte[]> examples() {
    return written.stream().flatMap(file -> file.examples.stream()).limit(EXAMPLES).toList();
  }

  /** The id of each row that {@link #repeats} counts. */
  public JavaRDD<byte[]> repeatedIds() {
    Tasks from = tasks;
    return entries.flatMap(
        sorted -> from.builder().repeats(sorted).stream().map(Repeat::id).iterator());
  }

  /** The segment, in which all rows of an id but the first are deleted. */
  public Segment segment() {
    List<ShardFile> shards = new ArrayList<>(tasks.shards.value());
    if (repeats() > 0) {
      Tasks from = tasks;
      JavaPairRDD<Integer, int[]> rowsByShard = entries.flatMapToPair(from::repeatsByShard);
      job.collect(rowsByShard.groupByKey().map(rows -> from.delete(rows._1(), rows._2())))
          .forEach(shard -> shards.set(shard._1(), shard._2()));
    }
    return new Segment(shards, written.stream().map(Written::file).toList());
  }

  /** What the tasks need to know of the segment, and what they do. */
  private record Tasks(
      StagedFiles storage,
      long fingerprint,
      IdType idType,
      BroadcastValue<List<ShardFile>> shards,
      LookupLayout layout)
      implements Serializable {

    LookupBuilder builder() {
      return new LookupBuilder(storage, fingerprint, idType, shards.value(), layout);
    }

    Iterator<Tuple2<Integer, long[]>> entriesOf(int shard, LongAccumulator done) {
      long[][] entries = builder().entriesOf(shard);
      done.add(shards.value().get(shard).rows());
      return IntStream.range(0, entries.length)
          .mapToObj(partition -> new Tuple2<>(partition, entries[partition]))
          .iterator();
    }

    Written write(int partition, long[] sorted) {
      List<Repeat> repeats = builder().repeats(sorted);
      List<byte[]> examples =
          repeats.stream()
              .map(repeat -> ByteBuffer.wrap(repeat.id()))
              .distinct()
              .limit(EXAMPLES)
              .map(ByteBuffer::array)
              .toList();
      return new Written(builder().write(partition, sorted), repeats.size(), examples);
    }

    Iterator<Tuple2<Integer, int[]>> repeatsByShard(long[] sorted) {
      Map<Integer, IntStream.Builder> rows = new HashMap<>();
      for (Repeat repeat : builder().repeats(sorted)) {
        rows.computeIfAbsent(repeat.shard(), shard -> IntStream.builder()).add(repeat.row());
      }
      return rows.entrySet().stream()
          .map(shard -> new Tuple2<>(shard.getKey(), shard.getValue().build().toArray()))
          .iterator();
    }

    Tuple2<Integer, ShardFile> delete(int shard, Iterable<int[]> rows) {
      BitSet deleted = new BitSet();
      rows.forEach(some -> IntStream.of(some).forEach(deleted::set));
      return new Tuple2<>(
          shard, Deletes.add(storage, fingerprint, shards.value().get(shard), deleted));
    }
  }
}
