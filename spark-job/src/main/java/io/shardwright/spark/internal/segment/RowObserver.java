package io.shardwright.spark.internal.segment;

import io.shardwright.format.internal.encode.BatchEncoder;
import java.io.Serializable;

/** Sees every row during the pass that encodes them, and so needs no pass of its own. */
@FunctionalInterface
public interface RowObserver extends Serializable {
  RowObserver NONE = () -> (rows, full) -> {};

  /** Called once by each task. A task may run twice: report through {@code PartitionResults}. */
  Task start();

  /** One task's share of the work. */
  @FunctionalInterface
  interface Task extends BatchEncoder.Observer {
    /** Called after the last batch. */
    default void finish() {}
  }
}
