package io.shardwright.spark.internal.join;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.shardwright.format.IdType;
import io.shardwright.format.internal.rows.Ids;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.jobs.internal.settings.Settings;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.search.ProbePlanner;
import io.shardwright.loader.internal.stopping.DefaultParameters;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.spark.internal.input.Embeddings;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.HashPartitioner;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import scala.Tuple2;

/**
 * Routes, searches and merges. Task {@code part * slices + slice} searches a slice of a part's
 * queries.
 */
final class Join implements Serializable {
  private static final long serialVersionUID = 1L;

  private final PinnedVersion index;
  private final Settings settings;
  private final IdType queryIdType;
  private final List<BitSet> parts;
  private final int slices;
  private final int k;
  private final boolean skipsSelf;

  private Join(
      PinnedVersion index, Settings settings, IdType queryIdType, List<BitSet> parts, int tasks) {
    this.index = index;
    this.settings = settings;
    this.queryIdType = queryIdType;
    this.parts = parts;
    this.slices = (tasks + parts.size() - 1) / parts.size();
    this.k = settings.get(JoinSettings.K);
    this.skipsSelf = settings.get(JoinSettings.SKIP_SELF);
  }

  static JavaRDD<Answer> answers(
      JavaSparkContext context, PinnedVersion index, Embeddings queries, Settings settings) {
    List<BitSet> parts = Parts.of(index.manifest().shards(), settings.get(JoinSettings.PART_SIZE));
    if (parts.isEmpty()) {
      return context.emptyRDD();
    }
    Join join = new Join(index, settings, queries.idType(), parts, context.defaultParallelism());
    if (parts.size() == 1) {
      return join.search(queries.rows().flatMapToPair(join::sendWhole))
          .values()
          .map(Packets::answer);
    }
    Broadcast<JavaSerialized<ListPlacement>> map =
        context.broadcast(new JavaSerialized<>(new ListPlacement(context, index, parts)));
    // A task answers a query once, so there is nothing to combine before the shuffle.
    HashPartitioner byQuery =
        new HashPartitioner(Math.max(context.defaultParallelism(), queries.partitions()));
    return join.search(join.route(queries, map))
        .partitionBy(byQuery)
        .reduceByKey(
            byQuery,
            (one, other) -> Packets.of(Packets.answer(one).merge(Packets.answer(other), join.k)))
        .values()
        .map(Packets::answer);
  }

  private Iterator<Tuple2<Integer, byte[]>> sendWhole(RowBatch batch) {
    return Iterators.flatMap(requests(batch), request -> List.of(send(0, request)).iterator());
  }

  private static Iterator<Request> requests(RowBatch batch) {
    return IntStream.range(0, batch.size())
        .mapToObj(
            row ->
                new Request(
                    batch.ids().get(row),
                    batch.attributes().get(row),
                    vector(batch, row),
                    new long[0],
                    0,
                    true))
        .iterator();
  }

  /**
   * Sends each query to the parts that hold its lists. Links lead from part to part, so none is
   * followed. Where a rule decides how many lists a query needs, the query first visits the part of
   * its nearest list, to be judged there.
   */
  private JavaPairRDD<Integer, byte[]> route(
      Embeddings queries, Broadcast<JavaSerialized<ListPlacement>> map) {
    JavaRDD<Request> all = queries.rows().flatMap(Join::requests);
    SearchParameters parameters =
        parameters(map.value().content().planner(index).defaultParameters());
    SearchParameters.Adaptive adaptive = parameters.adaptive();
    if (adaptive == null) {
      return all.mapPartitionsToPair(some -> routeAlike(some, parameters, map.value().content()));
    }
    return JavaPairRDD.fromJavaRDD(
        toTasks(
                all.mapPartitionsToPair(
                    some -> sendToBeJudged(some, adaptive, map.value().content())))
            .mapPartitionsWithIndex(
                (task, some) -> judgeAndRoute(task, some, adaptive, map.value().content()), false));
  }

  /** Plans every list that the loader might scan. */
  private Iterator<Tuple2<Integer, byte[]>> routeAlike(
      Iterator<Request> queries, SearchParameters parameters, ListPlacement map) {
    ProbePlanner planner = map.planner(index);
    // Rows of the lists that the loader would skip compete with its candidates for a place.
    int refine =
        parameters.leastProbes() < parameters.probes()
            ? (int) Math.min(Integer.MAX_VALUE, 2L * parameters.refine())
            : parameters.refine();
    SearchLevel level = new SearchLevel(parameters.probes(), refine);
    return Iterators.flatMap(queries, query -> sendToParts(query, level, planner, map));
  }

