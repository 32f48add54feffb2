package io.shardwright.spark.internal.tune;

import io.shardwright.format.internal.manifest.Manifest;
import io.shardwright.format.internal.manifest.Snapshot;
import io.shardwright.format.internal.shard.ShardReader;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.loader.internal.search.ProbePlanner;
import io.shardwright.loader.internal.stopping.SearchParameters;
import io.shardwright.spark.internal.exact.NeighbourAccumulator;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Tries numbers of probes on an index that is too large for the driver to fetch. A task for each
 * shard searches its share of every query's lists, in bands from one number of probes to the next,
 * so that one pass serves them all. No task sees a whole search, so margin and refinement can't be
 * tuned: the efforts have no margin, and far more refinement than any data set here has needed.
 */
final class SpreadTrials {
  /** For each band in each shard. */
  private static final int BAND_REFINE = 40;

  private final JobContext job;
  private final StoredIndex index;
  private final Exam exam;
  private final long[] liveRows;
  private final ProbePlanner planner;

  private record ListSize(int cluster, int liveRows, float radius) implements Serializable {}

  private record Round(Questions questions, long[][] plans, int[] probes) implements Serializable {}

  SpreadTrials(JobContext job, StoredIndex index, Exam exam) {
    this.job = job;
    this.index = index;
    this.exam = exam;
    liveRows = new long[index.model().clusters()];
    float[] radii = new float[liveRows.length];
    for (ListSize list :
        job.collect(index.eachShard(job).flatMap(shard -> sizes(index, shard).iterator()))) {
      liveRows[list.cluster] += list.liveRows;
      radii[list.cluster] = Math.max(radii[list.cluster], list.radius);
    }
    Manifest manifest = index.manifest();
    planner = new ProbePlanner(index.model(), manifest, liveRows, radii);
  }

  /** Trials of all questions by rising cost. It goes far only if the target needs that. */
  List<Trial> climb(double target) {
    int clusters = (int) Arrays.stream(liveRows).filter(rows -> rows > 0).count();
    int near = (int) Math.min(clusters, 4 * Math.sqrt(clusters));
    List<Trial> trials = upTo(near);
    Trial top = trials.get(trials.size() - 1).part(0, exam.questions().choosers());
    return top.assured() >= target || near == clusters
        ? trials
        : upTo(Math.min(clusters, 4 * near));
  }

  private List<Trial> upTo(int most) {
    int[] probes =
        IntStream.concat(
                IntStream.iterate(1, n -> n < most, n -> (int) Math.ceil(n * 1.2)),
                IntStream.of(most))
            .toArray();
    Questions questions = exam.questions();
    long[][] plans = new long[questions.size()][];
    Arrays.setAll(plans, query -> planner.plan(questions.vectors()[query], 1, most));

    Neighbours bands = new Neighbours(probes.length * plans.length, questions.hitsWanted());
    NeighbourAccumulator sum = NeighbourAccumulator.into(bands, job);
    BroadcastValue<Round> round = job.broadcast(new Round(questions, plans, probes));
    StoredIndex stored = index;
    index.eachShard(job).foreach(shard -> sum.add(search(stored, shard, round.value())));

    List<Trial> trials = new ArrayList<>();
    Neighbours found = new Neighbours(plans.length, questions.hitsWanted());
    for (int band = 0; band < probes.length; band++) {
      for (int query = 0, at = band * plans.length; query < plans.length; query++, at++) {
        for (int rank = 0; rank < bands.size(at); rank++) {
          found.offer(query, bands.distance(at, rank), bands.id(at, rank));
        }
      }
      trials.add(mark(found, plans, probes[band]));
    }
    return trials;
  }

  private Trial mark(Neighbours found, long[][] plans, int probes) {
    Trial trial = new Trial(new SearchParameters(probes, 1), plans.length);
    byte[][] ids = new byte[found.depth()][];
    float[] distances = new float[found.depth()];
    for (int query = 0; query < plans.length; query++) {
      for (int rank = 0; rank < found.size(query); rank++) {
        ids[rank] = found.id(query, rank);
        distances[rank] = (float) found.distance(query, rank);
      }
      trial.recalls()[query] = exam.mark(query, ids, distances, found.size(query));
      trial.probes()[query] = probes;
      trial.rows()[query] =
          Arrays.stream(plans[query])
              .limit(probes)
              .map(probe -> liveRows[ProbePlanner.list(probe)])
              .sum();
    }
    SearchParameters effort =
        new SearchParameters(probes, 2 * BAND_REFINE + (int) Math.sqrt(trial.meanRows()));
    return new Trial(effort, trial.recalls(), trial.probes(), trial.rows());
  }

  private static List<ListSize> sizes(StoredIndex index, int number) {
    try (Snapshot snapshot = index.open(number)) {
      ShardReader shard = snapshot.shard(number);
      List<ListSize> sizes = new ArrayList<>();
      for (int list = 0; list < shard.chunks(); list++) {
        int rows = shard.rows(list);
        int live = rows - snapshot.deletes(number).count(shard.firstRow(list), rows);
        if (live > 0) {
          sizes.add(new ListSize(shard.cluster(list), live, shard.radius(list)));
        }
      }
      return sizes;
    }
  }

  private static Neighbours.Packed search(StoredIndex index, int shard, Round round) {
    int queries = round.plans.length;
    Neighbours bands = new Neighbours(round.probes.length * queries, round.questions.hitsWanted());
    BitSet only = new BitSet();
    only.set(shard);
    Path cache =
        index.folder().isLocal() ? null : Path.of(org.apache.spark.SparkFiles.getRootDirectory());
    try (VersionSearcher open =
        VersionSearcher.openShards(index.folder(), cache, index.manifest(), index.model(), only)) {
      for (int query = 0; query < queries; query++) {
        long[] plan = round.plans[query];
        for (int band = 0, from = 0; band < round.probes.length; band++) {
          int to = Math.min(round.probes[band], plan.length);
          long[] own =
              Arrays.stream(plan, from, to)
                  .filter(probe -> open.rowsOfList(ProbePlanner.list(probe)) > 0)
                  .toArray();
          from = to;
          float[] vector = round.questions.vectors()[query];
          VersionSearcher.Result found =
              open.searchPlanned(vector, bands.depth(), BAND_REFINE, own);
          for (int hit = 0; hit < found.ids().length; hit++) {
            bands.offer(band * queries + query, found.distances()[hit], found.ids()[hit]);
          }
        }
      }
    }
    return bands.pack(query -> Double.POSITIVE_INFINITY);
  }
}
