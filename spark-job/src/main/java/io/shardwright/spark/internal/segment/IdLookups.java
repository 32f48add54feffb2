package io.shardwright.spark.internal.segment;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.file.FileRef;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.lookup.LookupWriter;
import io.shardwright.format.internal.manifest.Segment;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.shard.Deletes;
import io.shardwright.format.internal.shard.ShardColumn;
import io.shardwright.format.internal.shard.ShardFile;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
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
  private final Source source;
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
        new Source(
            storage, fingerprint, idType, job.broadcast(shards), LookupLayout.forShards(shards)));
  }

  private IdLookups(JobContext job, Source source) {
    this.job = job;
    this.source = source;
    LongAccumulator done = job.progress().begin("lookup", source.layout.rows());
    entries =
        job.eachOf(IntStream.range(0, source.shards.value().size()).boxed().toList())
            .flatMapToPair(shard -> source.entriesOf(shard, done))
            .partitionBy(new HashPartitioner(source.layout.partitions()))
            .values()
            .glom()
            .map(pieces -> pieces.stream().flatMapToLong(LongStream::of).toArray())
            .map(IdLookups::sorted);
    written =
        job.collect(
            entries.mapPartitionsWithIndex(
                (partition, sorted) -> List.of(source.write(partition, sorted.next())).iterator(),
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
    Source from = source;
    return entries.flatMap(sorted -> from.repeats(sorted).stream().map(Repeat::id).iterator());
  }

  /** The segment, in which all rows of an id but the first are deleted. */
  public Segment segment() {
    List<ShardFile> shards = new ArrayList<>(source.shards.value());
    if (repeats() > 0) {
      Source from = source;
      JavaPairRDD<Integer, int[]> rowsByShard = entries.flatMapToPair(from::repeatsByShard);
      job.collect(rowsByShard.groupByKey().map(rows -> from.delete(rows._1(), rows._2())))
          .forEach(shard -> shards.set(shard._1(), shard._2()));
    }
    return new Segment(shards, written.stream().map(Written::file).toList());
  }

  private static long[] sorted(long[] entries) {
    Arrays.sort(entries);
    return entries;
  }

  private record Repeat(int shard, int row, byte[] id) {}

  /** What the tasks need to know of the segment, and what they do. */
  private record Source(
      StagedFiles storage,
      long fingerprint,
      IdType idType,
      BroadcastValue<List<ShardFile>> shards,
      LookupLayout layout)
      implements Serializable {

    Iterator<Tuple2<Integer, long[]>> entriesOf(int shard, LongAccumulator done) {
      LongStream.Builder[] byPartition = new LongStream.Builder[layout.partitions()];
      Arrays.setAll(byPartition, partition -> LongStream.builder());
      ShardColumn ids = new ShardColumn();
      try (ShardReader reader = open(shard)) {
        for (int list = 0; list < reader.lists(); list++) {
          reader.checkedIds(list, ids);
          for (int row = 0; row < ids.rows(); row++) {
            long hash = Ids.hash(ids.get(row));
            byPartition[layout.partition(hash)].add(
                layout.entry(hash, shard, reader.firstRow(list) + row));
          }
        }
        done.add(reader.rows());
      }
      return IntStream.range(0, byPartition.length)
          .mapToObj(partition -> new Tuple2<>(partition, byPartition[partition].build().toArray()))
          .iterator();
    }

    Written write(int partition, long[] sorted) {
      List<Repeat> repeats = repeats(sorted);
      List<byte[]> examples =
          repeats.stream()
              .map(repeat -> ByteBuffer.wrap(repeat.id))
              .distinct()
              .limit(EXAMPLES)
              .map(ByteBuffer::array)
              .toList();
      try (LookupWriter writer = new LookupWriter(storage, fingerprint, layout, partition)) {
        for (long entry : sorted) {
          writer.add(entry);
        }
        return new Written(writer.finish(), repeats.size(), examples);
      }
    }

    /** Equal hash bits only make a suspect. Suspects are read in file order, a list at a time. */
    List<Repeat> repeats(long[] sorted) {
      long[] suspects =
          IntStream.range(0, sorted.length)
              .filter(at -> sharesHash(sorted, at - 1) || sharesHash(sorted, at))
              .mapToLong(at -> (long) layout.shard(sorted[at]) << 32 | layout.row(sorted[at]))
              .sorted()
              .toArray();
      List<Repeat> repeats = new ArrayList<>();
      Set<ByteBuffer> seen = new HashSet<>();
      ShardColumn ids = new ShardColumn();
      for (int at = 0; at < suspects.length; ) {
        int shard = (int) (suspects[at] >>> 32);
        try (ShardReader reader = open(shard)) {
          for (int list = -1; at < suspects.length && suspects[at] >>> 32 == shard; at++) {
            int row = (int) suspects[at];
            if (reader.listOf(row) != list) {
              list = reader.listOf(row);
              reader.ids(list, ids);
            }
            byte[] id = ids.get(row - reader.firstRow(list));
            if (!seen.add(ByteBuffer.wrap(id))) {
              repeats.add(new Repeat(shard, row, id));
            }
          }
        }
      }
      return repeats;
    }

    Iterator<Tuple2<Integer, int[]>> repeatsByShard(long[] sorted) {
      Map<Integer, IntStream.Builder> rows = new HashMap<>();
      for (Repeat repeat : repeats(sorted)) {
        rows.computeIfAbsent(repeat.shard, shard -> IntStream.builder()).add(repeat.row);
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

    private boolean sharesHash(long[] sorted, int at) {
      return at >= 0 && at + 1 < sorted.length && layout.sameHash(sorted[at], sorted[at + 1]);
    }

    private ShardReader open(int shard) {
      return ShardReader.open(storage, shards.value().get(shard), fingerprint, idType);
    }
  }
}
