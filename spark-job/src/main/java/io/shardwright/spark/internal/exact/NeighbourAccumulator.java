package io.shardwright.spark.internal.exact;

import io.shardwright.jobs.internal.tune.Neighbours;
import io.shardwright.jobs.internal.tune.Neighbours.Packed;
import io.shardwright.spark.internal.job.JobContext;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.util.AccumulatorV2;
import org.jspecify.annotations.Nullable;

/**
 * Merges each task's neighbours on the driver as the task ends, so that memory does not grow with
 * the tasks. A task that runs twice adds the same rows twice, which changes nothing.
 */
public final class NeighbourAccumulator extends AccumulatorV2<Packed, List<Packed>> {
  private static final long serialVersionUID = 1L;

  private final List<Packed> pending = new ArrayList<>();

  /** Null in the copies that tasks get. */
  private final transient @Nullable Neighbours total;

  private NeighbourAccumulator(@Nullable Neighbours total) {
    this.total = total;
  }

  /** A sum that tasks can carry, and that offers all their rows to {@code total}. */
  public static NeighbourAccumulator into(Neighbours total, JobContext job) {
    NeighbourAccumulator sum = new NeighbourAccumulator(total);
    job.session().sparkContext().register(sum);
    return sum;
  }

  @Override
  public synchronized void add(Packed rows) {
    if (total == null) {
      pending.add(rows);
    } else {
      total.offerAll(rows);
    }
  }

  @Override
  public void merge(AccumulatorV2<Packed, List<Packed>> other) {
    other.value().forEach(this::add);
  }

  @Override
  public synchronized List<Packed> value() {
    return List.copyOf(pending);
  }

  @Override
  public boolean isZero() {
    return value().isEmpty();
  }

  @Override
  public NeighbourAccumulator copy() {
    NeighbourAccumulator copy = new NeighbourAccumulator(null);
    copy.merge(this);
    return copy;
  }

  @Override
  public synchronized void reset() {
    pending.clear();
  }
}
