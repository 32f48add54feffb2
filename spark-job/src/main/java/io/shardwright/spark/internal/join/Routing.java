package io.shardwright.spark.internal.join;

import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.search.ProbePlanner;
import io.shardwright.loader.internal.stopping.DifficultySigns;
import io.shardwright.loader.internal.stopping.SearchLevel;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.spark.internal.job.Iterators;
import io.shardwright.spark.internal.job.JavaSerialized;
import io.shardwright.spark.internal.read.PinnedVersion;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaPairRDD;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.broadcast.Broadcast;
import scala.Tuple2;

/**
 * Sends each query to the parts that hold its lists. Links lead from part to part, so none is
 * followed.
 */
final class Routing implements Serializable {
  private static final long serialVersionUID = 1L;

  /** One query in so many is routed ahead, to see how the work falls on the parts. */
  private static final int SAMPLE_STEP = 16;

  /** Under a condition, a query visits the parts of this many times the lists that held hits. */
  private static final int SPARE_LISTS = 4;

  private final PinnedVersion index;
  private final JoinSpec spec;
  private final List<BitSet> parts;
  private final Broadcast<JavaSerialized<ListPlacement>> placement;
  private final SearchParameters parameters;

  Routing(JavaSparkContext context, PinnedVersion index, JoinSpec spec, List<BitSet> parts) {
    this.index = index;
    this.spec = spec;
    this.parts = parts;
    placement = context.broadcast(new JavaSerialized<>(new ListPlacement(context, index, parts)));
    parameters = spec.parameters(planner().defaultParameters(), spec.rowsToFind());
  }

  /** For each part, how many of a sample of the queries' lists it holds: the nearest, and all. */
  record Work(long[] nearestLists, long[] lists) implements Serializable {
    Work(int parts) {
      this(new long[parts], new long[parts]);
    }

    Work plus(Work other) {
      Work sum = new Work(lists.length);
      Arrays.setAll(sum.nearestLists, part -> nearestLists[part] + other.nearestLists[part]);
      Arrays.setAll(sum.lists, part -> lists[part] + other.lists[part]);
      return sum;
    }
  }

  /** Makes a pass over the queries. */
  Work sampleWork(JavaRDD<Request> queries) {
    return queries
        .mapPartitions(some -> List.of(new JavaSerialized<>(workOf(some))).iterator())
        .fold(
            new JavaSerialized<>(new Work(parts.size())),
            (one, other) -> new JavaSerialized<>(one.content().plus(other.content())))
        .content();
  }

  /**
   * Where a rule decides how many lists a query needs, the query first visits the part of its
   * nearest list, to be judged there by one of the {@code judges}.
   */
  JavaPairRDD<Integer, byte[]> route(JavaRDD<Request> queries, PartTasks judges, PartTasks tasks) {
    SearchParameters.Adaptive adaptive = parameters.adaptive();
    if (!spec.conditions.isEmpty()) {
      return queries.mapPartitionsToPair(some -> routeUnplanned(some, tasks));
    } else if (adaptive == null) {
      return queries.mapPartitionsToPair(some -> routeAlike(some, tasks));
    }
    return JavaPairRDD.fromJavaRDD(
        judges
            .deliver(queries.mapPartitionsToPair(some -> sendToBeJudged(some, adaptive, judges)))
            .mapPartitionsWithIndex(
                (task, some) -> judgeAndRoute(judges.partOf(task), some, adaptive, tasks), false));
  }

  /**
   * The rows that pass a condition may lie far from a query. If its hits came from far lists, or
   * are too few, this sends it on to parts that it has not visited.
   */
  Iterator<Tuple2<Integer, byte[]>> routeFurther(Iterator<Answer> answers, PartTasks tasks) {
    ProbePlanner planner = planner();
    return Iterators.flatMap(
        answers,
        answer -> {
          if (spec.conditions.of(answer.attributes()) == null) {
            return Collections.emptyIterator();
          }
          Request query =
              new Request(
                  answer.queryId(),
                  answer.attributes(),
                  answer.vector(),
                  Request.NO_PLAN,
                  0,
                  false);
          Set<Integer> further = new HashSet<>(partsInReach(answer, planner));
          further.removeAll(partsAround(query.vector(), parameters.probes(), planner));
          return further.stream().map(part -> tasks.send(part, query)).iterator();
        });
  }

