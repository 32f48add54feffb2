package io.shardwright.spark.internal.exact;

import io.shardwright.format.Metric;
import io.shardwright.format.internal.encode.PairFilter;
import io.shardwright.format.internal.rows.RowBatch;
import io.shardwright.format.internal.transform.Transform;
import io.shardwright.jobs.internal.exact.ExactQueries;
import io.shardwright.jobs.internal.exact.ExactScan;
import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.spark.internal.job.BroadcastValue;
import io.shardwright.spark.internal.job.JobContext;
import io.shardwright.spark.internal.segment.RowObserver;
import java.util.List;
import org.apache.spark.api.java.JavaRDD;
import org.apache.spark.util.LongAccumulator;
import org.jspecify.annotations.Nullable;

/** The true neighbours of some queries, found in a pass of its own or during another. */
public final class ExactSearch {
  private final JobContext job;
  private final Neighbours neighbours;
  private final RowObserver observer;

  /** How much room is left for error when rows are ruled out. */
  public enum Certainty {
    /** Enough for the worst case. */
    CERTAIN,
    /** Some standard deviations, which is several times faster. */
    NEARLY_CERTAIN
  }

  /**
   * The queries, of which there must be one, are finite, and under cosine not zero.
   *
   * @param ofModel the transform of the pass's encoder, if it has one
   */
  public ExactSearch(
      JobContext job,
      Metric metric,
      float[][] queries,
      int depth,
      Certainty certainty,
      @Nullable Transform ofModel) {
    this.job = job;
    neighbours = new Neighbours(queries.length, depth);
    ExactQueries shared =
        new ExactQueries(metric, queries, depth, certainty == Certainty.CERTAIN, ofModel);
    observer = observer(job.broadcast(shared), NeighbourAccumulator.into(neighbours, job));
  }

  /** To be shown every row. */
  public RowObserver observer() {
    return observer;
  }

  /** Makes the pass, as a phase of about {@code count} rows, and returns the rows that it saw. */
  public long scan(JavaRDD<RowBatch> rows, long count) {
    LongAccumulator done = job.progress().begin("compare", count);
    RowObserver watcher = observer;
    return rows.mapPartitions(
            batches -> {
              RowObserver.Task task = watcher.start();
              long seen = 0;
              while (batches.hasNext()) {
                RowBatch batch = batches.next();
                task.accept(batch, null);
                seen += batch.size();
                done.add(batch.size());
              }
              task.finish();
              return List.of(seen).iterator();
            })
        .fold(0L, Long::sum);
  }

  /** The result, once the pass has ended. */
  public Neighbours neighbours() {
    return neighbours;
  }

  private static RowObserver observer(
      BroadcastValue<ExactQueries> queries, NeighbourAccumulator sum) {
    return () -> {
      ExactScan scan = new ExactScan(queries.value());
      return new RowObserver.Task() {
        @Override
        public void accept(RowBatch rows, float @Nullable [] whole) {
          scan.accept(rows, whole);
        }

        @Override
        public @Nullable PairFilter filter() {
          return scan.filter();
        }

        @Override
        public void acceptKept(RowBatch rows, int row, int[] kept, int count) {
          scan.acceptKept(rows, row, kept, count);
        }

        @Override
        public void finish() {
          sum.add(scan.finish());
        }
      };
    };
  }
}
