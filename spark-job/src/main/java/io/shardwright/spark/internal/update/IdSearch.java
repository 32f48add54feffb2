package io.shardwright.spark.internal.update;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.lookup.LookupLayout;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.update.IdSample;
import io.shardwright.format.internal.update.ShardSet;
import io.shardwright.format.internal.update.ShardSet.Candidate;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.job.JobContext;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaRDD;
import scala.Tuple2;

/**
 * Finds the rows of any number of ids. The ids are shuffled to the lookup partitions of their
 * hashes, and the candidate rows then to their shards, so each file is read by few tasks.
 */
final class IdSearch {
  /** The most ids that a task holds in memory. */
  private static final int BATCH_IDS = 1 << 20;

  private IdSearch() {}

  static Map<Integer, BitSet> rowsIn(JobContext job, JavaRDD<byte[]> ids, ShardSet shards) {
    if (shards.numbers().isEmpty() || ids.getNumPartitions() == 0) {
      return Map.of();
    }
    BroadcastValue<ShardSet> shared = job.broadcast(shards);
    int tasks = Math.min(shards.numbers().size(), 4 * job.sparkContext().defaultParallelism());
    Map<Integer, BitSet> rows = new TreeMap<>();
    job.collect(
            byLookup(ids, shards.lookupPartitions())
                .mapPartitions(
                    some ->
                        Iterators.flatMap(
                            batches(some), batch -> candidates(shared.value(), batch)))
                .mapToPair(pair -> pair)
                .groupByKey(tasks)
                .map(
                    shard ->
                        new Tuple2<>(shard._1(), confirm(shared.value(), shard._1(), shard._2()))))
        .forEach(shard -> rows.put(shard._1(), shard._2()));
    rows.values().removeIf(BitSet::isEmpty);
    return rows;
  }

  /** The distinct ids that none of the {@code found} rows has. */
  static IdSample notFound(
      JobContext job, JavaRDD<byte[]> ids, ShardSet shards, Map<Integer, BitSet> found) {
    long rows = found.values().stream().mapToLong(BitSet::cardinality).sum();
    long given = ids.getNumPartitions() == 0 ? 0 : ids.count();
    if (given == rows) {
      return IdSample.NONE;
    }
    BroadcastValue<ShardSet> shared = job.broadcast(shards);
    IdType type = shards.idType();
    List<Tuple2<Integer, BitSet>> byShard = new ArrayList<>();
    found.forEach((shard, some) -> byShard.add(new Tuple2<>(shard, some)));
    JavaRDD<String> missing =
        ids.mapToPair(id -> new Tuple2<>(Ids.toText(type, id), false))
            .union(
                job.eachOf(byShard)
                    .flatMap(shard -> shared.value().idsAsText(shard._1(), shard._2()).iterator())
                    .mapToPair(id -> new Tuple2<>(id, true)))
            .reduceByKey(Boolean::logicalOr, (int) (1 + given / BATCH_IDS))
            .filter(id -> !id._2())
            .keys();
    return new IdSample(missing.count(), List.copyOf(missing.takeOrdered(IdSample.EXAMPLES)));
  }

  private static JavaRDD<byte[]> byLookup(JavaRDD<byte[]> ids, int partitions) {
    return partitions == 1
        ? ids
        : ids.mapToPair(id -> new Tuple2<>(LookupLayout.partition(Ids.hash(id), partitions), id))
            .partitionBy(new HashPartitioner(partitions))
            .values();
  }

  private static Iterator<List<byte[]>> batches(Iterator<byte[]> ids) {
    return Stream.generate(
            () -> {
              List<byte[]> batch = new ArrayList<>();
              while (batch.size() < BATCH_IDS && ids.hasNext()) {
                batch.add(ids.next());
              }
              return batch;
            })
        .takeWhile(batch -> !batch.isEmpty())
        .iterator();
  }

  private static Iterator<Tuple2<Integer, JavaSerialized<List<Candidate>>>> candidates(
      ShardSet shards, List<byte[]> ids) {
    return shards.candidates(ids).entrySet().stream()
        .map(shard -> new Tuple2<>(shard.getKey(), new JavaSerialized<>(shard.getValue())))
        .iterator();
  }

  private static BitSet confirm(
      ShardSet shards, int shard, Iterable<JavaSerialized<List<Candidate>>> parts) {
    List<Candidate> all = new ArrayList<>();
    parts.forEach(part -> all.addAll(part.content()));
    return shards.confirm(shard, all);
  }
}