  private Set<Integer> partsInReach(Answer answer, ProbePlanner planner) {
    // In a range, the first hits beyond it show how far the search had to look.
    long inRange = answer.within(spec.maxDistance).hits().size();
    long telling = Math.min(spec.k, Math.max(inRange + 1, PartSearch.FIRST_ROWS_OF_A_RANGE - 1));
    if (answer.hits().size() >= telling) {
      Set<Integer> unseen =
          answer.hits().stream()
              .limit(telling)
              .map(Answer.Hit::list)
              .collect(Collectors.toCollection(HashSet::new));
      for (long lists = parameters.probes(); lists < index.model().clusters(); lists *= 2) {
        for (long probe : planner.plan(answer.vector(), spec.rowsToFind(), (int) lists)) {
          unseen.remove(ProbePlanner.list(probe));
        }
        if (unseen.isEmpty()) {
          return partsAround(answer.vector(), lists, planner);
        }
      }
    }
    return IntStream.range(0, parts.size()).boxed().collect(Collectors.toSet());
  }

  /** The parts to visit if the hits are thought to lie in so many of the nearest lists. */
  private Set<Integer> partsAround(float[] vector, long lists, ProbePlanner planner) {
    int spared = (int) Math.min(Integer.MAX_VALUE, SPARE_LISTS * lists);
    return map().divide(planner.plan(vector, spec.rowsToFind(), spared)).keySet();
  }

  private Work workOf(Iterator<Request> queries) {
    ProbePlanner planner = planner();
    Work work = new Work(parts.size());
    int lists = parameters.underFilter().probes();
    for (long seen = 0; queries.hasNext(); seen++) {
      Request query = queries.next();
      if (seen % SAMPLE_STEP == 0) {
        long[] plan = planner.plan(query.vector(), spec.rowsToFind(), lists);
        work.nearestLists[map().partOf(plan[0])]++;
        map().divide(plan).forEach((part, share) -> work.lists[part] += share.build().count());
      }
    }
    return work;
  }

  /** Under a condition each part chooses its own lists, as only it knows which rows pass. */
  private Iterator<Tuple2<Integer, byte[]>> routeUnplanned(
      Iterator<Request> queries, PartTasks tasks) {
    ProbePlanner planner = planner();
    return Iterators.flatMap(
        queries,
        query -> {
          List<Tuple2<Integer, byte[]>> requests = new ArrayList<>();
          for (int part : partsAround(query.vector(), parameters.probes(), planner)) {
            requests.add(tasks.send(part, query.planned(Request.NO_PLAN, 0, requests.isEmpty())));
          }
          return requests.iterator();
        });
  }

  /** Plans every list that the loader might scan. */
  private Iterator<Tuple2<Integer, byte[]>> routeAlike(Iterator<Request> queries, PartTasks tasks) {
    ProbePlanner planner = planner();
    // Rows of the lists that the loader would skip compete with its candidates for a place.
    int refine =
        parameters.leastProbes() < parameters.probes()
            ? (int) Math.min(Integer.MAX_VALUE, 2L * parameters.refine())
            : parameters.refine();
    SearchLevel level = new SearchLevel(parameters.probes(), refine);
    return Iterators.flatMap(queries, query -> sendToParts(query, level, planner, tasks));
  }

  private Iterator<Tuple2<Integer, byte[]>> sendToBeJudged(
      Iterator<Request> queries, SearchParameters.Adaptive adaptive, PartTasks judges) {
    ProbePlanner planner = planner();
    int lists = Math.max(adaptive.firstLists(), DifficultySigns.CENTROIDS);
    return Iterators.flatMap(
        queries,
        query -> {
          long[] plan = planner.plan(query.vector(), spec.rowsToFind(), lists);
          return List.of(judges.send(map().partOf(plan[0]), query.planned(plan, 0, true)))
              .iterator();
        });
  }

  private Iterator<Tuple2<Integer, byte[]>> judgeAndRoute(
      int number, Iterator<byte[]> packets, SearchParameters.Adaptive adaptive, PartTasks tasks) {
    if (!packets.hasNext()) {
      return Collections.emptyIterator();
    }
    VersionSearcher part = OpenPart.open(index, parts.get(number));
    ProbePlanner planner = planner();
    return Iterators.flatMap(
        packets,
        packet -> {
          Request query = Packets.request(packet);
          SearchLevel level =
              part.levelFor(query.vector(), spec.rowsToFind(), adaptive, query.plan());
          return sendToParts(query, level, planner, tasks);
        });
  }

  private Iterator<Tuple2<Integer, byte[]>> sendToParts(
      Request query, SearchLevel level, ProbePlanner planner, PartTasks tasks) {
    List<Tuple2<Integer, byte[]>> requests = new ArrayList<>();
    map()
        .divide(planner.plan(query.vector(), spec.rowsToFind(), level.probes()))
        .forEach(
            (part, plan) ->
                requests.add(
                    tasks.send(
                        part,
                        query.planned(
                            plan.build().toArray(), level.refine(), requests.isEmpty()))));
    return requests.iterator();
  }

  private ListPlacement map() {
    return placement.value().content();
  }

  private ProbePlanner planner() {
    return map().planner(index);
  }
}
