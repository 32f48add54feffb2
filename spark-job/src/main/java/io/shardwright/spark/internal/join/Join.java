package io.shardwright.spark.internal.join;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardwright.format.internal.rows.Ids;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.Serializable;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import scala.Tuple2;

/** Routes, searches and merges. */
public final class Join implements Serializable {
  private static final long serialVersionUID = 1L;

  private final PinnedVersion index;
  private final JoinSpec spec;
  private final List<BitSet> parts;

  private Join(PinnedVersion index, JoinSpec spec) {
    this.index = index;
    this.spec = spec;
    parts = Parts.of(index.manifest().shards(), spec.partBytes());
  }

  /** An answer for every query, with hits or without. Identical queries may share one. */
  public static JavaRDD<Answer> answers(
      PinnedVersion index, JavaRDD<Request> queries, JoinSpec spec) {
    Join join = new Join(index, spec);
    if (join.parts.isEmpty()) {
      return queries.map(query -> join.answer(query, List.of()));
    }
    JavaSparkContext context = JavaSparkContext.fromSparkContext(queries.context());
    JavaPairRDD<String, byte[]> answers =
        join.parts.size() == 1
            ? join.inOnePart(queries, context.defaultParallelism())
            : join.inManyParts(context, queries);
    return answers.values().map(packet -> Packets.answer(packet).within(spec.maxDistance));
  }

  private JavaPairRDD<String, byte[]> inOnePart(JavaRDD<Request> queries, int cores) {
    PartTasks tasks = PartTasks.even(1, cores);
    return search(queries.mapToPair(query -> tasks.send(0, query)), tasks);
  }

  private JavaPairRDD<String, byte[]> inManyParts(
      JavaSparkContext context, JavaRDD<Request> queries) {
    int cores = context.defaultParallelism();
    Routing routing = new Routing(context, index, spec, parts);
    Routing.Work work = routing.sampleWork(queries);
    PartTasks tasks = new PartTasks(work.lists(), cores);
    HashPartitioner byQuery = new HashPartitioner(Math.max(cores, queries.getNumPartitions()));
    // A task answers a query once, so there is nothing to combine before the shuffle.
    JavaPairRDD<String, byte[]> answers =
        search(routing.route(queries, new PartTasks(work.nearestLists(), cores), tasks), tasks)
            .partitionBy(byQuery)
            .reduceByKey(byQuery, this::merge);
    if (spec.conditions.isEmpty()) {
      return answers;
    }
    PartTasks others = PartTasks.even(parts.size(), cores);
    JavaPairRDD<Integer, byte[]> further =
        answers
            .values()
            .map(Packets::answer)
            .mapPartitionsToPair(some -> routing.routeFurther(some, others));
    return answers
        .union(search(further, others).partitionBy(byQuery))
        .reduceByKey(byQuery, this::merge);
  }

  /** Each answer under a key that only identical queries share. */
  private JavaPairRDD<String, byte[]> search(
      JavaPairRDD<Integer, byte[]> requests, PartTasks tasks) {
    return JavaPairRDD.fromJavaRDD(
        tasks
            .deliver(requests)
            .mapPartitionsWithIndex((task, some) -> searchPart(tasks.partOf(task), some), false));
  }

  private Iterator<Tuple2<String, byte[]>> searchPart(int part, Iterator<byte[]> requests) {
    if (!requests.hasNext()) {
      return Collections.emptyIterator();
    }
    PartSearch search = new PartSearch(OpenPart.toSearch(index, parts.get(part)), spec);
    return Iterators.flatMap(
        requests,
        packet -> {
          Request request = Packets.request(packet);
          String key = parts.size() == 1 ? "" : key(request);
          return List.of(new Tuple2<>(key, Packets.of(answer(request, search.hits(request)))))
              .iterator();
        });
  }

  private Answer answer(Request request, List<Answer.Hit> hits) {
    boolean mayGoFurther = request.isFirst() && parts.size() > 1 && !spec.conditions.isEmpty();
    return new Answer(
        request.id(),
        request.attributes(),
        mayGoFurther ? request.vector() : Answer.NO_VECTOR,
        hits,
        request.isFirst() ? 1 : 0);
  }

  private byte[] merge(byte[] one, byte[] other) {
    return Packets.of(Packets.answer(one).merge(Packets.answer(other), spec.k));
  }

  /** Not a row number, which a retried task might give to another query. */
  private static String key(Request request) {
    long hash = Ids.hash(request.attributes());
    for (float value : request.vector()) {
      hash = Long.rotateLeft(hash + Float.floatToRawIntBits(value), 29) * 0x9e3779b97f4a7c15L;
    }
    return new String(request.id(), ISO_8859_1) + '/' + hash;
  }
}
