package io.shardwright.spark.internal.tune;

import io.shardwright.jobs.internal.tune.QuerySet;
import io.shardwright.jobs.internal.tune.Trial;
import io.shardwright.jobs.internal.tune.TrialRunner;
import io.shardwright.loader.internal.VersionSearcher;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import java.io.Serializable;
import java.lang.ref.Cleaner;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.api.java.JavaRDD;
import org.jspecify.annotations.Nullable;

/**
 * Runs trials on the executors, split by queries. Each executor opens the whole version in place,
 * and fetches only what its queries need.
 */
final class ExecutorTrials implements TrialRunner {
  /** More tasks than this would each have too few queries to be worth starting. */
  private static final int MOST_TASKS = 64;

  private final JobContext job;
  private final int tasks;
  private final BroadcastValue<Searchable> shared;

  /** Cached, so that Spark sends a query to the executor that has fetched its lists before. */
  private final JavaRDD<Integer> slices;

  ExecutorTrials(JobContext job, StoredIndex index, QuerySet queries) {
    this.job = job;
    tasks = Math.max(1, Math.min(MOST_TASKS, job.sparkContext().defaultParallelism()));
    shared = job.broadcast(new Searchable(index, queries));
    slices = job.cache(job.eachOf(IntStream.range(0, tasks).boxed().toList()));
  }

  @Override
  public List<Trial.Outcome> run(Trial trial) {
    BroadcastValue<Searchable> searchable = shared;
    int count = tasks;
    List<Iterator<Trial.Outcome>> bySlice =
        job.collect(slices.map(slice -> searchable.value().run(trial, slice, count))).stream()
            .map(List::iterator)
            .toList();
    return Arrays.stream(trial.queries())
        .mapToObj(query -> bySlice.get(query % count).next())
        .toList();
  }

  /** The tasks of an executor share one open version, until Spark drops the broadcast. */
  private static final class Searchable implements Serializable {
    private static final long serialVersionUID = 1L;
    private static final Cleaner CLEANER = Cleaner.create();

    private final StoredIndex index;
    private final QuerySet queries;
    private transient @Nullable VersionSearcher searcher;

    Searchable(StoredIndex index, QuerySet queries) {
      this.index = index;
      this.queries = queries;
    }

    List<Trial.Outcome> run(Trial trial, int slice, int slices) {
      List<Trial.Outcome> outcomes = new ArrayList<>();
      try {
        for (int query : trial.queries()) {
          if (query % slices == slice) {
            outcomes.add(trial.run(searcher(), queries, query));
          }
        }
      } finally {
        Reference.reachabilityFence(this);
      }
      return outcomes;
    }

    private synchronized VersionSearcher searcher() {
      if (searcher == null) {
        VersionSearcher opened =
            StoredIndex.search(index.folder(), index.manifest(), index.model());
        CLEANER.register(this, opened::close);
        searcher = opened;
      }
      return searcher;
    }
  }
}