  private Iterator<Tuple2<Integer, byte[]>> sendToBeJudged(
      Iterator<Request> queries, SearchParameters.Adaptive adaptive, ListPlacement map) {
    ProbePlanner planner = map.planner(index);
    int lists = Math.max(adaptive.firstLists(), DifficultySigns.CENTROIDS);
    return Iterators.flatMap(
        queries,
        query -> {
          long[] plan = planner.plan(query.vector(), wanted(), lists);
          return List.of(send(map.partOf(plan[0]), query.planned(plan, 0, true))).iterator();
        });
  }

  private Iterator<Tuple2<Integer, byte[]>> judgeAndRoute(
      int task, Iterator<byte[]> packets, SearchParameters.Adaptive adaptive, ListPlacement map) {
    if (!packets.hasNext()) {
      return Collections.emptyIterator();
    }
    VersionSearcher part = OpenPart.open(index, parts.get(task / slices));
    ProbePlanner planner = map.planner(index);
    return Iterators.flatMap(
        packets,
        packet -> {
          Request query = Packets.request(packet);
          SearchLevel level = part.levelFor(query.vector(), wanted(), adaptive, query.plan());
          return sendToParts(query, level, planner, map);
        });
  }

  private Iterator<Tuple2<Integer, byte[]>> sendToParts(
      Request query, SearchLevel level, ProbePlanner planner, ListPlacement map) {
    List<Tuple2<Integer, byte[]>> requests = new ArrayList<>();
    map.divide(planner.plan(query.vector(), wanted(), level.probes()))
        .forEach(
            (part, plan) ->
                requests.add(
                    send(
                        part,
                        query.planned(
                            plan.build().toArray(), level.refine(), requests.isEmpty()))));
    return requests.iterator();
  }

  private JavaRDD<byte[]> toTasks(JavaPairRDD<Integer, byte[]> requests) {
    return requests.partitionBy(new HashPartitioner(parts.size() * slices)).values();
  }

  private Tuple2<Integer, byte[]> send(int part, Request request) {
    return new Tuple2<>(
        part * slices + Math.floorMod(Ids.hash(request.id()), slices), Packets.of(request));
  }

  /** Each answer under a key that only identical queries share. */
  private JavaPairRDD<String, byte[]> search(JavaPairRDD<Integer, byte[]> requests) {
    return JavaPairRDD.fromJavaRDD(
        toTasks(requests).mapPartitionsWithIndex(this::searchPart, false));
  }

  private Iterator<Tuple2<String, byte[]>> searchPart(Integer task, Iterator<byte[]> requests) {
    if (!requests.hasNext()) {
      return Collections.emptyIterator();
    }
    VersionSearcher part = OpenPart.toSearch(index, parts.get(task / slices));
    SearchParameters parameters = parameters(part.defaults());
    return Iterators.flatMap(
        requests,
        packet -> {
          Request request = Packets.request(packet);
          long[] plan = request.plan();
          VersionSearcher.Result found =
              plan.length == 0
                  ? part.search(request.vector(), wanted(), parameters)
                  : part.searchPlanned(request.vector(), wanted(), request.refine(), plan);
          String key = plan.length == 0 ? "" : key(request);
          return List.of(new Tuple2<>(key, Packets.of(answer(request, found)))).iterator();
        });
  }

  private Answer answer(Request request, VersionSearcher.Result found) {
    byte[] self =
        skipsSelf
            ? Ids.parse(index.manifest().idType(), Ids.toText(queryIdType, request.id()))
            : null;
    List<Answer.Hit> hits = new ArrayList<>();
    for (int hit = 0; hit < found.ids().length && hits.size() < k; hit++) {
      byte[] id = found.ids()[hit];
      if (!Arrays.equals(id, self)) {
        hits.add(new Answer.Hit(id, found.distances()[hit]));
      }
    }
    return new Answer(request.id(), request.attributes(), hits, request.isFirst() ? 1 : 0);
  }

  private int wanted() {
    return skipsSelf ? k + 1 : k;
  }

  private SearchParameters parameters(DefaultParameters defaults) {
    SearchParameters parameters =
        settings.isGiven(JoinSettings.PROBES)
            ? new SearchParameters(
                settings.get(JoinSettings.PROBES), defaults.ampleRefine(wanted()))
            : defaults.forRecall(
                wanted(), settings.find(JoinSettings.RECALL).orElse(DefaultParameters.TARGET));
    return settings.find(JoinSettings.REFINE).map(parameters::withRefine).orElse(parameters);
  }

  /** Not a row number, which a retried task might give to another query. */
  private static String key(Request request) {
    long hash = Ids.hash(request.attributes());
    for (float value : request.vector()) {
      hash = Long.rotateLeft(hash + Float.floatToRawIntBits(value), 29) * 0x9e3779b97f4a7c15L;
    }
    return new String(request.id(), ISO_8859_1) + '/' + hash;
  }

  private static float[] vector(RowBatch batch, int row) {
    return Arrays.copyOfRange(batch.vectors(), row * batch.dim(), (row + 1) * batch.dim());
  }
}
